package disk

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
)

// SealSize is how many bytes at the end of a block hold its checksum.
const SealSize = 4

// A File is an array of equal blocks on a volume.
type File struct {
	vol    *Volume
	layout atomic.Pointer[layout]
}

// A layout is an entry with the number of the block after each extent.
type layout struct {
	*entry
	ends []int64
}

func (v *Volume) newFile(e *entry) *File {
	f := &File{vol: v}
	f.setEntry(e)
	return f
}

func (f *File) entry() *entry { return f.layout.Load().entry }

func (f *File) setEntry(e *entry) {
	l := &layout{entry: e}
	var end int64
	for _, x := range e.Extents {
		end += f.vol.label.Geometry.blocks(x.Units, e.BlockSize)
		l.ends = append(l.ends, end)
	}
	f.layout.Store(l)
}

// Name is the file's name in the VTOC.
func (f *File) Name() string { return f.entry().Name }

// Volume is the volume that holds the file.
func (f *File) Volume() *Volume { return f.vol }

// Label returns what Allocate or SetLabel was given.
func (f *File) Label() []byte { return slices.Clone(f.entry().Label) }

// BlockSize is the length of a block, seal included.
func (f *File) BlockSize() int { return f.entry().BlockSize }

// Blocks is how many blocks are allocated.
func (f *File) Blocks() int64 {
	if ends := f.layout.Load().ends; len(ends) > 0 {
		return ends[len(ends)-1]
	}
	return 0
}

// An Extent is a contiguous part of a file.
type Extent struct {
	First, Last Track // nominal on FSA
	Blocks      int64
}

// Extents lists the file's extents in file order.
func (f *File) Extents() []Extent {
	g, e := f.vol.label.Geometry, f.entry()
	list := make([]Extent, len(e.Extents))
	for i, x := range e.Extents {
		list[i] = Extent{g.track(x.Start), g.track(x.end() - 1), g.blocks(x.Units, e.BlockSize)}
	}
	return list
}

// A run is blocks that follow one another in the image.
type run struct {
	offset int64 // of the first block's slot
	blocks int
	stride int // from one slot to the next
	skip   int // from a slot to its block: the count field on VBO
	track  Track
	record int // the first block's number on its track, from 1
}

// runs calls do for each run of the given blocks, with the index of the run's
// first block among them.
func (f *File) runs(first int64, blocks int, do func(i int, r run) error) error {
	g, l := f.vol.label.Geometry, f.layout.Load()
	for i := 0; i < blocks; {
		n := first + int64(i)
		x := sort.Search(len(l.ends), func(x int) bool { return l.ends[x] > n })
		if len(l.ends) == 0 {
			return f.errorAt(n, ErrNoFile)
		} else if n < 0 || x == len(l.ends) {
			return f.errorAt(n, damaged("the file has only %d blocks", f.Blocks()))
		}
		room, start := l.ends[x]-n, l.Extents[x].Start
		if x > 0 {
			n -= l.ends[x-1]
		}
		var r run
		if g.Org == VBO {
			perTrack := int64(g.BlocksPerTrack(l.BlockSize))
			unit, slot := start+n/perTrack, n%perTrack
			room = perTrack - slot
			r = run{stride: countSize + l.BlockSize, skip: countSize, track: g.track(unit), record: int(slot) + 1}
			r.offset = g.offset(unit) + slot*int64(r.stride)
		} else {
			grain := g.grain(l.BlockSize)
			r = run{offset: g.offset(start + n*grain), stride: int(grain * g.unitBytes())}
		}
		r.blocks = int(min(room, int64(blocks-i)))
		if err := do(i, r); err != nil {
			return err
		}
		i += r.blocks
	}
	return nil
}

// seal is the checksum of a block whose slot is at offset. It is never zero,
// so that unwritten space never passes.
func (f *File) seal(block []byte, offset int64) uint32 {
	seed := (f.entry().Serial ^ uint64(offset)<<20) * 0x9E3779B97F4A7C15
	return max(1, crc32.Update(uint32(seed>>32), castagnoli, block[:len(block)-SealSize]))
}

