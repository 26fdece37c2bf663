package jcl

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// frame holds the values in force in the job's text or in one invocation.
// They are keyed by what follows the &.
type frame struct {
	scope            string
	passed, defaults map[string]*Operand

	// lost is the fault of a VALUES statement. It is taken as the cause of any
	// undefined reference after it.
	lost *Error

	length int // of the statement being substituted; on a fault, of the work done
}

func newFrame(scope string, passed []Operand, errs *ErrorList) *frame {
	f := &frame{scope: scope, passed: map[string]*Operand{}, defaults: map[string]*Operand{}}
	define(f.passed, passed, errs)
	return f
}

func define(values map[string]*Operand, operands []Operand, errs *ErrorList) {
	position, seen := 0, map[string]bool{}
	for i := range operands {
		o := &operands[i]
		name := o.Key
		switch {
		case name == "":
			position++
			name = strconv.Itoa(position)
		case referenceName(name) != name:
			errs.add(o.Errorf("%s cannot name a value: use a letter, then letters, digits and _", clip(name)))
		}
		if o.Kind == Omitted {
			continue
		}
		if seen[name] {
			errs.add(o.Errorf("%s is given twice", clip(name)))
		}
		values[name], seen[name] = o, true
	}
}

// referenceName returns the number or name that text starts with.
func referenceName(text string) string {
	n := 0
	for n < len(text) {
		c := text[n]
		letter := c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' || c == '_' && n > 0
		if !isDigit(c) && (!letter || isDigit(text[0])) {
			break
		}
		n++
	}
	return text[:n]
}

func (f *frame) lookup(name string) *Operand {
	name = strings.ToUpper(name)
	if o := f.passed[name]; o != nil {
		return o
	}
	return f.defaults[name]
}

// substitute replaces the references in st, or marks it as faulty, and returns
// its new length. The operands are copied, since invoked text is used again.
func (f *frame) substitute(st *Statement) int {
	f.length = len(st.Label) + len(st.Verb)
	params, err := f.operands(st.Params, 0, true)
	if st.Params = params; err != nil {
		st.fail(err)
	}
	return f.length
}

// operands copies a list. The contents of a value that was itself supplied by a
// reference are measured but not searched again.
func (f *frame) operands(list []Operand, depth int, search bool) ([]Operand, *Error) {
	list = slices.Clone(list)
	f.length += len(list) * overhead
	for i := range list {
		o := &list[i]
		replaced := false
		var err *Error
		if search {
			if replaced, err = f.operand(o); err != nil {
				return nil, err
			}
		}
		if f.length += len(o.Key) + len(o.Text); f.length > MaxStatementLength {
			return nil, tooLongWithValues(o)
		}
		if o.Kind != ListValue {
			continue
		}
		if depth == MaxNesting {
			return nil, o.Errorf("with its values, parentheses are nested more than %d deep", MaxNesting)
		}
		if o.List, err = f.operands(o.List, depth+1, search && !replaced); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func tooLongWithValues(o *Operand) *Error {
	return o.Errorf("with its values, the statement is longer than %d bytes", MaxStatementLength)
}

// operand substitutes in o, and reports whether its value was replaced whole.
func (f *frame) operand(o *Operand) (replaced bool, err *Error) {
	if strings.Contains(o.Key, "&") {
		if o.Key, err = f.text(o, o.Key, false); err != nil {
			return false, err
		}
		if !isWord(o.Key) {
			return false, o.Errorf("'%s' cannot be a keyword", clip(o.Key))
		}
	}
	if !strings.Contains(o.Text, "&") {
		return false, nil
	}
	if o.Kind == WordValue && o.Text[0] == '&' {
		if v := f.lookup(o.Text[1:]); v != nil {
			o.Kind, o.Text, o.List = v.Kind, v.Text, v.List
			return true, nil
		}
	}
	o.Text, err = f.text(o, o.Text, o.Kind == StringValue)
	if !isWord(o.Text) {
		o.Kind = StringValue
	}
	return false, err
}

// text replaces the references within a word or string of o.
func (f *frame) text(o *Operand, text string, quoted bool) (string, *Error) {
	var b strings.Builder
	for b.Len() <= MaxStatementLength {
		before, after, found := strings.Cut(text, "&")
		b.WriteString(before)
		if !found {
			return b.String(), nil
		}
		name := referenceName(after)
		text = after[len(name):]
		switch v := f.lookup(name); {
		case v == nil && quoted:
			b.WriteString("&" + name)
		case v == nil:
			f.length += b.Len() + len(text)
			return "", f.undefined(o, name)
		case v.Kind != ListValue:
			b.WriteString(v.Text)
		case quoted:
			b.WriteString(Operand{Kind: ListValue, List: v.List}.String())
		default:
			f.length += b.Len() + len(text)
			return "", o.valueSpot().errorf("&%s is a list, and cannot be part of a word", clip(name))
		}
	}
	f.length += b.Len()
	return "", tooLongWithValues(o)
}

func (f *frame) undefined(o *Operand, name string) *Error {
	const mostCompared = 256 // keeps many misses among many values cheap
	switch {
	case name == "":
		return o.valueSpot().errorf("& must be followed by a number or a name")
	case f.lost != nil:
		return f.lost
	}
	hint := "; give it one with VALUES"
	if !isDigit(name[0]) && len(f.passed)+len(f.defaults) <= mostCompared {
		known := append(slices.Sorted(maps.Keys(f.passed)), slices.Sorted(maps.Keys(f.defaults))...)
		if meant := closest(name, known); meant != "" {
			hint = suggestion("&" + meant)
		}
	}
	return o.valueSpot().errorf("&%s has no value%s", clip(name), hint)
}
