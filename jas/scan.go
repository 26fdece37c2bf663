package jas

import (
	"context"
	"errors"
	"fmt"
	"math"

	"dps7/disk"
)

// A hole is a part of the After Journal that cannot be read. Its pieces are
// in (after, last], and none is older than from or newer than to.
type hole struct {
	after, last Seq
	from, to    Stamp
	endless     bool // it is an end of the journal that has never been read
	cause       error
}

// A scanner has what to do with each piece and each hole, in journal order.
// Either may return errStop. The other fields are optional: with no mount, a
// secondary file is a hole.
type scanner struct {
	piece func(piece) error
	hole  func(hole) error

	ctx      context.Context
	mount    Mounter
	fallOver func(from, to disk.Name, cause error)
}

var errStop = errors.New("stop")

func (s scanner) interrupted() error {
	if s.ctx == nil {
		return nil
	}
	return context.Cause(s.ctx)
}

// A view is the journal as far as it is durable. A primary file that is still Open
// was left by a crash, and its end could not be found.
type view struct {
	recycled    mark
	secondaries []secondaryFile
	primaries   []journalFile
	lost        mark
	owed        *piece
}

// end is the last piece that the view speaks of.
func (v view) end() mark {
	last := latest(v.recycled, v.lost)
	for _, f := range v.secondaries {
		last = latest(last, f.last())
	}
	for _, f := range v.primaries {
		last = latest(last, f.Last)
	}
	if v.owed != nil {
		last = latest(last, v.owed.mark)
	}
	return last
}

// sections lists those of the secondary files, and then each primary file as one.
func (v view) sections() (parts []section) {
	for _, f := range v.secondaries {
		parts = append(parts, f.Sections...)
	}
	for _, f := range v.primaries {
		parts = append(parts, section{f.After, f.Last, f.First.Time})
	}
	return parts
}

// holds reports whether the files have all the pieces of a section.
func (v view) holds(s section) bool {
	covered := s.After.Seq
	for _, part := range v.sections() {
		if part.After.Seq <= covered {
			covered = max(covered, part.Last.Seq)
		}
	}
	return covered >= s.Last.Seq
}

func (a *afterJournal) snapshot() view {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.closeTail() // the scan reports the cause as a hole
	d := a.n.dir
	// A transfer may move pieces between these lines, but then both lists have them.
	v := view{owed: a.debt()}
	v.primaries, _ = d.files()
	v.secondaries, _ = d.secondaryFiles()
	v.recycled, v.lost = d.state().Recycled, d.state().Lost
	if a.current != nil {
		v.primaries[len(v.primaries)-1] = a.current.journalFile
		v.primaries[len(v.primaries)-1].Open = false
	}
	return v
}

// scan reads the After Journal from a position on.
func (n *Journal) scan(from position, s scanner) error {
	return n.scanView(n.after.snapshot(), from, s)
}

func (n *Journal) scanView(v view, from position, s scanner) error {
	each := s.piece
	if s.ctx != nil {
		s.piece = func(p piece) error {
			if err := s.interrupted(); err != nil {
				return err
			}
			return each(p)
		}
	}
	w := walk{n: n, s: s, from: from, covered: mark{Seq: from.Seq}}
	if err := w.run(v); err != errStop {
		return err
	}
	return nil
}

// A walk goes through files that may overlap, or have gaps between them.
type walk struct {
	n       *Journal
	s       scanner
	from    position
	covered mark
}

// reach reports a hole if the pieces up to a place have not all been covered.
func (w *walk) reach(to mark, cause string) error {
	if to.Seq <= w.covered.Seq {
		return nil
	}
	gap := hole{after: w.covered.Seq, last: to.Seq, from: w.covered.Time, to: to.Time, cause: errors.New(cause)}
	w.covered = to
	return w.s.hole(gap)
}

