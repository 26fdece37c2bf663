// Package copybook reads COBOL data descriptions, and converts between the records
// that they describe and rows of text. Decimals never pass through floating point.
package copybook

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Dialect is a compiler's meaning for the usages.
type Dialect string

const (
	// Standard and GCOS are those of the COBOL step.
	Standard Dialect = "standard"
	GCOS     Dialect = "gcos"
	IBM      Dialect = "ibm"
)

// Options say how to read a copybook.
type Options struct {
	Dialect Dialect
	// Select chooses among records and redefinitions: ITEM, or ITEM:FIELD=VALUE,VALUE.
	Select []string
	// Overpunch writes the zoned signs of an ASCII record as {, A-I, } and J-R.
	Overpunch bool
}

// A Layout is a copybook with its choices made.
type Layout struct {
	Columns []Column
	// Size is that of the longest record, and Variable says that some are shorter.
	Size     int
	Variable bool
	// Unused names the records and redefinitions that are not converted.
	Unused []string

	root      *node
	area      int // the longest record of the copybook, chosen or not
	overpunch bool
}

// A Column is one occurrence of a named elementary item.
type Column struct {
	// Name is as QTY(2), or as ORDER.LINE(2).QTY if another has that name.
	Name string
	Path []Step
	// A Number's last digit is Scale places after the point, unless it is a Float.
	Number, Float bool
	Scale         int
	// Edited says that it is text which shows a number.
	Edited bool
	// Counted says that it is in a table of varying length.
	Counted bool
	Size    int
}

// A Step leads to an item of a group by Name, or to an entry of a table by Index, from 1.
type Step struct {
	Name  string
	Index int
}

// A node is one occurrence of an item, a whole table, or an area with several descriptions.
type node struct {
	*item
	kind     nodeKind
	at       int // the offset, when every table is full
	parts    []*node
	column   int   // of a leaf; -1 for FILLER
	count    *node // the leaf that says how many entries a table has
	when     *condition
	floating bool // it follows a table of varying length
}

type nodeKind int

const (
	leaf nodeKind = iota
	group
	table
	choice // the first of its parts whose condition holds, or that has none
)

const maxNodes = 200_000

