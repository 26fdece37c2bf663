package jcl

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// value is a bound parameter.
type value struct {
	operand *Operand // nil if the parameter was not given
	text    string
	number  int     // an integer, or 1 for a flag that is set
	parts   []value // of a group, one for each parameter; of a list, its items
}

// binder checks the operands of one statement.
type binder struct {
	fallback       spot // for operands that were built, not read
	errs, warnings ErrorList
}

func bindStatement(st *Statement, name string, g *group) (Args, error) {
	b := binder{fallback: st.spot()}
	values := b.group(name, g, st.Params, b.fallback)
	return Args{g, values, b.fallback, b.warnings}, b.errs.Err()
}

// or returns s, or other if s is no place in a source.
func (s spot) or(other spot) spot {
	if s.line == nil || s.line.number == 0 {
		return other
	}
	return s
}

func (b *binder) errorf(at spot, format string, args ...any) {
	b.errs.add(at.or(b.fallback).errorf(format, args...))
}

// group binds the operands of owner, a verb or a parameter, which is at at.
func (b *binder) group(owner string, g *group, operands []Operand, at spot) []value {
	values := make([]value, len(g.params))
	next := 0 // no positional before this one is still open
	for k := 0; k < len(operands) && len(b.errs) <= MaxErrors; k++ {
		o := &operands[k]
		i, bare := -1, false
		if o.Key != "" {
			i = g.find(o.Key)
		} else {
			next = g.nextPositional(values, next)
			if i, bare = g.place(o, values, next); i == next || o.Kind == Omitted {
				next++
			}
		}
		switch {
		case o.Kind == Omitted:
		case i < 0:
			// What was probably meant is not then reported as missing.
			if meant := b.unknown(owner, g, o); meant >= 0 && values[meant].operand == nil {
				values[meant].number = excused
			}
		case values[i].operand != nil:
			b.errorf(o.spot(), "%s is given twice", g.params[i].Name)
		default:
			values[i] = b.param(&g.params[i], o, bare)
		}
	}
	for i := range values {
		if p := &g.params[i]; p.Required && values[i].operand == nil && values[i].number != excused {
			b.errorf(at, "%s needs %s", owner, p.summary())
		}
	}
	return values
}

// excused, as the number of a value not given, marks it as already reported.
const excused = -1

func (g *group) nextPositional(values []value, from int) int {
	for from < len(values) && (!g.params[from].Positional || values[from].operand != nil) {
		from++
	}
	return from
}

// place returns the parameter that an operand with no key stands for, or -1,
// and whether the operand is that parameter's name rather than its value.
func (g *group) place(o *Operand, values []value, next int) (i int, bare bool) {
	open := next < len(values)
	if open && g.params[next].Required {
		// A choice may come early, if it cannot be taken for the word that is due.
		if t := &g.params[next].Type; t.kind == wordType && t.check != nil {
			if i := g.offering(o, values, next); i >= 0 && g.params[i].Required && t.check(o.Text) != nil {
				return i, false
			}
		}
		return next, false
	}
	// A group that needs a value cannot be meant by its name alone, so a file may have that name.
	if i := g.findBare(o); i >= 0 && !(open && g.params[i].Type.needsValue()) {
		return i, true
	}
	if !open {
		return -1, false
	}
	if g.params[next].Type.kind == choiceType {
		if i := g.offering(o, values, next); i >= 0 {
			return i, false
		}
	}
	return next, false
}

// offering returns the first open positional that has o among its choices, or -1.
func (g *group) offering(o *Operand, values []value, next int) int {
	for i := next; i < len(values); i = g.nextPositional(values, i+1) {
		if g.params[i].Type.offers(o.Text) {
			return i
		}
	}
	return -1
}

// unknown reports an operand that fits no parameter, and returns the parameter
// that was probably meant, or -1.
func (b *binder) unknown(owner string, g *group, o *Operand) int {
	word := o.Key
	if o.isBareWord() {
		word = o.Text
	}
	meant := closest(word, g.keywords)
	switch {
	case len(g.params) == 0:
		b.errorf(o.spot(), "%s takes no parameters", owner)
	case o.Key != "":
		b.errorf(o.spot(), "%s has no keyword %s%s", owner, clip(word), suggestion(meant))
	case meant != "" && meant == word:
		b.errorf(o.spot(), "%s needs a value: %s", word, g.params[g.find(word)].keyed())
	default:
		if meant == "" {
			if i := slices.IndexFunc(g.params, func(p Param) bool { return p.Type.offers(word) }); i >= 0 {
				b.errorf(o.spot(), "%s does not expect %s here%s", owner, word, suggestion(g.params[i].Name+"="+word))
				return i
			}
		}
		b.errorf(o.spot(), "%s does not expect %s here%s", owner, o.shown(), suggestion(meant))
	}
	return g.find(meant)
}

