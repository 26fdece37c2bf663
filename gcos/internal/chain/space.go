package chain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// Allocate makes a file of at least so many blocks, which fills each of the disks in
// turn. A crash leaves it whole, or leaves only strays.
func Allocate(m *machine.Machine, volumes []disk.Name, name string, blockSize int, blocks int64, label []byte) error {
	d, err := m.MountDisk(volumes[0])
	if err != nil {
		return err
	}
	defer d.Release()
	if err := Vacate(m, d, name); err != nil {
		return err
	}
	room := d.Free(blockSize)
	if len(volumes) == 1 || blocks <= room || room == 0 {
		_, err := d.Allocate(name, blockSize, blocks, label)
		return err
	}
	x := extension{m: m, name: name, blockSize: blockSize, section: newSection(m, d.Name), end: room}
	defer x.release()
	if err = x.choose(d.Name, volumes[1:], blocks); err == nil {
		err = x.allocate(blocks)
	}
	if err == nil {
		_, err = d.Allocate(name, blockSize, room, Wrap(&x.section, label))
	}
	if err != nil && d.Err() == nil {
		x.undo()
	}
	return err
}

func newSection(m *machine.Machine, first disk.Name) Section {
	return Section{ID: m.Random(), Number: 1, First: first, Stamp: m.Random() | 1}
}

// Vacate frees a name on a disk if a stray has it, and fails if anything else has.
func Vacate(m *machine.Machine, d *machine.Disk, name string) error {
	f, err := d.Open(name)
	if err != nil {
		return nil
	}
	s := Of(f)
	if !s.Later() {
		return rc.DupName.Errorf("%s already exists on %s", name, d.Name)
	}
	switch owner, err := Owner(m, d.Name, f); {
	case err != nil:
		return rc.DupName.Errorf("%s has section %d of a %s that starts on %s, and %v: if that disk is lost, DEALLOC (%[3]s, MEDIA=%[1]s)", d.Name, s.Number, name, s.First, err)
	case owner != nil:
		return rc.DupName.Errorf("%s has section %d of the %s that starts on %s", d.Name, s.Number, name, s.First)
	}
	return f.Scratch()
}

// Offer names the disks, in order, that Grow may go on to.
func (f *File) Offer(volumes []disk.Name) { f.offered = volumes }

// Grow is that of disk.File. When the last disk is full, it goes on to others.
func (f *File) Grow(blocks, increment int64) error {
	last := f.last()
	err := last.Grow(blocks-last.Start, increment)
	if !errors.Is(err, disk.ErrFull) {
		return err
	}
	spare := slices.DeleteFunc(slices.Clone(f.offered), func(volume disk.Name) bool {
		return slices.ContainsFunc(f.Parts(), func(p Part) bool { return p.Disk.Name == volume })
	})
	if len(spare) == 0 {
		return err
	}
	return f.extend(spare, blocks, max(blocks, f.Blocks()+increment))
}

func (f *File) extend(spare []disk.Name, need, want int64) error {
	if err := f.even(); err != nil {
		return err
	}
	first, last := f.Parts()[0], f.last()
	room := last.Disk.Free(f.BlockSize())
	x := extension{m: f.m, name: f.Name(), blockSize: f.BlockSize(), end: f.Blocks() + room}
	defer x.release()
	if f.section != nil {
		x.section = *f.section
	} else {
		x.section = newSection(f.m, first.Disk.Name)
	}
	if x.end >= need {
		x.end, room = f.Blocks(), 0 // it is the VTOC that is full
	}
	if err := x.choose(last.Disk.Name, spare, need); err != nil {
		return err
	}
	if err := last.Grow(last.Blocks()+room, 0); err != nil {
		return err
	}
	err := x.allocate(want)
	if err == nil {
		err = f.store(&x.section, f.label)
	}
	if err != nil {
		if first.Disk.Err() == nil { // else only the next mount tells whether they are listed
			x.undo()
		}
		return err
	}
	for _, p := range x.parts {
		f.add(p)
	}
	x.parts = nil
	return nil
}

// An extension is new sections, which are strays until the first lists them.
type extension struct {
	m         *machine.Machine
	name      string
	blockSize int
	section   Section // the first, as it will be
	end       int64   // of the sections so far
	parts     []Part
}

