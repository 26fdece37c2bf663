package field

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A Condition is comparisons joined by AND and OR:
//
//	condition  = all {"OR" all}
//	all        = term {"AND" term}
//	term       = "(" condition ")" | field relation (string | number | "(" field ")")
//	field      = loc size [type]
type Condition struct {
	// Fields are all those that it reads.
	Fields []Field

	alternatives [][]term
}

// A term is a condition in parentheses, or else a comparison.
type term struct {
	inner *Condition

	left     Field
	relation relation
	right    Field // with no Size if the other side is a constant
	text     string
	number   number
}

// A relation says whether it holds when the left side is less, equal and greater.
type relation [3]bool

var relations = map[string]relation{
	"EQ": {false, true, false}, "NE": {true, false, true},
	"LT": {true, false, false}, "LE": {true, true, false},
	"GT": {false, false, true}, "GE": {false, true, true},
}

// A parser takes the operands of one list. Its first error is final.
type parser struct {
	left []jcl.Operand
	at   jcl.Operand // the last that was taken
	err  error
}

// ParseCondition reads the operands of a list, of which there is at least one.
func ParseCondition(operands []jcl.Operand) (*Condition, error) {
	p, c := &parser{left: operands}, &Condition{alternatives: make([][]term, 1)}
	for {
		t, last := p.term(), &c.alternatives[len(c.alternatives)-1]
		*last = append(*last, t)
		if t.inner != nil {
			c.Fields = append(c.Fields, t.inner.Fields...)
		} else if c.Fields = append(c.Fields, t.left); t.right.Size > 0 {
			c.Fields = append(c.Fields, t.right)
		}
		if p.err != nil || len(p.left) == 0 {
			return c, p.err
		}
		if p.word("AND or OR", "AND", "OR") == "OR" {
			c.alternatives = append(c.alternatives, nil)
		}
	}
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = p.at.Errorf(format, args...)
	}
}

func (p *parser) unexpected(want string) {
	if p.at.Kind == jcl.Omitted {
		p.fail("the condition needs %s between these commas", want)
	}
	p.fail("the condition needs %s here, not %v", want, p.at)
}

func (p *parser) take(want string) jcl.Operand {
	if len(p.left) == 0 {
		p.fail("the condition needs %s after %v", want, p.at)
		return jcl.Operand{}
	}
	if p.at, p.left = p.left[0], p.left[1:]; p.at.Key != "" || p.at.Kind == jcl.ListValue && len(p.at.List) == 0 {
		p.unexpected(want)
		return jcl.Operand{}
	}
	return p.at
}

func (p *parser) word(want string, words ...string) string {
	o := p.take(want)
	if o.Kind != jcl.WordValue || !slices.Contains(words, o.Text) {
		p.unexpected(want)
	}
	return o.Text
}

func (p *parser) integer(what string, most int) int {
	want := "a field's " + what + ", from 1 to " + strconv.Itoa(most) + ","
	n, err := strconv.Atoi(p.take(want).Text)
	if err != nil || n < 1 || n > most {
		p.unexpected(want)
	}
	return n
}

func (p *parser) field() Field {
	f := Field{Offset: p.integer("place", ufas.MaxRecord) - 1, Size: p.integer("size", MaxSize), Type: Char}
	if len(p.left) > 0 && slices.Contains(Types(), p.left[0].Text) {
		f.Type = Type(p.take("a type").Text)
	}
	if err := f.Check(); err != nil {
		p.fail("%v", err)
	}
	return f
}

func (p *parser) term() (t term) {
	if len(p.left) > 0 && p.left[0].Kind == jcl.ListValue {
		if list := p.take("a comparison").List; p.err == nil {
			t.inner, p.err = ParseCondition(list)
		}
		return t
	}
	t.left = p.field()
	t.relation = relations[p.word("EQ, NE, LT, LE, GT or GE", "EQ", "NE", "LT", "LE", "GT", "GE")]
	switch o := p.take("a value or a field"); {
	case p.err != nil:
	case o.Kind == jcl.ListValue:
		t.right = p.otherField(o.List, t.left)
	case t.left.Type == Char:
		if t.text = strings.TrimRight(o.Text, " "); o.Kind != jcl.StringValue {
			p.unexpected("text in quotes, or a numeric type for " + t.left.String() + ",")
		} else if len([]rune(t.text)) > t.left.Size {
			p.fail("%v is longer than the field %v", o, t.left)
		}
	default:
		var ok bool
		if t.number, ok = t.left.constant(o.Text); ok {
			break
		}
		if t.left.Type == Float || t.left.Type == HexFloat {
			p.unexpected("a number that the field can hold")
		}
		p.unexpected("a whole number, with the field's decimal places and no point,")
	}
	return t
}

func (p *parser) otherField(list []jcl.Operand, left Field) Field {
	inner := &parser{left: list}
	f := inner.field()
	if len(inner.left) > 0 {
		inner.take("a type")
		inner.unexpected("a type or the field's end")
	}
	if p.err = inner.err; (f.Type == Char) != (left.Type == Char) {
		p.fail("a %s field cannot be compared with a %s one", left.Type, f.Type)
	}
	return f
}

// A Test says whether a record meets a condition. One goroutine uses it.
type Test func(record []byte) (bool, error)

// Test returns the test for records in a coding. It goes from left to right and
// stops when it knows, so a comparison can keep the next from a record of another layout.
func (c *Condition) Test(coding *Coding) (Test, error) {
	alternatives := make([][]Test, len(c.alternatives))
	for i, terms := range c.alternatives {
		for _, t := range terms {
			test, err := t.test(coding)
			if err != nil {
				return nil, err
			}
			alternatives[i] = append(alternatives[i], test)
		}
	}
	return func(record []byte) (holds bool, err error) {
		for _, tests := range alternatives {
			for _, test := range tests {
				if holds, err = test(record); !holds {
					break
				}
			}
			if holds || err != nil {
				break
			}
		}
		return holds, err
	}, nil
}

func (t term) test(c *Coding) (Test, error) {
	switch {
	case t.inner != nil:
		return t.inner.Test(c)
	case t.left.Type == Char:
		return t.textTest(c)
	}
	var key []byte
	read := func(f Field, record []byte) (n number, err error) {
		if key, err = f.AppendKey(key[:0], record, c); err != nil {
			return n, err
		}
		return f.value(record, key), nil
	}
	return func(record []byte) (bool, error) {
		left, err := read(t.left, record)
		right := t.number
		if err == nil && t.right.Size > 0 {
			right, err = read(t.right, record)
		}
		return err == nil && t.relation[1+left.compare(right)], err
	}, nil
}

// textTest pads the shorter side with blanks.
func (t term) textTest(c *Coding) (Test, error) {
	size := max(t.left.Size, t.right.Size)
	text, err := c.page.Encode(nil, []byte(t.text))
	if err != nil {
		return nil, rc.ArgErr.Errorf("the condition's '%s': %w", t.text, err)
	}
	var left []byte
	right := c.appendText(nil, text, size)
	return func(record []byte) (bool, error) {
		left = c.appendText(left[:0], t.left.within(record), size)
		if t.right.Size > 0 {
			right = c.appendText(right[:0], t.right.within(record), size)
		}
		return t.relation[1+bytes.Compare(left, right)], nil
	}, nil
}
