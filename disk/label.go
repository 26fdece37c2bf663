package disk

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"time"
)

// The image starts with the volume label, written once and held twice:
//
//	0    magic         8
//	8    version       u32
//	12   volume name   8, NUL padded
//	20   device class  12, NUL padded
//	32   format        4, NUL padded
//	36   volume ID     u64
//	44   prepared      i64, Unix seconds
//	52   VTOC start    u64, in units
//	508  CRC-32C       u32
const (
	magic         = "DPS7DISK"
	formatVersion = 1
	labelSize     = 512
	secondLabel   = 2048
	headerArea    = 4096
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Name is a volume serial name.
type Name string

// Check reports whether n is one to six capitals, digits, hyphens or underscores.
func (n Name) Check() error {
	ok := len(n) >= 1 && len(n) <= 6
	for _, c := range []byte(n) {
		ok = ok && (c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '-' || c == '_')
	}
	if !ok {
		return fmt.Errorf("%q is not a volume name: use 1 to 6 letters, digits, - or _", string(n))
	}
	return nil
}

// Label identifies a volume.
type Label struct {
	Name     Name
	Geometry Geometry
	// ID tells this preparation of the volume from every other. Choose it at random.
	ID       uint64
	Prepared time.Time
}

func (l Label) check() error {
	if !slices.Contains(l.Geometry.Orgs, l.Geometry.Org) {
		return fmt.Errorf("format %s %w: %s takes %v", l.Geometry.Org, ErrGeometry, l.Geometry.Name, l.Geometry.Orgs)
	}
	return l.Name.Check()
}

func encodeLabel(l Label, vtocStart int64) []byte {
	b := make([]byte, headerArea)
	copy(b, magic)
	le.PutUint32(b[8:], formatVersion)
	copy(b[12:20], l.Name)
	copy(b[20:32], l.Geometry.Name)
	copy(b[32:36], l.Geometry.Org)
	le.PutUint64(b[36:], l.ID)
	le.PutUint64(b[44:], uint64(l.Prepared.Unix()))
	le.PutUint64(b[52:], uint64(vtocStart))
	le.PutUint32(b[labelSize-4:], crc32.Checksum(b[:labelSize-4], castagnoli))
	copy(b[secondLabel:], b[:labelSize])
	return b
}

func readLabel(img Image) (l Label, vtocStart int64, err error) {
	area := make([]byte, headerArea)
	n, err := img.ReadAt(area, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return l, 0, err
	}
	err = ErrForeign
	for _, b := range [][]byte{area[:labelSize], area[secondLabel:][:labelSize]} {
		if !bytes.HasPrefix(b, []byte(magic)) {
			continue
		}
		sound := le.Uint32(b[labelSize-4:]) == crc32.Checksum(b[:labelSize-4], castagnoli)
		switch v := le.Uint32(b[8:]); {
		case v > formatVersion:
			// With a wrong checksum it may be damage, if the other copy is sound.
			if err = fmt.Errorf("%w: disk format version %d, and this build reads up to %d", ErrVersion, v, formatVersion); sound {
				return l, 0, err
			}
		case n < headerArea:
			return l, 0, fmt.Errorf("%w: it has %d bytes", ErrTruncated, n)
		case sound:
			return decodeLabel(b)
		default:
			err = fmt.Errorf("volume label is %w", ErrDamaged)
		}
	}
	return l, 0, err
}

func decodeLabel(b []byte) (Label, int64, error) {
	text := func(b []byte) string { return string(bytes.TrimRight(b, "\x00")) }
	class, ok := ClassNamed(text(b[20:32]))
	if !ok {
		return Label{}, 0, fmt.Errorf("%w: unknown device class %q", ErrVersion, text(b[20:32]))
	}
	l := Label{
		Name:     Name(text(b[12:20])),
		Geometry: Geometry{class, Org(text(b[32:36]))},
		ID:       le.Uint64(b[36:]),
		Prepared: time.Unix(int64(le.Uint64(b[44:])), 0),
	}
	if err := l.check(); err != nil {
		return l, 0, fmt.Errorf("volume label is %w: %v", ErrDamaged, err)
	}
	return l, int64(le.Uint64(b[52:])), nil
}
