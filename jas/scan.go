package jas

import (
	"errors"
	"fmt"
	"math"

	"dps7/disk"
	"dps7/machine/rc"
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
// Either may return errStop.
type scanner struct {
	piece func(piece) error
	hole  func(hole) error
}

var errStop = errors.New("stop")

// scan reads the durable part of the After Journal from a position on.
func (j *JAS) scan(from position, s scanner) error {
	files, recycled := j.after.snapshot()
	var err error
	if from.Seq < recycled.Seq {
		err = s.hole(hole{after: from.Seq, last: recycled.Seq, to: recycled.Time, cause: errors.New("its oldest files have been recycled")})
	}
	for _, f := range files {
		if err != nil {
			break
		}
		if f.Open || f.End > 0 && f.Last.Seq > from.Seq {
			err = j.scanFile(f, from, s)
		}
	}
	if err == errStop {
		return nil
	}
	return err
}

// snapshot lists the journal's files as far as they are durable. One that is
// still Open was left by a crash, and its end could not be found.
func (a *afterJournal) snapshot() ([]journalFile, mark) {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.closeTail() // the scan reports the cause as a hole
	files, _ := a.j.dir.files()
	if a.current != nil {
		files[len(files)-1] = a.current.journalFile
		files[len(files)-1].Open = false
	}
	return files, a.j.dir.state().Recycled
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

func (j *JAS) scanFile(f journalFile, from position, s scanner) error {
	// last is just before the next piece.
	last := mark{max(from.Seq+1, f.First.Seq) - 1, f.First.Time}
	rest := func(cause error) error {
		h := hole{after: last.Seq, last: f.Last.Seq, from: last.Time, to: f.Last.Time, endless: f.Open, cause: cause}
		if f.Open {
			h.last, h.to = math.MaxUint64, math.MaxInt64
		}
		return s.hole(h)
	}
	blocks, release, err := j.openJournalFile(f)
	if err != nil {
		return rest(err)
	}
	defer release()
	var at int64
	if f.Ordinal == from.Ordinal {
		at = from.Block
	}
	ours := func(tag uint64) bool { return tag>>32 == f.Tag>>32 }
	var frame disk.Frame
	for at < f.End {
		var gap error
		if frame, gap = blocks.ReadFrame(at, frame.Data); gap == nil && !ours(frame.Tag) {
			gap = &disk.BlockError{Volume: f.Volume, File: f.Name, Block: at, Err: fmt.Errorf("%w: it holds an older journal", disk.ErrDamaged)}
		}
		if gap != nil {
			var found bool
			if frame, found, _ = blocks.FindFrame(at+1, f.End, ours); !found {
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

const (
	// tailSearch is how far past a bad frame a later one is looked for.
	tailSearch = 8 << 20
	// lostSeqs is more than the sequence numbers that a lost file can have used.
	lostSeqs = 1 << 32
)

// closeTail finds the end of a journal file that was open at a crash, and
// records it. The caller holds a.mu.
func (a *afterJournal) closeTail() error {
	active, _ := a.j.dir.files()
	if a.current != nil || len(active) == 0 || !active[len(active)-1].Open {
		return nil
	}
	f := active[len(active)-1]
	blocks, release, err := a.j.openJournalFile(f)
	switch {
	case err == nil:
		defer release()
		if err := findEnd(&f, blocks); err != nil {
			return err
		}
	case rc.Of(err) == rc.EfnUnkn:
		f.End, f.Switched = f.End+1, reasonLost
		f.Last = mark{a.seq + lostSeqs, a.j.now()}
	default:
		return err
	}
	f.Open = false
	if err := a.j.dir.update(revision{seq: f.Last.Seq, journals: []journalFile{f}}); err != nil {
		return err
	}
	a.seq = max(a.seq, f.Last.Seq)
	a.durable = a.seq
	return nil
}

// findEnd goes on past damage, which is left for scan to report.
func findEnd(f *journalFile, blocks *disk.File) error {
	ours := func(tag uint64) bool { return tag == f.Tag || tag == markerTag(f.Tag) }
	var frame disk.Frame
	for {
		var err error
		if frame, err = blocks.ReadFrame(f.End, frame.Data); err != nil && !errors.Is(err, disk.ErrDamaged) {
			return err
		}
		if err != nil || !ours(frame.Tag) {
			var found bool
			to := f.End + int64(tailSearch/blocks.BlockSize())
			if frame, found, err = blocks.FindFrame(f.End+1, to, ours); !found {
				return err
			}
		}
		if frame.Tag != f.Tag {
			if last, ok := readMarker(frame.Data); ok && frame.At > f.End {
				f.End, f.Last = frame.At, last
			}
			return nil
		}
		for data := frame.Data; len(data) > 0; {
			var p piece
			if p, data, err = cutPiece(data); err != nil {
				return &disk.BlockError{Volume: f.Volume, File: f.Name, Block: frame.At, Err: err}
			}
			if f.Last = p.mark; f.End == 0 && frame.At == 0 && f.First.Seq == 0 {
				f.First = p.mark
			}
		}
		f.End = frame.Next
	}
}
