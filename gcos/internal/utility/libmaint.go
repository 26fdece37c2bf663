package utility

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var libmaint = Utility{
	Verb: jcl.Verb{
		Name: "LIBMAINT", Reconstructed: true,
		Help: "Lists and changes the members of a library. Its commands are checked first, and take effect together: if one fails, the library is as it was.",
		Params: []jcl.Param{
			{Name: "TYPE", Type: jcl.Choice(step.SourceTexts, step.LoadModules), Positional: true, Help: "The type that the library must have."},
			{Name: "LIB", Type: step.FileType, Required: true, Help: "The library."},
			{Name: "COMMAND", Type: jcl.Text(), Help: "The commands, with semicolons between them."},
			{Name: "COMFILE", Type: step.FileType, Help: "A file, member or enclosure of commands. One that starts a line needs no semicolon before it."},
			{Name: "INFILE", Type: step.FileType, Help: "The text for an ADD that names no enclosure."},
			{Name: "INLIB", Type: step.FileType, Help: "The library that COPY reads. The default is LIB."},
		},
		Example: "LIBMAINT SL, LIB=BANK.SL, COMMAND='ADD ACCOUNT, *LAYOUT; LIST';",
	},
	Module: "H_LIBMAINT", Needs: libmaintNeeds, Check: checkLibmaint, Run: runLibmaint,
}

// A libraryOrder is a command that has been checked.
type libraryOrder struct {
	row  *jcl.Row[libraryCommand]
	args jcl.Args
}

func libmaintNeeds(a jcl.Args) (files []step.File, _ []share.Claim) {
	for _, name := range []string{"COMFILE", "INFILE", "INLIB"} {
		if a.Has(name) {
			files = append(files, file(a, name))
		}
	}
	if orders, _ := givenOrders(a); a.Has("COMFILE") || changesLibrary(orders) {
		return append(files, outFile(a, "LIB")), nil
	}
	return append(files, file(a, "LIB")), nil
}

func changesLibrary(orders []libraryOrder) bool {
	return slices.ContainsFunc(orders, func(o libraryOrder) bool { return o.row.Handler.changes })
}

func checkLibmaint(a jcl.Args) (err error) {
	if a.Has("COMMAND") == a.Has("COMFILE") {
		return a.Errorf("COMFILE", "give either COMMAND or COMFILE")
	}
	var faults jcl.ErrorList
	if a.Has("COMMAND") {
		_, err = givenOrders(a)
	}
	faults.Add(err)
	faults.Add(CheckLibraries(a, file(a, "LIB"), file(a, "INLIB")))
	return faults.Err()
}

func givenOrders(a jcl.Args) ([]libraryOrder, error) {
	orders, faults := readOrders(jcl.NewScanner("", strings.NewReader(a.Text("COMMAND"))))
	if len(faults) > 0 {
		return nil, a.Errorf("COMMAND", "in COMMAND, %s", faults[0].Message)
	} else if len(orders) == 0 {
		return nil, a.Errorf("COMMAND", "COMMAND holds no command")
	}
	return orders, nil
}

func readOrders(text *jcl.Scanner) (orders []libraryOrder, _ jcl.ErrorList) {
	statements, err := libraryCommands.ReadCommands(text)
	var faults jcl.ErrorList
	faults.Add(err)
	for _, st := range statements {
		row, args, err := libraryCommands.Bind(st)
		faults.Add(err)
		orders = append(orders, libraryOrder{row, args})
	}
	faults.Sort()
	return orders, faults
}

func ordersOf(s *step.Step, a jcl.Args) ([]libraryOrder, error) {
	if a.Has("COMMAND") {
		return givenOrders(a)
	}
	text, err := readSource(s, file(a, "COMFILE"))
	if err != nil {
		return nil, err
	}
	lines := jcl.NewLineReader(text.Name, jcl.UTF8.Mark(strings.NewReader(strings.Join(text.Lines, "\n"))))
	orders, faults := readOrders(jcl.NewLineScanner(text.Name, text.FirstLine, lines.Next))
	if len(faults) > 0 {
		return nil, rc.ArgErr.Errorf("no command of COMFILE has been run:\n%s", faults.Render())
	} else if len(orders) == 0 {
		s.Warn("COMFILE HOLDS NO COMMAND")
	}
	return orders, nil
}

func runLibmaint(s *step.Step, a jcl.Args) error {
	orders, err := ordersOf(s, a)
	if err != nil {
		return err
	}
	m := &librarian{step: s, args: a, file: file(a, "LIB"), used: map[string]bool{}}
	if changesLibrary(orders) {
		m.file = outFile(a, "LIB")
	}
	if m.library, err = s.Library(m.file, a.Text("TYPE")); err != nil {
		return err
	}
	for _, o := range orders {
		if err := o.row.Handler.do(m, o.args); err != nil && a.Has("COMFILE") {
			return fmt.Errorf("%s:%d: %s: %w", o.args.Pos("").File, o.args.Pos("").Line, o.row.Name, err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", o.row.Name, err)
		}
	}
	for _, name := range []string{"INFILE", "INLIB"} {
		if a.Has(name) && !m.used[name] {
			s.Warn("%s HAS NO EFFECT: NO COMMAND READS IT", name)
		}
	}
	return nil
}
