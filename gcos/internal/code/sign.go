package code

import "strings"

// The overpunched digits, as EBCDIC's zones C and D come out in ASCII.
const (
	PlusPunches  = "{ABCDEFGHI"
	MinusPunches = "}JKLMNOPQR"
)

// NibbleSign reads the sign of a packed number, or the zone of an EBCDIC digit.
func NibbleSign(nibble byte) (negative, ok bool) {
	return nibble == 0xB || nibble == 0xD, nibble >= 0xA
}

// Unpunch reads the digit of a zoned number that has its sign. In EBCDIC the sign is
// its zone, whatever character the page makes of that. In ASCII it is the character
// that a mainframe's digit translates to, or GnuCOBOL's.
func (p *Page) Unpunch(b byte) (digit byte, negative, ok bool) {
	switch {
	case p != Latin1:
		negative, ok = NibbleSign(b >> 4)
		return b & 15, negative, ok && b&15 <= 9
	case b >= 'p' && b <= 'y':
		return b - 'p', true, true
	case b == 'é' || b == 'è': // the zeros, from page 297
		return 0, b == 'è', true
	}
	i := strings.IndexByte(PlusPunches+MinusPunches, b)
	return byte(i % 10), i >= 10, i >= 0
}
