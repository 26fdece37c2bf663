package tape

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Writer writes the records of one file. Dropping it without Close, as an
// aborted job does, leaves the file Unfinished or, if unlabelled, perhaps absent.
//
// At the end of a labelled reel it writes EOV labels, asks its NextReel for
// another with the same kind of labels, and erases all the files on that one. With
// no NextReel, or no labels, it fails with ErrEndOfReel and the file stays unfinished.
type Writer struct {
	reel     *Reel
	kind     Labels
	labels   headerLabels
	file     File // Blocks counts those on this reel
	nextReel NextReel
	serials  []string // of reels known to hold part of the file
	at       Position
	sum      checksum

	block   []byte
	records int64
	err     error
}

// Create starts writing file n, from 1 to one more than the reel holds, and erases
// that file and all after it. No file can be created after one that is unfinished
// or continued. The file is labelled if the reel is.
//
// An unlabelled file with no records is two tape marks in a row, which is the
// logical end of the tape: it does not count as a file.
func (r *Reel) Create(n int, h Header, next NextReel) (*Writer, error) {
	walk, err := r.walkToWrite()
	if err != nil {
		return nil, err
	}
	if h.Format, err = h.Format.under(walk.volume.Labels); err != nil {
		return nil, err
	}
	if h.Format, err = h.Format.forWriting(); err != nil {
		return nil, err
	}
	if err := walk.skipTo(n); err != nil {
		return nil, err
	}
	e := &entry{File: File{Header: h, Number: n, FSN: walk.nextFSN(), Reel: 1}}
	if walk.volume.Labels == Unlabelled {
		w := newWriter(walk, e, next)
		return w.startAt(walk.at)
	}
	setSerial := walk.volume.Serial
	if walk.previous != nil {
		setSerial = cmp.Or(walk.previous.FirstSerial, setSerial)
	}
	if e.labels, err = newHeaderLabels(h, setSerial, e.FSN); err != nil {
		return nil, err
	}
	if walk.volume.Labels == ANSI {
		e.labels.makeANSI()
	}
	e.labels.describe(&e.File, walk.volume.Labels)
	e.Format = h.Format
	w := newWriter(walk, e, next)
	if err := w.writeHeader(walk); err != nil {
		return nil, err
	}
	return w, nil
}

func (r *Reel) walkToWrite() (*walker, error) {
	if r.readOnly {
		return nil, ErrNoRing
	}
	return r.walk()
}

func newWriter(walk *walker, e *entry, next NextReel) *Writer {
	return &Writer{
		reel: walk.reel, kind: walk.volume.Labels, labels: e.labels, file: e.File,
		nextReel: next, serials: []string{walk.volume.Serial, e.FirstSerial},
	}
}

func (w *Writer) labelled() bool { return w.kind != Unlabelled }

// startAt erases the reel from where the next data block goes.
//
// With no trailer label to vouch for it, an unlabelled file needs a guard against
// two things that a power cut leaves. In SIMH, lost sectors read as tape marks,
// and would end the file cleanly. At the start of any image, they would make it
// unrecognisable.
func (w *Writer) startAt(at Position) (*Writer, error) {
	var sign []byte
	switch {
	case w.labelled():
	case at.offset == 0:
		sign = w.reel.codec.blank()
	case w.reel.Container() == SIMH:
		sign = simhEnd
	}
	w.at = at
	if err := w.reel.erase(at, sign); err != nil {
		return nil, err
	}
	return w, nil
}

// labelsBytes is room for header and trailer labels with their marks, in any container.
const labelsBytes = 5*(labelBytes+2*simhWordBytes) + 5*awsHeaderBytes

func (w *Writer) writeHeader(walk *walker) error {
	r := w.reel
	if walk.at.offset+labelsBytes > r.capacity {
		return fmt.Errorf("file %d: %w: no room for its labels at offset %d of %d", w.file.Number, ErrEndOfReel, walk.at.offset, r.capacity)
	}
	if err := r.erase(walk.at, nil); err != nil {
		return err
	}
	if walk.previous != nil && walk.previous.unmarked {
		// Synced alone, so that no power cut can leave garbage inside that trailer.
		if err := cmp.Or(r.putLabels(w.kind, nil, 1), r.Sync()); err != nil {
			return err
		}
	}
	if err := r.putLabels(w.kind, w.labels.header(), 1); err != nil {
		return err
	}
	w.at = r.at
	return r.Sync()
}

// File describes the file on the current reel, with the Format in use.
func (w *Writer) File() File { return w.file }

// Write adds a record. One whose length does not suit the format is refused with
// ErrRecordSize, never padded or cut, and writing can go on. Other errors are final.
func (w *Writer) Write(record []byte) error {
	if w.err != nil {
		return w.err
	}
	format := w.file.Format
	if shortest, longest := format.recordLimits(); len(record) < shortest || len(record) > longest {
		takes := fmt.Sprint(longest)
		if shortest < longest {
			takes = fmt.Sprintf("%d to %d", shortest, longest)
		}
		return fmt.Errorf("file %d, record %d: %w: %d bytes, where this %v file takes %s",
			w.file.Number, w.records+1, ErrRecordSize, len(record), format.Records, takes)
	}
	switch {
	case format.Records.variable():
		w.addSegments(record)
	case format.Records.ansi():
		w.addANSI(record)
	case w.kind == ANSI && format.Records.fixed() && isANSIPadding(record):
		return fmt.Errorf("file %d, record %d: %w: under ANSI labels a fixed record of nothing but %s is padding", w.file.Number, w.records+1, ErrFormat, ansiPad)
	default:
		w.block = append(w.block, record...)
	}
	if !format.Records.blocked() || len(w.block) == format.BlockSize {
		w.endBlock()
	}
	w.records++
	return w.err
}

