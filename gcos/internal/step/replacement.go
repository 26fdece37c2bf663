package step

import (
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
	p, err := s.Locate(s.Job, f)
	if err != nil || !p.Tape() {
		return s.Output(f, like, Replace)
	}
	planned := tape.File{Header: tape.Header{Note: cmp.Or(like.Code, code.Latin1).Name, Format: p.outputFormat(like)}}
	return &heldOutput{s: s, file: f, like: like, planned: planned.Format, format: tapeFormat(p, planned), held: s.Sorter(8)}, nil
}

// A heldOutput keeps the records for a tape, in a sorter because that has a work file.
type heldOutput struct {
	s            *Step
	file         File
	like, format Format
	planned      tape.Format
	held         *sorter.Sorter
	count        int64
}

func (h *heldOutput) Format() Format { return h.format }

func (h *heldOutput) Put(_, record []byte) error {
	longest := h.format.Attributes.RecordSize
	if h.planned.Records == tape.U {
		if longest = min(longest, cmp.Or(h.planned.BlockSize, longest)); len(record) == 0 {
			return rc.LnErr.Errorf("the record is empty, and a block of format U cannot be: give RECFORM=VB")
		}
	}
	if len(record) > longest {
		return rc.LnErr.Errorf("the record has %d bytes, and %s takes at most %d", len(record), h.format.Name, longest)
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
