package ufas

import (
	"bytes"
	"encoding/binary"
	"io"

	"dps7/gcos/internal/gac"
	"dps7/machine/rc"
)

// A Cursor reads records in the order of one key, or of their numbers. Its
// place is the last key that it gave, so updates never disturb it.
type Cursor struct {
	// ForUpdate has it lock what it reads as if to rewrite it.
	ForUpdate bool

	h     *Handle
	index int
	key   []byte
	after bool // the record with that key has been read
	cell  []byte

	// Where the next record is, as long as the file has not changed.
	number  uint32
	at      int
	changes uint64
	placed  bool
}

// Cursor starts before the first record. Index 0 is the primary key.
func (h *Handle) Cursor(index int) (*Cursor, error) {
	if index < 0 || index >= max(1, len(h.file.trees)) {
		return nil, rc.ArgErr.Errorf("%s has no secondary index %d", h.file.Name(), index)
	}
	return &Cursor{h: h, index: index}, nil
}

func (c *Cursor) mode() gac.Mode {
	if c.ForUpdate {
		return gac.Exclusive
	}
	return gac.Shared
}

// Start puts the cursor before the first record whose key is not less than
// key, which may be the beginning of one.
func (c *Cursor) Start(key []byte) {
	c.key, c.after, c.placed = append(c.key[:0], key...), false, false
}

// Resume puts the cursor after the record for which Key gave key.
func (c *Cursor) Resume(key []byte) {
	c.Start(key)
	c.after = len(key) > 0
}

// Key is the place of the last record read: its key, or its Number.
func (c *Cursor) Key() []byte { return c.key }

// Stored is the last record read, with what keeps its duplicate keys in order.
func (c *Cursor) Stored() []byte { return c.cell }

// Next returns the next record, or io.EOF. It is the caller's until the next call.
func (c *Cursor) Next() ([]byte, error) {
	f := c.h.file
	err := c.h.latched(func() error {
		switch c.placed = c.placed && c.changes == f.changes; f.attrs.Organization {
		case Sequential:
			return c.nextSequential()
		case Relative:
			return c.nextRelative()
		}
		return c.nextIndexed()
	})
	if err != nil {
		return nil, err
	}
	return c.cell[:len(c.cell)-f.attrs.stamps()], nil
}

func (c *Cursor) nextNumber() int64 {
	if c.after {
		return NumberOf(c.key) + 1
	}
	return max(NumberOf(c.key), 1)
}

func (c *Cursor) give(number int64, record []byte) {
	c.key, c.after = binary.BigEndian.AppendUint64(c.key[:0], uint64(number)), true
	c.cell = append(c.cell[:0], record...)
}

func (c *Cursor) nextSequential() error {
	h, number := c.h, c.nextNumber()
	if number > h.view().records {
		return h.end(io.EOF)
	}
	var fr *frame
	var err error
	if c.placed {
		fr, err = h.read(c.number, c.mode())
	} else {
		fr, _, err = h.findSequential(number, c.mode())
	}
	if err != nil {
		return err
	}
	at := number - int64(fr.ci.link())
	if at < 0 || at >= int64(fr.ci.count()) {
		return h.file.damage(fr.number, "record %d is missing", number)
	}
	c.give(number, fr.ci.cell(int(at)))
	c.number, c.changes, c.placed = fr.number, h.file.changes, true
	if at+1 == int64(fr.ci.count()) {
		c.number++
	}
	return nil
}

func (c *Cursor) nextRelative() error {
	h, per := c.h, c.h.file.slotsPerCI()
	for number := c.nextNumber(); (number-1)/per < int64(h.view().cis); {
		fr, err := h.read(uint32((number-1)/per), c.mode())
		if err != nil {
			return err
		}
		for i := (number - 1) % per; i < per; i, number = i+1, number+1 {
			if record, present := slotRecord(h.file.slot(fr.ci, i)); present {
				c.give(number, record)
				return nil
			}
		}
		if err := h.trim(); err != nil {
			return err
		}
	}
	return h.end(io.EOF)
}

func (c *Cursor) nextIndexed() error {
	h, t := c.h, &c.h.file.trees[c.index]
	leaf, err := c.locate(t)
	if err != nil {
		return err
	}
	if order := bytes.Compare(t.key.Of(leaf.ci.cell(leaf.at)), c.key); order < 0 || order == 0 && c.after {
		return h.file.damage(leaf.number, "its keys are out of order")
	}
	if err := c.giveEntry(t, leaf); err != nil {
		return err
	}
	c.number, c.at, c.changes, c.placed = leaf.number, leaf.at+1, h.file.changes, leaf.at+1 < leaf.ci.count()
	return nil
}

// locate finds the leaf cell that comes next.
func (c *Cursor) locate(t *tree) (step, error) {
	h := c.h
	if c.placed {
		fr, err := h.read(c.number, c.mode())
		return step{fr, c.at}, err
	}
	if h.view().cis == 0 {
		return step{}, h.end(io.EOF)
	}
	for key, after := c.key, c.after; ; {
		leaf, found, err := h.descend(t, key, c.mode())
		if found && after {
			leaf.at++
		}
		if err != nil || leaf.at < leaf.ci.count() {
			return leaf, err
		}
		// The next leaf starts at the nearest separator to the right of the path.
		var next []byte
		for _, s := range h.path[:len(h.path)-1] {
			if s.at+1 < s.ci.count() {
				next = s.ci.cell(s.at + 1)[:t.key.Size]
			}
		}
		if next == nil {
			return leaf, io.EOF
		}
		if bytes.Compare(next, key) <= 0 {
			return leaf, h.file.damage(leaf.number, "the keys above it are out of order")
		}
		key, after = next, false
	}
}
