package tape

import (
	"errors"
	"fmt"
	"io"
)

// Image is the storage under a reel. Nothing else may change it while it is mounted.
type Image interface {
	io.ReaderAt
	io.WriterAt
	Size() (int64, error)
	Truncate(size int64) error
	Sync() error
}

const bufferBytes = 256 << 10

// store buffers an Image that is read anywhere but written only at its end.
type store struct {
	image Image
	size  int64 // pending bytes included

	window   []byte // the bytes last read
	windowAt int64
	pending  []byte // the last bytes appended, not yet in the image
	dirty    bool   // the image may have changed since it was synced
	guard    *guard
	failed   error
}

// A guard is an end-of-tape sign that stands in the image in place of the first
// bytes appended after it, until all that follows them is durable. A power cut
// then shows all of those appends or none.
type guard struct {
	at   int64
	size int
	held []byte
}

// view returns n bytes at off, which must lie within the image. When it has to
// read, it reads up to ahead bytes in all.
func (s *store) view(off int64, n, ahead int) ([]byte, error) {
	if s.failed != nil {
		return nil, s.failed
	}
	if i := off - s.windowAt; i >= 0 && i+int64(n) <= int64(len(s.window)) {
		return s.window[i : i+int64(n) : i+int64(n)], nil
	}
	if err := s.flush(); err != nil {
		return nil, err
	}
	want := max(n, int(min(int64(ahead), s.size-off)))
	if cap(s.window) < want {
		s.window = make([]byte, want)
	}
	s.window, s.windowAt = s.window[:want], off
	if got, err := s.image.ReadAt(s.window, off); got < want {
		s.window = s.window[:0]
		if err == nil || errors.Is(err, io.EOF) {
			// An image that shrank must not pass for the end of the tape.
			err = io.ErrUnexpectedEOF
		}
		return nil, fmt.Errorf("read tape image at offset %d: %w", off+int64(got), err)
	}
	if g := s.guard; g != nil && g.at < off+int64(want) && off < g.at+int64(len(g.held)) {
		copy(s.window[max(g.at-off, 0):], g.held[max(off-g.at, 0):])
	}
	return s.window[:n:n], nil
}

func (s *store) append(p []byte) {
	s.pending = append(s.pending, p...)
	s.size += int64(len(p))
}

func (s *store) flushIfFull() error {
	if len(s.pending) < bufferBytes {
		return nil
	}
	return s.flush()
}

func (s *store) flush() error {
	p := s.pending
	s.pending = p[:0]
	if g := s.guard; g != nil {
		n := min(len(p), g.size-len(g.held))
		g.held, p = append(g.held, p[:n]...), p[n:]
	}
	return s.write(p, s.size-int64(len(p)))
}

// sync makes all appends durable and visible.
func (s *store) sync() error {
	if err := s.flush(); err != nil {
		return err
	}
	if g := s.guard; g != nil && len(g.held) > 0 {
		if err := s.force(); err != nil {
			return err
		}
		s.guard = nil
		if err := s.write(g.held, g.at); err != nil {
			return err
		}
	}
	return s.force()
}

// syncGuarded is sync, leaving sign as a guard over later appends.
func (s *store) syncGuarded(sign []byte) error {
	if s.guard != nil && s.guard.at == s.size {
		return s.failed
	}
	if err := s.write(sign, s.size); err != nil {
		return err
	}
	if err := s.sync(); err != nil {
		return err
	}
	s.guard = &guard{at: s.size, size: len(sign)}
	return nil
}

// erase drops everything from off on and leaves sign, if any, as a guard there.
// It syncs, or else a power cut could splice new blocks with the old ones and
// their trailer.
func (s *store) erase(off int64, sign []byte) error {
	if off == s.size && sign == nil {
		return s.failed
	}
	if err := s.sync(); err != nil {
		return err
	}
	s.size, s.window, s.guard = off, s.window[:0], nil
	if sign == nil {
		return s.truncate(off)
	}
	// A sign torn over old bytes is mere damage, except at the very start, where
	// it would make the image unrecognisable. Elsewhere it goes first, because a
	// sign lost past the end of the image could leave zeros.
	if off == 0 {
		if err := s.truncate(0); err != nil {
			return err
		}
	}
	if err := s.syncGuarded(sign); err != nil || off == 0 {
		return err
	}
	return s.truncate(off + int64(len(sign)))
}

func (s *store) truncate(size int64) error {
	s.dirty = true
	if err := s.image.Truncate(size); err != nil {
		s.failed = fmt.Errorf("erase tape image from offset %d: %w", size, err)
	}
	return s.force()
}

func (s *store) write(p []byte, off int64) error {
	if s.failed != nil || len(p) == 0 {
		return s.failed
	}
	s.dirty = true
	if _, err := s.image.WriteAt(p, off); err != nil {
		s.failed = fmt.Errorf("write tape image at offset %d: %w", off, err)
	}
	return s.failed
}

func (s *store) force() error {
	if s.failed != nil || !s.dirty {
		return s.failed
	}
	s.dirty = false
	if err := s.image.Sync(); err != nil {
		s.failed = fmt.Errorf("sync tape image: %w", err)
	}
	return s.failed
}
