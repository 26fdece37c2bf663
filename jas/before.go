package jas

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
)

// The Before Journal is logs of CI images. A log is frames, in spans of
// SYS.JRNAL or of extension files. A frame's tag is its file's token, and its
// data is images, each a CI number (u32) and the CI.
//
// A span is named in the control table only when it is durable, and no CI is
// overwritten before that, so a log has no torn tail: any fault in it is damage.
const (
	imageFrame = 256 << 10
	headroom   = 2 << 20 // the least host space that is claimed in SYS.JRNAL
)

// A span is blocks [First, End) of the extension that it names, or else of a SYS.JRNAL.
type span struct {
	Extension *extension `json:"extension,omitempty"`
	Home      home       `json:"home,omitzero"`
	First     int64      `json:"first"`
	End       int64      `json:"end"`
}

// An imageLog is a log that is being written.
type imageLog struct {
	logState
	// durable is the part that the control table may name, and forced is the log as it was then.
	durable []span
	forced  logState
	saved   int // how many images the control table knows of

	spans    []span
	buffer   []byte
	unsynced []*disk.Volume
	subfile  *subfile // from its first write
	session  *Session // of its last, if that was a TDS's
}

type logState struct {
	images int
	holds  bitset // the CIs that it has
	blocks int64
}

func (s logState) clone() logState { return logState{s.images, slices.Clone(s.holds), s.blocks} }

// revert drops what is not durable.
func (log *imageLog) revert() {
	log.logState, log.spans, log.buffer, log.unsynced = log.forced.clone(), slices.Clone(log.durable), nil, nil
}

type beforeJournal struct {
	j    *JAS
	logs map[*imageLog]struct{}
	// entered is the units that have asked for an entry, in order. The first BJSIMU have one.
	entered []*Unit
	// sessions is the TDSs that have primary files.
	sessions []*Session

	// These are zero while the system is without SYS.JRNAL.
	file     *disk.File
	disk     *machine.Disk
	home     home
	reserved int64 // blocks
}

// claimHeadroom tries to get host space for the base logs of the active files, in
// SYS.JRNAL or a TDS's first primary file, so that committed CIs can still be written
// when the host disk is full.
func (b *beforeJournal) claimHeadroom() {
	needs := map[*Session]int64{}
	for g := range b.j.active {
		var bytes int64
		if e := b.j.control.entries[g.token]; e.Redo != nil {
			bytes = int64(e.Header.CIs) * int64(g.file.Blocks().BlockSize()) * 17 / 16
		}
		needs[g.baseWriter().unit.session] += bytes
	}
	if bytes, used := needs[nil]; used && b.file != nil {
		reserve(b.file, &b.reserved, headroom+bytes)
	}
	for _, s := range b.sessions {
		if len(s.primaries) > 0 {
			reserve(s.primaries[0].file, &s.primaries[0].reserved, needs[s])
		}
	}
}

func reserve(file *disk.File, reserved *int64, bytes int64) {
	blocks := min(file.Blocks(), bytes/int64(file.BlockSize()))
	if blocks > *reserved && file.Reserve(*reserved, blocks-*reserved) == nil {
		*reserved = blocks
	}
}

// status returns the bytes of SYS.JRNAL that are in use, its size, and how many extensions there are.
func (b *beforeJournal) status() (used, capacity int64, extensions int) {
	extensions = len(b.extensions())
	if b.file == nil {
		return 0, 0, extensions
	}
	_, blocks, _ := b.gap(0)
	size := int64(b.file.BlockSize())
	return blocks * size, b.file.Blocks() * size, extensions
}

// spans lists every span that is in use.
func (b *beforeJournal) spans() []span {
	var spans []span
	for log := range b.logs {
		spans = append(spans, log.spans...)
	}
	for _, e := range b.j.control.entries {
		spans = slices.Concat(spans, e.Base, slices.Concat(e.Undo...))
	}
	return spans
}

