package ufas

import (
	"dps7/gcos/internal/gac"
	"dps7/jas"
	"dps7/machine/rc"
)

// A sequential file is CIs of records in the order they were written. Each CI
// links to the number of its first record.

func (h *Handle) updateSequential(image jas.Image) (int64, error) {
	number := NumberOf(image.Key)
	switch image.Op {
	case jas.Put:
		return h.appendSequential(image.Key != nil, number, image.Record)
	case jas.Rewrite:
		fr, old, err := h.findSequential(number, gac.Exclusive)
		if err != nil {
			return 0, err
		}
		if len(old) != len(image.Record) {
			return 0, rc.LnErr.Errorf("record %d of %s has %d bytes, and a sequential record cannot be rewritten with %d", number, h.file.Name(), len(old), len(image.Record))
		}
		if err := h.begin(0); err != nil {
			return 0, err
		}
		h.keepOld(old)
		h.change(fr)
		copy(old, image.Record)
		return number, nil
	}
	if h.replaying {
		return number, h.dropLast(number)
	}
	return 0, rc.FuncNav.Errorf("%s is sequential, and its records cannot be deleted", h.file.Name())
}

// dropLast takes back an append, which only a rewind does.
func (h *Handle) dropLast(number int64) error {
	if number != h.view().records {
		return rc.RecNfd.Errorf("%s is sequential, and its last record is number %d, not %d", h.file.Name(), h.view().records, number)
	}
	fr, old, err := h.findSequential(number, gac.Exclusive)
	if err == nil {
		err = h.begin(0)
	}
	if err != nil {
		return err
	}
	h.keepOld(old)
	h.cutAt(fr, number-1)
	return nil
}

// cutAt leaves so many records. The frame has the next.
func (h *Handle) cutAt(fr *frame, records int64) {
	h.work.records += records - h.view().records
	s := h.ownSpace()
	s.cis = fr.number
	if keep := int(records + 1 - int64(fr.ci.link())); keep > 0 {
		h.change(fr).remove(keep, fr.ci.count())
		s.cis++
	}
}

func (h *Handle) appendSequential(numbered bool, number int64, record []byte) (int64, error) {
	if err := h.lockSpace(); err != nil {
		return 0, err
	}
	view := h.view()
	next := view.records + 1
	if numbered && number != next {
		if number >= 1 && number < next {
			return 0, h.keyError(KeyError{Number: number, Present: true})
		}
		return 0, rc.RecNfd.Errorf("%s is sequential, and its next record is number %d, not %d", h.file.Name(), next, number)
	}
	// With no Before image to repair it, a CI that is on the volume is never
	// written again for an append, so a crash cannot tear the records in it.
	var last *frame
	if view.cis > 0 && (h.work.use.Protection().Undoes() || h.work.hasSpace && h.hasTail && h.tail == view.cis-1) {
		var err error
		if last, err = h.read(view.cis-1, gac.Exclusive); err != nil {
			return 0, err
		}
	}
	if last != nil && last.ci.fits(len(record)) {
		if err := h.begin(0); err != nil {
			return 0, err
		}
	} else {
		if err := h.begin(1); err != nil {
			return 0, err
		}
		last = h.extend(kindSequential, 0, uint64(next))
		h.tail, h.hasTail = last.number, true
	}
	h.change(last).append(record)
	h.work.records++
	return next, nil
}

// findSequential looks first where the record would be if all CIs held as many.
func (h *Handle) findSequential(number int64, mode gac.Mode) (*frame, []byte, error) {
	view := h.view()
	if number < 1 || number > view.records {
		return nil, nil, h.end(h.keyError(KeyError{Number: number}))
	}
	low, high := int64(0), int64(view.cis)
	guess := int64(float64(number-1) / float64(view.records) * float64(high))
	for tries := 0; low < high; tries++ {
		fr, err := h.fetch(uint32(guess))
		if err != nil {
			return nil, nil, err
		}
		switch i := number - int64(fr.ci.link()); {
		case i < 0:
			high, guess = guess, guess-1
		case i >= int64(fr.ci.count()):
			low, guess = guess+1, guess+1
		default:
			return fr, fr.ci.cell(int(i)), h.lock(fr.number, mode)
		}
		if tries > 0 {
			guess = (low + high) / 2
		}
	}
	return nil, nil, h.file.damage(uint32(low), "record %d is missing", number)
}

// Truncate drops the records of a sequential file after the first so many, to
// put it back as it was at a checkpoint.
func (h *Handle) Truncate(records int64) error {
	if err := h.checkUpdating(); err != nil {
		return err
	}
	return h.latched(func() error {
		have := h.view().records
		if have == records {
			return nil
		}
		if have < records || h.file.attrs.Organization != Sequential {
			return rc.Conflict.Errorf("%s has %d records, and had %d at the checkpoint", h.file.Name(), have, records)
		}
		fr, _, err := h.findSequential(records+1, gac.Exclusive)
		if err != nil {
			return err
		}
		if err := h.work.use.Reload(); err != nil {
			return err
		}
		h.file.changes++
		h.cutAt(fr, records)
		if h.work.use.Protection().Undoes() {
			return nil
		}
		return h.work.use.Settle()
	})
}