// addSegments splits only a record that no block could hold, so that programs
// which know nothing of spanning still read files of short records.
func (w *Writer) addSegments(record []byte) {
	format := w.file.Format
	code := wholeRecord
	for room := format.segmentRoom(); len(record) > room; record = record[room:] {
		w.endBlock()
		if code == wholeRecord {
			w.addSegment(record[:room], firstSegment)
		} else {
			w.addSegment(record[:room], middleSegment)
		}
		code = lastSegment
	}
	if code == lastSegment || len(w.block)+descriptorBytes+len(record) > format.BlockSize {
		w.endBlock()
	}
	w.addSegment(record, code)
}

func (w *Writer) addSegment(data []byte, code segmentCode) {
	if len(w.block) == 0 {
		w.block = append(w.block, make([]byte, descriptorBytes)...)
	}
	w.block = binary.BigEndian.AppendUint16(w.block, uint16(descriptorBytes+len(data)))
	w.block = append(append(w.block, byte(code), 0), data...)
}

// endBlock writes the block being filled, if any, and leaves a failure in w.err.
func (w *Writer) endBlock() {
	block := w.block
	w.block = w.block[:0]
	if len(block) == 0 || w.err != nil {
		return
	}
	if w.file.Format.Records.variable() {
		word := uint32(len(block)) << 16
		if len(block) > maxShortBlock {
			word = uint32(len(block)) | largeBlockBit
		}
		binary.BigEndian.PutUint32(block, word)
	}
	for w.file.Format.Records.ansi() && len(block) < shortestBlock {
		block = append(block, ansiPad...)
	}
	w.fail(w.putBlock(block))
}

func (w *Writer) fail(err error) {
	if err != nil && w.err == nil {
		w.err = fmt.Errorf("file %d: %w", w.file.Number, err)
	}
}

func (w *Writer) putBlock(block []byte) error {
	if w.at.offset == 0 && parseVolume(block).Labels != Unlabelled {
		return fmt.Errorf("%w: the first block of an unlabelled reel would read as a VOL1 label", ErrLabel)
	}
	err := w.reel.put(w.at, frame{data: block}, w.reel.dataLimit())
	if errors.Is(err, ErrEndOfReel) && w.labelled() && w.nextReel != nil {
		if err = w.switchReel(); err == nil {
			err = w.reel.put(w.at, frame{data: block}, w.reel.dataLimit())
		}
	}
	if err != nil {
		return err
	}
	w.at, w.sum = w.reel.at, w.sum.add(block)
	w.file.Blocks++
	return nil
}

// EndReel ends the current reel early, and goes on to the next as at its end.
func (w *Writer) EndReel() error {
	if w.err == nil && (!w.labelled() || w.nextReel == nil) {
		return fmt.Errorf("file %d: %w: only a labelled file goes on to another reel", w.file.Number, ErrEndOfReel)
	}
	if w.endBlock(); w.err == nil {
		w.fail(w.switchReel())
	}
	return w.err
}

func (w *Writer) switchReel() error {
	n := w.file.Reel + 1
	if n > maxFiles {
		return fmt.Errorf("%w: a file has at most %d reels", ErrEndOfReel, maxFiles)
	}
	if err := w.writeTrailer("EOV"); err != nil {
		return err
	}
	w.file.State = Continued
	walk, err := w.nextReel.walk(n)
	if err != nil {
		return err
	}
	switch {
	case walk.reel.readOnly:
		return fmt.Errorf("reel %d: %w", n, ErrNoRing)
	case walk.volume.Labels != w.kind:
		return fmt.Errorf("%w: %s has %v labels, and the file has %v ones", ErrWrongReel, walk.volume.Serial, walk.volume.Labels, w.kind)
	case slices.Contains(w.serials, walk.volume.Serial):
		return fmt.Errorf("%w: %s is already in this set of reels", ErrWrongReel, walk.volume.Serial)
	}
	w.reel, w.serials = walk.reel, append(w.serials, walk.volume.Serial)
	w.file.Number, w.file.Reel, w.file.Blocks, w.file.State = 1, n, 0, Unfinished
	w.labels.startReel(n, w.sum)
	return w.writeHeader(walk)
}

// writeTrailer syncs the data first: whatever ends a file vouches for all of it.
func (w *Writer) writeTrailer(kind string) error {
	r := w.reel
	if err := r.erase(w.at, nil); err != nil {
		return err
	}
	var labels []label
	if w.labelled() {
		labels = w.labels.trailer(kind, w.file.Blocks, w.sum)
		if err := r.putLabels(w.kind, nil, 1); err != nil {
			return err
		}
	}
	if err := r.Sync(); err != nil {
		return err
	}
	if err := r.putLabels(w.kind, labels, 2); err != nil {
		return err
	}
	return r.Sync()
}

// Close ends the file and makes it durable. After a final error it returns that
// error and leaves the file as it is.
func (w *Writer) Close() error {
	w.endBlock()
	if w.err == nil {
		w.fail(w.writeTrailer("EOF"))
	}
	if w.err != nil {
		return w.err
	}
	w.file.State, w.err = Complete, ErrClosed
	return nil
}
