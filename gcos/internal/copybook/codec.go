package copybook

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"dps7/gcos/internal/code"
)

// A Cell is a column's value in one record: UTF-8 text, or a number as in JSON.
// A column that the record lacks is not Present.
type Cell struct {
	Text    []byte
	Present bool
}

// A Codec converts the records of one layout and code. What it returns is the
// caller's until its next call.
type Codec struct {
	layout *Layout
	page   *code.Page
	ebcdic bool

	// The record under way.
	row      []Cell
	record   []byte
	encoding bool
	length   int // of a record to decode, before it is padded
	lacking  int // the bytes of the table entries that it has not had so far
	placed   []placedLeaf
	used     []bool // columns

	decoded []Cell
	number  number
	scratch []byte
	fillers map[*item][]byte
}

type placedLeaf struct {
	*node
	start int
}

// Codec returns one for records whose text is in a code.
func (l *Layout) Codec(page *code.Page) *Codec {
	return &Codec{
		layout: l, page: page, ebcdic: page.Blank() != ' ', record: make([]byte, l.area),
		decoded: make([]Cell, len(l.Columns)), used: make([]bool, len(l.Columns)), fillers: map[*item][]byte{},
	}
}

// Decode returns a cell for each column. A record may lack blanks at its end, or
// have more.
func (c *Codec) Decode(record []byte) ([]Cell, error) {
	if len(c.page.Trim(record)) > c.layout.area {
		return nil, fmt.Errorf("it has %d bytes, and the copybook describes %d", len(record), c.layout.area)
	}
	fill(c.record[copy(c.record, record):], c.page.Blank())
	for i := range c.decoded {
		c.decoded[i] = Cell{Text: c.decoded[i].Text[:0]}
	}
	c.row, c.encoding, c.length, c.lacking, c.placed = c.decoded, false, len(record), 0, c.placed[:0]
	_, err := c.walk(c.layout.root)
	return c.row, err
}

// Encode makes a record of a cell for each column.
func (c *Codec) Encode(row []Cell) ([]byte, error) {
	fill(c.record, c.page.Blank())
	clear(c.used)
	c.row, c.encoding, c.lacking = row, true, 0
	end, err := c.walk(c.layout.root)
	if err != nil {
		return nil, err
	}
	for i, cell := range row {
		if !c.used[i] && len(cell.Text) > 0 {
			return nil, fmt.Errorf("%s has a value and no place in this record: it is past its table's count, or in a description that is not selected", c.layout.Columns[i].Name)
		}
	}
	return c.record[:end], nil
}

// Translate appends a record to dst in another codec's code. Packed and binary
// fields keep their bytes, and zoned ones their signs.
func (c *Codec) Translate(dst, record []byte, to *Codec) ([]byte, error) {
	if _, err := c.Decode(record); err != nil {
		return dst, err
	}
	dst = c.page.Translate(dst, record, to.page)
	out := dst[len(dst)-len(record):]
	for _, p := range c.placed {
		f := &p.field
		switch sign := p.start + f.signAt(); {
		case p.start+f.size > len(record):
		case !f.display():
			copy(out[p.start:], record[p.start:p.start+f.size])
		case f.as == zoned && f.signed && !f.sign.separate:
			if digit, negative, ok := c.page.Unpunch(record[sign]); ok {
				out[sign] = to.punch(digit, negative)
			} else if char := c.page.Char(record[sign]); char >= '0' && char <= '9' {
				out[sign] = to.punch(byte(char-'0'), false)
			}
		}
	}
	return dst, nil
}

// walk converts a part of the record, and returns where it ends.
func (c *Codec) walk(n *node) (end int, err error) {
	start, parts := n.at-c.lacking, n.parts
	switch n.kind {
	case leaf:
		return start + n.size, c.convert(n, start)
	case choice:
		return c.walkChoice(n, start)
	case table:
		if n.count != nil {
			if parts, err = c.entries(n); err != nil {
				return 0, err
			}
		}
	case group:
		if n.slack && c.encoding {
			clear(c.record[start:min(start+n.size, len(c.record))])
		}
	}
	for _, part := range parts {
		if _, err := c.walk(part); err != nil {
			return 0, err
		}
	}
	if n.kind == group {
		return n.at + n.size - c.lacking, nil
	}
	c.lacking += (len(n.parts) - len(parts)) * n.size
	return n.at + n.extent() - c.lacking, nil
}

// entries returns those that a table's counter says it has.
func (c *Codec) entries(n *node) ([]*node, error) {
	value := c.row[n.count.column].Text
	spelled, _ := n.count.field.canonical(value)
	count, err := strconv.Atoi(string(spelled))
	if err != nil || len(value) == 0 || count < n.fewest || count > n.occurs {
		return nil, c.fault(n.count, n.count.at, fmt.Errorf("it is %q, and %v occurs %d to %d times", value, n.item, n.fewest, n.occurs))
	}
	return n.parts[:count], nil
}

func (c *Codec) walkChoice(n *node, start int) (end int, err error) {
	if c.encoding {
		fill(c.record[start:start+n.extent()], c.page.Blank())
	}
	var value []byte
	for _, part := range n.parts {
		if part.when == nil {
			return c.walk(part)
		}
		// Bytes that are no value of the field are only another kind of record.
		test := part.when.leaf
		if value = c.row[test.column].Text; !c.encoding {
			c.scratch, _ = c.appendValue(c.scratch[:0], &test.field, c.record[test.at:test.at+test.size])
			value = c.scratch
		}
		if part.when.holds(value) {
			if end, err = c.walk(part); err != nil {
				return 0, err
			}
			// The field may belong to another description, and the row still needs it.
			return end, c.convert(test, test.at)
		}
	}
	test := n.parts[len(n.parts)-1].when.leaf
	return 0, c.fault(test, test.at, fmt.Errorf("it is %q, which selects no description", value))
}

func (c *Codec) convert(n *node, start int) (err error) {
	f, data := &n.field, c.record[start:start+n.size]
	if c.encoding {
		return c.fault(n, start, c.put(n, data))
	}
	c.placed = append(c.placed, placedLeaf{n, start})
	if n.column < 0 {
		return nil
	}
	if start+n.size > c.length && f.numeric() && (start < c.length || f.as != zoned) {
		return c.fault(n, start, fmt.Errorf("the record ends after %d bytes", c.length))
	}
	cell := &c.row[n.column]
	cell.Present = true
	cell.Text, err = c.appendValue(cell.Text[:0], f, data)
	return c.fault(n, start, err)
}

func (c *Codec) put(n *node, data []byte) error {
	if n.column >= 0 {
		if c.used[n.column] = true; !c.row[n.column].Present {
			return errors.New("it is missing")
		}
		return c.putValue(data, &n.field, c.row[n.column].Text)
	}
	if filler, known := c.fillers[n.item]; known {
		copy(data, filler)
		return nil
	}
	err := c.putFiller(data, n.item)
	if err == nil {
		c.fillers[n.item] = bytes.Clone(data)
	}
	return err
}

func (c *Codec) fault(n *node, start int, err error) error {
	if err == nil {
		return nil
	}
	name := "FILLER"
	if n.column >= 0 {
		name = c.layout.Columns[n.column].Name
	}
	return fmt.Errorf("%s at offset %d: %v", name, start, err)
}
