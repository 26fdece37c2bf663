package tcrf

import (
	"cmp"
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// This file has what TCRF asks about a file that it cannot recover. Each function sets
// the file's fate, or leaves it pending for another try, or returns the error that stops
// TCRF. The automatic operator never gives a file up.

// choose asks a question whose first answer is the automatic operator's. An answer given
// in advance counts once, or a YES that mends nothing would be given for ever.
func (b *backup) choose(m *message.Message, again bool, answers ...string) (string, error) {
	return b.ask(step.Question{Line: m.With(b.Job), Answers: answers, Automatic: answers[0], Final: again})
}

// once is choose for a question whose answer counts for all the files of a step.
func (b *backup) once(s *interrupted, m *message.Message, lead func(), answers ...string) (answer string, err error) {
	if s.answers[m.ID] == "" {
		lead()
		s.answers[m.ID], err = b.choose(m, false, answers...)
	}
	return s.answers[m.ID], err
}

// again reports whether the file has been asked about before.
func (f *stranded) again() bool {
	f.tries++
	return f.tries > 1
}

// leave leaves all of a step's files that have not been recovered.
func (s *interrupted) leave() {
	for _, f := range s.files {
		if f.fate != recovered {
			f.fate = left
		}
	}
}

// reachAfterJournal is BU17 to BU19.
func (b *backup) reachAfterJournal() error {
	var needs *stranded
	for _, f := range b.files {
		if f.fate == pending && f.Protection.Redoes() {
			needs = cmp.Or(needs, f)
		}
	}
	_, h, err := b.failedDirectory()
	if needs == nil || err != nil {
		return nil // the recovery meets the error
	}
	var newest jas.FileStatus
	for _, f := range h.Files {
		if !f.Secondary && f.Number > newest.Number {
			newest = f
		}
	}
	for again := false; newest.Active; again = true {
		cause := b.keep(newest.Volume)
		if cause == nil {
			break
		}
		b.say(message.BackupLacksJournal.With(b.Job, needs.step.module))
		b.say(message.BackupJournalBusy.With(b.Job, newest.Volume))
		b.explain(cause)
		if answer, err := b.choose(message.AskFreeJournal, again, "NO", "YES"); answer != "YES" {
			return cmp.Or(err, stopped(cause))
		}
	}
	return nil
}

// consultOnImages is BU05 and BU06.
func (b *backup) consultOnImages(f *stranded, volume disk.Name) error {
	s := f.step
	if s.answers[string(volume)] == "" {
		b.say(message.BackupNoRollback.With(b.Job, s.owner(), s.module))
		b.say(message.BackupJournalUnassigned.With(b.Job, rc.Of(f.result.Err)))
		b.explain(f.result.Err)
		answer, err := b.ask(step.Question{Line: message.AskJournalMedia.With(b.Job, volume), Answers: []string{"NO", "YES"}, Automatic: "NO", Final: f.again()})
		if err != nil || answer == "YES" {
			return err
		}
		s.answers[string(volume)] = answer
	}
	if s.tds != "" {
		s.leave()
		return nil
	}
	return b.offerPartial(f)
}

func (b *backup) consult(f *stranded) error {
	s, stage, cause := f.step, f.result.Stage, f.result.Err
	switch {
	case f.Protection == jas.No:
		f.fate = givenUp // no journal would do more for it
		return nil
	case errors.Is(cause, jas.ErrBeforeJournalLost):
		b.say(message.BackupNoRollback.With(b.Job, s.owner(), s.module))
		b.say(message.BackupJournalUnopened.With(b.Job, rc.Of(cause)))
		b.explain(cause)
		return b.offerPartial(f)
	case errors.Is(cause, jas.ErrBeforeImages):
		b.say(message.BackupRollbackStopped.With(s.module))
		b.say(message.BackupJournalUnread.With(b.minute()))
		b.explain(cause)
		return b.offerPartial(f)
	case stage == jas.Connecting || stage == jas.Reading:
		return b.consultOnJournal(f)
	case f.Transient:
		return b.consultOnOwnFile(f)
	case s.tds == "" || !f.Protection.Redoes():
		return b.consultOnRollback(f)
	case stage == jas.Finding:
		return b.consultOnLack(f)
	}
	b.say(message.BackupNoRollforward.With(b.Job, s.owner(), s.tds))
	b.say(message.BackupFailedFile.With(b.Job, f.File, rc.Of(cause)))
	b.explain(cause)
	answer, err := b.choose(message.AskRetry, false, "RETRY", "UNSTABLE")
	return f.giveUpIf(answer == "UNSTABLE", err)
}

// giveUpIf stops TCRF otherwise.
func (f *stranded) giveUpIf(chosen bool, unanswered error) error {
	if !chosen {
		return cmp.Or(unanswered, stopped(f.result.Err))
	}
	f.fate = givenUp
	return nil
}

// consultOnJournal is BU20 and BU16.
func (b *backup) consultOnJournal(f *stranded) error {
	s := f.step
	first := s.answers[message.AskWithoutAfter.ID] == ""
	answer, err := b.once(s, message.AskWithoutAfter, func() {
		b.say(message.BackupJournalError.With(b.Job, s.module, rc.Of(f.result.Err)))
		b.explain(f.result.Err)
	}, "STOP", "CONTINUE")
	if first && answer == "CONTINUE" {
		b.say(message.BackupAfterAbnormal.With(s.module))
	}
	return f.giveUpIf(answer == "CONTINUE", err)
}

// consultOnOwnFile is BU11 to BU14.
func (b *backup) consultOnOwnFile(f *stranded) error {
	s := f.step
	answer, err := b.once(s, message.AskWithoutTDSFiles, func() {
		b.say(message.BackupNoTDSFiles.With(b.Job, s.owner(), s.tds, rc.Of(f.result.Err)))
		b.explain(f.result.Err)
		b.say(message.BackupStopOrNot.With())
		b.say(message.BackupNoGuarantee.With())
	}, "STOP", "CONTINUE")
	return f.giveUpIf(answer == "CONTINUE", err)
}

// consultOnRollback is BU01 to BU03.
func (b *backup) consultOnRollback(f *stranded) error {
	b.say(message.BackupNoRollback.With(b.Job, f.step.owner(), f.step.module))
	b.say(message.BackupOnFile.With(f.File, f.Volume, rc.Of(f.result.Err)))
	b.explain(f.result.Err)
	if answer, err := b.choose(message.AskTotalRollback, f.again(), "NO", "YES"); answer != "NO" {
		return err
	}
	return b.offerPartial(f)
}

// offerPartial is BU04.
func (b *backup) offerPartial(f *stranded) error {
	s := f.step
	first := s.answers[message.AskPartialRollback.ID] == ""
	answer, err := b.once(s, message.AskPartialRollback, func() {}, "NO", "YES")
	if err != nil {
		return err
	}
	outcome := message.BackupPartial
	if f.fate = givenUp; answer == "NO" {
		outcome = message.BackupNotAtAll
		s.leave()
	}
	if first {
		b.say(outcome.With())
	}
	return nil
}

// consultOnLack is BU21 to BU23.
func (b *backup) consultOnLack(f *stranded) error {
	lack := "NO DRIVE AVAILABLE"
	if !f.claimed {
		lack = "FILE BUSY"
	}
	b.say(message.BackupLacksFile.With(b.Job, f.step.owner(), f.step.tds, f.File))
	b.say(message.BackupFileLack.With(b.Job, f.Volume, lack, rc.Of(f.result.Err)))
	b.explain(f.result.Err)
	answer, err := b.choose(message.AskFreeFile, f.again(), "STOP", "YES", "NO")
	if answer == "YES" {
		return nil
	}
	return f.giveUpIf(answer == "NO", err)
}

func (b *backup) minute() string { return b.Machine.Now().Format("15.04") }
