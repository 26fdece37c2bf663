package ufas

import (
	"bytes"

	"dps7/gcos/internal/gac"
)

// A tree is a B+tree of cells with a key of fixed size at a fixed place. Tree
// n has its root in CI n for good. An index CI links to its first child, and
// each of its cells is a key and the child that holds the keys from there on.
// Leaves are not chained, so a split or a merge changes no bystander.
type tree struct {
	number            int
	key               Key // in a leaf cell
	shortest, longest int // leaf cell
}

const (
	childSize = 4
	maxDepth  = 32
	// risingRun is how many keys in rising order are taken for a load.
	risingRun = 16
)

// A step is a CI on the way down. In an index CI, at is the cell whose child
// was taken, or -1 for the link. In the leaf, it is where the key is or belongs.
type step struct {
	*frame
	at int
}

func (t *tree) child(c ci, at int) uint32 {
	if at < 0 {
		return uint32(c.link())
	}
	return le.Uint32(c.cell(at)[t.key.Size:])
}

// search returns the first cell whose key is not less than key. At the right
// edge of the tree it tries the last cell first, which makes a load in key order cheap.
func (t *tree) search(c ci, key []byte, edge bool) (at int, found bool) {
	offset := 0
	if c.kind() == kindLeaf {
		offset = t.key.Offset
	}
	low, high := 0, c.count()
	mid := high / 2
	if edge {
		mid = high - 1
	}
	for ; low < high; mid = (low + high) / 2 {
		switch order := bytes.Compare(c.cell(mid)[offset:offset+t.key.Size], key); {
		case order < 0:
			low = mid + 1
		case order > 0:
			high = mid
		default:
			return mid, true
		}
	}
	return low, false
}

// descend fills h.path with the way to a key, and returns the leaf's step.
func (h *Handle) descend(t *tree, key []byte, mode gac.Mode) (leaf step, found bool, err error) {
	h.path = h.path[:0]
	for number, edge := uint32(t.number), true; len(h.path) < maxDepth; {
		fr, err := h.node(t, number)
		if err != nil {
			return step{}, false, err
		}
		at, found := t.search(fr.ci, key, edge)
		if fr.ci.kind() == kindLeaf {
			h.path = append(h.path, step{fr, at})
			return step{fr, at}, found, h.lock(number, mode)
		}
		if !found {
			at--
		}
		h.path = append(h.path, step{fr, at})
		number, edge = t.child(fr.ci, at), edge && at == fr.ci.count()-1
	}
	return step{}, false, h.file.damage(uint32(t.number), "its index goes round in a circle")
}

func (h *Handle) node(t *tree, number uint32) (*frame, error) {
	fr, err := h.read(number, gac.Glance)
	if err == nil && (fr.ci.kind() == kindFree || fr.ci.tree() != t.number) {
		return nil, h.file.damage(number, "an index points to it, but it is not part of that index")
	}
	return fr, err
}

// splitCost is the most CIs that putting a cell in the leaf of h.path can take.
func (h *Handle) splitCost(length int) int64 {
	if h.path[len(h.path)-1].ci.fits(length) {
		return 0
	}
	return 2 * int64(len(h.path)+2)
}

// allocate takes a CI from the free list, or from the end of the file.
func (h *Handle) allocate(k kind, t *tree, link uint64) (*frame, error) {
	s := h.ownSpace()
	if s.freeCount == 0 {
		return h.extend(k, t.number, link), nil
	}
	fr, err := h.read(s.free, gac.Glance)
	if err != nil {
		return nil, err
	}
	if fr.ci.kind() != kindFree {
		return nil, h.file.damage(fr.number, "it is on the free list, but in use")
	}
	s.free, s.freeCount = uint32(fr.ci.link()), s.freeCount-1
	h.change(fr).format(k, t.number, link)
	return fr, nil
}

func (h *Handle) release(fr *frame) {
	s := h.ownSpace()
	h.change(fr).format(kindFree, 0, uint64(s.free))
	s.free, s.freeCount = fr.number, s.freeCount+1
}

// insert puts a cell where h.path says, at the given level.
func (h *Handle) insert(t *tree, level int, cell []byte) error {
	s := h.path[level]
	if s.ci.fits(len(cell)) {
		h.change(s.frame).insert(s.at, cell)
		return nil
	}
	if level == 0 {
		child, err := h.allocate(s.ci.kind(), t, 0)
		if err != nil {
			return err
		}
		copy(child.ci, h.change(s.frame))
		s.ci.format(kindIndex, t.number, uint64(child.number))
		h.path = append(h.path, step{})
		copy(h.path[1:], h.path)
		h.path[0].at, h.path[1].frame, level = -1, child, 1
	}
	placed, err := h.split(t, level, cell)
	if err != nil || placed {
		return err
	}
	if _, _, err := h.descend(t, t.key.Of(cell), gac.Exclusive); err != nil {
		return err
	}
	return h.insert(t, len(h.path)-1, cell)
}