func (f *File) sealed(block []byte, offset int64) bool {
	return le.Uint32(block[len(block)-SealSize:]) == f.seal(block, offset)
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// borrow lends a zeroed buffer; give it back with buffers.Put.
func borrow(size int) *[]byte {
	p := buffers.Get().(*[]byte)
	*p = slices.Grow((*p)[:0], size)[:size]
	clear(*p)
	return p
}

// WriteBlocks writes whole blocks from block first on. It fills in the seal of
// each block of buf.
func (f *File) WriteBlocks(first int64, buf []byte) error {
	size := f.BlockSize()
	if len(buf)%size != 0 {
		return f.errorAt(first, fmt.Errorf("a buffer of %d bytes %w", len(buf), ErrGeometry))
	}
	if f != f.vol.area {
		if err := f.vol.even(); err != nil {
			return err
		}
	}
	return f.runs(first, len(buf)/size, func(i int, r run) error {
		blocks := buf[i*size:][:r.blocks*size]
		slots := blocks
		if r.stride != size {
			p := borrow(r.blocks * r.stride)
			defer buffers.Put(p)
			slots = *p
		}
		for k := range r.blocks {
			block := blocks[k*size:][:size]
			le.PutUint32(block[size-SealSize:], f.seal(block, r.offset+int64(k*r.stride)))
			if r.stride != size {
				copy(slots[k*r.stride+r.skip:], block)
			}
			if r.skip > 0 {
				count{r.track, r.record + k, 0, size}.put(slots[k*r.stride:])
			}
		}
		return f.errorAt(first+int64(i), f.vol.writeAt(slots, r.offset))
	})
}

// ReadBlocks fills buf with whole blocks from block first on. Its error is a
// *BlockError; the blocks before the one that it names are good.
func (f *File) ReadBlocks(first int64, buf []byte) error {
	return f.read(first, buf, func(n int64) error { return f.errorAt(n, damaged("wrong checksum")) })
}

// read calls bad for each block that fails its checks, and stops if told to.
func (f *File) read(first int64, buf []byte, bad func(n int64) error) error {
	size := f.BlockSize()
	if len(buf)%size != 0 {
		return f.errorAt(first, fmt.Errorf("a buffer of %d bytes %w", len(buf), ErrGeometry))
	}
	return f.runs(first, len(buf)/size, func(i int, r run) error {
		blocks := buf[i*size:][:r.blocks*size]
		slots := blocks
		if r.stride != size {
			p := borrow(r.blocks * r.stride)
			defer buffers.Put(p)
			slots = *p
		}
		if n, err := f.vol.img.ReadAt(slots, r.offset); n < len(slots) {
			if errors.Is(err, io.EOF) {
				err = ErrTruncated
			}
			return f.errorAt(first+int64(i), err)
		}
		for k := range r.blocks {
			block, slot := blocks[k*size:][:size], slots[k*r.stride:]
			if r.stride != size {
				copy(block, slot[r.skip:])
			}
			if f.sealed(block, r.offset+int64(k*r.stride)) && (r.skip == 0 || readCount(slot) == count{r.track, r.record + k, 0, size}) {
				continue
			}
			if err := bad(first + int64(i+k)); err != nil {
				return err
			}
		}
		return nil
	})
}

// Reserve claims host space for blocks, where the image can do that, so that
// writing them later cannot fail for lack of it.
func (f *File) Reserve(first, blocks int64) error {
	img, ok := f.vol.img.(reserver)
	if !ok {
		return nil
	}
	return f.runs(first, int(blocks), func(i int, r run) error {
		return f.errorAt(first+int64(i), img.Reserve(r.offset, int64(r.blocks*r.stride)))
	})
}

// Offset is where a block starts in the image.
func (f *File) Offset(block int64) (offset int64, err error) {
	err = f.runs(block, 1, func(_ int, r run) error {
		offset = r.offset + int64(r.skip)
		return nil
	})
	return offset, err
}

func (f *File) errorAt(block int64, err error) error {
	if err == nil {
		return nil
	}
	return &BlockError{f.vol.label.Name, f.Name(), block, err}
}
