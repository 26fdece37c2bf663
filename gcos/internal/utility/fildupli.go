package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var fildupli = Utility{
	Verb: jcl.Verb{
		Name: "FILDUPLI", Help: "Copies a disk file to another of the same form, allocating that if need be. To the After Journal, copying back is a reload: use FILSAVE for a save that ROLLFWD can start from.",
		Params:  []jcl.Param{fileParam("INFILE", "The file.", "IF"), fileParam("OUTFILE", "The copy.", "OF")},
		Example: "FILDUPLI INFILE=BANK.ACCOUNTS, OUTFILE=BANK.COPY;",
	},
	Module: "H_FILDUPLI", Needs: needsQuiet, Writes: []string{"OUTFILE"},
	Run: func(s *step.Step, a jcl.Args) error {
		from, header, err := openQuiet(s, a)
		if err != nil {
			return err
		}
		if header.Save, err = from.File().Guard().BeginSave(false); err != nil {
			return err
		}
		p, exists, err := s.Exists(verbatim(s, outFile(a, "OUTFILE")))
		if err != nil {
			return err
		}
		to, err := openCopy(s, p, exists, header)
		if err != nil {
			return err
		}
		s.Announce(message.Text("%s OF %s COPIED TO %s ON %s", message.Count(header.Records, "RECORD"), from.Name, to.Name, to.Volume()))
		return eachStored(s, from, to.PutStored)
	},
}

var copyFile = fildupli.as("COPY_FILE", "COPY_FILE BANK.ACCOUNTS BANK.COPY", "CPF")
