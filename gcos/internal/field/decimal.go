package field

import (
	"slices"

	"dps7/gcos/internal/code"
)

// noDigit stands for a byte that is not one.
const noDigit = 0xFF

// appendDecimal gives 0 for minus or else 1, then a byte for each digit: its value,
// or in a negative number its complement to 9. Minus zero is zero.
func (f Field) appendDecimal(key, data []byte, page *code.Page) (_ []byte, ok bool) {
	start, last := len(key), len(data)-1
	key = append(key, 1)
	var negative bool
	switch f.Type {
	case Packed:
		for _, b := range data[:last] {
			key = append(key, b>>4, b&15)
		}
		key = append(key, data[last]>>4)
		negative, ok = nibbleSign(data[last] & 15)
	case LeadingSeparate:
		key = appendDigits(key, data[1:], page)
		negative, ok = separateSign(page.Char(data[0]))
	case TrailingSeparate:
		key = appendDigits(key, data[:last], page)
		negative, ok = separateSign(page.Char(data[last]))
	default:
		key, ok = appendDigits(key, data, page), true
		if f.Type == Leading {
			last = 0
		}
		if signed := &key[start+1+last]; *signed == noDigit {
			*signed, negative = overpunched(data[last], page)
		}
	}
	digits := key[start+1:]
	highest := slices.Max(digits)
	if negative && highest > 0 {
		key[start] = 0
		for i, digit := range digits {
			digits[i] = 9 - digit
		}
	}
	return key, ok && highest <= 9
}

// appendDigits takes leading blanks for zeros. A blank after a digit is none: a
// number typed from the left would be taken for ten times itself.
func appendDigits(key, data []byte, page *code.Page) []byte {
	blank, zero := page.Blank(), page.Byte('0')
	for ; len(data) > 0 && data[0] == blank; data = data[1:] {
		key = append(key, 0)
	}
	for _, b := range data {
		if digit := b - zero; digit <= 9 {
			key = append(key, digit)
		} else {
			key = append(key, noDigit)
		}
	}
	return key
}

func nibbleSign(nibble byte) (negative, ok bool) {
	return nibble == 0xB || nibble == 0xD, nibble >= 0xA
}

func separateSign(c rune) (negative, ok bool) { return c == '-', c == '-' || c == '+' || c == ' ' }

// overpunched reads a digit with a sign. In EBCDIC the sign is its zone, whatever
// character the page makes of that. In ASCII it is the character that a mainframe's
// digit translates to, or GnuCOBOL's.
func overpunched(b byte, page *code.Page) (digit byte, negative bool) {
	if page != code.Latin1 {
		if negative, ok := nibbleSign(b >> 4); ok {
			return b & 15, negative
		}
		return noDigit, false
	}
	switch {
	case b == '{' || b == '}':
		return 0, b == '}'
	case b >= 'A' && b <= 'I':
		return b - 'A' + 1, false
	case b >= 'J' && b <= 'R':
		return b - 'J' + 1, true
	case b >= 'p' && b <= 'y':
		return b - 'p', true
	}
	return noDigit, false
}
