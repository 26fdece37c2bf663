package utility

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/failed"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// The Recovery Step reaches for all that it needs before it changes anything, so that a
// recovery which the operator stops has not begun.

func (r *recovery) openSystem() []obstacle {
	var err error
	if r.system == nil {
		r.system, err = r.s.Failed.Open(r.s.Machine, r.s.System.Name, r.volume)
	}
	if err == nil {
		err = r.system.BeforeJournal()
	}
	if err != nil {
		return []obstacle{{line: message.NoFailedSystem.With(r.name), cause: err, weight: essential}}
	}
	return nil
}

// takeJournal leaves r.journal nil if the JAS is another system's.
func (r *recovery) takeJournal() []obstacle {
	journal, err := r.system.Take(r.name, nil)
	if r.damaged = faultIs(err, jas.Damaged); err == nil || r.damaged {
		r.journal = journal
		return nil
	}
	if journal != nil {
		_, _ = journal.Release() // it fails as Take did
	}
	switch {
	case faultIs(err, jas.Elsewhere):
		return nil
	case faultIs(err, jas.Outdated), errors.Is(err, disk.ErrDamaged):
		return []obstacle{{line: message.BadDirectory.With(r.name), cause: err, weight: critical}}
	}
	return []obstacle{{line: message.NoDirectoryAccess.With(r.name), cause: err, weight: essential}}
}

// claimFiles kills whoever has one of the files on this member, and keeps all others from them.
func (r *recovery) claimFiles() (release func(), err error) {
	s := r.s
	var claims []share.Claim
	for _, f := range r.files {
		claims = append(claims, share.Claim{File: f.File, Volume: f.Volume, Write: true, Share: catalog.Normal})
	}
	told, done := wait.Reason{}, func() {}
	defer func() { done() }()
	grant, err := s.Shares.Acquire(s.Context(), s.Job.String(), func() []share.Claim { return claims }, func(reason wait.Reason, over <-chan struct{}) {
		done()
		what, _, _ := strings.Cut(reason.Text, " USED BY ")
		if reason.Kind == wait.File && reason != told {
			told = reason
			r.say(message.Evicted.With(r.name, reason.Holder, what))
			r.job.Evict(reason.Holder, fmt.Sprintf("the recovery step %v needs %s", s.Job, what))
		}
		done = s.Job.Waiting(reason, over)
	})
	return grant.Release, err
}

// probeJournal reaches for the active primary files. JRU can do without one, and notes the gap.
func (r *recovery) probeJournal(journal *jas.Journal) (found []obstacle) {
	d, err := journal.Describe()
	if err != nil {
		return []obstacle{{line: message.NoDirectoryAccess.With(r.name), cause: err, weight: essential}}
	}
	for _, f := range d.Active {
		if f.Secondary {
			continue
		}
		switch err := failed.Reach(r.s.Machine, f.Volume, f.Name); {
		case err == nil:
		case r.salvaging:
			found = append(found, obstacle{line: message.NoJournalToSalvage.With(f.Name, rc.Of(err)), cause: err})
		default:
			found = append(found, obstacle{line: message.NoAfterImages.With(f.Name, rc.Of(err)), cause: err, weight: essential})
		}
	}
	return found
}

// probeFiles reaches for each file and its Before images. One that was lost before the crash is JRU's affair.
func (r *recovery) probeFiles() (found []obstacle) {
	defer r.holdDisks()()
	for _, f := range r.files {
		if f.Lost {
			r.waived[diskFile{f.Volume, f.File}] = true
		} else if err := r.reachFile(f); err != nil {
			found = append(found, r.fileObstacle(f, err))
		} else if err := r.reachExtensions(f); err != nil {
			found = append(found, r.journalObstacle(f, err))
		}
	}
	return found
}

// spareDrives are left to the journals, and to the later sections of a file.
const spareDrives = 8

