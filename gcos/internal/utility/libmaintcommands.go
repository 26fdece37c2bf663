package utility

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

type libraryCommand struct {
	changes bool
	do      func(*librarian, jcl.Args) error
}

func libraryRow(name, help, example string, command libraryCommand, params ...jcl.Param) jcl.Row[libraryCommand] {
	return jcl.Row[libraryCommand]{Verb: jcl.Verb{Name: name, Help: help, Example: example, Params: params, Reconstructed: true}, Handler: command}
}

var (
	patternType   = jcl.Word("member", func(s string) error { return step.CheckMember(strings.ReplaceAll(s, "*", "A")) })
	enclosureType = jcl.Word("*enclosure", func(s string) error {
		if len(s) < 2 || s[0] != '*' {
			return errors.New("an enclosure is *name; a file is given as LIBMAINT's INFILE")
		}
		return nil
	})

	oneMember    = jcl.Param{Name: "MEMBER", Type: step.MemberType, Positional: true, Required: true, Help: "The member."}
	someMembers  = jcl.Param{Name: "MEMBER", Type: patternType, Positional: true, Required: true, Help: "The members. A * stands for any characters."}
	replaceParam = jcl.Param{Name: "REPLACE", Type: jcl.Flag(), Help: "Replace a member that has the name."}
)

var libraryCommands = jcl.NewTable(
	libraryRow("ADD", "Stores a text in a source library.", "ADD ACCOUNT, *LAYOUT, REPLACE;", libraryCommand{true, (*librarian).add}, oneMember,
		jcl.Param{Name: "FROM", Type: enclosureType, Positional: true, Help: "The text. The default is LIBMAINT's INFILE."}, replaceParam),
	libraryRow("LIST", "Lists members: a text with its lines, and a load module with its kind, size, host, compiler and date.", "LIST POST*;", libraryCommand{false, (*librarian).list},
		jcl.Param{Name: "MEMBER", Type: patternType, Positional: true, Default: "*", Help: someMembers.Help}),
	libraryRow("PRINT", "Prints texts with their line numbers, or the programs and calls of load modules.", "PRINT ACCOUNT;", libraryCommand{false, (*librarian).print}, someMembers),
	libraryRow("DELETE", "Removes members.", "DELETE OLD*;", libraryCommand{true, (*librarian).delete}, someMembers),
	libraryRow("RENAME", "Gives a member another name.", "RENAME POST, OLDPOST;", libraryCommand{true, (*librarian).rename}, oneMember,
		jcl.Param{Name: "NEW", Type: step.MemberType, Positional: true, Required: true, Help: "The new name."}, replaceParam),
	libraryRow("COPY", "Copies members from LIBMAINT's INLIB.", "COPY POST*, REPLACE;", libraryCommand{true, (*librarian).copy}, someMembers,
		jcl.Param{Name: "NEW", Type: step.MemberType, Positional: true, Help: "The name for the copy of one member. The default is its own."}, replaceParam),
)

// LibraryVerbs lists LIBMAINT's commands.
func LibraryVerbs() (verbs []jcl.Verb) {
	for _, row := range libraryCommands.Rows() {
		verbs = append(verbs, row.Verb)
	}
	return verbs
}

// A librarian is a run of LIBMAINT.
type librarian struct {
	step    *step.Step
	args    jcl.Args
	file    step.File
	library *step.Library
	used    map[string]bool // the parameters that a command has read
}

// matching lists the members that a pattern means. Unless it is *, there must be one.
func matching(library *step.Library, pattern string) ([]string, error) {
	all, err := library.Members()
	members := slices.DeleteFunc(slices.Clone(all), func(member string) bool {
		matches, _ := path.Match(pattern, member) // patternType allows nothing malformed
		return !matches
	})
	if err == nil && len(members) == 0 && pattern != "*" {
		err = rc.EfnUnkn.Errorf("%s has no member %s%s", library.Name, pattern, jcl.DidYouMean(pattern, all))
	}
	return members, err
}

// makeRoom checks that a name is free, or may be taken.
func (m *librarian) makeRoom(member string, a jcl.Args) (replaced bool, err error) {
	if replaced, err = m.library.Has(member); replaced && !a.Flag("REPLACE") {
		err = rc.DupName.Errorf("%s already has a member %s: give REPLACE", m.library.Name, member)
	}
	return replaced, err
}

func (m *librarian) add(a jcl.Args) error {
	from, to := step.File{IFN: "FROM", Name: a.Text("FROM")}, m.file
	to.Member = a.Text("MEMBER")
	if from.Name == "" {
		from, m.used["INFILE"] = file(m.args, "INFILE"), true
	}
	switch {
	case m.library.Type != step.SourceTexts:
		return rc.FuncNav.Errorf("%s holds load modules, which come from COBOL, LINKER, COPY and dps7 import", m.library.Name)
	case from.Name == "":
		return rc.ArgErr.Errorf("%s needs a text: name an enclosure, or give LIBMAINT an INFILE", to.Member)
	case from.String() == to.String():
		return rc.Conflict.Errorf("%v cannot be its own text", to)
	}
	replaced, err := m.makeRoom(to.Member, a)
	if err != nil {
		return err
	}
	in, err := m.step.Input(from)
	if err != nil {
		return err
	}
	out, err := m.step.Output(to, in.Format(), step.Replace)
	if err != nil {
		return err
	}
	lines, err := m.step.Copy(in, out)
	m.step.Announce(message.Text("%s %s %s: %s", to.Member, stored(replaced), m.library.Name, message.Count(lines, "LINE")))
	return err
}

