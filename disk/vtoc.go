package disk

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The VTOC is one frame, held twice. An update writes one copy, syncs, writes
// the other and syncs. A crash therefore leaves a whole copy, and at rest the
// two are equal, so damage to one cannot bring back an older state. If a crash
// or damage has left them unequal, the first write to the volume evens them.
const (
	vtocBlockSize  = 4096
	vtocCopyBlocks = 256

	minBlockSize = 64
	maxBlockSize = 65536
)

func vtocUnits(g Geometry) int64 { return g.units(2*vtocCopyBlocks, vtocBlockSize) }

type vtoc struct {
	Generation uint64   `json:"generation"`
	BadTracks  []Track  `json:"bad_tracks,omitempty"`
	Entries    []*entry `json:"files,omitempty"`
}

// An entry describes one file. It is replaced, never changed.
type entry struct {
	Name      string   `json:"name"`
	Serial    uint64   `json:"serial"` // seeds the block checksums
	BlockSize int      `json:"block_size"`
	Extents   []extent `json:"extents"`
	Label     []byte   `json:"label,omitempty"`
}

// end is the unit after the last one that a file holds.
func (t vtoc) end() (unit int64) {
	for _, e := range t.Entries {
		for _, x := range e.Extents {
			unit = max(unit, x.end())
		}
	}
	return unit
}

// with returns the VTOC with the named entry replaced, added or (nil) removed.
func (t vtoc) with(name string, e *entry) vtoc {
	t.Entries = slices.DeleteFunc(slices.Clone(t.Entries), func(old *entry) bool { return old.Name == name })
	if e != nil {
		t.Entries = append(t.Entries, e)
	}
	return t
}

func (v *Volume) vtocExtent() extent { return v.area.entry().Extents[0] }

func (v *Volume) load() error {
	var newest Frame
	var problem error
	var tags [2]uint64
	for i := range 2 {
		frame, err := v.area.ReadFrame(int64(i)*vtocCopyBlocks, nil)
		if tags[i] = frame.Tag; err != nil {
			problem = errors.Join(problem, err)
			if !errors.Is(err, ErrDamaged) {
				return err // the unreadable copy may be the newer one
			}
		} else if frame.Tag > newest.Tag {
			newest, v.stale = frame, 1-i
		}
	}
	if newest.Tag == 0 {
		return errors.Join(damaged("neither copy of the VTOC can be read"), problem)
	}
	if err := json.Unmarshal(newest.Data, &v.vtoc); err != nil {
		return damaged("VTOC: %v", err)
	}
	if v.vtoc.Generation != newest.Tag || newest.Tag > math.MaxInt64 {
		return damaged("VTOC: its generation is impossible")
	}
	for _, e := range v.vtoc.Entries {
		if e == nil || v.files[e.Name] != nil || v.label.Geometry.checkBlockSize(e.BlockSize) != nil {
			return damaged("VTOC: a file entry is impossible")
		}
		v.files[e.Name] = v.newFile(e)
	}
	if tags[0] != tags[1] {
		v.lone.Store(&newest)
	}
	return v.checkExtents()
}

// even copies a lone VTOC over the other, before anything comes to depend on it.
func (v *Volume) even() error {
	if v.lone.Load() == nil {
		return nil
	}
	v.evening.Lock()
	defer v.evening.Unlock()
	lone := v.lone.Load()
	if lone == nil {
		return nil
	}
	if _, err := v.area.WriteFrame(vtocCopyBlocks-lone.At, lone.Tag, lone.Data); err != nil {
		return err
	}
	if err := v.Sync(); err != nil {
		return err
	}
	v.lone.Store(nil)
	return nil
}

// store makes next the VTOC. The caller holds v.mu.
func (v *Volume) store(next vtoc) error {
	if err := v.even(); err != nil {
		return err
	}
	next.Generation = v.vtoc.Generation + 1
	data, err := json.Marshal(next)
	if err != nil {
		return err
	}
	blocks := v.area.FrameBlocks(len(data))
	if blocks > vtocCopyBlocks {
		return fmt.Errorf("%w in the VTOC of %s", ErrFull, v.label.Name)
	}
	copies := []int64{int64(v.stale) * vtocCopyBlocks, int64(1-v.stale) * vtocCopyBlocks}
	for _, at := range copies {
		if err := v.area.Reserve(at, blocks); err != nil {
			return err
		}
	}
	if err := v.grow(next.end()); err != nil {
		return err
	}
	for _, at := range copies {
		if _, err := v.area.WriteFrame(at, next.Generation, data); err != nil {
			return v.fail(err) // which VTOC the image now holds is unknown
		}
		if err := v.Sync(); err != nil {
			return err
		}
	}
	v.vtoc = next
	return nil
}

// grow lengthens the image before the VTOC names the new space, so that a
// short image always means a truncated one.
func (v *Volume) grow(endUnit int64) error {
	if endUnit <= v.vtoc.end() {
		return nil
	}
	size, err := v.img.Size()
	if err != nil {
		return err
	}
	if want := v.label.Geometry.offset(endUnit); want > size {
		if err := v.Err(); err != nil {
			return err
		}
		if err := v.img.Truncate(want); err != nil {
			return fmt.Errorf("volume %s: %w", v.label.Name, err)
		}
		v.written.Add(1)
	}
	return v.Sync()
}
