package hostfile

import (
	"bufio"
	"fmt"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/copybook"
)

// A shape is a JSON value's place in a record: a column, an object or an array.
type shape struct {
	step    copybook.Step
	column  int
	members []*shape
	byStep  map[copybook.Step]*shape
}

func shapeOf(columns []copybook.Column) *shape {
	root := &shape{}
	for i, c := range columns {
		s := root
		for _, step := range c.Path {
			if s.byStep == nil {
				s.byStep = map[copybook.Step]*shape{}
			}
			if s.byStep[step] == nil {
				s.byStep[step] = &shape{step: step}
				s.members = append(s.members, s.byStep[step])
			}
			s = s.byStep[step]
		}
		s.column = i
	}
	return root
}

func (s *shape) array() bool { return s.members != nil && s.members[0].step.Name == "" }

func (s *shape) present(cells []copybook.Cell) bool {
	if s.members == nil {
		return cells[s.column].Present
	}
	return slices.ContainsFunc(s.members, func(m *shape) bool { return m.present(cells) })
}

// NewJSONWriter writes an object for each record, with an object for each group
// and an array for each table.
func NewJSONWriter(w *bufio.Writer, l *copybook.Layout, page *code.Page) Writer {
	root := shapeOf(l.Columns)
	var line []byte
	return &rowWriter{codec: l.Codec(page), page: page, write: func(cells []copybook.Cell) error {
		line = append(root.appendTo(line[:0], l.Columns, cells), '\n')
		_, err := w.Write(line)
		return err
	}}
}

func (s *shape) appendTo(dst []byte, columns []copybook.Column, cells []copybook.Cell) []byte {
	switch text := cells[s.column].Text; {
	case s.members != nil:
	case !columns[s.column].Number:
		return appendString(dst, text)
	case len(text) == 0:
		return append(dst, "null"...)
	default:
		return append(dst, text...)
	}
	brackets := "{}"
	if s.array() {
		brackets = "[]"
	}
	dst = append(dst, brackets[0])
	empty := len(dst)
	for _, m := range s.members {
		// A table whose count is zero is an empty array.
		if !m.present(cells) && !(m.array() && !s.array() && m.varies(columns)) {
			continue
		}
		if len(dst) > empty {
			dst = append(dst, ',')
		}
		if !s.array() {
			dst = append(append(append(dst, '"'), m.step.Name...), `":`...)
		}
		dst = m.appendTo(dst, columns, cells)
	}
	return append(dst, brackets[1])
}

func (s *shape) varies(columns []copybook.Column) bool {
	for s.members != nil {
		s = s.members[0]
	}
	return columns[s.column].Counted
}

func appendString(dst, text []byte) []byte {
	dst = append(dst, '"')
	for _, c := range text {
		switch {
		case c < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
