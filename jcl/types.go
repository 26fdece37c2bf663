package jcl

import (
	"fmt"
	"slices"
	"strings"
)

// Param describes one parameter of a verb or a group.
type Param struct {
	Name    string // upper case, as are Aliases
	Aliases []string
	Type    Type

	// Positional parameters are filled in the order listed, and may also be
	// given by keyword. A bare word goes to a required positional even if it
	// names a flag, but to the flag rather than an optional positional. An
	// optional positional Choice is passed over for a later one that has the word.
	Positional bool
	Required   bool
	Default    string // as it would be written after =

	Help          string
	Reconstructed bool   // the form is not attested in a manual
	NoEffect      string // if set, why giving the parameter only earns a warning
}

type typeKind uint8

const (
	textType typeKind = iota
	flagType
	intType
	choiceType
	wordType
	groupType
	listType
	rawType
)

// Type is what a parameter accepts. The zero Type is Text. Every type with a
// single value takes it bare, quoted or in redundant parentheses.
type Type struct {
	kind     typeKind
	name     string
	min, max int // of an integer; max is also a list's length
	choices  []string
	check    func(string) error
	group    *group
	item     *Type
}

// Flag is a parameter that is named bare, or set to 1, 0, YES or NO.
func Flag() Type { return Type{kind: flagType} }

// Int is a decimal integer from min to max, with an optional sign.
func Int(min, max int) Type { return Type{kind: intType, min: min, max: max} }

// Choice is one of the given upper-case words.
func Choice(words ...string) Type { return Type{kind: choiceType, choices: slices.Clone(words)} }

// Text is any string or word.
func Text() Type { return Type{} }

// Word is a word, or a string with its case kept, that check accepts. Help shows
// it as name. A nil check accepts anything; its error is shown after the value.
func Word(name string, check func(string) error) Type {
	return Type{kind: wordType, name: name, check: check}
}

// Group is parameters in parentheses. One positional or flag needs none, so
// F=A is F=(A); and a group named bare is present with its defaults.
func Group(params ...Param) Type { return Type{kind: groupType, group: newGroup(params)} }

// List is from one to max items. One item needs no parentheses. Nor does one
// group need a second pair, if it has a keyword or a flag or if the group has
// several required parameters; otherwise (A,B) is two groups.
func List(item Type, max int) Type { return Type{kind: listType, item: &item, max: max} }

// Raw is any value, left as written for Args.Raw.
func Raw() Type { return Type{kind: rawType} }

// Named returns the type with a short name that stands for it in a syntax
// summary, such as "file" for a large group.
func (t Type) Named(name string) Type {
	t.name = name
	return t
}

// Bind checks an operand against a Group, for one that was left unbound, such
// as the library of an INVOKE. Messages call it name. The error is an ErrorList.
func (t Type) Bind(name string, o Operand) (Args, error) {
	if t.kind != groupType {
		panic("jcl: Bind needs a Group")
	}
	b := binder{fallback: o.spot()}
	v := b.value(name, &t, &o)
	return Args{t.group, v.parts, o.spot(), b.warnings}, b.errs.Err()
}

func (t *Type) standsBare() bool { return t.kind == flagType || t.kind == groupType }

func (t *Type) needsValue() bool { return t.kind == groupType && t.group.required > 0 }

func (t *Type) offers(word string) bool { return slices.Contains(t.choices, word) }

var synonyms = map[string]string{
	"DVC": "DEVCLASS", "DEVCLASS": "DVC",
	"MD": "MEDIA", "MEDIA": "MD",
	"VL": "VALUES", "VALUES": "VL",
	"OPTION": "OPTIONS", "OPTIONS": "OPTION",
}

// spellings returns a name, its aliases and their synonyms.
func spellings(name string, aliases []string) []string {
	all := append([]string{name}, aliases...)
	for _, word := range all {
		if other, ok := synonyms[word]; ok && !slices.Contains(all, other) {
			all = append(all, other)
		}
	}
	return all
}

// group is a list of parameters made ready for binding.
type group struct {
	params   []Param
	defaults []value
	required int

	// keywords[i] spells params[owners[i]]. Groups are small enough that a
	// search is quicker than a map.
	keywords []string
	owners   []int
}

func newGroup(params []Param) *group {
	g := &group{params: slices.Clone(params), defaults: make([]value, len(params))}
	for i := range g.params {
		p := &g.params[i]
		for _, word := range spellings(p.Name, p.Aliases) {
			if !isWord(word) || g.find(word) >= 0 {
				panic(fmt.Sprintf("jcl: parameter name %q is malformed or used twice", word))
			}
			g.keywords, g.owners = append(g.keywords, word), append(g.owners, i)
		}
		if p.Required {
			g.required++
		}
		if p.Default != "" {
			g.defaults[i] = bindDefault(p)
		}
	}
	return g
}

func bindDefault(p *Param) value {
	st, err := Reparse("DEFAULT "+p.Default+";", Pos{})
	if err != nil || len(st.Params) != 1 {
		panic(fmt.Sprintf("jcl: the default of %s, %q, is not one value", p.Name, p.Default))
	}
	var b binder
	v := b.value(p.Name, &p.Type, &st.Params[0])
	if len(b.errs) > 0 {
		panic("jcl: bad default: " + b.errs.Error())
	}
	return v
}

// find returns the index of the parameter that word spells, or -1.
func (g *group) find(word string) int {
	if i := slices.Index(g.keywords, word); i >= 0 {
		return g.owners[i]
	}
	return -1
}

// findBare is find for an operand that names a flag or a group.
func (g *group) findBare(o *Operand) int {
	if o.isBareWord() {
		if i := g.find(o.Text); i >= 0 && g.params[i].Type.standsBare() {
			return i
		}
	}
	return -1
}

// orList returns "A, B or C".
func orList(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}
