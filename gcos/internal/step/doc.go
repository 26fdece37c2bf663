// Package step is what a running program sees of the system: its files, its
// commits and checkpoints, its JOR and its SYSOUT.
//
// A program is a function of a [Step]. [Step.Run] commits what it did if it
// returns nil, rolls back if it does not, and closes its files either way.
package step
