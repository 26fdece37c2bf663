package cobol

import (
	"slices"
	"strconv"
	"strings"
)

// A program is the tokens from one PROGRAM-ID to the next.
type program struct {
	name                         string
	nested, function             bool
	all                          tokens
	environment, data, procedure tokens
}

// split finds the programs. Their tokens are those given, not copies.
func split(all tokens) (programs []*program) {
	var starts []int
	depth := 0
	for i, t := range all {
		if t.is("END") && all.at(i+1).is("PROGRAM", "FUNCTION") {
			depth = max(0, depth-1)
		} else if t.is("PROGRAM-ID", "FUNCTION-ID") {
			name := all.skip(i+1, ".")
			if all.at(name + 1).is("AS") {
				name += 2
			}
			programs = append(programs, &program{name: all.at(name).name(), nested: depth > 0, function: t.is("FUNCTION-ID")})
			starts, depth = append(starts, i), depth+1
		}
	}
	starts = append(starts, len(all))
	for n, p := range programs {
		p.all = all[starts[n]:starts[n+1]]
		rest := p.all
		rest, p.procedure = rest.cutAt("PROCEDURE")
		rest, p.data = rest.cutAt("DATA")
		p.environment = rest
	}
	return programs
}

func (all tokens) cutAt(division string) (before, from tokens) {
	for i, t := range all {
		if t.is(division) && all.at(i+1).is("DIVISION") {
			return all[:i], all[i:]
		}
	}
	return all, nil
}

// sentences cuts tokens after each period.
func (all tokens) sentences() (sentences []tokens) {
	for len(all) > 0 {
		end := slices.IndexFunc(all, func(t token) bool { return t.text == "." }) + 1
		if end == 0 {
			end = len(all)
		}
		sentences, all = append(sentences, all[:end]), all[end:]
	}
	return sentences
}

func (all tokens) index(choices ...string) int {
	return slices.IndexFunc(all, func(t token) bool { return t.is(choices...) })
}

// An item is a data description entry.
type item struct {
	tokens
	level  int
	inFile bool
}

func (it item) pictured() bool { return it.index("PIC", "PICTURE") >= 0 }

func (p *program) items() (items []item) {
	inFile := false
	for _, sentence := range p.data.sentences() {
		if sentence.at(1).is("SECTION") {
			inFile = sentence[0].is("FILE")
		} else if level, err := strconv.Atoi(sentence[0].text); err == nil {
			items = append(items, item{sentence, level, inFile})
		}
	}
	return items
}

// declared lists the names of the program's files, items, indexes, sections and paragraphs.
func (p *program) declared() (names []string) {
	for _, entry := range p.data.sentences() {
		if entry[0].is("FD", "SD") {
			names = append(names, entry.at(1).name())
		}
	}
	for _, it := range p.items() {
		names = append(names, it.at(1).name())
		if i := it.index("INDEXED"); i >= 0 {
			names = append(names, it.at(it.skip(i+1, "BY")).name())
		}
	}
	for i, t := range p.procedure {
		if p.procedure.at(i-1).is(".") && p.procedure.at(i+1).is("SECTION", ".") && !t.is("GOBACK", "COMMIT", "ROLLBACK") {
			names = append(names, t.name())
		}
	}
	return names
}

// linkage lists what other modules can call, and the names in the literal CALLs
// that neither these programs nor the system answer.
func linkage(programs []*program) (gives, calls []string) {
	var own []string
	for _, p := range programs {
		if own = append(own, p.name); !p.nested {
			gives = append(gives, p.name)
		}
		for i, t := range p.procedure {
			switch name := p.procedure.at(i + 1); {
			case !name.literal() || name.text[0] != '"' && name.text[0] != '\'':
			case t.is("ENTRY"):
				own, gives = append(own, name.name()), append(gives, name.name())
			case t.is("CALL"):
				calls = append(calls, strings.TrimSpace(name.name()))
			}
		}
	}
	calls = slices.DeleteFunc(calls, func(name string) bool { return slices.Contains(own, name) || systemRoutine(name) })
	slices.Sort(calls)
	return gives, slices.Compact(calls)
}

func systemRoutine(name string) bool {
	return name == "SYSTEM" || slices.ContainsFunc([]string{"H_", "CBL_", "C$"}, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}
