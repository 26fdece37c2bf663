package utility

import (
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
)

var create = Utility{
	Verb: jcl.Verb{
		Name: "CREATE", Reconstructed: true,
		Help: "Loads a file with the records of another, in any key order. If it fails, a disk file keeps its old contents. From an unstable file it takes what can be read.",
		Params: []jcl.Param{
			fileParam("INFILE", "The records.", "IF"), fileParam("OUTFILE", "The file to load.", "OF"),
			{Name: "APPEND", Type: jcl.Flag(), Help: "Add to the file's records. Without it they are replaced, which the After Journal does not see: save the file afterwards."},
			{Name: "SALVAGE", Type: jcl.Flag(), Help: "Take what can be read of a tape file that is unfinished, lacks a reel or has bad blocks, too."},
			tapeBypass,
		},
		Example: "CREATE INFILE=*OPENING, OUTFILE=BANK.ACCOUNTS;",
	},
	Module: "H_CREATE", Reads: []string{"INFILE"}, Writes: []string{"OUTFILE"},
	Run: runCreate,
}

var loadFile = create.as("LOAD_FILE", "LOAD_FILE BANK.OLD BANK.ACCOUNTS", "LDF")

func runCreate(s *step.Step, a jcl.Args) error {
	if err := s.PrepareMemberCopy(file(a, "INFILE"), outFile(a, "OUTFILE")); err != nil {
		return err
	}
	in, remains, err := openSource(s, a)
	if err != nil {
		return err
	}
	mode := step.Replace
	if a.Flag("APPEND") {
		mode = step.Append
	}
	to := outFile(a, "OUTFILE")
	to.Bypass = a.Flag("BYPASS")
	out, err := s.Output(to, in.Format(), mode)
	if err != nil {
		return err
	}
	repeats := new(int64)
	if remains != nil && in.Format().Attributes.Organization == ufas.Indexed {
		repeats = step.SkipDuplicates(out)
	}
	count, err := s.Copy(in, out)
	if err != nil {
		return err
	}
	if remains != nil && remains.Loss() != "" {
		s.Warn("%s", remains.Loss())
		s.Status = step.StatusError
	}
	if *repeats > 0 {
		s.Warn("%s LEFT OUT FOR REPEATING A KEY", message.Count(*repeats, "RECORD"))
	}
	s.Announce(message.Text("%s WRITTEN TO %v", message.Count(count-*repeats, "RECORD"), outFile(a, "OUTFILE")))
	return nil
}

// openSource opens INFILE. If it is read as remains, they are returned as well.
func openSource(s *step.Step, a jcl.Args) (step.Input, step.Remains, error) {
	f := file(a, "INFILE")
	p, err := s.Find(f)
	if salvageTape := a.Flag("SALVAGE") && err == nil && p.Tape(); !salvageTape {
		in, err := s.Input(f)
		// Loading a file discards its remains, so they cannot go back into it.
		if !step.Unstable(err) || step.Unfilled(err) || storedName(s, f.Name) == storedName(s, file(a, "OUTFILE").Name) {
			return in, nil, err
		}
	}
	remains, err := s.OpenRemains(f)
	return remains, remains, err
}
