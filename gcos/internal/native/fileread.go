package native

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wire"
	"dps7/machine/rc"
)

// A filePosition is COBOL's file position indicator.
type filePosition struct {
	Index int // the key of reference, among the description's
	// Key is the place of the last record read, as a ufas.Cursor has it, or its Number
	// in a stream. It is empty before the first.
	Key []byte
	// Found says that START has found that record, and it has not been read yet.
	Found bool
	// NoNext and NoPrevious say that reading that way is status 46.
	NoNext, NoPrevious bool
	// Reel is that of the last record read from a tape, or the one that CLOSE REEL asked for.
	Reel int
}

// reading is what a connector keeps between reads.
type reading struct {
	cursors []*ufas.Cursor // by key of the description
	handle  *ufas.Handle   // that they are on

	// The last reply's records, and how many of them the program is known to have read.
	batch  wire.Fields
	keys   []byte
	served []servedRecord
	taken  int
	// wanted is how many to read next time. It doubles while the program takes them all.
	wanted int

	// A stream cannot go back, so it keeps the records that were given back.
	returned []streamRecord
	count    int64
	ended    error
}

// A servedRecord says where a record is in a batch, and where its key is.
type servedRecord struct {
	start, end       int
	keyStart, keyEnd int
	reel             int
	status           wire.FileStatus
}

type streamRecord struct {
	wire.FileRecord
	reel int
}

// batchBytes bounds what is read ahead.
const batchBytes = 64 << 10

// catchUp moves the position to the last record that the program has taken, and
// unless keep, gives back the others.
func (c *connector) catchUp(taken int, keep bool) error {
	if len(c.served) == 0 {
		return nil
	}
	if taken >= len(c.served) {
		return wire.ErrGarbled
	}
	if taken > c.taken {
		c.take(taken)
	}
	if keep {
		return nil
	}
	rest := c.served[c.taken+1:]
	if c.wanted = 2 * len(c.served); len(rest) > 0 {
		c.wanted = c.taken + 1
	}
	if c.in != nil && len(rest) > 0 {
		var back []streamRecord
		for _, s := range rest {
			number := binary.BigEndian.Uint64(c.keys[s.keyStart:s.keyEnd])
			back = append(back, streamRecord{wire.FileRecord{Status: s.status, Number: number, Data: bytes.Clone(c.batch[s.start:s.end])}, s.reel})
		}
		c.returned = append(back, c.returned...)
	}
	c.served = c.served[:0]
	return nil
}

// take makes the nth record of the batch the one just read.
func (c *connector) take(n int) {
	s, p := c.served[n], &c.Position
	*p = filePosition{Index: p.Index, Key: append(p.Key[:0], c.keys[s.keyStart:s.keyEnd]...), Reel: s.reel}
	current := p.Key
	if p.Index > 0 {
		current = ufas.Key(c.Description.Keys[0]).Of(c.batch[s.start:s.end])
	}
	c.taken, c.Current, c.JustRead = n, append(c.Current[:0], current...), true
}

// add puts a record in the batch.
func (c *connector) add(r wire.FileRecord, key []byte, reel int) {
	if len(c.served) == 0 {
		c.batch, c.keys = c.batch[:0], c.keys[:0]
	}
	c.batch, c.keys = r.Append(c.batch), append(c.keys, key...)
	c.served = append(c.served, servedRecord{len(c.batch) - len(r.Data), len(c.batch), len(c.keys) - len(key), len(c.keys), reel, r.Status})
}

// answer replies with the batch, whose first record the program takes.
func (c *connector) answer() (wire.FileStatus, error) {
	c.take(0)
	c.fs.reply.Rest = c.batch
	// A rewrite that is queued must have its lock already.
	if c.Mode == wire.OpenUpdate && !c.text && c.Description.Organization != wire.LineSequential && (c.forUpdate() || !c.shared) && c.alone() {
		c.fs.reply.Promise = wire.SameRewrite
	}
	return c.served[0].status, nil
}

func (c *connector) retrieve(op wire.Op, r *wire.FileRequest) (wire.FileStatus, error) {
	p := &c.Position
	switch {
	case !c.Open || c.Mode != wire.OpenInput && c.Mode != wire.OpenUpdate:
		return wire.StatusNotInput, nil
	case op != wire.FileNext && !c.keyed():
		return c.because(wire.StatusNotInput, "a sequential file is read only forwards, and has no keys")
	case op == wire.FileRead || op == wire.FileStart:
		return c.seek(op, r)
	case op == wire.FileNext && p.NoNext, op == wire.FilePrevious && p.NoPrevious:
		return wire.StatusNoNext, nil
	case op == wire.FilePrevious:
		return c.previous()
	}
	// Reading ahead would lock CIs that the program may never reach, or miss what
	// another connector writes.
	wanted := 1
	if r.Flags&wire.ReadAhead != 0 && !c.shared && c.alone() {
		wanted = max(c.wanted, 1)
	}
	read := c.readDisk
	if c.disk == nil {
		read = c.readStream
	}
	// What stops a batch is met again when the program gets there.
	switch err := read(wanted); {
	case len(c.served) > 0:
		return c.answer()
	case err == errNumberTooBig:
		p.NoNext = true
		return wire.StatusNumberTooBig, nil
	case err == io.EOF:
		p.NoNext = true
		return wire.StatusAtEnd, nil
	default:
		return 0, err
	}
}

