package utility

import (
	"cmp"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var filrest = Utility{
	Verb: jcl.Verb{
		Name: "FILREST", Help: "Restores a disk file, a JAS directory or a private catalog from a save, allocating it if its volume does not have it. If it fails, the file keeps its old contents.",
		Params: []jcl.Param{
			fileParam("INFILE", "The save. On tape it is the last finished one of that name, unless FSN picks another.", "IF"),
			fileParam("OUTFILE", "The file.", "OF"),
			{Name: "NCKDATE", Type: jcl.Flag(), Help: "Accept a save that is older than the file's last."},
		},
		Example: "FILREST INFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001), OUTFILE=BANK.ACCOUNTS;",
	},
	Module: "H_FILSAVEREST", Reads: []string{"INFILE"}, Writes: []string{"OUTFILE"},
	Run: func(s *step.Step, a jcl.Args) error { return restore(s, a, !a.Flag("NCKDATE")) },
}

var restoreFile = filrest.as("RESTORE_FILE", "RESTORE_FILE (BANK.SAVE MD=TAP001) BANK.ACCOUNTS", "RSTF").with(2,
	jcl.Param{Name: "CKJRNL", Type: jcl.Flag(), Default: "1", Help: "Refuse a save that is older than the file's last."},
).running(func(s *step.Step, a jcl.Args) error { return restore(s, a, a.Flag("CKJRNL")) })

func restore(s *step.Step, a jcl.Args, checkDate bool) error {
	in, out := verbatim(s, file(a, "INFILE")), verbatim(s, outFile(a, "OUTFILE"))
	if isTable(s, out.Name) {
		// Its own catalog may be what is lost, so it is not looked up first.
		r, err := savefile.Open(s, in)
		if err != nil {
			return err
		} else if r.Header.Table == nil {
			return rc.Protect.Errorf("%s takes only a save of itself, which %s is not", out.Name, in.Name)
		}
		return restoreTable(s, r, out)
	}
	to, err := findTarget(s, out)
	if err != nil {
		return err
	}
	if to.exists || to.inPieces {
		if err := s.Need(rights.Recovery, to.Place); err != nil {
			return err
		}
	}
	if to.inPieces || to.exists && unstable(s, to.Place) {
		// What is left of it cannot be put back, so the save must be known to be good.
		if err := savefile.Check(s, in); err != nil {
			return err
		}
	}
	r, err := savefile.Open(s, in)
	if err != nil {
		return err
	}
	header := r.Header.File
	if r.Header.Table != nil {
		return restoreTable(s, r, out)
	} else if header == nil {
		return rc.FuncNav.Errorf("%s is a save of the volume %s: VOLREST restores it", in.Name, r.Header.Volume.Name)
	}
	if checkDate {
		if err := s.JAS.CheckSave(to.Label, header.Save); err != nil {
			return err
		}
	}
	d, err := openCopy(s, to, *header)
	if err != nil {
		return err
	}
	var number []byte
	var count int64
	err = r.Each(s, func(kind byte, body []byte) (err error) {
		switch kind {
		case savefile.ItemNumber:
			number = append(number[:0], body...)
		case savefile.ItemRecord:
			count++
			if count%4096 == 0 {
				s.Job.Progress(count, header.Records)
			}
			err = d.PutStored(number, body)
		default:
			err = r.Damaged(fmt.Sprint("it has an item of kind ", kind))
		}
		return err
	})
	if err == nil && count != header.Records {
		err = r.Damaged(fmt.Sprintf("it has %s, and its header says %d", message.Count(count, "record"), header.Records))
	}
	s.Announce(message.Text("%s RESTORED TO %s ON %s, FROM THE SAVE OF %s MADE %v", message.Count(count, "RECORD"), d.Name, disksOf(d), header.Name, header.Save.Lineage.Saved))
	return err
}

// A copyTarget is the file that is to take the records of a save or of another file.
type copyTarget struct {
	step.Place
	// A file that is inPieces does not count as one that exists, and is allocated again.
	exists, inPieces bool
}

func findTarget(s *step.Step, f step.File) (to copyTarget, err error) {
	if to.Place, err = s.LocateToOpen(f); err != nil {
		return to, err
	}
	if to.inPieces = s.InPieces(to.Place); !to.inPieces {
		to.Place, to.exists, err = s.Exists(f)
	}
	return to, err
}

func disksOf(d *step.Disk) string {
	var volumes []disk.Name
	for _, section := range d.File().Sections() {
		volumes = append(volumes, section.Disk.Name)
	}
	return step.JoinMedia(volumes)
}

func unstable(s *step.Step, p step.Place) bool {
	f, err := s.Store.Open(p.Volume(), p.Label)
	if err == nil {
		f.Close()
	}
	return step.Unstable(err)
}

// openCopy opens a target, empty. ROLLFWD can go on from the copy, with LIKE if the
// name is another.
func openCopy(s *step.Step, to copyTarget, from savefile.FileHeader) (*step.Disk, error) {
	p := to.Place
	if err := step.CheckOurs(p.Name); err != nil {
		return nil, err
	}
	if p.Member != "" {
		return nil, rc.FuncNav.Errorf("a library is restored whole: leave out SUBFILE")
	}
	// Such a copy takes the place of the file, and of its history.
	if from.Name == p.Label || p.Entry.Journal.Redoes() || s.JAS.Knows(p.Label) {
		if err := s.Need(rights.Recovery, p); err != nil {
			return nil, err
		}
	}
	if to.inPieces {
		a, err := s.Fit(p, from.Attributes).Complete()
		if err == nil {
			err = s.ClearPieces(p, a.CISize, from.CIs)
		}
		if err != nil {
			return nil, err
		}
	}
	var err error
	if !to.exists {
		if p, err = allocateCopy(s, p, from); err != nil {
			return nil, err
		}
	} else if _, label, err := labelOf(s, p); err != nil {
		return nil, err
	} else if !sameRecords(label.Attributes, from.Attributes) {
		return nil, rc.Conflict.Errorf("%s is %s, and the copy is of %s: DEALLOC it first, or convert with CREATE", p.Name, shape(label.Attributes), shape(from.Attributes))
	}
	d, err := s.Reload(p)
	if err != nil {
		return nil, err
	}
	if origin := &from.Save.Lineage.Origin; from.Name != p.Label && origin.File != p.Label && (from.Journal.Redoes() || s.JAS.Knows(from.Name)) {
		// A file with a history of its own is the original, whatever it was once copied from.
		*origin = jas.Origin{}
	}
	d.Use.Restore(from.Save)
	return d, nil
}

func allocateCopy(s *step.Step, p step.Place, from savefile.FileHeader) (step.Place, error) {
	if !p.Found && from.Name == p.Label {
		if p.Group == "" {
			p.Entry.Journal, p.Entry.History, p.Entry.Share = from.Journal, from.History && from.Journal.Redoes(), from.Share
		}
		if _, err := s.Machine.Find(from.Volume); err == nil && p.Media == nil && p.Class == "" {
			p.Media = []disk.Name{from.Volume}
		}
	} else if from.Name != p.Label {
		from.Attributes.Expires = 0
	}
	return s.AllocateFor(p, s.Fit(p, from.Attributes), step.Size{Unit: step.Blocks, Start: from.CIs})
}

func shape(a ufas.Attributes) string {
	text := fmt.Sprintf("%s RECSIZE=%d RECFORM=%s CODE=%s", cmp.Or(a.Library, string(a.Organization)), a.RecordSize, ufas.RecordForm(a.Variable), a.Code)
	for _, k := range a.Keys {
		text += " (" + k.String() + ")"
	}
	return text
}
