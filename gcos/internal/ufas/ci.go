package ufas

import (
	"encoding/binary"

	"dps7/disk"
)

// A ci is a control interval:
//
//	0   kind     u8
//	1   tree     u8, 0 for the primary
//	2   count    u16, of cells
//	4   top      u16, where the lowest cell starts
//	6   garbage  u16, bytes of dead cells above top
//	8   token    u32, the low half of the token it was written under
//	12  link     u64: the first record's number, the first child or the next free CI
//	20  slots    offset u16, length u16, in order of key or number
//	    ...
//	top cells
//	    the disk's seal
//
// A relative file's CI has the same header, then slots of equal size, each a
// length plus one (u16; zero when empty) and room for a record.
type ci []byte

const (
	ciHeader = 20
	slotSize = 4
)

type kind byte

const (
	kindSequential kind = iota + 1
	kindRelative
	kindLeaf
	kindIndex
	kindFree
)

var le = binary.LittleEndian

func (c ci) u16(at int) int      { return int(le.Uint16(c[at:])) }
func (c ci) setU16(at, n int)    { le.PutUint16(c[at:], uint16(n)) }
func (c ci) kind() kind          { return kind(c[0]) }
func (c ci) tree() int           { return int(c[1]) }
func (c ci) count() int          { return c.u16(2) }
func (c ci) top() int            { return c.u16(4) }
func (c ci) garbage() int        { return c.u16(6) }
func (c ci) token() uint32       { return le.Uint32(c[8:]) }
func (c ci) setToken(t uint64)   { le.PutUint32(c[8:], uint32(t)) }
func (c ci) link() uint64        { return le.Uint64(c[12:]) }
func (c ci) setLink(link uint64) { le.PutUint64(c[12:], link) }
func (c ci) end() int            { return len(c) - disk.SealSize }

// capacity is the room for slots and cells in an empty CI.
func (c ci) capacity() int { return c.end() - ciHeader }
func (c ci) used() int     { return c.count()*slotSize + c.end() - c.top() - c.garbage() }

func (c ci) fits(length int) bool { return c.used()+slotSize+length <= c.capacity() }

// format empties the CI, leaving no trace of what it held.
func (c ci) format(k kind, tree int, link uint64) {
	token := c.token()
	clear(c)
	c[0], c[1] = byte(k), byte(tree)
	c.setU16(4, c.end())
	c.setToken(uint64(token))
	c.setLink(link)
}

func (c ci) cell(i int) []byte {
	slot := le.Uint32(c[ciHeader+i*slotSize:])
	at, end := slot&0xFFFF, slot&0xFFFF+slot>>16
	return c[at:end:end]
}

// insert adds a cell that fits.
func (c ci) insert(i int, cell []byte) {
	n := c.count()
	if c.top()-len(cell) < ciHeader+(n+1)*slotSize {
		c.compact()
	}
	at, slot := c.top()-len(cell), ciHeader+i*slotSize
	copy(c[at:], cell)
	copy(c[slot+slotSize:], c[slot:ciHeader+n*slotSize])
	c.setU16(slot, at)
	c.setU16(slot+2, len(cell))
	c.setU16(2, n+1)
	c.setU16(4, at)
}

func (c ci) append(cell []byte) { c.insert(c.count(), cell) }

// remove drops cells [from, to).
func (c ci) remove(from, to int) {
	n, garbage := c.count(), c.garbage()
	for i := from; i < to; i++ {
		garbage += len(c.cell(i))
		clear(c.cell(i))
	}
	copy(c[ciHeader+from*slotSize:], c[ciHeader+to*slotSize:ciHeader+n*slotSize])
	c.setU16(2, n-(to-from))
	c.setU16(6, garbage)
}

func (c ci) compact() {
	var room [MaxCI]byte
	old := ci(room[:copy(room[:], c)])
	top := c.end()
	for i := range c.count() {
		top -= len(old.cell(i))
		copy(c[top:], old.cell(i))
		c.setU16(ciHeader+i*slotSize, top)
	}
	c.setU16(4, top)
	c.setU16(6, 0)
}

// sound reports whether the slots describe cells of these lengths that lie in
// the CI and account for its space. It is what makes the methods above safe.
func (c ci) sound(shortest, longest int) bool {
	if c.top() > c.end() || ciHeader+c.count()*slotSize > c.top() {
		return false
	}
	total := c.garbage()
	for i := range c.count() {
		at, length := c.u16(ciHeader+i*slotSize), c.u16(ciHeader+i*slotSize+2)
		if at < c.top() || at+length > c.end() || length < shortest || length > longest {
			return false
		}
		total += length
	}
	return total == c.end()-c.top()
}
