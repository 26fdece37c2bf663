package utility

import (
	"errors"
	"strings"
	"time"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var dayType = jcl.Word("yyyy.mm.dd", func(s string) error {
	_, err := parseDay(s)
	return err
})

func parseDay(s string) (time.Time, error) {
	day, err := time.Parse("2006.01.02", step.FullYear(strings.NewReplacer("-", ".", "/", ".").Replace(s), "."))
	if err != nil {
		return day, errors.New("a day is yyyy.mm.dd, such as 2026.12.31")
	}
	return day, nil
}

var usage = Utility{
	Verb: jcl.Verb{
		Name: "USAGE", Reconstructed: true, Example: "USAGE FILES=(ACC.FILE), FROM=2026.12.01, TO=2026.12.31, CSV;",
		Help: "Adds up the jobs, steps, seconds of CPU and elapsed time, blocks transferred and lines printed of each billing, from the accounting records.",
		Params: []jcl.Param{
			{Name: "FILES", Type: jcl.List(step.FileType, 99), Help: "Files that DUMPACT has written. A record that several have counts once."},
			{Name: "NOLIVE", Type: jcl.Flag(), Help: "Leave out the records that have not been dumped."},
			{Name: "FROM", Type: dayType, Help: "The first day. A job or step belongs to the day on which it ended."},
			{Name: "TO", Type: dayType, Help: "The last day."},
			{Name: "BY", Type: jcl.Choice("BILLING", "PROJECT", "USER"), Default: "BILLING", Help: "What each line is for."},
			{Name: "CSV", Type: jcl.Flag(), Help: "Comma-separated values under a header, with no total."},
		},
	},
	Module: "H_USAGE", Admin: true,
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) { return usageFiles(a), nil },
	Check: func(a jcl.Args) error {
		if u := usageOf(a); a.Has("FROM") && a.Has("TO") && u.Until <= u.From {
			return a.Errorf("TO", "TO is before FROM")
		}
		if a.Flag("NOLIVE") && !a.Has("FILES") {
			return a.Errorf("NOLIVE", "NOLIVE needs FILES, or there is nothing to add up")
		}
		return nil
	},
	Run: runUsage,
}

func usageFiles(a jcl.Args) (files []step.File) {
	for _, f := range a.List("FILES") {
		files = append(files, step.FileOf("FILES", f))
	}
	return files
}

func usageOf(a jcl.Args) *account.Usage {
	u := &account.Usage{By: map[string]func(account.Owner) string{
		"BILLING": func(o account.Owner) string { return o.Billing },
		"PROJECT": func(o account.Owner) string { return o.Project },
		"USER":    func(o account.Owner) string { return o.User },
	}[a.Text("BY")]}
	if day, err := parseDay(a.Text("FROM")); err == nil {
		u.From = account.MomentOf(day)
	}
	if day, err := parseDay(a.Text("TO")); err == nil {
		u.Until = account.MomentOf(day.AddDate(0, 0, 1))
	}
	return u
}

func runUsage(s *step.Step, a jcl.Args) error {
	u := usageOf(a)
	for _, f := range usageFiles(a) {
		if err := eachAccount(s, f, u.Add); err != nil {
			return err
		}
	}
	live, lost, err := s.Accounts.Read()
	if !a.Flag("NOLIVE") {
		if err != nil {
			return err
		}
		for _, c := range live {
			warnDamaged(s, c)
			for _, r := range c.Records {
				u.Add(r)
			}
		}
		if !s.Accounts.Selects(account.Job) && !s.Accounts.Selects(account.Step) {
			s.Warn("$ACCOUNT SELECTS NO JOB OR STEP RECORDS, SO WORK IS NOT BEING COUNTED")
		}
	}
	if lost.Records > 0 && u.Covers(lost.From, lost.To) {
		s.Warn("%s", lossText(lost))
	}
	if u.Twice > 0 {
		s.Warn("MET TWICE AND COUNTED ONCE: %s", message.Count(u.Twice, "RECORD"))
	}
	l := &listing{s: s}
	if each, all := u.Totals(); a.Flag("CSV") {
		l.usageCSV(a.Text("BY"), each)
	} else {
		all.Name = "TOTAL"
		l.usageText(a.Text("BY"), append(each, all))
	}
	return l.err
}

func (l *listing) usageText(by string, rows []account.Totals) {
	width := len(by)
	for _, t := range rows {
		width = max(width, len(t.Name))
	}
	l.line("%-*s %7s %7s %12s %12s %10s %9s", width, by, "JOBS", "STEPS", "CPU SEC", "ELAPSED SEC", "I/O", "LINES")
	for _, t := range rows {
		l.line("%-*s %7d %7d %12.3f %12.3f %10d %9d", width, t.Name, t.Jobs, t.Steps, t.CPU.Seconds(), t.Elapsed.Seconds(), t.IO, t.Lines)
	}
}

func (l *listing) usageCSV(by string, rows []account.Totals) {
	l.line("%s,jobs,steps,cpu_seconds,elapsed_seconds,io,lines", strings.ToLower(by))
	for _, t := range rows {
		l.line("%s,%d,%d,%.6f,%.6f,%d,%d", csvName(t.Name), t.Jobs, t.Steps, t.CPU.Seconds(), t.Elapsed.Seconds(), t.IO, t.Lines)
	}
}

// csvName writes a name, which a user's file can make anything, so that no spreadsheet takes
// it for a formula: not even one that parts cells at semicolons.
func csvName(name string) string {
	var cell strings.Builder
	if start := strings.TrimLeft(name, " "); start != "" && strings.ContainsRune("=+-@'", rune(start[0])) {
		cell.WriteByte('\'')
	}
	for _, c := range name {
		if c < ' ' || strings.ContainsRune(`,;"`, c) {
			c = '.'
		}
		cell.WriteRune(c)
	}
	return cell.String()
}
