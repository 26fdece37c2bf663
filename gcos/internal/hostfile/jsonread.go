package hostfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
	"dps7/jcl"
)

// A jsonReader walks a line itself, once encoding/json has found it valid. That keeps
// numbers as they are written, and finds a name that is given twice.
type jsonReader struct {
	rows
	root *shape
	rest []byte // of the line
}

// NewJSONReader is the reverse of NewJSONWriter.
func NewJSONReader(name string, lines *jcl.LineReader, l *copybook.Layout, page *code.Page) Reader {
	return &jsonReader{rows: newRows(name, lines, l, page), root: shapeOf(l.Columns)}
}

func (r *jsonReader) Warnings() []string { return nil }

func (r *jsonReader) Next() ([]byte, error) {
	for r.rest = nil; len(r.rest) == 0; {
		line, err := r.lines.Next()
		if err != nil {
			return nil, err
		}
		r.line, r.rest = r.lines.Line(), bytes.TrimSpace(line)
	}
	if !json.Valid(r.rest) {
		return nil, r.fault("each line is one whole JSON object, and this is not: %v", json.Unmarshal(r.rest, new(json.RawMessage)))
	}
	for i := range r.cells {
		r.cells[i] = copybook.Cell{Text: r.cells[i].Text[:0]}
	}
	if err := r.value(r.root, "the line"); err != nil {
		return nil, r.fault("%v", err)
	}
	return r.encode()
}

// peek passes over what lies between values, and returns the next byte.
func (r *jsonReader) peek() byte {
	for strings.IndexByte(" \t\r\n,:", r.rest[0]) >= 0 {
		r.rest = r.rest[1:]
	}
	return r.rest[0]
}

func (r *jsonReader) value(s *shape, name string) error {
	switch start := r.peek(); {
	case s.members == nil:
		return r.scalar(s.column)
	case s.array() && start != '[':
		return fmt.Errorf("%s must be an array", name)
	case !s.array() && start != '{':
		return fmt.Errorf("%s must be an object", name)
	}
	r.rest = r.rest[1:]
	for i := 0; r.peek() != ']' && r.peek() != '}'; i++ {
		member, err := r.member(s, name, i)
		if err != nil {
			return err
		}
		memberName := member.step.Name
		if s.array() {
			memberName = name
		}
		if err := r.value(member, memberName); err != nil {
			return err
		}
	}
	r.rest = r.rest[1:]
	return nil
}

// member finds what the ith value of an object or array is for.
func (r *jsonReader) member(s *shape, name string, i int) (*shape, error) {
	if s.array() && i >= len(s.members) {
		return nil, fmt.Errorf("%s has more than %d entries", name, len(s.members))
	} else if s.array() {
		return s.members[i], nil
	}
	key := r.string()
	if i < len(s.members) && s.members[i].step.Name == string(key) {
		return s.members[i], nil
	} else if m := s.byStep[copybook.Step{Name: strings.ToUpper(string(key))}]; m != nil {
		return m, nil
	}
	var names []string
	folded := fold(string(key))
	for _, m := range s.members {
		if names = append(names, m.step.Name); fold(m.step.Name) == folded {
			return m, nil
		}
	}
	return nil, fmt.Errorf("%s has %.80q, and no converted item there has that name%s", name, key, jcl.DidYouMean(folded, names))
}

func (r *jsonReader) string() []byte {
	end, escaped := 1, false
	for ; r.rest[end] != '"'; end++ {
		if r.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	quoted := r.rest[:end+1]
	if r.rest = r.rest[end+1:]; !escaped {
		return quoted[1:end]
	}
	var text string
	_ = json.Unmarshal(quoted, &text) // the line is valid
	return []byte(text)
}

func (r *jsonReader) scalar(column int) error {
	cell, name := &r.cells[column], r.columns[column].Name
	if cell.Present {
		return fmt.Errorf("%s is given twice", name)
	}
	cell.Present = true
	switch r.peek() {
	case '"':
		cell.Text = append(cell.Text, r.string()...)
	case '{', '[', 't', 'f':
		return fmt.Errorf("%s must be a string, a number or null", name)
	default:
		end := bytes.IndexAny(r.rest, ",]} \t")
		if r.rest[0] != 'n' {
			cell.Text = append(cell.Text, r.rest[:end]...)
		}
		r.rest = r.rest[end:]
	}
	return nil
}
