package jas

import (
	"slices"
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
	p, err := u.place(cp)
	if err != nil {
		return err
	}
	if err := u.await(p.journal, p.group, cp); err != nil {
		return err
	}
	p.count()
	return nil
}

// place ends the FRU. It leaves to its caller the wait that needs no latch.
func (u *Unit) place(cp *checkpoint) (Placed, error) {
	var room [3]*stream
	streams := room[:0]
	for _, use := range u.touched {
		if use.logical() && !slices.Contains(streams, use.stream) {
			streams = append(streams, use.stream)
		}
	}
	if s := u.recordStream(); s != nil && !slices.Contains(streams, s) {
		streams = append(streams, s)
	}
	idle := !u.Changed() && cp == nil
	seen, tail := u.follow(streams, idle)
	if err := u.broken(); err != nil {
		return Placed{}, err
	}
	if idle {
		u.endFRU()
		return Placed{journal: seen, group: tail}, nil
	}
	forced, err := u.force()
	switch {
	case err != nil:
		return Placed{}, err
	case len(streams) == 1:
		return u.commitLogically(streams[0], forced, cp)
	case len(streams) > 1:
		return Placed{}, u.commitJointly(streams, forced, cp)
	}
	if err := u.j.commitForced(forced, cp, nil); err != nil {
		return Placed{}, err
	}
	u.endFRU()
	return Placed{}, nil
}

// follow sees that the commit does not count before those whose work the FRU has
// read, which may not be durable yet. A journal keeps a logical commit in order
// behind its own. An FRU that writes nothing is given one group to wait for with
// the latch free. Any other is waited for here.
func (u *Unit) follow(streams []*stream, idle bool) (seen *Journal, tail *group) {
	for _, n := range u.j.journals {
		g, lost := n.after.tail()
		own := len(streams) == 1 && streams[0].journal == n
		switch {
		case lost:
			n.drain()
		case g == nil || own:
		case len(streams) == 1 && !u.sees(n):
		case idle && tail == nil:
			seen, tail = n, g
		default:
			n.drain()
		}
	}
	return seen, tail
}

func (u *Unit) sees(n *Journal) bool {
	return slices.ContainsFunc(u.streams, func(s *stream) bool { return s.journal == n }) ||
		slices.ContainsFunc(u.read, func(g *Guard) bool { return g.journal == n })
}

