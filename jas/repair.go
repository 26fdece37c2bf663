package jas

import (
	"cmp"
	"slices"
)

// What Salvage and Rebuild have in common.

// beginRepair keeps everybody else out of the journal until end is called.
func (n *Journal) beginRepair(look func(), despite ...FaultKind) (end func(), err error) {
	err = n.with(func() error {
		if err := n.idle(); err != nil {
			return err
		}
		n.drain()
		n.after.mu.Lock()
		n.after.letGo()
		n.after.mu.Unlock()
		n.hold()
		n.repairing = true
		look()
		return nil
	}, despite...)
	return func() {
		n.j.latch.Lock()
		defer n.j.latch.Unlock()
		n.repairing = false
		n.release()
	}, err
}

// commitRepair stores a revision after which the JAS is sound.
func (n *Journal) commitRepair(r revision) error {
	if err := n.update(r); err != nil {
		return err
	}
	n.after.raise(n.dir.state().Seq)
	_ = n.settleUserJournals() // else their next opening or extraction does
	known := n.standing()
	known.Damaged = false
	return n.j.control.update(amendment{standings: []standing{known}})
}

// recount returns the rows of the user files that have commits after a place of
// which the directory has not heard. A gap may hide commits of any file. The
// scanner's functions see each piece and each gap too.
func (n *Journal) recount(v view, after Seq, s scanner) ([]userFile, error) {
	users, changed := map[string]userFile{}, map[string]bool{}
	for _, u := range n.dir.allUsers() {
		users[u.Name] = u
	}
	note := func(name string, first, last Seq, tip *Version) {
		if u := users[name]; last > max(u.Last, u.Forgotten) {
			u.Name = name
			if u.journaled(first, last); tip != nil {
				u.Tip = *tip
			}
			users[name], changed[name] = u, true
		}
	}
	heard, each, gap := n.dir.lastPiece().Seq, s.piece, s.hole
	s.piece = func(p piece) error {
		if each != nil {
			if err := each(p); err != nil {
				return err
			}
		}
		return p.visit(recordVisitor{advance: func(f fileRef, to, _ Version) {
			if !f.transient {
				note(f.name, p.fru-1, p.Seq, &to)
			}
		}})
	}
	s.hole = func(h hole) error {
		for name, u := range users {
			if h.last > heard && !u.tombstone() {
				note(name, h.after, min(h.last, v.end().Seq), nil)
			}
		}
		return gap(h)
	}
	if err := n.scanView(v, position{Seq: after}, s); err != nil {
		return nil, err
	}
	var rows []userFile
	for name := range changed {
		rows = append(rows, users[name])
	}
	slices.SortFunc(rows, func(a, b userFile) int { return cmp.Compare(a.Name, b.Name) })
	return rows, nil
}
