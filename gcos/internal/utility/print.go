package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
)

var printFile = Utility{
	Verb: jcl.Verb{
		Name: "PRINT", Reconstructed: true, Help: "Prints a file's records as text, one to a line, with a dot for each control character.",
		Params: []jcl.Param{
			fileParam("INFILE", "The file.", "IF"),
			{Name: "INDEX", Type: jcl.Int(1, ufas.MaxSecondary), Help: "Print in the order of this secondary index."},
		},
		Example: "PRINT INFILE=BANK.ACCOUNTS;",
	},
	Module: "H_PRINT", Reads: []string{"INFILE"},
	Run: func(s *step.Step, a jcl.Args) (err error) {
		var in step.Input
		if a.Has("INDEX") {
			in, err = s.ByIndex(file(a, "INFILE"), a.Int("INDEX"))
		} else {
			in, err = s.Input(file(a, "INFILE"))
		}
		if err != nil {
			return err
		}
		count, err := s.Copy(in, s.SysoutFile(""))
		if err == nil {
			s.Report("%s OF %s PRINTED", message.Count(count, "RECORD"), in.Format().Name)
		}
		return err
	},
}