// Read makes a layout of a copybook's lines. The name appears in errors.
func Read(name string, lines []string, o Options) (*Layout, error) {
	l, err := read(lines, o)
	if _, placed := errors.AsType[*sourceError](err); placed {
		return nil, fmt.Errorf("%s:%w", name, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

func read(lines []string, o Options) (*Layout, error) {
	root, err := parse(lines)
	if err != nil {
		return nil, err
	}
	b := builder{Layout: &Layout{overpunch: o.Overpunch}, leaves: map[*item]*node{}, namesakes: map[string][]*item{}}
	for _, record := range root.children {
		r := ruler{dialect: o.Dialect, widest: 1}
		if err := r.measure(record, 0, "", signClause{}); err != nil {
			return nil, err
		}
		b.area = max(b.area, record.extent())
	}
	if b.chosen, err = readSelections(root, o.Select); err != nil {
		return nil, err
	}
	if b.root, err = b.buildArea(root.children, place{}); err != nil {
		return nil, err
	}
	for _, s := range b.chosen {
		if err := s.when.bind(b.leaves); err != nil {
			return nil, err
		}
	}
	if b.Columns == nil {
		return nil, errors.New("the record has only FILLER")
	}
	b.nameColumns()
	return b.Layout, nil
}

type builder struct {
	*Layout
	chosen    []selection
	leaves    map[*item]*node // the columns that are in no table
	namesakes map[string][]*item
	nodes     int
	floating  bool
}

// A place is where in the record an item occurs.
type place struct {
	shift int // from the first occurrence
	path  []Step
	// indexes are those of FILLER tables, which go to the next item that has a name.
	indexes                   []Step
	inTable, counted, overlay bool
}

// buildArea keeps the descriptions of an area that are chosen.
func (b *builder) buildArea(area []*item, p place) (*node, error) {
	kept, err := choose(area, b.chosen)
	if err != nil {
		return nil, err
	}
	widest := slices.MaxFunc(area, func(a, b *item) int { return a.extent() - b.extent() })
	n := &node{item: widest, kind: choice, at: area[0].offset + p.shift}
	isRecord := area[0].level == 1
	p.overlay = p.overlay || len(area) > 1 && !isRecord
	for _, it := range area {
		i := slices.IndexFunc(kept, func(s selection) bool { return s.item == it })
		if i < 0 {
			if it.name != "" && !slices.Contains(b.Unused, it.name) {
				b.Unused = append(b.Unused, it.name)
			}
			continue
		}
		if isRecord {
			b.Variable = b.Variable || b.Size != 0 && b.Size != it.extent()
			b.Size, b.floating = max(b.Size, it.extent()), false
		}
		// A lone record's name tells nothing apart.
		named := it.name != "" && (!isRecord || len(kept) > 1 || it.children == nil || it.occurs > 0)
		if kept[i].node, err = b.build(it, named, p); err != nil {
			return nil, err
		}
	}
	if len(kept) == 1 && kept[0].when == nil && (len(area) == 1 || isRecord) {
		return kept[0].node, nil
	}
	for _, s := range kept {
		s.node.when = s.when
		n.parts = append(n.parts, s.node)
	}
	return n, nil
}

func (b *builder) build(it *item, named bool, p place) (*node, error) {
	if named {
		p.path, p.indexes = slices.Concat(p.path, []Step{{Name: b.memberName(it, p.path)}}, p.indexes), nil
	}
	if it.occurs == 0 && it.counter != nil {
		return nil, errorAt(it.line, "%v has DEPENDING ON and no OCCURS", it)
	} else if it.occurs == 0 {
		return b.buildOne(it, p)
	}
	n := &node{item: it, kind: table, at: it.offset + p.shift}
	if it.counter != nil {
		if err := b.bindCounter(n, p); err != nil {
			return nil, err
		}
	}
	for i := range it.occurs {
		entry, index := p, []Step{{Index: i + 1}}
		entry.shift, entry.inTable, entry.counted = p.shift+i*it.size, true, p.counted || n.count != nil
		if named {
			entry.path = slices.Concat(p.path, index)
		} else {
			entry.indexes = slices.Concat(p.indexes, index)
		}
		part, err := b.buildOne(it, entry)
		if err != nil {
			return nil, err
		}
		n.parts = append(n.parts, part)
	}
	b.floating = b.floating || n.count != nil
	return n, nil
}

// memberName numbers the namesakes in a group, which no program could refer to.
func (b *builder) memberName(it *item, path []Step) string {
	key := Column{Path: append(slices.Clip(path), Step{Name: it.name})}.fullName()
	if !slices.Contains(b.namesakes[key], it) {
		b.namesakes[key] = append(b.namesakes[key], it)
	}
	if i := slices.Index(b.namesakes[key], it); i > 0 {
		return it.name + "~" + strconv.Itoa(i+1)
	}
	return it.name
}

func (b *builder) bindCounter(n *node, p place) error {
	if p.overlay {
		return errorAt(n.line, "%v varies in length, and cannot share its bytes by REDEFINES", n.item)
	}
	record := n.item
	for record.level > 1 {
		record = record.parent
	}
	if found := record.find(n.counter); len(found) == 1 {
		n.count = b.leaves[found[0]]
	}
	if n.count == nil || !n.count.field.numeric() || n.count.field.scale != 0 {
		return errorAt(n.line, "%v depends on %s, which must be one whole number earlier in the record, and in no table", n.item, strings.Join(n.counter, " OF "))
	}
	b.Variable = true
	return nil
}

func (b *builder) buildOne(it *item, p place) (*node, error) {
	if b.nodes++; b.nodes > maxNodes {
		return nil, errorAt(it.line, "the record has more than %d items", maxNodes)
	}
	n := &node{item: it, at: it.offset + p.shift, column: -1, floating: b.floating}
	for _, area := range it.areas() {
		part, err := b.buildArea(area, p)
		if err != nil {
			return nil, err
		}
		n.kind, n.parts = group, append(n.parts, part)
	}
	if f := &it.field; n.kind == leaf && it.name != "" {
		n.column = len(b.Columns)
		b.Columns = append(b.Columns, Column{Path: p.path, Number: f.numeric(), Float: f.as == float, Scale: f.scale, Edited: f.as == edited, Counted: p.counted, Size: f.size})
		if !p.inTable {
			b.leaves[it] = n
		}
	}
	return n, nil
}

// nameColumns gives each column the shortest name that is its own.
func (b *builder) nameColumns() {
	uses := map[string]int{}
	for i := range b.Columns {
		c := &b.Columns[i]
		c.Name = c.Path[c.lastName()].Name
		for _, s := range c.Path {
			if s.Name == "" {
				c.Name += "(" + strconv.Itoa(s.Index) + ")"
			}
		}
		uses[c.Name]++
	}
	for i, c := range b.Columns {
		if uses[c.Name] > 1 {
			b.Columns[i].Name = c.fullName()
		}
	}
}

func (c Column) lastName() (i int) {
	for i = len(c.Path) - 1; c.Path[i].Name == ""; {
		i--
	}
	return i
}

func (c Column) fullName() (name string) {
	for _, s := range c.Path {
		if s.Name == "" {
			name += "(" + strconv.Itoa(s.Index) + ")"
		} else {
			name += "." + s.Name
		}
	}
	return name[1:]
}
