// Package sorter is a stable sort of any number of records, in bounded memory.
// What does not fit goes in sorted runs to a work file, and is merged.
package sorter

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/spool"
)

// fanIn is the most runs that are merged at once. Each holds a buffer.
const fanIn = 64

// A Sorter orders records by keys that compare as bytes and are all of one length.
type Sorter struct {
	volume  *disk.Volume
	name    string
	limit   int
	keySize int

	arena []byte
	items []item
	work  *spool.Writer
	end   int64 // of the work file
	runs  []spool.Range
}

type item struct {
	prefix     uint64 // the key's first bytes, which settle most comparisons
	at, length uint32
}

// New returns a sorter that keeps about limit bytes in memory, and the rest in
// a work file of that name.
func New(v *disk.Volume, name string, keySize, limit int) *Sorter {
	return &Sorter{volume: v, name: name, limit: limit, keySize: keySize, work: spool.NewWriter(v, name, 0)}
}

// Add takes a key, and a record in parts.
func (s *Sorter) Add(key []byte, parts ...[]byte) error {
	at := len(s.arena)
	if at > s.limit/8 && cap(s.arena) < s.limit {
		s.arena = slices.Grow(s.arena, s.limit+1<<17-at) // rather than doubling past the limit
	}
	s.arena = append(s.arena, key...)
	for _, p := range parts {
		s.arena = append(s.arena, p...)
	}
	var prefix [8]byte
	copy(prefix[:], key)
	s.items = append(s.items, item{binary.BigEndian.Uint64(prefix[:]), uint32(at), uint32(len(s.arena) - at)})
	if len(s.arena)+16*len(s.items) < s.limit {
		return nil
	}
	return s.spill()
}

func (s *Sorter) entry(it item) []byte { return s.arena[it.at : it.at+it.length] }

func (s *Sorter) sort() {
	slices.SortFunc(s.items, func(a, b item) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return cmp.Or(bytes.Compare(s.entry(a)[:s.keySize], s.entry(b)[:s.keySize]), cmp.Compare(a.at, b.at))
	})
}

func (s *Sorter) spill() error {
	s.sort()
	for _, it := range s.items {
		if err := s.work.Write(s.entry(it)); err != nil {
			return err
		}
	}
	run, err := s.endRun()
	s.runs, s.arena, s.items = append(s.runs, run), s.arena[:0], s.items[:0]
	return err
}

// endRun returns what has been written since the last run ended.
func (s *Sorter) endRun() (run spool.Range, err error) {
	run.First = s.end
	run.End, err = s.work.Flush()
	s.end = run.End
	return run, err
}

// Each gives the records to do in order; those with equal keys, as they were added.
func (s *Sorter) Each(do func(record []byte) error) error {
	if len(s.runs) == 0 {
		s.sort()
		for _, it := range s.items {
			if err := do(s.entry(it)[s.keySize:]); err != nil {
				return err
			}
		}
		return nil
	}
	if err := s.spill(); err != nil {
		return err
	}
	s.arena, s.items = nil, nil
	for len(s.runs) > fanIn {
		if err := s.mergePass(); err != nil {
			return err
		}
	}
	return s.merge(s.runs, func(entry []byte) error { return do(entry[s.keySize:]) })
}

// mergePass merges neighbouring runs into longer ones, which keeps the sort stable.
func (s *Sorter) mergePass() error {
	var longer []spool.Range
	for runs := range slices.Chunk(s.runs, fanIn) {
		if err := s.merge(runs, func(entry []byte) error { return s.work.Write(entry) }); err != nil {
			return err
		}
		run, err := s.endRun()
		if err != nil {
			return err
		}
		longer = append(longer, run)
	}
	s.runs = longer
	return nil
}

func (s *Sorter) merge(runs []spool.Range, do func(entry []byte) error) error {
	m := &merger{keySize: s.keySize}
	for i, run := range runs {
		r := spool.NewReader(s.volume, s.name, run)
		if entry, err := r.Next(); err == nil {
			m.heads = append(m.heads, head{r, i, entry})
		} else if err != io.EOF {
			return err
		}
	}
	heap.Init(m)
	for len(m.heads) > 0 {
		top := &m.heads[0]
		err := do(top.entry)
		if err != nil {
			return err
		}
		if top.entry, err = top.reader.Next(); err == io.EOF {
			heap.Pop(m)
		} else if err != nil {
			return err
		} else {
			heap.Fix(m, 0)
		}
	}
	return nil
}

// Close deletes the work file.
func (s *Sorter) Close() error { return spool.Scratch(s.volume, s.name) }

type head struct {
	reader *spool.Reader
	run    int
	entry  []byte
}

type merger struct {
	keySize int
	heads   []head
}

func (m *merger) Len() int      { return len(m.heads) }
func (m *merger) Swap(i, j int) { m.heads[i], m.heads[j] = m.heads[j], m.heads[i] }
func (m *merger) Push(h any)    { m.heads = append(m.heads, h.(head)) }

func (m *merger) Pop() any {
	m.heads = m.heads[:len(m.heads)-1]
	return nil
}

func (m *merger) Less(i, j int) bool {
	a, b := &m.heads[i], &m.heads[j]
	return cmp.Or(bytes.Compare(a.entry[:m.keySize], b.entry[:m.keySize]), a.run-b.run) < 0
}
