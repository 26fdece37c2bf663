package tape

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// A walker goes through the files of a reel, where * is a tape mark:
//
//	labelled:    VOL1 HDR1 HDR2 UHL1 * data * EOF1 EOF2 * HDR1 ... EOF2 * *
//	unlabelled:  data * data * *
type walker struct {
	reel     *Reel
	volume   Volume
	at       Position // where the next file starts
	previous *entry   // the last file passed
	stopped  bool     // no file can follow previous
	access   access   // to the data of the files that are passed
	sections bool     // every mark ends a file, and none the tape
}

// An entry is a file with what it takes to read or extend it.
type entry struct {
	File
	labels   headerLabels
	data     Position // of the first data block
	headless bool     // the header breaks off, so data is unknown
	unmarked bool     // the image ends where the trailer's mark should be
}

// maxWalkedFiles bounds the memory that a listing takes.
const maxWalkedFiles = 1 << 16

func (r *Reel) walk() (*walker, error) {
	volume, at, err := r.readVolume()
	if err != nil && !errors.Is(err, ErrDamaged) {
		return nil, err
	}
	w := &walker{reel: r, volume: volume, at: at}
	for volume.Labels != Unlabelled {
		// Any error here is met again, and reported, as part of the first file.
		f, l, err := w.labelAt(w.at)
		if err != nil || !strings.HasPrefix(l.id(), "VOL") && !strings.HasPrefix(l.id(), "UVL") {
			break
		}
		w.at = f.next
	}
	return w, nil
}

func (w *walker) passed() int {
	if w.previous == nil {
		return 0
	}
	return w.previous.Number
}

// skipTo goes to where file n starts, or would start.
func (w *walker) skipTo(n int) error {
	if n < 1 {
		return fmt.Errorf("file %d: %w: files count from 1", n, ErrNoFile)
	}
	for w.passed() < n-1 {
		e, err := w.skipFile()
		if err != nil {
			return err
		}
		if e == nil {
			return w.noFile(n)
		}
	}
	if w.stopped {
		return w.noFile(n)
	}
	return nil
}

func (w *walker) noFile(n int) error {
	switch {
	case w.stopped && w.previous.State == Unfinished:
		return fmt.Errorf("file %d: %w, which gives out in %w", n, ErrNoFile, w.previous.Err)
	case w.stopped:
		return fmt.Errorf("file %d: %w, whose file %d goes on to the next reel", n, ErrNoFile, w.passed())
	}
	return fmt.Errorf("file %d: %w, which holds %d", n, ErrNoFile, w.passed())
}

// find returns file n with its header read.
func (w *walker) find(n int) (*entry, error) {
	if err := w.skipTo(n); err != nil {
		return nil, err
	}
	e, err := w.readHeader()
	switch {
	case err != nil:
		return nil, err
	case e == nil:
		return nil, w.noFile(n)
	case e.headless:
		return nil, e.Err
	}
	return e, nil
}

// skipFile passes the next file and returns it, or nil at the logical end.
func (w *walker) skipFile() (*entry, error) {
	e, err := w.readHeader()
	if e == nil || err != nil || e.headless {
		return e, err
	}
	return e, w.skipRest(e, e.data)
}

// skipRest passes the rest of a file.
func (w *walker) skipRest(e *entry, at Position) error {
	for sum := e.before.sum; ; e.Blocks++ {
		f, err := w.reel.frameAt(at, w.access)
		if err != nil {
			return w.giveOut(e, at, err)
		}
		if f.kind == markFrame {
			if err = w.readTrailer(e, f.next); w.access == withData {
				e.checkSum(sum)
			}
			return err
		}
		e.note(f.flagError())
		at, sum = f.next, sum.add(f.data)
	}
}

// note keeps the first thing found wrong with a file, where damage outranks a flag.
func (e *entry) note(err error) {
	if err != nil && (e.Err == nil || errors.Is(e.Err, ErrBadBlock) && !errors.Is(err, ErrBadBlock)) {
		e.Err = fmt.Errorf("file %d: %w", e.Number, err)
	}
}

// giveOut ends the walk in a file that meets damage or the end of the image.
// A failure of the image itself says nothing about the file, and is returned.
func (w *walker) giveOut(e *entry, at Position, cause error) error {
	if cause == io.EOF {
		cause = damaged(at.offset, "the tape ends before the file does")
	}
	if !errors.Is(cause, ErrDamaged) {
		return cause
	}
	e.State, e.Err = Unfinished, fmt.Errorf("%w %d: %w", ErrUnfinished, e.Number, cause)
	w.previous, w.stopped = e, true
	return nil
}

