package tape

import (
	"errors"
	"fmt"
	"io"
)

// Checkpoint is a durable point in a file being written, from which Resume goes on.
type Checkpoint struct {
	Reel     int64 // which of the file's reels, from 1
	File     int64 // the file's Number on that reel
	Blocks   int64 // its data blocks on that reel
	Records  int64 // written on all reels since Create or Append
	Checksum int64 // of its data so far, by which Resume knows the reel
}

// Checkpoint ends the current block, even if short, and syncs the reel.
func (w *Writer) Checkpoint() (Checkpoint, error) {
	w.endBlock()
	switch {
	case w.err != nil:
	case !w.labelled() && w.reel.Container() == SIMH:
		w.fail(w.reel.store.syncGuarded(simhEnd))
	default:
		w.fail(w.reel.Sync())
	}
	if w.err != nil {
		return Checkpoint{}, w.err
	}
	return Checkpoint{
		Reel: int64(w.file.Reel), File: int64(w.file.Number), Blocks: w.file.Blocks,
		Records: w.records, Checksum: int64(w.sum),
	}, nil
}

// Resume goes on writing a file from a checkpoint taken on this reel, and erases
// what follows it, garbage or not. It first reads the file up to there: if that
// is not what the checkpoint saw, it returns ErrWrongReel and changes nothing.
// The format is used only where no label gives one.
func (r *Reel) Resume(c Checkpoint, format Format, next NextReel) (*Writer, error) {
	walk, err := r.walkToWrite()
	if err != nil {
		return nil, err
	}
	e, err := walk.findCheckpointed(c)
	if err != nil {
		return nil, err
	}
	at, sum, err := r.sumBlocks(e, c.Blocks)
	if err != nil {
		return nil, err
	}
	if int64(sum) != c.Checksum {
		return nil, fmt.Errorf("%w: file %d does not hold the data of the checkpoint", ErrWrongReel, e.Number)
	}
	e.Blocks = c.Blocks
	w, err := extend(walk, e, format, next)
	if err != nil {
		return nil, err
	}
	w.sum, w.records = sum, c.Records
	return w.startAt(at)
}

func (w *walker) findCheckpointed(c Checkpoint) (*entry, error) {
	if c.File < 1 || c.File > maxWalkedFiles || c.Blocks < 0 {
		return nil, fmt.Errorf("%w: %+v is no checkpoint", ErrWrongReel, c)
	}
	n := int(c.File)
	var e *entry
	var err error
	if w.volume.Labels == Unlabelled && c.Blocks == 0 {
		// Nothing of the file need be on the tape yet.
		err = w.skipTo(n)
		e = &entry{File: File{Number: n, FSN: n, Reel: 1}, data: w.at}
	} else {
		e, err = w.find(n)
	}
	switch {
	case errors.Is(err, ErrNoFile) || errors.Is(err, ErrDamaged):
		return nil, fmt.Errorf("%w: %w", ErrWrongReel, err)
	case err != nil:
		return nil, err
	case int64(e.Reel) != c.Reel:
		return nil, fmt.Errorf("%w: this is reel %d of the file, and the checkpoint is on reel %d", ErrWrongReel, e.Reel, c.Reel)
	}
	return e, nil
}

// Append goes on writing the last file of the reel, which must be Complete and
// is read through first. Its trailer is erased, so the file is unfinished until
// Close. To be able to undo the append, use End and Resume instead.
// The format is used only where no label gives one.
func (r *Reel) Append(format Format, next NextReel) (*Writer, error) {
	walk, at, sum, err := r.readLast()
	if err != nil {
		return nil, err
	}
	w, err := extend(walk, walk.previous, format, next)
	if err != nil {
		return nil, err
	}
	w.sum = sum
	return w.startAt(at)
}

// End returns the checkpoint after the last record of the last file, which must
// be Complete. It changes nothing, so the checkpoint can be stored before Resume
// erases the trailer.
func (r *Reel) End() (Checkpoint, error) {
	walk, _, sum, err := r.readLast()
	if err != nil {
		return Checkpoint{}, err
	}
	e := walk.previous
	return Checkpoint{Reel: int64(e.Reel), File: int64(e.Number), Blocks: e.Blocks, Checksum: int64(sum)}, nil
}

// readLast checks the last file, and returns the position and checksum after its data.
func (r *Reel) readLast() (walk *walker, at Position, sum checksum, err error) {
	if walk, err = r.walkToWrite(); err != nil {
		return nil, at, 0, err
	}
	for {
		e, err := walk.skipFile()
		if err != nil {
			return nil, at, 0, err
		}
		if e == nil {
			break
		}
	}
	e := walk.previous
	switch {
	case e == nil:
		return nil, at, 0, walk.noFile(1)
	case e.Err != nil:
		return nil, at, 0, e.Err
	case e.State == Continued:
		return nil, at, 0, fmt.Errorf("%w: file %d ends on a later reel", ErrWrongReel, e.Number)
	}
	if at, sum, err = r.sumBlocks(e, e.Blocks); err != nil {
		return nil, at, 0, err
	}
	e.checkSum(sum)
	return walk, at, sum, e.Err
}

// sumBlocks returns the position and the checksum after a file's first n blocks.
func (r *Reel) sumBlocks(e *entry, n int64) (Position, checksum, error) {
	at := e.data
	sum, _ := e.labels.hdr2.checksum()
	for i := range n {
		f, err := r.frameAt(at, withData)
		switch {
		case err == io.EOF || err == nil && f.kind == markFrame:
			return at, 0, fmt.Errorf("%w: file %d has %d blocks, not %d", ErrWrongReel, e.Number, i, n)
		case err != nil:
			return at, 0, fmt.Errorf("file %d: %w", e.Number, err)
		}
		at, sum = f.next, sum.add(f.data)
	}
	return at, sum, nil
}

// extend returns a writer for a file that exists, without touching the reel.
func extend(walk *walker, e *entry, given Format, next NextReel) (*Writer, error) {
	e.completeFormat(given)
	format, err := e.Format.forWriting()
	if err != nil {
		return nil, fmt.Errorf("file %d: %w", e.Number, err)
	}
	switch {
	case walk.volume.Labels == ANSI && e.labels.hdr2.number(formatPrefixANSI) > 0:
		return nil, fmt.Errorf("file %d: %w", e.Number, format.unusable("its blocks start with a prefix of another system's"))
	case e.labels.hdr2 == (label{}):
		e.labels.hdr2 = format.label()
	case format.Records != e.Format.Records:
		// The header on the tape does not announce spanned records.
		format.Records, format.RecordSize = e.Format.Records, format.segmentRoom()
	}
	e.Format, e.State = format, Unfinished
	return newWriter(walk, e, next), nil
}
