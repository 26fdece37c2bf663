package jas

import "slices"

// An FRU that has images in several After Journals cannot commit with a write to
// one of them. Its last piece for each goes into the control table instead, in one
// update, which is the commit. Each journal then owes that piece: it takes no other
// until it has written it, and until then its readers find it at the end.

// jointPiece is the most images that go into the control table with a commit.
const jointPiece = 4 << 10

func (u *Unit) commitJointly(streams []*stream, forced []forcedFile, cp *checkpoint) error {
	j := u.j
	for _, s := range streams {
		if len(s.buffer.data) > jointPiece {
			if err := s.spill(); err != nil {
				return err
			}
		}
	}
	if j.drain(); u.broken() != nil {
		return u.broken()
	}
	now := j.now()
	var owed []standing
	for _, s := range streams {
		if s.lost != nil {
			return s.lost
		}
		undo := s.addCommit(nil, nil)
		p, err := s.journal.after.prepare(slices.Clone(s.buffer.data), piece{fru: s.fru, index: s.pieces, commits: true}, now)
		if undo(); err != nil {
			return err
		}
		known := s.journal.standing()
		s.commit, known.Owed = p, p.raw
		owed = append(owed, known)
	}
	if err := j.commitForced(forced, cp, owed); err != nil {
		return err
	}
	for _, s := range streams {
		s.journal.after.owe(s.commit)
	}
	images, spilled := u.advance()
	for _, s := range streams {
		s.journal.after.catchUp()
	}
	u.absorb(spilled)
	u.committed(images)
	return nil
}

// prepare gives a piece its number and finds room for it, but does not append it.
// The latch must be held until it is owed or given up.
func (a *afterJournal) prepare(data []byte, p piece, now Stamp) (piece, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.makeRoom(len(data)); err != nil {
		return p, err
	}
	return a.number(data, p, now), nil
}

func (a *afterJournal) owe(p piece) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.owed = &p
	a.count(p)
}

// catchUp writes the piece that is owed, if it can. The commit stands either way.
// The caller holds the latch.
func (a *afterJournal) catchUp() {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.pay()
}

// debt returns the piece that is owed, unless it turns out to have been written
// before a crash. The caller holds a.mu.
func (a *afterJournal) debt() *piece {
	if a.owed != nil && a.owed.Seq <= a.n.dir.lastPiece().Seq {
		a.owed = nil
	}
	return a.owed
}

func (a *afterJournal) pay() error {
	if a.owed == nil {
		return nil
	}
	if err := a.closeTail(); err != nil {
		return unreachable(err)
	}
	p := a.debt()
	if p == nil {
		return nil
	}
	if err := a.findRoom(len(p.raw)); err != nil {
		return err
	}
	a.writing = &group{data: p.raw, first: p.mark, last: p.mark, commits: 1}
	err := a.write(a.writing)
	a.writing.done, a.writing = true, nil
	a.changed.Broadcast()
	if err == nil {
		a.owed = nil
	}
	return err
}
