package jas

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// The Before Journal is logs of CI images. A log is frames, in spans of
// SYS.JRNAL or, once that is full, of extension files of its own. A frame's tag
// is its file's token, and its data is images, each a CI number (u32) and the CI.
//
// A span is named in the control table only when it is durable, and no CI is
// overwritten before that, so a log has no torn tail: any fault in it is damage.
const (
	maxExtensions   = 15
	extensionPrefix = BeforeJournalName + ".H_J"
	extensionBytes  = 3168 * 512
	imageFrame      = 256 << 10
	headroom        = 2 << 20 // the least host space that is claimed in SYS.JRNAL
)

// A span is blocks [First, End) of SYS.JRNAL, or of the extension that it names.
type span struct {
	Extension *extension `json:"extension,omitempty"`
	First     int64      `json:"first"`
	End       int64      `json:"end"`
}

type extension struct {
	Volume disk.Name `json:"volume"`
	Name   string    `json:"name"`
}

func (x extension) key() string { return "extension/" + x.Name }

// An imageLog is a log that is being written.
type imageLog struct {
	spans   []span
	durable []span // the part that the control table may name
	saved   int    // how many images it knows of
	images  int
	holds   bitset // the CIs that it has
	buffer  []byte
	blocks  int64
	disks   []*machine.Disk // of its extensions
	current *disk.File      // its last extension
	tried   []disk.Name
}

type beforeJournal struct {
	j        *JAS
	file     *disk.File
	logs     map[*imageLog]struct{}
	reserved int64 // blocks
}

func openBeforeJournal(j *JAS) (*beforeJournal, error) {
	file, err := j.config.System.Open(BeforeJournalName)
	return &beforeJournal{j: j, file: file, logs: map[*imageLog]struct{}{}}, err
}

// claimHeadroom tries to get host space in SYS.JRNAL for the base logs of the
// active files, so that committed CIs can still be written when the host disk is full.
func (b *beforeJournal) claimHeadroom() {
	bytes := int64(headroom)
	for g := range b.j.active {
		if e := b.j.control.entries[g.token]; e.Redo != nil {
			bytes += int64(e.Header.CIs) * int64(g.file.Blocks().BlockSize()) * 17 / 16
		}
	}
	blocks := min(b.file.Blocks(), bytes/int64(b.file.BlockSize()))
	if blocks > b.reserved && b.file.Reserve(b.reserved, blocks-b.reserved) == nil {
		b.reserved = blocks
	}
}

// status returns the bytes of SYS.JRNAL that are in use, its size, and how many extensions there are.
func (b *beforeJournal) status() (used, capacity int64, extensions int) {
	_, blocks, _ := b.gap(0)
	for log := range b.logs {
		extensions += len(log.disks)
	}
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
	spans := slices.DeleteFunc(b.spans(), func(s span) bool { return s.Extension != nil })
	slices.SortFunc(spans, func(x, y span) int { return cmp.Compare(x.First, y.First) })
	var at int64
	for _, s := range append(spans, span{First: b.file.Blocks(), End: b.file.Blocks()}) {
		if !found && s.First-at >= blocks {
			first, found = at, true
		}
		used += max(0, s.End-max(at, s.First))
		at = max(at, s.End)
	}
	return first, used, found
}

