// Package console is what the operator sees: the commands of the dps7 program,
// the full-screen and line consoles, and scenario scripts. It sends commands and
// shows events; the system's state is package gcos's.
//
// A Session is one use of the program, with one method for each command, and
// ExitStatus turns what that returns into the program's exit status.
package console
