// Package field reads the typed fields of records: as keys that compare as bytes,
// and in conditions.
package field

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/machine/rc"
)

// Type is the way a field holds its value.
type Type string

const (
	Char             Type = "CHAR"
	Zoned            Type = "ZONED"    // any sign is punched over the last digit
	Leading          Type = "LEADING"  // over the first
	LeadingSeparate  Type = "LEADSEP"  // + or - comes before the digits
	TrailingSeparate Type = "TRAILSEP" // after them
	Packed           Type = "PACKED"
	Binary           Type = "BINARY" // big-endian, in two's complement
	Unsigned         Type = "UBINARY"
	Float            Type = "FLOAT"    // IEEE 754, little-endian, as the COBOL here writes it
	HexFloat         Type = "HEXFLOAT" // a sign, a power of 16 in excess 64, and a fraction
)

// Types lists the names of the types.
func Types() (names []string) {
	for _, t := range []Type{Char, Zoned, Leading, LeadingSeparate, TrailingSeparate, Packed, Binary, Unsigned, Float, HexFloat} {
		names = append(names, string(t))
	}
	return names
}

// MaxSize is the length of the longest field.
const MaxSize = 4096

// A Field is a part of each record.
type Field struct {
	Offset, Size int
	Type         Type
}

// IsText reports whether the field keeps its value when its bytes are translated.
func (f Field) IsText() bool {
	return slices.Contains([]Type{Char, Zoned, Leading, LeadingSeparate, TrailingSeparate}, f.Type)
}

func (f Field) String() string { return fmt.Sprintf("(%d,%d)", f.Offset+1, f.Size) }

// End is the length of the shortest record that holds the field.
func (f Field) End() int { return f.Offset + f.Size }

// within is as much of the field as a record has.
func (f Field) within(record []byte) []byte {
	return record[min(f.Offset, len(record)):min(f.End(), len(record))]
}

// Check refuses a size that the type cannot have.
func (f Field) Check() error {
	switch {
	case (f.Type == Float || f.Type == HexFloat) && f.Size != 4 && f.Size != 8:
		return fmt.Errorf("a %s field has 4 or 8 bytes, not %d", f.Type, f.Size)
	case (f.Type == LeadingSeparate || f.Type == TrailingSeparate) && f.Size < 2:
		return fmt.Errorf("a %s field has a sign and at least one digit, and its size counts both", f.Type)
	}
	return nil
}

// A Coding is the code of the records' text, and the order in which that sorts.
type Coding struct {
	page  *code.Page
	ranks *[256]byte // nil if bytes sort as they are
	blank byte       // its rank
}

// NewCoding describes text in one code that sorts as if it were in another.
func NewCoding(page, collate *code.Page) *Coding {
	c := &Coding{page: page, blank: collate.Blank()}
	if page != collate {
		c.ranks = new([256]byte)
		for b := range c.ranks {
			page.Translate(c.ranks[b:b], []byte{byte(b)}, collate)
		}
	}
	return c
}

// appendText appends the ranks of text, with those of blanks up to size.
func (c *Coding) appendText(key, text []byte, size int) []byte {
	start := len(key)
	key = append(key, text...)
	if c.ranks != nil {
		for i, b := range text {
			key[start+i] = c.ranks[b]
		}
	}
	for len(key) < start+size {
		key = append(key, c.blank)
	}
	return key
}

// KeySize is how many bytes AppendKey adds.
func (f Field) KeySize() int {
	switch f.Type {
	case Zoned, Leading:
		return 1 + f.Size
	case Packed:
		return 2 * f.Size
	case HexFloat:
		return hexKeySize
	}
	return f.Size
}

// AppendKey appends bytes that compare as the field does. Text that the record
// ends before is blanks; a number has to be whole.
func (f Field) AppendKey(key, record []byte, c *Coding) ([]byte, error) {
	data := f.within(record)
	if f.Type == Char {
		return c.appendText(key, data, f.Size), nil
	}
	if len(data) < f.Size {
		return nil, rc.DataErr.Errorf("its %d bytes are too few for the %s field %v", len(record), f.Type, f)
	}
	start, ok := len(key), true
	switch f.Type {
	case Unsigned:
		key = append(key, data...)
	case Binary:
		key = append(key, data...)
		key[start] ^= 0x80
	case Float:
		key, ok = appendFloat(key, data)
	case HexFloat:
		key = appendHexFloat(key, data)
	default:
		key, ok = f.appendDecimal(key, data, c.page)
	}
	if !ok {
		return nil, rc.DataErr.Errorf("the field %v is no %s number: X'%X'", f, f.Type, data)
	}
	return key, nil
}

// Invert reverses the order of a key.
func Invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

func ieee(data []byte) float64 {
	if len(data) == 4 {
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(data)))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(data))
}

func appendFloat(key, data []byte) (_ []byte, ok bool) {
	start, value := len(key), ieee(data)
	key = append(key, data...)
	slices.Reverse(key[start:])
	if value < 0 {
		Invert(key[start:])
	} else {
		key[start] |= 0x80 // minus zero has it already
	}
	return key, !math.IsNaN(value)
}

// hexParts gives a HEXFLOAT as fraction × 2^exponent, with the fraction's top bit
// set unless it is zero. The field itself need not be normalized.
func hexParts(data []byte) (negative bool, fraction uint64, exponent int) {
	var padded [8]byte
	copy(padded[:], data[1:])
	fraction = binary.BigEndian.Uint64(padded[:])
	zeros := bits.LeadingZeros64(fraction)
	return data[0] >= 0x80, fraction << zeros, 4*(int(data[0]&0x7F)-64) - 64 - zeros
}

const hexKeySize = 10

func appendHexFloat(key, data []byte) []byte {
	start := len(key)
	negative, fraction, exponent := hexParts(data)
	if fraction == 0 {
		negative, exponent = false, -0x1000
	}
	key = binary.BigEndian.AppendUint16(key, uint16(0x9000+exponent))
	key = binary.BigEndian.AppendUint64(key, fraction)
	if negative {
		Invert(key[start:])
	}
	return key
}
