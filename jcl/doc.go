// Package jcl reads the statement language that JCL, GCL, MNJAS, CONFIG,
// CATMAINT and RECEDIT share. It opens no files and executes nothing.
//
// # Grammar
//
//	statement  = [label ":"] ["$"] verb parameters ";"
//	parameters = {[key "="] value | ","}
//	value      = word | string | "(" parameters ")"
//
// Blanks, line ends and /* comments */ separate tokens. Commas are optional,
// but one with no parameter before it stands for an omitted positional. A word
// is a run of letters, digits and ASCII signs other than , ; ( ) = ' " that
// does not start with $ or a colon; it is read in upper case. A string is
// 'quoted', keeps its case, and doubles a quote that it holds. A line end
// within a string, with the blanks round it, is read as one blank. A string may also stand
// between a word processor's ‘curly quotes’. Sequence numbers in columns 73-80 are
// not part of a statement.
//
// # Use
//
// Text becomes a [Statement] through a [DeckReader] (jobs), a [Scanner] (a
// stream of commands), [Parse] (a console line) or [Reparse] (stored text).
// A [Table] of verbs then gives it meaning: [Table.Bind] checks it and returns
// typed [Args]. Help, completion and the reference come from the same rows.
//
// To translate a job: read it with [DeckReader.Next], call [Table.Expand], bind
// its JOB statement and each body statement that has a verb, and add every
// error to the job's Errors. A faulty statement stays in the body, so that the
// job keeps its structure; binding it repeats an error that is already listed,
// which [ErrorList.Add] drops. A job with errors must not be run.
//
// Bad input gives an [Error] and never a panic. A malformed verb table, or
// asking Args for a parameter that its verb lacks, is a bug and panics.
// Tables are safe for concurrent use; readers and scanners are not.
package jcl
