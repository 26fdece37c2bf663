package tape

import (
	"cmp"
	"errors"
	"fmt"
	"io"
)

// NextReel is asked for the nth reel of a file, counted from 1, when the one
// before is done with. That one is synced and is not used again, so it may be
// unloaded. An error ends the reading or writing.
type NextReel func(n int) (*Reel, error)

// ReadOptions adjust the reading of a file. The zero value suits a labelled file
// on one reel.
type ReadOptions struct {
	// Format applies where no label gives one, and supplies a record size that
	// the label leaves zero.
	Format Format

	NextReel NextReel

	// Midway lets reading begin on a reel other than the file's first, at the
	// first whole record. Without it such a reel is ErrWrongReel.
	Midway bool

	// BypassLabels reads the reel as unlabelled: each group of labels is a file.
	BypassLabels bool
}

// Reader reads the records of one file. It needs no closing.
type Reader struct {
	walker   *walker
	entry    *entry
	nextReel NextReel
	at       Position
	sum      checksum

	records    deblocker
	block      []byte // a copy, so that other uses of the reel cannot disturb it
	blockStart int64
	err        error
}

// Open starts reading file n of the reel, counted from 1.
func (r *Reel) Open(n int, opts ReadOptions) (*Reader, error) {
	if err := opts.Format.check(); err != nil {
		return nil, err
	}
	w, err := r.walk()
	if err != nil {
		return nil, err
	}
	if opts.BypassLabels {
		w = &walker{reel: r}
	}
	e, err := w.find(n)
	if err != nil {
		return nil, err
	}
	if e.Reel > 1 && !opts.Midway {
		return nil, fmt.Errorf("file %d: %w: %s is reel %d of a file that starts earlier, in the set of %s",
			n, ErrWrongReel, w.volume.Serial, e.Reel, e.FirstSerial)
	}
	e.completeFormat(opts.Format)
	rd := &Reader{walker: w, entry: e, nextReel: opts.NextReel, at: e.data}
	rd.sum, _ = e.labels.hdr2.checksum()
	rd.records = deblocker{format: e.Format, ansi: w.volume.Labels == ANSI, midway: e.Reel > 1}
	if rd.records.ansi {
		rd.records.prefixBytes = e.labels.hdr2.number(formatPrefixANSI)
	}
	return rd, nil
}

func (e *entry) completeFormat(given Format) {
	if e.labels.hdr2 == (label{}) {
		e.Format = given
	}
	if e.Format.Records.fixed() {
		e.Format.RecordSize = cmp.Or(e.Format.RecordSize, given.RecordSize)
	}
}

// File describes the file on the current reel, with the Format in use. Blocks,
// State and Err are final only once Read has reached the end.
func (rd *Reader) File() File { return rd.entry.File }

// Read returns the next record, or io.EOF after the last one of a file that
// proves complete and sound. Records are handed out before that is known, and
// those of an Unfinished file that were never synced may hold garbage.
//
// Errors are final, but for ErrBadBlock: reading on returns the records of the
// flagged block as they stand, and then the rest.
func (rd *Reader) Read() ([]byte, error) {
	for rd.err == nil {
		record, ok, err := rd.records.next()
		switch {
		case ok:
			return record, nil
		case err != nil:
			rd.err = rd.badBlocking(err)
		default:
			if err := rd.advance(); err != nil {
				return nil, err
			}
		}
	}
	return nil, rd.err
}

// advance loads the next block or sets rd.err. It returns only a block's flag.
func (rd *Reader) advance() error {
	f, err := rd.walker.reel.frameAt(rd.at, withData)
	switch {
	case err != nil:
		rd.err = cmp.Or(rd.walker.giveOut(rd.entry, rd.at, err), rd.entry.Err)
	case f.kind == markFrame:
		rd.err = rd.endOfData(f.next)
	default:
		rd.at, rd.blockStart, rd.sum = f.next, f.start, rd.sum.add(f.data)
		rd.entry.Blocks++
		rd.block = append(rd.block[:0], f.data...)
		if err := rd.records.load(rd.block); err != nil {
			rd.err = rd.badBlocking(err)
		}
		if f.flagged {
			return fmt.Errorf("file %d, block %d, at offset %d: %w", rd.entry.Number, rd.entry.Blocks, f.start, ErrBadBlock)
		}
	}
	return nil
}