// gap finds so many free blocks in SYS.JRNAL, and counts those in use.
func (b *beforeJournal) gap(blocks int64) (first, used int64, found bool) {
	return b.gapIn(b.file, func(s span) bool { return s.Extension == nil && s.Home == b.home }, blocks)
}

func (b *beforeJournal) gapIn(file *disk.File, holds func(span) bool, blocks int64) (first, used int64, found bool) {
	spans := slices.DeleteFunc(b.spans(), func(s span) bool { return !holds(s) })
	slices.SortFunc(spans, func(x, y span) int { return cmp.Compare(x.First, y.First) })
	var at int64
	for _, s := range append(spans, span{First: file.Blocks(), End: file.Blocks()}) {
		if !found && s.First-at >= blocks {
			first, found = at, true
		}
		used += max(0, s.End-max(at, s.First))
		at = max(at, s.End)
	}
	return first, used, found
}

// A logWriter adds to one log of a file, for a unit.
type logWriter struct {
	*beforeJournal
	g       *Guard
	log     *imageLog
	subfile *subfile
	unit    *Unit
	// asks says that the unit, and not the system, decides what to do about a lack of space.
	asks bool
}

// undoWriter writes the FRU's own log.
func (u *Use) undoWriter() logWriter {
	return logWriter{u.unit.j.before, u.guard, &u.undo, &u.unit.subfile, u.unit, u.unit.Ask != nil}
}

// baseWriter writes the base log, which is counted as that of a TDS that has the
// file, or else of its oldest use.
func (g *Guard) baseWriter() logWriter {
	w := logWriter{beforeJournal: g.j.before, g: g, log: &g.base, subfile: &g.subfile, unit: new(Unit)}
	if u := g.sessionUnit(); u != nil {
		w.unit = u
	} else if len(g.uses) > 0 {
		w.unit = g.uses[0].unit
	}
	return w
}

// add copies a CI from the volume to the log. One that is already damaged is
// logged as zeros, which no access method takes for data.
func (w logWriter) add(ci uint32) error {
	log, blocks := w.log, w.g.file.Blocks()
	start := len(log.buffer)
	buffer := append(le.AppendUint32(log.buffer, ci), make([]byte, blocks.BlockSize())...)
	room := buffer[start+4:]
	if err := blocks.ReadBlocks(int64(ci), room); errors.Is(err, disk.ErrDamaged) {
		clear(room)
	} else if err != nil {
		return err
	}
	log.buffer = buffer
	log.holds.add(ci)
	log.images++
	if len(log.buffer) < imageFrame {
		return nil
	}
	return w.write()
}

// write empties the buffer. If there is no room, the log stays as it is, and
// goes on from there once there is some.
func (w logWriter) write() error {
	log := w.log
	if len(log.buffer) == 0 {
		return nil
	}
	w.logs[log], log.subfile, log.session = struct{}{}, w.subfile, w.unit.session
	file, s, err := w.place()
	if err != nil {
		return err
	}
	w.unit.stats.BeforeIOs++
	if s.End, err = file.WriteFrame(s.First, w.g.token, log.buffer); err != nil {
		return w.failed(file.Volume(), err)
	}
	if !slices.Contains(log.unsynced, file.Volume()) {
		log.unsynced = append(log.unsynced, file.Volume())
	}
	log.buffer = log.buffer[:0]
	log.blocks += s.End - s.First
	if n := len(log.spans) - 1; n >= 0 && log.spans[n].Extension == s.Extension && log.spans[n].End == s.First {
		log.spans[n].End = s.End
	} else {
		log.spans = append(log.spans, s)
	}
	if log.session != nil {
		log.session.measure(w.subfile)
	}
	return nil
}

