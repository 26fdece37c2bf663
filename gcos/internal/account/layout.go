package account

import (
	"time"

	"dps7/gcos/internal/code"
)

// The layouts are those of the Level 64 manual's chapter 5. Each is written once, as a
// walk over its fields that either encodes or decodes them.

const machineID = "DPS 7000"

// Encode returns the record in its layout, with its text in a code.
func (r Record) Encode(page *code.Page) []byte {
	w := &walk{page: page}
	r.walk(w)
	return w.data
}

// Detail returns the record of type 40 that follows this one, or nil.
func (r Record) Detail(page *code.Page) []byte {
	if r.Type != Job && !r.Type.ofStep() {
		return nil
	}
	w := &walk{page: page}
	r.walkDetail(w)
	return w.data
}

func (r *Record) walk(w *walk) {
	w.text((*string)(&r.Type), 2)
	switch {
	case r.Type == Job:
		r.walkJob(w)
	case r.Type.ofStep():
		r.walkStep(w)
	case r.Type.ofSystem():
		r.walkSystem(w)
	case r.Type.OfUser():
		w.rest(&r.Info)
	default:
		w.fail("its type, %q, is none of accounting's", string(r.Type))
	}
}

func (r *Record) walkJob(w *walk) {
	r.Owner.walk(w, "")
	w.text(&r.Class, 1)
	if r.printing() {
		w.constant("", 1)
		w.date(&r.Stop)
		w.constant("", 16)
	} else {
		r.walkPeriod(w)
	}
	w.ticks(&r.RoundedCPU)
	w.ticks(&r.Elapsed)
	binary(w, &r.Status, 4)
	w.constant(machineID, 21)
	binary(w, &r.Lines, 4)
	binary(w, &r.Pages, 4)
	w.zeros(4) // CARDP
	binary(w, &r.Cards, 4)
	w.ticks(&r.WriterCPU)
	if w.decoding {
		r.CPU = r.RoundedCPU
	}
}

func (r *Record) walkPeriod(w *walk) {
	digits(w, &r.Priority, 1)
	day := r.Stop
	w.date(&day)
	w.clock(&r.Start, day)
	w.clock(&r.Stop, day)
}

func (r *Record) walkStep(w *walk) {
	r.Owner.walk(w, "")
	w.flag(&r.Repeated, "R", "")
	r.walkPeriod(w)
	waiting := max(r.Elapsed.Round(tick)-r.CPU.Round(tick), 0)
	w.ticks(&r.CPU)
	w.ticks(&waiting)
	w.zeros(4) // READY
	w.ticks(&r.Elapsed)
	binary(w, &r.Status, 4)
	binary(w, &r.Lines, 4)
	w.zeros(4) // SYSOUT_PUNCH
	binary(w, &r.WorkingSet, 4)
	w.zeros(5 * 4) // BUFFER_SIZE, BACKST, PGMISGNB, SYSMISGNB, STACKOV
	binary(w, &r.Static, 2)
	binary(w, &r.Steps, 2)
	binary(w, &r.Checkpoints, 2)
	binary(w, &r.Snapshot, 4)
	binary(w, &r.TemporaryCyl, 4)
	w.text(&r.Module, 32)
	for i := range entries(w, &r.Files, MaxFiles) {
		f := &r.Files[i]
		w.text(&f.IFN, 8)
		w.text(&f.Media, 6)
		binary(w, &f.Events, 2)
		binary(w, &f.IO, 4)
		w.text(&f.Device, 2)
		w.zeros(2)
		if w.decoding {
			r.IO += f.IO
		}
	}
}

func (r *Record) walkSystem(w *walk) {
	const entrySize = 46
	day := r.Stop
	w.date(&day)
	w.clock(&r.Stop, day)
	for i := range entries(w, &r.Listed, MaxListed) {
		l := &r.Listed[i]
		l.Owner.walk(w, "X")
		w.text(&l.Class, 1)
		w.flag(&l.Suspended, "S", "E")
		binary(w, &l.Static, 2)
		binary(w, &l.Steps, 2)
		// A STATUS above 32767 keeps its 16 bits, and so reads as negative in COBOL.
		status := int(int16(l.Status))
		binary(w, &status, 2)
		if w.decoding {
			l.Status = int(uint16(status))
		}
		w.zeros(2)
	}
	for range MaxListed - len(r.Listed) {
		w.constant("", entrySize-8)
		w.zeros(8)
	}
}

// walk has the first 8 characters of each name, and the last digits of the RON.
func (o *Owner) walk(w *walk, ronPrefix string) {
	w.text(&o.Billing, 8)
	w.text(&o.User, 8)
	w.text(&o.Name, 8)
	w.text(&o.Project, 8)
	w.constant(ronPrefix, len(ronPrefix))
	digits(w, &o.RON, 4-len(ronPrefix))
}

// walkDetail is all text: 200 characters, with times in microseconds.
func (r *Record) walkDetail(w *walk) {
	w.constant(string(detail), 2)
	digits(w, &r.Serial, 12)
	digits(w, &r.RON, 10)
	for _, name := range []*string{&r.Billing, &r.User, &r.Name, &r.Project} {
		w.text(name, 31)
	}
	for _, d := range []*time.Duration{&r.CPU, &r.Elapsed} {
		microseconds := d.Microseconds()
		digits(w, &microseconds, 15)
		*d = time.Duration(microseconds) * time.Microsecond
	}
	digits(w, &r.IO, 15)
	digits(w, &r.Steps, 6)
	w.flag(&r.Alone, "A", "")
}

// A Decoder puts together the records of a user accounting file.
type Decoder struct {
	Page *code.Page
	// Each is given every record, once its detail has been seen or cannot come.
	Each func(Record)

	held *Record
}

// Next takes a record of the file.
func (d *Decoder) Next(data []byte) error {
	w := &walk{page: d.Page, data: data, decoding: true}
	if len(data) >= 2 && Type(d.Page.Decode(nil, data[:2])) == detail {
		if d.held == nil {
			return nil // a selection has left out the record that it belongs to
		}
		if d.held.walkDetail(w); w.err == nil {
			d.Flush()
		}
		return w.err
	}
	r := new(Record)
	if r.walk(w); w.err != nil {
		return w.err
	}
	d.Flush()
	if d.held = r; r.Type != Job && !r.Type.ofStep() {
		d.Flush()
	}
	return nil
}

// Flush follows the last record.
func (d *Decoder) Flush() {
	if d.held != nil {
		d.Each(*d.held)
		d.held = nil
	}
}
