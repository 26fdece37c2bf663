package utility

import (
	"cmp"
	"fmt"
	"time"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

const editactName = "H_EDITACT"

var editact = Utility{
	Verb: jcl.Verb{
		Name: "EDITACT", Reconstructed: true, Example: "EDITACT INFILE=ACC.FILE;",
		Help:   "Prints the records of a user accounting file, with times in minutes. STEP H_EDITACT, with H_USERACTF assigned, does the same.",
		Params: []jcl.Param{fileParam("INFILE", "A file that DUMPACT has written.")},
	},
	Module: editactName, Reads: []string{"INFILE"},
	Run: func(s *step.Step, a jcl.Args) error { return editAccounts(s, file(a, "INFILE")) },
}

var editactModule = Module{
	Check: assignsAccountFile(editactName), Reads: accountIFNs,
	Run: func(s *step.Step) error {
		if s.Options != "" {
			s.Warn("OPTIONS HAS NO EFFECT ON %s", editactName)
		}
		f, _ := accountFile(s.Files)
		return editAccounts(s, f)
	},
}

// eachAccount reads a user accounting file.
func eachAccount(s *step.Step, f step.File, do func(account.Record)) error {
	in, err := s.Input(f)
	if err != nil {
		return err
	}
	d := account.Decoder{Page: cmp.Or(in.Format().Code, code.Latin1), Each: do}
	_, err = s.Each(in, func(_ int64, _, record []byte) error {
		if err := d.Next(record); err != nil {
			return rc.DataErr.Errorf("%v", err)
		}
		return nil
	})
	d.Flush()
	return err
}

func editAccounts(s *step.Step, f step.File) error {
	l, count := &listing{s: s}, 0
	err := eachAccount(s, f, func(r account.Record) {
		switch count++; r.Type {
		case account.Job:
			l.jobAccount(r)
		case account.Step, account.CrashedStep:
			l.stepAccount(r)
		case account.Crash:
			l.systemAccount("CRASH", r)
		case account.Shutdown:
			l.systemAccount("SHUTDOWN", r)
		default:
			l.userAccount(r)
		}
	})
	if err != nil {
		return err
	}
	l.line("%s IN %s", message.Count(count, "RECORD"), f.Name)
	return l.err
}

func accountOwner(o account.Owner) string {
	return fmt.Sprintf("X%d %s  USER=%s PROJECT=%s BILLING=%s", o.RON, o.Name, o.User, o.Project, o.Billing)
}

const accountDate = "06/01/02"

func (l *listing) period(r account.Record) {
	l.line("     %s  START %s  STOP %s  CPU %.3f  ELAPSE %.3f  STATUS %d  PRIORITY %d",
		r.Stop.Format(accountDate), r.Start.Format(time.TimeOnly), r.Stop.Format(time.TimeOnly), r.CPU.Minutes(), r.Elapsed.Minutes(), r.Status, r.Priority)
}

func (l *listing) jobAccount(r account.Record) {
	if r.Class == "" {
		l.line("01 OUTPUT %s", accountOwner(r.Owner))
		l.line("     %s  LINES %d  PAGES %d  WRITER CPU %.3f", r.Stop.Format(accountDate), r.Lines, r.Pages, r.WriterCPU.Minutes())
		return
	}
	l.line("01 JOB %s CLASS=%s", accountOwner(r.Owner), r.Class)
	l.period(r)
	l.line("     CARDS READ %d  LINES %d  PAGES %d  WRITER CPU %.3f", r.Cards, r.Lines, r.Pages, r.WriterCPU.Minutes())
}

func (l *listing) stepAccount(r account.Record) {
	var notes string
	if r.Repeated {
		notes += "  REPEATED"
	}
	if r.Type == account.CrashedStep {
		notes += "  RECOVERED AFTER A CRASH"
	}
	l.line("%s STEP %s", r.Type, accountOwner(r.Owner))
	l.line("     %s  SSN %d  DSN %d%s", r.Module, r.Static, r.Steps, notes)
	l.period(r)
	l.line("     SYSOUT LINES %d  DECLARED WS %d  CHECKPOINTS %d  LARGEST SNAPSHOT %d  TEMPORARY CYLINDERS %d", r.Lines, r.WorkingSet, r.Checkpoints, r.Snapshot, r.TemporaryCyl)
	for _, f := range r.Files {
		l.line("     %-8s %s %-6s  I/O %d  LOGGED EVENTS %d", cmp.Or(f.IFN, "(VOLUME)"), f.Device, f.Media, f.IO, f.Events)
	}
}

func (l *listing) systemAccount(what string, r account.Record) {
	l.line("%s %s %s %s  %s", r.Type, what, r.Stop.Format(accountDate), r.Stop.Format(time.TimeOnly), message.Count(len(r.Listed), "JOB"))
	for _, j := range r.Listed {
		stage := "EX"
		if j.Suspended {
			stage = "SUSP"
		}
		l.line("     %s CLASS=%s  %s  SSN %d  DSN %d  STATUS %d", accountOwner(j.Owner), j.Class, stage, j.Static, j.Steps, j.Status)
	}
}

// userAccount shows the bytes too if they are not all text.
func (l *listing) userAccount(r account.Record) {
	const perLine = 40
	text := code.Latin1.Decode(nil, r.Info)
	shown := code.Printable(nil, text)
	l.line("%s USER %s  %s", r.Type, message.Count(len(r.Info), "BYTE"), shown)
	for i := 0; i < len(r.Info) && string(shown) != string(text); i += perLine {
		l.line("     %X", r.Info[i:min(i+perLine, len(r.Info))])
	}
}
