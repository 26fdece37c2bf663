package hostfile

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"dps7/gcos/internal/copybook"
)

var (
	// scientific is what a spreadsheet makes of a long string of digits.
	scientific = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)
	editedSum  = regexp.MustCompile(`^ *[-+] *[\d.,]+$`)
)

func isScientific(text []byte) bool {
	return len(text) > 4 && text[len(text)-3] == '+' && scientific.Match(text)
}

// needsGuard reports whether a text goes after an apostrophe, so that no spreadsheet
// takes it for a formula. One that already looks guarded gets another, which
// makes the guard reversible.
func needsGuard(text []byte, c *copybook.Column) bool {
	for len(text) > 0 && text[0] == '\'' {
		text = text[1:]
	}
	start := text
	for len(start) > 0 && start[0] == ' ' {
		start = start[1:]
	}
	if len(start) == 0 {
		return false
	}
	switch start[0] {
	case '+', '-':
		return !c.Edited || !editedSum.Match(text)
	case '=', '@', '\t', '\r', '\n':
		return true
	}
	return isScientific(text)
}

// pictures is where Unicode has a sign for each control character, as ␀ for NUL.
// No code of a record has those signs, and text tools leave them alone.
const pictures = 0x2400

func appendPictured(dst, text []byte) []byte {
	for _, c := range text {
		if c < ' ' && c != '\t' && c != '\n' {
			dst = utf8.AppendRune(dst, pictures+rune(c))
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

// appendText undoes appendPictured and the guard, and reads ="007" as 007.
func appendText(dst, cell []byte, c *copybook.Column) []byte {
	if len(cell) >= 3 && bytes.HasPrefix(cell, []byte(`="`)) && bytes.IndexByte(cell[2:], '"') == len(cell)-3 {
		cell = cell[2 : len(cell)-1]
	}
	start := len(dst)
	for i := 0; i < len(cell); i++ {
		if cell[i] >= utf8.RuneSelf {
			if r, size := utf8.DecodeRune(cell[i:]); r >= pictures && r < pictures+' ' {
				dst, i = append(dst, byte(r-pictures)), i+size-1
				continue
			}
		}
		dst = append(dst, cell[i])
	}
	if text := dst[start:]; len(text) > 0 && text[0] == '\'' && needsGuard(text, c) {
		return append(dst[:start], text[1:]...)
	}
	return dst
}
