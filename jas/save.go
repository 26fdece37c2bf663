package jas

import "dps7/machine/rc"

// A Save places a copy of a file in the history of a JAS. It travels with the copy.
type Save struct {
	Site    uint64  `json:"site"`
	File    string  `json:"file"`
	Lineage Lineage `json:"lineage"`
	Dynamic bool    `json:"dynamic,omitempty"`
}

// of returns the lineage that a file has if it is loaded from the save: one of
// the file itself, or one of a copy of it.
func (s Save) of(file string) (Lineage, bool) {
	if s.File == file {
		return s.Lineage, true
	}
	return s.Lineage.Origin.lineage(), s.Lineage.Origin.File == file
}

// stale reports whether contents are older than the file's last save.
func (u userFile) stale(l Lineage) bool {
	return u.Save != nil && l.Since < u.Save.Lineage.Since && l.Version != u.Save.Lineage.Version
}

// BeginSave describes a file that nobody is updating, for a save of it. If the
// file is behind the After Journal, only a save that is to be recorded gives up
// the commits that it lacks. Any other copy is behind too.
func (g *Guard) BeginSave(toRecord bool) (Save, error) {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	return g.beginSave(toRecord)
}

func (g *Guard) beginSave(toRecord bool) (Save, error) {
	n := g.journal
	save := Save{Site: g.j.ID(), File: g.name, Lineage: g.lineage}
	save.Lineage.Saved = g.j.now()
	if err := n.fault(); err != nil && toRecord {
		return save, err
	} else if err != nil {
		return save, nil
	}
	n.drain()
	if !g.journaled {
		g.run = 0 // a commit that the journal does not see must leave a break after the save too
	}
	save.Lineage = n.own(save.Lineage)
	lags := !toRecord && g.behind()
	// The number is made durable, so that no later commit can be given a lower one.
	err := n.after.record(false, func(seq Seq) revision {
		if !lags {
			save.Lineage.Since = g.beforeEarlyImages(position{Seq: seq}).Seq
		}
		return revision{seq: seq}
	})
	return save, err
}

// known returns what the directory that protects a file says of it.
func (j *JAS) known(file string) (user userFile, known bool, own func(Lineage) Lineage) {
	n := j.JournalOf(file)
	_ = n.with(func() error { // a JAS with no directory knows nothing
		user, known = n.dir.user(file)
		return nil
	}, Outdated, Damaged, Repairing)
	return user, known, n.own
}

// Knows reports whether a file has been journalized or has had a save recorded.
func (j *JAS) Knows(file string) bool {
	_, known, _ := j.known(file)
	return known
}

// RecordSave makes a finished save the file's last, and recycles the journal
// files that only earlier saves would need.
func (j *JAS) RecordSave(save Save) error {
	n := j.JournalOf(save.File)
	return n.with(func() error {
		user, _ := n.dir.user(save.File)
		if save.Lineage.Journal != n.dir.state().ID || user.stale(save.Lineage) || save.Lineage.Since < user.Forgotten {
			return rc.Conflict.Errorf("%s has been saved again, forgotten or moved to another JAS since this save began", save.File)
		}
		user.Save = &save
		if err := n.update(revision{users: []userFile{user}}); err != nil {
			return err
		}
		if err := n.after.noticeLoss(); err != nil {
			return err
		}
		return n.cycle()
	})
}

// LastSave returns the date of a file's last recorded save, or zero.
func (j *JAS) LastSave(file string) Stamp {
	if user, _, _ := j.known(file); user.Save != nil {
		return user.Save.Lineage.Saved
	}
	return 0
}

// CheckSave refuses to have a file restored from a save if it has been saved again since.
func (j *JAS) CheckSave(file string, save Save) error {
	user, _, own := j.known(file)
	if l, ok := save.of(file); ok && save.Site == j.ID() && user.stale(own(l)) {
		return rc.Conflict.Errorf("this is a stale save of %s, of %v; its last save is of %v: restore that one, or give NCKDATE", file, l.Saved, user.Save.Lineage.Saved)
	}
	return nil
}

// Restore says that the FRU, which has called Reload, loads a save. A rollforward
// can then go on from it: that of the saved file, or else one on a copy. A save
// from another site is an ordinary reload.
func (u *Use) Restore(save Save) {
	u.unit.j.latch.Lock()
	defer u.unit.j.latch.Unlock()
	switch l, ok := save.of(u.guard.name); {
	case save.Site != u.unit.j.ID():
	case ok:
		u.adopted = &l
	case save.Lineage.Origin.File != "":
		u.origin = save.Lineage.Origin
	default:
		u.origin = originOf(save.File, save.Lineage)
	}
}

// Unjournaled returns the lineage for contents of a file that the JAS did not see
// being made: a salvaged file, or one from another site.
func (j *JAS) Unjournaled(file string) Lineage {
	n := j.JournalOf(file)
	l := Lineage{Version: Version{j.token(), 1}, Time: j.now()}
	_ = n.with(func() error { // with no directory, they come before all that it will hold
		l.Journal, l.Since = n.dir.state().ID, n.after.here().Seq
		return nil
	}, Damaged)
	return l
}
