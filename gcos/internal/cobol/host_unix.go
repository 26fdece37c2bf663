//go:build unix

package cobol

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// private reports whether a file is this user's, and closed to all others.
func private(file os.FileInfo) bool {
	owner, ok := file.Sys().(*syscall.Stat_t)
	return ok && int(owner.Uid) == os.Getuid() && file.Mode().Perm()&0o077 == 0
}

func writable(dir string) bool { return unix.Access(dir, unix.W_OK) == nil }
