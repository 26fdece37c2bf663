package utility

import (
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// saveUtilities are those of deferred recovery.
func saveUtilities() []Utility {
	return []Utility{filsave, dynsave, filrest, fildupli, rollfwd, rollbwd, dumpjrnl, xdumpjrnl, uncatalogName}
}

var (
	shareParam  = jcl.Param{Name: "SHARE", Type: jcl.Choice("NORMAL", "DIR"), Help: "DIR saves the file beside its writers, as DYNSAVE does. A JAS directory or a catalog is always saved so."}
	exportParam = jcl.Param{Name: "EXPORT", Type: jcl.Flag(), Help: "Do not record this as the file's last save."}
	tapeBypass  = jcl.Param{Name: "BYPASS", Type: jcl.Flag(), Reconstructed: true, Help: "Write on a tape although it holds an active secondary journal file."}
	saveParam   = fileParam("OUTFILE", "The save: a tape file, or a disk file, which is allocated if need be.", "OF")
)

var filsave = Utility{
	Verb: jcl.Verb{
		Name: "FILSAVE", Help: "Saves a disk file, a JAS directory or a private catalog, and records the date if the file has After protection. On tape, the save follows those already there.",
		Params: []jcl.Param{
			{
				Name: "INFILE", Aliases: []string{"IF"}, Positional: true, Required: true, Help: "The file. SHARE may be given with it.",
				Type: jcl.Group(append(step.FileParams(), shareParam)...).Named("file"),
			},
			saveParam, shareParam, tapeBypass, exportParam,
		},
		Example: "FILSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);",
	},
	Module: "H_FILSAVEREST",
}.saving(func(a jcl.Args) (dynamic, record bool) { return besideWriters(a), !a.Flag("EXPORT") })

var saveFile = filsave.as("SAVE_FILE", "SAVE_FILE BANK.ACCOUNTS (BANK.SAVE MD=TAP001)", "SVF").with(4,
	jcl.Param{Name: "UPDJRNL", Type: jcl.Flag(), Default: "1", Help: "Record this as the file's last save."},
	jcl.Param{Name: "DYNAMIC", Type: jcl.Flag(), Reconstructed: true, Help: "Save it while steps update it, as DYNSAVE does."},
).saving(func(a jcl.Args) (dynamic, record bool) {
	return besideWriters(a) || a.Flag("DYNAMIC"), a.Flag("UPDJRNL")
})

var dynsave = Utility{
	Verb: jcl.Verb{
		Name: "DYNSAVE", Help: "Is FILSAVE while steps update the file. The save holds exactly what was committed when it began. It needs room for a work copy on the system disk.",
		Params:  []jcl.Param{fileParam("INFILE", "The file.", "IF"), saveParam, tapeBypass, exportParam},
		Example: "DYNSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);",
	},
	Module: "H_DYNSAVE",
}.saving(func(a jcl.Args) (dynamic, record bool) { return true, !a.Flag("EXPORT") })

func besideWriters(a jcl.Args) bool {
	return slices.Contains([]string{a.Text("SHARE"), a.Group("INFILE").Text("SHARE")}, "DIR")
}

// saving returns a utility that saves INFILE in OUTFILE, in the manner that its
// parameters ask for.
func (u Utility) saving(manner func(jcl.Args) (dynamic, record bool)) Utility {
	u.Writes = []string{"OUTFILE"}
	u.Needs = func(a jcl.Args) ([]step.File, []share.Claim) {
		dynamic, _ := manner(a)
		return []step.File{savedInput(a, dynamic)}, nil
	}
	u.Run = func(s *step.Step, a jcl.Args) error {
		dynamic, record := manner(a)
		in, out := savedInput(a, dynamic), outFile(a, "OUTFILE")
		if out.Bypass = a.Flag("BYPASS"); isTable(s, in.Name) {
			return saveTable(s, in, out)
		}
		return save(s, in, out, record)
	}
	return u
}

func save(s *step.Step, in, out step.File, record bool) error {
	from, err := openOriginal(s, in, out, record)
	if err != nil {
		return err
	}
	w, err := createSave(s, out, savefile.Header{File: &from.header})
	if err != nil {
		return err
	}
	err = from.eachStored(func(number, stored []byte) error {
		if number != nil {
			if err := w.Item(savefile.ItemNumber, number); err != nil {
				return err
			}
		}
		return w.Item(savefile.ItemRecord, stored)
	})
	if err == nil {
		err = w.Close()
	}
	if err != nil {
		return err
	}
	// Recording the date may recycle journal files, so the copy is made durable first.
	if err := s.Commit(); err != nil {
		return err
	}
	s.Report("%s OF %s SAVED IN %s", message.Count(from.header.Records, "RECORD"), in.Name, out.Name)
	return from.recordDate()
}

func createSave(s *step.Step, f step.File, header savefile.Header) (*savefile.Writer, error) {
	if !f.Stored() || f.Member != "" {
		return nil, rc.FuncNav.Errorf("a save goes to a tape or a disk file, not to %v", f)
	}
	if f.RecordForm != "" || f.RecordSize != 0 {
		return nil, rc.ArgErr.Errorf("a save has records of its own form: leave RECFORM and RECSIZE out of %s", f.Name)
	}
	if err := checkLabelled(s, f, header); err != nil {
		return nil, err
	}
	format := step.TextFormat(f.Name)
	format.Code, format.Attributes.RecordSize, format.Attributes.CISize = code.Latin1, savefile.RecordSize, 8192
	out, err := s.Output(verbatim(s, f), format, step.Preserve)
	if err != nil {
		return nil, err
	}
	if a := out.Format().Attributes; a.Organization != ufas.Sequential || !a.Variable || a.RecordSize < savefile.RecordSize {
		return nil, rc.FuncNav.Errorf("%s cannot hold a save, which needs a sequential file with RECFORM=V and RECSIZE=%d: name one that does not exist yet, or copy with FILDUPLI", f.Name, savefile.RecordSize)
	}
	return savefile.Start(out, header)
}
