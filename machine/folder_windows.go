package machine

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

func folderLock(dir string) *flock.Flock { return flock.New(filepath.Join(dir, lockFile)) }

// syncFolder has nothing to call: Windows cannot sync a directory.
func syncFolder(*os.Root, string) error { return nil }
