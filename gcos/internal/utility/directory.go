package utility

import (
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var buildDirectory = Utility{
	Verb:   jcl.Verb{Name: "BUILD_DIRECTORY", Aliases: []string{"BDIR"}, Help: "Catalogs a directory.", Params: entryParams[:1], Example: "BUILD_DIRECTORY BANK.DAILY"},
	Module: "H_CATALOG", Needs: needsEntry,
	Run: func(s *step.Step, a jcl.Args) error {
		return addEntry(s, a, catalog.Entry{Name: a.Text("EFN"), Type: catalog.Directory})
	},
}

var deleteDirectory = Utility{
	Verb:   jcl.Verb{Name: "DELETE_DIR", Aliases: []string{"DELETE_DIRECTORY", "DLDIR"}, Help: "Deletes an empty directory.", Params: entryParams[:1], Example: "DELETE_DIR BANK.DAILY"},
	Module: "H_CATALOG", Needs: needsEntry,
	Run: func(s *step.Step, a jcl.Args) error {
		if err := needOwner(s, a.Text("EFN")); err != nil {
			return err
		}
		entries, err := s.Catalog.List(a.Text("EFN"))
		switch name := a.Text("EFN"); {
		case err != nil:
			return err
		case len(entries) == 0 || entries[0].Name != name || entries[0].Type != catalog.Directory:
			return rc.EfnUnkn.Errorf("there is no directory %s", name)
		case len(entries) > 1:
			return rc.Busy.Errorf("%s still holds %s", name, entries[1].Name)
		}
		return uncatalog(s, entries[0], "")
	},
}

func listedName(s *step.Step, name string) string {
	if catalog.Refer(name).Relative {
		return storedName(s, name)
	}
	return name
}

var listDirectory = Utility{
	Verb: jcl.Verb{
		Name: "LSDIR", Aliases: []string{"LIST_DIRECTORY"}, Help: "Lists the catalog entries under a directory, those of a generation group, or all of them.",
		Params:  []jcl.Param{{Name: "NAME", Type: step.NameType, Positional: true, Help: "The first parts of the names."}},
		Example: "LSDIR BANK",
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		entries, problems := s.Catalog.List(listedName(s, a.Text("NAME")))
		for _, e := range entries {
			if err := s.Print("%s%s", describeEntry(e), generationText(s, e)); err != nil {
				return err
			}
		}
		if len(entries) == 0 && problems == nil {
			return rc.EfnUnkn.Errorf("nothing is cataloged under %s", a.Text("NAME"))
		}
		if !step.OutOfReach(problems) {
			return problems
		}
		for line := range strings.SplitSeq(problems.Error(), "\n") {
			s.Warn("NOT LISTED: %s", line)
		}
		return nil
	},
}
