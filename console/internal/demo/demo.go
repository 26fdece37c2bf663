// Package demo tells the bank's story on a real site. Every indented line that it
// prints is the system's own, and it stops if one that it expects is not there.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"dps7/console/internal/link"
	"dps7/console/internal/site"
	"dps7/examples/bank"
	"dps7/gcos"
)

const file = "BANK.ACCOUNTS"

type story struct {
	ctx    context.Context
	site   site.Site
	out    io.Writer
	ledger ledger

	system *site.Hold
	quoted uint64 // the last console line that has had its turn
}

// Tell makes a site in a folder that is missing or empty, and tells the story there.
func Tell(ctx context.Context, dir string, out io.Writer) error {
	return tell(ctx, dir, out, newLedger())
}

func tell(ctx context.Context, dir string, out io.Writer, l ledger) error {
	s := &story{ctx: ctx, site: site.Site{Dir: dir, Notice: func(string, ...any) {}}, out: out, ledger: l}
	if err := s.load(); err != nil {
		return err
	}
	var err error
	for _, chapter := range []func() error{s.open, s.cutPower, s.restart, s.crashHead, s.restore, s.rollForward} {
		if err = chapter(); err != nil {
			break
		}
	}
	return cmp.Or(context.Cause(ctx), err, s.leave())
}

func (s *story) open() error {
	s.say("A bank keeps %d accounts in an indexed file on the disk USR002, with Before\nand After Journals. Its first job loads the file and saves it on tape.", accounts)
	listing, err := s.run("1-open.jcl", s.ledger.accountCards)
	if err != nil {
		return err
	}
	return errors.Join(s.quoteLog(" STARTED ", " MOUNT ", "AUTOMATIC OPERATOR"), s.quote(listing, "RECORDS WRITTEN", "SAVED IN", "RESULT:"))
}

func (s *story) cutPower() error {
	s.say("The next job makes %d transfers, with a checkpoint after every %d.\nThe power fails in the middle of it.", transfers, perCheckpoint)
	// Each checkpoint is at least one write, so this many cannot see the job out.
	if _, err := s.system.CommandAt(s.ctx, gcos.Level{}, fmt.Sprintf("POWER_CUT AFTER=%d", transfers/perCheckpoint), nil); err != nil {
		return err
	}
	if _, err := s.run("2-transfer.jcl", s.ledger.transferCards); !errors.Is(err, gcos.ErrDown) {
		return cmp.Or(err, errors.New("the job ended before the power failed"))
	}
	<-s.system.Down()
	return s.quoteLog(" STARTED ", "SYSTEM DOWN")
}

func (s *story) restart() error {
	s.say("A warm restart puts the file back to the last checkpoint, and the job goes on\nfrom there.")
	_ = s.leave() // its error is the power cut
	if err := s.load(); err != nil {
		return err
	}
	status := s.system.Status()
	jobs := append(status.Jobs, status.Ended...)
	if len(jobs) != 1 {
		return fmt.Errorf("the restart found %d jobs, not 1", len(jobs))
	}
	if _, err := s.finish(jobs[0].RON); err != nil {
		return err
	}
	if err := s.quoteLog("JL04", "APPLIED AGAIN", "REPEAT FROM CHKPT", "AUTOMATIC OPERATOR", " COMPLETED "); err != nil {
		return err
	}
	return s.pass("No transfer was lost, and none was made twice")
}

func (s *story) crashHead() error {
	s.say("Then a head crash destroys the disk, and the file cannot be read.")
	if _, err := s.system.CommandAt(s.ctx, gcos.Level{}, "HEAD_CRASH USR002", s.show); err != nil {
		return err
	}
	_, err := s.system.ExportAs(s.ctx, file, io.Discard, gcos.Form{})
	if link.Code(err) == "" {
		return cmp.Or(err, errors.New("the file can still be read"))
	}
	s.show(link.Describe(err))
	return nil
}

