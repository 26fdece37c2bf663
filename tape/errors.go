package tape

import (
	"errors"
	"fmt"
)

// Errors come wrapped with their place and cause: test them with errors.Is.
// Only ErrMark and io.EOF are returned bare.
var (
	// ErrMark is returned by ReadBlock when it passes a tape mark.
	ErrMark = errors.New("tape mark")

	// ErrNotTape is returned by Mount when the image starts like no known container.
	ErrNotTape = errors.New("not a tape image")

	// ErrDamaged is returned when the container, the labels or the blocking of
	// records contradict themselves. A *DamageError gives the offset.
	ErrDamaged = errors.New("tape damaged")

	// ErrBadBlock is returned for a block that the image flags as read in error.
	// A *BadBlock gives the offset.
	ErrBadBlock = errors.New("block flagged as read in error")

	// ErrNoRing is returned by any attempt to write on a read-only reel.
	ErrNoRing = errors.New("reel has no write ring")

	// ErrEndOfReel is returned when a block does not fit on the reel, or when a
	// file goes on to another reel and there is no NextReel to ask for it.
	ErrEndOfReel = errors.New("end of reel")

	// ErrWrongReel is returned when a reel does not hold the part of a file, or
	// the checkpoint, that is called for.
	ErrWrongReel = errors.New("wrong reel")

	// ErrNoFile is returned when the reel has no file with the given number.
	ErrNoFile = errors.New("no such file on the reel")

	// ErrUnfinished is returned at the point where a file that was never closed
	// gives out, and by an attempt to append to it or to reach a file beyond it.
	ErrUnfinished = errors.New("unfinished file")

	// ErrRecordSize is returned when the length of a record or a block does not
	// suit the format or the container. Nothing is written.
	ErrRecordSize = errors.New("wrong record or block size")

	// ErrFormat is returned for a Format that is inconsistent or cannot be written,
	// and for a fixed record that ANSI would take for padding.
	ErrFormat = errors.New("unusable record format")

	// ErrLabel is returned for a serial, name, note or date that a label cannot
	// hold.
	ErrLabel = errors.New("label cannot be written")

	// ErrClosed is returned by a Writer after Close.
	ErrClosed = errors.New("tape file is closed")
)

// DamageError says where an image is damaged. It matches ErrDamaged.
type DamageError struct {
	Offset int64 // in the image, of the block or mark at fault
	Cause  string
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("%v at offset %d: %s", ErrDamaged, e.Offset, e.Cause)
}

// Unwrap returns ErrDamaged.
func (e *DamageError) Unwrap() error { return ErrDamaged }

// BadBlock is a block that the image flags as read in error. It matches ErrBadBlock.
type BadBlock struct {
	Number int64 // on the reel, from 1
	Offset int64 // in the image
	Length int   // 0 if the block was only passed
}

func (b *BadBlock) Error() string { return fmt.Sprintf("at offset %d: %v", b.Offset, ErrBadBlock) }

// Unwrap returns ErrBadBlock.
func (b *BadBlock) Unwrap() error { return ErrBadBlock }

func damaged(offset int64, cause string) error {
	return &DamageError{Offset: offset, Cause: cause}
}
