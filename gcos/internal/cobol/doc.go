// Package cobol compiles users' programs with GnuCOBOL's cobc, and builds the
// runner that loads them. It knows nothing of steps or volumes.
//
// A program becomes a shared object whose calls of libcob's file and terminal
// functions are renamed, by runtime/module.h, to those that the runner defines.
package cobol
