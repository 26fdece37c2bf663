package jas

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Recovery is what became of a file that was being updated at a crash.
type Recovery struct {
	File   string
	Volume disk.Name
	Units  []UnitID
	// TDS has the name of each of Units that is one.
	TDS map[UnitID]string
	// JAS is the one that has the file's images, if it has After protection.
	JAS Name
	// Media are the disks of the journal files that had to be read.
	Media []disk.Name
	// CIs were rolled back, and then Commits were applied again. Of their images,
	// Records were applied and Errors could not be.
	CIs                      int
	Commits, Records, Errors int64
	// Unstable is set for a file with no protection, which may be inconsistent.
	Unstable bool
	// Err is why the file is unavailable. Recovery will try it again.
	Err error
	// Stage is where that happened.
	Stage Stage
	// Transient says that the file is a TDS's own. If it is Lost, its JAS is Damaged
	// until it is recovered, or a Salvage or Rebuild leaves it Unstable.
	Transient, Lost bool
}

// A Stage is a part of the recovery of a file.
type Stage int

const (
	Finding     Stage = iota // the file, on its disk
	Opening                  // it
	Connecting               // to its JAS
	Reading                  // the After Journal
	RollingBack              // to the restart point
	Applying                 // After images
	Closing                  // the file, which writes them
)

func (e entry) recovery(unstable bool) Recovery {
	r := Recovery{File: e.Name, Volume: e.Volume, Units: e.Units, TDS: e.TDS, Unstable: unstable, Transient: e.Transient}
	if e.Redo != nil {
		r.JAS = e.JAS
	}
	return r
}

// A mending is the recovery of one file.
type mending struct {
	Recovery
	j      *JAS
	e      entry
	survey *survey
	needed bool

	guard     *Guard
	closeFile func()
	// These are set once it is back at its restart point.
	unit   *Unit
	target *target
}

// maxGroup bounds the files that a recovery has open at once.
const maxGroup = 64

// replayGroups puts together the files that one reading of the After Journal can serve.
// They start on one volume, so as to need no more drives than one of them does. A file
// whose history has a gap goes alone.
func replayGroups(files []*mending) (groups [][]*mending) {
	whole := func(m *mending) bool { return m.survey != nil && len(m.survey.files[m.File].holes) == 0 }
	for _, m := range files {
		i := slices.IndexFunc(groups, func(g []*mending) bool {
			return whole(m) && whole(g[0]) && g[0].survey == m.survey && g[0].Volume == m.Volume && len(g) < maxGroup
		})
		if i < 0 {
			groups = append(groups, []*mending{m})
		} else {
			groups[i] = append(groups[i], m)
		}
	}
	return groups
}

func (j *JAS) recoverGroup(group []*mending, surveys map[uint64]*survey) {
	var ready []*mending
	redo := func() {
		for _, m := range redoTogether(ready) {
			m.finish(m.redoAlone())
		}
		ready = nil
	}
	for _, m := range group {
		m.needed, m.Err = m.open(j.doubt(m.e, surveys))
		if errors.Is(m.Err, machine.ErrNoDrive) && ready != nil {
			redo() // their later sections have the drives
			m.needed, m.Err = m.open(j.doubt(m.e, surveys))
		}
		if m.guard != nil {
			m.Err = m.rewind()
		}
		if m.unit != nil {
			ready = append(ready, m)
		} else {
			m.close()
		}
	}
	redo()
}

// redoTogether finishes the files that one replay brings forward, and returns the others,
// back at their restart points. So the trouble of one file is never another's.
func redoTogether(files []*mending) (left []*mending) {
	if len(files) < 2 {
		return files
	}
	var targets []*target
	for _, m := range files {
		if m.behind() {
			targets = append(targets, m.target)
		}
	}
	err := files[0].guard.journal.replay(context.Background(), files[0].survey, targets, RollforwardOptions{})
	for _, m := range files {
		switch t := m.target; {
		case !m.behind():
			m.finish(nil)
		case err == nil && t.Errors == 0 && t.Err == nil:
			m.finish(m.commit(nil))
		default:
			m.unit.Rollback()
			m.target = &target{Rollforward: &Rollforward{File: m.File}, use: t.use, history: t.history, path: t.path}
			left = append(left, m)
		}
	}
	return left
}

