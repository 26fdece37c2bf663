//go:build !windows

package machine

import (
	"errors"
	"os"

	"github.com/gofrs/flock"
)

// folderLock locks the directory itself, which nobody can delete by mistake.
func folderLock(dir string) *flock.Flock { return flock.New(dir, flock.SetFlag(os.O_RDONLY)) }

func syncFolder(root *os.Root, name string) error {
	d, err := root.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}
