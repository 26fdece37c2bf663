package gcos

import (
	"bytes"
	"io"

	"dps7/gcos/internal/step"
	"dps7/jcl"
)

// A sealedMember gives the lines of a host text with their passwords sealed, as an
// enclosure's are. It takes as many at a time as stored JCL can have.
type sealedMember struct {
	incoming
	step  *step.Step
	lines *jcl.LineReader
	ended bool
}

func newSealedMember(st *step.Step, file, member string, lines *jcl.LineReader) *sealedMember {
	e := jcl.Enclosure{Name: member, Pos: jcl.Pos{File: file, Line: 1, Col: 1}, FirstLine: 1}
	return &sealedMember{incoming: incoming{Enclosure: e}, step: st, lines: lines}
}

func (m *sealedMember) next() (line []byte, err error) {
	if len(m.cards) == 0 {
		if err := m.fill(); err != nil {
			return nil, err
		}
	}
	line, m.cards, _ = bytes.Cut(m.cards, []byte("\n"))
	m.written++
	return line, nil
}

func (m *sealedMember) fill() error {
	var cards []byte
	for !m.ended && len(cards) <= jcl.MaxJobLength {
		line, err := m.lines.Next()
		if m.ended = err == io.EOF; err == nil {
			cards = append(append(cards, line...), '\n')
		} else if !m.ended {
			return err
		}
	}
	if cards == nil {
		return io.EOF
	}
	sealed, err := m.step.Users.Seal(m.step.Context(), cards, false)
	m.cards = sealed.Text
	m.note(sealed)
	return err
}

func (m *sealedMember) warnings() (texts []string) {
	for _, w := range m.changes() {
		texts = append(texts, w.Error())
	}
	return texts
}