// force makes the log durable.
func (w logWriter) force() error {
	log := w.log
	if log.forced.images == log.images {
		return nil
	}
	if err := w.write(); err != nil {
		return err
	}
	for _, v := range log.unsynced {
		if err := v.Sync(); err != nil {
			return w.failed(v, err)
		}
	}
	log.durable, log.forced, log.unsynced = slices.Clone(log.spans), log.clone(), nil
	return nil
}

// errElsewhere has the images that were lost logged again, on another volume.
var errElsewhere = errors.New("the Before Journal has moved to another volume")

// failed deals with an I/O error on a volume of the log.
func (w logWriter) failed(v *disk.Volume, cause error) error {
	w.log.revert()
	err := fmt.Errorf("the Before Journal cannot be written: %w", cause)
	if w.j.powerOff() != nil || w.j.inDoubt() != nil {
		return err
	}
	w.checkDisk()
	switch {
	case w.asks:
		return &Shortage{Kind: WriteFailed, Err: err, unit: w.unit}
	case v == w.j.config.System.Volume:
		return err
	}
	w.subfile.leave(v)
	return errElsewhere
}

// release frees the space of a log that the control table no longer names.
func (b *beforeJournal) release(log *imageLog) {
	delete(b.logs, log)
	f := log.subfile
	*log = imageLog{}
	if f == nil {
		return
	}
	b.retire()
	for other := range b.logs {
		if other.subfile == f {
			return
		}
	}
	b.empty(f)
}

var (
	// ErrBeforeJournalLost is matched by the error of a rollback that cannot reach its Before images.
	ErrBeforeJournalLost = errors.New("its Before images cannot be reached")
	// ErrBeforeImages is matched by the error of a rollback that cannot read them.
	ErrBeforeImages = errors.New("its Before images cannot be read")
)

// A blockWriter is a file's Blocks, or the work file of a snapshot.
type blockWriter interface {
	BlockSize() int
	WriteBlocks(first int64, buf []byte) error
}

// restore writes a log's images back to their file, and calls done for each.
func (b *beforeJournal) restore(spans []span, token uint64, to blockWriter, done func(ci uint32)) error {
	for _, s := range spans {
		file, release, err := b.open(s)
		if err != nil {
			return fmt.Errorf("%w: %w", ErrBeforeJournalLost, err)
		}
		err = restoreSpan(file, s, token, to, done)
		release()
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *beforeJournal) open(s span) (*disk.File, func(), error) {
	if x := s.Extension; x != nil {
		return b.j.openJournalFile(journalFile{Name: x.Name, Volume: x.Volume})
	}
	return b.openHome(s.Home)
}

func restoreSpan(from *disk.File, s span, token uint64, to blockWriter, done func(ci uint32)) (err error) {
	size := 4 + to.BlockSize()
	for frame := (disk.Frame{Next: s.First}); frame.Next < s.End; {
		frame, err = from.ReadFrame(frame.Next, frame.Data)
		if err == nil && (frame.Tag != token || len(frame.Data)%size != 0) {
			err = &disk.BlockError{
				Volume: from.Volume().Label().Name, File: from.Name(), Block: frame.At,
				Err: fmt.Errorf("%w: it holds the images of another file", disk.ErrDamaged),
			}
		}
		if err != nil {
			return fmt.Errorf("%w: %w", ErrBeforeImages, err)
		}
		for image := range slices.Chunk(frame.Data, size) {
			if err := to.WriteBlocks(int64(le.Uint32(image)), image[4:]); err != nil {
				return err
			}
			done(le.Uint32(image))
		}
	}
	return nil
}

// A bitset is a set of CI numbers.
type bitset []uint64

func (s bitset) has(n uint32) bool { return int(n/64) < len(s) && s[n/64]&(1<<(n%64)) != 0 }

func (s *bitset) add(n uint32) (added bool) {
	if missing := int(n/64) + 1 - len(*s); missing > 0 {
		*s = append(*s, make([]uint64, missing)...)
	}
	added = !s.has(n)
	(*s)[n/64] |= 1 << (n % 64)
	return added
}
