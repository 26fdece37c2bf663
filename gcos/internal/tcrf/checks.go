package tcrf

import (
	"cmp"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/machine/rc"
)

// checkBackup sees that this system can take the other's SYS JAS, and keeps its own steps
// from journalizing meanwhile.
func (b *backup) checkBackup() error {
	if b.filesOnly {
		return nil
	}
	err := b.checkNames()
	if err == nil {
		err = b.stopJournalizing()
	}
	if err == nil {
		err = b.checkJournals()
	}
	if err != nil {
		b.say(message.BackupRefused.With())
		return err
	}
	b.say(message.BackupChecked.With(b.System.Name))
	return nil
}

// isSparesOwn reports whether the failed system is a spare that has borrowed nothing. To
// journalize in its SYS JAS would cut the site's files off from their saves.
func (b *backup) isSparesOwn() bool {
	loan, err := b.failed.Catalog.Loan()
	return b.failed.Record.Standby != "" && err == nil && loan.Own == ""
}

func (b *backup) checkNames() error {
	for _, running := range b.Terminals.Statuses() {
		if slices.ContainsFunc(b.steps, func(s *interrupted) bool { return s.tds == running.Name }) {
			return rc.DupName.Errorf("the TDS %s of the failed system runs here too, as %s: end it first", running.Name, running.Job)
		}
	}
	return nil
}

func (b *backup) stopJournalizing() error {
	release, err := holdSysJAS(b.Step, directoryAlone)
	if err == nil {
		b.held = append(b.held, release)
		err = b.JAS.Journal(jas.Sys).Relocate(func() error { return nil }) // it has the same conditions later
	}
	if rc.Of(err) == rc.Busy {
		b.say(message.BackupJournalizes.With())
	}
	return err
}

// directoryAlone keeps out the commands that change SYS JAS.
var directoryAlone = share.Claim{File: jas.Sys.Directory(), Write: true, Share: catalog.Normal}

// holdSysJAS keeps out the steps that journalize in it.
func holdSysJAS(s *step.Step, more ...share.Claim) (release func(), err error) {
	grant, reason, err := s.Shares.Try(s.Job.String(), append(more, step.JournalAlone(jas.Sys)))
	if err != nil {
		return nil, err
	} else if grant == nil {
		return nil, rc.Busy.Errorf("SYS JAS is in use: %s", reason.Text)
	}
	return grant.Release, nil
}

// checkJournals compares the two systems' SYS JAS. What is wrong with the failed one's comes later.
func (b *backup) checkJournals() error {
	if r, err := sysdisk.Read(b.System.Volume); err != nil {
		return err
	} else if !r.HasAfterJournal() {
		return rc.FuncNav.Errorf("%s was tailored without the After Journal: FILESONLY recovers the files all the same", b.System.Name)
	}
	volume, theirs, err := b.failedDirectory()
	if err != nil {
		return nil
	}
	if now := jas.StampOf(b.Machine.Now()); now < theirs.Updated {
		b.Warn("THE TIME HERE IS %v, AND THE FAILED SYSTEM HAD REACHED %v: SET IT WITH MDTIME, OR THE JOURNAL IS PREDATED", now, theirs.Updated)
	}
	own, _ := b.JAS.Journal(jas.Sys).Describe() // with no directory, it has no media
	if own.Volume == volume {
		return nil
	}
	var both []string
	for _, f := range slices.Concat(own.Active, own.Available) {
		same := func(other jas.FileStatus) bool { return !other.Secondary && other.Volume == f.Volume }
		if slices.ContainsFunc(theirs.Files, same) && !slices.Contains(both, string(f.Volume)) {
			both = append(both, string(f.Volume))
		}
	}
	if both != nil {
		return rc.Conflict.Errorf("the SYS JAS of both systems have files on %s, under the same names: remove it from this one's with MNJAS MODIFY_MEDIA", strings.Join(both, ", "))
	}
	return nil
}

func (b *backup) failedDirectory() (volume disk.Name, h jas.Holding, err error) {
	volume, found, err := b.failed.Catalog.LocateDirectory(jas.Sys)
	if !found {
		return "", h, cmp.Or(err, b.failed.Catalog.Unknown(jas.Sys.Directory()))
	}
	d, err := b.Machine.MountDisk(volume)
	if err != nil {
		return "", h, err
	}
	defer d.Release()
	h, err = jas.ReadHolding(d.Volume, jas.Sys)
	return volume, h, err
}
