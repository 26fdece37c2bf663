package ufas

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/jas"
)

// space is the part of the header that one FRU at a time may change.
type space struct {
	cis       uint32 // formatted
	freeCount uint32
	free      uint32 // the first CI of the free list
}

type header struct {
	space
	records int64
	stamp   uint64 // the last one given to a duplicate key
}

const headerSize = 24

func (h header) encode() jas.Header {
	b := le.AppendUint32(le.AppendUint32(make([]byte, 0, headerSize), h.freeCount), h.free)
	return jas.Header{CIs: h.cis, Data: le.AppendUint64(le.AppendUint64(b, uint64(h.records)), h.stamp)}
}

func decodeHeader(h jas.Header) (header, bool) {
	b := h.Data
	if len(b) < headerSize {
		return header{}, len(b) == 0 && h.CIs == 0
	}
	d := header{space{h.CIs, le.Uint32(b), le.Uint32(b[4:])}, int64(le.Uint64(b[8:])), le.Uint64(b[16:])}
	return d, d.records >= 0 && d.freeCount <= d.cis
}

// A File is an open file, shared by all the steps that use it.
type File struct {
	store  *Store
	id     uint32
	blocks *chain.File
	attrs  Attributes
	guard  *jas.Guard
	trees  []tree
	users  int // covered by the store's mutex

	// The latch covers the rest.
	label    jas.Label
	header   header // committed
	frames   map[uint32]*frame
	works    []*work
	changes  uint64 // counts them, so that a cursor can tell if its place still holds
	reserved int64  // CIs with host space claimed
}

// work is what one use has done to the file in its current FRU.
type work struct {
	use     *jas.Use
	frames  []*frame
	spilled bool
	records int64 // added, less those deleted
	// space is the FRU's own once it has taken the space lock.
	space    space
	hasSpace bool
	handle   *Handle // for Apply
	handles  int
}

// Attributes describes the file.
func (f *File) Attributes() Attributes { return f.attrs }

// Name is the file's external name.
func (f *File) Name() string { return f.blocks.Name() }

// Volume is the volume on which the file starts.
func (f *File) Volume() disk.Name { return f.Sections()[0].Disk.Name }

// Sections lists what the file has on each of its volumes.
func (f *File) Sections() []chain.Part { return f.blocks.Parts() }

// Offer names the volumes that the file may go on to, for as long as it is open.
func (f *File) Offer(volumes []disk.Name) {
	f.store.latch.Lock()
	defer f.store.latch.Unlock()
	f.blocks.Offer(volumes)
}

// Guard is the JAS's side of the file.
func (f *File) Guard() *jas.Guard { return f.guard }

func (f *File) work(u *jas.Use) *work {
	if u == nil {
		return nil
	}
	for _, w := range f.works {
		if w.use == u {
			return w
		}
	}
	f.works = append(f.works, &work{use: u})
	return f.works[len(f.works)-1]
}

// view is the header as w sees it.
func (f *File) view(w *work) header {
	h := f.header
	if w != nil {
		if h.records += w.records; w.hasSpace {
			h.space = w.space
		}
	}
	return h
}

// Blocks implements jas.File.
func (f *File) Blocks() jas.Blocks { return f.blocks }

// Label implements jas.File.
func (f *File) Label() jas.Label { return f.label }

// SetLabel implements jas.File.
func (f *File) SetLabel(l jas.Label) error {
	if err := f.blocks.SetLabel(Label{Attributes: f.attrs, State: l}.Encode()); err != nil {
		return err
	}
	f.label = l
	return nil
}

// Header implements jas.File.
func (f *File) Header(u *jas.Use) jas.Header { return f.view(f.work(u)).encode() }

// Commit implements jas.File.
func (f *File) Commit(u *jas.Use) {
	w := f.work(u)
	f.header = f.view(w)
	for _, fr := range w.frames {
		f.store.pool.dropCommitted(fr)
		fr.owner = nil
	}
	w.reset()
}

// Abort implements jas.File.
func (f *File) Abort(u *jas.Use, undone func(ci uint32)) {
	w, p := f.work(u), &f.store.pool
	for _, fr := range w.frames {
		undone(fr.number)
		if fr.owner = nil; fr.committed == nil {
			p.drop(fr)
			continue
		}
		copy(fr.ci, fr.committed)
		p.dropCommitted(fr)
	}
	if w.spilled {
		f.dropWhere(func(fr *frame) bool { return !fr.dirty })
	}
	w.reset()
	f.changes++
}

func (w *work) reset() {
	clear(w.frames)
	w.frames, w.spilled, w.records, w.hasSpace = w.frames[:0], false, 0, false
}

// Reset implements jas.File.
func (f *File) Reset(encoded jas.Header) error {
	h, ok := decodeHeader(encoded)
	if !ok || int64(h.cis) > f.blocks.Blocks() {
		return fmt.Errorf("the header of %s on %s is %w", f.Name(), f.Volume(), disk.ErrDamaged)
	}
	f.dropFrames()
	f.header, f.reserved = h, int64(h.cis)
	f.changes++
	return nil
}

// Apply implements jas.File.
func (f *File) Apply(u *jas.Use, image jas.Image) error {
	w := f.work(u)
	if w.handle == nil {
		w.handle = &Handle{file: f, work: w, replaying: true}
	}
	return w.handle.update(image)
}

// fetch returns a CI's frame, reading and checking it if need be.
func (h *Handle) fetch(number uint32) (*frame, error) {
	f := h.file
	if fr := f.frames[number]; fr != nil {
		fr.recent = true
		return fr, nil
	}
	p := &f.store.pool
	b := p.buffer(f.attrs.CISize)
	countTransfer(h.meter)
	err := f.blocks.ReadBlocks(int64(number), b)
	if err == nil && !f.sound(b) {
		err = f.damage(number, "it is not a sound CI")
	}
	if err != nil {
		p.recycle(b)
		return nil, err
	}
	return p.add(f, number, b), nil
}

func (f *File) sound(c ci) bool {
	a := &f.attrs
	switch k := c.kind(); a.Organization {
	case Sequential:
		return k == kindSequential && c.count() > 0 && c.sound(0, a.RecordSize)
	case Relative:
		return k == kindRelative && f.soundRelative(c)
	default:
		if k == kindFree || c.tree() >= len(f.trees) {
			return k == kindFree
		}
		t := f.trees[c.tree()]
		return k == kindLeaf && c.sound(t.shortest, t.longest) || k == kindIndex && c.sound(t.key.Size+childSize, t.key.Size+childSize)
	}
}

func (f *File) damage(number uint32, format string, args ...any) error {
	err := fmt.Errorf("%w: %s", disk.ErrDamaged, fmt.Sprintf(format, args...))
	return &disk.BlockError{Volume: f.blocks.PartOf(int64(number)).Disk.Name, File: f.Name(), Block: int64(number), Err: err}
}

// forgetIdle drops the works that have no handle and no change.
func (f *File) forgetIdle() {
	f.works = slices.DeleteFunc(f.works, func(w *work) bool {
		return w.handles == 0 && len(w.frames) == 0 && !w.spilled && !w.hasSpace
	})
}
