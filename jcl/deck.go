package jcl

import (
	"io"
	"strings"
)

// Job is one job of a deck. Text that belongs to no job, an empty deck and a
// file that is not text each come as a Job with one error, which is also its
// Statement.Err.
type Job struct {
	Statement Statement // the JOB statement

	// Body is what lies between JOB and ENDJOB, less the enclosures. The label
	// of an ENDJOB, INPUT, VALUES or INVOKE remains as a statement with no verb.
	Body []Statement

	Enclosures []Enclosure
	Errors     ErrorList
	Warnings   ErrorList

	sink CardSink // for the enclosures of the texts that it invokes
}

// DeckReader reads a deck one job at a time.
type DeckReader struct {
	scan    *Scanner
	lines   *LineReader
	warned  bool // of the encoding that was assumed
	started bool
	next    *Statement // a JOB statement that cut the previous job short
}

// NewDeckReader returns a reader of host text, decoded as by a LineReader. The
// name is the File of every position.
func NewDeckReader(name string, r io.Reader) *DeckReader {
	lines := NewLineReader(name, r)
	d := &DeckReader{scan: NewLineScanner(name, 1, lines.Next), lines: lines}
	d.scan.inDeck, lines.inDeck = true, true
	return d
}

// Next returns the next job, or io.EOF. The job's cards go to sink, which may be
// nil. Faults in the text are in the job's Errors, and later jobs can still be
// read; an error returned is the source's or the sink's, and is final.
func (d *DeckReader) Next(sink CardSink) (*Job, error) {
	job := &Job{sink: sink}
	err := d.read(job)
	job.Warnings, d.scan.warnings = d.scan.warnings, nil
	// The scanner reads ahead, so the guess may have been made in a later job.
	if guess := d.lines.guess; guess != nil && !d.warned && (d.scan.line == nil || guess.Pos.Line <= d.scan.line.number) {
		job.Warnings.add(guess)
		d.warned = true
	}
	if failure := d.scan.err; err == nil && failure != io.EOF {
		err = failure
	}
	if err != nil {
		d.scan.cursor, d.next = cursor{err: err}, nil
		return nil, err
	}
	return job, nil
}

func (d *DeckReader) read(job *Job) error {
	if d.next != nil {
		job.Statement, d.next = *d.next, nil
	} else {
		stray, err := d.findJob()
		if stray != nil || err != nil {
			job.Errors.add(stray)
			job.Statement.Err = stray
			return err
		}
		if job.Statement, err = d.scan.Next(); err != nil && job.Statement.Err == nil {
			return err
		}
	}
	job.Errors.add(job.Statement.Err)
	return d.body(job)
}

// deckVerb returns JOB, ENDJOB, INPUT or ENDINPUT if text starts with one, with
// whether it has a $, and the text after it.
func deckVerb(text string) (verb string, dollar bool, after string) {
	text, dollar = strings.CutPrefix(trimBlanks(text), "$")
	text = trimBlanks(text)
	word, n := cutWord(text, false)
	if after = trimBlanks(text[n:]); !isDeckVerb(word) || strings.HasPrefix(after, ":") {
		return "", dollar, ""
	}
	return word, dollar, after
}

func isDeckVerb(verb string) bool {
	return verb == "JOB" || verb == "ENDJOB" || verb == "INPUT" || verb == "ENDINPUT"
}

func (d *DeckReader) body(job *Job) error {
	s := d.scan
	start, full := s.length(), false
	enclosures := enclosureReader{scan: s, job: job, lines: map[string]int{}}
	for count := 0; ; count++ {
		st, err := s.Next()
		switch {
		case err == io.EOF && enclosures.ranToEnd:
			return nil
		case err == io.EOF:
			job.Errors.add(job.Statement.Errorf("this job has no $ENDJOB: the deck ends first"))
			return nil
		case err != nil && st.Err == nil:
			return err
		case st.Verb == "JOB":
			job.Errors.add(job.Statement.Errorf("this job has no $ENDJOB before the next $JOB, on line %d", st.Pos.Line))
			d.next = new(st)
			return nil
		}
		job.Errors.add(st.Err)
		if !full && st.Verb != "ENDJOB" && (count >= MaxStatements || s.length()-start > MaxJobLength) {
			// The part that was read is dropped: checked alone, it would give
			// false errors.
			job.Errors.add(tooLarge(&st, "the job"))
			job.Body, full = nil, true
		}
		switch {
		case full:
		case !isDeckVerb(st.Verb):
			job.Body = append(job.Body, st)
		case st.Label != "":
			job.Body = append(job.Body, st.labelOnly())
		}
		switch st.Verb {
		case "ENDJOB":
			job.Errors.add(noParameters(&st))
			return nil
		case "ENDINPUT":
			job.Errors.add(st.Errorf("$ENDINPUT has no $INPUT before it"))
		case "INPUT":
			if err := enclosures.read(&st, !full); err != nil {
				return err
			}
		}
	}
}

func noParameters(st *Statement) *Error {
	if len(st.Params) == 0 {
		return nil
	}
	return st.Params[0].Errorf("$%s takes no parameters", st.Verb)
}
