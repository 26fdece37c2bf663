// Package tds is the Transaction Driven Subsystem: a step that runs many short
// transactions for users at terminals. Bull's TDS manuals are not available, so all
// but its dealings with the journals is our own.
//
// Each line that a user enters is one commitment unit. It runs on the terminal's
// goroutine, in a process borrowed from a pool, under GAC locks that it holds until its
// commit has a place in the journal. The process then goes back, and the terminal alone
// waits for the forced write, which it shares with all that are waiting.
//
// The unit also rewrites its user's record in the SWAP file. That record commits or
// not with the rest, which is how a user learns after a crash what became of a line.
package tds
