package utility

import (
	"cmp"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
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
	{Name: "HISTORY", Type: jcl.Flag(), Reconstructed: true, Help: "Journalize each record as it was, too, so that ROLLBWD can rewind the file. It brings JOURNAL=BOTH with it. HISTORY=NO ends that."},
	{Name: "SHARE", Type: step.ShareType, Help: "Who may use it at once: NORMAL, readers or one writer; ONEWRITE and DIR, readers and one writer; MONITOR and FREE, many writers under GAC."},
	{Name: "DUALSHR", Type: jcl.Choice("NORMAL", "ONEWRITE", "FREE"), Help: "On a coupled site, ONEWRITE or FREE with any SHARE but NORMAL lets a step read it with no connection to its JAS, wherever that is ACTIVE. Its disk still serves one member at a time."},
	{Name: "DEVCLASS", Type: step.ClassType, Help: "The class of its volume."},
	{Name: "MEDIA", Type: jcl.List(step.VolumeType, 99), Help: "The disks that it is on already or may go on to, or its reels."},
}

func needsEntry(a jcl.Args) ([]step.File, []share.Claim) {
	// A generation's entry is changed while nobody uses its group.
	name := catalog.Refer(a.Text("EFN")).Group
	return nil, []share.Claim{{File: name, Write: true, Share: catalog.Normal}, share.GroupClaim(name, ofGroup(a) || name != a.Text("EFN"))}
}

// needsEntryAndDisks is for a statement that looks on the disks of MEDIA.
func needsEntryAndDisks(a jcl.Args) ([]step.File, []share.Claim) {
	_, claims := needsEntry(a)
	if _, onDisk := disk.ClassNamed(cmp.Or(a.Text("DEVCLASS"), "MS/FSA")); onDisk && !a.Has("NBGEN") {
		for _, volume := range a.Texts("MEDIA") {
			claims = append(claims, share.Reach(disk.Name(volume)))
		}
	}
	return nil, claims
}

var catalogName = Utility{
	Verb: jcl.Verb{
		Name: "CATALOG", Help: "Catalogs a directory, a generation group, a file that PREALLOC will allocate, or with MEDIA one that exists. A JAS directory or journal file is found without MEDIA.",
		Params:  slices.Concat(entryParams, groupParams, []jcl.Param{{Name: "TYPE", Type: jcl.Choice("FILE", "DIR"), Default: "FILE", Help: "What the name stands for."}}),
		Example: "CATALOG BANK.ACCOUNTS, TYPE=FILE, JOURNAL=BOTH;",
	},
	Module: "H_CATALOG", Needs: needsEntryAndDisks,
	Check: func(a jcl.Args) error {
		for _, p := range slices.Concat(entryParams[1:], groupParams) {
			if a.Text("TYPE") == "DIR" && a.Has(p.Name) {
				return a.Errorf(p.Name, "%s is for a file, not a directory", p.Name)
			}
		}
		if a.Has("CURGEN") && !a.Has("NBGEN") {
			return a.Errorf("CURGEN", "CURGEN is for a generation group, which needs NBGEN")
		}
		return checkGroupEntry(a)
	},
	Run: func(s *step.Step, a jcl.Args) error {
		name, err := entryName(s, a)
		if err != nil {
			return err
		} else if a.Has("NBGEN") {
			return addEntry(s, a, catalog.Entry{Name: name, Type: catalog.Group})
		}
		return addEntry(s, a, catalog.Entry{Name: name, Type: catalog.Type(a.Text("TYPE"))})
	},
}

func addEntry(s *step.Step, a jcl.Args, e catalog.Entry) error {
	if e.Type == catalog.Directory && !catalog.Refer(e.Name).Plain() {
		return rc.FuncNav.Errorf("%s is the name of a generation, which is a file", e.Name)
	}
	if err := s.Rights().Need(rights.Write, e.Name); err != nil {
		return err
	}
	old, found, err := s.Catalog.Lookup(e.Name)
	if err != nil {
		return s.Unlocated(step.File{Name: e.Name}, err)
	}
	if found && !s.Repeated && isJASFile(e.Name) {
		return rc.DupName.Errorf("%s is already cataloged, on %s: UNCATALOG it first", e.Name, step.JoinMedia(old.Media))
	} else if found && (!s.Repeated || old.Type != e.Type) {
		return rc.DupName.Errorf("%s is already cataloged: CATMODIF changes an entry", e.Name)
	} else if found {
		if err := s.Rights().Need(rights.Owner, e.Name); err != nil {
			return err
		}
		e = old
	}
	owner, role := catalog.Owner(e.Name)
	journals := role == catalog.Journals && e.Type == catalog.Directory
	if role == catalog.JASCatalog && e.Placeholder() && !a.Has("MEDIA") {
		return putEntry(s, e)
	}
	if !journals && (!isJASFile(e.Name) || e.Type != catalog.File) {
		return storeEntry(s, a, e)
	}
	if err := cmp.Or(checkJASCatalog(s, owner), guardJASFile(s, e.Name)); err != nil {
		return err
	}
	if journals {
		return putEntry(s, e)
	}
	return catalogJASFile(s, a, e.Name)
}

