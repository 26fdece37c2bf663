package utility

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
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

var attachType = jcl.Choice("AUTO", "NO")

const attachHelp = "Only an auto-attachable catalog can be linked to a private JAS, or have the saves of its files recorded."

var autoAttach = jcl.Param{Name: "AUTOATT", Type: jcl.Flag(), Help: "ATTACH=AUTO, as JCL has it."}

var buildCatalog = Utility{
	Verb: jcl.Verb{
		Name: "BUILD_CATALOG", Aliases: []string{"BCAT"}, Help: "Makes a private catalog, or attaches the one that a volume already has. It takes the place of one that is lost.",
		Params: []jcl.Param{
			catalogParam,
			{Name: "MEDIA", Type: step.VolumeType, Positional: true, Reconstructed: true, Help: "Its disk. The default is USR001."},
			{Name: "DEVCLASS", Type: step.ClassType, Reconstructed: true, Help: "The disk's class."},
			{Name: "ATTACH", Type: attachType, Default: "AUTO", Help: attachHelp},
		},
		Example: "BUILD_CATALOG BANK.CATALOG MEDIA=USR003",
	},
	Module: "H_CATALOG", Run: runBuildCatalog,
}

func runBuildCatalog(s *step.Step, a jcl.Args) error {
	if err := s.Rights().NeedCatalog(catalog.PrivateName(catalogPart(a))); err != nil {
		return err
	}
	d, err := s.MountDisk(cmp.Or(disk.Name(a.Text("MEDIA")), s.Resident), a.Text("DEVCLASS"))
	if err != nil {
		return err
	}
	e := catalog.Entry{Name: catalog.PrivateName(catalogPart(a)), NoAutoAttach: a.Text("ATTACH") != "AUTO"}
	if err := cmp.Or(checkAttach(e), s.CheckRoomFor(e.Name, d.Name)); err != nil {
		return err
	}
	if old, ok := s.Catalog.PrivateOf(e.Name); ok {
		e.JAS = old.JAS
	} else {
		e.JAS = formerLink(s, e.Name)
	}
	if err := claimCatalog(s, catalogPart(a), d); err != nil {
		return err
	}
	var lost error
	err = whileIdle(s, e.Name, func() (err error) {
		lost, err = s.Catalog.Attach(e, d)
		return err
	})
	if err != nil {
		return err
	}
	s.Report("%s IS ON %s", e.Name, d.Name)
	if e.JAS != "" && e.JAS != jas.Sys {
		s.Report("%s IS LINKED TO %s JAS, AS IT WAS", e.Name, e.JAS)
	}
	remindOfLink(s, e.Name)
	if lost != nil {
		s.Warn("IT TAKES THE PLACE OF ONE THAT IS LOST (%v): RESTORE THAT WITH FILREST, OR CATALOG ITS FILES AGAIN", lost)
	}
	return nil
}

// claimCatalog claims the names of a catalog that is new. One that comes with its volume
// may hold anybody's.
func claimCatalog(s *step.Step, part string, d *machine.Disk) error {
	if _, err := d.Open(catalog.PrivateName(part)); err == nil {
		return nil
	}
	return s.Claim(part)
}

// formerLink names the private JAS, if any, that still knows files of a catalog.
func formerLink(s *step.Step, private string) jas.Name {
	for _, name := range jas.Names()[1:] {
		if file, _ := knownTo(s, name, private); file != "" {
			return name
		}
	}
	return ""
}

// knownTo names a file of a private catalog that a JAS knows, if there is one.
func knownTo(s *step.Step, name jas.Name, private string) (string, error) {
	d, err := s.JAS.Journal(name).Describe()
	if hasFault(err, jas.NotCreated) {
		return "", nil
	}
	for _, f := range d.Files {
		if strings.Contains(f.Name, ".") && catalog.PrivateName(f.Name) == private {
			return f.Name, nil
		}
	}
	return "", err
}

func checkAttach(e catalog.Entry) error {
	if owner, _ := catalog.Owner(e.Name); owner != "" && e.NoAutoAttach {
		return rc.FuncNav.Errorf("%s belongs to %s JAS, and is always auto-attachable", e.Name, owner)
	}
	return nil
}

func changeAttach(s *step.Step, e catalog.Entry, noAutoAttach bool) error {
	if e.NoAutoAttach = noAutoAttach; e.Type != catalog.Private {
		return rc.FuncNav.Errorf("%s is no private catalog, and has no ATTACH option", e.Name)
	}
	if err := checkAttach(e); err != nil {
		return err
	}
	if err := putEntry(s, e); err != nil {
		return err
	}
	if link := s.Catalog.Link(e.Name); noAutoAttach && link != jas.Sys {
		s.Warn("%s IS LINKED TO %s JAS, SO ITS FILES CANNOT BE OPENED UNTIL IT HAS ATTACH=AUTO", e.Name, link)
	}
	return nil
}

var deleteCatalog = Utility{
	Verb: jcl.Verb{
		Name: "DELETE_CATALOG", Aliases: []string{"DLCAT"}, Help: "Deletes an empty private catalog.",
		Params:  []jcl.Param{catalogParam, {Name: "FORCE", Type: jcl.Flag(), Reconstructed: true, Help: "Delete it although it has entries, cannot be read, or has files that a private JAS knows."}},
		Example: "DELETE_CATALOG BANK",
	},
	Module: "H_CATALOG", Run: runDeleteCatalog,
}

func runDeleteCatalog(s *step.Step, a jcl.Args) error {
	name, force := catalog.PrivateName(catalogPart(a)), a.Flag("FORCE")
	if err := s.Rights().NeedCatalog(name); err != nil {
		return err
	}
	if err := cmp.Or(guardJASFile(s, name), s.ProtectCatalog(name)); err != nil {
		return err
	}
	stranded := strandedFiles(s, name)
	if stranded != nil && !force {
		return fmt.Errorf("%w; FORCE deletes it anyway", stranded)
	}
	if err := whileIdle(s, name, func() error { return s.Catalog.Delete(catalogPart(a), force) }); err != nil {
		return err
	}
	s.Report("%s DELETED", name)
	if stranded != nil {
		s.Warn("%v", stranded)
	}
	return nil
}

// strandedFiles says why a private JAS would miss the link of a catalog.
func strandedFiles(s *step.Step, private string) error {
	link := s.Catalog.Link(private)
	if link == jas.Sys {
		return nil
	}
	switch file, err := knownTo(s, link, private); {
	case err != nil:
		return rc.Conflict.Errorf("without %s its files pass to SYS JAS, and %s JAS may know some: %v", private, link, err)
	case file != "":
		return rc.Conflict.Errorf("without %s its files pass to SYS JAS, and %s JAS knows %s: give MNJAS %[2]s COMMAND='FORGET_USER_FILE * CATNAME=%[1]s'", private, link, file)
	}
	return nil
}