func (b *binder) param(p *Param, o *Operand, bare bool) value {
	if p.NoEffect != "" {
		b.warnings.add(o.spot().or(b.fallback).errorf("%s has no effect: %s", p.Name, p.NoEffect))
	}
	switch {
	case !bare:
		return b.value(p.Name, &p.Type, o)
	case p.Type.kind == flagType:
		return value{operand: o, number: 1}
	}
	return value{operand: o, parts: b.group(p.Name, p.Type.group, nil, o.spot())}
}

// elements returns what is in o's parentheses, or else its value alone.
func elements(o *Operand) []Operand {
	if o.Kind == ListValue {
		return o.List
	}
	return []Operand{{Kind: o.Kind, Text: o.Text, line: o.line, col: o.valueCol, valueCol: o.valueCol}}
}

func (b *binder) value(name string, t *Type, o *Operand) value {
	v := value{operand: o}
	switch t.kind {
	case rawType:
	case groupType:
		list := elements(o)
		for len(list) == 1 && list[0].Key == "" && list[0].Kind == ListValue && !t.group.startsWithList() {
			list = list[0].List
		}
		v.parts = b.group(name, t.group, list, o.spot())
	case listType:
		v.parts = b.list(name, t, o)
	default:
		for o.Kind == ListValue && len(o.List) == 1 && o.List[0].Key == "" {
			o = &o.List[0]
		}
		if o.Kind == ListValue || o.Kind == Omitted {
			b.errorf(o.valueSpot(), "%s takes a single value, not %s", name, v.operand.shown())
		} else {
			b.scalar(name, t, o, &v)
		}
	}
	return v
}

func (g *group) startsWithList() bool {
	i := slices.IndexFunc(g.params, func(p Param) bool { return p.Positional })
	return i >= 0 && g.params[i].Type.kind >= groupType
}

func (b *binder) list(name string, t *Type, o *Operand) []value {
	list := elements(o)
	if t.item.kind == groupType && t.item.group.isOneItem(list) {
		return []value{b.value(name, t.item, o)}
	}
	if len(list) == 0 {
		b.errorf(o.valueSpot(), "%s needs at least one item", name)
	}
	if len(list) > t.max {
		b.errorf(list[t.max].spot(), "%s has %d items; the limit is %d", name, len(list), t.max)
		list = list[:t.max]
	}
	items := make([]value, 0, len(list))
	for i := range list {
		switch item := &list[i]; {
		case item.Kind == Omitted:
			b.errorf(item.spot(), "an item of %s is missing before this comma", name)
		case item.Key != "":
			b.errorf(item.spot(), "%s is a list, and has no keyword %s; is a ) missing before it?", name, clip(item.Key))
		default:
			items = append(items, b.value(name, t.item, item))
		}
	}
	return items
}

// isOneItem tells one group, standing for a list of groups, from several.
func (g *group) isOneItem(list []Operand) bool {
	if len(list) == 0 || list[0].Key == "" && list[0].Kind == ListValue {
		return false
	}
	for i := range list {
		if list[i].Key != "" || i > 0 && g.findBare(&list[i]) >= 0 {
			return true
		}
	}
	return g.required > 1
}

func (b *binder) scalar(name string, t *Type, o *Operand, v *value) {
	at := o.valueSpot()
	v.text = o.Text
	switch t.kind {
	case flagType:
		switch strings.ToUpper(o.Text) {
		case "1", "YES":
			v.number = 1
		case "0", "NO":
		default:
			b.errorf(at, "%s must be 1, 0, YES or NO, not %s", name, o.shown())
		}
	case intType:
		n, err := strconv.Atoi(o.Text)
		switch {
		case err != nil && !errors.Is(err, strconv.ErrRange):
			b.errorf(at, "%s must be a whole number, not %s", name, o.shown())
		case err != nil || n < t.min || n > t.max:
			b.errorf(at, "%s must be from %d to %d, not %s", name, t.min, t.max, o.shown())
		default:
			v.number = n
		}
	case choiceType:
		if v.text = strings.ToUpper(o.Text); !t.offers(v.text) {
			b.errorf(at, "%s must be %s, not %s%s", name, orList(t.choices), o.shown(), DidYouMean(o.Text, t.choices))
		}
	case wordType:
		if t.check != nil {
			if err := t.check(o.Text); err != nil {
				b.errorf(at, "%s is not a valid %s: %v", o.shown(), t.name, err)
			}
		}
	}
}