// labelAt returns a zero label for a mark, or a block that cannot be a label.
func (w *walker) labelAt(at Position) (frame, label, error) {
	f, err := w.reel.frameAt(at, withData)
	l, _ := parseLabel(f.data, w.volume.Labels)
	return f, l, err
}

// readHeader returns the next file, or nil at the logical end.
func (w *walker) readHeader() (*entry, error) {
	if w.stopped {
		return nil, nil
	}
	e := &entry{File: File{Number: w.passed() + 1, FSN: w.nextFSN(), Reel: 1, serial: w.volume.Serial}, data: w.at}
	var found bool
	var err error
	if w.volume.Labels == Unlabelled {
		found, err = w.startsUnlabelled()
	} else {
		found, err = w.readHeaderLabels(e)
	}
	switch {
	case err != nil:
		e.headless = true
		return e, w.giveOut(e, e.data, err)
	case !found:
		return nil, nil
	case e.Number > maxWalkedFiles:
		return nil, damaged(w.at.offset, fmt.Sprintf("the reel has more than %d files", maxWalkedFiles))
	}
	return e, nil
}

func (w *walker) nextFSN() int {
	if w.previous == nil {
		return 1
	}
	return w.previous.FSN + 1
}

// startsUnlabelled takes a mark for the logical end, except that one at the very
// start, with a block after it, closes an empty first file.
func (w *walker) startsUnlabelled() (bool, error) {
	f, err := w.reel.frameAt(w.at, skipData)
	if err == nil && f.kind == markFrame && w.previous == nil && !w.sections {
		f, err = w.reel.frameAt(f.next, skipData)
	}
	if err == io.EOF {
		return false, nil
	}
	return f.kind == blockFrame || w.sections, err
}

func (w *walker) readHeaderLabels(e *entry) (found bool, err error) {
	f, l, err := w.labelAt(w.at)
	switch {
	case err == io.EOF || err == nil && (f.kind == markFrame || isDummy(l)):
		return false, nil
	case err != nil:
		return true, err
	case l.id() != "HDR1":
		return true, damaged(f.start, "a block stands where HDR1 should be")
	}
	e.labels.hdr1 = l
	defer e.labels.describe(&e.File, w.volume.Labels)
	for f.kind != markFrame {
		e.note(f.flagError())
		switch l.id() {
		case "HDR2":
			e.labels.hdr2 = l
		case "UHL1":
			e.labels.uhl1 = l
		}
		e.data = f.next
		if f, l, err = w.labelAt(e.data); err != nil {
			return true, err
		}
		if f.kind == blockFrame && l == (label{}) {
			return true, damaged(f.start, "the header labels have no tape mark after them")
		}
	}
	e.data = f.next
	return true, nil
}

func isDummy(l label) bool {
	upToCount := field{labelID.first, fileBlocks.last}
	return l.text(upToCount) == dummyHeader.text(upToCount)
}

// readTrailer settles the state of a file from what follows its closing mark.
func (w *walker) readTrailer(e *entry, at Position) error {
	w.previous, w.at = e, at
	if w.volume.Labels == Unlabelled {
		e.State = Complete
		return nil
	}
	f, l, err := w.labelAt(at)
	switch {
	case err != nil:
		return w.giveOut(e, at, err)
	case l.id() == "EOF1":
		e.State = Complete
	case l.id() == "EOV1":
		e.State, w.stopped = Continued, true
	default:
		err := w.giveOut(e, at, damaged(f.start, "the trailer labels are missing"))
		w.stopped = l.id() != "HDR1"
		return err
	}
	if count := l.blockCount(); count != 0 && count != e.Blocks%blockCountWrap {
		e.note(damaged(f.start, fmt.Sprintf("%s counts %d blocks but the file has %d", l.id(), count, e.Blocks)))
	}
	for f.kind != markFrame {
		e.note(f.flagError())
		if l.id() == "EOF2" || l.id() == "EOV2" {
			e.after.sum, e.after.given = l.checksum()
		}
		w.at = f.next
		f, l, err = w.labelAt(w.at)
		switch {
		case err == io.EOF:
			e.unmarked = true
			return nil
		case err != nil:
			return w.giveOut(e, w.at, err)
		case f.kind == blockFrame && (l == label{} || l.id() == "HDR1"):
			return w.giveOut(e, w.at, damaged(f.start, "the trailer labels have no tape mark after them"))
		}
	}
	w.at = f.next
	return nil
}

// checkSum compares the checksum of a file's data with that in its trailer, if any.
func (e *entry) checkSum(sum checksum) {
	if e.after.given && e.after.sum != sum {
		e.note(damaged(e.data.offset, "the data blocks from here on do not match the checksum in the trailer"))
	}
}
