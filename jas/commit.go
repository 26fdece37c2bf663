package jas

import (
	"encoding/binary"
	"slices"

	"dps7/disk"
)

// Commit ends the FRU and returns when it is durable. The restart data, if
// any, is stored in the same atomic act. After an error the FRU has not
// committed, unless the power is off; call Rollback.
func (u *Unit) Commit(restart []byte) error {
	j := u.j
	j.latch.Lock()
	defer j.latch.Unlock()
	var cp *checkpoint
	if restart != nil {
		cp = &checkpoint{u.id, j.control.checkpoints[u.id].Serial + 1, slices.Clone(restart)}
	}
	// What the FRU has read may not be durable yet. The journal keeps a logical
	// commit in order behind that; any other waits for it.
	logical := slices.ContainsFunc(u.touched, (*Use).logical)
	idle := len(u.touched) == 0 && cp == nil
	tail, lost := j.after.tail()
	if lost || !logical && !idle {
		j.drain()
	}
	if err := u.broken(); err != nil {
		return err
	}
	if idle {
		u.endFRU()
		return u.await(tail, nil)
	}
	forced, err := u.force()
	if err != nil {
		return err
	}
	if logical {
		return u.commitLogically(forced, cp)
	}
	if err := j.commitForced(forced, cp); err != nil {
		return err
	}
	u.endFRU()
	return nil
}

// broken returns the reason why one of the unit's files has been given up.
func (u *Unit) broken() error {
	for _, use := range u.uses {
		if err := use.guard.broken; err != nil {
			return err
		}
	}
	return nil
}

// A forcedFile has its CIs on the volume, and commits when its entry is stored.
type forcedFile struct {
	use   *Use
	entry entry
}

// force writes out the files that the After Journal will not cover.
func (u *Unit) force() (forced []forcedFile, err error) {
	for _, use := range u.touched {
		if use.logical() {
			continue
		}
		f, err := use.force()
		if err != nil {
			return nil, err
		}
		forced = append(forced, f)
	}
	return forced, u.broken() // forcing may have drained the journal
}

func (u *Use) force() (f forcedFile, err error) {
	g := u.guard
	if g.last != 0 {
		if err := g.restartPoint(); err != nil {
			return f, err
		}
	}
	if err := g.file.Flush(u); err != nil {
		return f, err
	}
	if err := g.file.Blocks().Volume().Sync(); err != nil {
		return f, err
	}
	var lineage Lineage
	if u.adopted != nil {
		lineage = *u.adopted
	} else if lineage, err = g.nextUnjournaled(u); err != nil {
		return f, err
	}
	spans := u.undo.durable
	u.undo.durable = nil
	e := g.entry()
	u.undo.durable = spans
	e.Header, e.Lineage, e.Exposed = g.file.Header(u), lineage, false
	if e.Redo != nil {
		at := g.horizon()
		e.Redo = &at
	}
	return forcedFile{u, e}, nil
}

// nextUnjournaled returns the lineage after a commit that the After Journal
// will not see. It starts a run if need be, and tells the directory.
func (g *Guard) nextUnjournaled(u *Use) (Lineage, error) {
	j, next := g.j, g.lineage
	next.Time, next.Saved, next.Unfilled, next.Writer = j.now(), 0, false, u.writer()
	if g.run != 0 && !g.journaled && (u.breaks == "" || !u.protection.Undoes()) {
		if next.Version.Run != g.run {
			next.Version = Version{Run: g.run}
		}
		next.Version.Commits++
		next.Since = max(next.Since, g.horizon().Seq)
		return next, nil
	}
	next.Version = Version{j.token(), 1}
	if user, known := j.dir.user(g.name); (known || u.watched) && !u.namesake {
		kind := u.breaks
		if kind == "" {
			kind = inhibited
		}
		j.drain()
		err := j.after.record(false, func(seq Seq) revision {
			user.addBreak(discontinuity{mark{seq, next.Time}, kind, g.lineage.Version, next.Version.Run})
			return revision{seq: seq, users: []userFile{user}}
		})
		if err != nil {
			return next, err
		}
	}
	g.run, g.journaled = next.Version.Run, false
	next.Since = g.horizon().Seq
	return next, nil
}

func (j *JAS) commitForced(forced []forcedFile, cp *checkpoint) error {
	var a amendment
	for _, f := range forced {
		a.entries = append(a.entries, f.entry)
	}
	if cp != nil {
		a.checkpoints = append(a.checkpoints, *cp)
	}
	if err := j.control.update(a); err != nil {
		if j.config.System.Err() != nil {
			return j.halt(err)
		}
		return err
	}
	for _, f := range forced {
		g := f.use.guard
		g.file.Commit(f.use)
		if g.lineage = f.entry.Lineage; g.run != g.lineage.Version.Run || f.use.adopted != nil {
			g.run = 0
		}
		f.use.end()
	}
	return nil
}

