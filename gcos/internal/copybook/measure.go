package copybook

import (
	"cmp"
	"slices"
)

// A ruler gives items their offsets and sizes.
type ruler struct {
	dialect Dialect
	// widest is the boundary that SYNC asks of the entries of the table under way.
	// GnuCOBOL forgets it at the start of an inner group, and IBM does not.
	widest int
}

func (r *ruler) measure(it *item, offset int, usage string, sign signClause) (err error) {
	usage, sign = cmp.Or(it.usage, usage), cmp.Or(it.sign, sign)
	it.offset = offset
	if it.children != nil {
		err = r.measureGroup(it, usage, sign)
	} else if it.field, err = describe(it, usage, sign, r.dialect); err != nil {
		err = errorAt(it.line, "%v: %v", it, err)
	} else if it.size = it.field.size; it.sync && it.redefines == "" {
		boundary := it.field.boundary(r.dialect)
		it.offset, r.widest = offset+padding(offset, boundary), max(r.widest, boundary)
	}
	if err == nil && it.offset+it.extent() > maxRecord {
		err = errorAt(it.line, "%v ends past byte %d, the most that a record has", it, maxRecord)
	}
	return err
}

func padding(offset, boundary int) int { return (boundary - offset%boundary) % boundary }

func (f *field) boundary(dialect Dialect) int {
	switch {
	case f.as < integer || !slices.Contains([]int{2, 4, 8}, f.size):
		return 1
	case dialect == IBM:
		return min(f.size, 4)
	}
	return f.size
}

func (r *ruler) measureGroup(it *item, usage string, sign signClause) error {
	if it.sync {
		return errorAt(it.line, "%v is a group, and compilers differ on its SYNC: put that on its items", it)
	}
	end, outer := it.offset, r.widest
	r.widest = 1
	for _, area := range it.areas() {
		start := end
		for i, child := range area {
			if i == 0 && child.redefines != "" || i > 0 && !slices.ContainsFunc(area[:i], func(o *item) bool { return o.name == child.redefines }) {
				return errorAt(child.line, "%v redefines %s, which does not come just before it at its level", child, child.redefines)
			}
			if err := r.measure(child, start, usage, sign); err != nil {
				return err
			}
			it.slack = it.slack || child.offset > start
			start, end = child.offset, max(end, child.offset+child.extent())
		}
	}
	it.size = end - it.offset
	if pad := padding(it.size, r.widest); it.occurs > 1 && pad > 0 {
		it.size, it.slack = it.size+pad, true
		if r.dialect != IBM && !it.padBeforeLast(pad) {
			return errorAt(it.line, "SYNC leaves slack in %v, which ends with a table whose entries GnuCOBOL then makes overlap: end it with a FILLER of %d bytes", it, pad)
		}
	}
	if r.dialect == IBM {
		r.widest = max(r.widest, outer)
	}
	return nil
}

// padBeforeLast moves a table entry's slack from its end, where IBM has it, to
// before its last elementary item, where GnuCOBOL has.
func (it *item) padBeforeLast(pad int) (possible bool) {
	last := it.children[len(it.children)-1]
	switch {
	case last.children == nil:
		last.offset += pad
		return true
	case last.occurs > 1:
		return false
	}
	last.size, last.slack = last.size+pad, true
	return last.padBeforeLast(pad)
}

// areas groups an item's children: each with those that redefine it. Records all
// describe the one area.
func (it *item) areas() (areas [][]*item) {
	for _, child := range it.children {
		if len(areas) == 0 || child.redefines == "" && it.parent != nil {
			areas = append(areas, nil)
		}
		areas[len(areas)-1] = append(areas[len(areas)-1], child)
	}
	return areas
}
