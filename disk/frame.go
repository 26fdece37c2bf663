package disk

import (
	"errors"
	"hash/crc32"
	"slices"
)

// A frame starts at a block and runs through as many as it needs:
//
//	0   "FRM1"
//	4   CRC-32C  u32, of the tag, length and data, seeded with the block number
//	8   tag      u64
//	16  length   u32
//	20  data
//
// The checksum catches a mix of blocks from two frames, each of which is sound.
const (
	frameMagic  = "FRM1"
	frameHeader = 20
)

// A Frame is a byte string that was written in one piece.
type Frame struct {
	Tag      uint64
	Data     []byte
	At, Next int64 // its first block, and the block after its last
}

// FrameBlocks is how many blocks a frame of this length takes.
func (f *File) FrameBlocks(length int) int64 {
	return ceilDiv(int64(frameHeader+length), int64(f.BlockSize()-SealSize))
}

func frameSum(at int64, header, data []byte) uint32 {
	return crc32.Update(crc32.Update(uint32(at), castagnoli, header[8:frameHeader]), castagnoli, data)
}

// WriteFrame writes data from block at on, and returns the next free block.
// The tag is the caller's.
func (f *File) WriteFrame(at int64, tag uint64, data []byte) (next int64, err error) {
	size, blocks := f.BlockSize(), f.FrameBlocks(len(data))
	p := borrow(int(blocks) * size)
	defer buffers.Put(p)
	buf := *p
	copy(buf, frameMagic)
	le.PutUint64(buf[8:], tag)
	le.PutUint32(buf[16:], uint32(len(data)))
	le.PutUint32(buf[4:], frameSum(at, buf, data))
	data = data[copy(buf[frameHeader:size-SealSize], data):]
	for i := size; len(data) > 0; i += size {
		data = data[copy(buf[i:i+size-SealSize], data):]
	}
	return at + blocks, f.WriteBlocks(at, buf)
}

// ReadFrame reads the frame at a block, reusing buf for its data.
func (f *File) ReadFrame(at int64, buf []byte) (Frame, error) {
	size := f.BlockSize()
	buf = slices.Grow(buf[:0], size)[:size]
	if err := f.ReadBlocks(at, buf); err != nil {
		return Frame{}, err
	}
	var header [frameHeader]byte
	copy(header[:], buf)
	length := int(le.Uint32(header[16:]))
	blocks := f.FrameBlocks(length)
	if string(header[:4]) != frameMagic || length < 0 || blocks > f.Blocks()-at {
		return Frame{}, f.errorAt(at, damaged("no frame starts here"))
	}
	buf = buf[:copy(buf, buf[frameHeader:size-SealSize])]
	// Memory is taken as blocks prove sound, not on the word of the length.
	for n := at + 1; n < at+blocks; {
		batch := int(min(at+blocks-n, max(1, (1<<20)/int64(size))))
		start := len(buf)
		buf = slices.Grow(buf, batch*size)
		raw := buf[start : start+batch*size]
		if err := f.ReadBlocks(n, raw); err != nil {
			return Frame{}, err
		}
		for i := range batch {
			buf = append(buf, raw[i*size:][:size-SealSize]...)
		}
		n += int64(batch)
	}
	buf = buf[:length]
	if frameSum(at, header[:], buf) != le.Uint32(header[4:]) {
		return Frame{}, f.errorAt(at, damaged("the frame is incomplete"))
	}
	return Frame{le.Uint64(header[8:]), buf, at, at + blocks}, nil
}

// FindFrame returns the first whole frame that starts in blocks [from, to) and
// whose tag is wanted. It is how a reader gets past damage.
func (f *File) FindFrame(from, to int64, wanted func(tag uint64) bool) (frame Frame, found bool, err error) {
	size := f.BlockSize()
	from, to = max(from, 0), min(to, f.Blocks())
	batch := max(1, (64<<10)/size)
	p := borrow(batch * size)
	defer buffers.Put(p)
	for ; from < to; from += int64(batch) {
		blocks := int(min(int64(batch), to-from))
		if err := f.read(from, (*p)[:blocks*size], func(int64) error { return nil }); err != nil {
			return Frame{}, false, err
		}
		for i := range blocks {
			if b := (*p)[i*size:]; string(b[:4]) != frameMagic || !wanted(le.Uint64(b[8:])) {
				continue
			}
			if frame, err := f.ReadFrame(from+int64(i), nil); !errors.Is(err, ErrDamaged) {
				return frame, err == nil, err
			}
		}
	}
	return Frame{}, false, nil
}
