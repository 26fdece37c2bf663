package jcl

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// line is one line of source. Operands share it, to show it in errors.
type line struct {
	file   string
	number int
	text   string
	err    *Error // why the line cannot be read
}

// spot is a column of a line.
type spot struct {
	line *line
	col  int32
}

func (s spot) pos() Pos {
	if s.line == nil {
		return Pos{}
	}
	return Pos{s.line.file, s.line.number, int(s.col)}
}

func (s spot) errorf(format string, args ...any) *Error {
	e := &Error{Pos: s.pos(), Message: fmt.Sprintf(format, args...)}
	if s.line != nil {
		e.Source = s.line.text
	}
	return e
}

// cursor is a place in a stream of lines. It can look ahead, which is how an
// unclosed quote, comment or enclosure is told from a long one.
type cursor struct {
	file   string
	read   func() ([]byte, error)
	number int   // of the last line read
	err    error // what ended the stream
	ahead  []*line

	line *line
	text string // of line, less final blanks and any sequence number
	pos  int    // in text

	free     bool       // the text was not punched on cards: it has no sequence numbers
	open     context    // what a new line would continue
	numbered cardNumber // of this line, if it was dropped
	run      run

	counted int   // a byte offset in text,
	col     int32 // and its column
	passed  int   // length of all before this line, with overheads
}

// fetch reads a line from the source. One that is refused has no text.
func (c *cursor) fetch() (text []byte, refused *Error, ok bool) {
	if c.err != nil {
		return nil, nil, false
	}
	text, err := c.read()
	if err != nil {
		if refused, ok = errors.AsType[*Error](err); !ok || !refused.unreadable {
			c.err = err
			return nil, nil, false
		}
	}
	c.number++
	if len(text) > MaxLineLength {
		return nil, lineTooLong(c.file, c.number), true
	}
	return text, refused, true
}

// peek returns the line i+1 after the current one, or nil if there is none.
func (c *cursor) peek(i int) *line {
	for len(c.ahead) <= i {
		text, refused, ok := c.fetch()
		if !ok {
			return nil
		}
		c.ahead = append(c.ahead, &line{c.file, c.number, string(text), refused})
	}
	return c.ahead[i]
}

// search returns the index for peek of the first line that found accepts,
// within MaxStatementLength.
func (c *cursor) search(found func(*line) bool) int {
	for i, length := 0, 0; length <= MaxStatementLength; i++ {
		l := c.peek(i)
		if l == nil {
			return notFound
		}
		if found(l) {
			return i
		}
		length += len(l.text) + overhead
	}
	return tooFar
}

// What search returns at the end of the text, and at the limit of its reach.
const notFound, tooFar = -1, -2

func (c *cursor) pop() *line {
	l := c.ahead[0]
	c.ahead[0] = nil
	c.ahead = c.ahead[1:]
	return l
}

// advance moves to the start of the next line, or else to the end of this one.
func (c *cursor) advance() bool {
	if len(c.ahead) > 0 {
		c.enter(c.pop())
		return true
	}
	text, refused, ok := c.fetch()
	if !ok {
		c.pos = len(c.text)
		return false
	}
	c.enter(&line{c.file, c.number, string(bytes.TrimRight(text, " ")), refused})
	return true
}

func (c *cursor) enter(l *line) {
	if c.line != nil {
		c.passed += len(c.line.text) + 1
	}
	c.line, c.text, c.pos = l, strings.TrimRight(l.text, " "), 0
	c.counted, c.col = 0, 1
	if !c.free {
		c.unnumber()
	}
}

func (c *cursor) atEnd() bool  { return c.pos == len(c.text) }
func (c *cursor) rest() string { return c.text[c.pos:] }

func (c *cursor) at(b byte) bool { return c.pos < len(c.text) && c.text[c.pos] == b }

// length returns how much has been read, as the limits count it.
func (c *cursor) length() int { return c.passed + c.pos }

// here counts columns onward from its last call, to stay linear in a long line.
func (c *cursor) here() spot {
	if c.pos < c.counted {
		c.col -= int32(utf8.RuneCountInString(c.text[c.pos:c.counted]))
	} else {
		c.col += int32(utf8.RuneCountInString(c.text[c.counted:c.pos]))
	}
	c.counted = c.pos
	return spot{c.line, c.col}
}
