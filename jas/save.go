package jas

import "dps7/machine/rc"

// A Save places a copy of a file in the history of a JAS. It travels with the copy.
type Save struct {
	JAS     uint64  `json:"jas"`
	Lineage Lineage `json:"lineage"`
}

// stale reports whether contents are older than the file's last save.
func (u userFile) stale(l Lineage) bool {
	return u.Save != nil && l.Since < u.Save.Lineage.Since && l.Version != u.Save.Lineage.Version
}

// BeginSave describes a file that nobody is updating, for a save of it. If the
// file is behind the After Journal, only a save that is to be recorded gives up
// the commits that it lacks. Any other copy is behind too.
func (g *Guard) BeginSave(toRecord bool) (Save, error) {
	j := g.j
	j.latch.Lock()
	defer j.latch.Unlock()
	j.drain()
	save, lags := Save{j.ID(), g.lineage}, !toRecord && g.behind()
	// The number is made durable, so that no later commit can be given a lower one.
	err := j.after.record(false, func(seq Seq) revision {
		if save.Lineage.Saved = j.now(); !lags {
			save.Lineage.Since = seq
		}
		return revision{seq: seq}
	})
	return save, err
}

// Knows reports whether a file has been journalized or has had a save recorded.
func (j *JAS) Knows(name string) bool {
	_, known := j.dir.user(name)
	return known
}

// RecordSave makes a finished save the file's last, and recycles the journal
// files that only earlier saves would need.
func (j *JAS) RecordSave(name string, save Save) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	user, _ := j.dir.user(name)
	user.Save = &save
	if err := j.dir.update(revision{users: []userFile{user}}); err != nil {
		return err
	}
	if err := j.after.noticeLoss(); err != nil {
		return err
	}
	return j.recycle()
}

// LastSave returns the date of a file's last recorded save, or zero.
func (j *JAS) LastSave(name string) Stamp {
	if user, _ := j.dir.user(name); user.Save != nil {
		return user.Save.Lineage.Saved
	}
	return 0
}

// CheckSave refuses a save of a file that has been saved again since.
func (j *JAS) CheckSave(name string, save Save) error {
	if user, _ := j.dir.user(name); save.JAS == j.ID() && user.stale(save.Lineage) {
		return rc.Conflict.Errorf("this is a stale save of %s, of %v; its last save is of %v: restore that one, or give NCKDATE", name, save.Lineage.Saved, user.Save.Lineage.Saved)
	}
	return nil
}

// Restore says that the FRU, which has called Reload, loads a save of this
// file. A rollforward can then go on from it. A save from another site is an
// ordinary reload.
func (u *Use) Restore(save Save) {
	u.unit.j.latch.Lock()
	defer u.unit.j.latch.Unlock()
	if save.JAS == u.unit.j.ID() {
		u.adopted = &save.Lineage
	}
}

// Unjournaled returns the lineage for contents that the JAS did not see being
// made: a salvaged file, or one from another site.
func (j *JAS) Unjournaled() Lineage {
	return Lineage{Version: Version{j.token(), 1}, Since: j.after.here().Seq, Time: j.now()}
}
