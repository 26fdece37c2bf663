// Package code holds the one-byte character codes of text in records.
package code

import (
	"fmt"
	"unicode"
	"unicode/utf8"

	"dps7/internal/codepage"
	"dps7/machine/rc"
)

// A Page maps each of the 256 bytes to a different character of ISO 8859-1.
type Page struct {
	Name     string
	toLatin  [256]byte
	toNative [256]byte
}

var pages = func() (pages []*Page) {
	for _, t := range codepage.All {
		p := &Page{Name: t.Name, toLatin: t.Latin}
		for b, latin := range t.Latin {
			p.toNative[latin] = byte(b)
		}
		pages = append(pages, p)
	}
	return pages
}()

// Latin1 is the code of a file whose label names no other.
var Latin1 = pages[0]

var aliases = map[string]string{"ASCII": "ISO8859-1", "LATIN1": "ISO8859-1", "EBCDIC": "EBCDIC037"}

// Names lists the names that Named accepts.
func Names() []string {
	names := []string{"ASCII", "LATIN1", "EBCDIC"}
	for _, p := range pages {
		names = append(names, p.Name)
	}
	return names
}

// Named finds a page.
func Named(name string) (*Page, bool) {
	for _, p := range pages {
		if p.Name == name || p.Name == aliases[name] {
			return p, true
		}
	}
	return nil, false
}

// Blank is the page's space.
func (p *Page) Blank() byte { return p.toNative[' '] }

// Char is the character that a byte stands for.
func (p *Page) Char(b byte) rune { return rune(p.toLatin[b]) }

// Byte is the byte for an ASCII character.
func (p *Page) Byte(c byte) byte { return p.toNative[c] }

// Encode appends UTF-8 text to dst in this code.
func (p *Page) Encode(dst, text []byte) ([]byte, error) {
	start := len(dst)
	for i := 0; i < len(text); {
		r, size := rune(text[i]), 1
		if r >= utf8.RuneSelf {
			r, size = utf8.DecodeRune(text[i:])
		}
		if r > 0xFF {
			return dst, &rc.Error{Code: rc.DataErr, Cause: &CharError{len(dst) - start + 1, r, p}}
		}
		dst, i = append(dst, p.toNative[r]), i+size
	}
	return dst, nil
}

// A CharError is a character that a page lacks.
type CharError struct {
	Column int // in the text that was to be encoded
	Char   rune
	Page   *Page
}

func (e *CharError) Error() string { return fmt.Sprintf("column %d has %s", e.Column, e.Cause()) }

// Cause is the error without its column.
func (e *CharError) Cause() string {
	char := fmt.Sprintf("%U", e.Char)
	if unicode.IsGraphic(e.Char) {
		char = fmt.Sprintf("%c (%s)", e.Char, char)
	}
	return fmt.Sprintf("%s, which %s cannot hold", char, e.Page.Name)
}

// Decode appends a record to dst as UTF-8.
func (p *Page) Decode(dst, record []byte) []byte {
	for _, b := range record {
		if c := p.toLatin[b]; c < utf8.RuneSelf {
			dst = append(dst, c)
		} else {
			dst = utf8.AppendRune(dst, rune(c))
		}
	}
	return dst
}

// Translate appends a record to dst in another code.
func (p *Page) Translate(dst, record []byte, to *Page) []byte {
	for _, b := range record {
		dst = append(dst, to.toNative[p.toLatin[b]])
	}
	return dst
}

// Trim drops a record's trailing blanks.
func (p *Page) Trim(record []byte) []byte {
	for blank := p.Blank(); len(record) > 0 && record[len(record)-1] == blank; {
		record = record[:len(record)-1]
	}
	return record
}

// Printable appends UTF-8 text to dst with a dot for each character that a
// terminal would act on instead of showing.
func Printable(dst, text []byte) []byte {
	for i := 0; i < len(text); {
		if c := text[i]; c >= ' ' && c < 0x7F || c == '\t' {
			dst, i = append(dst, c), i+1
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		i += size
		if !unicode.IsGraphic(r) || size == 1 {
			r = '.'
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}
