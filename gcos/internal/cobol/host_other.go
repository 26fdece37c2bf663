//go:build !unix

package cobol

import "os"

// No runner is built on this host.
func private(os.FileInfo) bool { return false }
func writable(string) bool     { return false }
