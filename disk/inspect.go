package disk

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// An Inspection is what can be read of an image that may be damaged.
type Inspection struct {
	// Volume has the label and the files that were found. It is only to be read.
	Volume *Volume
	Faults []Fault
	// Salvaged says that no copy of the VTOC is sound, and that the files were
	// picked out of what is left: some may be missing, and any detail wrong.
	Salvaged bool
}

// A Fault is damage at an offset of an image.
type Fault struct {
	Offset int64
	Err    error
}

// A system that is writing a copy of the VTOC makes it look damaged for a moment.
const inspections = 5

// Inspect is Mount for an image that may be damaged, or in use by another process.
// It also reports a damaged copy of the label or the VTOC, which Mount passes over.
// It fails only if there is no label to be read, or the host cannot read the image.
func Inspect(img Image) (in Inspection, err error) {
	for range inspections {
		if in, err = inspect(img); err != nil || in.Faults == nil {
			break
		}
	}
	return in, err
}

func inspect(img Image) (in Inspection, err error) {
	label, vtocStart, err := readLabel(img)
	if err != nil {
		return in, err
	}
	g := label.Geometry
	if vtocStart < 0 || vtocStart > g.totalUnits()-vtocUnits(g) {
		return in, fmt.Errorf("volume label is %w: the VTOC lies outside the volume", ErrDamaged)
	}
	area := make([]byte, secondLabel+labelSize)
	if _, err := img.ReadAt(area, 0); err != nil {
		return in, err
	}
	sound := encodeLabel(label, vtocStart)
	for i, at := range []int64{0, secondLabel} {
		if !bytes.Equal(area[at:][:labelSize], sound[:labelSize]) {
			in.Faults = append(in.Faults, Fault{at, fmt.Errorf("copy %d of the volume label is %w", i+1, ErrDamaged)})
		}
	}

	v := newVolume(img, label, vtocStart)
	for i := range int64(2) {
		if _, err := v.area.ReadFrame(i*vtocCopyBlocks, nil); err != nil {
			block, ok := errors.AsType[*BlockError](err)
			if !ok {
				return in, err
			}
			in.Faults = append(in.Faults, Fault{v.vtocOffset(block.Block), fmt.Errorf("copy %d of the VTOC: %w", i+1, block.Err)})
		}
	}
	if err := v.load(); err != nil {
		if in.Faults == nil {
			in.Faults = []Fault{{v.vtocOffset(0), err}}
		}
		v, in.Salvaged = newVolume(img, label, vtocStart), true
		v.salvage()
	}
	in.Volume = v
	size, err := img.Size()
	if short := v.checkSize(max(v.vtocExtent().end(), v.vtoc.end())); err == nil && short != nil {
		in.Faults = append(in.Faults, Fault{size, short})
	}
	return in, err
}

func (v *Volume) vtocOffset(block int64) (offset int64) {
	// The area has every block of both copies.
	_ = v.area.runs(block, 1, func(_ int, r run) error {
		offset = r.offset
		return nil
	})
	return offset
}

// salvage takes every entry that still parses and fits on the volume beside the others.
func (v *Volume) salvage() {
	start := []byte(`{"name":`)
	for _, text := range v.vtocRemains() {
		for at := bytes.Index(text, start); at >= 0; at = bytes.Index(text, start) {
			e := new(entry)
			err := json.NewDecoder(bytes.NewReader(text[at:])).Decode(e)
			text = text[at+len(start):]
			if err != nil || len(e.Extents) == 0 || v.files[e.Name] != nil || v.label.Geometry.checkBlockSize(e.BlockSize) != nil {
				continue
			}
			if v.vtoc.Entries = append(v.vtoc.Entries, e); v.checkExtents() == nil {
				v.files[e.Name] = v.newFile(e)
			} else {
				v.vtoc.Entries = v.vtoc.Entries[:len(v.vtoc.Entries)-1]
			}
		}
	}
}

// vtocRemains returns the text of each copy, with the other's block in place of a
// damaged one if that is sound.
func (v *Volume) vtocRemains() (texts [2][]byte) {
	for n := range int64(vtocCopyBlocks) {
		var blocks [2][vtocBlockSize]byte
		var sound [2]bool
		for i := range blocks {
			sound[i] = true
			err := v.area.read(int64(i)*vtocCopyBlocks+n, blocks[i][:], func(int64) error {
				sound[i] = false
				return nil
			})
			sound[i] = sound[i] && err == nil
		}
		for i := range texts {
			from := i
			if !sound[i] && sound[1-i] {
				from = 1 - i
			}
			texts[i] = append(texts[i], blocks[from][:vtocBlockSize-SealSize]...)
		}
	}
	// What lies past a frame's length is left from a longer VTOC, with files that are gone.
	for i, text := range texts {
		if end := frameHeader + int64(le.Uint32(text[16:])); bytes.HasPrefix(text, []byte(frameMagic)) && end < int64(len(text)) {
			texts[i] = slices.Clip(text[:end])
		}
	}
	return texts
}
