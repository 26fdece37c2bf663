package ufas

import (
	"encoding/binary"
	"hash/crc64"
)

// The methods here look at a file one CI at a time. They are for a file with no
// uncommitted change, and leave the buffer pool as it is.

// Unwritten lists the CIs that have changed in the buffers and not on the volume.
func (f *File) Unwritten() (cis []int64) {
	f.store.latch.Lock()
	defer f.store.latch.Unlock()
	for number, fr := range f.frames {
		if fr.dirty {
			cis = append(cis, int64(number))
		}
	}
	return cis
}

var shapeTable = crc64.MakeTable(crc64.ECMA)

// Extent counts the CIs in use and the records. Shape is a hash of the header.
func (f *File) Extent() (cis, records int64, shape uint64) {
	f.store.latch.Lock()
	defer f.store.latch.Unlock()
	return int64(f.header.cis), f.header.records, crc64.Checksum(f.header.encode().Data, shapeTable) + uint64(f.header.cis)
}

// ReadCI gives each the records of one CI, with their primary keys or Numbers.
// Shape is a hash of all in the CI that Verify looks at, so rewriting a record's
// other fields does not change it.
func (f *File) ReadCI(number int64, each func(key, record []byte)) (shape uint64, err error) {
	c, err := f.copyCI(number)
	if c == nil {
		return 0, err
	}
	shape = crc64.Update(uint64(number), shapeTable, c[:4])
	shape = crc64.Update(shape, shapeTable, c[12:ciHeader])
	key := make([]byte, 8)
	switch k := c.kind(); {
	case k == kindSequential:
		for i := range c.count() {
			binary.BigEndian.PutUint64(key, c.link()+uint64(i))
			each(key, c.cell(i))
		}
	case k == kindRelative:
		for i, per := int64(0), f.slotsPerCI(); i < per; i++ {
			if record, present := slotRecord(f.slot(c, i)); present {
				binary.BigEndian.PutUint64(key, uint64(number*per+i+1))
				shape = crc64.Update(shape, shapeTable, key)
				each(key, record)
			}
		}
	case k == kindLeaf && c.tree() == 0:
		for i := range c.count() {
			cell := c.cell(i)
			record := cell[:len(cell)-f.attrs.stamps()]
			for _, k := range f.attrs.Keys {
				shape = crc64.Update(shape, shapeTable, k.Of(record))
			}
			shape = crc64.Update(shape, shapeTable, cell[len(record):])
			each(f.attrs.Keys[0].Of(record), record)
		}
	case k != kindFree:
		for i := range c.count() {
			shape = crc64.Update(shape, shapeTable, c.cell(i))
		}
	}
	return shape, nil
}

// copyCI returns nil for a CI that is not in use.
func (f *File) copyCI(number int64) (ci, error) {
	f.store.latch.Lock()
	defer f.store.latch.Unlock()
	if number < 0 || number >= int64(f.header.cis) {
		return nil, nil
	}
	c := make(ci, f.attrs.CISize)
	if fr := f.frames[uint32(number)]; fr != nil {
		copy(c, fr.ci)
		return c, nil
	}
	if err := f.blocks.ReadBlocks(number, c); err != nil {
		return nil, err
	}
	if !f.sound(c) {
		return nil, f.damage(uint32(number), "it is not a sound CI")
	}
	return c, nil
}
