//go:build unix

package cobol

import (
	"os"
	"os/exec"
	"syscall"
)

// runGroup runs a command in a process group of its own, which is killed as one.
func runGroup(cmd *exec.Cmd) ([]byte, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd.CombinedOutput()
}

// private reports whether a file is this user's, and closed to all others.
func private(file os.FileInfo) bool {
	owner, ok := file.Sys().(*syscall.Stat_t)
	return ok && int(owner.Uid) == os.Getuid() && file.Mode().Perm()&0o077 == 0
}