var uncatalogName = Utility{
	Verb: jcl.Verb{
		Name: "UNCATALOG", Reconstructed: true, Help: "Drops a file's catalog entry, and leaves the file on its volume. On a coupled site it also detaches a private catalog from this member.",
		Params:  []jcl.Param{entryParams[0], {Name: "BYPASS", Type: jcl.Flag(), Help: "Go ahead with a JAS directory that lists active journal files."}},
		Example: "UNCATALOG SYS.JA.J1TAP001;",
	},
	Module: "H_CATALOG", Needs: needsEntry, Run: runUncatalog,
}

// lookUpEntry finds an entry for its owner to change.
func lookUpEntry(s *step.Step, a jcl.Args) (e catalog.Entry, found bool, err error) {
	name, err := entryName(s, a)
	if err != nil {
		return e, false, err
	}
	if err := needOwner(s, name); err != nil {
		return e, false, err
	}
	if e, found, err = s.Catalog.Lookup(name); found && err == nil {
		return e, true, protectEntry(s, e)
	}
	return e, found, s.Unlocated(step.File{Name: name}, err)
}

func runUncatalog(s *step.Step, a jcl.Args) error {
	e, found, err := lookUpEntry(s, a)
	switch _, role := catalog.Owner(e.Name); {
	case err != nil, !found && s.Repeated:
		return err
	case !found:
		return s.Catalog.Unknown(a.Text("EFN"))
	case e.Type == catalog.Group:
		return deleteGroup(s, e.Name)
	case e.Type == catalog.Private && s.Coupled():
		return detachCatalog(s, e.Name)
	case e.Placeholder():
	case e.Type != catalog.File:
		return rc.FuncNav.Errorf("%s is not a file: DELETE_DIR and DELETE_CATALOG take the others", e.Name)
	case role == catalog.JASDirectory:
		if err := checkUnneeded(s, a, e.Name); err != nil {
			return err
		}
		s.Announce(message.Text("%s UNCATALOGED", e.Name))
		return whileIdle(s, e.Name, func() error { return s.Catalog.Remove(e.Name) })
	case role != catalog.JournalFile:
		if err := step.CheckOurs(e.Name); err != nil {
			return err
		}
	}
	if e.Journal.Undoes() && e.Media != nil {
		return uncatalog(s, e, "ITS JOURNAL="+string(e.Journal)+" WENT WITH THE ENTRY: STEPS THAT UPDATE IT NOW NEED A DEFINE")
	}
	return uncatalog(s, e, "")
}

