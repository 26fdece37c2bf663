package native

import (
	"bytes"
	"io"
	"slices"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

func (c *connector) write(r *wire.FileRequest) (wire.FileStatus, error) {
	d := &c.Description
	byKey := d.ByKey && c.keyed()
	allowed := c.Mode == wire.OpenOutput || c.Mode == wire.OpenExtend && !byKey || c.Mode == wire.OpenUpdate && byKey
	switch {
	case !c.Open || !allowed:
		return wire.StatusNotOutput, nil
	case r.Flags&wire.NoRecord == 0 && !c.allows(r.Data):
		return c.badLength(r.Data)
	case !c.keyed():
		// A queued write would take its locks later than the program thinks.
		if !c.shared && c.Carriage.Linage.Body == 0 {
			c.fs.reply.Promise = wire.AnyWrite
		}
		return c.print(r)
	case c.Vacant:
		return wire.StatusOK, nil
	}
	if err := c.foretellUpdate(); err != nil {
		return 0, err
	}
	if d.Organization == wire.Relative {
		return c.writeRelative(r)
	}
	return c.writeIndexed(r.Data)
}

func (c *connector) allows(record []byte) bool {
	d := &c.Description
	return len(record) >= d.Shortest && len(record) <= d.Longest && !slices.ContainsFunc(d.Keys, func(k wire.FileKey) bool { return len(record) < k.Offset+k.Size })
}

func (c *connector) badLength(record []byte) (wire.FileStatus, error) {
	d := &c.Description
	switch {
	case len(record) > d.Longest:
		return c.because(wire.StatusBadLength, "the record has more than %d bytes", d.Longest)
	case len(record) < d.Shortest:
		return c.because(wire.StatusBadLength, "the record has %d bytes, and the least is %d", len(record), d.Shortest)
	}
	return c.because(wire.StatusBadLength, "a record of %d bytes is too short for its keys", len(record))
}

// put adds a record to a sequential file.
func (c *connector) put(record []byte) (err error) {
	if c.Vacant {
		return nil
	}
	if c.Description.Organization == wire.LineSequential || c.assigned.Member != "" {
		record = programFormat.Code.Trim(record)
	}
	if c.tape && len(record) == 0 {
		record = []byte{' '} // a block cannot be empty
	}
	if c.disk == nil && c.out == nil { // a member, after a rollback
		if c.out, err = c.fs.step.Output(c.assigned, step.TextFormat(""), step.Append); err != nil {
			return err
		}
	}
	if record, err = c.encode(record); err != nil {
		return err
	} else if c.disk != nil {
		return c.disk.Put(nil, record)
	}
	return c.out.Put(nil, record)
}

// foreseeable reports whether only this connector changes the file, so that it can
// tell what a write will meet.
func (c *connector) foreseeable() bool { return !c.shared && c.alone() }

// findHighest learns the file's last key or number, which is empty if it has no records.
func (c *connector) findHighest() error {
	if c.highest != nil && c.foreseeable() {
		return nil
	}
	cursor, err := c.cursor(0)
	if err != nil {
		return err
	}
	switch _, err := c.find(cursor, wire.StartLast, nil); err {
	case nil:
		c.highest = bytes.Clone(cursor.Key())
	case io.EOF:
		c.highest = []byte{}
	default:
		return err
	}
	return nil
}

func (c *connector) writeRelative(r *wire.FileRequest) (wire.FileStatus, error) {
	d, number := &c.Description, r.Number
	if !d.ByKey {
		if err := c.findHighest(); err != nil {
			return 0, err
		}
		number = uint64(ufas.NumberOf(c.highest)) + 1
	}
	if number < 1 || number > ufas.MaxNumber || !d.ByKey && d.MaxNumber != 0 && number > d.MaxNumber {
		return c.because(wire.StatusBoundary, "it would be record %d", number)
	}
	key := numberKey(number)
	if err := c.disk.Put(key, r.Data); d.ByKey && rc.Of(err) == rc.SpaceNav {
		return c.because(wire.StatusBoundary, "%v", err)
	} else if err != nil {
		return c.keyFailure(err)
	}
	if c.fs.reply.Number = number; !d.ByKey {
		if c.highest = key; c.foreseeable() {
			c.fs.reply.Promise = wire.NumberedWrite
		}
	}
	return wire.StatusOK, nil
}

func (c *connector) writeIndexed(record []byte) (wire.FileStatus, error) {
	d := &c.Description
	key, rising := ufas.Key(d.Keys[0]).Of(record), false
	if c.Mode != wire.OpenUpdate && (!d.ByKey || c.foreseeable()) {
		if err := c.findHighest(); err != nil {
			return 0, err
		}
		if rising = bytes.Compare(key, c.highest) > 0; !rising && !d.ByKey {
			return c.because(wire.StatusSequence, "with sequential access, keys must rise")
		}
	} else {
		c.highest = nil
	}
	status, err := c.duplicates(nil, record)
	if err == nil {
		err = c.disk.Put(nil, record)
	}
	if err != nil {
		return c.keyFailure(err)
	}
	if rising {
		if c.highest = append(c.highest[:0], key...); len(d.Keys) == 1 && c.foreseeable() {
			c.fs.reply.Promise = wire.RisingWrite
		}
	}
	return status, nil
}

// duplicates is status 02 if a record, in place of old, takes an alternate key that
// another has.
func (c *connector) duplicates(old, record []byte) (wire.FileStatus, error) {
	for i, key := range c.Description.Keys {
		k := ufas.Key(key)
		if !k.Duplicates || old != nil && bytes.Equal(k.Of(old), k.Of(record)) {
			continue
		}
		cursor, err := c.cursor(i)
		if err != nil {
			return 0, err
		}
		cursor.Start(k.Of(record))
		if same, err := cursor.Repeats(k.Of(record)); err != nil || same {
			return wire.StatusDuplicate, err
		}
	}
	return wire.StatusOK, nil
}

// update is a REWRITE or a DELETE.
func (c *connector) update(op wire.Op, r *wire.FileRequest, justRead bool) (status wire.FileStatus, err error) {
	d, key := &c.Description, c.Current
	byKey := d.ByKey && c.keyed()
	switch {
	case !c.Open || c.Mode != wire.OpenUpdate:
		return wire.StatusNotUpdate, nil
	case op == wire.FileDelete && !c.keyed():
		return c.because(wire.StatusNotUpdate, "the records of a sequential file cannot be deleted")
	case !byKey && !justRead:
		return wire.StatusNotRead, nil
	case op == wire.FileRewrite && !c.allows(r.Data):
		return c.badLength(r.Data)
	case c.Vacant:
		return wire.StatusNoRecord, nil
	case byKey && d.Organization == wire.Relative:
		key = numberKey(r.Number)
	case byKey && op == wire.FileDelete:
		if key = r.Data; len(key) != d.Keys[0].Size {
			return c.because(wire.StatusNoRecord, "a key of %d bytes does not suit a KEYSIZE of %d", len(key), d.Keys[0].Size)
		}
	case d.Organization == wire.Indexed && op == wire.FileRewrite:
		if key = ufas.Key(d.Keys[0]).Of(r.Data); !byKey && !bytes.Equal(key, c.Current) {
			return c.because(wire.StatusSequence, "the RECORD KEY is not that of the record just read")
		}
	}
	if err := c.foretellUpdate(); err != nil {
		return 0, err
	}
	switch {
	case op == wire.FileDelete:
		err = c.disk.Delete(key)
	case d.Organization == wire.Indexed:
		status, err = c.rewriteIndexed(key, r)
	case d.Organization == wire.Relative:
		err = c.disk.Rewrite(key, r.Data)
	default:
		err = c.rewriteSequential(key, r.Data)
	}
	if err != nil {
		return c.keyFailure(err)
	}
	return status, nil
}

func (c *connector) rewriteIndexed(key []byte, r *wire.FileRequest) (status wire.FileStatus, err error) {
	// A quiet one changes no key.
	if r.Flags&wire.Quiet == 0 && slices.ContainsFunc(c.Description.Keys, func(k wire.FileKey) bool { return k.Duplicates }) {
		old, err := c.disk.Get(key, true)
		if err != nil {
			return 0, err
		}
		if status, err = c.duplicates(old, r.Data); err != nil {
			return 0, err
		}
	}
	return status, c.disk.Rewrite(nil, r.Data)
}

func (c *connector) rewriteSequential(key, record []byte) error {
	if c.text || c.Description.Organization == wire.LineSequential {
		// A line was padded for the program, and must still fit where it is.
		old, err := c.disk.Get(key, true)
		if err != nil {
			return err
		}
		record = c.padded(programFormat.Code.Trim(record), len(old))
	}
	record, err := c.encode(record)
	if err != nil {
		return err
	}
	return c.disk.Rewrite(key, record)
}
