package tape

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const labelBytes = 80

// A label is the text of a label block in ISO 8859-1, which has the same
// characters as EBCDIC 037.
type label [labelBytes]byte

// A field is a range of label columns, counted from 1 as the standards do.
type field struct{ first, last int }

func (f field) width() int { return f.last - f.first + 1 }

var (
	labelID = field{1, 4}

	// VOL1
	volSerial      = field{5, 10}
	volOwner       = field{42, 51}
	volOwnerANSI   = field{38, 51}
	volVersionANSI = field{80, 80}

	// HDR1, EOF1 and EOV1
	fileName       = field{5, 21}
	fileSetSerial  = field{22, 27}
	fileVolume     = field{28, 31}
	fileSequence   = field{32, 35}
	fileGeneration = field{36, 39}
	fileVersion    = field{40, 41}
	fileCreated    = field{42, 47}
	fileExpires    = field{48, 53}
	fileSecurity   = field{54, 54}
	fileBlocks     = field{55, 60}
	fileSystem     = field{61, 73}
	fileBlocksHigh = field{77, 80}

	// HDR2, EOF2 and EOV2
	formatLetter     = field{5, 5}
	formatBlock      = field{6, 10}
	formatRecord     = field{11, 15}
	formatDensity    = field{16, 16}
	formatSwitched   = field{17, 17}
	formatJob        = field{18, 26}
	formatStep       = field{27, 34}
	formatAttribute  = field{39, 39}
	formatPrefixANSI = field{51, 52}
	formatLargeBlock = field{71, 80}

	// Our UHL1
	userName      = field{5, 48}
	userNote      = field{49, 78}
	userSignature = field{79, 80}
)

func newLabel(id string) label {
	var l label
	l.set(field{1, labelBytes}, id)
	return l
}

// parseLabel decodes a block that has the size of a label. Some systems pad
// labels to a whole word. Control characters become blanks.
func parseLabel(block []byte, labels Labels) (l label, ok bool) {
	if len(block) < labelBytes || len(block) >= 2*labelBytes {
		return l, false
	}
	for i := range l {
		c := rune(block[i])
		if labels == IBM {
			c = charmap.CodePage037.DecodeByte(block[i])
		}
		if unicode.IsControl(c) {
			c = ' '
		}
		l[i] = byte(c)
	}
	return l, true
}

func (l label) block(labels Labels) []byte {
	if labels == ANSI {
		return l[:]
	}
	block := make([]byte, labelBytes)
	for i, c := range l {
		block[i], _ = charmap.CodePage037.EncodeRune(rune(c))
	}
	return block
}

func (l label) id() string { return string(l[:labelID.last]) }

func (l label) text(f field) string {
	runes := make([]rune, 0, f.width())
	for _, c := range l[f.first-1 : f.last] {
		runes = append(runes, rune(c))
	}
	return strings.Trim(string(runes), " \x00")
}

// number returns 0 for a field that is blank or no number.
func (l label) number(f field) int {
	n, err := strconv.ParseUint(l.text(f), 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

// set stores text that passed checkText.
func (l *label) set(f field, text string) {
	columns := l[f.first-1 : f.last]
	runes := []rune(text)
	for i := range columns {
		columns[i] = ' '
		if i < len(runes) {
			columns[i] = byte(runes[i])
		}
	}
}

// setNumber keeps the low digits of a number that is too long.
func (l *label) setNumber(f field, n int64) {
	l.set(f, lastRunes(fmt.Sprintf("%0*d", f.width(), n), f.width()))
}

func checkText(what, text string, f field) error {
	if utf8.RuneCountInString(text) > f.width() {
		return fmt.Errorf("%w: %s %q is longer than %d characters", ErrLabel, what, text, f.width())
	}
	for _, c := range text {
		if c > unicode.MaxLatin1 || unicode.IsControl(c) {
			return fmt.Errorf("%w: %s %q holds the character %q", ErrLabel, what, text, c)
		}
	}
	return nil
}

func lastRunes(s string, n int) string {
	runes := []rune(s)
	return string(runes[max(len(runes)-n, 0):])
}

// Dates are cyyddd, where c is blank for 19yy, 0 for 20yy, 1 for 21yy and so on.
const (
	firstYear    = 1900
	lastYear     = 2999
	neverExpires = " 99365"
)

// date returns the zero time for a field that holds no date.
func (l label) date(f field) time.Time {
	yyddd := l.number(field{f.first + 1, f.last})
	year, day := firstYear+yyddd/1000, yyddd%1000
	if c := l[f.first-1]; c >= '0' && c <= '9' {
		year += 100 * int(c-'0'+1)
	}
	if f == fileExpires && year == 1999 && day >= 365 {
		return time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)
	}
	if t := time.Date(year, time.January, day, 0, 0, 0, 0, time.UTC); t.Year() == year {
		return t
	}
	return time.Time{}
}

func (l *label) setDate(f field, t time.Time) error {
	year := t.Year()
	switch {
	case t.IsZero():
		l.set(f, " 00000")
	case year > lastYear && f == fileExpires:
		l.set(f, neverExpires)
	case year < firstYear || year > lastYear:
		return fmt.Errorf("%w: the year %d is not from %d to %d", ErrLabel, year, firstYear, lastYear)
	default:
		l.set(f, fmt.Sprintf("%c%02d%03d", " 0123456789"[(year-firstYear)/100], year%100, t.YearDay()))
	}
	return nil
}
