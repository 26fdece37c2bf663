package jas

import "slices"

// A Rollback is what became of one file when an FRU failed.
type Rollback struct {
	File string
	CIs  int  // put back as they were
	Kept bool // the file has no Before protection, and keeps the changes
	Err  error
}

// Rollback ends the FRU without committing it. It reports on each protected
// file that the unit uses, and on each unprotected one that the FRU changed.
func (u *Unit) Rollback() []Rollback {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	var report []Rollback
	for _, use := range u.uses {
		r := Rollback{File: use.guard.name, Kept: !use.undoes()}
		switch {
		case !r.Kept:
			r.CIs, r.Err = use.rollback()
		case use.touched:
			r.Err = use.keep()
		default:
			continue
		}
		report = append(report, r)
	}
	u.endFRU()
	return report
}

func (u *Use) rollback() (cis int, err error) {
	g := u.guard
	defer u.end()
	if !u.touched || g.broken != nil {
		return 0, g.broken
	}
	var undone bitset
	count := func(ci uint32) {
		if undone.add(ci) {
			cis++
		}
	}
	g.file.Abort(u, count)
	for ci := range uint32(64 * len(u.written)) {
		if u.written.has(ci) {
			count(ci)
		}
	}
	restored, err := u.restore()
	if err == nil {
		err = g.journal.retract(g.j.control.entries[g.token], g.lineage.Version)
	} else {
		cis = restored
	}
	if g.run != g.lineage.Version.Run {
		g.run = 0
	}
	if err != nil {
		g.Break(err)
	}
	return cis, err
}

// restore puts back the CIs that the FRU overwrote. Images that the control
// table never heard of guard no write, and are left out: they may not be whole.
func (u *Use) restore() (cis int, err error) {
	g := u.guard
	spans := u.undo.durable
	if len(spans) == 0 {
		return 0, nil
	}
	blocks := g.file.Blocks()
	if err := g.j.before.restore(spans, g.token, blocks, func(uint32) { cis++ }); err != nil {
		return cis, err
	}
	if err := blocks.Sync(); err != nil {
		return cis, err
	}
	u.undo.durable = nil
	return cis, g.j.control.update(amendment{entries: []entry{g.entry()}})
}

// keep makes an unprotected file's changes permanent.
func (u *Use) keep() error {
	g := u.guard
	defer u.end()
	if g.broken != nil {
		return g.broken
	}
	f, err := u.force()
	if err == nil {
		err = g.j.commitForced([]forcedFile{f}, nil, nil)
	}
	if err != nil {
		g.Break(err)
	}
	return err
}

// retract drops the record of a discontinuity whose FRU did not commit.
func (n *Journal) retract(e entry, committed Version) error {
	user, _ := n.dir.user(e.Name)
	i := len(user.Breaks) - 1
	if i < 0 || user.Breaks[i].Base != committed || user.Breaks[i].At.Seq <= e.Opened || n.fault() != nil {
		return nil
	}
	user.Breaks = slices.Delete(user.Breaks, i, i+1)
	return n.update(revision{users: []userFile{user}})
}
