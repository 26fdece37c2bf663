package jcl

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

const dagger = "†"

// Syntax returns a one-line summary, such as STEP module [,FILE=file] [,REPEAT].
func (v Verb) Syntax() string {
	return strings.TrimSpace(v.Name + " " + summarize(v.Params))
}

func summarize(params []Param) string {
	var b strings.Builder
	for i := range params {
		switch p := &params[i]; {
		case i == 0 && p.Required:
			b.WriteString(p.summary())
		case i == 0:
			b.WriteString("[" + p.summary() + "]")
		case p.Required:
			b.WriteString(", " + p.summary())
		default:
			b.WriteString(" [," + p.summary() + "]")
		}
	}
	return b.String()
}

// summary is the parameter as it is usually written.
func (p *Param) summary() string {
	switch kind := p.Type.kind; {
	case kind == flagType:
		return p.Name
	case !p.Positional:
		return p.keyed()
	case kind == choiceType || p.Type.name == "" && (kind == groupType || kind == listType):
		return p.Type.summary()
	}
	return strings.ToLower(p.Name)
}

func (p *Param) keyed() string { return p.Name + "=" + p.Type.summary() }

func (t *Type) summary() string {
	if t.name != "" {
		return strings.ReplaceAll(t.name, " ", "-")
	}
	switch t.kind {
	case flagType:
		return "YES|NO"
	case intType:
		return "n"
	case choiceType:
		return strings.Join(t.choices, "|")
	case groupType:
		return "(" + summarize(t.group.params) + ")"
	case listType:
		return "(" + t.item.summary() + " ...)"
	case rawType:
		return "(...)"
	}
	return "'text'"
}

// describe says what a type accepts, for a table of parameters.
func (t *Type) describe() string {
	switch t.kind {
	case flagType:
		return "flag"
	case intType:
		switch {
		case t.max < math.MaxInt:
			return fmt.Sprintf("%d to %d", t.min, t.max)
		case t.min > -math.MaxInt:
			return fmt.Sprintf("%d or more", t.min)
		}
		return "integer"
	case choiceType:
		return orList(t.choices)
	case groupType:
		return cmp.Or(t.name, "group")
	case listType:
		return fmt.Sprintf("list of up to %d: %s", t.max, t.item.describe())
	case rawType:
		return cmp.Or(t.name, "any values")
	}
	return cmp.Or(t.name, "text")
}

// entry is one parameter in the help of a verb.
type entry struct {
	*Param
	parents []string // the groups that it lies within
	like    string   // an earlier parameter whose sub-parameters it shares
}

// entries lists parameters depth first, spelling out a shared group only once.
func entries(params []Param, parents []string, seen map[*group]string) []entry {
	var list []entry
	for i := range params {
		p := &params[i]
		t := &p.Type
		for t.kind == listType {
			t = t.item
		}
		like, shared := seen[t.group]
		list = append(list, entry{p, parents, like})
		if t.kind == groupType && !shared {
			seen[t.group] = p.Name
			list = append(list, entries(t.group.params, append(parents[:len(parents):len(parents)], p.Name), seen)...)
		}
	}
	return list
}

// facts says what the parameter accepts and whether it must be given.
func (e entry) facts() string {
	facts := []string{e.Type.describe()}
	note := func(applies bool, fact string) {
		if applies {
			facts = append(facts, fact)
		}
	}
	others := spellings(e.Name, e.Aliases)[1:]
	note(e.like != "", "as for "+e.like)
	note(e.Positional, "positional")
	note(e.Required, "required")
	note(e.Default != "", "default "+e.Default)
	note(len(others) > 0, "also "+strings.Join(others, ", "))
	return strings.Join(facts, "; ")
}

func (e entry) meaning() string {
	if e.NoEffect == "" {
		return e.Help
	}
	return strings.TrimSpace(e.Help + " No effect: " + strings.TrimSuffix(e.NoEffect, ".") + ".")
}

func daggerIf(reconstructed bool) string {
	if reconstructed {
		return dagger
	}
	return ""
}

// HelpText returns the answer to HELP for the verb, in lines of up to 78
// columns, apart from the example.
func (v Verb) HelpText() string {
	var b strings.Builder
	title := v.Name + daggerIf(v.Reconstructed)
	if len(v.Aliases) > 0 {
		title += " (" + strings.Join(v.Aliases, ", ") + ")"
	}
	b.WriteString(title + "\n")
	wrap(&b, v.Help, 2, 2)
	b.WriteByte('\n')
	wrap(&b, v.Syntax()+";", 2, 6)
	if len(v.Params) > 0 {
		b.WriteByte('\n')
	}
	marked := v.Reconstructed
	for _, e := range entries(v.Params, nil, map[*group]string{}) {
		indent := 2 + 2*len(e.parents)
		wrap(&b, e.Name+daggerIf(e.Reconstructed)+": "+e.facts(), indent, indent+4)
		wrap(&b, e.meaning(), indent+4, indent+4)
		marked = marked || e.Reconstructed
	}
	if v.Example != "" {
		b.WriteString("\nExample:\n  " + strings.ReplaceAll(strings.TrimSpace(v.Example), "\n", "\n  ") + "\n")
	}
	if marked {
		b.WriteString("\n" + dagger + " Reconstructed: this form is not in the manuals.\n")
	}
	return b.String()
}

// wrap writes text as lines indented by first, then by rest.
func wrap(b *strings.Builder, text string, first, rest int) {
	const columns = 78
	used := 0
	for word := range strings.FieldsSeq(text) {
		width := len([]rune(word))
		switch {
		case used == 0:
			b.WriteString(strings.Repeat(" ", first))
			used = first
		case used+1+width > columns:
			b.WriteString("\n" + strings.Repeat(" ", rest))
			used = rest
		default:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += width
	}
	if used > 0 {
		b.WriteByte('\n')
	}
}

var markdownEscaper = strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`, "\n", " ")

// Markdown returns the verb's section of a reference page, under a third-level
// heading. Reconstructed forms have a dagger, which the page should explain.
func (v Verb) Markdown() string {
	var b strings.Builder
	fmt.Fprintf(&b, "### %s%s\n\n", v.Name, daggerIf(v.Reconstructed))
	if v.Help != "" {
		b.WriteString(markdownEscaper.Replace(v.Help) + "\n\n")
	}
	if len(v.Aliases) > 0 {
		fmt.Fprintf(&b, "Also written `%s`.\n\n", strings.Join(v.Aliases, "`, `"))
	}
	b.WriteString("```\n")
	wrap(&b, v.Syntax()+";", 0, 4)
	b.WriteString("```\n")
	if len(v.Params) > 0 {
		b.WriteString("\n| Parameter | Value | Meaning |\n|---|---|---|\n")
	}
	for _, e := range entries(v.Params, nil, map[*group]string{}) {
		path := strings.Join(append(e.parents, e.Name), ".")
		fmt.Fprintf(&b, "| `%s`%s | %s | %s |\n", path, daggerIf(e.Reconstructed),
			markdownEscaper.Replace(e.facts()), markdownEscaper.Replace(e.meaning()))
	}
	if v.Example != "" {
		fmt.Fprintf(&b, "\nExample:\n\n```\n%s\n```\n", strings.TrimSpace(v.Example))
	}
	return b.String()
}
