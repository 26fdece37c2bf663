package copybook

import (
	"cmp"
	"slices"
)

// measure gives an item and those under it their offsets and sizes. It returns the
// widest boundary on which SYNC has put any of them.
func (it *item) measure(offset int, usage string, sign signClause, dialect Dialect) (boundary int, err error) {
	usage, sign = cmp.Or(it.usage, usage), cmp.Or(it.sign, sign)
	it.offset, boundary = offset, 1
	if it.children != nil {
		boundary, err = it.measureGroup(usage, sign, dialect)
	} else if it.field, err = describe(it, usage, sign, dialect); err != nil {
		err = errorAt(it.line, "%v: %v", it, err)
	} else if it.size = it.field.size; it.sync && it.redefines == "" {
		boundary = it.field.boundary(dialect)
		it.offset += padding(offset, boundary)
	}
	if err == nil && it.offset+it.extent() > maxRecord {
		err = errorAt(it.line, "%v ends past byte %d, the most that a record has", it, maxRecord)
	}
	return boundary, err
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

func (it *item) measureGroup(usage string, sign signClause, dialect Dialect) (boundary int, err error) {
	if it.sync {
		return 0, errorAt(it.line, "%v is a group, and compilers differ on its SYNC: put that on its items", it)
	}
	end, boundary := it.offset, 1
	for _, area := range it.areas() {
		start := end
		for i, child := range area {
			if i == 0 && child.redefines != "" || i > 0 && !slices.ContainsFunc(area[:i], func(o *item) bool { return o.name == child.redefines }) {
				return 0, errorAt(child.line, "%v redefines %s, which does not come just before it at its level", child, child.redefines)
			}
			b, err := child.measure(start, usage, sign, dialect)
			if err != nil {
				return 0, err
			}
			it.slack = it.slack || child.offset > start
			start, end, boundary = child.offset, max(end, child.offset+child.extent()), max(boundary, b)
		}
	}
	it.size = end - it.offset
	if pad := padding(it.size, boundary); it.occurs > 1 && pad > 0 {
		it.size, it.slack = it.size+pad, true
		if dialect != IBM {
			it.padBeforeLast(pad)
		}
	}
	return boundary, nil
}

// padBeforeLast moves a table entry's slack from its end, where IBM has it, to
// before its last elementary item, where GnuCOBOL has.
func (it *item) padBeforeLast(pad int) {
	last := it.children[len(it.children)-1]
	switch {
	case last.children == nil:
		last.offset += pad
	case last.occurs > 1: // its entries keep their distance
		last.padBeforeLast(pad)
	default:
		last.size, last.slack = last.size+pad, true
		last.padBeforeLast(pad)
	}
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
