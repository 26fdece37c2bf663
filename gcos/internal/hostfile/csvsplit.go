package hostfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"dps7/jcl"
)

// A csvRow is the cells of one row, without their quotes.
type csvRow struct {
	text   []byte
	ends   []int
	quoted int // cells
	// trims says that blanks before a cell only line the columns up.
	trims bool
	// indented says that a cell starts with a blank, and has no quotes to show that it is meant.
	indented []bool
}

var errOpenQuote = errors.New("a quote is not closed")

func (r *csvRow) cell(i int) []byte {
	if i == 0 {
		return r.text[:r.ends[0]]
	}
	return r.text[r.ends[i-1]:r.ends[i]]
}

// empty reports whether the row is no record. A writer that quotes every cell
// quotes those of its empty rows too, but export quotes only what it must.
func (r *csvRow) empty() bool {
	if r.quoted == 0 {
		return len(bytes.TrimSpace(r.text)) == 0
	}
	return len(r.text) == 0 && r.quoted > 1
}

// split reads a row that starts with a line. A quoted cell may go on to more lines.
func (r *csvRow) split(line []byte, separator byte, more func() ([]byte, error)) (err error) {
	r.text, r.ends, r.indented, r.quoted = r.text[:0], r.ends[:0], r.indented[:0], 0
	for {
		start := line
		for len(start) > 0 && start[0] == ' ' {
			start = start[1:]
		}
		quoted := len(start) > 0 && start[0] == '"'
		if r.trims {
			line = start
		}
		if r.indented = append(r.indented, !quoted && len(start) < len(line)); quoted {
			if line, err = r.unquote(start[1:], more); err != nil {
				return err
			}
		}
		end := bytes.IndexByte(line, separator)
		if end < 0 {
			end = len(line)
		}
		if !quoted {
			r.text = append(r.text, line[:end]...)
		} else if len(bytes.TrimSpace(line[:end])) > 0 {
			return fmt.Errorf("cell %d has %.20q after its closing quote: a quote within quotes is written twice", len(r.ends)+1, line[:end])
		}
		if r.ends = append(r.ends, len(r.text)); end == len(line) {
			return nil
		}
		line = line[end+1:]
	}
}

// unquote takes a cell up to its closing quote, and returns the rest of that line.
func (r *csvRow) unquote(line []byte, more func() ([]byte, error)) (rest []byte, err error) {
	for r.quoted++; len(r.text)+len(r.ends) <= jcl.MaxLineLength; {
		text, rest, closed := bytes.Cut(line, []byte(`"`))
		switch r.text = append(r.text, text...); {
		case !closed:
			r.text = append(r.text, '\n')
			if line, err = more(); err == io.EOF {
				return nil, errOpenQuote
			} else if err != nil {
				return nil, err
			}
		case len(rest) > 0 && rest[0] == '"':
			r.text, line = append(r.text, '"'), rest[1:]
		default:
			return rest, nil
		}
	}
	return nil, errOpenQuote
}
