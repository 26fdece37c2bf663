package utility

import (
	"cmp"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var rollfwd = Utility{
	Verb: jcl.Verb{
		Name: "ROLLFWD", Help: "Applies committed After images to restored files. It stops between FRUs, and leaves a file as it was if it cannot finish.",
		Params: []jcl.Param{
			{Name: "OUTFILE", Type: step.FileType, Positional: true, Help: "The file."},
			{Name: "OUTFILES", Type: jcl.List(step.FileType, 99), Help: "Up to 99 files in a job, and 25 at the console. They stop at the same commit, and have the JAS of the first."},
			{Name: "LIKE", Type: jcl.List(step.NameType, 99), Reconstructed: true, Help: "For each file, which is then a copy, the journalized file whose images it takes. Those may be in use. ENDDATE is required."},
			{Name: "BEGDATE", Type: step.DateType, Help: "The date of the save, if it is not the last; or a later date, to pass knowingly over a gap."},
			{Name: "ENDDATE", Type: step.DateType, Help: "Stop before the first commit after this date."},
			{Name: "SKIPERR", Type: jcl.Int(0, 99999), Default: "5", Help: "How many images in a row may fail before the file is given up."},
			{Name: "DUMP", Type: jcl.Choice("NO", "DATA"), NoEffect: "there is no memory image to dump"},
			{Name: "SIZEOPT", Type: jcl.Raw(), NoEffect: "all steps share the buffers that site.toml sizes"},
			{Name: "STEPOPT", Type: jcl.Raw(), NoEffect: "a utility takes no step options here"},
		},
		Example: "ROLLFWD BANK.ACCOUNTS, ENDDATE=26.12.31/23.59.59;",
	},
	Module: "H_ROLLFWD",
	Needs:  func(a jcl.Args) ([]step.File, []share.Claim) { return rolled(a), nil },
	Check:  checkRollfwd, Run: runRollfwd,
}

func rolled(a jcl.Args) (files []step.File) {
	if a.Has("OUTFILE") {
		files = append(files, file(a, "OUTFILE"))
	}
	for _, item := range a.List("OUTFILES") {
		files = append(files, step.FileOf("OUTFILES", item))
	}
	for i := range files {
		files[i].Write, files[i].Exclusive, files[i].OnDisk = true, true, true
	}
	return files
}

// date is zero only for a date that is not given.
func date(a jcl.Args, name string) jas.Stamp {
	if t, err := step.ParseDate(a.Text(name)); err == nil {
		return cmp.Or(jas.StampOf(t), 1)
	}
	return 0
}

func checkRolled(a jcl.Args) error {
	if a.Has("OUTFILE") == a.Has("OUTFILES") {
		return a.Errorf("OUTFILES", "give either one file or OUTFILES")
	}
	files := rolled(a)
	for i, f := range files {
		if slices.ContainsFunc(files[:i], func(other step.File) bool { return other.Name == f.Name }) {
			return a.Errorf("OUTFILES", "%s is named twice", f.Name)
		}
	}
	return nil
}

func checkRollfwd(a jcl.Args) error {
	if err := checkRolled(a); err != nil {
		return err
	}
	if a.Has("BEGDATE") && a.Has("ENDDATE") && date(a, "BEGDATE") > date(a, "ENDDATE") {
		return a.Errorf("ENDDATE", "ENDDATE is before BEGDATE")
	}
	files, originals := rolled(a), a.Texts("LIKE")
	if a.Has("LIKE") && len(originals) != len(files) {
		return a.Errorf("LIKE", "LIKE names %s for %s: give one for each", message.Count(len(originals), "journalized file"), message.Count(len(files), "outfile"))
	}
	if a.Has("LIKE") && !a.Has("ENDDATE") {
		return a.Errorf("LIKE", "a rollforward on copy needs an ENDDATE")
	}
	for _, f := range files {
		if slices.Contains(originals, f.Name) {
			return a.Errorf("LIKE", "%s is named both as a copy and as a journalized file", f.Name)
		}
	}
	return nil
}

// commandFiles is the most files that the GCL command takes.
const commandFiles = 25

func runRollfwd(s *step.Step, a jcl.Args) error {
	files, originals := rolled(a), a.Texts("LIKE")
	if requester(s) == operator && len(files) > commandFiles {
		return rc.ArgErr.Errorf("the command takes up to %d files, not %d: the JCL statement takes 99", commandFiles, len(files))
	}
	reading := journalReading{s: s, utility: "ROLLFWD", refused: map[disk.Name]error{}}
	options := jas.RollforwardOptions{
		Begin: date(a, "BEGDATE"), End: date(a, "ENDDATE"), SkipErrors: a.Int("SKIPERR"), Like: map[*jas.Use]string{},
		Reader: reading.reader(), Progress: func(images int64) { s.Job.Progress(images, 0) },
	}
	results := make([]jas.Rollforward, len(files))
	var uses []*jas.Use
	var opened []int
	for i, f := range files {
		r := &results[i]
		if r.File = storedName(s, f.Name); len(originals) > 0 {
			r.Like = storedName(s, originals[i])
		}
		var d *step.Disk
		if d, r.Err = openRolled(s, f, r.Like); r.Err != nil {
			continue
		}
		if uses, opened = append(uses, d.Use), append(opened, i); r.Like != "" {
			options.Like[d.Use] = r.Like
		}
		reading.jas = cmp.Or(reading.jas, s.Catalog.Link(cmp.Or(r.Like, d.Label)))
	}
	report, err := s.Unit().Rollforward(s.Context(), uses, options)
	for i, at := range opened {
		if err != nil {
			results[at].Err = err
			continue
		}
		report[i].File = results[at].File // a temporary file has another name on its volume
		results[at] = report[i]
	}
	if err := printRollforward(s, results); err != nil {
		return err
	}
	conclusion := concludeRollforward(s, results)
	return cmp.Or(err, conclusion)
}

const operator = "OPERATOR"

// requester is the RON for messages. A command has none, and goes by its verb.
func requester(s *step.Step) string {
	if slices.Contains([]string{"ROLLFWD", "ROLLBWD", "DUMPJRNL", "XDUMPJRNL"}, s.Job.String()) {
		return operator
	}
	return s.Job.String()
}

func openRolled(s *step.Step, f step.File, original string) (*step.Disk, error) {
	if private, ok := s.Catalog.PrivateOf(original); ok && private.NoAutoAttach {
		return nil, rc.FuncNav.Errorf("%s is in %s, which is not auto-attachable: give CATMODIF %[2]s ATTACH=AUTO", original, private.Name)
	}
	if f.Member != "" {
		return nil, rc.FuncNav.Errorf("the library %s is rolled forward whole: leave out SUBFILE", f.Name)
	}
	p, err := s.Find(verbatim(s, f))
	if err != nil {
		return nil, err
	}
	if err := s.Need(rights.Recovery, p); err != nil {
		return nil, err
	}
	if original != "" {
		if err := s.Rights().Need(rights.Recovery, original); err != nil {
			return nil, err
		}
	}
	return s.Rebuild(p, false)
}

func printRollforward(s *step.Step, results []jas.Rollforward) error {
	l := &listing{s: s}
	for _, r := range results {
		l.line("EXTERNAL FILE NAME: %s", r.File)
		if r.Like != "" {
			l.line("LIKE: %s", r.Like)
			l.line("CATALOG: %s", catalogOf(s, r.Like))
		}
		for _, warning := range r.Warnings {
			l.line("  WARNING: %s", warning)
		}
		switch {
		case r.Err != nil:
			l.line("  NOT ROLLED FORWARD. RC = %s: %v", rc.Of(r.Err), r.Err)
		case r.Commits == 0:
			l.line("  NO COMMITMENT TO APPLY")
		default:
			l.line("  COMMITMENTS APPLIED: %d, FROM %v TO %v", r.Commits, r.First, r.Last)
			l.line("  IMAGES APPLIED: PUT=%d REWRITE=%d DELETE=%d ERRORS=%d", r.Puts, r.Rewrites, r.Deletes, r.Errors)
		}
	}
	return l.err
}

func catalogOf(s *step.Step, name string) string {
	if private, ok := s.Catalog.PrivateOf(name); ok {
		return private.Name
	}
	return catalog.SiteName
}

func concludeRollforward(s *step.Step, results []jas.Rollforward) error {
	var lines []message.Line
	var failure error
	failed, inexact := 0, false
	for i, r := range results {
		outcome := "SUCCESSFUL"
		for _, warning := range r.Warnings[:min(len(r.Warnings), 3)] {
			lines = append(lines, message.Text("WARNING: %s", warning))
			s.Status = max(s.Status, step.StatusWarning)
		}
		if r.Err != nil {
			outcome, failed, failure = "UNSUCCESSFUL", failed+1, cmp.Or(failure, r.Err)
			lines = append(lines, message.RollforwardFault.With(rc.Of(r.Err), r.Err))
			s.Errors.Add(jas.StampOf(s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: ROLLFWD: %v", requester(s), r.Err))
		} else if r.Inexact {
			outcome, inexact = "PARTIALLY SUCCESSFUL", true
		}
		if r.Like != "" {
			lines = append(lines, message.RollforwardCopy.With(ordinal(i+1), r.File, r.Like, outcome))
		} else {
			lines = append(lines, message.RollforwardFile.With(ordinal(i+1), r.File, outcome))
		}
	}
	switch {
	case failed == len(results):
		for _, line := range append(lines, message.RollforwardFailed.With()) {
			s.Job.Report(line)
		}
		return failure
	case failed > 0 || inexact:
		lines, s.Status = append(lines, message.RollforwardPartly.With()), step.StatusError
		s.Job.Console(message.Text("%v %s", requester(s), message.RollforwardPartly.With().Text))
	default:
		lines = append(lines, message.RollforwardDone.With())
	}
	for _, line := range lines {
		s.Announce(line)
	}
	return nil
}

func ordinal(n int) string {
	switch {
	case n/10 == 1:
	case n%10 == 1:
		return fmt.Sprint(n, "ST")
	case n%10 == 2:
		return fmt.Sprint(n, "ND")
	case n%10 == 3:
		return fmt.Sprint(n, "RD")
	}
	return fmt.Sprint(n, "TH")
}
