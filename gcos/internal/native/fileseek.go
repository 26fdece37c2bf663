package native

import (
	"bytes"
	"io"

	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// beyond is above every key that starts with what it is added to.
var beyond = bytes.Repeat([]byte{0xFF}, 2*ufas.MaxKey)

// seek is a READ by key, or a START.
func (c *connector) seek(op wire.Op, r *wire.FileRequest) (wire.FileStatus, error) {
	d, p, key := &c.Description, &c.Position, r.Data
	// If it fails, there is no next record.
	*p = filePosition{Key: p.Key[:0], NoNext: true, NoPrevious: true}
	c.wanted = 1
	if d.Organization == wire.Relative {
		key = numberKey(r.Number)
	} else if p.Index = int(r.Index); p.Index >= len(d.Keys) {
		p.Index = 0
		return c.because(wire.StatusNoRecord, "the file has no key %d", r.Index)
	} else if size := d.Keys[p.Index].Size; op == wire.FileRead && len(key) != size || len(key) > size {
		return c.because(wire.StatusNoRecord, "a key of %d bytes does not suit a KEYSIZE of %d", len(key), size)
	}
	switch {
	case c.Vacant:
		return wire.StatusNoRecord, nil
	case op == wire.FileRead && p.Index == 0:
		return c.get(key, r)
	case op == wire.FileRead:
		r.Option = byte(wire.StartEqual)
	}
	cursor, err := c.cursor(p.Index)
	if err != nil {
		return 0, err
	}
	record, err := c.find(cursor, wire.Relation(r.Option), key)
	switch {
	case err == io.EOF:
		return wire.StatusNoRecord, nil
	case err != nil:
		return 0, err
	case op == wire.FileStart:
		*p = filePosition{Index: p.Index, Key: append(p.Key, cursor.Key()...), Found: true}
		return wire.StatusOK, nil
	}
	if err := c.addStored(cursor, record, true); err != nil {
		return 0, err
	}
	return c.answer()
}

// get reads by primary key or number.
func (c *connector) get(key []byte, r *wire.FileRequest) (wire.FileStatus, error) {
	data, err := c.disk.Get(key, c.forUpdate())
	if err != nil {
		return c.keyFailure(err)
	}
	record := wire.FileRecord{Number: r.Number, Data: data}
	c.fit(&record)
	c.add(record, key, 0)
	return c.answer()
}

// keyFailure makes a status of an error that is about one record.
func (c *connector) keyFailure(err error) (wire.FileStatus, error) {
	switch rc.Of(err) {
	case rc.RecNfd:
		return c.because(wire.StatusNoRecord, "%v", err)
	case rc.DupKey:
		return c.because(wire.StatusKeyExists, "%v", err)
	case rc.LnErr:
		return c.because(wire.StatusBadLength, "%v", err)
	}
	return 0, err
}

// find reads the record that is in a relation to a key, or to the start of one.
func (c *connector) find(cursor *ufas.Cursor, relation wire.Relation, key []byte) ([]byte, error) {
	relative := c.Description.Organization == wire.Relative
	switch {
	case relation == wire.StartFirst:
		key = nil
	case relation == wire.StartLast && relative:
		key = numberKey(ufas.MaxNumber + 1)
	case relation == wire.StartLast:
		key = beyond
	case relation != wire.StartGreater && relation != wire.StartNotGreater:
	case relative:
		key = numberKey(uint64(ufas.NumberOf(key)) + 1)
	default:
		c.scratch = append(append(c.scratch[:0], key...), beyond...)
		key = c.scratch
	}
	cursor.Start(key)
	switch relation {
	case wire.StartLess, wire.StartNotGreater, wire.StartLast:
		return cursor.Previous(false)
	case wire.StartEqual, wire.StartGreater, wire.StartNotLess, wire.StartFirst:
		record, err := cursor.Next()
		if err == nil && relation == wire.StartEqual && !bytes.HasPrefix(cursor.Key(), key) {
			err = io.EOF
		}
		return record, err
	}
	return nil, wire.ErrGarbled
}

// previous is READ PREVIOUS.
func (c *connector) previous() (wire.FileStatus, error) {
	p := &c.Position
	if c.Vacant {
		p.NoPrevious = true
		return wire.StatusAtEnd, nil
	}
	cursor, err := c.cursor(p.Index)
	if err != nil {
		return 0, err
	}
	cursor.Start(p.Key)
	// From past the end, the record before is the last one read.
	record, err := cursor.Previous(p.Found || p.NoNext)
	if err == nil {
		err = c.addStored(cursor, record, false)
	}
	switch err {
	case nil:
		return c.answer()
	case io.EOF:
		*p = filePosition{Index: p.Index, NoPrevious: true}
		return wire.StatusAtEnd, nil
	case errNumberTooBig:
		p.NoPrevious = true
		return wire.StatusNumberTooBig, nil
	}
	return 0, err
}
