package ufas

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/gac"
)

// Verify reads every CI of a file that nobody is updating, and returns the
// first fault in its structure.
func (f *File) Verify() error {
	h := f.NewHandle(nil, nil)
	if f.attrs.Organization == Indexed {
		if err := h.latched(h.verifyShape); err != nil {
			return err
		}
	}
	for index := range max(1, len(f.trees)) {
		if err := h.verifyRecords(index); err != nil {
			return err
		}
	}
	return nil
}

func (h *Handle) verifyRecords(index int) error {
	c, f := &Cursor{h: h, index: index}, h.file
	for count := int64(0); ; count++ {
		_, err := c.Next()
		switch {
		case err == io.EOF && count != h.Records():
			return fmt.Errorf("%s on %s is %w: index %d has %d records, and the label says %d", f.Name(), f.Volume(), disk.ErrDamaged, index, count, h.Records())
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case index > 0 && !bytes.HasPrefix(h.secondary(c.cell, index), c.key):
			return f.damage(c.number, "secondary index %d points to a record with another key", index)
		}
	}
}

// verifyShape checks that each CI is in one tree, between its separators, or is free.
func (h *Handle) verifyShape() error {
	f, view := h.file, h.view()
	if view.cis == 0 {
		return nil
	}
	seen := make([]bool, view.cis)
	visit := func(number uint32) error {
		if seen[number] {
			return f.damage(number, "two CIs point to it")
		}
		seen[number] = true
		return nil
	}
	for i := range f.trees {
		if err := h.verifyNode(&f.trees[i], uint32(i), nil, nil, 0, visit); err != nil {
			return err
		}
	}
	for number, left := view.free, view.freeCount; left > 0; left-- {
		fr, err := h.read(number, gac.Glance)
		if err != nil {
			return err
		}
		if fr.ci.kind() != kindFree {
			return f.damage(number, "it is on the free list, but in use")
		}
		if err := visit(number); err != nil {
			return err
		}
		number = uint32(fr.ci.link())
		if err := f.store.pool.trim(f, nil); err != nil {
			return err
		}
	}
	if lost := slices.Index(seen, false); lost >= 0 {
		return f.damage(uint32(lost), "it is neither in use nor free")
	}
	return nil
}

func (h *Handle) verifyNode(t *tree, number uint32, low, high []byte, depth int, visit func(uint32) error) error {
	if err := h.trim(); err != nil {
		return err
	}
	fr, err := h.node(t, number)
	if err != nil {
		return err
	}
	if err := visit(number); err != nil {
		return err
	}
	if depth == maxDepth {
		return h.file.damage(number, "its index is too deep")
	}
	c, key := fr.ci, t.key
	if c.kind() == kindIndex {
		c, key = slices.Clone(c), Key{Size: t.key.Size}
	}
	for i := range c.count() {
		k := key.Of(c.cell(i))
		if bytes.Compare(k, low) < 0 || high != nil && bytes.Compare(k, high) >= 0 || i > 0 && bytes.Compare(k, key.Of(c.cell(i-1))) <= 0 {
			return h.file.damage(number, "its keys are out of order")
		}
	}
	if c.kind() == kindLeaf {
		return nil
	}
	for at := -1; at < c.count(); at++ {
		next := high
		if at+1 < c.count() {
			next = key.Of(c.cell(at + 1))
		}
		if err := h.verifyNode(t, t.child(c, at), low, next, depth+1, visit); err != nil {
			return err
		}
		low = next
	}
	return nil
}
