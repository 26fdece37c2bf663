package jcl

import (
	"bytes"
	"fmt"
	"io"
)

const ctrlZ = "\x1a"

// LineReader reads the lines of a host text file, however it was saved: with LF,
// CRLF or CR, and with or without a last line end or a final Ctrl-Z.
//
// The encoding is that of Encoding.Mark, or else of the file's name, as in
// pay.ebcdic297.txt. Otherwise the text shows it: UTF-16 and EBCDIC by its start,
// UTF-8 or Windows-1252 by its first line that is not ASCII. EBCDIC is then read
// only as far as its pages agree. EBCDIC without line ends is cards of 80 columns,
// whose trailing blanks are dropped. Decomposed accents are composed, and no other
// character is changed.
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

	sniffed   bool
	encoding  Encoding // of buf; zero while the text has been all ASCII
	settledAt int      // the line from which it was guessed, if it was
	guess     *Error   // where Windows-1252 was assumed, if it was
	anyPage   bool     // the text is EBCDIC, of no page in particular
	cards     bool     // it has no line ends
	inDeck    bool     // it may be cards in ASCII too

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

// Assumed describes what has had to be guessed so far, or returns "".
func (r *LineReader) Assumed() string {
	switch {
	case r.cards && r.number > 1:
		return fmt.Sprintf("%s has no line ends, and is read as cards of %d columns", r.name, cardColumns)
	case r.guess != nil:
		return r.guess.Error()
	}
	return ""
}

// Next returns the next line in UTF-8, without its end, or io.EOF. The line is
// valid until the next call. The error is an *Error for a line that is longer than
// MaxLineLength or cannot be decoded, after which the following line can be read,
// and for a file whose start shows that it is not text, after which there are no
// lines.
func (r *LineReader) Next() ([]byte, error) {
	if !r.sniffed {
		if err := r.sniff(); err != nil {
			return nil, err
		}
	}
	raw := r.rawLine
	if r.cards {
		raw = r.rawCard
	}
	text, err := raw()
	if err != nil {
		return nil, err
	}
	r.number++
	if len(text) <= MaxLineLength {
		if text, err = r.decode(text); err != nil {
			return nil, err
		}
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

// rawCard is rawLine for card images.
func (r *LineReader) rawCard() ([]byte, error) {
	for r.err == nil && len(r.buf)-r.start < cardColumns {
		r.fill()
	}
	card := r.buf[r.start:min(len(r.buf), r.start+cardColumns)]
	r.start += len(card)
	r.lf, r.cr = r.start, r.start
	if len(card) < cardColumns {
		// The host may have added a line end, which in EBCDIC reads as U+008E.
		for len(card) > 0 && bytes.IndexByte([]byte("\r\n\x8e"+ctrlZ), card[len(card)-1]) >= 0 {
			card = card[:len(card)-1]
		}
		if len(card) == 0 || r.err != io.EOF {
			return nil, r.err
		}
		if r.number > 0 {
			r.number++
			return nil, r.fault(len(card), "the file has no line ends, so it is read as cards of %d columns, but the last has %d", cardColumns, len(card))
		}
	}
	if at := bytes.IndexAny(card, "\r\n"); at >= 0 {
		r.number++
		return nil, r.fault(at+1, "the file is read as cards of %d columns, but this one holds a line end or binary data", cardColumns)
	}
	return bytes.TrimRight(card, " "), nil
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
