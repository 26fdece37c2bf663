package utility

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/native"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var linker = Utility{
	Verb: jcl.Verb{
		Name: "LINKER", Reconstructed: true,
		Help: "Makes one load module of a COBOL program and all that it calls by a literal, directly or not, and prints the map. A call that no library answers gives severity 1, and is looked for when the step runs. Linking again takes the subprograms afresh.",
		Params: []jcl.Param{
			{Name: "NAME", Type: step.MemberType, Positional: true, Required: true, Help: "The module to make."},
			fileParam("LIB", "The load-module library that takes it. It is searched last.", "OUTLIB"),
			{Name: "ENTRY", Type: step.MemberType, Help: "The module of the main program. The default is NAME."},
			{Name: "INLIB", Type: LibrariesType, Help: "The load-module libraries to search first."},
			{Name: "INCLUDE", Type: jcl.List(step.MemberType, 999), Help: "More modules to take, such as those called through a data item."},
		},
		Example: "LINKER POST, LIB=BANK.LM, INLIB=BANK.SUBS;",
	},
	Module: "H_LINKER", Writes: []string{"LIB"},
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) { return Libraries(a, "INLIB"), nil },
	Check: func(a jcl.Args) error { return CheckLibraries(a, append(Libraries(a, "INLIB"), file(a, "LIB"))...) },
	Run:   runLinker,
}

// A link is a module being put together.
type link struct {
	path    searchPath
	module  loadmodule.Module
	members []string // where each object is from
	// answered holds the names that the objects give to CALL.
	answered map[string]int
}

func runLinker(s *step.Step, a jcl.Args) error {
	if err := native.Allowed(s); err != nil {
		return err
	}
	path, err := openPath(s, append(Libraries(a, "INLIB"), file(a, "LIB")), step.LoadModules)
	if err != nil {
		return err
	}
	l := &link{path: path, answered: map[string]int{}}
	l.module = loadmodule.Module{Kind: loadmodule.COBOL, Host: loadmodule.Host, Created: s.Machine.Now()}
	for _, name := range append([]string{cmp.Or(a.Text("ENTRY"), a.Text("NAME"))}, a.Texts("INCLUDE")...) {
		if err := l.take(name); err != nil {
			return err
		}
	}
	for i := 0; i < len(l.module.Objects); i++ {
		for _, called := range l.module.Objects[i].Calls {
			if err := l.take(called); err != nil && rc.Of(err) != rc.EfnUnkn {
				return err
			}
		}
	}
	var lines []string
	for i, o := range l.module.Objects {
		lines = append(lines, fmt.Sprintf("%s: %s", l.members[i], strings.Join(o.Programs, ", ")))
		for _, called := range o.Calls {
			if _, ok := l.answered[called]; !ok {
				s.Warn("%s CALLS %s, WHICH IS NOT LINKED: %v", l.members[i], called, l.whyNot(called))
			}
		}
	}
	if err := printLines(s, lines); err != nil {
		return err
	}
	return storeModule(s, outFile(a, "LIB"), a.Text("NAME"), l.module)
}

// take adds a module's own object. Those that an earlier link gave it are left,
// since they may be out of date.
func (l *link) take(name string) error {
	if _, ok := l.answered[name]; ok {
		return nil
	}
	m, where, err := l.path.module(name)
	switch {
	case err != nil || slices.Contains(l.members, where):
		return err
	case m.Kind != loadmodule.COBOL:
		return rc.FuncNav.Errorf("%s is a module of the kind %s, and only COBOL is linked", where, m.Kind)
	}
	for _, program := range m.Objects[0].Programs {
		if other, taken := l.answered[program]; taken {
			return rc.DupName.Errorf("%s and %s both have a program %s", l.members[other], where, program)
		}
		l.answered[program] = len(l.members)
	}
	l.module.Entry = cmp.Or(l.module.Entry, m.Entry)
	l.module.Objects, l.members = append(l.module.Objects, m.Objects[0]), append(l.members, where)
	return nil
}

func (l *link) whyNot(called string) error {
	m, where, err := l.path.module(called)
	if err != nil {
		return err
	}
	return fmt.Errorf("the PROGRAM-ID of %s is %s", where, m.Entry)
}