// badBlocking looks ahead to tell the garbage left by a crash from other damage.
func (rd *Reader) badBlocking(cause error) error {
	e := rd.entry
	err := fmt.Errorf("file %d, block %d: %w", e.Number, e.Blocks, damaged(rd.blockStart, cause.Error()))
	ahead, w := *e, *rd.walker
	if w.skipRest(&ahead, rd.at) == nil && ahead.State == Unfinished {
		err = fmt.Errorf("%w: %w", ErrUnfinished, err)
	}
	e.State, e.Err = ahead.State, err
	return err
}

// endOfData returns nil if the file goes on on another reel.
func (rd *Reader) endOfData(trailer Position) error {
	e := rd.entry
	if err := rd.walker.readTrailer(e, trailer); err != nil {
		return err
	}
	e.checkSum(rd.sum)
	switch {
	case e.Err != nil:
		return e.Err
	case e.State == Continued:
		return rd.switchReel()
	case rd.records.spanning:
		e.note(damaged(rd.blockStart, "the file ends inside a spanned record"))
		return e.Err
	}
	return io.EOF
}

func (rd *Reader) switchReel() error {
	done := rd.entry
	n := done.Reel + 1
	if rd.nextReel == nil {
		return fmt.Errorf("file %d: %w: it goes on to its reel %d", done.Number, ErrEndOfReel, n)
	}
	w, err := rd.nextReel.walk(n)
	if err != nil {
		return err
	}
	e, err := w.find(1)
	switch {
	case errors.Is(err, ErrNoFile):
		return fmt.Errorf("%w: %s holds no file, and reel %d of %s is wanted", ErrWrongReel, w.volume.Serial, n, done.Name)
	case err != nil:
		return fmt.Errorf("reel %d of %s: %w", n, done.Name, err)
	case e.Reel != n || !e.Matches(done.Name):
		return fmt.Errorf("%w: %s is reel %d of %s, not reel %d of %s", ErrWrongReel, w.volume.Serial, e.Reel, e.Name, n, done.Name)
	}
	sum, summed := e.labels.hdr2.checksum()
	want, wanted := done.trailer2.checksum()
	// Sloppy labels put each reel's own serial where that of the first belongs.
	otherSet := e.FirstSerial != done.FirstSerial && e.FirstSerial != w.volume.Serial
	if otherSet || summed && wanted && sum != want {
		return fmt.Errorf("%w: %s is reel %d of another file named %s", ErrWrongReel, w.volume.Serial, n, e.Name)
	}
	e.Format = done.Format
	rd.walker, rd.entry, rd.at, rd.sum = w, e, e.data, sum
	return nil
}

// walk asks for a reel, which must be labelled.
func (next NextReel) walk(n int) (*walker, error) {
	reel, err := next(n)
	switch {
	case errors.Is(err, io.EOF) || err == nil && reel == nil:
		// io.EOF must not be passed on: it would read as the end of the file.
		return nil, fmt.Errorf("%w: reel %d was not supplied", ErrEndOfReel, n)
	case err != nil:
		return nil, fmt.Errorf("reel %d: %w", n, err)
	}
	w, err := reel.walk()
	switch {
	case err != nil:
		return nil, fmt.Errorf("reel %d: %w", n, err)
	case w.volume.Labels == Unlabelled:
		return nil, fmt.Errorf("%w: reel %d has no labels", ErrWrongReel, n)
	}
	return w, nil
}