func (u *Unit) commitLogically(forced []forcedFile, cp *checkpoint) error {
	j := u.j
	records, slots := len(u.buffer.data), len(u.buffer.slots)
	var room [4]Version
	versions := room[:0]
	for _, use := range u.touched {
		g, next := use.guard, Version{}
		if use.logical() {
			if next = (Version{g.run, g.lineage.Version.Commits + 1}); g.run == 0 || !g.journaled {
				next = Version{j.token(), 1}
			}
			u.buffer.addAdvance(g, next, g.lineage.Version)
		}
		versions = append(versions, next)
	}
	for _, f := range forced {
		u.buffer.add(kindEntry, disk.Put("", f.entry).Value)
	}
	u.buffer.add(kindUnit, []byte(u.id))
	if cp != nil {
		var serial [binary.MaxVarintLen64]byte
		u.buffer.add(kindCheckpoint, binary.AppendUvarint(serial[:0], cp.Serial), cp.Data)
	}
	p, group, err := u.appendPiece(true)
	if err != nil {
		u.buffer.data, u.buffer.slots = u.buffer.data[:records], u.buffer.slots[:slots]
		return err
	}
	// A log that the control table still names would undo this commit, so the
	// table is put right before any other FRU can touch those files.
	early := len(forced) == 0 && !slices.ContainsFunc(u.touched, func(use *Use) bool { return use.undo.images > 0 })
	if !early {
		if err := u.secure(group); err != nil {
			return err
		}
		if cp != nil {
			j.control.journaled(*cp)
		}
	}
	var images int64
	var spilled []*Use
	for i, use := range u.touched {
		if g := use.guard; use.logical() {
			g.file.Commit(use)
			use.early = nil
			since := g.beforeEarlyImages(position{Seq: p.Seq}).Seq
			g.lineage, g.run, g.journaled = Lineage{Version: versions[i], Since: since, Time: p.Time}, versions[i].Run, true
			if g.last == 0 {
				g.first = j.control.entries[g.token].Redo.Seq
			}
			g.last, images = p.Seq, images+use.images
			if use.undo.images > 0 {
				spilled = append(spilled, use)
			}
		}
	}
	if early {
		u.endFRU()
		err = u.await(group, cp)
	} else {
		err = u.retireLogs(forced, spilled)
	}
	if err == nil {
		u.stats.After, u.stats.AfterImages = true, u.stats.AfterImages+images
		j.sweep()
	}
	return err
}

// retireLogs takes the logs of a committed FRU out of the control table.
func (u *Unit) retireLogs(forced []forcedFile, spilled []*Use) error {
	j := u.j
	if len(forced) > 0 {
		if err := j.commitForced(forced, nil); err != nil {
			return j.halt(err) // a restart finds the entries in the After Journal
		}
	}
	for _, use := range spilled {
		if err := use.guard.absorb(use); err != nil {
			use.guard.Break(err)
		}
	}
	u.endFRU()
	return nil
}

// absorb takes a restart point that leaves out the log of a committed use.
func (g *Guard) absorb(u *Use) error {
	if err := g.flushCommitted(false); err != nil {
		return err
	}
	u.undo.durable = nil
	return g.storeRestartPoint()
}

// await lets go of the latch until a group is durable.
func (u *Unit) await(g *group, cp *checkpoint) error {
	if g == nil {
		return nil
	}
	j := u.j
	u.group, u.checkpoint, j.waiting[u] = g, cp, struct{}{}
	j.latch.Unlock()
	err := j.after.wait(g)
	j.latch.Lock()
	if err != nil {
		j.drain()
	}
	u.hear()
	return err
}

// hear notes the outcome of the awaited commit. Whoever drains the journal
// does so too, so that no restart point passes a checkpoint without saving it.
func (u *Unit) hear() {
	if u.checkpoint != nil && u.group.err == nil {
		u.j.control.journaled(*u.checkpoint)
	}
	u.group, u.checkpoint = nil, nil
	delete(u.j.waiting, u)
}

// sweep takes restart points once the After Journal has grown by the size of
// the buffer pool, which bounds the work of a warm restart. A file that cannot
// take one keeps the last, and loses nothing.
func (j *JAS) sweep() {
	interval := int64(j.config.Machine.BufferBytes())
	j.after.mu.Lock()
	bytes := j.after.bytes
	j.after.mu.Unlock()
	if bytes-j.lastSweep < interval {
		return
	}
	j.lastSweep = bytes
	for _, e := range j.control.sorted() {
		for g := range j.active {
			if g.token == e.Token && e.Redo != nil {
				_ = g.restartPoint()
			}
		}
	}
}
