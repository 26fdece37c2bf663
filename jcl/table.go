package jcl

import (
	"fmt"
	"slices"
	"strings"
)

// Verb describes a statement.
type Verb struct {
	Name          string // upper case, as are Aliases
	Aliases       []string
	Help          string
	Params        []Param
	Example       string
	Reconstructed bool // the form is not attested in a manual
}

// Row is a verb and what the caller does with it.
type Row[H any] struct {
	Verb
	Handler H
}

// Table is the verbs of one language.
type Table[H any] struct {
	rows []Row[H]
	vocabulary
}

// vocabulary is the part of a Table that does not depend on its handlers.
type vocabulary struct {
	index  map[string]int // row by name or alias
	names  []string       // the keys of index, in table order
	groups []*group       // by row
}

// NewTable returns a table of the rows. It panics if a name is used twice or
// is not an upper-case word, or if a default is not valid.
func NewTable[H any](rows ...Row[H]) *Table[H] {
	t := &Table[H]{rows: slices.Clone(rows)}
	t.index = map[string]int{}
	for i, row := range rows {
		for _, name := range append([]string{row.Name}, row.Aliases...) {
			if _, twice := t.index[name]; twice || !isWord(name) {
				panic(fmt.Sprintf("jcl: verb name %q is malformed or used twice", name))
			}
			t.index[name], t.names = i, append(t.names, name)
		}
		t.groups = append(t.groups, newGroup(row.Params))
	}
	return t
}

// Rows returns the rows in the order given.
func (t *Table[H]) Rows() []Row[H] { return slices.Clone(t.rows) }

// Lookup returns the row with the name or alias, in either case, or nil.
func (t *Table[H]) Lookup(name string) *Row[H] {
	if i, ok := t.index[strings.ToUpper(name)]; ok {
		return &t.rows[i]
	}
	return nil
}

// Bind checks a statement against its verb. The error is an ErrorList of all
// its faults, and the Args must then not be acted on. The row is nil only if the
// verb is unknown, so that a faulty STEP can still be seen to open a step.
func (t *Table[H]) Bind(st Statement) (*Row[H], Args, error) {
	i, known := t.index[st.Verb]
	var row *Row[H]
	if known {
		row = &t.rows[i]
	}
	switch {
	case st.Err != nil:
		return row, Args{at: st.spot()}, ErrorList{st.Err}
	case !known:
		return nil, Args{at: st.spot()}, ErrorList{t.unknownVerb(&st)}
	}
	args, err := bindStatement(&st, row.Name, t.groups[i])
	if err != nil {
		if k := t.runOn(&st, t.groups[i]); k >= 0 {
			err = ErrorList{missingSemicolon(&st.Params[k])}
		}
	}
	return row, args, err
}

func (v *vocabulary) unknownVerb(st *Statement) *Error {
	switch {
	case st.Verb == "":
		return st.Errorf("a verb must follow the label %s:", clip(st.Label))
	case strings.HasPrefix(st.Verb, "//"):
		return st.Errorf("this is IBM JCL, which GCOS 7 does not read")
	}
	return st.Errorf("unknown verb %s%s", clip(st.Verb), DidYouMean(st.Verb, v.names))
}

// runOn returns the index of an operand that looks like the start of another
// statement, or -1: a verb or label that opens a line, after no comma, and is
// not one of this statement's flags or required positionals.
func (v *vocabulary) runOn(st *Statement, g *group) int {
	for k := range st.Params {
		o := &st.Params[k]
		if o.gap == nil || !o.isBareWord() || g.findBare(o) >= 0 {
			continue
		}
		if k < len(g.params) && g.params[k].Positional && g.params[k].Required {
			continue
		}
		if strings.HasSuffix(o.Text, ":") || v.isVerb(o.Text) {
			return k
		}
	}
	return -1
}

func (v *vocabulary) isVerb(word string) bool {
	_, ok := v.index[word]
	return ok || word == "VALUES" || word == "INVOKE"
}

func missingSemicolon(next *Operand) *Error {
	return next.gap.errorf("missing ; before %s on line %d", clip(next.Text), next.line.number)
}

// separate returns the statements that st was meant to be, if semicolons were
// forgotten between them. Each but the last is marked as faulty.
func (v *vocabulary) separate(st Statement) []Statement {
	var parts []Statement
	for len(parts) < MaxErrors {
		g, checked := v.paramsOf(st.Verb)
		k := v.runOn(&st, g)
		if k < 0 {
			break
		}
		if checked {
			if _, err := bindStatement(&st, st.Verb, g); err == nil {
				break
			}
		}
		first := &st.Params[k]
		next := Statement{Verb: first.Text, Params: st.Params[k+1:]}
		next.place(first.spot())
		if label, ok := strings.CutSuffix(first.Text, ":"); ok {
			next.Label, next.Verb = label, ""
			if len(next.Params) > 0 && next.Params[0].isBareWord() {
				next.place(next.Params[0].spot())
				next.Verb, next.Params = next.Params[0].Text, next.Params[1:]
			}
		}
		st.fail(missingSemicolon(first))
		parts, st = append(parts, st), next
	}
	return append(parts, st)
}

// paramsOf returns a verb's parameters, and whether operands can be checked
// against them.
func (v *vocabulary) paramsOf(verb string) (g *group, checked bool) {
	if verb == "INVOKE" {
		return invokeParams, true
	}
	if i, ok := v.index[verb]; ok && verb != "VALUES" {
		return v.groups[i], true
	}
	return new(group), false
}
