package sorter

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// An item stands for an entry of the arena, so that sorting seldom has to touch that.
type item struct {
	prefix     uint64 // eight bytes of the key: the first that may tell it from its neighbours
	at, length uint32
}

const itemBytes = 16

func prefixOf(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

// keyFrom is what follows the first bytes of an item's key.
func (s *Sorter) keyFrom(it item, offset int) []byte {
	return s.arena[it.at:][min(offset, s.keySize):s.keySize]
}

// sort is a stable radix sort, from the most significant bits, of items whose keys
// agree before depth and whose prefixes start there. Spare is as long as items.
func (s *Sorter) sort(items, spare []item, depth int) {
	if len(items) <= 24 {
		s.insertionSort(items, depth)
		return
	}
	differing := differingBits(items)
	for differing == 0 {
		if depth += 8; depth >= s.keySize {
			return
		}
		for i, it := range items {
			items[i].prefix = prefixOf(s.keyFrom(it, depth))
		}
		differing = differingBits(items)
	}

	shift := max(0, bits.Len64(differing)-8)
	var next [256]uint32
	for _, it := range items {
		next[byte(it.prefix>>shift)]++
	}
	var start uint32
	for digit, count := range next {
		next[digit], start = start, start+count
	}
	for _, it := range items {
		digit := byte(it.prefix >> shift)
		spare[next[digit]] = it
		next[digit]++
	}
	copy(items, spare)

	start = 0
	for _, end := range next {
		if end-start > 1 {
			s.sort(items[start:end], spare[start:end], depth)
		}
		start = end
	}
}

func differingBits(items []item) (differing uint64) {
	for _, it := range items {
		differing |= it.prefix ^ items[0].prefix
	}
	return differing
}

func (s *Sorter) insertionSort(items []item, depth int) {
	for i, it := range items {
		for ; i > 0; i-- {
			before := items[i-1]
			if before.prefix < it.prefix || before.prefix == it.prefix && bytes.Compare(s.keyFrom(before, depth+8), s.keyFrom(it, depth+8)) <= 0 {
				break
			}
			items[i] = before
		}
		items[i] = it
	}
}
