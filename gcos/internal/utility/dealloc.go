package utility

import (
	"errors"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// namedFile is the parameters of a statement that starts with a file, which may
// be in parentheses or have its description beside it.
func namedFile(help string, more ...jcl.Param) []jcl.Param {
	return append([]jcl.Param{
		fileParam("FILE", help, "EFN"),
		{Name: "DEVCLASS", Type: step.ClassType, Help: "The class of its volume."},
		{Name: "MEDIA", Type: mediaType, Help: "Its volume, or all its disks."},
		{Name: "FILESTAT", Type: jcl.Choice("CAT", "UNCAT", "TEMPRY"), Help: "Cataloged, uncataloged or temporary."},
	}, more...)
}

func readNamedFile(a jcl.Args) step.File {
	f := outFile(a, "FILE")
	if a.Has("DEVCLASS") {
		f.Class = a.Text("DEVCLASS")
	}
	if a.Has("MEDIA") {
		f.Media = mediaOf(a)
	}
	if a.Has("FILESTAT") {
		f.Status = step.Status(a.Text("FILESTAT"))
	}
	return f
}

var bypass = jcl.Param{Name: "BYPASS", Type: jcl.Flag(), Help: "Go ahead although a file has not expired, or a JAS needs it."}

var dealloc = Utility{
	Verb: jcl.Verb{
		Name: "DEALLOC", Help: "Deletes a disk file and its catalog entry. Of a tape file, or one whose disk is lost, it deletes the entry.",
		Params: namedFile("The file.", bypass), Example: "DEALLOC BANK.ACCOUNTS;",
	},
	Module: "H_PRE_DEALLOC",
	Needs:  func(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{readNamedFile(a)}, nil },
	Run:    runDealloc,
}

var deleteFile = dealloc.as("DELETE_FILE", "DELETE_FILE BANK.ACCOUNTS", "DLF")

func runDealloc(s *step.Step, a jcl.Args) error {
	f := readNamedFile(a)
	if f.Member != "" {
		return rc.FuncNav.Errorf("this would delete the whole library %s, not its member %s", f.Name, f.Member)
	}
	if f.Name == jas.BeforeJournalName {
		if f.Media != nil && f.Media[0] != s.System.Name {
			return rc.Conflict.Errorf("%s is on %s, not on %s", f.Name, s.System.Name, f.Media[0])
		}
		return s.DeallocateBeforeJournal()
	}
	if isJASFile(f.Name) {
		return deleteJASFile(s, a, f)
	}
	if err := step.CheckOurs(f.Name); err != nil {
		return err
	}
	p, err := s.LocateToOpen(f)
	if err != nil {
		return err
	} else if err := s.Need(rights.Owner, p); err != nil {
		return err
	} else if err := s.ProtectEntry(p); err != nil {
		return err
	} else if p.Group == f.Name {
		return deleteGroup(s, f.Name)
	}
	if p.Found && (p.Entry.Media == nil || p.Tape()) {
		return uncatalog(s, p.Entry, "")
	}
	if _, err := s.Machine.Find(p.Volume()); p.Found && f.Media == nil && errors.Is(err, machine.ErrNoMedium) {
		return deallocLost(s, p, "ITS VOLUME, "+string(p.Volume())+", IS NOT ON THE SHELF")
	}
	if done, err := deallocStray(s, p); done && (f.Media != nil || err != nil) {
		return err
	}
	var blocks *disk.File
	var label ufas.Label
	if p, err = s.Find(f); err == nil {
		blocks, label, err = labelOf(s, p)
	}
	switch missing := rc.Of(err) == rc.EfnUnkn; {
	case missing && errors.Is(err, disk.ErrNoFile) && p.Found:
		return deallocLost(s, p, "IT WAS NOT ON "+string(p.Volume()))
	case missing && s.Repeated && errors.Is(err, disk.ErrNoFile):
		_, err := s.ScratchPieces(p)
		return err
	case missing && s.Repeated:
		return nil
	case err != nil:
		return err
	}
	if err := checkExpired(s, a, p.Name, label.Expires); err != nil {
		return err
	}
	if err := s.CheckNotAwaited(p.Volume(), blocks); err != nil && !a.Flag("BYPASS") {
		return err
	}
	from, err := s.Deallocate(p)
	if err != nil {
		return err
	}
	s.Report("%s DEALLOCATED FROM %s", p.Name, step.JoinMedia(from))
	return nil
}

// deallocLost takes a cataloged file that its first disk does not have.
func deallocLost(s *step.Step, p step.Place, warning string) error {
	if len(p.Entry.Media) > 1 {
		from, err := s.ScratchPieces(p)
		if err != nil {
			return err
		} else if from != nil {
			s.Report("WHAT WAS LEFT OF %s ON %s IS DELETED", p.Name, step.JoinMedia(from))
		}
	}
	return uncatalog(s, p.Entry, warning)
}

// deallocStray is done if what the disk has of that name is a later section.
func deallocStray(s *step.Step, p step.Place) (done bool, err error) {
	if p.Unmade() {
		return false, nil
	}
	d, err := s.Machine.MountDisk(p.Volume())
	if err != nil {
		return false, nil
	}
	defer d.Release()
	f, err := d.Open(p.Label)
	if err != nil || !chain.Of(f).Later() {
		return false, nil
	}
	section := chain.Of(f)
	switch owner, err := chain.Owner(s.Machine, d.Name, f); {
	case owner != nil:
		return true, chain.NotFirst(p.Name, section)
	case err != nil && !errors.Is(err, machine.ErrNoMedium):
		return true, err
	}
	if _, err = chain.ScratchLater(s.Machine, d.Name, p.Label, section.First); err == nil {
		s.Report("SECTION %d OF %s, WHOSE FIRST IS NOT TO BE FOUND ON %s, DEALLOCATED FROM %s", section.Number, p.Name, section.First, d.Name)
	}
	return true, err
}

func uncatalog(s *step.Step, e catalog.Entry, warning string) error {
	if err := s.Catalog.Remove(e.Name); err != nil {
		return err
	}
	s.Report("%s UNCATALOGED", e.Name)
	if warning != "" {
		s.Warn("%s", warning)
	}
	return nil
}

func checkExpired(s *step.Step, a jcl.Args, name string, expires jas.Stamp) error {
	if a.Flag("BYPASS") || expires <= jas.StampOf(s.Machine.Now()) {
		return nil
	}
	return rc.Protect.Errorf("%s does not expire until %s: give BYPASS to destroy it", name, time.UnixMilli(int64(expires)).Format(time.DateOnly))
}
