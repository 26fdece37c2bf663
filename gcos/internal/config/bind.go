package config

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"dps7/jcl"
)

// nameLength is the most that a statement or a keyword has, but for the two longer
// spellings that the manual itself uses.
const nameLength = 8

// A row is one statement of the language.
type row struct {
	names         string // the first is the one that is shown
	help, example string
	reconstructed bool
	// params starts with the positional, if there is one.
	params []param
	// each says that it may come once for each value of its positional, and
	// overrides that a later one is meant to replace an earlier.
	each, overrides bool
	// needsOne asks for some parameter other than the positional.
	needsOne bool
	// exclusive has the sets of SIVs of which at most one may be given.
	exclusive [][]string
	apply     func(*Run, values)
}

// A param is a positional, a keyword or, with no value, a SIV.
type param struct {
	names                string
	value                *valueType
	positional, required bool
	help                 string
}

// A valueType is the form of a value. Its range is judged when it is applied.
type valueType struct {
	shown   string
	longest int
	// fits is nil for any text. A positional that is known but does not fit is "unknown".
	fits, known func(string) bool
	keepsCase   bool
}

func first(names string) string { return strings.Fields(names)[0] }

func (r *row) name() string  { return first(r.names) }
func (p param) name() string { return first(p.names) }

// values are the parameters that a statement gives, under their first names.
type values map[string]string

func (v values) has(name string) bool {
	_, given := v[name]
	return given
}

func (v values) number(name string) int {
	n, _ := strconv.Atoi(v[name]) // checked by its type
	return n
}

func unknownName(name string, number Number, detail string, known []string) *Fault {
	if utf8.RuneCountInString(name) > nameLength {
		number = longName
	}
	return number.Fault("%s %v%s", detail, token{word, name}, strings.ToUpper(jcl.DidYouMean(name, known)))
}

func lookup(name string) (*row, *Fault) {
	var known []string
	for i := range rows {
		if slices.Contains(strings.Fields(rows[i].names), name) {
			return &rows[i], nil
		}
		known = append(known, rows[i].name())
	}
	return nil, unknownName(name, unknownStatement, "CONFIG HAS NO STATEMENT", known)
}

// A binder checks a statement's tokens against its row.
type binder struct {
	*row
	tokens []token
	given  values
}

func (b *binder) peek(n int) token {
	if n < len(b.tokens) {
		return b.tokens[n]
	}
	return token{}
}

func (b *binder) next() token {
	t := b.peek(0)
	b.tokens = b.tokens[min(1, len(b.tokens)):]
	return t
}

// bind stops at a statement's first fault.
func bind(st *statement) (*row, values, *Fault) {
	if st.fault != nil {
		return nil, nil, st.fault
	}
	r, fault := lookup(st.name)
	if fault != nil {
		return nil, nil, fault
	}
	b := &binder{r, st.tokens, values{}}
	for _, check := range []func() *Fault{b.separators, b.positional, b.others, b.complete} {
		if fault := check(); fault != nil {
			return nil, nil, fault
		}
	}
	return r, b.given, nil
}

func (b *binder) separators() *Fault {
	if b.name() == "MULTLEV" && b.peek(0).is("=") { // as the manual writes its defaults
		b.next()
	}
	if t := b.peek(0); t.kind == separator {
		return separatorRun.Fault("%v FOLLOWS THE NAME OF THE STATEMENT", t)
	}
	for i, t := range b.tokens {
		if after := b.peek(i + 1); t.kind == separator && after.kind == separator || t.is(",") && after.kind == end {
			return separatorRun.Fault("%v FOLLOWS %v", after, t)
		}
	}
	return nil
}

// stray reports whether what follows a parameter is a separator other than a comma.
func (b *binder) stray() bool { return b.peek(0).kind == separator && !b.peek(0).is(",") }

func (b *binder) positional() *Fault {
	p := b.params[0]
	if !p.positional {
		return nil
	}
	if _, named := b.find(b.peek(0).text); !b.peek(0).isValue() || named {
		return missingArgument.Fault("$%s STARTS WITH ITS %s", b.name(), p.name())
	}
	t := b.next()
	if b.stray() {
		return afterPositional.Fault("%v FOLLOWS %v", b.peek(0), t)
	}
	if known := p.value.known; known != nil && !known(strings.ToUpper(t.text)) {
		return unknownFirst.Fault("THE %s IS %s, NOT %v", p.name(), strings.ToUpper(p.value.shown), t)
	}
	return b.take(p, t)
}