// broken returns the reason why one of the unit's files, or its session, has been given up.
func (u *Unit) broken() error {
	if s := u.session; s != nil && s.failure != nil {
		return s.failure
	}
	for _, use := range u.uses {
		if err := use.guard.broken; err != nil {
			return err
		}
	}
	for _, g := range u.read {
		if g.broken != nil {
			return g.broken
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
	if err := g.file.Blocks().Sync(); err != nil {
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
	j, n, next := g.j, g.journal, g.now()
	next.Time, next.Saved, next.Unfilled, next.Writer, next.Origin = j.now(), 0, false, u.writer(), u.origin
	if g.run != 0 && !g.journaled && (u.breaks == "" || !u.protection.Undoes()) {
		if next.Version.Run != g.run {
			next.Version = Version{Run: g.run}
		}
		next.Version.Commits++
		next.Since = max(next.Since, g.horizon().Seq)
		return next, nil
	}
	next.Version = Version{j.token(), 1}
	user, known := n.dir.user(g.name)
	switch fault := n.fault(); {
	case !known && !u.watched || u.namesake || g.transient:
	case isFault(fault, NotCreated):
		if err := n.noteMissed(); err != nil {
			return next, err
		}
	case fault != nil:
		return next, fault
	default:
		kind := u.breaks
		if kind == "" {
			kind = inhibited
		}
		n.drain()
		err := n.after.record(false, func(seq Seq) revision {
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

func (j *JAS) commitForced(forced []forcedFile, cp *checkpoint, standings []standing) error {
	a := amendment{standings: standings}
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
		g.branched = f.use.adopted != nil
		if g.lineage = f.entry.Lineage; g.run != g.lineage.Version.Run || f.use.adopted != nil {
			g.run = 0
		}
		f.use.end()
	}
	return nil
}

func (u *Unit) commitLogically(s *stream, forced []forcedFile, cp *checkpoint) (Placed, error) {
	j := u.j
	undo := s.addCommit(forced, cp)
	p, group, err := s.appendPiece(true)
	if err != nil {
		undo()
		return Placed{}, err
	}
	s.commit = p
	if len(forced) == 0 && !slices.ContainsFunc(u.touched, func(use *Use) bool { return use.undo.images > 0 }) {
		images, _ := u.advance()
		u.endFRU()
		return Placed{u, s.journal, group, images}, nil
	}
	// A log that the control table still names would undo this commit, so the
	// table is put right before any other FRU can touch those files.
	if err := s.secure(group); err != nil {
		return Placed{}, err
	}
	if cp != nil {
		j.control.journaled(*cp)
	}
	images, spilled := u.advance()
	if len(forced) > 0 {
		if err := j.commitForced(forced, nil, nil); err != nil {
			return Placed{}, j.halt(err) // a restart finds the entries in the After Journal
		}
	}
	u.absorb(spilled)
	u.committed(images)
	return Placed{}, nil
}

// advance makes the FRU's work the committed contents of the files that have its
// images in a journal. It returns how many those are, and the uses that have a log.
func (u *Unit) advance() (images int64, spilled []*Use) {
	u.noteRecords()
	for _, use := range u.touched {
		if !use.logical() {
			continue
		}
		g, p := use.guard, use.stream.commit
		g.file.Commit(use)
		use.early, g.branched = nil, false
		e, since := u.j.control.entries[g.token], g.beforeEarlyImages(position{Seq: p.Seq}).Seq
		g.lineage, g.run, g.journaled = Lineage{Version: use.next, Journal: e.Journal, Since: since, Time: p.Time}, use.next.Run, true
		if g.last == 0 {
			g.first = e.Redo.Seq
		}
		g.last, g.unwritten, images = p.Seq, g.unwritten+use.images-use.through, images+use.images
		if use.undo.images > 0 {
			spilled = append(spilled, use)
		}
	}
	return images, spilled
}

// absorb takes the logs of a committed FRU out of the control table, and ends it.
func (u *Unit) absorb(spilled []*Use) {
	for _, use := range spilled {
		if err := use.guard.absorb(use); err != nil {
			use.guard.Break(err)
		}
	}
	u.endFRU()
}

func (u *Unit) committed(images int64) {
	u.stats.After, u.stats.AfterImages = true, u.stats.AfterImages+images
	for _, s := range u.streams {
		s.journal.sweep()
	}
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
func (u *Unit) await(n *Journal, g *group, cp *checkpoint) error {
	if g == nil {
		return nil
	}
	j := u.j
	u.awaited, u.group, u.checkpoint, j.waiting[u] = n, g, cp, struct{}{}
	j.latch.Unlock()
	err := n.after.wait(g)
	j.latch.Lock()
	if err != nil {
		n.drain()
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
	u.awaited, u.group, u.checkpoint = nil, nil, nil
	delete(u.j.waiting, u)
}

// restartInterval is how much of an After Journal a warm restart may have to apply.
// Terminals wait for that, so a TDS pays for a shorter one with more writes.
func (j *JAS) restartInterval() int64 {
	buffers := int64(j.config.Machine.BufferBytes())
	if len(j.before.sessions) == 0 {
		return buffers
	}
	return max(buffers/4, min(buffers, 1<<20))
}

// sweep takes restart points as the After Journal grows. A file that cannot
// take one keeps the last, and loses nothing. It also cycles at each new primary
// file, since a TDS may never close.
func (n *Journal) sweep() {
	n.after.mu.Lock()
	bytes := n.after.bytes
	n.after.mu.Unlock()
	if bytes-n.lastSweep >= n.j.restartInterval() {
		n.lastSweep = bytes
		n.takeRestartPoints()
	}
	if ordinal := n.dir.state().Ordinal; ordinal != n.lastCycled {
		n.lastCycled = ordinal
		_ = n.cycle() // a later call does what this one could not
	}
}

func (n *Journal) takeRestartPoints() {
	for _, e := range n.entries() {
		for g := range n.j.active {
			if g.token == e.Token {
				_ = g.restartPoint()
			}
		}
	}
}
