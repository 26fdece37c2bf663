package jcl

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// decode returns a line in UTF-8. Unless the encoding is known, the first line
// that is not ASCII settles it, and the others must agree.
func (r *LineReader) decode(text []byte) ([]byte, error) {
	if r.anyPage {
		if err := r.checkUndisputed(text); err != nil {
			return nil, err
		}
	}
	wide := firstWide(text)
	if wide < 0 {
		return text, nil
	}
	if r.encoding == "" {
		r.encoding, r.settledAt = windows1252, r.number
		if utf8At(text) >= 0 {
			r.encoding = UTF8
		} else {
			r.noteGuess(text, wide)
		}
	}
	if charmaps[r.encoding] != nil {
		return r.decodeBytes(text)
	}
	if at := invalidAt(text); at < len(text) {
		return nil, r.notUTF8(text, at)
	}
	if at := bytes.IndexRune(text, utf8.RuneError); at >= 0 && r.encoding != UTF8 {
		return nil, r.fault(utf8.RuneCount(text[:at])+1, "the file is in %s, but is damaged or cut short here", r.encoding)
	}
	// macOS writes é as e and an accent, U+0300 to U+036F, which no file's code has.
	if bytes.IndexByte(text, 0xCC) >= 0 || bytes.IndexByte(text, 0xCD) >= 0 {
		r.decoded = norm.NFC.Append(r.decoded[:0], text...)
		return r.decoded, nil
	}
	return text, nil
}

// noteGuess shows what the first wide byte has become, since nothing tells
// Windows-1252 from the other one-byte encodings.
func (r *LineReader) noteGuess(text []byte, at int) {
	if c := charmaps[windows1252].DecodeByte(text[at]); c != utf8.RuneError {
		r.guess = &Error{Pos: Pos{r.name, r.number, at + 1}, Message: fmt.Sprintf(
			"the file is not UTF-8, and is read as %s, in which the byte %02X is %c; if it is %s, %s or another, %s",
			windows1252, text[at], c, cp850, macRoman, nameIt(cp850))}
	}
}

func (r *LineReader) notUTF8(text []byte, at int) error {
	col := utf8.RuneCount(text[:at]) + 1
	if r.settledAt == 0 {
		return r.fault(col, "the file is said to be in UTF-8, but its byte %02X is not; save it all as UTF-8", text[at])
	}
	return r.fault(col, "the file mixes encodings: line %d has UTF-8, which the byte %02X is not; save it all as UTF-8, or %s", r.settledAt, text[at], nameIt(windows1252))
}

func (r *LineReader) decodeBytes(text []byte) ([]byte, error) {
	if r.settledAt != 0 {
		if at := utf8At(text); at >= 0 && utf8.Valid(text) {
			c, _ := utf8.DecodeRune(text[at:])
			return nil, r.fault(at+1, "the file mixes encodings: this is %c in UTF-8, which line %d is not in; save it all as UTF-8, or %s", c, r.settledAt, nameIt(windows1252))
		}
	}
	table := charmaps[r.encoding]
	r.decoded = r.decoded[:0]
	for i, b := range text {
		c := table.DecodeByte(b)
		if c == utf8.RuneError {
			return nil, r.fault(i+1, "the byte %02X is no character of %s; %s", b, r.encoding, nameIt(cp850))
		}
		r.decoded = utf8.AppendRune(r.decoded, c)
	}
	return r.decoded, nil
}

func nameIt(example Encoding) string {
	return fmt.Sprintf("name the encoding with --encoding, or in the file's name, as in pay.%s.txt", strings.ToLower(string(example)))
}

func firstWide(text []byte) int {
	for i, b := range text {
		if b >= utf8.RuneSelf {
			return i
		}
	}
	return -1
}

// invalidAt returns the length of the part of text that is UTF-8.
func invalidAt(text []byte) int {
	for i := 0; i < len(text); {
		c, size := utf8.DecodeRune(text[i:])
		if c == utf8.RuneError && size == 1 {
			return i
		}
		i += size
	}
	return len(text)
}

// utf8At finds a character that shows a line to be in UTF-8, or returns -1. Some
// pairs of Windows-1252 happen to be UTF-8 too: those are passed over, and in a
// line that is not all UTF-8 only the letters of Latin-1 count.
func utf8At(text []byte) int {
	valid := utf8.Valid(text)
	for i := 0; i < len(text); {
		c, size := utf8.DecodeRune(text[i:])
		if size > 1 && !isFrenchPair(text[i:i+size]) && (valid || c >= 'À' && c <= 'ÿ') {
			return i
		}
		i += size
	}
	return -1
}

// isFrenchPair reports Ç, È, É, Ê or Ë and then a non-breaking space, », ’, ” or
// an ellipsis, as in "CAFÉ :". In UTF-8 those would be rare phonetic signs.
func isFrenchPair(b []byte) bool {
	return b[0] >= 0xC7 && b[0] <= 0xCB && strings.IndexByte("\xa0\xbb\x92\x94\x85", b[1]) >= 0
}
