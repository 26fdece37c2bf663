package disk_test

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

// Each target seals what it has changed, so that the decoders see it.

func filled(t *testing.T, format uint8) (*image, *disk.Volume) {
	img, v := prepare(t, []disk.Geometry{fsa, fbo, vbo}[format%3])
	table, err := disk.CreateTable(v, "T")
	require.NoError(t, err)
	require.NoError(t, table.Update(disk.Put("row", 1)))
	allocate(t, v, "F", 512, 16)
	return img, v
}

// exercise uses an image that may be anything. It may fail, but not panic or
// take memory on the word of a number.
func exercise(t *testing.T, img *image) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if v, err := disk.Mount(img); err == nil {
		v.Free(512)
		for _, f := range v.Files() {
			f.Extents()
			_ = f.ReadBlocks(f.Blocks()-1, make([]byte, f.BlockSize()))
			_, _ = f.ReadTrack(0)
			_, _ = f.ReadFrame(0, nil)
			_, _, _ = f.FindFrame(0, 100, func(uint64) bool { return true })
			if table, err := disk.OpenTable(f.Volume(), f.Name()); err == nil {
				_ = table.Update(disk.Put("new", 2))
			}
			_ = f.Grow(f.Blocks()+1, 0)
		}
		_, _ = disk.CreateTable(v, "NEW")
		_, err = disk.Mount(img)
		require.NoError(t, err, "a volume that mounted does not after being used")
	}
	runtime.ReadMemStats(&after)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(64<<20), "bytes allocated")
}

func FuzzLabel(f *testing.F) {
	f.Add(uint8(0), uint8(20), []byte("MS/M350\x00\x00\x00\x00\x00VBO"))
	f.Add(uint8(1), uint8(52), binary.LittleEndian.AppendUint64(nil, math.MaxInt64))
	f.Add(uint8(2), uint8(8), []byte{2})
	f.Fuzz(func(t *testing.T, format, at uint8, patch []byte) {
		img, _ := filled(t, format)
		label := make([]byte, 512)
		_, err := img.ReadAt(label, 0)
		require.NoError(t, err)
		copy(label[at%64:], patch)
		binary.LittleEndian.PutUint32(label[508:], crc32.Checksum(label[:508], crc32.MakeTable(crc32.Castagnoli)))
		_, err = img.WriteAt(label, 0)
		require.NoError(t, err)
		exercise(t, img)
	})
}

func FuzzVTOC(f *testing.F) {
	for format := range uint8(3) {
		f.Add(format, []byte(`{"generation":9,"bad_tracks":[{"cylinder":90,"head":1}],"files":[{"name":"A","serial":1,"block_size":512,"extents":[{"start":4096,"units":9}],"label":"AA=="}]}`))
		f.Add(format, []byte(`{"generation":9,"files":[{"name":"A","block_size":4096,"extents":[{"start":512,"units":1},{"start":513,"units":2}]}]}`))
		f.Add(format, []byte(`{"generation":18446744073709551615,"files":[{"name":"","block_size":64}]}`))
	}
	f.Fuzz(func(t *testing.T, format uint8, vtoc []byte) {
		img, v := filled(t, format)
		var head struct{ Generation uint64 }
		_ = json.Unmarshal(vtoc, &head) // else any tag will do
		if _, err := v.VTOCArea().WriteFrame(0, max(head.Generation, 9), vtoc); err == nil {
			exercise(t, img)
		}
	})
}

func FuzzFrames(f *testing.F) {
	f.Add(uint8(0), []byte("FRM1....tag.....\x04\x00\x00\x00data"))
	f.Add(uint8(1), []byte("FRM1....tag.....\x00\x04\x00\x00data"))
	f.Add(uint8(2), []byte("FRM1....tag.....\xFF\xFF\xFF\xFFdata"))
	f.Fuzz(func(t *testing.T, format uint8, data []byte) {
		img, v := filled(t, format)
		file, blocks := open(t, v, "F"), make([]byte, 4*512)
		copy(blocks, data)
		file.SealFrame(0, blocks)
		require.NoError(t, file.WriteBlocks(0, blocks))
		if frame, err := file.ReadFrame(0, nil); err == nil {
			require.Len(t, frame.Data, int(binary.LittleEndian.Uint32(blocks[16:])))
		}
		exercise(t, img)
	})
}

func FuzzTable(f *testing.F) {
	f.Add(uint8(0), uint8(6), uint64(1<<32|2), []byte("\x03key\x06value\x03row\x00"))
	f.Add(uint8(1), uint8(2), uint64(1<<32), []byte("\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"))
	f.Add(uint8(2), uint8(0), uint64(2), binary.LittleEndian.AppendUint64(nil, math.MaxInt64))
	f.Fuzz(func(t *testing.T, format, block uint8, tag uint64, data []byte) {
		img, v := filled(t, format)
		if _, err := open(t, v, "T").WriteFrame(int64(block%8), tag, data); err == nil {
			exercise(t, img)
		}
	})
}