// find looks for a keyword or a SIV.
func (b *binder) find(name string) (param, bool) {
	for i, p := range b.params {
		if (i > 0 || !p.positional) && slices.Contains(strings.Fields(p.names), name) {
			return p, true
		}
	}
	return param{}, false
}

func (b *binder) others() (fault *Fault) {
	for fault == nil && b.peek(0).kind != end {
		if b.peek(0).is(",") {
			b.next()
		}
		t := b.next()
		p, found := b.find(t.text)
		bare := slices.IndexFunc(b.params, func(p param) bool { return p.positional && !b.given.has(p.name()) })
		switch {
		case bare >= 0 && !b.peek(0).is("="):
			fault = b.take(b.params[bare], t)
		case !found:
			fault = b.unknown(t)
		case b.given.has(p.name()):
			fault = duplicateSIV.Fault("%s IS GIVEN TWICE", p.name())
		case p.value == nil && b.stray():
			fault = afterSIV.Fault("%v TAKES NO VALUE", t)
		case p.value == nil:
			b.given[p.name()] = ""
		case !b.next().is("="):
			fault = afterKeyword.Fault("= AND A VALUE MUST FOLLOW %v", t)
		case b.peek(0).kind == end:
			fault = missingArgument.Fault("%v HAS NO VALUE", t)
		default:
			fault = b.take(p, b.next())
		}
		if fault == nil && b.stray() {
			fault = separatorRun.Fault("%v FOLLOWS THE VALUE OF %s", b.peek(0), t)
		}
	}
	return fault
}

func (b *binder) unknown(t token) *Fault {
	return unknownName(t.text, notFound, "$"+b.name()+" HAS NO PARAMETER", b.options())
}

// options names the keywords and the SIVs.
func (b *binder) options() (names []string) {
	for _, p := range b.params {
		if !p.positional {
			names = append(names, p.name())
		}
	}
	return names
}

func (b *binder) take(p param, t token) *Fault {
	if !p.value.keepsCase {
		t.text = strings.ToUpper(t.text)
	}
	if p.value.fits != nil && !p.value.fits(t.text) {
		return wrongType.Fault("%s TAKES %s, NOT %v", p.name(), strings.ToUpper(p.value.shown), t)
	}
	if utf8.RuneCountInString(t.text) > p.value.longest {
		return longValue.Fault("%s TAKES AT MOST %d CHARACTERS", p.name(), p.value.longest)
	}
	b.given[p.name()] = t.text
	return nil
}

func (b *binder) complete() *Fault {
	for _, p := range b.params {
		switch {
		case b.given.has(p.name()):
		case p.positional:
			return missingArgument.Fault("$%s NEEDS ITS %s", b.name(), p.name())
		case p.required:
			return notFound.Fault("$%s NEEDS %s", b.name(), p.name())
		}
	}
	if b.needsOne && !slices.ContainsFunc(b.options(), b.given.has) {
		return notFound.Fault("$%s NEEDS ONE OF %s", b.name(), strings.Join(b.options(), ", "))
	}
	for _, set := range b.exclusive {
		if both := slices.DeleteFunc(slices.Clone(set), func(name string) bool { return !b.given.has(name) }); len(both) > 1 {
			return exclusiveSIVs.Fault("%s EXCLUDES %s", both[0], both[1])
		}
	}
	return nil
}

// Verbs describes the statements, for HELP and the reference.
func Verbs() (verbs []jcl.Verb) {
	for _, r := range rows {
		verb := jcl.Verb{Name: r.name(), Aliases: strings.Fields(r.names)[1:], Help: r.help, Example: r.example, Reconstructed: r.reconstructed}
		for _, p := range r.params {
			shown := jcl.Flag()
			if p.value != nil {
				shown = jcl.Word(p.value.shown, nil)
			}
			verb.Params = append(verb.Params, jcl.Param{
				Name: p.name(), Aliases: strings.Fields(p.names)[1:], Type: shown, Positional: p.positional, Required: p.positional || p.required, Help: p.help,
			})
		}
		verbs = append(verbs, verb)
	}
	return verbs
}
