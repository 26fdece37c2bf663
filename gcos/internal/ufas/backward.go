package ufas

import (
	"bytes"
	"io"

	"dps7/machine/rc"
)

// Previous returns the last record before the cursor's key, or io.EOF. After Start,
// that is the last whose key is less. With orAt, one that has the key will do. It is
// the caller's until the next call.
func (c *Cursor) Previous(orAt bool) ([]byte, error) {
	f := c.h.file
	err := c.h.latched(func() error {
		switch c.placed = false; f.attrs.Organization {
		case Relative:
			return c.previousRelative(orAt)
		case Indexed:
			return c.previousIndexed(orAt)
		}
		return rc.FuncNav.Errorf("%s is sequential, and cannot be read backwards", f.Name())
	})
	if err != nil {
		return nil, err
	}
	return c.cell[:len(c.cell)-f.attrs.stamps()], nil
}

func (c *Cursor) previousRelative(orAt bool) error {
	h, per, number := c.h, c.h.file.slotsPerCI(), NumberOf(c.key)
	if !orAt {
		number--
	}
	if number > int64(h.view().cis)*per {
		if err := h.end(nil); err != nil {
			return err
		}
	}
	for number = min(number, int64(h.view().cis)*per); number > 0; {
		fr, err := h.read(uint32((number-1)/per), c.mode())
		if err != nil {
			return err
		}
		for i := (number - 1) % per; i >= 0; i, number = i-1, number-1 {
			if record, present := slotRecord(h.file.slot(fr.ci, i)); present {
				c.give(number, record)
				return nil
			}
		}
		if err := h.trim(); err != nil {
			return err
		}
	}
	return io.EOF
}

func (c *Cursor) previousIndexed(orAt bool) error {
	h, t := c.h, &c.h.file.trees[c.index]
	if h.view().cis == 0 {
		return h.end(io.EOF)
	}
	for key := c.key; ; orAt = true {
		leaf, found, err := h.descend(t, key, c.mode())
		if err != nil {
			return err
		}
		if !found || !orAt {
			leaf.at--
		}
		if leaf.at >= 0 {
			return c.giveEntry(t, leaf)
		}
		// The leaf before ends below the nearest separator to the left of the path.
		var separator []byte
		for _, s := range h.path[:len(h.path)-1] {
			if s.at >= 0 {
				separator = s.ci.cell(s.at)[:t.key.Size]
			}
		}
		below := keyBelow(separator)
		if below == nil {
			return io.EOF
		} else if bytes.Compare(below, key) >= 0 {
			return h.file.damage(leaf.number, "the keys above it are out of order")
		}
		key = below
	}
}

// giveEntry makes a leaf's cell the last record read. The cursor does not move
// unless it succeeds, so that the operation can start again.
func (c *Cursor) giveEntry(t *tree, leaf step) (err error) {
	h, entry := c.h, leaf.ci.cell(leaf.at)
	cell := entry
	if c.index > 0 {
		if cell, err = h.findIndexed(entry[t.key.Size:], c.mode()); err != nil {
			return err
		} else if cell == nil {
			return h.file.damage(leaf.number, "secondary index %d points to a record that is not there", c.index)
		}
	}
	c.key, c.after, c.cell = append(c.key[:0], t.key.Of(entry)...), true, append(c.cell[:0], cell...)
	return nil
}

// keyBelow returns the highest key of the same size that is less, or nil.
func keyBelow(key []byte) []byte {
	below := bytes.Clone(key)
	for i := len(below) - 1; i >= 0; i-- {
		if below[i]--; below[i] != 0xFF {
			return below
		}
	}
	return nil
}

// Repeats reports whether the record that Next would give has a key, in the cursor's
// index, that starts with these bytes. The cursor stays where it is.
func (c *Cursor) Repeats(key []byte) (same bool, err error) {
	f := c.h.file
	err = c.h.latched(func() error {
		c.placed = c.placed && c.changes == f.changes
		t := &f.trees[c.index]
		leaf, err := c.locate(t)
		same = err == nil && bytes.HasPrefix(t.key.Of(leaf.ci.cell(leaf.at)), key)
		return err
	})
	if err == io.EOF {
		err = nil
	}
	return same, err
}