// open sets m.guard if the file is to be put back.
func (m *mending) open(doubt error) (needed bool, err error) {
	j, e := m.j, m.e
	g, closeFile, err := j.config.Open(e.Volume, e.Name)
	switch {
	case errors.Is(err, disk.ErrNoFile) && (!e.Transient || e.Redo == nil):
		return false, j.drop(e)
	case errors.Is(err, disk.ErrDamaged), errors.Is(err, disk.ErrFailed):
		m.Stage = Opening
		fallthrough
	case err != nil:
		return true, err
	}
	m.closeFile, m.Stage = closeFile, Opening
	if err := g.file.Blocks().Err(); err != nil {
		return true, err // its label may not be the one that the next mount finds
	}
	if token := g.file.Label().Token; token != e.Token && e.Lost {
		return true, fmt.Errorf("the %s that is on %s now is another file", e.Name, e.Volume)
	} else if token != e.Token {
		// The crash came before the label was marked, or after it was cleared.
		return false, j.drop(e)
	}
	if m.Unstable = e.Exposed; m.Unstable {
		if j.config.Unstable != nil {
			if err := j.config.Unstable(m.Recovery); err != nil {
				return true, err
			}
		}
		return true, j.drop(e)
	}
	if m.Stage = Connecting; doubt != nil {
		return true, doubt
	}
	n := j.Journal(e.JAS)
	j.latch.Lock()
	defer j.latch.Unlock()
	n.hold() // the file may have been linked to another JAS since
	g.journal.release()
	g.journal, g.transient, m.guard = n, e.Transient, g
	return true, nil
}

// rewind finds the commits that follow the file's restart point, and puts it back there.
func (m *mending) rewind() (err error) {
	n, e, s := m.guard.journal, m.e, m.survey
	t := &target{Rollforward: &Rollforward{File: e.Name}}
	if m.Stage = Reading; s != nil {
		for _, medium := range n.after.snapshot().mediaAfter(e.Redo.Seq) {
			m.Media = append(m.Media, medium.Volume)
		}
		// The entry may have moved on since the survey, by a forced commit.
		t.history = s.files[e.Name]
		user, _ := n.dir.user(e.Name)
		if e.Transient {
			user.Last = t.history.lastPossible()
		}
		t.history.start.Version = e.Lineage.Version
		t.history.stretches = slices.DeleteFunc(t.history.stretches, func(s stretch) bool { return s.to.Seq <= e.Through })
		if t.path, err = t.history.path(userFile{Last: user.Last}, 0, 0); err != nil {
			return err
		}
	}
	m.Stage = RollingBack
	if m.CIs, err = m.j.rollBack(m.guard, e); err != nil {
		return err
	}
	m.Stage, m.unit, m.target = Closing, m.j.Connect(""), t
	t.use = m.unit.Use(m.guard, Before, false)
	return nil
}

// behind reports whether it has commits to be applied again.
func (m *mending) behind() bool { return m.survey != nil && len(m.target.path.runs) > 0 }

func (m *mending) redoAlone() error {
	if !m.behind() {
		return nil
	}
	return m.commit(m.guard.journal.replay(context.Background(), m.survey, []*target{m.target}, RollforwardOptions{}))
}

// commit follows a replay, which gave err.
func (m *mending) commit(err error) error {
	t := m.target
	m.Commits, m.Records = t.Commits, t.Puts+t.Rewrites+t.Deletes
	switch {
	case err != nil:
		m.Stage = Reading
		return err
	case t.Errors > 0:
		m.Stage, m.Errors = Applying, t.Errors
		return rc.JrnalErr.Errorf("the After Journal does not match %s: %s", t.File, t.Warnings[0])
	case t.Err != nil:
		m.Stage, m.Errors = Applying, 1 // it stops at the first
		return t.Err
	}
	return m.unit.Commit(nil)
}

func (m *mending) finish(err error) {
	j, g := m.j, m.guard
	if err == nil {
		j.latch.Lock()
		err = g.journal.retract(m.e, g.lineage.Version)
		j.latch.Unlock()
	}
	if err != nil {
		m.unit.Rollback()
		j.latch.Lock()
		g.Break(err) // keeps the entry
		j.latch.Unlock()
	}
	m.Err = m.unit.Close()
	m.close()
}

func (m *mending) close() {
	if m.closeFile != nil {
		m.closeFile()
	}
	m.Lost = m.needed && m.Err != nil && m.j.noteLoss(m.e.Token)
}

// rollBack returns a file to its restart point, and hands its entry to g.
func (j *JAS) rollBack(g *Guard, e entry) (cis int, err error) {
	j.latch.Lock()
	defer j.latch.Unlock()
	blocks := g.file.Blocks()
	var restored bitset
	for _, spans := range append(slices.Clone(e.Undo), e.Base) {
		err := j.before.restore(spans, e.Token, blocks, func(ci uint32) {
			if restored.add(ci) {
				cis++
			}
		})
		if err != nil {
			return cis, err
		}
	}
	if err := blocks.Sync(); err != nil {
		return cis, err
	}
	if err := g.file.Reset(e.Header); err != nil {
		return cis, err
	}
	e.Serial, e.Undo, e.Base, e.Lost = e.Serial+1, nil, nil, false
	if err := j.control.update(amendment{entries: []entry{e}}); err != nil {
		return cis, err
	}
	g.token, g.lineage, j.active[g] = e.Token, e.Lineage, struct{}{}
	j.before.sweep()
	return cis, nil
}

func (j *JAS) drop(e entry) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	err := j.control.update(amendment{dropped: []uint64{e.Token}})
	j.before.sweep()
	return err
}
