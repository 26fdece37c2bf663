package jas

import (
	"errors"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// A Guard stands between an open file's buffers and its volume. From the file's
// first update until its last Use is closed, it has a token and a control entry.
type Guard struct {
	j       *JAS
	journal *Journal
	file    File
	name    string
	volume  disk.Name

	lineage   Lineage // of what is committed
	uses      []*Use
	snapshots []*Snapshot
	broken    error // only recovery can tell what the file holds
	transient bool
	// history says that its images have Before images of their records beside them, and branched
	// that its next commit does not follow the last one that the journal has of it.
	history, branched bool
	unwritten         int64 // committed images that are only in the buffers and the journal

	token   uint64
	base    imageLog
	subfile subfile
	// run is the run that this guard started, and journaled says of which sort.
	run       uint64
	journaled bool
	// first and last bound the logical commits since the restart point.
	first, last Seq
}

// Guard returns the guard for a file that has just been opened. Call Close.
func (j *JAS) Guard(f File, volume disk.Name) *Guard {
	g := &Guard{j: j, journal: j.JournalOf(f.Blocks().Name()), file: f, name: f.Blocks().Name(), volume: volume, lineage: f.Label().Lineage}
	j.latch.Lock()
	defer j.latch.Unlock()
	g.journal.hold()
	return g
}

// Close says that the file has been closed. The caller holds the latch.
func (g *Guard) Close() { g.journal.release() }

// Journal is the After Journal that protects the file, or would.
func (g *Guard) Journal() *Journal { return g.journal }

// now is the lineage of what is committed, as the file's journal sees it.
func (g *Guard) now() Lineage { return g.journal.own(g.lineage) }

// Err returns the reason why the file's buffers can no longer be trusted. The
// caller holds the latch.
func (g *Guard) Err() error { return g.broken }

// Token is that of the file's label while it is being updated, and otherwise
// zero. The caller holds the latch.
func (g *Guard) Token() uint64 { return g.token }

// Break gives the file up until it has been closed and recovered. The caller
// holds the latch.
func (g *Guard) Break(cause error) {
	if g.broken == nil {
		g.broken = &rc.Error{Code: rc.Of(cause), Cause: cause}
	}
}

// entry returns the next control entry, for the caller to amend.
func (g *Guard) entry() entry {
	e := g.j.control.entries[g.token]
	e.Serial++
	e.Base, e.Undo = g.base.durable, nil
	for _, u := range g.uses {
		if len(u.undo.durable) > 0 {
			e.Undo = append(e.Undo, u.undo.durable)
		}
	}
	return e
}

// enter prepares for u's first change in an FRU. The entry is written before
// the label is marked, so a marked label always had one.
func (g *Guard) enter(u *Use) error {
	j := g.j
	e := j.control.entries[g.token]
	// A recovery has no ID, and leaves the entry to the units that made it.
	known := g.token != 0 && (u.unit.id == "" || slices.Contains(e.Units, u.unit.id))
	redone := u.logical() || g.transient && u.protection.Redoes()
	if known && (e.Redo != nil || !redone) && (e.Exposed || u.undoes()) {
		return nil
	}
	if n := g.journal; n.coupled && isFault(n.fault(), Inactive, Elsewhere) {
		return n.fault()
	}
	label := g.file.Label()
	if g.token == 0 {
		g.branched = g.branches()
		e = entry{Token: j.token(), Name: g.name, Volume: g.volume, JAS: g.journal.name, Header: label.Header, Lineage: g.lineage, Opened: g.journal.after.here().Seq}
	}
	e.Serial++
	e.Exposed, e.Transient = !u.undoes(), g.transient
	if !known {
		e.Units = append(g.presentUnits(e.Units), u.unit.id)
		e.TDS = g.sessionsOf(e.Units)
	}
	if redone && e.Redo == nil {
		if err := g.journal.fault(); err != nil {
			return err
		}
		at, err := g.journal.after.start()
		if err != nil {
			return u.unit.journalFailed(err)
		}
		e.Redo, e.Journal = &at, g.journal.dir.state().ID
	}
	if err := j.control.update(amendment{entries: []entry{e}}); err != nil {
		return err
	}
	if g.token == 0 {
		label.Token, label.System, label.Lineage.Writer = e.Token, j.signature(), u.writer()
		if err := g.file.SetLabel(label); err != nil {
			// On a volume that has failed, only recovery can tell if the label is marked.
			if g.file.Blocks().Err() == nil {
				_ = j.control.update(amendment{dropped: []uint64{e.Token}}) // else recovery drops it
			}
			return err
		}
		g.token, j.active[g] = e.Token, struct{}{}
	}
	j.before.claimHeadroom()
	return nil
}

func (g *Guard) presentUnits(ids []UnitID) []UnitID {
	return slices.DeleteFunc(slices.Clone(ids), func(id UnitID) bool {
		return !slices.ContainsFunc(g.uses, func(u *Use) bool { return u.unit.id == id })
	})
}

func (g *Guard) sessionsOf(ids []UnitID) map[UnitID]string {
	names := map[UnitID]string{}
	for _, u := range g.uses {
		if s := u.unit.session; s != nil && slices.Contains(ids, u.unit.id) {
			names[u.unit.id] = s.tds
		}
	}
	return names
}

// An Overwrite is a CI that is about to be written.
type Overwrite struct {
	CI uint32
	// Use is set when the new contents are its uncommitted work. The volume then
	// has the CI's committed image, or an earlier write of the same FRU.
	Use *Use
}

// Protect makes durable the images that must outlive these writes, which are all of
// one Use or all of none. The caller holds the latch.
func (g *Guard) Protect(writes []Overwrite) error {
	if g.broken != nil || len(writes) == 0 {
		return g.broken
	}
	if err := g.j.inDoubt(); err != nil {
		return err
	}
	for _, w := range writes {
		for _, s := range g.snapshots {
			s.keep(w.CI)
		}
	}
	u, err := writes[0].Use, errElsewhere
	for err == errElsewhere {
		switch {
		case u == nil:
			err = g.logBase(writes)
		case u.undoes():
			err = u.logUndo(writes)
			_, u.stalled = errors.AsType[*Shortage](err)
		default:
			err = nil
		}
	}
	if err != nil {
		return err
	}
	return g.saveLogs()
}

func (g *Guard) logBase(writes []Overwrite) error {
	log, cis := g.baseWriter(), g.j.control.entries[g.token].Header.CIs
	for _, w := range writes {
		if w.CI < cis && !g.logged(w.CI) {
			if err := log.add(w.CI); err != nil {
				return err
			}
		}
	}
	return log.force()
}

func (u *Use) logUndo(writes []Overwrite) error {
	// A rewind may have left the file with fewer CIs than its restart point has.
	g := u.guard
	log, committed := u.undoWriter(), max(g.file.Header(nil).CIs, g.j.control.entries[g.token].Header.CIs)
	for _, w := range writes {
		u.written.add(w.CI)
		if w.CI < committed && !u.undo.holds.has(w.CI) {
			if err := log.add(w.CI); err != nil {
				return err
			}
		}
	}
	return log.force()
}

// logged reports whether recovery can already put a CI back. If only an FRU's
// log has it, the volume may hold that FRU's work, which is no image to keep. What
// a stalled FRU has yet to force does not count, and guards no write.
func (g *Guard) logged(ci uint32) bool {
	return g.base.holds.has(ci) || slices.ContainsFunc(g.uses, func(u *Use) bool { return u.undo.forced.holds.has(ci) })
}

// saveLogs has the control table name all that is durable of the logs.
func (g *Guard) saveLogs() error {
	logs := []*imageLog{&g.base}
	for _, u := range g.uses {
		logs = append(logs, &u.undo)
	}
	logs = slices.DeleteFunc(logs, func(log *imageLog) bool { return log.saved == log.forced.images })
	if len(logs) == 0 {
		return nil
	}
	if err := g.j.control.update(amendment{entries: []entry{g.entry()}}); err != nil {
		return err
	}
	for _, log := range logs {
		log.saved = log.forced.images
	}
	for _, u := range g.uses {
		u.unit.measure()
	}
	return nil
}

// flushCommitted puts all that is committed on the volume, and tells the
// directory how far the file has been journalized.
func (g *Guard) flushCommitted(closing bool) error {
	j, n := g.j, g.journal
	if n.drain(); g.broken != nil {
		return g.broken
	}
	if g.last != 0 {
		if err := g.file.Flush(nil); err != nil {
			return err
		}
		if err := g.file.Blocks().Sync(); err != nil {
			return err
		}
	}
	if j.control.entries[g.token].Redo == nil {
		return nil
	}
	return n.after.record(closing && j.alone(g), func(Seq) (r revision) {
		r.userJournals = n.liveUserJournals()
		if g.last != 0 && !g.transient {
			user, _ := n.dir.user(g.name)
			user.journaled(g.first, g.last)
			user.Tip = g.lineage.Version
			r.users = append(r.users, user)
		}
		return r
	})
}

// alone reports whether no other file is using the After Journal.
func (j *JAS) alone(g *Guard) bool {
	for other := range j.active {
		if other != g && other.journal == g.journal && j.control.entries[other.token].Redo != nil {
			return false
		}
	}
	return true
}

// restartPoint makes what is committed now the state that recovery returns to.
// FRUs that are under way keep their logs, and are not disturbed.
func (g *Guard) restartPoint() error {
	if err := g.flushCommitted(false); err != nil {
		return err
	}
	return g.storeRestartPoint()
}

func (g *Guard) storeRestartPoint() error {
	e := g.entry()
	e.Base, e.Header, e.Lineage, e.Through = nil, g.file.Header(nil), g.lineage, max(e.Through, g.last)
	if e.Redo != nil {
		at := g.horizon()
		e.Redo = &at
	}
	if err := g.j.control.update(amendment{entries: []entry{e}}); err != nil {
		return err
	}
	g.j.before.release(&g.base)
	g.j.before.claimHeadroom()
	g.last = 0
	g.j.restartPoints++
	return nil
}

// horizon is the position before every image of the file that has yet to commit.
func (g *Guard) horizon() position { return g.beforeEarlyImages(g.journal.after.here()) }

func (g *Guard) beforeEarlyImages(at position) position {
	for _, u := range g.uses {
		if u.early != nil && u.logical() && u.early.Seq <= at.Seq {
			at = *u.early
		}
	}
	return at
}

// settle leaves the file stable on its volume, with no control entry. If that
// fails, the entry stays for recovery.
func (g *Guard) settle() error {
	j := g.j
	if g.token == 0 {
		return g.broken
	}
	err := g.flushCommitted(true)
	if err == nil {
		err = g.file.SetLabel(Label{Header: g.file.Header(nil), Lineage: g.lineage})
	}
	if err == nil {
		// The file is safe now. An entry that stays is dropped by recovery.
		_ = j.control.update(amendment{dropped: []uint64{g.token}})
	} else {
		g.Break(err)
	}
	j.before.release(&g.base)
	delete(j.active, g)
	g.token, g.run, g.last = 0, 0, 0
	return err
}

func (j *JAS) drain() {
	for _, n := range j.journals {
		n.drain()
	}
}

// drain waits until every piece is durable. If some never will be, it gives up
// the files whose buffers hold their commits. The caller holds the latch.
func (n *Journal) drain() {
	j, a := n.j, n.after
	a.mu.Lock()
	if g := a.newest(); g != nil {
		_ = a.waitLocked(g) // a failure shows in a.lost
	}
	durable, lost := a.durable, a.lost
	a.lost = nil
	a.mu.Unlock()
	refused := false // a Commit is to fail
	for u := range j.waiting {
		if u.awaited == n {
			refused = refused || u.group.err != nil
			u.hear()
		}
	}
	if lost == nil {
		return
	}
	ahead := slices.DeleteFunc(j.activeGuards(), func(g *Guard) bool { return g.journal != n || g.last <= durable })
	if len(ahead) > 0 && !refused {
		n.rescue(ahead)
	}
	for _, g := range ahead {
		g.Break(lost)
	}
}
