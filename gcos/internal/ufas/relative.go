package ufas

import (
	"dps7/disk"
	"dps7/gcos/internal/gac"
	"dps7/jas"
	"dps7/machine/rc"
)

// A relative file has a slot for each record number, at a place that follows
// from the number. Every CI up to the highest in use is formatted.

func (f *File) slotsPerCI() int64 {
	return int64((f.attrs.CISize - ciHeader - disk.SealSize) / (2 + f.attrs.RecordSize))
}

// slot returns the length and room of the ith slot.
func (f *File) slot(c ci, i int64) ci {
	size := 2 + f.attrs.RecordSize
	return c[ciHeader+int(i)*size:][:size]
}

func slotRecord(slot ci) (record []byte, present bool) {
	length := slot.u16(0)
	return slot[2:][:max(length-1, 0)], length > 0
}

func (f *File) soundRelative(c ci) bool {
	for i := range f.slotsPerCI() {
		if f.slot(c, i).u16(0) > f.attrs.RecordSize+1 {
			return false
		}
	}
	return true
}

// findRelative returns no frame for a number beyond the formatted CIs.
func (h *Handle) findRelative(number int64, mode gac.Mode) (*frame, ci, error) {
	if number < 1 || number > MaxNumber {
		return nil, nil, rc.RecNfd.Errorf("%s has no record number %d: they run from 1 to %d", h.file.Name(), number, int64(MaxNumber))
	}
	per := h.file.slotsPerCI()
	if (number-1)/per >= int64(h.view().cis) {
		return nil, nil, h.lock(spaceLock, mode)
	}
	fr, err := h.read(uint32((number-1)/per), mode)
	if err != nil {
		return nil, nil, err
	}
	return fr, h.file.slot(fr.ci, (number-1)%per), nil
}

func (h *Handle) getRelative(number int64, mode gac.Mode) ([]byte, error) {
	fr, slot, err := h.findRelative(number, mode)
	if err != nil {
		return nil, err
	}
	if fr != nil {
		if record, present := slotRecord(slot); present {
			return record, nil
		}
	}
	return nil, h.keyError(KeyError{Number: number})
}

func (h *Handle) updateRelative(image jas.Image) (number int64, err error) {
	if number = NumberOf(image.Key); image.Key == nil && image.Op == jas.Put {
		if number, err = h.lastRelative(); err != nil {
			return 0, err
		}
		number++
	}
	fr, slot, err := h.findRelative(number, gac.Exclusive)
	if err != nil {
		return 0, err
	}
	if present := fr != nil && slot.u16(0) > 0; present == (image.Op == jas.Put) {
		return 0, h.keyError(KeyError{Number: number, Present: present})
	}
	if fr == nil {
		if fr, err = h.formatUpTo((number - 1) / h.file.slotsPerCI()); err != nil {
			return 0, err
		}
		slot = h.file.slot(fr.ci, (number-1)%h.file.slotsPerCI())
	} else if err := h.begin(0); err != nil {
		return 0, err
	}
	old, _ := slotRecord(slot)
	h.keepOld(old)
	h.change(fr)
	clear(slot)
	if image.Op == jas.Delete {
		h.work.records--
		return number, nil
	}
	slot.setU16(0, 1+copy(slot[2:], image.Record))
	if image.Op == jas.Put {
		h.work.records++
	}
	return number, nil
}

func (h *Handle) formatUpTo(last int64) (*frame, error) {
	if err := h.begin(last + 1 - int64(h.view().cis)); err != nil {
		return nil, err
	}
	for {
		if fr := h.extend(kindRelative, 0, 0); int64(fr.number) == last {
			return fr, nil
		}
		if err := h.trim(); err != nil {
			return nil, err
		}
	}
}

// lastRelative returns the highest number in use, or zero.
func (h *Handle) lastRelative() (int64, error) {
	if err := h.lockSpace(); err != nil {
		return 0, err
	}
	per := h.file.slotsPerCI()
	for n := int64(h.view().cis) - 1; n >= 0; n-- {
		fr, err := h.read(uint32(n), gac.Shared)
		if err != nil {
			return 0, err
		}
		for i := per - 1; i >= 0; i-- {
			if h.file.slot(fr.ci, i).u16(0) > 0 {
				return n*per + i + 1, nil
			}
		}
		if err := h.trim(); err != nil {
			return 0, err
		}
	}
	return 0, nil
}
