package tcrf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/failed"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// recoverFiles does what the failed system's warm restart would do for SYS JAS, and releases
// the directory in its name. No file is changed before all those out of reach have been
// asked about, and none is given up unless the run goes to its end.
func (b *backup) recoverFiles() error {
	n, err := b.failed.Take(jas.Sys, nil)
	if n == nil {
		return b.fail(err, nil)
	}
	err = b.recoverTaken(n, err)
	if _, kept := n.Release(); err == nil && b.noAfter == nil && kept != nil {
		return b.fail(kept, nil)
	}
	return err
}

func (b *backup) recoverTaken(n *failed.Journal, fault error) error {
	if err := b.checkDirectory(fault); err != nil {
		return err
	}
	if err := b.reachAfterJournal(); err != nil {
		return err
	}
	for _, f := range b.files {
		if err := b.reach(f); err != nil {
			return err
		}
	}
	if err := b.warnFailedSystem(); err != nil {
		return b.fail(err, message.BackupAborted)
	}
	for b.first(pending) != nil {
		if err := b.attempt(n); err != nil {
			return err
		}
	}
	switch f := b.first(left); {
	case b.noAfter != nil && (f != nil || !b.filesOnly):
		return fmt.Errorf("the failed system keeps its SYS JAS, since %w", b.noAfter)
	case f != nil:
		return rc.FlNav.Errorf("%s still waits for recovery, so the failed system keeps its SYS JAS: load that system, or run TCRF again", f.File)
	}
	if err := b.giveUp(n); err != nil {
		return b.fail(err, message.BackupAborted)
	}
	return b.salvage()
}

// first finds a file of SYS JAS with that fate.
func (b *backup) first(is fate) *stranded {
	if i := slices.IndexFunc(b.files, func(f *stranded) bool { return f.fate == is && f.jas == jas.Sys }); i >= 0 {
		return b.files[i]
	}
	return nil
}

func stopped(cause error) error {
	return fmt.Errorf("the operator has stopped TCRF, since %w", cause)
}

// checkDirectory is BU15 and BU16, for an error of Take.
func (b *backup) checkDirectory(err error) error {
	fault, ok := errors.AsType[*jas.Fault](err)
	switch {
	case err == nil:
		return nil
	case !ok:
		return b.fail(err, nil)
	case fault.Kind == jas.Damaged && fault.Cause != nil:
		return nil // a TDS's own file, which is asked about if it is still lost
	case fault.Kind == jas.Elsewhere && fault.Keeper == b.System.Name:
		return nil // an earlier run has brought it here
	}
	b.say(message.BackupNoDirectory.With(b.Job, rc.Of(err)))
	b.explain(err)
	if answer, unanswered := b.choose(message.AskWithoutAfter, false, "STOP", "CONTINUE"); answer != "CONTINUE" {
		return cmp.Or(unanswered, stopped(err))
	}
	b.noAfter = err
	for _, s := range b.steps {
		if slices.ContainsFunc(s.files, func(f *stranded) bool { return f.Protection.Redoes() && f.jas == jas.Sys }) {
			b.say(message.BackupAfterAbnormal.With(s.module))
			s.leave()
		}
	}
	return nil
}

