package ufas

import (
	"bytes"
	"encoding/binary"

	"dps7/gcos/internal/gac"
	"dps7/jas"
	"dps7/machine/rc"
)

// An indexed file is a tree for each key. A cell of the primary tree is the
// record, then a stamp for each key that allows duplicates. A cell of a
// secondary tree is its key, its stamp if it has one, and the primary key.
// Stamps rise, so duplicates are read in the order they arrived.

func treesOf(a Attributes) []tree {
	var trees []tree
	for i, k := range a.Keys {
		t := tree{number: i, key: k, longest: a.RecordSize + a.stamps()}
		for _, other := range a.Keys {
			t.shortest = max(t.shortest, other.End()+a.stamps())
		}
		if i > 0 {
			if t.key.Offset = 0; k.Duplicates {
				t.key.Size += stampSize
			}
			t.shortest = t.key.Size + a.Keys[0].Size
			t.longest = t.shortest
		}
		trees = append(trees, t)
	}
	return trees
}

// stampOf returns the stamp of key i in a primary cell, which may be empty.
func (a *Attributes) stampOf(cell []byte, i int) []byte {
	if !a.Keys[i].Duplicates {
		return nil
	}
	at := len(cell)
	for _, k := range a.Keys[i:] {
		if k.Duplicates {
			at -= stampSize
		}
	}
	return cell[at : at+stampSize]
}

// secondary builds the cell of tree i that points to a primary cell.
func (h *Handle) secondary(cell []byte, i int) []byte {
	a := &h.file.attrs
	h.entry = append(append(append(h.entry[:0], a.Keys[i].Of(cell)...), a.stampOf(cell, i)...), a.Keys[0].Of(cell)...)
	return h.entry
}

// findIndexed leaves the way to a primary key in h.path.
func (h *Handle) findIndexed(key []byte, mode gac.Mode) (cell []byte, err error) {
	t := &h.file.trees[0]
	if len(key) != t.key.Size {
		return nil, rc.ArgErr.Errorf("a key of %d bytes does not suit %s, whose KEYSIZE is %d", len(key), h.file.Name(), t.key.Size)
	}
	if h.view().cis == 0 {
		return nil, h.lock(spaceLock, mode)
	}
	leaf, found, err := h.descend(t, key, mode)
	if !found || err != nil {
		return nil, err
	}
	return leaf.ci.cell(leaf.at), nil
}

func (h *Handle) getIndexed(key []byte, mode gac.Mode) ([]byte, error) {
	cell, err := h.findIndexed(key, mode)
	if err != nil {
		return nil, err
	} else if cell == nil {
		return nil, h.keyError(KeyError{Key: key})
	}
	return cell[:len(cell)-h.file.attrs.stamps()], nil
}

// An edit is an update of an indexed file, as primary cells before and after.
// One of them may be nil.
type edit struct {
	old, new []byte
}

// moves reports whether the record's entry in tree i changes.
func (e edit) moves(k Key) bool {
	return e.old == nil || e.new == nil || !bytes.Equal(k.Of(e.old), k.Of(e.new))
}

func (h *Handle) updateIndexed(image jas.Image) error {
	f, key := h.file, image.Key
	if image.Op != jas.Delete {
		key = f.attrs.Keys[0].Of(image.Record)
	}
	if image.Op == jas.Put && h.view().cis == 0 {
		if err := h.begin(int64(len(f.trees))); err != nil {
			return err
		}
		for i := range f.trees {
			h.extend(kindLeaf, i, 0)
		}
	}
	old, err := h.findIndexed(key, gac.Exclusive)
	if err != nil {
		return err
	}
	if present := old != nil; present == (image.Op == jas.Put) {
		return h.keyError(KeyError{Key: key, Present: present})
	}
	h.keepOld(old)
	e := edit{old, image.Record}
	var cost int64
	if e.new != nil && len(e.new)+f.attrs.stamps() > len(old) {
		cost = h.splitCost(len(e.new) + f.attrs.stamps())
	}
	if len(f.trees) > 1 {
		if e = h.stamp(e, image.Order); e.new != nil {
			h.order = e.new[len(image.Record):]
		}
		more, err := h.checkSecondaries(e)
		if err != nil {
			return err
		}
		cost += more
	}
	if err := h.begin(cost); err != nil {
		return err
	}
	if err := h.applyEdit(e, key); err != nil {
		// Half an update cannot be committed, or be left in an unprotected file.
		f.guard.Break(err)
		return f.guard.Err()
	}
	return nil
}

