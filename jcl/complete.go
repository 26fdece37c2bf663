package jcl

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Complete returns the verbs, keywords and choices that could replace
// line[start:], the unfinished word at the end of a command line. They are
// sorted; a keyword that needs a value ends in =. An alias is offered only when
// its full name does not fit.
func (t *Table[H]) Complete(line string) (start int, candidates []string) {
	c := completer{verbs: &t.vocabulary}
	for start < len(line) {
		rest := line[start:]
		word, n := cutWord(rest, len(c.open) == 0)
		if n == len(rest) {
			break
		}
		if n > 0 {
			n += c.word(word, rest[n:])
		} else if n = c.punctuation(rest); n < 0 {
			return len(line), nil
		}
		start += n
	}
	prefix := strings.ToUpper(line[start:])
	if len(c.open) > 0 {
		candidates = c.parameters(prefix)
	} else {
		for i := range t.rows {
			if name, ok := firstWithPrefix(append([]string{t.rows[i].Name}, t.rows[i].Aliases...), prefix); ok {
				candidates = append(candidates, name)
			}
		}
	}
	slices.Sort(candidates)
	return start, slices.Compact(candidates)
}

func firstWithPrefix(words []string, prefix string) (string, bool) {
	for _, word := range words {
		if strings.HasPrefix(word, prefix) {
			return word, true
		}
	}
	return "", false
}

// completer follows an unfinished statement, which the Scanner would refuse.
type completer struct {
	verbs *vocabulary
	open  []level // the statement, then each unclosed parenthesis
	keyed *Type   // the type of the value due after a KEY=
}

// level is a statement or a parenthesis being filled in.
type level struct {
	typ    *Type
	group  *group  // that of typ, or of its items; never nil
	values []value // by parameter of group, to tell which are given
}

func (c *completer) push(t *Type) {
	l := level{typ: t, group: new(group)}
	if item := t.itemOrSelf(); item.kind == groupType {
		l.group = item.group
	}
	l.values = make([]value, len(l.group.params))
	c.open = append(c.open, l)
}

func (t *Type) itemOrSelf() *Type {
	if t.kind == listType {
		return t.item
	}
	return t
}

// word notes a finished word, and returns how much of after it also took.
func (c *completer) word(word, after string) int {
	next := trimBlanks(after)
	switch {
	case len(c.open) == 0 && strings.HasPrefix(next, ":"):
	case len(c.open) == 0:
		t := new(Type)
		if i, ok := c.verbs.index[word]; ok {
			t.kind, t.group = groupType, c.verbs.groups[i]
		}
		c.push(t)
	case strings.HasPrefix(next, "="):
		l := &c.open[len(c.open)-1]
		c.keyed = l.give(l.group.find(word))
		return len(after) - len(next) + 1
	default:
		c.value(&Operand{Kind: WordValue, Text: word})
	}
	return 0
}

// give notes that parameter i, which may be -1, is given, and returns its type.
func (l *level) give(i int) *Type {
	if i < 0 {
		return new(Type)
	}
	l.values[i].operand = new(Operand)
	return &l.group.params[i].Type
}

// value notes the start of a value, and returns the type that it should have.
func (c *completer) value(o *Operand) *Type {
	if t := c.keyed; t != nil {
		c.keyed = nil
		return t
	}
	l := &c.open[len(c.open)-1]
	if l.typ.kind == listType && o.Kind == ListValue {
		return l.typ.item
	}
	i, _ := l.group.place(o, l.values, l.group.nextPositional(l.values, 0))
	return l.give(i)
}

// punctuation notes what starts text and returns its length, or -1 if the line
// ends within a string or a comment or is nested too deeply.
func (c *completer) punctuation(text string) int {
	r, n := utf8.DecodeRuneInString(text)
	switch {
	case strings.HasPrefix(text, "/*"):
		if n = strings.Index(text[2:], "*/"); n >= 0 {
			n += len("/**/")
		}
	case r == ';':
		c.open, c.keyed = nil, nil
	case len(c.open) == 0:
	case r == '\'':
		c.value(&Operand{Kind: StringValue})
		if n, _ = straight.closing(text[1:]); n >= 0 {
			n += len("''")
		}
	case r == '(' && len(c.open) > MaxNesting:
		return -1
	case r == '(':
		c.push(c.value(&Operand{Kind: ListValue}))
	case r == ')' && len(c.open) > 1:
		c.open, c.keyed = c.open[:len(c.open)-1], nil
	case r == ',':
		c.keyed = nil
	}
	return n
}

func (c *completer) parameters(prefix string) []string {
	// After KEY= with no parenthesis, a group takes only what needs no = itself.
	bareOnly := c.keyed != nil
	if bareOnly {
		c.push(c.keyed)
	}
	l := &c.open[len(c.open)-1]
	words := l.typ.itemOrSelf().choices
	if l.typ.kind == flagType {
		words = []string{"NO", "YES"}
	}
	var candidates []string
	for i := range l.group.params {
		switch p := &l.group.params[i]; {
		case l.values[i].operand != nil:
		case p.Positional:
			words = slices.Concat(words, p.Type.itemOrSelf().choices)
		case p.Type.standsBare() || !bareOnly:
			if name, ok := firstWithPrefix(spellings(p.Name, p.Aliases), prefix); ok {
				if p.Type.kind != flagType && !bareOnly {
					name += "="
				}
				candidates = append(candidates, name)
			}
		}
	}
	for _, word := range words {
		if strings.HasPrefix(word, prefix) {
			candidates = append(candidates, word)
		}
	}
	return candidates
}
