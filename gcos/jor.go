package gcos

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
)

// A line of the job occurrence report starts with the time, or under one that does.
const (
	jorTime   = "15:04:05"
	jorIndent = "          "
	// listedWidth is where the JOR cuts its listing of a statement.
	listedWidth = 2000
)

func (s *System) dated(text string) string {
	return s.Machine().Now().Format(jorTime) + "  " + printable(text)
}

// introduction is the start of a JOR.
func (s *System) introduction(job *translated, deck string) []string {
	lines := []string{s.dated(fmt.Sprintf("JOB INTRODUCED FROM %s ON %s", deck, strings.ToUpper(s.Machine().Now().Format("Jan 02, 2006"))))}
	list := func(text string) {
		for line := range strings.SplitSeq(text, "\n") {
			if len(line) > listedWidth {
				line = line[:listedWidth] + "..."
			}
			lines = append(lines, jorIndent+printable(line))
		}
	}
	list("$" + job.source.Statement.String())
	for _, st := range job.statements {
		list(strings.Repeat("  ", strings.Count(st.Scope, ".")) + st.Text)
	}
	for _, e := range job.source.Enclosures {
		list(fmt.Sprintf("$INPUT %s;  %s", e.Name, message.Count(e.Cards, "RECORD")))
	}
	list("$ENDJOB;")
	for _, warning := range job.Warnings {
		list(warning)
	}
	return append(lines, s.dated("END OF TRANSLATION"))
}

// stepFigures follow the TASK line. Times are in minutes.
func stepFigures(r step.Result, start, stop time.Time, cpu time.Duration) []string {
	lines := []string{fmt.Sprintf("START %s   STOP %s   CPU %.3f   ELAPSE %.3f", start.Format(jorTime), stop.Format(jorTime), cpu.Minutes(), stop.Sub(start).Minutes())}
	if r.Checkpoints > 0 {
		lines = append(lines, fmt.Sprintf("CHECKPOINT %d TIMES CALLED", r.Checkpoints), fmt.Sprintf("CHECKPOINT LARGEST SNAPSHOT LENGTH : %d", r.Snapshot))
	}
	if s := r.Session; r.TDS {
		lines = append(lines, message.BeforeSize.With(s.Blocks).Text,
			message.SessionExtensions.With(s.Extensions, s.Refusals).Text, message.SessionRollbacks.With(s.Undone).Text)
	} else if r.Journals.Before {
		lines = append(lines, message.BeforeSize.With(r.Journals.BeforeBlocks).Text)
	}
	if r.Journals.BeforeIOs > 0 {
		lines = append(lines, fmt.Sprintf("JOURNAL ON BEFORE: NUMBER OF I/O REQUESTS : %d", r.Journals.BeforeIOs))
	}
	if r.Journals.After {
		lines = append(lines, fmt.Sprintf("JOURNAL ON AFTER: %s COMMITTED", message.Count(r.Journals.AfterImages, "IMAGE")))
	}
	return lines
}

// sysoutBanner starts the line that heads each part of a listing's SYSOUT.
const sysoutBanner = "******** SYSOUT "

func banner(w io.Writer, lines ...string) {
	rule := strings.Repeat("*", 79)
	fmt.Fprintln(w, rule)
	for _, line := range lines {
		fmt.Fprintln(w, "**", line)
	}
	fmt.Fprintln(w, rule)
}

// writeListing writes a job's JOR and the SYSOUT of its finished steps.
func (s *System) writeListing(out io.Writer, r spool.Job, reports []spool.Report) error {
	w := bufio.NewWriterSize(out, 64<<10)
	banner(w, fmt.Sprintf("%v  JOBID=%s  USER=%s  PROJECT=%s  BILLING=%s", r.RON, r.Name, r.User, r.Project, r.Billing))
	for _, report := range reports {
		for _, line := range report.Lines {
			fmt.Fprintln(w, line)
		}
	}
	for _, report := range reports {
		if report.Step != nil {
			if err := s.writeSysout(w, r, *report.Step); err != nil {
				w.Flush()
				return err
			}
		}
	}
	fmt.Fprintln(w)
	return w.Flush()
}

// writeSysout makes a pass over a step's lines for each ifn that has some.
func (s *System) writeSysout(w *bufio.Writer, r spool.Job, result spool.StepResult) error {
	var ifns []string
	var text []byte
	for pass := 0; pass == 0 || pass < len(ifns); pass++ {
		stream, headed := s.home.spool.Reader(r.Sysout(), result.Sysout), false
		for {
			record, err := stream.Next()
			if err == io.EOF {
				break
			} else if err != nil {
				return err
			} else if len(record) == 0 || int(record[0]) >= len(record) {
				return fmt.Errorf("a line of %s cannot be decoded", r.Sysout())
			}
			ifn, line := record[1:1+record[0]], record[1+record[0]:]
			if pass >= len(ifns) || ifns[pass] != string(ifn) {
				if !slices.Contains(ifns, string(ifn)) {
					ifns = append(ifns, string(ifn))
				}
				if ifns[pass] != string(ifn) {
					continue
				}
			}
			if !headed {
				headed = true
				fmt.Fprintf(w, "\n%s%s ********\n", sysoutBanner, strings.TrimSpace(fmt.Sprintf("%v.%d %s %s", r.RON, result.Number, result.Module, ifn)))
			}
			text = text[:0]
			if len(line) > 0 && line[0] == '\f' { // a new page
				text, line = append(text, '\f'), line[1:]
			}
			text = append(code.Printable(text, line), '\n')
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// printRerunReport lists the jobs and files that a crash found.
func (s *System) printRerunReport(lines []string) {
	now := s.Machine().Now()
	listings, _ := s.Machine().Listings() // an error comes again below
	title := "RERUN." + now.Format("20060102.150405")
	for n := 2; slices.ContainsFunc(listings, func(name string) bool { return strings.HasSuffix(name, title+".lst") }); n++ {
		title = fmt.Sprintf("RERUN.%s.%d", now.Format("20060102.150405"), n)
	}
	name, err := s.Machine().Print(title, func(w io.Writer) error {
		banner(w, "RERUN REPORT  "+now.Format(time.DateTime))
		_, err := fmt.Fprintln(w, printableLines(lines))
		return err
	})
	if err != nil {
		s.say(message.Text("GCOS: THE RERUN REPORT CANNOT BE PRINTED: %v", err))
	} else {
		s.say(message.Rerun.With(name))
	}
}

func printableLines(lines []string) string {
	clean := make([]string, len(lines))
	for i, line := range lines {
		clean[i] = printable(line)
	}
	return strings.Join(clean, "\n")
}