// holdDisks keeps the files' disks mounted, which saves reading a VTOC again for each file.
// One that it cannot hold is mounted, or found wanting, when its turn comes.
func (r *recovery) holdDisks() (release func()) {
	free, volumes := 0, map[disk.Name]bool{}
	for _, d := range r.s.Machine.Drives() {
		if d.Kind == machine.DiskDrive && !d.InUse && !d.Offline {
			free++
		}
	}
	for _, f := range r.files {
		volumes[f.Volume] = true
		for _, volume := range f.Extensions {
			volumes[volume] = true
		}
	}
	var held []*machine.Disk
	for _, volume := range slices.Sorted(maps.Keys(volumes)) {
		if free-len(held) <= spareDrives {
			break
		} else if d, err := r.s.Machine.MountDisk(volume); err == nil {
			held = append(held, d)
		}
	}
	return func() {
		for _, d := range held {
			d.Release()
		}
	}
}

func (r *recovery) reachFile(f jas.Stranded) error {
	blocks, err := chain.Open(r.s.Machine, f.Volume, f.File)
	if errors.Is(err, disk.ErrNoFile) && !f.Transient {
		return nil // it has been deleted, and needs nothing
	} else if err != nil {
		return err
	}
	blocks.Close()
	return failed.Reach(r.s.Machine, f.Volume, f.File)
}

func (r *recovery) reachExtensions(f jas.Stranded) error {
	for _, name := range slices.Sorted(maps.Keys(f.Extensions)) {
		if err := failed.Reach(r.s.Machine, f.Extensions[name], name); err != nil {
			return err
		}
	}
	return nil
}

// recoverWaiting recovers the files that still wait, and returns those that it fails on.
func (r *recovery) recoverWaiting() (found []obstacle) {
	defer r.holdDisks()()
	recoveries, err := r.journal.Recover()
	if err = errors.Join(err, r.note(recoveries)); err != nil {
		if r.system.Disk.Err() != nil {
			return []obstacle{{line: message.NoFailedSystem.With(r.name), cause: err, weight: essential}}
		}
		return []obstacle{{line: message.NoDirectoryAccess.With(r.name), cause: err, weight: essential}}
	}
	for _, f := range r.files {
		key := diskFile{f.Volume, f.File}
		switch err := r.results[key].Err; {
		case err == nil, r.waived[key], r.damaged && !r.salvaging && faultIs(err, jas.Damaged):
		case errors.Is(err, jas.ErrBeforeJournalLost), errors.Is(err, jas.ErrBeforeImages):
			found = append(found, r.journalObstacle(f, err))
		default:
			found = append(found, r.fileObstacle(f, err))
		}
	}
	return found
}

func (r *recovery) fileObstacle(f jas.Stranded, err error) obstacle {
	row := message.CannotRecover
	switch r.protection(f) {
	case jas.Before:
		row = message.CannotRollBack
	case jas.After:
		row = message.CannotRollForward
	}
	return obstacle{line: row.With(updaters(f), f.File, rc.Of(err)), cause: err, file: diskFile{f.Volume, f.File}}
}

func (r *recovery) journalObstacle(f jas.Stranded, err error) obstacle {
	return obstacle{line: message.NoBeforeImages.With(updaters(f), rc.Of(err)), cause: err, file: diskFile{f.Volume, f.File}}
}

// protection is what the JAS says. The catalog decides between those that it cannot tell apart.
func (r *recovery) protection(f jas.Stranded) jas.Protection {
	switch own := r.cataloged[f.File]; {
	case f.Transient:
	case f.Protection == jas.Both && own == jas.After, f.Protection == jas.Before && !f.BeforeImages && own == jas.No:
		return own
	}
	return f.Protection
}

// readCatalog notes the JOURNAL option of each file. With no entry, a file is as the JAS says.
func (r *recovery) readCatalog() {
	r.cataloged = map[string]jas.Protection{}
	read := map[string]bool{}
	for _, f := range r.files {
		if part, _, _ := strings.Cut(f.File, "."); !read[part] {
			read[part] = true
			entries, _ := r.system.Catalog.List(part)
			for _, e := range entries {
				r.cataloged[e.Name] = cmp.Or(e.Journal, jas.No)
			}
		}
	}
}

// updaters names the jobs of a file, each with its TDS.
func updaters(f jas.Stranded) string {
	var names []string
	for _, id := range f.Units {
		names = append(names, strings.TrimSpace(unitOwner(id)+" "+f.TDS[id]))
	}
	return strings.Join(names, ", ")
}

func unitOwner(id jas.UnitID) string {
	owner, _, _ := strings.Cut(string(id), ".")
	return owner
}
