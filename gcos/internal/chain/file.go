package chain

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// A File is the blocks of all a file's sections. It keeps their disks mounted. Its
// owner makes one change at a time, and may read beside that.
type File struct {
	m     *machine.Machine
	parts atomic.Pointer[[]Part]

	section *Section // the first; nil while there is no other
	label   []byte
	offered []disk.Name
}

// A Part is one section of an open file.
type Part struct {
	*disk.File
	Disk  *machine.Disk
	Start int64 // the file's number for its first block
}

// An IncompleteError says that a file cannot be put together from its sections.
type IncompleteError struct {
	Name    string
	Number  int
	Volume  disk.Name
	Problem string
}

func (e *IncompleteError) Error() string {
	return fmt.Sprintf("%s is unavailable, because of its section %d, on %s: %s", e.Name, e.Number, e.Volume, e.Problem)
}

// Incomplete reports whether an error is an *IncompleteError.
func Incomplete(err error) bool {
	_, ok := errors.AsType[*IncompleteError](err)
	return ok
}

// Open opens the file that starts on a volume. Only the lack of its first section
// gives disk.ErrNoFile.
func Open(m *machine.Machine, volume disk.Name, name string) (*File, error) {
	f, err := openFirst(m, volume, name)
	if err != nil || f.section == nil {
		return f, err
	}
	if first := f.section.First; first != volume {
		f.Close()
		return nil, incomplete(rc.FlNav, name, 1, volume, fmt.Sprintf("it was made on %s; if it is to replace that one, name the disks with CATALOG or CATMODIF", first))
	}
	if err := f.openLater(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func incomplete(code rc.Code, name string, number int, volume disk.Name, problem string) error {
	return &rc.Error{Code: code, Cause: &IncompleteError{name, number, volume, problem}}
}

func openFirst(m *machine.Machine, volume disk.Name, name string) (_ *File, err error) {
	f, first := &File{m: m}, Part{}
	if first.Disk, err = m.MountDisk(volume); err != nil {
		return nil, err
	}
	if first.File, err = first.Disk.Open(name); err == nil {
		f.section, f.label, err = Unwrap(name, first.Label())
	}
	if f.section.Later() {
		err = NotFirst(name, f.section)
	}
	if err != nil {
		first.Disk.Release()
		return nil, err
	}
	f.parts.Store(&[]Part{first})
	return f, nil
}

// NotFirst is the error for a later section that is taken for a file.
func NotFirst(name string, s *Section) error {
	return rc.Conflict.Errorf("this is section %d of %s, which starts on %s: name that disk first", s.Number, name, s.First)
}

func (f *File) openLater() error {
	const remedy = "; put the right disk back, or restore the file with FILREST"
	for i, link := range f.section.Next {
		if before := f.last(); before.Start+before.Blocks() < link.Start {
			return incomplete(rc.FlNav, f.Name(), i+1, before.Disk.Name, "it is too short"+remedy)
		}
		d, err := f.m.MountDisk(link.Volume)
		if errors.Is(err, machine.ErrNoDrive) {
			return fmt.Errorf("%s: %w", f.Name(), err)
		} else if err != nil {
			return incomplete(rc.Of(err), f.Name(), i+2, link.Volume, err.Error()+remedy)
		}
		blocks, problem := f.find(d, i+2)
		if problem != "" {
			d.Release()
			return incomplete(rc.FlNav, f.Name(), i+2, link.Volume, problem+remedy)
		}
		f.add(Part{blocks, d, link.Start})
	}
	return nil
}

// find returns the section of that number, or why a disk does not have it.
func (f *File) find(d *machine.Disk, number int) (blocks *disk.File, problem string) {
	blocks, err := d.Open(f.Name())
	if err != nil {
		return nil, "the disk does not have it"
	}
	switch s := Of(blocks); {
	case !s.Later() || s.ID != f.section.ID || blocks.BlockSize() != f.BlockSize():
		return nil, "the disk has another file of that name"
	case s.Number != number:
		return nil, fmt.Sprintf("the disk has section %d", s.Number)
	case s.Stamp == 0:
		return nil, "its restore was cut short"
	case s.Stamp != f.section.Stamp && s.Stamp != f.section.Earlier:
		return nil, fmt.Sprintf("it and section 1, on %s, are from different times", f.Parts()[0].Disk.Name)
	}
	return blocks, ""
}

func (f *File) add(p Part) { f.parts.Store(new(append(slices.Clip(f.Parts()), p))) }

// Close lets go of the disks.
func (f *File) Close() {
	for _, p := range f.Parts() {
		p.Disk.Release()
	}
}

// Parts lists the sections in order. The caller must not change it.
func (f *File) Parts() []Part { return *f.parts.Load() }

func (f *File) last() Part {
	parts := f.Parts()
	return parts[len(parts)-1]
}

// PartOf returns the section that has a block, or else the nearest.
func (f *File) PartOf(block int64) Part {
	parts := f.Parts()
	i := len(parts) - 1
	for i > 0 && parts[i].Start > block {
		i--
	}
	return parts[i]
}

// Name is the file's name in the VTOCs.
func (f *File) Name() string { return f.Parts()[0].Name() }

// BlockSize is the length of a block, seal included.
func (f *File) BlockSize() int { return f.Parts()[0].BlockSize() }

// Blocks is how many blocks are allocated.
func (f *File) Blocks() int64 {
	p := f.last()
	return p.Start + p.Blocks()
}

// each calls do for each section's share of some blocks: count of them, from its own
// block at, after done others. Errors get the file's numbers for blocks.
func (f *File) each(first, blocks int64, do func(p *disk.File, at, done, count int64) error) error {
	parts, done := f.Parts(), int64(0)
	for i, p := range parts {
		count := blocks - done
		if i+1 < len(parts) {
			count = min(count, parts[i+1].Start-first-done)
		}
		if count <= 0 {
			continue
		}
		if err := do(p.File, first+done-p.Start, done, count); err != nil {
			if e, ok := errors.AsType[*disk.BlockError](err); ok && e.File == p.Name() {
				e.Block += p.Start
			}
			return err
		}
		done += count
	}
	return nil
}

// ReadBlocks is that of disk.File.
func (f *File) ReadBlocks(first int64, buf []byte) error {
	return f.transfer((*disk.File).ReadBlocks, first, buf)
}

// WriteBlocks is that of disk.File.
func (f *File) WriteBlocks(first int64, buf []byte) error {
	if err := f.even(); err != nil {
		return err
	}
	return f.transfer((*disk.File).WriteBlocks, first, buf)
}

func (f *File) transfer(move func(*disk.File, int64, []byte) error, first int64, buf []byte) error {
	parts, size := f.Parts(), int64(f.BlockSize())
	if len(parts) == 1 || int64(len(buf))%size != 0 {
		return move(parts[0].File, first, buf)
	}
	return f.each(first, int64(len(buf))/size, func(p *disk.File, at, done, count int64) error {
		return move(p, at, buf[done*size:][:count*size])
	})
}

// Reserve is that of disk.File.
func (f *File) Reserve(first, blocks int64) error {
	return f.each(first, blocks, func(p *disk.File, at, _, count int64) error { return p.Reserve(at, count) })
}

// Sync makes every earlier write durable.
func (f *File) Sync() error {
	for _, p := range f.Parts() {
		if err := p.Disk.Sync(); err != nil {
			return err
		}
	}
	return nil
}

// Err returns the error of a disk that has failed.
func (f *File) Err() error {
	for _, p := range f.Parts() {
		if err := p.Disk.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Label is the owner's label.
func (f *File) Label() []byte { return f.label }

// SetLabel replaces the owner's label, which is JSON, in one act. It must be called
// before and after each period in which blocks are written.
func (f *File) SetLabel(label []byte) error {
	if f.section == nil {
		return f.store(nil, label)
	}
	if err := f.even(); err != nil {
		return err
	}
	if err := f.store(f.renewed(), label); err != nil {
		return err
	}
	_ = f.even() // the label is set; the next write tries again, and fails if this does
	return nil
}

func (f *File) renewed() *Section {
	s := *f.section
	s.Earlier, s.Stamp = s.Stamp, f.m.Random()|1
	return &s
}

func (f *File) store(s *Section, label []byte) error {
	if err := f.Parts()[0].SetLabel(Wrap(s, label)); err != nil {
		return err
	}
	f.section, f.label = s, label
	return nil
}

// even gives every section the first one's stamp, and then withdraws the earlier.
func (f *File) even() error {
	if f.section == nil || f.section.Earlier == 0 {
		return nil
	}
	s := *f.section
	for i, p := range f.Parts()[1:] {
		if err := p.SetLabel(s.laterLabel(i + 2)); err != nil {
			return err
		}
	}
	s.Earlier = 0
	return f.store(&s, f.label)
}

func (s *Section) laterLabel(number int) []byte {
	return Wrap(&Section{ID: s.ID, Number: number, First: s.First, Stamp: s.Stamp}, nil)
}
