package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var fildupli = Utility{
	Verb: jcl.Verb{
		Name: "FILDUPLI", Help: "Copies a disk file to another of the same form, allocating that if need be. A copy that has not been updated can be copied back and rolled forward.",
		Params: []jcl.Param{
			fileParam("INFILE", "The file.", "IF"), fileParam("OUTFILE", "The copy.", "OF"),
			{Name: "UPDJRNL", Type: jcl.Flag(), Help: "Record the copy as the file's last save."},
		},
		Example: "FILDUPLI INFILE=BANK.ACCOUNTS, OUTFILE=BANK.COPY;",
	},
	Module: "H_FILDUPLI", Writes: []string{"OUTFILE"},
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) { return []step.File{savedInput(a, false)}, nil },
	Run:   runFildupli,
}

var copyFile = fildupli.as("COPY_FILE", "COPY_FILE BANK.ACCOUNTS BANK.COPY", "CPF")

func runFildupli(s *step.Step, a jcl.Args) error {
	out := verbatim(s, outFile(a, "OUTFILE"))
	from, err := openOriginal(s, savedInput(a, false), out, a.Flag("UPDJRNL"))
	if err != nil {
		return err
	}
	target, err := findTarget(s, out)
	if err != nil {
		return err
	}
	to, err := openCopy(s, target, from.header)
	if err != nil {
		return err
	}
	if err := from.eachStored(to.PutStored); err != nil {
		return err
	}
	copied := message.Text("%s OF %s COPIED TO %s ON %s", message.Count(from.header.Records, "RECORD"), from.name, to.Name, disksOf(to))
	if !from.record {
		if s.Announce(copied); a.Flag("UPDJRNL") && !from.header.Journal.Redoes() && !s.JAS.Knows(from.header.Name) {
			s.Warn("UPDJRNL HAS NO EFFECT ON %s, WHICH HAS NO AFTER PROTECTION", from.name)
		}
		return nil
	}
	// Recording the date may recycle journal files, so the copy is made durable first.
	if err := s.Commit(); err != nil {
		return err
	}
	s.Job.Report(copied)
	return from.recordDate()
}
