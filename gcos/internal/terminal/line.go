package terminal

import (
	"bufio"
	"errors"
	"io"
	"unicode/utf8"
)

// The commands of telnet (RFC 854), each of which follows an iac.
const (
	firstCommand   = 236
	endOption      = 240
	interrupt      = 244
	eraseCharacter = 247
	eraseLine      = 248
	beginOption    = 250
	will           = 251
	wont           = 252
	do             = 253
	dont           = 254
	iac            = 255
)

// echo is the option (RFC 857) that, taken by a server which then echoes nothing, hides what is typed.
const echo = 1

var (
	errLongLine = errors.New("the line is too long")
	errHalfLine = errors.New("the last line had no line end, and was not run")
)

// A lineReader takes what nc or telnet sends, in memory that the limit bounds.
type lineReader struct {
	in    *bufio.Reader
	limit int
	// refuse sends the answer to a telnet option.
	refuse func([]byte) error

	line []byte
	long bool
	// crlf says that the last line ended as telnet's do.
	crlf bool
	// hiding says that the server has offered to echo.
	hiding bool
}

// next returns a line in UTF-8, without its LF, CR LF or CR NUL. A line that is too long
// is read to its end, and gives errLongLine.
func (r *lineReader) next() (string, error) {
	r.line, r.long = r.line[:0], false
	for afterCR := false; ; {
		b, err := r.data()
		switch {
		case err == io.EOF && (len(r.line) > 0 || afterCR):
			return "", errHalfLine
		case err != nil:
			return "", err
		case b == '\n' || b == 0 && afterCR:
			if r.crlf = afterCR; r.long {
				return "", errLongLine
			}
			return decode(r.line), nil
		case afterCR:
			r.add('\r')
		}
		if afterCR = b == '\r'; !afterCR {
			r.add(b)
		}
	}
}

func (r *lineReader) add(b byte) {
	if r.long = r.long || len(r.line) == r.limit; !r.long {
		r.line = append(r.line, b)
	}
}

// data returns the next byte that is no part of a telnet command.
func (r *lineReader) data() (byte, error) {
	for {
		b, err := r.in.ReadByte()
		if err != nil || b != iac {
			return b, err
		}
		switch b, err = r.in.ReadByte(); {
		case err != nil || b == iac:
			return iac, err
		case b < firstCommand: // so it was a ÿ from a client that is not telnet
			return iac, r.in.UnreadByte()
		}
		if err := r.obey(b); err != nil {
			return 0, err
		}
	}
}

// obey refuses every option that has not been offered, which leaves telnet in line mode with its own echo.
func (r *lineReader) obey(command byte) error {
	switch command {
	case interrupt, eraseLine:
		r.line, r.long = r.line[:0], false
	case eraseCharacter:
		_, size := utf8.DecodeLastRune(r.line)
		r.line = r.line[:len(r.line)-size]
	case beginOption:
		return r.skipOption()
	case will, wont, do, dont:
		option, err := r.in.ReadByte()
		if err == nil && command == will {
			return r.refuse([]byte{iac, dont, option})
		} else if err == nil && command == do && !(option == echo && r.hiding) {
			return r.refuse([]byte{iac, wont, option})
		}
		return err
	}
	return nil
}

func (r *lineReader) skipOption() error {
	for escaped := false; ; {
		b, err := r.in.ReadByte()
		if err != nil || escaped && b == endOption {
			return err
		}
		escaped = !escaped && b == iac
	}
}

// decode takes what is not UTF-8 for ISO 8859-1.
func decode(line []byte) string {
	if utf8.Valid(line) {
		return string(line)
	}
	runes := make([]rune, len(line))
	for i, b := range line {
		runes[i] = rune(b)
	}
	return string(runes)
}
