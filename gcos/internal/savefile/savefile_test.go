package savefile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/step"
)

// seal cuts the bytes of a save into records with good checksums.
func seal(data []byte, size int) (records [][]byte) {
	var sum uint32
	for part := range slices.Chunk(data, size) {
		sum = crc32.Update(sum, castagnoli, part)
		records = append(records, binary.LittleEndian.AppendUint32(slices.Clone(part), sum))
	}
	return records
}

// readAll returns the bodies of a save's items.
func readAll(records [][]byte) (items [][]byte, err error) {
	r, err := readSave(&step.LineInput{Line: func() ([]byte, error) {
		if len(records) == 0 {
			return nil, io.EOF
		}
		record := records[0]
		records = records[1:]
		return record, nil
	}}, "SAVE")
	for err == nil {
		var body []byte
		if _, body, err = r.next(); err == nil {
			items = append(items, slices.Clone(body))
		}
	}
	if err == io.EOF {
		return items, nil
	}
	return items, err
}

func writeAll(t testing.TB, header Header, items ...[]byte) (records [][]byte) {
	w := &Writer{buffer: []byte(saveMagic), out: step.NewLineOutput("", func(record []byte) error {
		records = append(records, slices.Clone(record))
		return nil
	})}
	require.NoError(t, w.Item(itemHeader, disk.Put("", header).Value))
	require.NoError(t, w.Item(itemIgnored+1, []byte("from a later version")))
	for _, item := range items {
		require.NoError(t, w.Item(ItemRecord, item))
	}
	require.NoError(t, w.Close())
	return records
}

var volumeHeader = Header{Version: saveVersion, Volume: &VolumeLabel{Name: "USR002"}}

func TestSaveReadsBackOnlyWholeAndInOrder(t *testing.T) {
	items := [][]byte{bytes.Repeat([]byte("a"), 20_000), {}, bytes.Repeat([]byte("b"), 9_000)}
	records := writeAll(t, volumeHeader, items...)
	got, err := readAll(records)
	require.NoError(t, err)
	assert.Equal(t, items, got)

	flipped := slices.Clone(records[2])
	flipped[100] ^= 1
	for name, damaged := range map[string][][]byte{
		"cut short": records[:3],
		"missing":   {records[0], records[2], records[3]},
		"swapped":   {records[0], records[2], records[1], records[3]},
		"flipped":   {records[0], records[1], flipped, records[3]},
		"empty":     {records[0], {}, records[1], records[2], records[3]},
		"too long":  slices.Concat(records, records[:1]),
	} {
		_, err := readAll(damaged)
		assert.ErrorIs(t, err, disk.ErrDamaged, name)
	}
}

func TestSaveHeaderIsChecked(t *testing.T) {
	_, err := readAll(writeAll(t, Header{Version: saveVersion + 1}))
	assert.ErrorIs(t, err, disk.ErrVersion)
	_, err = readAll([][]byte{[]byte("PLAIN RECORD")})
	assert.ErrorContains(t, err, "SAVE is no save")
	library := step.LibraryAttributes("SL")
	for _, file := range []*FileHeader{nil, {}, {Attributes: library, Journal: "SOME"}, {Attributes: library, Share: "ALL"}, {Attributes: library, CIs: -1}} {
		_, err = readAll(writeAll(t, Header{Version: saveVersion, File: file}))
		assert.ErrorContains(t, err, "its header cannot be read")
	}
}

// Whatever is read without an error must be in the bytes that were given.
func FuzzSaveReader(f *testing.F) {
	record := writeAll(f, volumeHeader, []byte("one"), []byte("two"))[0]
	f.Add(record, false, uint8(0))
	f.Add(record[:len(record)-4], true, uint8(5))
	f.Add([]byte(saveMagic+"\x01\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"), true, uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, sealed bool, size uint8) {
		records := [][]byte{data}
		if sealed {
			records = seal(data, len(saveMagic)+int(size))
		}
		items, _ := readAll(records)
		for _, item := range items {
			require.True(t, bytes.Contains(data, item))
		}
	})
}
