package machine

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Sync leaves out the file's times, which cost a second write.
func (f hostFile) Sync() error {
	return f.call("sync", unix.Fdatasync)
}

func (f hostFile) Reserve(offset, length int64) error {
	err := f.call("reserve", func(fd int) error { return unix.Fallocate(fd, unix.FALLOC_FL_KEEP_SIZE, offset, length) })
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

func (f hostFile) call(op string, syscall func(fd int) error) error {
	for {
		switch err := syscall(int(f.Fd())); err {
		case nil:
			return nil
		case unix.EINTR:
		default:
			return &os.PathError{Op: op, Path: f.Name(), Err: err}
		}
	}
}