func (m *librarian) list(a jcl.Args) error {
	members, err := matching(m.library, a.Text("MEMBER"))
	if err != nil {
		return err
	}
	width := 0
	for _, member := range members {
		width = max(width, len(member))
	}
	lines := []string{fmt.Sprintf("%s (%s): %s", m.library.Name, m.library.Type, message.Count(len(members), "MEMBER"))}
	for _, member := range members {
		summary, err := m.summary(member)
		if err != nil {
			return err
		}
		lines = append(lines, fmt.Sprintf("  %-*s  %s", width, member, summary))
	}
	return printLines(m.step, lines)
}

func (m *librarian) summary(member string) (string, error) {
	records, err := m.library.Records(member)
	if err != nil || m.library.Type != step.LoadModules {
		return message.Count(len(records), "LINE"), err
	}
	module, err := loadmodule.Decode(member, slices.Concat(records...))
	if err != nil {
		m.step.Warn("%v", err)
		return "UNUSABLE", nil
	}
	created := module.Created.In(m.step.Machine.Now().Location()).Format("06.01.02/15.04.05")
	return fmt.Sprintf("%-5s %9d BYTES  %s  %s  %s", module.Kind, module.Size(), created, module.Host, compilerOf(module, module.Objects[0])), nil
}

func compilerOf(m loadmodule.Module, o loadmodule.Object) string {
	if m.Kind == loadmodule.COBOL {
		return "GnuCOBOL " + o.Compiler
	}
	return o.Compiler
}

func (m *librarian) print(a jcl.Args) error {
	members, err := matching(m.library, a.Text("MEMBER"))
	for _, member := range members {
		var lines []string
		if err == nil {
			lines, err = m.contents(member)
		}
		if err == nil {
			err = printLines(m.step, append([]string{m.library.Name + ".." + member}, lines...))
		}
	}
	return err
}

func (m *librarian) contents(member string) (lines []string, err error) {
	if m.library.Type != step.LoadModules {
		lines, err = m.library.Lines(member)
		for i, line := range lines {
			lines[i] = numbered(i+1, line)
		}
		return lines, err
	}
	module, err := m.library.Module(member)
	for _, o := range module.Objects {
		lines = append(lines, fmt.Sprintf("  %s FROM %s, BY %s FOR %s", cmp.Or(strings.Join(o.Programs, ", "), "AN EXECUTABLE"), o.Source, compilerOf(module, o), module.Host))
		if o.Calls != nil {
			lines = append(lines, "    CALLS "+strings.Join(o.Calls, ", "))
		}
	}
	return lines, err
}

func (m *librarian) delete(a jcl.Args) error {
	members, err := matching(m.library, a.Text("MEMBER"))
	for _, member := range members {
		if err == nil {
			err = m.library.Delete(member)
		}
		m.step.Announce(message.Text("%s DELETED FROM %s", member, m.library.Name))
	}
	return err
}

func (m *librarian) rename(a jcl.Args) error {
	member, name := a.Text("MEMBER"), a.Text("NEW")
	if _, err := m.copyMember(m.library, member, name, a); err != nil {
		return err
	}
	m.step.Announce(message.Text("%s RENAMED %s IN %s", member, name, m.library.Name))
	return m.library.Delete(member)
}

func (m *librarian) copy(a jcl.Args) (err error) {
	from := m.library
	if m.used["INLIB"] = true; m.args.Has("INLIB") {
		if from, err = m.step.Library(file(m.args, "INLIB"), m.library.Type); err != nil {
			return err
		}
	}
	members, err := matching(from, a.Text("MEMBER"))
	if err != nil {
		return err
	} else if len(members) > 1 && a.Has("NEW") {
		return rc.ArgErr.Errorf("%s means %d members, and they cannot all be called %s", a.Text("MEMBER"), len(members), a.Text("NEW"))
	}
	for _, member := range members {
		name := cmp.Or(a.Text("NEW"), member)
		replaced, err := m.copyMember(from, member, name, a)
		if err != nil {
			return err
		}
		m.step.Announce(message.Text("%s %s %s, FROM %s..%s", name, stored(replaced), m.library.Name, from.Name, member))
	}
	return nil
}

func (m *librarian) copyMember(from *step.Library, member, name string, a jcl.Args) (replaced bool, err error) {
	records, err := from.Records(member)
	if err != nil {
		return false, err
	} else if from.Name == m.library.Name && member == name {
		return false, rc.Conflict.Errorf("%s..%s needs another name, or another library", from.Name, member)
	}
	if _, err := m.makeRoom(name, a); err != nil {
		return false, err
	}
	return m.library.Store(name, records)
}
