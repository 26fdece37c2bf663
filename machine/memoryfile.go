package machine

import (
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
)

const (
	sectorSize = 512
	pageSize   = 4096
)

// A page is never changed once it is in a map, so copies of a file share it.
type page [pageSize]byte

// contents is the bytes of a file: its pages, over a base, over zeros.
type contents struct {
	size     int64
	pages    map[int64]*page
	base     File
	baseSize int64
}

func (c contents) clone() contents {
	c.pages = maps.Clone(c.pages)
	return c
}

func (c *contents) read(b []byte, offset int64) error {
	for len(b) > 0 {
		part := b[:min(len(b), int(pageSize-offset%pageSize))]
		if p := c.pages[offset/pageSize]; p != nil {
			copy(part, p[offset%pageSize:])
		} else {
			clear(part)
			if n := min(int64(len(part)), c.baseSize-offset); n > 0 {
				if got, err := c.base.ReadAt(part[:n], offset); int64(got) < n {
					return err
				}
			}
		}
		b, offset = b[len(part):], offset+int64(len(part))
	}
	return nil
}

func (c *contents) write(b []byte, offset int64) error {
	c.size = max(c.size, offset+int64(len(b)))
	for len(b) > 0 {
		p, within := new(page), offset%pageSize
		if within > 0 || len(b) < pageSize {
			if err := c.read(p[:], offset-within); err != nil {
				return err
			}
		}
		n := copy(p[within:], b)
		c.pages[offset/pageSize] = p
		b, offset = b[n:], offset+int64(n)
	}
	return nil
}

func (c *contents) truncate(size int64) (err error) {
	if size < c.size {
		if within := size % pageSize; within > 0 {
			err = c.write(make([]byte, pageSize-within), size)
		}
		maps.DeleteFunc(c.pages, func(n int64, _ *page) bool { return n*pageSize >= size })
	}
	c.size, c.baseSize = size, min(c.baseSize, size)
	return err
}

// A change is a write, or with no data a truncation, that has not been synced.
type change struct {
	offset int64
	data   []byte
}

type memoryFile struct {
	broken   error // why the file under an overlay would not open
	writable bool

	mu               sync.Mutex
	current, durable contents
	unsynced         []change
}

func newMemoryFile(c contents, writable bool) *memoryFile {
	return &memoryFile{current: c, durable: c.clone(), writable: writable}
}

// survivor applies some of the unsynced changes to the durable contents. The
// odds vary from one cut to the next, since the hard cases are often those in
// which nearly all or nearly nothing survives. A base that cannot be read
// loses the change, which is one of the outcomes anyway.
func (f *memoryFile) survivor(chance *rand.Rand) contents {
	c := f.durable.clone()
	keep := []float64{0, 0.1, 0.5, 0.9, 1}[chance.IntN(5)]
	for _, ch := range f.unsynced {
		if ch.data == nil && chance.Float64() < keep {
			_ = c.truncate(ch.offset)
		}
		for data, offset := ch.data, ch.offset; len(data) > 0; {
			sector := data[:min(len(data), int(sectorSize-offset%sectorSize))]
			if chance.Float64() < keep {
				_ = c.write(sector, offset)
			} else if chance.IntN(4) == 0 && keep > 0 {
				_ = c.write(sector[:chance.IntN(len(sector))], offset)
			}
			data, offset = data[len(sector):], offset+int64(len(sector))
		}
	}
	return c
}

func (f *memoryFile) ReadAt(b []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	n := int(max(0, min(int64(len(b)), f.current.size-offset)))
	if err := f.current.read(b[:n], offset); err != nil {
		return 0, err
	}
	if n < len(b) {
		return n, io.EOF
	}
	return n, nil
}

func (f *memoryFile) WriteAt(b []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.check(offset); err != nil || len(b) == 0 {
		return 0, err
	}
	f.unsynced = append(f.unsynced, change{offset, slices.Clone(b)})
	if err := f.current.write(b, offset); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (f *memoryFile) Truncate(size int64) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.check(size); err != nil {
		return err
	}
	f.unsynced = append(f.unsynced, change{offset: size})
	return f.current.truncate(size)
}

func (f *memoryFile) check(offset int64) error {
	switch {
	case !f.writable:
		return fs.ErrPermission
	case offset < 0:
		return fs.ErrInvalid
	}
	return nil
}

func (f *memoryFile) Sync() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, ch := range f.unsynced {
		if ch.data == nil {
			f.durable = f.current.clone()
			break
		}
		for n := ch.offset / pageSize; n*pageSize < ch.offset+int64(len(ch.data)); n++ {
			if p := f.current.pages[n]; p != nil {
				f.durable.pages[n] = p
			}
		}
	}
	f.durable.size, f.unsynced = f.current.size, nil
	return nil
}

func (f *memoryFile) Size() (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.current.size, nil
}

func (f *memoryFile) Reserve(offset, length int64) error { return nil }
func (f *memoryFile) Writable() bool                     { return f.writable }
func (f *memoryFile) Close() error                       { return nil }