// reach keeps a file and its Before images at hand, or has the operator decide about it.
func (b *backup) reach(f *stranded) error {
	for f.fate == pending {
		var err error
		if volume, cause := b.keepImages(f); cause != nil {
			f.result.Stage, f.result.Err = jas.RollingBack, cause
			err = b.consultOnImages(f, volume)
		} else if cause := b.keepFile(f); cause != nil {
			f.result.Stage, f.result.Err = jas.Finding, cause
			err = b.consult(f)
		} else {
			f.result.Err = nil
			break
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keep mounts a disk until TCRF ends, with no question.
func (b *backup) keep(volume disk.Name) error {
	d, err := b.Machine.MountDisk(volume)
	if err != nil {
		return err
	}
	d.Keep()
	b.held = append(b.held, d.Release)
	return nil
}

func (b *backup) keepImages(f *stranded) (disk.Name, error) {
	var volumes []disk.Name
	for _, volume := range f.Extensions {
		volumes = append(volumes, volume)
	}
	slices.Sort(volumes)
	for _, volume := range volumes {
		if err := b.keep(volume); err != nil {
			return volume, err
		}
	}
	return "", nil
}

func (b *backup) keepFile(f *stranded) error {
	if !f.claimed {
		grant, reason, err := b.Shares.Try(b.Job.String(), []share.Claim{{File: f.File, Write: true, Share: catalog.Normal}})
		if grant == nil {
			return cmp.Or(err, rc.Busy.Errorf("%s", reason.Text))
		}
		f.claimed, b.held = true, append(b.held, grant.Release)
	}
	return b.keep(f.Volume)
}

// warnFailedSystem stores what its restart must know, before any file is recovered: their
// work may be done again on this system, so the steps are not to be repeated there.
func (b *backup) warnFailedSystem() error {
	var units []jas.UnitID
	var files []jas.Stranded
	for _, f := range b.files {
		if f.fate != left {
			files = append(files, f.Stranded)
		}
	}
	for _, s := range b.steps {
		// One that had yet to update its journalized files is as likely to be run again here.
		if slices.ContainsFunc(s.files, func(f *stranded) bool { return f.fate != left }) || s.files == nil && s.journalizes() {
			units = append(units, s.unit)
		}
	}
	if err := b.failed.ForbidRepeat(units, b.signature()+" RECOVERS THE FILES OF THIS STEP, WHICH IS THEREFORE NOT REPEATED"); err != nil {
		return err
	}
	return b.failed.Foretell(b.signature(), files)
}

func (b *backup) signature() string { return fmt.Sprintf("TCRF %v ON %s", b.Job, b.System.Name) }

// giveUp abandons the files that the operator has chosen to. The salvager may yet get those with no protection.
func (b *backup) giveUp(n *failed.Journal) error {
	var lost []jas.Recovery
	unstable := slices.Clone(b.failed.Queue.System().Unstable)
	for _, f := range b.files {
		if f.fate != givenUp {
			continue
		}
		lost = append(lost, jas.Recovery{File: f.File, Volume: f.Volume, Units: f.Units, Err: f.result.Err})
		if f.Protection == jas.No && !slices.ContainsFunc(unstable, func(u spool.Unstable) bool { return u.Name == f.File && u.Volume == f.Volume }) {
			unstable = append(unstable, spool.Unstable{Volume: f.Volume, Name: f.File, Owners: f.step.owner()})
		}
	}
	if lost == nil {
		return nil
	}
	if err := errors.Join(b.failed.Tell(b.signature(), lost), b.failed.Queue.SetUnstable(unstable)); err != nil {
		return err
	}
	if _, err := n.Abandon(); err != nil {
		return err
	}
	for _, f := range b.files {
		f.result.Unstable = f.result.Unstable || f.fate == givenUp
	}
	return nil
}

// attempt recovers the files that are pending, and has the operator decide about those that fail.
func (b *backup) attempt(n *failed.Journal) error {
	results, err := b.recoverPending(n)
	if err == nil {
		err = b.failed.Tell(b.signature(), slices.DeleteFunc(slices.Clone(results), func(r jas.Recovery) bool { return r.Err != nil }))
	}
	if err != nil {
		return b.fail(err, message.BackupAborted)
	}
	var failures []*stranded
	for _, f := range b.files {
		if f.fate != pending {
			continue
		}
		f.result = jas.Recovery{} // it needed nothing
		if i := slices.IndexFunc(results, func(r jas.Recovery) bool { return r.File == f.File && r.Volume == f.Volume }); i >= 0 {
			f.result = results[i]
		}
		if f.result.Err == nil {
			f.fate = recovered
		} else {
			failures = append(failures, f)
		}
	}
	for _, f := range failures {
		if f.fate == pending {
			if err := b.consult(f); err != nil {
				return err
			}
		}
	}
	return nil
}

// recoverPending reads the journal once for all the files, unless some are not to be touched.
func (b *backup) recoverPending(n *failed.Journal) (results []jas.Recovery, err error) {
	if b.first(left) == nil && b.first(givenUp) == nil {
		return n.Recover()
	}
	for _, f := range b.files {
		if f.fate == pending && err == nil {
			var one []jas.Recovery
			one, err = n.RecoverFile(f.Volume, f.File)
			results = append(results, one...)
		}
	}
	return results, err
}

// salvage is the salvager of the restart that the failed system may never have.
func (b *backup) salvage() error {
	files := b.failed.Queue.System().Unstable
	if len(files) == 0 {
		return nil
	}
	for _, f := range files {
		b.say(message.Unstable.With(f.Name, f.Volume, f.Owners))
	}
	answer, err := b.ask(step.Question{Line: message.Salvage.With(), Answers: []string{"YES", "NO"}, Automatic: "YES"})
	if answer != "YES" {
		b.Status = max(b.Status, step.StatusWarning)
		return err // its restart asks again
	}
	var remaining []spool.Unstable
	for _, f := range files {
		records, err := b.failed.Store.Salvage(f.Volume, f.Name)
		if err == nil {
			b.say(message.Salvaged.With(f.Name, message.Count(records, "RECORD")))
			continue
		}
		b.say(message.NotSalvaged.With(f.Name, err))
		if b.Status = max(b.Status, step.StatusWarning); rc.Of(err) != rc.FuncNav {
			remaining = append(remaining, f)
		}
	}
	return b.failed.Queue.SetUnstable(remaining)
}
