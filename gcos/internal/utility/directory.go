package utility

import (
	"cmp"
	"errors"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var catalogParam = jcl.Param{
	Name: "NAME", Positional: true, Required: true, Help: "The first part of its files' names, alone or with .CATALOG.",
	Type: jcl.Word("name", func(name string) error {
		if strings.Contains(strings.TrimSuffix(name, ".CATALOG"), ".") {
			return errors.New("a catalog's name is one part, then .CATALOG")
		}
		return catalog.CheckName(catalog.PrivateName(name))
	}),
}

func catalogPart(a jcl.Args) string { return strings.TrimSuffix(a.Text("NAME"), ".CATALOG") }

var buildCatalog = Utility{
	Verb: jcl.Verb{
		Name: "BUILD_CATALOG", Aliases: []string{"BCAT"}, Help: "Makes a private catalog, or attaches the one that a volume already has.",
		Params: []jcl.Param{
			catalogParam,
			{Name: "MEDIA", Type: step.VolumeType, Positional: true, Reconstructed: true, Help: "Its disk. The default is USR001."},
			{Name: "DEVCLASS", Type: step.ClassType, Reconstructed: true, Help: "The disk's class."},
		},
		Example: "BUILD_CATALOG BANK.CATALOG MEDIA=USR003",
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		d, err := s.MountDisk(cmp.Or(disk.Name(a.Text("MEDIA")), s.Resident), a.Text("DEVCLASS"))
		if err == nil {
			err = s.Catalog.Build(catalogPart(a), d)
		}
		if err == nil {
			s.Report("%s IS ON %s", catalog.PrivateName(catalogPart(a)), d.Name)
		}
		return err
	},
}

var deleteCatalog = Utility{
	Verb: jcl.Verb{
		Name: "DELETE_CATALOG", Aliases: []string{"DLCAT"}, Help: "Deletes an empty private catalog.",
		Params:  []jcl.Param{catalogParam, {Name: "FORCE", Type: jcl.Flag(), Reconstructed: true, Help: "Delete it although it has entries, or cannot be read."}},
		Example: "DELETE_CATALOG BANK",
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		err := s.Catalog.Delete(catalogPart(a), a.Flag("FORCE"))
		if err == nil {
			s.Report("%s DELETED", catalog.PrivateName(catalogPart(a)))
		}
		return err
	},
}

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

var listDirectory = Utility{
	Verb: jcl.Verb{
		Name: "LSDIR", Aliases: []string{"LIST_DIRECTORY"}, Help: "Lists the catalog entries under a directory, or all of them.",
		Params:  []jcl.Param{{Name: "NAME", Type: step.NameType, Positional: true, Help: "The first parts of the names."}},
		Example: "LSDIR BANK",
	},
	Module: "H_CATALOG",
	Run: func(s *step.Step, a jcl.Args) error {
		entries, problems := s.Catalog.List(a.Text("NAME"))
		for _, e := range entries {
			if err := s.Print("%s", describeEntry(e)); err != nil {
				return err
			}
		}
		if len(entries) == 0 && problems == nil {
			return rc.EfnUnkn.Errorf("nothing is cataloged under %s", a.Text("NAME"))
		}
		return problems
	},
}
