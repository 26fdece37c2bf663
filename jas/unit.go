package jas

import (
	"errors"
	"slices"

	"dps7/disk"
)

// UnitID names a unit for as long as its checkpoint matters.
type UnitID string

// A Unit is one step's connection to the JAS. One goroutine uses it at a time.
type Unit struct {
	j  *JAS
	id UnitID
	// Released, if set, is called with the latch held when an FRU's outcome has
	// its place in the journal, which may be before it is durable.
	Released func()
	// Ask, if set, decides what to do when an FRU's Before images cannot be kept: it
	// calls ExtendOn or Waive, or returns an error. Otherwise the system finds room.
	Ask func(*Shortage) error

	entry    chan struct{} // set by Enter
	admitted bool
	media    []disk.Name // for its extensions
	direct   bool        // it leaves SYS.JRNAL to others
	subfile  subfile
	waived   bool // in this FRU
	session  *Session

	uses    []*Use
	touched []*Use // by this FRU
	stats   Stats

	streams []*stream
	read    []*Guard
	records []byte // of the user journal, as a piece holds them

	// The commit that is being waited for.
	awaited    *Journal
	group      *group
	checkpoint *checkpoint
}

// Stats counts a unit's use of the journals.
type Stats struct {
	Before, After bool  // whether it updated a file with that protection
	BeforeBlocks  int64 // the most Before Journal blocks that its files held at once
	BeforeIOs     int64 // its writes to the Before Journal
	AfterImages   int64 // committed
}

// Connect starts a unit.
func (j *JAS) Connect(id UnitID) *Unit { return &Unit{j: j, id: id} }

// Stats returns the counts so far.
func (u *Unit) Stats() Stats {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	return u.stats
}

// Changed reports whether the current FRU has changed anything.
func (u *Unit) Changed() bool { return len(u.touched) > 0 || len(u.records) > 0 }

func (u *Unit) measure() {
	var blocks int64
	for _, use := range u.uses {
		blocks += use.undo.blocks + use.guard.base.blocks
	}
	u.stats.BeforeBlocks = max(u.stats.BeforeBlocks, blocks)
}

// A Use is one unit's updating of one file.
type Use struct {
	unit       *Unit
	guard      *Guard
	stream     *stream
	protection Protection
	watched    bool
	namesake   bool

	// The rest belongs to the current FRU.
	touched bool
	waived  bool // it keeps no Before images
	stalled bool
	images  int64
	undos   int64
	through int64     // of those, how many WriteThrough has put on the volume
	early   *position // of the first piece with its images, if that has been written
	undo    imageLog
	written bitset    // the CIs that it has put on the volume
	breaks  breakKind // set when the After Journal cannot describe it
	adopted *Lineage  // set when it makes a state that the journal knows
	origin  Origin    // set when it makes a copy of another file
	next    Version   // that its commit will make
}

// Use lets the unit update a file. If watched, the file is meant to have After
// protection, so that a change without it is recorded as a discontinuity.
// A unit has one use of a file: a second call returns the first.
func (u *Unit) Use(g *Guard, p Protection, watched bool) *Use {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	if i := slices.IndexFunc(u.uses, func(use *Use) bool { return use.guard == g }); i >= 0 {
		return u.uses[i]
	}
	use := &Use{unit: u, guard: g, stream: u.streamTo(g.journal), protection: p, watched: watched || p.Redoes()}
	if use.watched {
		g.journal.uses++
	}
	u.uses, g.uses = append(u.uses, use), append(g.uses, use)
	return use
}

// Reads says that the unit reads a file which others may be updating, so that no
// commit of its own counts before those that it has seen.
func (u *Unit) Reads(g *Guard) {
	if !slices.Contains(u.read, g) {
		u.read = append(u.read, g)
	}
}

// Namesake says that the file is not the one that the JAS knows by its name, so
// its changes are no discontinuity. The use must have no After protection.
func (u *Use) Namesake() { u.namesake = true }

// Protection is what the use was made with.
func (u *Use) Protection() Protection { return u.protection }

func (u *Use) logical() bool { return u.protection.Redoes() && u.breaks == "" && u.adopted == nil }

