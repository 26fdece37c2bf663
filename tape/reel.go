package tape

import (
	"fmt"
	"math"
	"sync/atomic"
)

// MountOptions describe the reel that an image stands for.
type MountOptions struct {
	// Hint picks the container of an empty image, AWS by default, and whether
	// blocks written to an AWS or HET image are compressed. It never overrules
	// what the image holds.
	Hint Container

	// ReadOnly takes the write ring away.
	ReadOnly bool

	// Capacity is the most bytes that the image may grow to, or 0 for no limit.
	// The last 1,024 are kept for labels and tape marks.
	Capacity int64
}

// reserveBytes holds a trailer, then the header and the end-of-volume labels of
// one more file, so that a file can start on a full reel and go on to the next.
const reserveBytes = 1024

// Reel is a mounted image with a position. ReadBlock moves the position, and
// any kind of writing leaves it at the new end of the tape. Listing, mapping
// and reading records neither use nor move it.
type Reel struct {
	store    store
	codec    codec
	readOnly bool
	capacity int64
	at       Position

	// A mark written after WriteBlock reported the end opens the reserve to it.
	endReported, inReserve bool

	meter *atomic.Int64
}

// Position is a place between two blocks or marks. The zero value is the start
// of the tape. A Position is void once something is written before it.
type Position struct {
	offset     int64
	lastLength int   // of the chunk or block just before
	blocks     int64 // since the start of the tape
}

// Offset returns the position's byte offset in the image.
func (p Position) Offset() int64 { return p.offset }

// Mount detects the container from the first blocks of the image and returns
// the reel, rewound. An empty image is a blank, unlabelled reel. Damage past the
// first block is reported when it is reached.
func Mount(image Image, opts MountOptions) (*Reel, error) {
	size, err := image.Size()
	if err != nil {
		return nil, fmt.Errorf("measure tape image: %w", err)
	}
	r := &Reel{store: store{image: image, size: size}, readOnly: opts.ReadOnly, capacity: opts.Capacity}
	if r.capacity <= 0 {
		r.capacity = math.MaxInt64
	}
	if r.codec, err = detect(&r.store, opts.Hint); err != nil {
		return nil, err
	}
	return r, nil
}

// Container returns the reel's container. AWS becomes HET once a compressed
// block has been met.
func (r *Reel) Container() Container { return r.codec.container() }

// HasRing reports whether the reel can be written.
func (r *Reel) HasRing() bool { return !r.readOnly }

// Meter has each block that is read or written from now on, labels included,
// counted in blocks. One that is only spaced over is not.
func (r *Reel) Meter(blocks *atomic.Int64) { r.meter = blocks }

func (r *Reel) countTransfer() {
	if r.meter != nil {
		r.meter.Add(1)
	}
}

// Position returns the current position.
func (r *Reel) Position() Position { return r.at }

// Restore goes back or forward to a position taken from this reel.
func (r *Reel) Restore(p Position) { r.at, r.endReported, r.inReserve = p, false, false }

// Rewind goes to the start of the tape.
func (r *Reel) Rewind() { r.Restore(Position{}) }

// ReadBlock returns the next block. It returns ErrMark on passing a tape mark
// and io.EOF at the end of the image. A block flagged in error is returned along
// with ErrBadBlock, and passed. Other errors leave the position as it was.
func (r *Reel) ReadBlock() ([]byte, error) {
	f, err := r.frameAt(r.at, withData)
	if err != nil {
		return nil, err
	}
	r.at = f.next
	if f.kind == markFrame {
		return nil, ErrMark
	}
	return f.data, f.flagError()
}

// WriteBlock erases the tape from the position on and writes a block: at least
// 1 byte, and at most 2 MiB in AWS and HET or just under 16 MiB in SIMH.
//
// A block that would reach the last 1,024 bytes of the capacity is refused with
// ErrEndOfReel. Writing a tape mark then opens those bytes to trailer labels.
func (r *Reel) WriteBlock(block []byte) error {
	limit := r.dataLimit()
	if r.inReserve {
		limit = r.capacity
	}
	return r.put(r.at, frame{data: block}, limit)
}

// WriteMark erases the tape from the position on and writes a tape mark.
func (r *Reel) WriteMark() error {
	r.inReserve = r.endReported
	return r.put(r.at, frame{kind: markFrame}, r.capacity)
}

// Sync makes all that was written durable. Call it before letting go of a reel
// that was written block by block.
func (r *Reel) Sync() error { return r.store.sync() }

// Room returns how many more bytes of image the blocks written from the position
// on may take.
func (r *Reel) Room() int64 { return r.dataLimit() - r.at.offset }

func (r *Reel) dataLimit() int64 { return r.capacity - reserveBytes }

// frameAt returns the block or mark at a position.
func (r *Reel) frameAt(at Position, a access) (frame, error) {
	for {
		f, err := r.codec.decode(&r.store, at, a)
		if err != nil {
			return frame{}, err
		}
		if f.kind == blockFrame {
			f.next.blocks++
			if a == withData {
				r.countTransfer()
			}
		}
		if f.kind != gapFrame {
			return f, nil
		}
		at = f.next
	}
}

func (f frame) flagError() error {
	if !f.flagged {
		return nil
	}
	return fmt.Errorf("block %d of the reel, %w", f.next.blocks, f.badBlock())
}

func (f frame) badBlock() *BadBlock { return &BadBlock{f.next.blocks, f.start, len(f.data)} }

// put writes a frame at a position, unless it would end past limit.
func (r *Reel) put(at Position, f frame, limit int64) error {
	if r.readOnly {
		return ErrNoRing
	}
	if n := len(f.data); f.kind == blockFrame && (n == 0 && !f.flagged || n > r.codec.maxBlock()) {
		return fmt.Errorf("%w: a block of %d bytes, where %v holds 1 to %d", ErrRecordSize, n, r.Container(), r.codec.maxBlock())
	}
	stored, framedBytes := r.codec.pack(at, f)
	if at.offset+int64(framedBytes) > limit {
		r.endReported = true
		return fmt.Errorf("%w: no room for %d bytes at offset %d of %d", ErrEndOfReel, framedBytes, at.offset, r.capacity)
	}
	if err := r.erase(at, nil); err != nil {
		return err
	}
	r.at.lastLength = r.codec.encode(&r.store, at, f, stored)
	r.at.offset = r.store.size
	if f.kind == blockFrame {
		r.at.blocks++
		r.countTransfer()
	}
	return r.store.flushIfFull()
}

// erase makes a position the end of the tape and goes there.
func (r *Reel) erase(at Position, guardSign []byte) error {
	switch {
	case r.readOnly:
		return ErrNoRing
	case at.offset > r.store.size:
		return damaged(at.offset, "the position lies in a part of the tape that was erased")
	case at.offset < r.store.size:
		r.endReported, r.inReserve = false, false
	}
	r.at = at
	return r.store.erase(at.offset, guardSign)
}

// putLabels writes labels and then marks at the position. They may use the reserve.
func (r *Reel) putLabels(kind Labels, labels []label, marks int) error {
	for _, l := range labels {
		if err := r.put(r.at, frame{data: l.block(kind)}, r.capacity); err != nil {
			return err
		}
	}
	for range marks {
		if err := r.put(r.at, frame{kind: markFrame}, r.capacity); err != nil {
			return err
		}
	}
	return nil
}
