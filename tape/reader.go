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

	// Sections is BypassLabels with no logical end: file n is the nth Section of
	// the reel's Map.
	Sections bool

	// Blocks makes each block a record, whatever the format.
	Blocks bool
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
	fault      fault // the last that Read returned
	unfinished *bool // whether the file is, on this reel, once a fault has made that matter
}

// A fault is where an error lies that Skip can pass.
type fault int

const (
	noFault fault = iota
	inBlock
	inTrailer
)

// Open starts reading file n of the reel, counted from 1.
func (r *Reel) Open(n int, opts ReadOptions) (*Reader, error) {
	if err := opts.Format.check(); err != nil {
		return nil, err
	}
	w, err := r.walk()
	if err != nil {
		return nil, err
	}
	if opts.BypassLabels || opts.Sections {
		w = &walker{reel: r, sections: opts.Sections}
	}
	e, err := w.find(n)
	if err != nil {
		return nil, err
	}
	if !e.Starts() && !opts.Midway {
		return nil, fmt.Errorf("file %d: %w: %s is reel %d of a file that starts earlier, in the set of %s",
			n, ErrWrongReel, w.volume.Serial, e.Reel, e.FirstSerial)
	}
	e.completeFormat(opts.Format)
	rd := &Reader{walker: w, entry: e, nextReel: opts.NextReel, at: e.data}
	if rd.sum = e.before.sum; opts.Blocks {
		return rd, nil
	}
	rd.records = deblocker{format: e.Format, ansi: w.volume.Labels == ANSI, midway: !e.Starts()}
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
func (rd *Reader) File() File {
	f := rd.entry.File
	if errors.Is(rd.err, ErrDamaged) {
		f.Err = rd.err
	}
	return f
}

// Read returns the next record, or io.EOF after the last one of a file that
// proves complete and sound. Records are handed out before that is known, and
// those of an Unfinished file that were never synced may hold garbage.
//
// Errors are final, but for ErrBadBlock: reading on returns the records of the
// flagged block as they stand, and then the rest. Skip passes that and some others.
func (rd *Reader) Read() ([]byte, error) {
	for rd.err == nil {
		rd.fault = noFault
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

// Skip goes past the error that Read has just returned, and reports whether it
// could. Of a block that is flagged, or whose lengths make no sense, it drops the
// records not yet read and any that spans into it. It also passes a trailer that
// disagrees with the data, but not the point where the file gives out.
func (rd *Reader) Skip() bool {
	fault := rd.fault
	rd.fault = noFault
	switch fault {
	case inBlock:
		rd.err, rd.records.rest, rd.records.spanning, rd.records.midway = nil, nil, false, true
	case inTrailer:
		rd.err = rd.endOfPart()
	}
	return fault != noFault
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
			rd.fault = inBlock
			return fmt.Errorf("file %d, block %d, %w", rd.entry.Number, rd.entry.Blocks, f.badBlock())
		}
	}
	return nil
}

// badBlocking looks ahead to tell the garbage left by a crash from other damage.
func (rd *Reader) badBlocking(cause error) error {
	e := rd.entry
	err := fmt.Errorf("file %d, block %d: %w", e.Number, e.Blocks, damaged(rd.blockStart, cause.Error()))
	if rd.unfinished == nil {
		ahead, w := *e, *rd.walker
		rd.unfinished = new(w.skipRest(&ahead, rd.at) == nil && ahead.State == Unfinished)
		e.State = ahead.State
	}
	if rd.fault = inBlock; *rd.unfinished {
		return fmt.Errorf("%w: %w", ErrUnfinished, err)
	}
	return err
}

// endOfData returns nil if the file goes on on another reel.
func (rd *Reader) endOfData(trailer Position) error {
	e := rd.entry
	if err := rd.walker.readTrailer(e, trailer); err != nil {
		return err
	}
	e.checkSum(rd.sum)
	if e.Err == nil {
		return rd.endOfPart()
	}
	if e.State != Unfinished {
		rd.fault = inTrailer
	}
	return e.Err
}

func (rd *Reader) endOfPart() error {
	switch e := rd.entry; {
	case e.State == Continued:
		return rd.switchReel()
	case rd.records.spanning:
		rd.records.spanning, rd.fault = false, inTrailer
		return fmt.Errorf("file %d: %w", e.Number, damaged(rd.blockStart, "the file ends inside a spanned record"))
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
	}
	if err := e.follows(done.File); err != nil {
		return err
	}
	e.Format = done.Format
	rd.walker, rd.entry, rd.at, rd.sum, rd.unfinished = w, e, e.data, e.before.sum, nil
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
