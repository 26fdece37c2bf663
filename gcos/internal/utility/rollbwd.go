package utility

import (
	"cmp"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var rollbwd = Utility{
	Verb: jcl.Verb{
		Name: "ROLLBWD", Reconstructed: true,
		Help: "Takes files that are cataloged with HISTORY back to an instant, with no save. It stops between FRUs, and changes all the files or none. It is journalized, so a second ROLLBWD can undo it.",
		Params: []jcl.Param{
			{Name: "OUTFILE", Type: step.FileType, Positional: true, Help: "The file."},
			{Name: "OUTFILES", Type: jcl.List(step.FileType, 99), Help: "Files that go back to the same commit."},
			{Name: "UNTIL", Type: step.DateType, Help: "Keep the commits up to this date, its own among them."},
			{Name: "BEFORE", Type: step.DateType, Help: "In place of UNTIL: keep only those before this date."},
		},
		Example: "ROLLBWD BANK.ACCOUNTS, UNTIL=26.12.31/17.00;",
	},
	Module: "H_ROLLFWD",
	Needs:  func(a jcl.Args) ([]step.File, []share.Claim) { return rolled(a), nil },
	Check: func(a jcl.Args) error {
		if a.Has("UNTIL") == a.Has("BEFORE") {
			return a.Errorf("BEFORE", "give the instant to go back to, with either UNTIL or BEFORE")
		}
		return checkRolled(a)
	},
	Run: runRollbwd,
}

func runRollbwd(s *step.Step, a jcl.Args) error {
	reading := journalReading{s: s, utility: "ROLLBWD", refused: map[disk.Name]error{}}
	options := jas.RewindOptions{
		Until: cmp.Or(date(a, "UNTIL"), date(a, "BEFORE")-1), Work: s.WorkName(),
		Reader: reading.reader(), Progress: s.Job.Progress,
	}
	var uses []*jas.Use
	for _, f := range rolled(a) {
		d, err := openRewound(s, f)
		if err != nil {
			return err
		}
		uses, reading.jas = append(uses, d.Use), cmp.Or(reading.jas, s.Catalog.Link(d.Label))
	}
	results, err := s.Unit().Rewind(s.Context(), uses, options)
	if err != nil {
		return err
	}
	for _, r := range results {
		if r.Err != nil {
			s.Job.Report(message.RewindRefused.With(r.File, rc.Of(r.Err), r.Err))
			err = cmp.Or(err, r.Err)
		}
	}
	if err != nil {
		return fmt.Errorf("no file has been changed: %w", err)
	}
	announceRewind(s, results)
	return nil
}

func openRewound(s *step.Step, f step.File) (*step.Disk, error) {
	if f.Member != "" {
		return nil, rc.FuncNav.Errorf("the library %s is rolled back whole: leave out SUBFILE", f.Name)
	}
	p, err := s.Find(verbatim(s, f))
	if err == nil {
		err = s.Need(rights.Recovery, p)
	}
	if err != nil {
		return nil, err
	}
	if !p.Entry.History {
		return nil, rc.FuncNav.Errorf("%s is not cataloged with HISTORY, which CATMODIF %[1]s HISTORY gives it from then on; for an earlier state, FILREST and ROLLFWD with ENDDATE", p.Name)
	}
	return s.Rewinding(p)
}

func announceRewind(s *step.Step, results []jas.Rewind) {
	var last jas.Stamp
	warn := func(line message.Line) {
		s.Announce(line)
		s.Status = max(s.Status, step.StatusWarning)
	}
	for _, r := range results {
		if last = max(last, r.Last); r.Commits == 0 {
			s.Announce(message.NothingToRewind.With(r.File))
			continue
		}
		s.Announce(message.Rewound.With(r.File, message.Count(r.Commits, "COMMITMENT"), r.First, r.Last, r.Puts, r.Rewrites, r.Deletes))
		if r.LeftOut != nil {
			warn(message.RewindLeavesOut.With(r.File, strings.Join(r.LeftOut, ", ")))
		}
		if r.Predated {
			warn(message.RewindPredated.With(r.File))
		}
	}
	if last != 0 && last < jas.StampOf(s.Machine.Now()) {
		s.Announce(message.RewindUndoneBy.With(last))
	}
}
