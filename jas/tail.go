package jas

import (
	"errors"

	"dps7/disk"
	"dps7/machine/rc"
)

const (
	// tailSearch is how far past a bad frame a later one is looked for.
	tailSearch = 8 << 20
	// lostSeqs is more than the sequence numbers that a lost file can have used.
	lostSeqs = 1 << 32
)

// closeTail finds the end of a journal file that was open at a crash, and
// records it. The caller holds a.mu.
func (a *afterJournal) closeTail() error {
	active, _ := a.n.dir.files()
	if a.current != nil || len(active) == 0 || !active[len(active)-1].Open {
		return nil
	}
	f := active[len(active)-1]
	blocks, release, err := a.n.j.openJournalFile(f)
	switch {
	case err == nil:
		defer release()
		if err := findEnd(&f, blocks, a.n.dir.state().Parameters, false); err != nil {
			return err
		}
	case rc.Of(err) == rc.EfnUnkn:
		f.End, f.Switched = f.End+1, reasonLost
		f.Last = mark{a.seq + lostSeqs, a.n.j.now()}
	default:
		return err
	}
	f.Open = false
	if err := a.n.update(revision{seq: f.Last.Seq, journals: []journalFile{f}}); err != nil {
		return err
	}
	a.seq = max(a.seq, f.Last.Seq)
	a.durable = a.seq
	return nil
}

// findEnd goes on past damage, which is left for scan to report. With reopened, it
// follows the frames that later openings of the file wrote too.
func findEnd(f *journalFile, blocks *disk.File, params Parameters, reopened bool) error {
	holdsPieces := func(tag uint64) bool { return tag == f.Tag || reopened && tag>>32 == f.Tag>>32 && tag > f.Tag }
	ours := func(tag uint64) bool { return holdsPieces(tag) || holdsPieces(markerTag(tag)) }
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
		if !holdsPieces(frame.Tag) {
			if last, ok := readMarker(frame.Data); ok && frame.At > f.End {
				f.End, f.Last = frame.At, last
			}
			return nil
		}
		var commits int64
		for data := frame.Data; len(data) > 0; {
			var p piece
			if p, data, err = cutPiece(data); err != nil {
				return &disk.BlockError{Volume: f.Volume, File: f.Name, Block: frame.At, Err: err}
			}
			if f.Last = p.mark; f.End == 0 && frame.At == 0 && f.First.Seq == 0 {
				f.First = p.mark
			}
			if p.commits {
				commits++
			}
		}
		f.Counts.addWrite(len(frame.Data), commits, params)
		f.LastFrame, f.End, f.Tag = frame.At, frame.Next, frame.Tag
	}
}
