//go:build !unix

package cobol

import (
	"os"
	"os/exec"
)

func runGroup(cmd *exec.Cmd) ([]byte, error) { return cmd.CombinedOutput() }

// private holds of any temporary folder here, since each user has their own.
func private(os.FileInfo) bool { return true }
