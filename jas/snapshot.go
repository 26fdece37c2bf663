package jas

import (
	"context"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// A Snapshot is a copy of what a file had committed at one moment, made while
// steps go on updating it. A CI that is about to be overwritten is copied first.
type Snapshot struct {
	Save Save
	// Label makes the work file a stable file, once Fill has returned.
	Label Label

	g      *Guard
	work   *disk.File
	copied bitset
	block  []byte
	err    error
}

// BeginSnapshot starts a copy into a work file that has the file's block size.
// It is BeginSave for a dynamic save. Call End.
func (g *Guard) BeginSnapshot(work *disk.File, toRecord bool) (*Snapshot, error) {
	j := g.j
	j.latch.Lock()
	defer j.latch.Unlock()
	if g.broken != nil {
		return nil, g.broken
	}
	if g.token != 0 {
		if j.control.entries[g.token].Exposed {
			return nil, rc.Busy.Errorf("%s is being updated with JOURNAL=NO, so it has no committed state to save", g.name)
		}
		if err := g.restartPoint(); err != nil {
			return nil, err
		}
	}
	s := &Snapshot{g: g, work: work, Label: Label{Header: g.file.Header(nil)}, block: make([]byte, work.BlockSize())}
	if err := work.Grow(int64(s.Label.Header.CIs), 0); err != nil {
		return nil, err
	}
	// Where the volume has an FRU's work, its log has the committed CI.
	for _, u := range g.uses {
		if err := j.before.restore(u.undo.durable, g.token, work, func(ci uint32) { s.copied.add(ci) }); err != nil {
			return nil, err
		}
	}
	var err error
	if s.Save, err = g.beginSave(toRecord); err != nil {
		return nil, err
	}
	s.Save.Dynamic = true
	g.snapshots = append(g.snapshots, s)
	return s, nil
}

// keep copies a CI, unless that has been done. A failure is the snapshot's alone.
func (s *Snapshot) keep(ci uint32) {
	if s.err != nil || ci >= s.Label.Header.CIs || !s.copied.add(ci) {
		return
	}
	if s.err = s.g.file.Blocks().ReadBlocks(int64(ci), s.block); errors.Is(s.err, disk.ErrDamaged) {
		// It may be in no use. If it is, zeros read as damage too.
		clear(s.block)
	} else if s.err != nil {
		return
	}
	s.err = s.work.WriteBlocks(int64(ci), s.block)
}

// Fill copies the CIs that no update has caused to be copied.
func (s *Snapshot) Fill(ctx context.Context) error {
	const batch = 32 // CIs for each hold of the latch
	for first := uint32(0); first < s.Label.Header.CIs; first += batch {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		s.g.j.latch.Lock()
		for ci := range uint32(batch) {
			s.keep(first + ci)
		}
		err := s.err
		s.g.j.latch.Unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

// End stops the copying.
func (s *Snapshot) End() {
	s.g.j.latch.Lock()
	defer s.g.j.latch.Unlock()
	s.g.snapshots = slices.DeleteFunc(s.g.snapshots, func(other *Snapshot) bool { return other == s })
}
