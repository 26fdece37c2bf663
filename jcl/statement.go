package jcl

import (
	"fmt"
	"strings"
)

// Pos is a place in a text. Line and Col count from 1, Col in characters.
type Pos struct {
	File      string
	Line, Col int
}

// String returns file:line:col, less the parts that are not known.
func (p Pos) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.File == "":
		return fmt.Sprintf("%d:%d", p.Line, p.Col)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Col)
}

// Statement is one statement, as written.
type Statement struct {
	Pos    Pos // of the verb
	Label  string
	Verb   string // empty where a label stands alone
	Params []Operand

	// Scope tells which INVOKE the statement came from: empty in the job's own
	// text, "1." in the first text invoked, "1.2." in one that this invokes.
	// It is not part of String. Only FindLabel needs it.
	Scope string

	// Err is why the statement could not be read or expanded. Params is then
	// empty, but Label and Verb are set if they were reached.
	Err *Error

	line *line
}

// Kind is the form of an operand's value.
type Kind uint8

// The forms of a value.
const (
	Omitted     Kind = iota // the gap in (A,,C)
	WordValue               // in Text, upper case
	StringValue             // in Text, without its quotes
	ListValue               // in List
)

// Operand is one parameter of a statement or a list, as written.
type Operand struct {
	Key  string // empty for a positional
	Kind Kind
	Text string
	List []Operand

	line          *line
	col, valueCol int32

	// gap is the end of the token before, if only a line end separates the two:
	// the place where a semicolon may have been forgotten.
	gap *spot
}

// String returns the statement as one line of canonical text, which Reparse
// turns back into the same statement.
func (s Statement) String() string {
	var b strings.Builder
	if s.Label != "" {
		b.WriteString(s.Label + ":")
		if s.Verb != "" {
			b.WriteByte(' ')
		}
	}
	b.WriteString(s.Verb)
	if len(s.Params) > 0 {
		b.WriteByte(' ')
		writeOperands(&b, s.Params)
	}
	b.WriteByte(';')
	return b.String()
}

// Errorf returns an error that points at the statement's verb.
func (s Statement) Errorf(format string, args ...any) *Error {
	e := s.spot().errorf(format, args...)
	e.Pos = s.Pos
	return e
}

func (s *Statement) spot() spot {
	if s.line == nil {
		return spot{&line{file: s.Pos.File, number: s.Pos.Line}, int32(s.Pos.Col)}
	}
	return spot{s.line, int32(s.Pos.Col)}
}

func (s *Statement) place(at spot) { s.Pos, s.line = at.pos(), at.line }

func (s *Statement) fail(err *Error) { s.Params, s.Err = nil, err }

// labelOnly is what remains in a job's body of a statement that only shapes
// the deck, so that its label still marks the place.
func (s *Statement) labelOnly() Statement {
	return Statement{Pos: s.Pos, Label: s.Label, Scope: s.Scope, line: s.line}
}

// String returns the operand as canonical text.
func (o Operand) String() string {
	var b strings.Builder
	o.write(&b)
	return b.String()
}

// Pos returns where the operand starts.
func (o Operand) Pos() Pos { return o.spot().pos() }

// Errorf returns an error that points at the operand.
func (o Operand) Errorf(format string, args ...any) *Error {
	return o.spot().errorf(format, args...)
}

func (o *Operand) spot() spot      { return spot{o.line, o.col} }
func (o *Operand) valueSpot() spot { return spot{o.line, o.valueCol} }

func (o *Operand) isBareWord() bool { return o.Key == "" && o.Kind == WordValue }

// shown is the operand's value as a message quotes it.
func (o *Operand) shown() string {
	return clip(Operand{Kind: o.Kind, Text: o.Text, List: o.List}.String())
}

func (o *Operand) write(b *strings.Builder) {
	if o.Key != "" {
		b.WriteString(o.Key + "=")
	}
	switch o.Kind {
	case WordValue:
		b.WriteString(o.Text)
	case StringValue:
		b.WriteString("'" + strings.ReplaceAll(o.Text, "'", "''") + "'")
	case ListValue:
		b.WriteByte('(')
		writeOperands(b, o.List)
		b.WriteByte(')')
	}
}

func writeOperands(b *strings.Builder, list []Operand) {
	for i := range list {
		if i > 0 {
			b.WriteString(", ")
		}
		list[i].write(b)
	}
	// One final comma means nothing, so a final omission takes a second.
	if n := len(list); n > 0 && list[n-1].Kind == Omitted {
		b.WriteByte(',')
	}
}
