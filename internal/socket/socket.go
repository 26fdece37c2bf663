// Package socket names Unix sockets whose paths may be too long for the host.
package socket

import (
	"fmt"
	"os"
	"path/filepath"
)

// maxAddressBytes is the longest socket path that every host takes.
const maxAddressBytes = 103

// WithAddress calls use with a name for a socket that is short enough, however
// deep its folder is.
func WithAddress(path string, use func(address string) error) error {
	// A relative name that starts with @ would be an abstract socket, open to all.
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if len(path) <= maxAddressBytes {
		return use(path)
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	byDescriptor := fmt.Sprintf("/proc/self/fd/%d", folder.Fd())
	if _, err := os.Stat(byDescriptor); err == nil {
		return use(byDescriptor + "/" + filepath.Base(path))
	}
	return withLink(path, use)
}

// withLink reaches a socket's folder through a short-lived symbolic link.
func withLink(path string, use func(address string) error) error {
	parent := os.TempDir()
	if len(parent) > maxAddressBytes-len("/dps7-4294967295/s/"+filepath.Base(path)) {
		parent = "/tmp"
	}
	private, err := os.MkdirTemp(parent, "dps7-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(private)
	if err := os.Symlink(filepath.Dir(path), filepath.Join(private, "s")); err != nil {
		return err
	}
	return use(filepath.Join(private, "s", filepath.Base(path)))
}
