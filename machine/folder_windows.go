package machine

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"golang.org/x/sys/windows"
)

func folderLock(dir string) *flock.Flock { return flock.New(filepath.Join(dir, lockFile)) }

// syncFolder has nothing to call: Windows cannot sync a directory.
func syncFolder(*os.Root, string) error { return nil }

// lockedByte is past the end of any file, since Windows lets nobody else read it.
func lockedByte() *windows.Overlapped { return &windows.Overlapped{OffsetHigh: 1 << 30} }

func tryLockFile(f *os.File) (got bool, err error) {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	switch err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, lockedByte()); err {
	case nil, windows.ERROR_LOCK_VIOLATION, windows.ERROR_IO_PENDING:
		return err == nil, nil
	default:
		return false, &os.PathError{Op: "lock", Path: f.Name(), Err: err}
	}
}

func unlockFile(f *os.File) {
	_ = windows.UnlockFileEx(windows.Handle(f.Fd()), 0, 1, 0, lockedByte())
}
