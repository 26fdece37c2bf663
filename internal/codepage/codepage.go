// Package codepage holds the tables of the one-byte codes.
package codepage

import (
	"cmp"

	"golang.org/x/text/encoding/charmap"
)

// A Table gives each byte of a code a different character of ISO 8859-1.
type Table struct {
	Name  string // as a file's label has it
	Latin [256]byte
}

// Pages 297 and 500 have the characters of 037, with some in other places.
var (
	Latin1    = table("ISO8859-1", charmap.ISO8859_1, nil)
	EBCDIC037 = table("EBCDIC037", charmap.CodePage037, nil)
	EBCDIC297 = table("EBCDIC297", charmap.CodePage037, map[byte]rune{
		0x44: '@', 0x48: '\\', 0x4A: '°', 0x4F: '!', 0x51: '{', 0x54: '}', 0x5A: '§', 0x5F: '^', 0x6A: 'ù',
		0x79: 'µ', 0x7B: '£', 0x7C: 'à', 0x90: '[', 0xA0: '`', 0xA1: '¨', 0xB0: '¢', 0xB1: '#', 0xB5: ']',
		0xBA: '¬', 0xBB: '|', 0xBD: '~', 0xC0: 'é', 0xD0: 'è', 0xDD: '¦', 0xE0: 'ç',
	})
	EBCDIC500  = table("EBCDIC500", charmap.CodePage037, map[byte]rune{0x4A: '[', 0x4F: '!', 0x5A: ']', 0x5F: '^', 0xB0: '¢', 0xBA: '¬', 0xBB: '|'})
	EBCDIC1047 = table("EBCDIC1047", charmap.CodePage1047, nil)
)

// All lists the tables, ISO 8859-1 first.
var All = []*Table{Latin1, EBCDIC037, EBCDIC297, EBCDIC500, EBCDIC1047}

func table(name string, base *charmap.Charmap, moved map[byte]rune) *Table {
	t := &Table{Name: name}
	for b := range t.Latin {
		t.Latin[b] = byte(cmp.Or(moved[byte(b)], base.DecodeByte(byte(b))))
	}
	return t
}