var errNumberTooBig = errors.New("a record's number does not fit the RELATIVE KEY")

func (c *connector) wants(n int) bool {
	return len(c.served) == 0 || len(c.served) < n && len(c.batch) < batchBytes
}

// cursor is that of a key of the description.
func (c *connector) cursor(key int) (_ *ufas.Cursor, err error) {
	if c.handle != c.disk.Handle { // another connector has opened the file for update
		c.handle, c.cursors = c.disk.Handle, make([]*ufas.Cursor, max(1, len(c.index)))
	}
	if c.cursors[key] == nil {
		index := 0
		if key > 0 {
			index = c.index[key]
		}
		if c.cursors[key], err = c.disk.Cursor(index); err != nil {
			return nil, err
		}
	}
	c.cursors[key].ForUpdate = c.forUpdate()
	return c.cursors[key], nil
}

// forUpdate reports whether the request's reads take the lock that a rewrite needs.
// Two steps that both took a reader's lock first would deadlock.
func (c *connector) forUpdate() bool {
	return c.Mode == wire.OpenUpdate && c.fs.request.Flags&wire.NoLock == 0
}

func (c *connector) readDisk(wanted int) error {
	p := &c.Position
	cursor, err := c.cursor(p.Index)
	if err != nil {
		return err
	}
	if cursor.Resume(p.Key); p.Found {
		cursor.Start(p.Key)
	}
	for c.wants(wanted) {
		record, err := cursor.Next()
		if err == nil {
			err = c.addStored(cursor, record, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addStored adds the record that a cursor has just given.
func (c *connector) addStored(cursor *ufas.Cursor, record []byte, forwards bool) (err error) {
	d, r := &c.Description, wire.FileRecord{Data: record}
	if d.Organization != wire.Indexed {
		r.Number = uint64(ufas.NumberOf(cursor.Key()))
	}
	switch d.Organization {
	case wire.Relative:
		if d.MaxNumber != 0 && r.Number > d.MaxNumber {
			return errNumberTooBig
		}
	case wire.Indexed:
		if k := ufas.Key(d.Keys[c.Position.Index]); k.Duplicates && forwards {
			if same, err := cursor.Repeats(k.Of(record)); err != nil {
				return err
			} else if same {
				r.Status = wire.StatusDuplicate
			}
		}
	default:
		if r.Data, err = c.decode(record); err != nil {
			return err
		}
	}
	c.fit(&r)
	c.add(r, cursor.Key(), 0)
	return nil
}

// fit gives a record a length that the description allows.
func (c *connector) fit(r *wire.FileRecord) {
	d := &c.Description
	if len(r.Data) >= d.Shortest && len(r.Data) <= d.Longest {
		return
	}
	lines := c.text || d.Organization == wire.LineSequential
	if !lines || len(programFormat.Code.Trim(r.Data)) > d.Longest {
		r.Status = wire.StatusLength
	}
	if len(r.Data) > d.Longest {
		r.Data = r.Data[:d.Longest]
	} else if lines {
		r.Data = c.padded(r.Data, d.Shortest)
	}
}

// padded returns a record with blanks up to a length, until the next call.
func (c *connector) padded(record []byte, length int) []byte {
	c.scratch = slices.Grow(append(c.scratch[:0], record...), length)
	for len(c.scratch) < length {
		c.scratch = append(c.scratch, ' ')
	}
	return c.scratch
}

func (c *connector) readStream(wanted int) error {
	if c.Vacant {
		return io.EOF
	}
	var key [8]byte
	last := uint64(ufas.NumberOf(c.Position.Key))
	for c.wants(wanted) {
		r, err := c.nextInStream()
		if err == io.EOF && uint64(c.count) < last {
			return rc.Conflict.Errorf("it has %d records, and %d had been read at the checkpoint", c.count, last)
		} else if err != nil {
			return err
		}
		// What is passed over was read before the checkpoint, or is on a reel that was closed.
		if r.Number > last && r.reel >= c.Position.Reel {
			c.add(r.FileRecord, binary.BigEndian.AppendUint64(key[:0], r.Number), r.reel)
		} else if err := c.fs.step.Poll(); err != nil {
			return err
		}
	}
	return nil
}

func (c *connector) nextInStream() (r streamRecord, err error) {
	if len(c.returned) > 0 {
		r, c.returned = c.returned[0], c.returned[1:]
		return r, nil
	}
	if c.ended != nil {
		return r, c.ended
	}
	if _, r.Data, c.ended = c.in.Next(); c.ended != nil {
		return r, c.ended
	}
	c.count++
	if r.Data, err = c.decode(r.Data); err != nil {
		c.ended = fmt.Errorf("%s: %w", c.in.Where(c.count), err)
		return r, c.ended
	}
	r.Number, r.reel = uint64(c.count), step.ReelOf(c.in)
	c.fit(&r.FileRecord)
	return r, nil
}
