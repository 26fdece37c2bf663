package disk

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// On VBO, a track is stored as its records, one after another: count, key,
// data. The count is CC HH R KL DL, big-endian, as on the drive. A zero count
// ends the track.
const countSize = 8

type count struct {
	track               Track
	record, key, length int
}

func (c count) put(b []byte) {
	binary.BigEndian.PutUint16(b, uint16(c.track.Cylinder))
	binary.BigEndian.PutUint16(b[2:], uint16(c.track.Head))
	b[4], b[5] = byte(c.record), byte(c.key)
	binary.BigEndian.PutUint16(b[6:], uint16(c.length))
}

func readCount(b []byte) count {
	u16 := func(b []byte) int { return int(binary.BigEndian.Uint16(b)) }
	return count{Track{u16(b), u16(b[2:])}, int(b[4]), int(b[5]), u16(b[6:])}
}

// A Record is what follows a count on a VBO track. Like a block, which is a
// record with no key, its data ends in a seal.
type Record struct {
	Key, Data []byte
}

// locateTrack finds the nth track of a VBO file.
func (f *File) locateTrack(n int64) (first int64, r run, err error) {
	g := f.vol.label.Geometry
	if g.Org != VBO {
		return 0, r, fmt.Errorf("track access %w: %s is %s, not VBO", ErrGeometry, f.vol.label.Name, g.Org)
	}
	first = g.BlocksIn(n, f.BlockSize())
	err = f.runs(first, 1, func(_ int, found run) error {
		r = found
		return nil
	})
	return first, r, err
}

// WriteTrack formats the nth track of a VBO file with records of any lengths
// that the track balance allows.
func (f *File) WriteTrack(n int64, records []Record) error {
	first, r, err := f.locateTrack(n)
	if err != nil {
		return err
	}
	g := f.vol.label.Geometry
	if over := -g.Balance(records) - g.gap; over > 0 {
		return f.errorAt(first, fmt.Errorf("the list of records %w: it overruns track %v by %d bytes", ErrGeometry, r.track, over))
	}
	var image []byte
	for i, rec := range records {
		if len(rec.Key) > 255 || len(rec.Data) < SealSize {
			return f.errorAt(first, fmt.Errorf("record %d %w: a key has at most 255 bytes, and data at least %d", i+1, ErrGeometry, SealSize))
		}
		at := len(image)
		image = slices.Concat(image, make([]byte, countSize), rec.Key, rec.Data)
		count{r.track, i + 1, len(rec.Key), len(rec.Data)}.put(image[at:])
		le.PutUint32(image[len(image)-SealSize:], f.seal(image[at+countSize:], r.offset+int64(at)))
	}
	image = append(image, make([]byte, countSize)...)
	if err := f.vol.even(); err != nil {
		return err
	}
	return f.errorAt(first, f.vol.writeAt(image, r.offset))
}

// ReadTrack returns the records that WriteTrack put on the nth track.
func (f *File) ReadTrack(n int64) ([]Record, error) {
	first, r, err := f.locateTrack(n)
	if err != nil {
		return nil, err
	}
	image := make([]byte, f.vol.label.Geometry.unitBytes())
	if got, err := f.vol.img.ReadAt(image, r.offset); got < len(image) {
		return nil, f.errorAt(first, err)
	}
	var records []Record
	for at := 0; at+countSize <= len(image); {
		c, body := readCount(image[at:]), image[at+countSize:]
		if c == (count{}) {
			break
		}
		size := c.key + c.length
		if c.track != r.track || c.record != len(records)+1 || c.length < SealSize || size > len(body) || !f.sealed(body[:size], r.offset+int64(at)) {
			return records, f.errorAt(first, damaged("record %d of track %v", len(records)+1, r.track))
		}
		records = append(records, Record{body[:c.key:c.key], body[c.key:size:size]})
		at += countSize + size
	}
	return records, nil
}
