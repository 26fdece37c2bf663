package utility

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/field"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

// A sortInput is one of the files that SORT or MERGE reads.
type sortInput struct {
	o       *ordering
	file    step.File
	records step.Input
	convert func(record []byte) ([]byte, error)
	// keysEnd is the length below which a stored record is short of its keys.
	keysEnd int

	key, previous     []byte
	read, taken       int64
	lastTaken         int64
	shortest, longest int // of those taken
	short, firstShort int64
}

// chooseCode settles the code of the records, which is that of the first stored
// file. Cards can be put in any code, but a stored file may have packed fields.
func (o *ordering) chooseCode() (err error) {
	first := o.inputs[max(0, slices.IndexFunc(o.inputs, func(in *sortInput) bool { return in.file.Stored() }))]
	if first.records, err = o.Input(first.file); err != nil {
		return err
	}
	if o.format = first.records.Format(); o.format.Code == nil {
		o.format.Code, o.format.Translate = code.Latin1, true
	}
	o.format.Attributes.Organization, o.format.Attributes.Keys = ufas.Sequential, nil
	o.coding = field.NewCoding(o.format.Code, cmp.Or(o.collate, o.format.Code))
	if o.condition != nil {
		o.test, err = o.condition.Test(o.coding)
	}
	return err
}

// open opens the file, and widens the common format to take its records.
func (in *sortInput) open() (err error) {
	o := in.o
	if in.records == nil {
		if in.records, err = o.Input(in.file); err != nil {
			return err
		}
	}
	from := in.records.Format()
	if from.Code != nil && from.Code != o.format.Code && !from.Translate && !o.format.Translate {
		return rc.Conflict.Errorf("%s is %s and %s is %s, so their keys do not compare: CODE= on either file translates the second", o.format.Name, o.format.Code.Name, from.Name, from.Code.Name)
	}
	if err := o.checkTranslation(from, o.format); err != nil {
		return err
	}
	for _, k := range o.keys {
		if from.Code != nil {
			in.keysEnd = max(in.keysEnd, k.End())
		}
	}
	for _, f := range o.fields() {
		if f.End() > from.Attributes.RecordSize {
			return rc.ArgErr.Errorf("the field %v does not lie within the %d bytes of %s's records", f, from.Attributes.RecordSize, from.Name)
		}
	}
	if common, own := &o.format.Attributes, from.Attributes; own.Variable != common.Variable || own.RecordSize != common.RecordSize {
		common.Variable, common.RecordSize, common.CISize = true, max(common.RecordSize, own.RecordSize), 0
	}
	o.total += from.Records
	in.convert = o.Converter(from, o.format)
	return nil
}

// next is a sorter.Source of the records that are selected.
func (in *sortInput) next() (key, record []byte, err error) {
	o := in.o
	for taken := false; !taken; {
		if _, record, err = in.records.Next(); err == nil {
			err = o.Poll()
		}
		if err != nil {
			return nil, nil, err
		}
		in.read++
		if o.read++; o.read%4096 == 0 {
			o.Job.Progress(o.read, o.total)
		}
		if record, err = in.convert(record); err == nil {
			taken, err = in.take(record)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", in.records.Where(in.read), err)
		}
	}
	return in.key, record, nil
}

// take makes the key of a record, unless that is left out.
func (in *sortInput) take(record []byte) (taken bool, err error) {
	o := in.o
	if o.test != nil {
		if holds, err := o.test(record); err != nil || holds == (o.selector == "OMIT") {
			return false, err
		}
	}
	in.key, in.previous = in.previous, in.key
	if in.key, err = o.appendKey(in.key[:0], record, o.coding); err != nil {
		return false, err
	}
	if o.merging && bytes.Compare(in.key, in.previous) < 0 {
		return false, rc.DataErr.Errorf("it is out of order: it belongs before %s; SORT takes files in any order", in.records.Where(in.lastTaken))
	}
	if len(record) < in.keysEnd {
		in.short, in.firstShort = in.short+1, cmp.Or(in.firstShort, in.read)
	}
	if in.taken == 0 || len(record) < in.shortest {
		in.shortest = len(record)
	}
	in.taken, in.lastTaken, in.longest = in.taken+1, in.read, max(in.longest, len(record))
	return true, nil
}

// announce gives the counts that the output's does not tell.
func (in *sortInput) announce() {
	o := in.o
	switch read := message.Count(in.read, "RECORD"); {
	case o.test != nil:
		o.Announce(message.Text("%s READ FROM %v, %d LEFT OUT BY %s", read, in.file, in.read-in.taken, o.selector))
	case len(o.inputs) > 1:
		o.Announce(message.Text("%s READ FROM %v", read, in.file))
	}
	if in.short > 0 {
		o.Announce(message.Text("%s OF %v TOO SHORT FOR A CHAR KEY, AND COMPARED AS IF PADDED WITH BLANKS: THE FIRST IS RECORD %d", message.Count(in.short, "RECORD"), in.file, in.firstShort))
	}
}
