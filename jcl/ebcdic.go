package jcl

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"dps7/internal/codepage"
)

const (
	ebcdicBlank    = 0x40
	ebcdicNewLine  = 0x15
	ebcdicLineEnds = "\x15\x25\x0d"
)

// A page gives each EBCDIC byte its character of ISO 8859-1.
type page [256]byte

var ebcdicEncodings = []Encoding{ebcdic037, ebcdic297, ebcdic500, ebcdic1047}

var ebcdicPages = map[Encoding]*page{
	ebcdic037: newPage(codepage.EBCDIC037), ebcdic297: newPage(codepage.EBCDIC297),
	ebcdic500: newPage(codepage.EBCDIC500), ebcdic1047: newPage(codepage.EBCDIC1047),
}

// newPage makes a page for text files, in which NL ends a line and the host may
// have added its own Ctrl-Z.
func newPage(t *codepage.Table) *page {
	p := page(t.Latin)
	p[ebcdicNewLine], p[ctrlZ[0]] = '\n', ctrlZ[0]
	return &p
}

// disputed holds, for each character of page 037 that another page reads
// otherwise, its EBCDIC byte. The rest are zero.
var disputed = func() (bytes [256]byte) {
	for b, c := range ebcdicPages[ebcdic037] {
		for _, p := range ebcdicPages {
			if p[b] != c {
				bytes[c] = byte(b)
			}
		}
	}
	return bytes
}()

// mostlyEBCDIC reports whether blanks, letters and digits of EBCDIC prevail.
func mostlyEBCDIC(sample []byte) bool {
	n, latin := 0, ebcdicPages[ebcdic037]
	for _, b := range sample {
		if c := latin[b]; c == ' ' || isDigit(c) || isLetter(c) {
			n++
		}
	}
	return 2*n > len(sample)
}

func looksEBCDIC(sample []byte) bool {
	const shortest, tab, formFeed = 8, 0x05, 0x0C
	sample = bytes.TrimRight(sample, "\r\n"+ctrlZ)
	strangers := 0
	for _, b := range sample {
		if b < ebcdicBlank && b != tab && b != formFeed && strings.IndexByte(ebcdicLineEnds, b) < 0 {
			strangers++
		}
	}
	return len(sample) >= shortest && mostlyEBCDIC(sample) && strangers <= len(sample)/64 && !isUTF8Start(sample)
}

// isUTF8Start allows for a last character that the sample cuts short.
func isUTF8Start(sample []byte) bool { return len(sample)-invalidAt(sample) < utf8.UTFMax }

// readEBCDIC turns the text into ISO 8859-1. With no page named it goes by 037,
// and decode refuses whatever the pages dispute.
func (r *LineReader) readEBCDIC(sample []byte) {
	p := ebcdicPages[r.encoding]
	if r.anyPage = p == nil; r.anyPage {
		p = ebcdicPages[ebcdic037]
	}
	r.cards = !bytes.ContainsAny(bytes.TrimRight(sample, ebcdicLineEnds+"\n"+ctrlZ), ebcdicLineEnds)
	r.encoding = latin1
	r.filter(func(src io.Reader) io.Reader { return pageReader{src, p} })
}

type pageReader struct {
	src  io.Reader
	page *page
}

func (r pageReader) Read(b []byte) (int, error) {
	n, err := r.src.Read(b)
	for i, c := range b[:n] {
		b[i] = r.page[c]
	}
	return n, err
}

// checkUndisputed refuses a line whose meaning depends on the page.
func (r *LineReader) checkUndisputed(text []byte) error {
	for i, c := range text {
		b := disputed[c]
		if b == 0 {
			continue
		}
		readings := make([]string, len(ebcdicEncodings))
		for k, e := range ebcdicEncodings {
			readings[k] = fmt.Sprintf("%c in %s", ebcdicPages[e][b], e)
		}
		return r.fault(i+1, "the file is in EBCDIC, and its byte %02X is %s; %s", b, strings.Join(readings, ", "), nameIt(ebcdic297))
	}
	return nil
}