// choose mounts as many disks as it takes to reach a length. It passes over those
// that are of no use, and says why if the rest are not enough.
func (x *extension) choose(full disk.Name, volumes []disk.Name, need int64) error {
	end, passed := x.end, []string{}
	for _, volume := range volumes {
		d, err := x.mount(volume)
		if err != nil {
			passed = append(passed, "; "+err.Error())
			continue
		}
		x.parts = append(x.parts, Part{Disk: d})
		if end += d.Free(x.blockSize); end >= need {
			return nil
		}
	}
	return fmt.Errorf("%w on %s: %s needs %d blocks of %d bytes and can have %d%s",
		disk.ErrFull, join(append([]disk.Name{full}, volumes...)), x.name, need, x.blockSize, end, strings.Join(passed, ""))
}

func (x *extension) mount(volume disk.Name) (*machine.Disk, error) {
	d, err := x.m.MountDisk(volume)
	if err != nil {
		return nil, err
	}
	if !d.Writable() {
		err = fmt.Errorf("the image of volume %s is read-only", volume)
	} else if err = Vacate(x.m, d, x.name); err == nil && d.Free(x.blockSize) == 0 {
		err = fmt.Errorf("%s has no room for one", volume)
	}
	if err != nil {
		d.Release()
		return nil, err
	}
	return d, nil
}

// allocate fills each disk but the last, on which it stops at a length.
func (x *extension) allocate(want int64) (err error) {
	for i := range x.parts {
		p, s := &x.parts[i], &x.section
		s.Next = append(slices.Clip(s.Next), Link{p.Disk.Name, x.end})
		blocks := min(want-x.end, p.Disk.Free(x.blockSize))
		if p.File, err = p.Disk.Allocate(x.name, x.blockSize, blocks, s.laterLabel(1+len(s.Next))); err != nil {
			return err
		}
		p.Start, x.end = x.end, x.end+p.Blocks()
	}
	return nil
}

func (x *extension) undo() {
	for _, p := range x.parts {
		if p.File != nil {
			_ = p.Scratch() // else it is a stray
		}
	}
}

func (x *extension) release() {
	for _, p := range x.parts {
		p.Disk.Release()
	}
}

// Scratch deletes the file that starts on the first of the disks, if it is there, and
// then its later sections and its strays on the others. It returns the disks that had
// any, and an error for each section that is left because its disk cannot be used.
func Scratch(m *machine.Machine, volumes []disk.Name, name string) (from []disk.Name, left []error, err error) {
	d, err := m.MountDisk(volumes[0])
	if err != nil {
		return nil, nil, err
	}
	defer d.Release()
	var listed []disk.Name
	if f, missing := d.Open(name); missing == nil && !Of(f).Later() {
		if s := Of(f); s != nil && s.First == d.Name {
			listed = s.Volumes()
		}
		if err := f.Scratch(); err != nil {
			return nil, nil, err
		}
		from = volumes[:1:1]
	}
	for _, volume := range Union(volumes, listed)[1:] {
		found, err := ScratchLater(m, volume, name, d.Name)
		if found {
			from = append(from, volume)
		} else if err != nil && slices.Contains(listed, volume) {
			left = append(left, fmt.Errorf("the section of %s on %s is left there: %w", name, volume, err))
		}
	}
	return from, left, nil
}

// ScratchLater deletes what a disk has of a file that started on another.
func ScratchLater(m *machine.Machine, volume disk.Name, name string, first disk.Name) (found bool, err error) {
	d, err := m.MountDisk(volume)
	if err != nil {
		return false, err
	}
	defer d.Release()
	f, err := d.Open(name)
	if err != nil || !Of(f).Later() || Of(f).First != first {
		return false, nil
	}
	if !d.Writable() {
		return false, fmt.Errorf("the image of volume %s is read-only", volume)
	}
	err = f.Scratch()
	return err == nil, err
}

// Union lists each volume once, where it first comes.
func Union(lists ...[]disk.Name) (volumes []disk.Name) {
	for _, volume := range slices.Concat(lists...) {
		if !slices.Contains(volumes, volume) {
			volumes = append(volumes, volume)
		}
	}
	return volumes
}