// add copies a CI from the volume to a log. One that is already damaged is
// logged as zeros, which no access method takes for data.
func (b *beforeJournal) add(log *imageLog, g *Guard, unit UnitID, ci uint32) error {
	size := g.file.Blocks().BlockSize()
	start := len(log.buffer)
	buffer := append(le.AppendUint32(log.buffer, ci), make([]byte, size)...)
	room := buffer[start+4:]
	if err := g.file.Blocks().ReadBlocks(int64(ci), room); errors.Is(err, disk.ErrDamaged) {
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
	return b.write(log, g.token, unit)
}

func (b *beforeJournal) write(log *imageLog, token uint64, unit UnitID) error {
	if len(log.buffer) == 0 {
		return nil
	}
	b.logs[log] = struct{}{}
	file, s, err := b.place(log, unit)
	if err != nil {
		return err
	}
	if s.End, err = file.WriteFrame(s.First, token, log.buffer); err != nil {
		return fmt.Errorf("the Before Journal cannot be written: %w", err)
	}
	log.buffer = log.buffer[:0]
	log.blocks += s.End - s.First
	if n := len(log.spans) - 1; n >= 0 && log.spans[n].Extension == s.Extension && log.spans[n].End == s.First {
		log.spans[n].End = s.End
	} else {
		log.spans = append(log.spans, s)
	}
	return nil
}

// place finds room for the log's buffer.
func (b *beforeJournal) place(log *imageLog, unit UnitID) (*disk.File, span, error) {
	if log.current == nil {
		if first, _, ok := b.gap(b.file.FrameBlocks(len(log.buffer))); ok {
			return b.file, span{First: first}, nil
		}
	}
	for {
		var err error
		if f := log.current; f != nil {
			last := log.spans[len(log.spans)-1]
			err = f.Grow(last.End+f.FrameBlocks(len(log.buffer)), f.Blocks()/2)
			if !errors.Is(err, disk.ErrFull) {
				return f, span{Extension: last.Extension, First: last.End}, err
			}
			b.j.notify(Event{Kind: ExtensionRefused, Volume: last.Extension.Volume, Unit: unit, Err: err})
		}
		if err := b.extend(log, unit); err != nil {
			return nil, span{}, err
		}
	}
}

// ErrBeforeJournalFull is returned when a log can be extended no further.
var ErrBeforeJournalFull = errors.New("the Before Journal is full")

// extend starts an extension: the first on the system volume, the others
// wherever the system says.
func (b *beforeJournal) extend(log *imageLog, unit UnitID) error {
	for len(log.disks) < maxExtensions {
		volume, ok := b.j.config.System.Name, true
		if len(log.tried) > 0 {
			volume, ok = b.j.config.Overflow(unit, log.tried)
		}
		if !ok {
			break
		}
		log.tried = append(log.tried, volume)
		err := b.allocate(log, extension{volume, fmt.Sprintf("%s%08X", extensionPrefix, uint32(b.j.token()))})
		if err == nil {
			return nil
		}
		if !errors.Is(err, disk.ErrFull) && rc.Of(err) != rc.MdNav {
			log.tried = log.tried[:len(log.tried)-1]
			return fmt.Errorf("the Before Journal cannot be extended: %w", err)
		}
		b.j.notify(Event{Kind: ExtensionRefused, Volume: volume, Unit: unit, Err: err})
	}
	return rc.SpaceNav.Errorf("%w: take checkpoints more often, or free space on %s", ErrBeforeJournalFull, b.j.config.System.Name)
}

func (b *beforeJournal) allocate(log *imageLog, x extension) error {
	d, err := b.j.config.Machine.MountDisk(x.Volume)
	if err != nil {
		return err
	}
	// The table hears first, so that a crash leaves no file that nobody knows of.
	var file *disk.File
	if err = b.j.control.update(amendment{other: []disk.Change{disk.Put(x.key(), x)}}); err == nil {
		sector := d.Label().Geometry.Sector()
		file, err = d.Allocate(x.Name, sector, int64(extensionBytes/sector), nil)
	}
	if err != nil {
		d.Release()
		return err
	}
	log.disks, log.current = append(log.disks, d), file
	log.spans = append(log.spans, span{Extension: &x})
	return nil
}

// force makes a log durable.
func (b *beforeJournal) force(log *imageLog, token uint64, unit UnitID) error {
	if err := b.write(log, token, unit); err != nil {
		return err
	}
	for _, d := range append(log.disks, b.j.config.System) {
		if err := d.Sync(); err != nil {
			return err
		}
	}
	log.durable = slices.Clone(log.spans)
	return nil
}

// release frees the space of a log that the control table no longer names.
func (b *beforeJournal) release(log *imageLog) {
	delete(b.logs, log)
	disks := log.disks
	*log = imageLog{}
	if len(disks) > 0 {
		b.sweep()
	}
	for _, d := range disks {
		d.Release()
	}
}

// sweep deletes the extensions that no log uses. One that cannot be reached
// waits for a later sweep.
func (b *beforeJournal) sweep() {
	c, spans := b.j.control, b.spans()
	extensions, _ := disk.Rows[extension](c.table, "extension/")
	for _, x := range extensions {
		if slices.ContainsFunc(spans, func(s span) bool { return s.Extension != nil && *s.Extension == x }) {
			continue
		}
		file, release, err := b.open(&x)
		if err == nil {
			err = file.Scratch()
			release()
		}
		if err == nil || errors.Is(err, disk.ErrNoFile) {
			c.forgotten = append(c.forgotten, disk.Change{Key: x.key()})
		}
	}
}

func (b *beforeJournal) open(x *extension) (*disk.File, func(), error) {
	if x == nil {
		return b.file, func() {}, nil
	}
	return b.j.openJournalFile(journalFile{Name: x.Name, Volume: x.Volume})
}

// restore writes a log's images back to their file, and calls done for each.
func (b *beforeJournal) restore(spans []span, token uint64, to *disk.File, done func(ci uint32)) error {
	for _, s := range spans {
		file, release, err := b.open(s.Extension)
		if err != nil {
			return err
		}
		err = restoreSpan(file, s, token, to, done)
		release()
		if err != nil {
			return err
		}
	}
	return nil
}

func restoreSpan(from *disk.File, s span, token uint64, to *disk.File, done func(ci uint32)) (err error) {
	size := 4 + to.BlockSize()
	for frame := (disk.Frame{Next: s.First}); frame.Next < s.End; {
		if frame, err = from.ReadFrame(frame.Next, frame.Data); err != nil {
			return err
		}
		if frame.Tag != token || len(frame.Data)%size != 0 {
			return &disk.BlockError{
				Volume: from.Volume().Label().Name, File: from.Name(), Block: frame.At,
				Err: fmt.Errorf("%w: it holds the images of another file", disk.ErrDamaged),
			}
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
