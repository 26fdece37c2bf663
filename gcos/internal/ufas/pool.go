package ufas

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"dps7/jas"
)

// A frame is a CI in memory.
type frame struct {
	file   *File
	number uint32
	ci     ci
	dirty  bool
	// owner is set while the CI holds uncommitted changes that are only here.
	// committed is then its committed image, unless the volume has that.
	owner     *work
	committed ci
	meter     *atomic.Int64 // of the handle that changed it last

	recent bool
	index  int // in the pool's ring
}

// pool is the buffers of all open files. The latch covers it.
type pool struct {
	limit       int
	size, dirty int // bytes
	ring        []*frame
	hand        int
	spare       map[int][]ci // by size
	files       []*File
}

func (p *pool) buffer(size int) ci {
	p.size += size
	if spare := p.spare[size]; len(spare) > 0 {
		p.spare[size] = spare[:len(spare)-1]
		return spare[len(spare)-1]
	}
	return make(ci, size)
}

func (p *pool) recycle(b ci) {
	p.size -= len(b)
	if spare := p.spare[len(b)]; len(spare)*len(b) < p.limit/8 {
		p.spare[len(b)] = append(spare, b)
	}
}

func (p *pool) add(f *File, number uint32, b ci) *frame {
	fr := &frame{file: f, number: number, ci: b, index: len(p.ring)}
	p.ring, f.frames[number] = append(p.ring, fr), fr
	return fr
}

func (p *pool) drop(fr *frame) {
	p.setDirty(fr, false)
	p.dropCommitted(fr)
	last := p.ring[len(p.ring)-1]
	p.ring[fr.index], last.index = last, fr.index
	p.ring[len(p.ring)-1], p.ring = nil, p.ring[:len(p.ring)-1]
	delete(fr.file.frames, fr.number)
	p.recycle(fr.ci)
	fr.ci = nil
}

func (p *pool) setDirty(fr *frame, dirty bool) {
	if dirty && !fr.dirty {
		p.dirty += len(fr.ci)
	} else if !dirty && fr.dirty {
		p.dirty -= len(fr.ci)
	}
	fr.dirty = dirty
}

func (p *pool) dropCommitted(fr *frame) {
	if fr.committed != nil {
		p.dirty -= len(fr.committed)
		p.recycle(fr.committed)
		fr.committed = nil
	}
}

// trim brings the pool within its limit, between two operations on a file.
// Changed CIs go out in large batches, since each batch costs two syncs of the
// Before Journal: committed ones first, and an FRU's own only if that is not enough.
//
// own is the asking handle's work, if it has one. Only that can fail with a
// *jas.Shortage. Any other that meets one keeps its CIs, beyond the limit, until its
// own step has decided.
func (p *pool) trim(asking *File, own *work) error {
	if p.size <= p.limit {
		return nil
	}
	limit := p.limit + p.stalled(own)
	if p.size <= limit {
		return nil
	}
	if p.dirty > limit-p.limit/8 {
		for _, spill := range []bool{false, true} {
			if spill && p.dirty <= limit-p.limit/4 {
				break
			}
			if err := p.writeOut(asking, own, spill); err != nil {
				return err
			}
		}
		limit = p.limit + p.stalled(own)
	}
	goal := limit - p.limit/64
	for steps := 2 * len(p.ring); steps > 0 && p.size > goal && len(p.ring) > 0; steps-- {
		p.hand = (p.hand + 1) % len(p.ring)
		if fr := p.ring[p.hand]; fr.dirty || fr.recent {
			fr.recent = false
		} else {
			p.drop(fr)
		}
	}
	return nil
}

// stalled counts the bytes that other works cannot write out.
func (p *pool) stalled(own *work) (bytes int) {
	for _, f := range p.files {
		for _, w := range f.works {
			if w != own && w.use.Stalled() {
				bytes += len(w.frames) * f.attrs.CISize
			}
		}
	}
	return bytes
}

func (p *pool) writeOut(asking *File, own *work, spill bool) error {
	for _, f := range p.files {
		var err error
		if !spill {
			err = f.Flush(nil)
		}
		for _, w := range f.works {
			if !spill || err != nil || w != own && w.use.Stalled() {
				continue
			}
			err = f.Flush(w.use)
			if _, short := errors.AsType[*jas.Shortage](err); short && w != own {
				err = nil
			}
		}
		if err != nil && f == asking {
			return err
		} else if err != nil {
			// Its steps hear at their next operation, and recovery takes over.
			f.guard.Break(err)
			f.dropFrames()
		}
	}
	return nil
}

// dropWhere goes in the order of the ring, not of the map, so that a seed
// always gives the same I/O.
func (f *File) dropWhere(unwanted func(*frame) bool) {
	p := &f.store.pool
	for i := len(p.ring) - 1; i >= 0 && len(f.frames) > 0; i-- {
		if fr := p.ring[i]; fr.file == f && unwanted(fr) {
			p.drop(fr)
		}
	}
}

func (f *File) dropFrames() {
	f.dropWhere(func(*frame) bool { return true })
	for _, w := range f.works {
		w.frames = nil
	}
}

// writeBatch is the most bytes in one write.
const writeBatch = 256 << 10

// Flush implements jas.File.
func (f *File) Flush(u *jas.Use) error {
	var frames []*frame
	w := f.work(u)
	if u != nil {
		frames = w.frames
	} else {
		for _, fr := range f.frames {
			if fr.dirty && (fr.owner == nil || fr.committed != nil) {
				frames = append(frames, fr)
			}
		}
	}
	if len(frames) > 0 {
		if err := f.flush(frames, u, w); err != nil {
			return err
		}
	}
	if u == nil {
		f.guard.Flushed()
	}
	return nil
}

func (f *File) flush(frames []*frame, u *jas.Use, w *work) error {
	slices.SortFunc(frames, func(a, b *frame) int { return cmp.Compare(a.number, b.number) })
	writes := make([]jas.Overwrite, len(frames))
	for i, fr := range frames {
		writes[i] = jas.Overwrite{CI: fr.number, Use: u}
	}
	if u != nil {
		w.spilled = true
	}
	if err := f.guard.Protect(writes); err != nil {
		return err
	}
	if err := f.write(frames); err != nil {
		return err
	}
	for _, fr := range frames {
		if f.store.pool.dropCommitted(fr); u != nil || fr.owner == nil {
			f.store.pool.setDirty(fr, false)
			fr.owner = nil
		}
	}
	if u != nil {
		w.frames = w.frames[:0]
	}
	return nil
}

// write puts frames on the volume, neighbours together.
func (f *File) write(frames []*frame) error {
	batch := f.store.batch[:0]
	for i, fr := range frames {
		countTransfer(fr.meter)
		run := fr.ci
		if fr.committed != nil {
			run = fr.committed
		}
		more := i+1 < len(frames) && frames[i+1].number == fr.number+1 && len(batch) < writeBatch
		if more || len(batch) > 0 {
			batch = append(batch, run...)
			run = batch
		}
		if more {
			continue
		}
		if err := f.blocks.WriteBlocks(int64(fr.number)+1-int64(len(run)/len(fr.ci)), run); err != nil {
			return err
		}
		batch = batch[:0]
	}
	f.store.batch = batch
	return nil
}
