package disk

import (
	"errors"
	"fmt"
)

var (
	// ErrForeign is returned by Mount for a file that is not a disk image.
	ErrForeign = errors.New("not a dps7 disk image")
	// ErrVersion is returned for a structure written in a later format.
	ErrVersion = errors.New("written by a newer dps7")
	// ErrTruncated is returned by Mount when the image ends before its last extent.
	ErrTruncated = errors.New("image is truncated")
	// ErrDamaged is returned when what was read fails its checks.
	ErrDamaged = errors.New("damaged")
	// ErrFull is returned when the volume or its VTOC has no room for a request.
	ErrFull = errors.New("no space left")
	// ErrNoFile is returned for a name that is not in the VTOC, and by a File
	// that has been scratched.
	ErrNoFile = errors.New("no such file")
	// ErrExists is returned by Allocate for a name that is already in the VTOC.
	ErrExists = errors.New("file already exists")
	// ErrGeometry is returned for a size, address or format that the device
	// class cannot have.
	ErrGeometry = errors.New("does not fit the device")
	// ErrFailed is returned by every write and sync after a sync has failed:
	// the host may have dropped the data, and a second sync would hide that.
	ErrFailed = errors.New("device has failed")
)

// A BlockError places an error in a file.
type BlockError struct {
	Volume Name
	File   string
	Block  int64
	Err    error
}

func (e *BlockError) Error() string {
	return fmt.Sprintf("%s on %s, block %d: %v", e.File, e.Volume, e.Block, e.Err)
}

func (e *BlockError) Unwrap() error { return e.Err }

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}
