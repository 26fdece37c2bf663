package step

import (
	"bytes"
	"cmp"
	"encoding/binary"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/sorter"
	"dps7/machine/rc"
	"dps7/tape"
)

// Replacement is Output with Replace, for records that may prove bad half way. A
// tape cannot be rolled back, so it is not written until Close has them all.
func (s *Step) Replacement(f File, like Format) (Output, error) {
	p, err := s.LocateToOpen(f)
	if err != nil || !p.Tape() {
		return s.Output(f, like, Replace)
	}
	return &heldOutput{s: s, file: f, like: like, TapePlan: s.PlanTape(p, like), held: s.Sorter(8)}, nil
}

// A TapePlan is a new tape file as it will be, for finding what it would refuse
// before anything is overwritten.
type TapePlan struct {
	format  Format
	planned tape.Format
	labels  tape.Labels
}

// PlanTape reads the labels of the first reel on the shelf, and mounts nothing.
func (s *Step) PlanTape(p Place, like Format) TapePlan {
	var volume tape.Volume
	// If it cannot be read now, mounting it gives the cause.
	_ = s.Machine.LookAtTape(p.Volume(), func(reel *tape.Reel) (err error) {
		volume, err = reel.Volume()
		return err
	})
	if p.ANSI {
		volume.Labels = tape.ANSI
	}
	header := tape.Header{Note: cmp.Or(like.Code, code.Latin1).Name, Format: p.formatUnder(volume.Labels, like)}
	return TapePlan{tapeFormat(p, volume.Labels, tape.File{Header: header}), header.Format, volume.Labels}
}

func (t TapePlan) Format() Format { return t.format }

// CheckLength returns an error if the file can hold no record of so many bytes.
func (t TapePlan) CheckLength(length int) error {
	longest := t.format.Attributes.RecordSize
	if t.planned.Records == tape.U {
		if longest = min(longest, cmp.Or(t.planned.BlockSize, longest)); length == 0 {
			return rc.LnErr.Errorf("a record is empty, and a block of format U cannot be: give RECFORM=VB")
		}
	}
	if length > longest {
		return rc.LnErr.Errorf("a record of %d bytes is too long for %s, whose RECSIZE is %d", length, t.format.Name, longest)
	}
	return nil
}

// CheckBytes returns an error if the record would be read back as padding.
func (t TapePlan) CheckBytes(record []byte) error {
	if t.labels == tape.ANSI && fixed(t.planned) && len(record) == t.planned.RecordSize && len(bytes.TrimLeft(record, "^")) == 0 {
		return rc.DataErr.Errorf("under the ANSI labels of %s, a fixed record of nothing but ^ is padding", t.format.Name)
	}
	return nil
}

// A heldOutput keeps the records for a tape, in a sorter because that has a work file.
type heldOutput struct {
	TapePlan
	s     *Step
	file  File
	like  Format
	held  *sorter.Sorter
	count int64
}

func (h *heldOutput) Put(_, record []byte) error {
	if err := cmp.Or(h.CheckLength(len(record)), h.CheckBytes(record)); err != nil {
		return err
	}
	h.count++
	var key [8]byte
	return h.held.Add(binary.BigEndian.AppendUint64(key[:0], uint64(h.count)), record)
}

func (h *heldOutput) Close() error {
	out, err := h.s.Output(h.file, h.like, Replace)
	if err != nil {
		return err
	}
	var done int64
	err = h.held.Each(func(record []byte) error {
		if done++; done%4096 == 0 {
			h.s.Job.Progress(done, h.count)
		}
		if err := out.Put(nil, record); err != nil {
			return &RecordError{done, err}
		}
		return h.s.Poll()
	})
	if err != nil {
		return err
	}
	return out.Close()
}
