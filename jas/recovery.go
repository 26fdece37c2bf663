package jas

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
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

func (j *JAS) recoverFile(e entry, s *survey, doubt error, r *Recovery) (needed bool, err error) {
	g, closeFile, err := j.config.Open(e.Volume, e.Name)
	switch {
	case errors.Is(err, disk.ErrNoFile) && (!e.Transient || e.Redo == nil):
		return false, j.drop(e)
	case errors.Is(err, disk.ErrDamaged), errors.Is(err, disk.ErrFailed):
		r.Stage = Opening
		fallthrough
	case err != nil:
		return true, err
	}
	defer closeFile()
	r.Stage = Opening
	if err := g.file.Blocks().Err(); err != nil {
		return true, err // its label may not be the one that the next mount finds
	}
	if token := g.file.Label().Token; token != e.Token && e.Lost {
		return true, fmt.Errorf("the %s that is on %s now is another file", e.Name, e.Volume)
	} else if token != e.Token {
		// The crash came before the label was marked, or after it was cleared.
		return false, j.drop(e)
	}
	if r.Unstable = e.Exposed; r.Unstable {
		if j.config.Unstable != nil {
			if err := j.config.Unstable(*r); err != nil {
				return true, err
			}
		}
		return true, j.drop(e)
	}
	if r.Stage = Connecting; doubt != nil {
		return true, doubt
	}
	n := j.Journal(e.JAS)
	j.latch.Lock()
	n.hold() // the file may have been linked to another JAS since
	g.journal.release()
	g.journal, g.transient = n, e.Transient
	j.latch.Unlock()
	return true, n.recoverOpen(g, e, s, r)
}

func (n *Journal) recoverOpen(g *Guard, e entry, s *survey, r *Recovery) (err error) {
	j := n.j
	t := &target{Rollforward: &Rollforward{File: e.Name}}
	if r.Stage = Reading; s != nil {
		for _, m := range n.after.snapshot().mediaAfter(e.Redo.Seq) {
			r.Media = append(r.Media, m.Volume)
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
	r.Stage = RollingBack
	if r.CIs, err = j.rollBack(g, e); err != nil {
		return err
	}
	r.Stage = Closing
	unit := j.Connect("")
	t.use = unit.Use(g, Before, false)
	if s != nil && len(t.path.runs) > 0 {
		err = n.redo(unit, s, t, r)
	}
	if err == nil {
		j.latch.Lock()
		err = n.retract(e, g.lineage.Version)
		j.latch.Unlock()
	}
	if err != nil {
		unit.Rollback()
		j.latch.Lock()
		g.Break(err) // keeps the entry
		j.latch.Unlock()
	}
	return unit.Close()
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

func (n *Journal) redo(unit *Unit, s *survey, t *target, r *Recovery) error {
	err := n.replay(context.Background(), s, []*target{t}, RollforwardOptions{})
	r.Commits, r.Records = t.Commits, t.Puts+t.Rewrites+t.Deletes
	switch {
	case err != nil:
		r.Stage = Reading
		return err
	case t.Errors > 0:
		r.Stage, r.Errors = Applying, t.Errors
		return rc.JrnalErr.Errorf("the After Journal does not match %s: %s", t.File, t.Warnings[0])
	case t.Err != nil:
		r.Stage, r.Errors = Applying, 1 // it stops at the first
		return t.Err
	}
	return unit.Commit(nil)
}

func (j *JAS) drop(e entry) error {
	j.latch.Lock()
	defer j.latch.Unlock()
	err := j.control.update(amendment{dropped: []uint64{e.Token}})
	j.before.sweep()
	return err
}
