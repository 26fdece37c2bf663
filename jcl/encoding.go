package jcl

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

const sampleSize = 1024

// sniff settles the encoding from the start of the text. It waits for no more
// than the first line, so that a pipe is answered promptly.
func (r *LineReader) sniff() error {
	r.sniffed = true
	for r.err == nil && len(r.buf) < sampleSize && (len(r.buf) < 4 || !bytes.ContainsAny(r.buf, "\r\n")) {
		r.fill()
	}
	sample := r.buf[:min(len(r.buf), sampleSize)]
	order, isUTF16 := utf16Order(sample)
	switch {
	case bytes.HasPrefix(sample, []byte("\xef\xbb\xbf")):
		r.start = 3
	case bytes.HasPrefix(sample, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(sample, []byte("\x00\x00\xfe\xff")):
		return r.refuse("the file is in UTF-32; save it as UTF-8")
	case isUTF16:
		rest := r.src
		if r.err != nil {
			rest = endedReader{r.err}
		}
		r.src = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(io.MultiReader(bytes.NewReader(r.buf), rest))
		r.buf, r.err = nil, nil
	case isEBCDIC(sample):
		return r.refuse("the file seems to be in EBCDIC; convert it to UTF-8")
	case isBinary(sample):
		return r.refuse("the file is not text: it holds binary data")
	}
	return nil
}

func (r *LineReader) refuse(message string) error {
	r.buf, r.err, r.number = nil, io.EOF, 1
	return &Error{Pos: Pos{r.name, 1, 1}, Message: message, unreadable: true}
}

// endedReader repeats the error of a reader that must not be read again.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

// utf16Order recognises UTF-16 by its mark or, without one, by most of its code
// units being Latin-1 text and none a control code.
func utf16Order(sample []byte) (order unicode.Endianness, ok bool) {
	evident := func(low int) bool {
		latin := 0
		for i := 0; i+1 < len(sample); i += 2 {
			if sample[i+1-low] == 0 {
				if isControl(sample[i+low]) {
					return false
				}
				latin++
			}
		}
		return latin > len(sample)/4
	}
	switch {
	case bytes.HasPrefix(sample, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	case bytes.HasPrefix(sample, []byte("\xff\xfe")), evident(0):
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, evident(1)
}

// isEBCDIC looks for blanks that are 0x40 and letters and digits above 0x80.
func isEBCDIC(sample []byte) bool {
	blanks, high := 0, 0
	for _, b := range sample {
		switch {
		case b == ' ' || b == '\n' || b == 0:
			return false
		case b == 0x40:
			blanks++
		case b > 0x80:
			high++
		}
	}
	return blanks > 0 && len(sample) >= 16 && 4*(blanks+high) > 3*len(sample) && high > 0 && !utf8.Valid(sample)
}

func isBinary(sample []byte) bool {
	controls := 0
	for _, b := range sample {
		if b == 0 {
			return true
		}
		if isControl(b) {
			controls++
		}
	}
	return controls > 4 && controls > len(sample)/16
}

// isControl reports a control code that text files do not use. Those from
// Ctrl-Z up serve as escapes and field separators.
func isControl(b byte) bool { return b < '\a' || b > '\r' && b < ctrlZ[0] }