func (s *story) restore() error {
	s.say("A new disk is prepared, and the save is restored from tape.")
	listing, err := s.run("3-restore.jcl", "")
	if err != nil {
		return err
	}
	if err := s.quote(listing, "USR002 PREPARED", "RECORDS RESTORED"); err != nil {
		return err
	}
	a, err := s.audit()
	if err != nil {
		return err
	}
	s.say("The save is older than the transfers: an audit finds %d balances wrong.\nROLLFWD applies the commits that the After Journal has kept since.", a.wrong)
	return nil
}

func (s *story) rollForward() error {
	listing, err := s.run("4-rollforward.jcl", "")
	if err != nil {
		return err
	}
	if err := s.quote(listing, "RFW121", "COMMITMENTS APPLIED", "IMAGES APPLIED"); err != nil {
		return err
	}
	return s.pass("The bank has lost its power and a disk, and no money")
}

func (s *story) audit() (audit, error) {
	var records strings.Builder
	_, err := s.system.ExportAs(s.ctx, file, &records, gcos.Form{})
	return s.ledger.audit(records.String()), err
}

func (s *story) pass(moral string) error {
	a, err := s.audit()
	if err != nil {
		return err
	} else if a.wrong > 0 {
		return fmt.Errorf("the audit has failed: %d balances agree with the ledger, and %d do not", a.agree, a.wrong)
	}
	s.say("Audit: all %d balances, worth %d.%02d francs, agree with a ledger that\nwas worked out apart from the system.\n%s.", a.agree, a.total/100, a.total%100, moral)
	return nil
}

func (s *story) load() error {
	system, err := s.site.Open(s.ctx, site.Use{})
	if err == nil {
		s.system, s.quoted = system, 0
	}
	return err
}

func (s *story) leave() error {
	now, cancel := context.WithCancel(s.ctx)
	cancel()
	return s.system.Leave(now)
}

// run runs a deck with other cards in its enclosure, and returns its listing.
func (s *story) run(name, cards string) (listing string, err error) {
	text, err := bank.Decks.ReadFile(name)
	if err != nil {
		return "", err
	}
	deck := string(text)
	if start := strings.Index(deck, "\n$INPUT "); start >= 0 {
		start += strings.Index(deck[start:], ";\n") + len(";\n")
		deck = deck[:start] + cards + deck[strings.Index(deck, "$ENDINPUT"):]
	}
	err = s.system.Submit(s.ctx, name, strings.NewReader(deck), func(job gcos.Submission) (err error) {
		if job.Errors != nil {
			return errors.New(strings.Join(job.Errors, "\n"))
		}
		listing, err = s.finish(job.RON)
		return err
	})
	return listing, err
}

func (s *story) finish(ron gcos.RON) (string, error) {
	result, err := s.system.Wait(s.ctx, ron)
	if err != nil {
		return "", err
	}
	var listing strings.Builder
	if err := s.system.WriteListing(s.ctx, ron, &listing); err != nil {
		return "", err
	} else if result.Aborted {
		return "", fmt.Errorf("the job %s aborted:\n%s", result.Name, &listing)
	}
	return listing.String(), nil
}

func (s *story) say(format string, args ...any) { fmt.Fprintf(s.out, "\n"+format+"\n", args...) }

func (s *story) show(line string) { fmt.Fprintln(s.out, "    "+strings.TrimSpace(line)) }

// quote shows the first line that has each of the marks, in their order.
func (s *story) quote(text string, marks ...string) error {
	for line := range strings.Lines(text) {
		if len(marks) > 0 && strings.Contains(line, marks[0]) {
			s.show(line)
			marks = marks[1:]
		}
	}
	if len(marks) > 0 {
		return fmt.Errorf("the system has not said %q in:\n%s", marks[0], text)
	}
	return nil
}

func (s *story) quoteLog(marks ...string) error {
	var log strings.Builder
	for _, e := range s.system.Events(s.quoted) {
		s.quoted = e.Number
		fmt.Fprintln(&log, e)
	}
	return s.quote(log.String(), marks...)
}
