package utility

import (
	"cmp"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

var entryParams = []jcl.Param{
	{Name: "EFN", Aliases: []string{"FILE", "NAME"}, Type: step.NameType, Positional: true, Required: true, Help: "The name."},
	{Name: "JOURNAL", Type: step.JournalType, Help: "The file's protection. AFTER brings rollback with it, as BOTH does."},
	{Name: "SHARE", Type: step.ShareType, Help: "Who may use it at once: NORMAL, readers or one writer; ONEWRITE and DIR, readers and one writer; MONITOR and FREE, many writers under GAC."},
	{Name: "DEVCLASS", Type: step.ClassType, Help: "The class of its volume."},
	{Name: "MEDIA", Type: jcl.List(step.VolumeType, 99), Help: "The volume that it is on already, or its reels."},
}

func needsEntry(a jcl.Args) ([]step.File, []share.Claim) {
	return nil, []share.Claim{{File: a.Text("EFN"), Write: true, Share: catalog.Normal}}
}

var catalogName = Utility{
	Verb: jcl.Verb{
		Name: "CATALOG", Help: "Catalogs a directory, a file that PREALLOC will allocate, or with MEDIA one that exists.",
		Params:  append(entryParams[:len(entryParams):len(entryParams)], jcl.Param{Name: "TYPE", Type: jcl.Choice("FILE", "DIR"), Default: "FILE", Help: "What the name stands for."}),
		Example: "CATALOG BANK.ACCOUNTS, TYPE=FILE, JOURNAL=BOTH;",
	},
	Module: "H_CATALOG", Needs: needsEntry,
	Check: func(a jcl.Args) error {
		for _, p := range entryParams[1:] {
			if a.Text("TYPE") == "DIR" && a.Has(p.Name) {
				return a.Errorf(p.Name, "%s is for a file, not a directory", p.Name)
			}
		}
		return nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		return addEntry(s, a, catalog.Entry{Name: a.Text("EFN"), Type: catalog.Type(a.Text("TYPE"))})
	},
}

func addEntry(s *step.Step, a jcl.Args, e catalog.Entry) error {
	old, found, err := s.Catalog.Lookup(e.Name)
	if err != nil {
		return err
	}
	if found && (!s.Repeated || old.Type != e.Type) {
		return rc.DupName.Errorf("%s is already cataloged: CATMODIF changes an entry", e.Name)
	} else if found {
		e = old
	}
	return storeEntry(s, a, e)
}

var catmodif = Utility{
	Verb: jcl.Verb{
		Name: "CATMODIF", Help: "Changes a file's catalog entry.", Params: entryParams,
		Example: "CATMODIF BANK.ACCOUNTS, JOURNAL=BOTH;",
	},
	Module: "H_CATALOG", Needs: needsEntry,
	Check: func(a jcl.Args) error {
		if !a.Has("JOURNAL") && !a.Has("SHARE") && !a.Has("MEDIA") {
			return a.Errorf("", "nothing to change: give JOURNAL, SHARE or MEDIA")
		}
		return nil
	},
	Run: func(s *step.Step, a jcl.Args) error {
		e, found, err := s.Catalog.Lookup(a.Text("EFN"))
		switch {
		case err != nil:
			return err
		case !found:
			return s.Catalog.Unknown(a.Text("EFN"))
		case e.Type != catalog.File:
			return rc.FuncNav.Errorf("%s is not a file", e.Name)
		}
		return storeEntry(s, a, e)
	},
}

var modifyFile = catmodif.as("MODIFY_FILE", "MDF BANK.ACCOUNTS JOURNAL=BOTH", "MDF")

func storeEntry(s *step.Step, a jcl.Args, e catalog.Entry) error {
	if a.Has("JOURNAL") {
		e.Journal = step.Journal(a, "JOURNAL")
	}
	if catalog.Reserved(e.Name) && e.Journal.Undoes() {
		return rc.TpUnkn.Errorf("%s cannot be journalized: its name starts with SYS. or SITE.", e.Name)
	}
	if err := step.CheckOurs(e.Name); err != nil {
		return err
	}
	if e.Type == catalog.File {
		e.Share = cmp.Or(catalog.Share(a.Text("SHARE")), e.Share)
		if err := locateEntry(s, a, &e); err != nil {
			return err
		}
	}
	if err := s.Catalog.Put(e); err != nil {
		return err
	}
	s.Report("%s", describeEntry(e))
	return nil
}

// locateEntry points an entry at a file that exists.
func locateEntry(s *step.Step, a jcl.Args, e *catalog.Entry) error {
	if !a.Has("MEDIA") {
		if a.Has("DEVCLASS") {
			s.Warn("DEVCLASS HAS NO EFFECT WITHOUT MEDIA")
		}
	} else {
		f := step.File{IFN: "EFN", Name: e.Name, Class: a.Text("DEVCLASS"), Status: step.Uncataloged}
		for _, name := range a.Texts("MEDIA") {
			f.Media = append(f.Media, disk.Name(name))
		}
		p, err := s.Locate(s.Job, f)
		if err != nil {
			return err
		}
		e.Class, e.Media = cmp.Or(p.Class, "MT/T9"), f.Media
		if !p.Tape() {
			blocks, _, err := labelOf(s, p)
			if err != nil {
				return err
			}
			e.Class = blocks.Volume().Label().Geometry.Name
		}
	}
	if e.Journal.Undoes() && e.Media != nil && step.KindOf(e.Class) != machine.DiskDrive {
		return rc.FuncNav.Errorf("%s is on tape, and only disk files are journalized", e.Name)
	}
	return nil
}

func describeEntry(e catalog.Entry) string {
	text := e.Name + " TYPE=" + string(e.Type)
	if e.Media != nil {
		text += " DEVCLASS=" + e.Class + " MEDIA=" + step.JoinMedia(e.Media)
	}
	if e.Type == catalog.File {
		text += " JOURNAL=" + string(cmp.Or(e.Journal, jas.No)) + " SHARE=" + string(cmp.Or(e.Share, catalog.Normal))
	}
	return text
}
