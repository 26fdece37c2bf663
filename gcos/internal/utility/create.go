package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var create = Utility{
	Verb: jcl.Verb{
		Name: "CREATE", Reconstructed: true,
		Help: "Loads a file with the records of another, in any key order. If it fails, a disk file keeps its old contents. From an unstable file it takes what can be read.",
		Params: []jcl.Param{
			fileParam("INFILE", "The records.", "IF"), fileParam("OUTFILE", "The file to load.", "OF"),
			{Name: "APPEND", Type: jcl.Flag(), Help: "Add to the file's records. Without it they are replaced, which the After Journal does not see: save the file afterwards."},
		},
		Example: "CREATE INFILE=*OPENING, OUTFILE=BANK.ACCOUNTS;",
	},
	Module: "H_CREATE", Reads: []string{"INFILE"}, Writes: []string{"OUTFILE"},
	Run: runCreate,
}

var loadFile = create.as("LOAD_FILE", "LOAD_FILE BANK.OLD BANK.ACCOUNTS", "LDF")

func runCreate(s *step.Step, a jcl.Args) error {
	var remains *step.Remains
	in, err := s.Input(file(a, "INFILE"))
	if step.Unstable(err) && file(a, "INFILE").Name != file(a, "OUTFILE").Name {
		remains, err = s.OpenRemains(file(a, "INFILE"))
		in = remains
	}
	if err != nil {
		return err
	}
	mode := step.Replace
	if a.Flag("APPEND") {
		mode = step.Append
	}
	out, err := s.Output(outFile(a, "OUTFILE"), in.Format(), mode)
	if err == nil && mode == step.Append && s.Repeatable {
		err = s.Mark()
	}
	if err != nil {
		return err
	}
	repeats := new(int64)
	if remains != nil {
		repeats = step.SkipDuplicates(out)
	}
	count, err := s.Copy(in, out)
	if err != nil {
		return err
	}
	if remains != nil {
		s.Warn("%s IS UNSTABLE: RECORDS MAY BE MISSING OR OUT OF DATE. %d CIS WERE UNREADABLE, AND %d RECORDS REPEATED A KEY", in.Format().Name, remains.Skipped, *repeats)
		s.Status = step.StatusError
	}
	s.Announce(message.Text("%d RECORDS WRITTEN TO %v", count-*repeats, outFile(a, "OUTFILE")))
	return nil
}
