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

const (
	maxExtensions   = 15
	extensionPrefix = BeforeJournalName + ".H_J"
)

// ErrBeforeJournalFull is returned when a log can be extended no further.
var ErrBeforeJournalFull = errors.New("the Before Journal is full")

type extension struct {
	Volume disk.Name `json:"volume"`
	Name   string    `json:"name"`
}

func (x extension) key() string { return "extension/" + x.Name }

// A subfile is the extensions that the logs of one FRU share, or those of a base log.
type subfile struct {
	primary    *primary // of a TDS
	extensions []*extension
	disks      []*machine.Disk
	// current is the last extension, while it can grow, and end is its first free block.
	current *disk.File
	end     int64
	tried   []disk.Name    // full or out of reach
	faulty  []*disk.Volume // with an I/O error
}

// leave stops the subfile's use of a volume.
func (f *subfile) leave(v *disk.Volume) {
	f.faulty = append(f.faulty, v)
	if f.current != nil && f.current.Volume() == v {
		f.current = nil
	}
}

// extensionSize is the size that an extension on a disk starts with.
func (j *JAS) extensionSize(d *machine.Disk) (blockSize int, blocks int64) {
	blockSize = cmp.Or(int(j.beforeBlockSize.Load()), d.Label().Geometry.Sector())
	return blockSize, beforeSizes[blockSize].extension
}

// place finds room for the log's buffer.
func (w logWriter) place() (*disk.File, span, error) {
	f, length := w.subfile, len(w.log.buffer)
	for {
		if f.current == nil && w.unit.session != nil {
			if file, s, ok := w.placeInPrimary(); ok {
				return file, s, nil
			}
		} else if f.current == nil && w.file != nil && !slices.Contains(f.faulty, w.file.Volume()) && !w.sentElsewhere() {
			if first, _, ok := w.gap(w.file.FrameBlocks(length)); ok {
				return w.file, span{Home: w.home, First: first}, nil
			}
		}
		if f.current == nil {
			if err := w.extend(); err != nil {
				return nil, span{}, err
			}
			continue
		}
		s := span{Extension: f.extensions[len(f.extensions)-1], First: f.end}
		end := f.end + f.current.FrameBlocks(length)
		err := f.current.Grow(end, f.current.Blocks()/2)
		if err == nil {
			f.end = end
			return f.current, s, nil
		}
		if !errors.Is(err, disk.ErrFull) {
			return nil, span{}, w.failed(f.current.Volume(), err)
		}
		f.current = nil
		w.refused(s.Extension.Volume, err)
	}
}

// sentElsewhere reports whether the log is to keep out of SYS.JRNAL. One that
// cannot ask takes to it again when the unit's volumes are full.
func (w logWriter) sentElsewhere() bool {
	_, left := w.untried(w.unit.media)
	return w.unit.direct && (w.asks || left && len(w.subfile.extensions) < maxExtensions)
}

func (w logWriter) untried(volumes []disk.Name) (disk.Name, bool) {
	for _, volume := range volumes {
		if !slices.Contains(w.subfile.tried, volume) {
			return volume, true
		}
	}
	return "", false
}

func (w logWriter) refused(volume disk.Name, err error) {
	w.subfile.tried = append(w.subfile.tried, volume)
	if s := w.unit.session; s == nil || s.refused(volume) {
		w.j.notify(Event{Kind: ExtensionRefused, Volume: volume, Unit: w.unit.id, Err: err})
	}
}

// extend starts an extension on the next volume, or notes that it cannot take one.
func (w logWriter) extend() error {
	volume, err := w.nextVolume()
	if err != nil {
		return err
	}
	d, err := w.j.config.Machine.MountDisk(volume)
	if err == nil {
		d.Keep()
		if err = w.allocate(d); err != nil {
			d.Release()
		}
	}
	switch {
	case err == nil:
	case w.j.powerOff() != nil || w.j.inDoubt() != nil:
		return fmt.Errorf("the Before Journal cannot be extended: %w", err)
	default:
		w.refused(volume, err)
	}
	return nil
}

