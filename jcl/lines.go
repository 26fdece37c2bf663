package jcl

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const ctrlZ = "\x1a"

// LineReader reads the lines of a host text file, however it was saved: UTF-8
// or UTF-16, with or without a byte order mark; LF, CRLF or CR; with or without
// a last line end or a final Ctrl-Z. A line that is not valid UTF-8 is read as
// Windows-1252, which includes the letters of Latin-1.
type LineReader struct {
	name   string
	src    io.Reader
	err    error // from src, held back until buf is used up
	number int

	buf   []byte // buf[start:] is unread
	start int
	// No LF lies in buf[start:lf] and no CR in buf[start:cr], so that a file
	// without one of them is still searched only once.
	lf, cr int

	sniffed  bool
	afterCR  bool // an LF now would only complete a CRLF
	skipping bool // within a line that was refused
	decoded  []byte
}

// NewLineReader returns a reader of r. The name appears in errors.
func NewLineReader(name string, r io.Reader) *LineReader {
	return &LineReader{name: name, src: r}
}

// Line returns the number of the line that Next last returned or refused.
func (r *LineReader) Line() int { return r.number }

// Next returns the next line in UTF-8, without its end, or io.EOF. The line is
// valid until the next call. The error is an *Error for a line longer than
// MaxLineLength, after which the following line can be read, and for a file
// whose start shows that it is not text, after which there are no lines.
func (r *LineReader) Next() ([]byte, error) {
	if !r.sniffed {
		if err := r.sniff(); err != nil {
			return nil, err
		}
	}
	text, err := r.rawLine()
	if err != nil {
		return nil, err
	}
	r.number++
	if !utf8.Valid(text) {
		text = r.fromWindows1252(text)
	}
	if len(text) > MaxLineLength {
		return nil, lineTooLong(r.name, r.number)
	}
	return text, nil
}

func lineTooLong(file string, number int) *Error {
	message := fmt.Sprintf("the line is longer than %d bytes", MaxLineLength)
	return &Error{Pos: Pos{file, number, 1}, Message: message, unreadable: true}
}

// rawLine returns the next line undecoded, or enough of it to show that it is
// too long.
func (r *LineReader) rawLine() ([]byte, error) {
	for {
		if r.afterCR && r.start < len(r.buf) {
			r.afterCR = false
			if r.buf[r.start] == '\n' {
				r.start++
			}
		}
		r.lf, r.cr = r.find('\n', r.lf), r.find('\r', r.cr)
		end := min(r.lf, r.cr)
		text, rest := r.buf[r.start:end:end], r.buf[end:]
		// Whether a Ctrl-Z is the final one is known only from what follows.
		mayBeLast := len(rest) == 0 || len(rest) <= 2 && bytes.HasSuffix(text, []byte(ctrlZ)) && isLineEnd(rest)
		switch {
		case !mayBeLast:
			r.start, r.afterCR = end+1, rest[0] == '\r'
			if !r.skipping {
				return text, nil
			}
			r.skipping = false
		case r.skipping && len(text) > 0:
			r.start = end
		case len(text) > MaxLineLength+len(ctrlZ):
			r.start, r.skipping = end, true
			return text, nil
		case r.err == nil:
			r.fill()
		default:
			r.start = len(r.buf)
			if text = bytes.TrimRight(text, ctrlZ); len(text) == 0 || r.err != io.EOF {
				return nil, r.err
			}
			return text, nil
		}
	}
}

func isLineEnd(b []byte) bool { return len(b) == 1 || string(b) == "\r\n" }

// find returns the index of the first unread c, or len(r.buf).
func (r *LineReader) find(c byte, from int) int {
	if from = max(from, r.start); from == len(r.buf) || r.buf[from] == c {
		return from
	}
	if i := bytes.IndexByte(r.buf[from:], c); i >= 0 {
		return from + i
	}
	return len(r.buf)
}

// fill reads at least one more byte or sets r.err.
func (r *LineReader) fill() {
	const initialSize, emptyReads = 32 << 10, 100
	if r.start > 0 {
		r.buf = r.buf[:copy(r.buf, r.buf[r.start:])]
		r.start, r.lf, r.cr = 0, r.lf-r.start, r.cr-r.start
	}
	if len(r.buf) == cap(r.buf) {
		r.buf = append(make([]byte, 0, max(2*len(r.buf), initialSize)), r.buf...)
	}
	for range emptyReads {
		n, err := r.src.Read(r.buf[len(r.buf):cap(r.buf)])
		r.buf, r.err = r.buf[:len(r.buf)+n], err
		if n > 0 || err != nil {
			return
		}
	}
	r.err = io.ErrNoProgress
}

func (r *LineReader) fromWindows1252(text []byte) []byte {
	r.decoded = r.decoded[:0]
	for _, b := range text {
		c := charmap.Windows1252.DecodeByte(b)
		if c == utf8.RuneError {
			c = rune(b) // one of five unassigned bytes: keep it, as Windows does
		}
		r.decoded = utf8.AppendRune(r.decoded, c)
	}
	return r.decoded
}
