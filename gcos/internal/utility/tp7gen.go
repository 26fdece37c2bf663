package utility

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/jcl"
	"dps7/machine/rc"
)

var tp7gen = Utility{
	Verb: jcl.Verb{
		Name: "TP7GEN", Reconstructed: true,
		Help: "Reads the description of a TDS, and makes its load module in name.LMLIB. STEP name, FILE=name.LMLIB runs it, with an ASSIGN for each of its files and with OPTIONS of WARM, the default, or COLD, and LISTEN=port.",
		Params: []jcl.Param{
			tdsParam,
			{Name: "COMFILE", Type: step.FileType, Required: true, Help: "A file, member or enclosure of TDS, FILE and TRANSACTION statements."},
		},
		Example: "TP7GEN BANK, COMFILE=*STDS;",
	},
	Module: "H_TP7GEN", Reads: []string{"COMFILE"},
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{tdsLibrary(a)}, nil },
	Run:   runTP7GEN,
}

func tdsLibrary(a jcl.Args) step.File {
	return step.File{IFN: "TDS", Name: tds.Name(a.Text("TDS")).Library(), Write: true, Exclusive: true}
}

func runTP7GEN(s *step.Step, a jcl.Args) error {
	name, library := tds.Name(a.Text("TDS")), tdsLibrary(a)
	if _, err := s.Find(library); err != nil {
		return fmt.Errorf("%w; TP7PREP %s comes first", err, name)
	}
	text, err := readSource(s, file(a, "COMFILE"))
	if err != nil {
		return err
	}
	lines := jcl.NewLineReader(text.Name, jcl.UTF8.Mark(strings.NewReader(strings.Join(text.Lines, "\n"))))
	g, faults := tds.Describe(name, jcl.NewLineScanner(text.Name, text.FirstLine, lines.Next))
	if len(faults) > 0 {
		return rc.ArgErr.Errorf("the TDS %s has not been generated:\n%s", name, faults.Render())
	} else if g.Transactions == nil {
		return rc.ArgErr.Errorf("%s declares no TRANSACTION, and a TDS needs one", text.Name)
	}
	data, err := g.Encode()
	if err != nil {
		return err
	}
	s.Report("TDS %s: %s, %s, SIMULTANEITY = %d, TERMINALS = %d", name, message.Count(len(g.Files), "FILE"), message.Count(len(g.Transactions), "TRANSACTION"), g.Simultaneity, g.Terminals)
	return storeModule(s, library, string(name), loadmodule.Module{
		Kind: loadmodule.TDS, Created: s.Machine.Now(), Objects: []loadmodule.Object{{Compiler: "TP7GEN", Source: text.Name, Code: data}},
	})
}

// TDSFiles are what a step must hold besides, if its module is a TDS in its own library.
func TDSFiles(module string, libraries []step.File) []step.File {
	name := tds.Name(module)
	if !slices.ContainsFunc(libraries, func(f step.File) bool { return f.Name == name.Library() }) {
		return nil
	}
	return name.SystemFiles()
}

// IsTDS reports whether the module that a step is about to run is a TDS. What keeps it
// from being read is met again when it is run.
func IsTDS(s *step.Step, module string, libraries []step.File) bool {
	if TDSFiles(module, libraries) == nil {
		return false
	}
	path, err := openPath(s, libraries, step.LoadModules)
	if err != nil {
		return false
	}
	m, _, err := path.module(module)
	return err == nil && m.Kind == loadmodule.TDS
}

func runTDS(s *step.Step, where string, m loadmodule.Module, path searchPath) error {
	g, err := tds.Decode(where, m.Objects[0].Code)
	if err != nil {
		return err
	}
	if home := g.Name.Library() + ".." + string(g.Name); where != home {
		return rc.FuncNav.Errorf("%s is a copy of the TDS %s, which runs only as %s", where, g.Name, home)
	}
	return tds.Run(s, g, &tprs{step: s, path: path})
}