func (w *walk) run(v view) error {
	if err := w.reach(v.recycled, "its oldest files have been recycled"); err != nil {
		return err
	}
	for _, f := range v.secondaries {
		if err := w.secondary(f); err != nil {
			return err
		}
	}
	for _, f := range v.primaries {
		if err := w.reach(f.After, "the file before "+f.Name+" is missing"); err != nil {
			return err
		}
		if f.Open || f.End > 0 && f.Last.Seq > w.covered.Seq {
			if err := w.n.scanFile(f, position{w.covered.Seq, w.from.Ordinal, w.from.Block}, w.s); err != nil || f.Open {
				return err
			}
			w.covered = f.Last
		}
	}
	if err := w.reach(v.lost, "its newest file is missing"); err != nil {
		return err
	}
	if v.owed != nil && v.owed.Seq > w.covered.Seq {
		p := *v.owed
		p.at = position{Seq: p.Seq - 1}
		return w.s.piece(p)
	}
	return nil
}

func (w *walk) secondary(f secondaryFile) error {
	c := &secondaryScan{n: w.n, file: f, s: w.s, refused: map[disk.Name]error{}}
	defer c.close()
	for i, section := range f.Sections {
		if err := w.reach(section.After, fmt.Sprintf("the file before %s is missing", w.n.name.JournalFile(1, f.Volumes[0]))); err != nil {
			return err
		}
		if section.Last.Seq > w.covered.Seq {
			if err := c.section(i, mark{w.covered.Seq, max(section.After.Time, section.Began)}); err != nil {
				return err
			}
			w.covered = section.Last
		}
	}
	return nil
}

func (j *JAS) openJournalFile(f journalFile) (blocks *disk.File, release func(), err error) {
	d, err := j.config.Machine.MountDisk(f.Volume)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if blocks, err = d.Open(f.Name); err != nil {
		d.Release()
		return nil, nil, err
	}
	return blocks, d.Release, nil
}

// tags reports whether a frame was written since the file was taken.
func (f journalFile) tags(tag uint64) bool { return tag>>32 == f.Tag>>32 }

func (f journalFile) readFrame(blocks *disk.File, at int64, buf []byte) (disk.Frame, error) {
	frame, err := blocks.ReadFrame(at, buf)
	if err == nil && !f.tags(frame.Tag) {
		err = &disk.BlockError{Volume: f.Volume, File: f.Name, Block: at, Err: fmt.Errorf("%w: it holds an older journal", disk.ErrDamaged)}
	}
	return frame, err
}

func (n *Journal) scanFile(f journalFile, from position, s scanner) error {
	// last is just before the next piece.
	last := mark{max(from.Seq+1, f.First.Seq) - 1, f.First.Time}
	rest := func(cause error) error {
		h := hole{after: last.Seq, last: f.Last.Seq, from: last.Time, to: f.Last.Time, endless: f.Open, cause: cause}
		if f.Open {
			h.last, h.to = math.MaxUint64, math.MaxInt64
		}
		return s.hole(h)
	}
	blocks, release, err := n.j.openJournalFile(f)
	if err != nil {
		return rest(err)
	}
	defer release()
	var at int64
	if f.Ordinal == from.Ordinal {
		at = from.Block
	}
	var frame disk.Frame
	for at < f.End {
		var gap error
		if frame, gap = f.readFrame(blocks, at, frame.Data); gap != nil {
			var found bool
			if frame, found, _ = blocks.FindFrame(at+1, f.End, f.tags); !found {
				return rest(gap)
			}
		}
		for data := frame.Data; len(data) > 0; {
			var p piece
			if p, data, err = cutPiece(data); err == nil && gap != nil && p.Seq > from.Seq+1 {
				err = s.hole(hole{after: last.Seq, last: p.Seq - 1, from: last.Time, to: p.Time, cause: gap})
			}
			gap = nil
			if p.at = (position{p.Seq - 1, f.Ordinal, frame.At}); err == nil && p.Seq > from.Seq {
				last, err = p.mark, s.piece(p)
			}
			if errors.Is(err, errUndecodable) {
				err = &disk.BlockError{Volume: f.Volume, File: f.Name, Block: frame.At, Err: err}
			}
			if err != nil {
				return err
			}
		}
		at = frame.Next
	}
	if f.Open {
		return rest(fmt.Errorf("the end of %s on %s cannot be read", f.Name, f.Volume))
	}
	return nil
}
