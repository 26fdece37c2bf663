package copybook

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"dps7/gcos/internal/code"
)

// appendValue appends a field's value as UTF-8. A zoned number that is all blanks
// has none.
func (c *Codec) appendValue(dst []byte, f *field, data []byte) ([]byte, error) {
	n := &c.number
	n.negative, n.digits = false, n.digits[:0]
	var err error
	switch f.as {
	case text, edited:
		if !f.justified {
			return c.page.Decode(dst, c.page.Trim(data)), nil
		}
		for len(data) > 0 && data[0] == c.page.Blank() {
			data = data[1:]
		}
		return c.page.Decode(dst, data), nil
	case zoned:
		if len(c.page.Trim(data)) > 0 {
			err = c.readZoned(f, data)
		} else if !f.blankWhenZero {
			return dst, nil
		}
	case packed:
		err = n.readPacked(f, data)
	case integer:
		bits := f.readBits(data)
		if unused := 64 - 8*f.size; f.signed && int64(bits<<unused) < 0 {
			n.negative, bits = true, -uint64(int64(bits<<unused)>>unused)
		}
		n.digits = strconv.AppendUint(n.digits, bits, 10)
	case float:
		x := math.Float64frombits(f.readBits(data))
		if f.size == 4 {
			x = float64(math.Float32frombits(uint32(f.readBits(data))))
		}
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			return strconv.AppendFloat(dst, x, 'g', -1, 8*f.size), nil
		}
		err = errors.New("is not a finite number")
	}
	if err == nil && n.negative && !f.signed {
		err = fmt.Errorf("is negative, and %s has no sign", f.picture)
	}
	if err != nil {
		return dst, fmt.Errorf("X'%X' %w", data, err)
	}
	return n.appendTo(dst, f.scale), nil
}

func (f *field) readBits(data []byte) (bits uint64) {
	for i, b := range data {
		if f.littleEndian {
			bits |= uint64(b) << (8 * i)
		} else {
			bits = bits<<8 | uint64(b)
		}
	}
	return bits
}

func (n *number) readPacked(f *field, data []byte) error {
	for _, b := range data {
		n.digits = append(n.digits, '0'+b>>4, '0'+b&0xF)
	}
	if !f.signless {
		negative, ok := code.NibbleSign(data[len(data)-1] & 0xF)
		if !ok {
			return errors.New("is not packed decimal: it ends with no sign")
		}
		n.negative, n.digits = negative, n.digits[:len(n.digits)-1]
	}
	for _, d := range n.digits {
		if d > '9' {
			return fmt.Errorf("is not packed decimal: %X is no digit", d-'0')
		}
	}
	if len(n.digits) > f.digits && n.digits[0] != '0' {
		return fmt.Errorf("has more digits than %s", f.picture)
	}
	return nil
}

// signAt is the offset of the byte of a zoned number that has its sign.
func (f *field) signAt() int {
	if f.sign.leading {
		return 0
	}
	return f.size - 1
}

func (c *Codec) readZoned(f *field, data []byte) error {
	n, signAt := &c.number, f.signAt()
	for i, b := range data {
		char := byte(c.page.Char(b))
		if i == signAt && f.sign.separate {
			if n.negative = char == '-'; char != '-' && char != '+' {
				return errors.New("has no + or - for its separate sign")
			}
			continue
		}
		if i == signAt && (char < '0' || char > '9') && (f.signed || c.ebcdic) {
			if digit, negative, ok := c.page.Unpunch(b); ok {
				char, n.negative = '0'+digit, negative
			}
		}
		if char < '0' || char > '9' {
			return fmt.Errorf("is not a zoned number in %s", c.page.Name)
		}
		n.digits = append(n.digits, char)
	}
	return nil
}