func (u *Use) undoes() bool { return u.protection.Undoes() && !u.waived }

func (u *Use) writer() UnitID {
	if u.undoes() {
		return ""
	}
	return u.unit.signature()
}

// WroteLast reports whether the file's last change was one that this unit, in any
// of its runs, made with no protection.
func (u *Use) WroteLast() bool {
	u.unit.j.latch.Lock()
	defer u.unit.j.latch.Unlock()
	return u.guard.lineage.Writer == u.unit.signature()
}

// Begin comes before each change to the file's buffers. The caller holds the latch.
func (u *Use) Begin() error {
	g := u.guard
	if u.touched || g.broken != nil {
		return g.broken
	}
	if !u.undoes() {
		// Nothing will take this change back, so the record of it comes first.
		if _, err := g.nextUnjournaled(u); err != nil {
			return err
		}
	}
	if err := g.enter(u); err != nil {
		return err
	}
	u.touched, u.unit.touched = true, append(u.unit.touched, u)
	u.unit.stats.Before = u.unit.stats.Before || u.protection.Undoes()
	return nil
}

// Log records a change that has been made. The caller holds the latch.
func (u *Use) Log(image Image) error {
	if !u.logical() {
		return nil
	}
	s := u.stream
	s.buffer.addImage(u.guard, image)
	u.images++
	if len(s.buffer.data) < s.limit {
		return nil
	}
	return s.spill()
}

// KeepsHistory reports whether LogUndo is to come before each Log. The caller holds the latch.
func (u *Use) KeepsHistory() bool { return u.guard.history && u.logical() }

// LogUndo records the update that would take back the one about to be logged. The caller holds the latch.
func (u *Use) LogUndo(image Image) {
	u.stream.buffer.addWhole(kindUndo, u.guard, image)
	u.undos++
}

// Reload says that the FRU is about to replace the file's contents, as opening
// in OUTPUT mode does. The After Journal does not see such an FRU. The caller
// holds the latch.
func (u *Use) Reload() error {
	u.breaks = reloaded
	if !u.undoes() {
		u.guard.run = 0
		if _, err := u.guard.nextUnjournaled(u); err != nil {
			return err
		}
	}
	return u.Begin()
}

// Settle makes the changes to an unprotected file permanent at once, and starts
// a new token. The caller holds the latch.
func (u *Use) Settle() error {
	if err := u.keep(); err != nil {
		return err
	}
	run := u.guard.run
	err := u.guard.settle()
	u.guard.run = run
	return err
}

// end finishes the use's part in an FRU.
func (u *Use) end() {
	u.unit.j.before.release(&u.undo)
	u.stalled, u.through, u.undos = false, 0, 0
	u.touched, u.images, u.early, u.written, u.breaks, u.adopted, u.origin = false, 0, nil, nil, "", nil, Origin{}
	u.unit.touched = slices.DeleteFunc(u.unit.touched, func(other *Use) bool { return other == u })
}

func (u *Unit) endFRU() {
	for len(u.touched) > 0 {
		u.touched[len(u.touched)-1].end()
	}
	if u.waived {
		for _, use := range u.uses {
			use.waived = false
		}
		u.waived = false
	}
	for _, s := range u.streams {
		s.reset()
	}
	u.records = u.records[:0]
	if u.Released != nil {
		u.Released()
	}
}

// Close ends the unit, after its last Commit or Rollback. A file that no other
// unit is updating is left stable. An error loses no commit: the file waits
// for Recover.
func (u *Unit) Close() (err error) {
	u.j.latch.Lock()
	defer u.j.latch.Unlock()
	for _, use := range u.uses {
		g := use.guard
		if len(g.uses) == 1 && g.token != 0 {
			err = errors.Join(err, g.settle())
		}
		g.uses = slices.DeleteFunc(g.uses, func(other *Use) bool { return other == use })
		if use.watched {
			g.journal.uses--
		}
	}
	for _, n := range u.j.journals {
		_ = n.cycle() // a later call does what this one could not
	}
	if s := u.session; s != nil && s.unit == u {
		s.end()
	}
	u.leave()
	u.uses, u.read, u.streams = nil, nil, nil
	return err
}
