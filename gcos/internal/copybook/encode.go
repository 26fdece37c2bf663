package copybook

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"dps7/gcos/internal/code"
)

func fill(data []byte, b byte) {
	for i := range data {
		data[i] = b
	}
}

// putValue is the reverse of appendValue.
func (c *Codec) putValue(data []byte, f *field, value []byte) error {
	switch {
	case !f.numeric():
		return c.putText(data, f, value)
	case len(value) == 0 && f.as == zoned:
		fill(data, c.page.Blank())
		return nil
	case len(value) == 0:
		return errors.New("it is empty, and a packed or binary field needs a number")
	case f.as == float:
		return f.putFloat(data, value)
	}
	n := &c.number
	if err := n.parse(value, f); err != nil {
		return err
	}
	switch f.as {
	case zoned:
		c.putZoned(data, f)
	case packed:
		n.putPacked(data, f)
	default:
		if !n.putInteger(data, f) {
			return f.overflow(value)
		}
	}
	return nil
}

func (c *Codec) putText(data []byte, f *field, value []byte) (err error) {
	c.scratch, err = c.page.Encode(c.scratch[:0], value)
	if lacking, ok := errors.AsType[*code.CharError](err); ok {
		// Its column in the value would be taken for one of the line.
		return fmt.Errorf("%.80q has %s", value, lacking.Cause())
	} else if err != nil {
		return err
	}
	encoded := c.scratch
	if len(encoded) > len(data) {
		encoded = c.page.Trim(encoded)
	}
	if len(encoded) > len(data) {
		return fmt.Errorf("%.80q has %d characters, and %s holds %d", value, len(encoded), f.picture, len(data))
	}
	if fill(data, c.page.Blank()); !f.justified {
		if copy(data, encoded); f.as == text || len(encoded) == 0 || c.fitsMask(data, f.mask) {
			return nil
		}
		fill(data, c.page.Blank()) // it may only have lost its leading blanks
	}
	if copy(data[len(data)-len(encoded):], encoded); f.as == edited && !c.fitsMask(data, f.mask) {
		return fmt.Errorf("%.80q is not written as the edited picture %s has it", value, f.picture)
	}
	return nil
}

// maskTakes gives the characters that editing can leave at each symbol's place.
var maskTakes = map[byte]string{
	'9': "0123456789", 'Z': "0123456789 ", '*': "0123456789*", '$': "0123456789 $£F", '+': "0123456789 +-", '-': "0123456789 -",
	',': ", *$£+-", '.': ". *$£+-", 'B': " *$£+-", '0': "0 *$£+-", '/': "/ *$£+-", 'c': "CRDB *",
}

func (c *Codec) fitsMask(data []byte, mask string) bool {
	for i, b := range data {
		if !strings.ContainsRune(maskTakes[mask[i]], c.page.Char(b)) {
			return false
		}
	}
	return true
}

func (c *Codec) putZoned(data []byte, f *field) {
	n, digits := &c.number, data
	if f.blankWhenZero && n.zero() {
		fill(data, c.page.Blank())
		return
	}
	if f.sign.separate && f.sign.leading {
		digits = data[1:]
	}
	for i := range f.digits {
		digits[f.digits-1-i] = c.page.Byte('0' + n.digit(i))
	}
	switch sign := &data[f.signAt()]; {
	case f.sign.separate && n.negative:
		*sign = c.page.Byte('-')
	case f.sign.separate:
		*sign = c.page.Byte('+')
	case f.signed:
		*sign = c.punch(*sign&0xF, n.negative)
	}
}

// punch joins a digit from 0 to 9 with a sign.
func (c *Codec) punch(digit byte, negative bool) byte {
	switch {
	case c.ebcdic && negative:
		return 0xD0 | digit
	case c.ebcdic:
		return 0xC0 | digit
	case c.layout.overpunch && negative:
		return code.MinusPunches[digit]
	case c.layout.overpunch:
		return code.PlusPunches[digit]
	case negative:
		return 'p' + digit
	}
	return '0' + digit
}

func (n *number) putPacked(data []byte, f *field) {
	next := 0
	for i := len(data) - 1; i >= 0; i-- {
		var low byte
		switch {
		case i < len(data)-1 || f.signless:
			low, next = n.digit(next), next+1
		case n.negative:
			low = 0xD
		case f.signed:
			low = 0xC
		default:
			low = 0xF
		}
		data[i], next = n.digit(next)<<4|low, next+1
	}
}

func (n *number) putInteger(data []byte, f *field) (fits bool) {
	var bits uint64
	if len(n.digits) > 0 {
		var err error
		if bits, err = strconv.ParseUint(string(n.digits), 10, 8*f.size); err != nil {
			return false
		}
	}
	if half := uint64(1) << (8*f.size - 1); f.signed && (bits > half || bits == half && !n.negative) {
		return false
	} else if n.negative {
		bits = -bits
	}
	f.putBits(data, bits)
	return true
}

func (f *field) putBits(data []byte, bits uint64) {
	for i := range data {
		if f.littleEndian {
			data[i] = byte(bits >> (8 * i))
		} else {
			data[len(data)-1-i] = byte(bits >> (8 * i))
		}
	}
}

func (f *field) putFloat(data, value []byte) error {
	x, err := strconv.ParseFloat(string(value), 8*f.size)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return f.overflow(value)
	case err != nil || len(bytes.Trim(value, "0123456789+-.eE")) > 0:
		return fmt.Errorf("%.80q is not a number", value)
	case f.size == 4:
		f.putBits(data, uint64(math.Float32bits(float32(x))))
	default:
		f.putBits(data, math.Float64bits(x))
	}
	return nil
}

// putFiller gives a FILLER its VALUE, and without one blanks or zero.
func (c *Codec) putFiller(data []byte, it *item) error {
	f := &it.field
	prefix, literal := it.value, ""
	if at := strings.IndexAny(it.value, `"'`); at >= 0 {
		quote := it.value[at : at+1]
		prefix, literal = strings.ToUpper(it.value[:at]), strings.ReplaceAll(it.value[at+1:len(it.value)-1], quote+quote, quote)
	}
	var pattern []byte
	var err error
	switch word := strings.TrimSuffix(prefix, "S"); {
	case word == "LOW-VALUE" || word == "NULL":
		fill(data, 0)
	case word == "HIGH-VALUE":
		fill(data, 0xFF)
	case word == "QUOTE":
		fill(data, c.page.Byte('"'))
	case f.numeric() && (it.value == "" || strings.HasPrefix(word, "ZERO")):
		return c.putValue(data, f, []byte("0"))
	case it.value == "" || word == "SPACE":
		fill(data, c.page.Blank())
	case strings.HasPrefix(word, "ZERO"):
		fill(data, c.page.Byte('0'))
	case prefix == it.value:
		return c.putValue(data, f, []byte(it.value))
	case word == "X":
		pattern, err = hex.DecodeString(literal)
	default:
		pattern, err = c.page.Encode(nil, []byte(literal))
	}
	if literal == "" && prefix == it.value || err != nil {
		return err
	}
	fill(data, c.page.Blank())
	for at := copy(data, pattern); it.all && at > 0 && at < len(data); {
		at += copy(data[at:], pattern)
	}
	return nil
}