var catmodif = Utility{
	Verb: jcl.Verb{
		Name: "CATMODIF", Help: "Changes the catalog entry of a file or a generation group, or the ATTACH option of a private catalog. MEDIA for a file called name.CATALOG that has no volume yet attaches the catalog that is there.",
		Params:  slices.Concat(entryParams, groupParams, []jcl.Param{{Name: "ATTACH", Type: attachType, Reconstructed: true, Help: attachHelp}, autoAttach}, otherCatalogParams),
		Example: "CATMODIF BANK.ACCOUNTS, JOURNAL=BOTH;",
	},
	Module: "H_CATALOG", Needs: needsEntryAndDisks,
	Check: func(a jcl.Args) error {
		switch ofFile := a.Has("JOURNAL") || a.Has("HISTORY") || a.Has("SHARE") || a.Has("DUALSHR") || a.Has("MEDIA") || ofGroup(a); {
		case a.Has("ATTACH") && a.Has("AUTOATT"):
			return a.Errorf("AUTOATT", "give ATTACH or AUTOATT, not both")
		case a.Has("AUTOATT") && (ofFile || a.Has("DEVCLASS")):
			return a.Errorf("AUTOATT", "AUTOATT is for a catalog, and the other options for a file")
		case a.Has("ATTACH") && (ofFile || a.Has("DEVCLASS")):
			return a.Errorf("ATTACH", "ATTACH is for a catalog, and the other options for a file")
		case !a.Has("ATTACH") && !a.Has("AUTOATT") && !ofFile:
			return a.Errorf("", "nothing to change: give JOURNAL, HISTORY, SHARE or MEDIA, NBGEN or CURGEN for a group, or ATTACH for a catalog")
		}
		return cmp.Or(checkOtherCatalog(a), checkGroupEntry(a))
	},
	Run: func(s *step.Step, a jcl.Args) error {
		if movesSysDirectory(a) {
			return moveSysDirectory(s, a)
		}
		e, found, err := lookUpEntry(s, a)
		switch {
		case err != nil:
			return err
		case !found:
			return s.Catalog.Unknown(a.Text("EFN"))
		case a.Has("ATTACH"):
			return changeAttach(s, e, a.Text("ATTACH") != "AUTO")
		case a.Has("AUTOATT"):
			return changeAttach(s, e, !a.Flag("AUTOATT"))
		case e.Placeholder() && a.Has("MEDIA") && !ofGroup(a):
			return attachCatalog(s, a, e)
		case e.Type == catalog.Group:
		case ofGroup(a):
			return rc.FuncNav.Errorf("%s is not a generation group, and cannot become one: CATALOG a new name with NBGEN", e.Name)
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
	if err := setHistory(a, &e); err != nil {
		return err
	}
	if catalog.Reserved(e.Name) && e.Journal.Undoes() {
		return rc.TpUnkn.Errorf("%s cannot be journalized: its name starts with SYS. or SITE.", e.Name)
	}
	if err := step.CheckOurs(e.Name); err != nil {
		return err
	}
	if e.Type != catalog.Directory {
		e.Share = cmp.Or(catalog.Share(a.Text("SHARE")), e.Share)
		if e.DualShare = cmp.Or(catalog.Share(a.Text("DUALSHR")), e.DualShare); a.Has("DUALSHR") && !s.Coupled() {
			s.Report("DUALSHR IS KEPT, AND HAS NO EFFECT UNTIL THE SITE HAS TWO MEMBERS")
		}
		locate := locateEntry
		if e.Type == catalog.Group {
			locate = describeGroup
		}
		if err := locate(s, a, &e); err != nil {
			return err
		}
	}
	if err := s.Claim(e.Name); err != nil {
		return err
	}
	return putEntry(s, e)
}

// setHistory keeps HISTORY and JOURNAL in step.
func setHistory(a jcl.Args, e *catalog.Entry) error {
	if a.Has("HISTORY") {
		e.History = a.Flag("HISTORY")
	}
	switch {
	case !e.History || e.Journal.Redoes():
	case a.Has("JOURNAL"):
		return rc.Conflict.Errorf("the HISTORY of %s is kept in the After Journal: with JOURNAL=%s, give HISTORY=NO", e.Name, e.Journal)
	default:
		e.Journal = jas.Both
	}
	return nil
}

func putEntry(s *step.Step, e catalog.Entry) error {
	if err := s.Catalog.Put(e); err != nil {
		return err
	}
	if stored, found, _ := s.Catalog.Lookup(e.Name); found { // a generation has its group's options
		e = stored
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
			if err == nil {
				err = s.ProtectEntry(p)
			}
			if err != nil {
				return err
			}
			if err := s.Relist(p); err != nil {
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
	if e.Type == catalog.Group {
		text += groupText(e.Generations)
	}
	if e.Type == catalog.File || e.Type == catalog.Group {
		text += " JOURNAL=" + string(cmp.Or(e.Journal, jas.No)) + " SHARE=" + string(cmp.Or(e.Share, catalog.Normal))
	}
	if e.History {
		text += " HISTORY"
	}
	if e.DualShare != "" {
		text += " DUALSHR=" + string(e.DualShare)
	}
	if e.NoAutoAttach {
		text += " ATTACH=NO"
	}
	if e.JAS != "" && e.JAS != jas.Sys {
		text += " JAS=" + string(e.JAS)
	}
	return text
}
