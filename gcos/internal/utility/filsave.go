package utility

import (
	"io"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// saveUtilities are those of deferred recovery.
func saveUtilities() []Utility { return []Utility{filsave, filrest, fildupli, rollfwd} }

var filsave = Utility{
	Verb: jcl.Verb{
		Name: "FILSAVE", Help: "Saves a disk file, and records the date if the file has After protection. On tape, the save follows those already there.",
		Params: []jcl.Param{
			fileParam("INFILE", "The file.", "IF"), fileParam("OUTFILE", "The save: a tape file, or a disk file, which is allocated if need be.", "OF"),
			{Name: "EXPORT", Type: jcl.Flag(), Help: "Do not record this as the file's last save."},
		},
		Example: "FILSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);",
	},
	Module: "H_FILSAVEREST", Needs: needsQuiet, Writes: []string{"OUTFILE"},
	Run: func(s *step.Step, a jcl.Args) error { return save(s, a, !a.Flag("EXPORT")) },
}

var saveFile = filsave.as("SAVE_FILE", "SAVE_FILE BANK.ACCOUNTS (BANK.SAVE MD=TAP001)", "SVF").with(2,
	jcl.Param{Name: "UPDJRNL", Type: jcl.Flag(), Default: "1", Help: "Record this as the file's last save."},
).running(func(s *step.Step, a jcl.Args) error { return save(s, a, a.Flag("UPDJRNL")) })

// quiet is the input of a save, which others may read meanwhile but not update.
func quiet(a jcl.Args) step.File {
	f := file(a, "INFILE")
	f.Share = "NORMAL"
	return f
}

func needsQuiet(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{quiet(a)}, nil }

func openQuiet(s *step.Step, a jcl.Args) (*step.Disk, fileHeader, error) {
	p, err := s.Find(verbatim(s, quiet(a)))
	if err != nil {
		return nil, fileHeader{}, err
	}
	if p.Member != "" {
		return nil, fileHeader{}, rc.FuncNav.Errorf("a library is saved whole: leave out SUBFILE")
	}
	if out, err := s.Locate(s.Job, file(a, "OUTFILE")); err == nil && out.Label == p.Label && out.Volume() == p.Volume() {
		return nil, fileHeader{}, rc.Conflict.Errorf("%s cannot be copied onto itself", p.Name)
	}
	d, err := s.Read(p)
	if err != nil {
		return nil, fileHeader{}, err
	}
	header := fileHeader{
		Name: p.Label, Volume: p.Volume(), Attributes: d.Attributes, Records: d.Records(),
		CIs: int64(d.File().Label().Header.CIs), Journal: p.Entry.Journal, Share: p.Entry.Share,
	}
	return d, header, nil
}

// eachStored gives do every record as it is stored, with its number if it is relative.
func eachStored(s *step.Step, d *step.Disk, do func(number, stored []byte) error) error {
	cursor, err := d.Cursor(0)
	for n, total := int64(1), d.Records(); err == nil; n++ {
		if _, err = cursor.Next(); err == io.EOF {
			return nil
		} else if err != nil {
			break
		}
		var number []byte
		if d.Attributes.Organization == ufas.Relative {
			number = cursor.Key()
		}
		if err = do(number, cursor.Stored()); err == nil {
			err = s.Poll()
		}
		if n%4096 == 0 {
			s.Job.Progress(n, total)
		}
	}
	return err
}

func save(s *step.Step, a jcl.Args, record bool) error {
	d, header, err := openQuiet(s, a)
	if err != nil {
		return err
	}
	record = record && (d.Entry.Journal.Redoes() || s.JAS.Knows(d.Label)) && canRecord(s, d, file(a, "OUTFILE"))
	guard := d.File().Guard()
	behind := guard.Behind()
	if header.Save, err = guard.BeginSave(record); err != nil {
		return err
	}
	w, err := createSave(s, outFile(a, "OUTFILE"), saveHeader{File: &header})
	if err != nil {
		return err
	}
	err = eachStored(s, d, func(number, stored []byte) error {
		if number != nil {
			if err := w.item(itemNumber, number); err != nil {
				return err
			}
		}
		return w.item(itemRecord, stored)
	})
	if err == nil {
		err = w.close()
	}
	if err != nil {
		return err
	}
	// Recording the date may recycle journal files, so the copy is made durable first.
	if err := s.Commit(); err != nil {
		return err
	}
	s.Report("%s OF %s SAVED IN %s", message.Count(header.Records, "RECORD"), d.Name, file(a, "OUTFILE").Name)
	if !record {
		return nil
	}
	if err := s.JAS.RecordSave(header.Save); err != nil {
		return err
	}
	s.Job.Report(message.SaveRecorded.With(guard.Journal().Name(), d.Name, header.Save.Lineage.Saved))
	if behind {
		s.Warn("%s IS BEHIND THE AFTER JOURNAL. THIS SAVE GIVES UP THE COMMITS THAT IT LACKS", d.Name)
	}
	return nil
}

// canRecord reports whether a save could serve as the file's last, and warns if not.
func canRecord(s *step.Step, d *step.Disk, out step.File) bool {
	if p, err := s.Locate(s.Job, out); err == nil && p.Status == step.Temporary {
		s.Warn("THE SAVE DATE IS NOT RECORDED, SINCE %s ENDS WITH THE JOB", out.Name)
		return false
	}
	if volume, ok := s.Namesake(d.Place); ok {
		s.Warn("THE SAVE DATE IS NOT RECORDED, SINCE THE CATALOGED %s IS ANOTHER FILE, ON %s", d.Name, volume)
		return false
	}
	return true
}