// split moves the upper cells of a CI to a new one. A large record that fits in
// neither half is left unplaced: its next try finds it at the end of a leaf.
func (h *Handle) split(t *tree, level int, cell []byte) (placed bool, err error) {
	s := h.path[level]
	left, n := h.change(s.frame), s.ci.count()
	right, err := h.allocate(left.kind(), t, 0)
	if err != nil {
		return false, err
	}
	keep, placed := h.splitPoint(level, len(cell))
	// keep counts the new cell too, if that stays on the left.
	from := keep
	if placed && s.at < keep {
		from--
	}
	for i := from; i < n; i++ {
		right.ci.append(left.cell(i))
	}
	left.remove(from, n)
	if placed && s.at < keep {
		left.insert(s.at, cell)
	} else if placed {
		right.ci.insert(s.at-from, cell)
	}
	var room [MaxKey + stampSize + childSize]byte
	first := right.ci.cell(0)
	separator := append(room[:0], first[:t.key.Size]...)
	if left.kind() == kindLeaf {
		separator = append(room[:0], t.key.Of(first)...)
	} else {
		right.ci.setLink(uint64(t.child(right.ci, 0)))
		right.ci.remove(0, 1)
	}
	h.path[level-1].at++
	return placed, h.insert(t, level-1, le.AppendUint32(separator, right.number))
}

// splitPoint returns how many cells, the new one among them, stay on the left.
func (h *Handle) splitPoint(level, length int) (keep int, placed bool) {
	s := h.path[level]
	n := s.ci.count()
	atEnd := s.at == n
	for _, above := range h.path[:level] {
		atEnd = atEnd && above.at == above.ci.count()-1
	}
	if atEnd {
		return n, true // a load in key order leaves its CIs full
	}
	// So, nearly, does a run of rising keys among those that are there already.
	if s.ci.kind() == kindLeaf && s.ci.tree() == 0 && h.rising >= risingRun && s.at > n/2 {
		above := 0
		for i := s.at; i < n; i++ {
			above += slotSize + len(s.ci.cell(i))
		}
		if s.ci.used()-above+slotSize+length <= s.ci.capacity() {
			return s.at + 1, true
		} else if above+slotSize+length <= s.ci.capacity() {
			return s.at, true
		}
	}
	total, left, best := s.ci.used()+slotSize+length, 0, 0
	for i := range n {
		switch {
		case i < s.at:
			left += slotSize + len(s.ci.cell(i))
		case i == s.at:
			left += slotSize + length
		default:
			left += slotSize + len(s.ci.cell(i-1))
		}
		if larger := max(left, total-left); larger <= s.ci.capacity() && (keep == 0 || larger < best) {
			keep, best = i+1, larger
		}
	}
	if keep == 0 {
		return s.at, false
	}
	return keep, true
}

// remove takes out the leaf cell that h.path points to, and gives back CIs
// that are left nearly empty, if that means waiting for nobody.
func (h *Handle) remove(t *tree) error {
	level := len(h.path) - 1
	h.change(h.path[level].frame).remove(h.path[level].at, h.path[level].at+1)
	for ; level > 0; level-- {
		if c := h.path[level].ci; c.used() > c.capacity()/4 || !h.tryLock(spaceLock) {
			return nil
		}
		if merged, err := h.merge(t, level); err != nil || !merged && h.path[level-1].ci.count() > 0 {
			return err
		}
	}
	root := h.path[0].frame
	for root.ci.kind() == kindIndex && root.ci.count() == 0 && h.tryLock(uint32(root.ci.link())) {
		child, err := h.node(t, uint32(root.ci.link()))
		if err != nil {
			return err
		}
		copy(h.change(root), h.change(child))
		h.release(child)
	}
	return nil
}

// merge joins a CI to the neighbour on either side that has room for it.
func (h *Handle) merge(t *tree, level int) (bool, error) {
	parent := h.path[level-1]
	for _, at := range []int{parent.at, parent.at + 1} { // the cell that parts the two
		if at < 0 || at >= parent.ci.count() {
			continue
		}
		var pair [2]*frame
		for i := range pair {
			number := t.child(parent.ci, at-1+i)
			if !h.tryLock(number) {
				return false, nil
			}
			var err error
			if pair[i], err = h.node(t, number); err != nil {
				return false, err
			}
		}
		left, right := pair[0], pair[1]
		if left == right || left.ci.kind() != right.ci.kind() {
			return false, h.file.damage(parent.number, "its children do not match")
		}
		var room [MaxKey + stampSize + childSize]byte
		var separator []byte
		size := left.ci.used() + right.ci.used()
		if left.ci.kind() == kindIndex {
			separator = le.AppendUint32(append(room[:0], parent.ci.cell(at)[:t.key.Size]...), uint32(right.ci.link()))
			size += slotSize + len(separator)
		}
		if size > left.ci.capacity() {
			continue
		}
		if h.change(left); separator != nil {
			left.ci.append(separator)
		}
		for i := range right.ci.count() {
			left.ci.append(right.ci.cell(i))
		}
		h.release(right)
		h.change(parent.frame).remove(at, at+1)
		return true, nil
	}
	return false, nil
}