// nextVolume is the first that is left of the unit's. After those, a log that
// cannot ask takes the system volume, and then whatever the system says.
func (w logWriter) nextVolume() (disk.Name, error) {
	f, system, media := w.subfile, w.j.config.System.Name, w.unit.media
	if s := w.unit.session; s != nil {
		media = s.media(f.primary)
	}
	volume, found := w.untried(media)
	if !found && !w.asks {
		if volume, found = w.untried([]disk.Name{system}); !found {
			volume, found = w.j.config.Overflow(w.unit.id, f.tried)
		}
	}
	short := &Shortage{Kind: NoRoom, Tried: slices.Clone(f.tried), unit: w.unit}
	switch {
	case len(f.extensions) == maxExtensions:
		short.Kind, short.Err = Exhausted, rc.SpaceNav.Errorf("%w, with %d extensions: take checkpoints more often", ErrBeforeJournalFull, maxExtensions)
	case found:
		return volume, nil
	default:
		short.Err = rc.SpaceNav.Errorf("%w: take checkpoints more often, or free space on a disk", ErrBeforeJournalFull)
	}
	if w.asks {
		return "", short
	}
	return "", short.Err
}

func (w logWriter) allocate(d *machine.Disk) error {
	f := w.subfile
	blockSize, blocks := w.j.extensionSize(d)
	if slices.Contains(f.faulty, d.Volume) {
		return rc.IOFail.Errorf("volume %s has had an I/O error", d.Name)
	}
	x, file, err := w.j.allocateExtension(d, blockSize, blocks)
	if err != nil {
		return err
	}
	d.Keep()
	f.extensions, f.disks, f.current, f.end = append(f.extensions, &x), append(f.disks, d), file, 0
	if s := w.unit.session; s != nil {
		s.stats.Extensions++
	}
	return nil
}

func (j *JAS) allocateExtension(d *machine.Disk, blockSize int, blocks int64) (x extension, file *disk.File, err error) {
	if err := j.checkBeforeDisk(d); err != nil {
		return x, nil, err
	}
	// The table hears first, so that a crash leaves no file that nobody knows of.
	x = extension{d.Name, fmt.Sprintf("%s%08X", extensionPrefix, uint32(j.token()))}
	if err := j.control.update(amendment{other: []disk.Change{disk.Put(x.key(), x)}}); err != nil {
		return x, nil, err
	}
	file, err = d.Allocate(x.Name, blockSize, blocks, nil)
	return x, file, err
}

// checkBeforeDisk refuses a disk that no file of the Before Journal may be on.
func (j *JAS) checkBeforeDisk(d *machine.Disk) error {
	switch {
	case !d.Writable():
		return rc.Protect.Errorf("the image of volume %s is read-only", d.Name)
	case d.Name != j.config.System.Name && j.HoldsJournal(d.Name):
		return rc.Conflict.Errorf("%s holds an After Journal, and one fault must not take both journals", d.Name)
	}
	return d.Err()
}

// ExtensionRoom is how many bytes of Before images a disk can take, or why it
// cannot take an extension. It does not wait for the latch.
func (j *JAS) ExtensionRoom(d *machine.Disk) (int64, error) {
	blockSize, least := j.extensionSize(d)
	free := d.Free(blockSize)
	if err := j.checkBeforeDisk(d); err != nil {
		return 0, err
	}
	if free < least {
		return 0, fmt.Errorf("volume %s has %w for an extension", d.Name, disk.ErrFull)
	}
	return free * int64(blockSize), nil
}

// extensions lists those of the logs that are being written.
func (b *beforeJournal) extensions() map[extension]bool {
	all := map[extension]bool{}
	for log := range b.logs {
		for _, x := range log.subfile.extensions {
			all[*x] = true
		}
	}
	return all
}

// inUse is extensions, with the primary files of each TDS.
func (b *beforeJournal) inUse() map[extension]bool {
	all := b.extensions()
	for _, s := range b.sessions {
		for _, p := range s.primaries {
			all[p.extension] = true
		}
	}
	return all
}

// KeepsBeforeImages reports whether a running step has a file for its Before images.
// A copy of that would serve no recovery, and nothing would ever delete it.
func (j *JAS) KeepsBeforeImages(volume disk.Name, name string) bool {
	j.latch.Lock()
	defer j.latch.Unlock()
	return j.before.inUse()[extension{volume, name}]
}

// empty frees a subfile whose last log has been released.
func (b *beforeJournal) empty(f *subfile) {
	disks := f.disks
	*f = subfile{}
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
	c, used := b.j.control, b.inUse()
	for _, s := range b.spans() {
		if s.Extension != nil {
			used[*s.Extension] = true
		}
	}
	extensions, _ := disk.Rows[extension](c.table, "extension/")
	for _, x := range extensions {
		if used[x] {
			continue
		}
		file, release, err := b.open(span{Extension: &x})
		if err == nil {
			err = file.Scratch()
			release()
		}
		if err == nil || errors.Is(err, disk.ErrNoFile) {
			c.forgotten = append(c.forgotten, disk.Change{Key: x.key()})
		}
	}
}
