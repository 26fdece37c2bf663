package disk

import (
	"cmp"
	"fmt"
	"slices"
)

// An extent is a run of allocation units.
type extent struct {
	Start int64 `json:"start"`
	Units int64 `json:"units"`
}

func (e extent) end() int64 { return e.Start + e.Units }

func byStart(a, b extent) int { return cmp.Compare(a.Start, b.Start) }

// freeExtents lists the gaps that taken leaves.
func freeExtents(total int64, taken []extent) []extent {
	slices.SortFunc(taken, byStart)
	var free []extent
	var at int64
	for _, e := range append(taken, extent{Start: total}) {
		if e.Start > at {
			free = append(free, extent{at, e.Start - at})
		}
		at = max(at, e.end())
	}
	return free
}

// taken lists the space that cannot be allocated. Free space is always worked
// out from it, so there is no free list to disagree with the files.
func (v *Volume) taken() []extent {
	taken := []extent{v.vtocExtent()}
	for _, t := range v.vtoc.BadTracks {
		taken = append(taken, v.label.Geometry.trackExtent(t))
	}
	taken = slices.Compact(slices.SortedFunc(slices.Values(taken), byStart))
	for _, e := range v.vtoc.Entries {
		taken = append(taken, e.Extents...)
	}
	return taken
}

func (v *Volume) checkExtents() error {
	total := v.label.Geometry.totalUnits()
	var at int64
	for _, e := range slices.SortedFunc(slices.Values(v.taken()), byStart) {
		if e.Start < at || e.Units <= 0 || e.Start > total || e.Units > total-e.Start {
			return damaged("VTOC: the extent at unit %d overlaps another or leaves the volume", e.Start)
		}
		at = e.end()
	}
	return nil
}

// Free is how many more blocks of this size the volume can hold.
func (v *Volume) Free(blockSize int) (blocks int64) {
	v.mu.Lock()
	defer v.mu.Unlock()
	g := v.label.Geometry
	for _, e := range freeExtents(g.totalUnits(), v.taken()) {
		blocks += g.blocks(e.Units, blockSize)
	}
	return blocks
}

// Allocate creates a file of at least so many blocks. The label is the
// caller's description of the file, and is kept in the VTOC.
func (v *Volume) Allocate(name string, blockSize int, blocks int64, label []byte) (*File, error) {
	return v.allocate(name, blockSize, blocks, label, nil)
}

// allocate lets fill, if there is one, write the file before the VTOC names it,
// so that a crash leaves it filled or absent. Fill may not grow it.
func (v *Volume) allocate(name string, blockSize int, blocks int64, label []byte, fill func(*File) error) (*File, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.files[name] != nil {
		return nil, fmt.Errorf("%s on %s: %w", name, v.label.Name, ErrExists)
	}
	if err := v.label.Geometry.checkBlockSize(blockSize); err != nil {
		return nil, fmt.Errorf("%s on %s: %w", name, v.label.Name, err)
	}
	e := &entry{Name: name, Serial: v.label.ID + v.vtoc.Generation, BlockSize: blockSize, Label: slices.Clone(label)}
	if err := v.claim(e, max(blocks, 1), max(blocks, 1)); err != nil {
		return nil, err
	}
	f, next := v.newFile(e), v.vtoc.with(name, e)
	if fill != nil {
		// What a crash leaves of it must not pass for the blocks of the next plain file.
		e.Serial = ^e.Serial
		if err := v.grow(next.end()); err != nil {
			return nil, err
		}
		if err := fill(f); err != nil {
			return nil, err
		}
	}
	if err := v.store(next); err != nil {
		return nil, err
	}
	v.files[name] = f
	return f, nil
}

// claim adds want blocks to e, or as many as there are if that is need or more.
func (v *Volume) claim(e *entry, need, want int64) error {
	g := v.label.Geometry
	free := freeExtents(g.totalUnits(), v.taken())
	// Best is the gap that continues the file, then one that takes it all.
	rank := func(gap extent) int {
		switch {
		case len(e.Extents) > 0 && gap.Start == e.Extents[len(e.Extents)-1].end():
			return 0
		case g.blocks(gap.Units, e.BlockSize) >= want:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(free, func(a, b extent) int { return rank(a) - rank(b) })
	e.Extents = slices.Clone(e.Extents)
	var got int64
	for _, gap := range free {
		blocks := min(want-got, g.blocks(gap.Units, e.BlockSize))
		if blocks <= 0 {
			continue
		}
		gap.Units = g.units(blocks, e.BlockSize)
		got += g.blocks(gap.Units, e.BlockSize)
		if n := len(e.Extents) - 1; n >= 0 && e.Extents[n].end() == gap.Start {
			e.Extents[n].Units += gap.Units
		} else {
			e.Extents = append(e.Extents, gap)
		}
	}
	if got < need {
		return fmt.Errorf("%w on %s: %s needs %d more blocks of %d bytes and %d are free", ErrFull, v.label.Name, e.Name, need, e.BlockSize, got)
	}
	return nil
}

// Grow makes the file at least so many blocks long. When it must extend the
// file, it adds increment blocks if that is more and the volume has them.
func (f *File) Grow(blocks, increment int64) error {
	if blocks <= f.Blocks() {
		return nil
	}
	return f.update(func(e *entry) error {
		need := blocks - f.Blocks()
		return f.vol.claim(e, need, max(need, increment))
	})
}

// SetLabel replaces the file's label.
func (f *File) SetLabel(label []byte) error {
	return f.update(func(e *entry) error {
		e.Label = slices.Clone(label)
		return nil
	})
}

func (f *File) update(change func(*entry) error) error {
	v := f.vol
	v.mu.Lock()
	defer v.mu.Unlock()
	e := *f.entry()
	if v.files[e.Name] != f {
		return f.errorAt(0, ErrNoFile)
	}
	if err := change(&e); err != nil {
		return err
	}
	if err := v.store(v.vtoc.with(e.Name, &e)); err != nil {
		return err
	}
	f.setEntry(&e)
	return nil
}

// Scratch removes the file from the VTOC and frees its space.
func (f *File) Scratch() error {
	v := f.vol
	v.mu.Lock()
	defer v.mu.Unlock()
	e := *f.entry()
	if v.files[e.Name] != f {
		return f.errorAt(0, ErrNoFile)
	}
	if err := v.store(v.vtoc.with(e.Name, nil)); err != nil {
		return err
	}
	delete(v.files, e.Name)
	e.Extents = nil
	f.setEntry(&e)
	return nil
}