// stamp copies the cells out of the buffers, and gives the new one its stamps.
func (h *Handle) stamp(e edit, given []byte) edit {
	a, last := &h.file.attrs, &h.file.header.stamp
	h.cells = append(append(h.cells[:0], e.old...), e.new...)
	if e.new != nil {
		h.cells = append(append(h.cells, given...), make([]byte, a.stamps()-len(given))...)
		e.new = h.cells[len(e.old):]
	}
	if e.old != nil {
		e.old = h.cells[:len(e.old)]
	}
	for i, k := range a.Keys {
		switch {
		case e.new == nil || !k.Duplicates:
		case !e.moves(k):
			copy(a.stampOf(e.new, i), a.stampOf(e.old, i))
		case given != nil:
			*last = max(*last, binary.BigEndian.Uint64(a.stampOf(e.new, i)))
		default:
			*last++
			binary.BigEndian.PutUint64(a.stampOf(e.new, i), *last)
		}
	}
	return e
}

// checkSecondaries locks the secondary leaves, and refuses a duplicate where
// none is allowed. It returns the CIs that their splits may take.
func (h *Handle) checkSecondaries(e edit) (cost int64, err error) {
	for i, k := range h.file.attrs.Keys {
		if i == 0 || !e.moves(k) {
			continue
		}
		t := &h.file.trees[i]
		if e.old != nil {
			if leaf, found, err := h.descend(t, t.key.Of(h.secondary(e.old, i)), gac.Exclusive); err != nil {
				return 0, err
			} else if !found {
				return 0, h.file.damage(leaf.number, "secondary index %d lacks a record", i)
			}
		}
		if e.new != nil {
			if _, found, err := h.descend(t, t.key.Of(h.secondary(e.new, i)), gac.Exclusive); err != nil {
				return 0, err
			} else if found {
				return 0, h.keyError(KeyError{Key: k.Of(e.new), Index: i, Present: true})
			}
			cost += h.splitCost(t.longest)
		}
	}
	return cost, nil
}

func (h *Handle) applyEdit(e edit, key []byte) error {
	f := h.file
	for i := 1; i < len(f.trees); i++ {
		if e.moves(f.attrs.Keys[i]) {
			if err := h.moveSecondary(&f.trees[i], e); err != nil {
				return err
			}
		}
	}
	t := &f.trees[0]
	if len(f.trees) > 1 {
		if _, _, err := h.descend(t, key, gac.Exclusive); err != nil {
			return err
		}
	}
	level := len(h.path) - 1
	switch leaf := h.path[level]; {
	case e.new == nil:
		h.work.records--
		return h.remove(t)
	case e.old == nil:
		h.work.records++
		h.noteKey(key)
	case len(e.old) == len(e.new):
		copy(h.change(leaf.frame).cell(leaf.at), e.new)
		return nil
	default:
		h.change(leaf.frame).remove(leaf.at, leaf.at+1)
	}
	return h.insert(t, level, e.new)
}

// noteKey keeps count of the run of rising keys that the handle has put.
func (h *Handle) noteKey(key []byte) {
	if bytes.Compare(key, h.lastKey) > 0 {
		h.rising++
	} else {
		h.rising = 0
	}
	h.lastKey = append(h.lastKey[:0], key...)
}

// moveSecondary inserts before it removes, because a merge could fill the leaf
// that the first phase found room in.
func (h *Handle) moveSecondary(t *tree, e edit) error {
	if e.new != nil {
		cell := h.secondary(e.new, t.number)
		if _, _, err := h.descend(t, t.key.Of(cell), gac.Exclusive); err != nil {
			return err
		}
		if err := h.insert(t, len(h.path)-1, cell); err != nil {
			return err
		}
	}
	if e.old == nil {
		return nil
	}
	if _, _, err := h.descend(t, t.key.Of(h.secondary(e.old, t.number)), gac.Exclusive); err != nil {
		return err
	}
	return h.remove(t)
}
