// Package procedure is SYS.HSLLIB, the system's library of stored JCL. A member
// is one row: the VALUES that it takes, and the statements that they make.
package procedure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dps7/jcl"
)

// Library is on no volume, so its members can be translated with no site.
const Library = "SYS.HSLLIB"

// A Member is stored JCL. Its Params are its VALUES.
type Member struct {
	jcl.Verb
	// rest, if set, is a list that takes every value without a keyword after the first.
	rest string
	// knows, if set, tells its keywords from those that it passes over with a warning.
	knows func(keyword string) bool
	// statements returns the JCL, with no $JOB.
	statements func(jcl.Args) (string, error)
}

// Members lists the library.
func Members() []Member {
	return []Member{dumpact, jagen, jru, maintainJAS, rollforwardOnCopy, tailorJob, tcrfab, xdumpjrnl}
}

// Find returns the member with that name or alias.
func Find(name string) (Member, error) {
	var names []string
	for _, m := range Members() {
		if m.Name == name || slices.Contains(m.Aliases, name) {
			return m, nil
		}
		names = append(names, m.Name)
	}
	hint := jcl.DidYouMean(name, names)
	if hint == "" {
		hint = "; it has " + strings.Join(names, ", ")
	}
	return Member{}, fmt.Errorf("%s has no member %s%s", Library, name, hint)
}

// Statements returns what the member stands for, and a warning for each value
// that has no effect. A fault that lies in no one value is placed at the caller,
// which is the statement that names the member.
func (m Member) Statements(caller jcl.Statement, values []jcl.Operand) (text string, warnings jcl.ErrorList, err error) {
	values, warnings = m.known(values)
	caller.Verb, caller.Params = m.Name, m.gather(values)
	_, args, err := jcl.NewTable(jcl.Row[struct{}]{Verb: m.Verb}).Bind(caller)
	if err != nil {
		return "", nil, err
	}
	text, err = m.statements(args)
	return text, append(warnings, args.Warnings()...), err
}

// known leaves out the values that knows refuses.
func (m Member) known(values []jcl.Operand) (kept []jcl.Operand, warnings jcl.ErrorList) {
	if m.knows == nil {
		return values, nil
	}
	var names []string
	for _, p := range m.Params {
		names = append(names, p.Name)
	}
	for _, v := range values {
		switch keyword := cmp.Or(v.Key, v.String()); {
		case v.Kind == jcl.Omitted && v.Key == "":
		case m.knows(keyword):
			kept = append(kept, v)
		default:
			warnings.Add(v.Errorf("%s has no keyword %s, so its options keep the values that they had%s", m.Name, keyword, jcl.DidYouMean(keyword, names)))
		}
	}
	return kept, warnings
}

// gather puts the values that belong to rest under its keyword.
func (m Member) gather(values []jcl.Operand) (gathered []jcl.Operand) {
	if m.rest == "" {
		return values
	}
	var items []jcl.Operand
	for i, v := range values {
		if i == 0 || v.Key != "" || m.isFlag(v) {
			gathered = append(gathered, v)
		} else if v.Kind != jcl.Omitted {
			items = append(items, v)
		}
	}
	if items == nil {
		return gathered
	}
	list := items[0] // for its place
	list.Key, list.Kind, list.Text, list.List = m.rest, jcl.ListValue, "", items
	return append(gathered, list)
}

// isFlag tells a flag by the way that it is written: as its name alone.
func (m Member) isFlag(v jcl.Operand) bool {
	return v.Kind == jcl.WordValue && slices.ContainsFunc(m.Params, func(p jcl.Param) bool { return p.Name == v.Text && isFlag(p) })
}

func isFlag(p jcl.Param) bool { return jcl.Verb{Params: []jcl.Param{p}}.Syntax() == "["+p.Name+"]" }

// written is a parameter's value as JCL text.
func written(a jcl.Args, name string) string {
	values := a.Raw(name)
	if len(values) == 1 && values[0].Key == "" {
		return values[0].String()
	}
	return jcl.Operand{Kind: jcl.ListValue, List: values}.String()
}

// passed writes ", NAME=value" for each of the parameters that was given.
func passed(a jcl.Args, names ...string) (text string) {
	for _, name := range names {
		if a.Has(name) {
			text += ", " + name + "=" + written(a, name)
		}
	}
	return text
}

func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
