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
		negative, ok = code.NibbleSign(data[last] & 15)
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
			*signed, negative, ok = page.Unpunch(data[last])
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

func separateSign(c rune) (negative, ok bool) { return c == '-', c == '-' || c == '+' || c == ' ' }
