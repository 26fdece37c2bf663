// Package sorter is a stable sort of any number of records, in bounded memory.
// What does not fit goes in sorted runs to a work file, and is merged.
package sorter

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/spool"
)

// A Sorter orders records by keys that compare as bytes and are all of one length.
//
// It keeps each as an entry: the key, the record, and a byte that is 1 if the
// record starts with its key, which is then not repeated before it.
type Sorter struct {
	// Poll, if set, is called now and then while runs are merged into longer
	// ones. Its error ends the sort.
	Poll func() error

	volume  *disk.Volume
	limit   int
	keySize int

	arena        []byte
	items, spare []item
	warmed       byte // never read: it keeps the compiler from dropping warm's loads

	// names are those of the work file, and of the one that a merge pass fills from it.
	names [2]string
	work  *spool.Writer
	end   int64 // of the work file
	runs  []spool.Range
}

// New returns a sorter that keeps about limit bytes in memory, and the rest in
// work files whose names start with name.
func New(v *disk.Volume, name string, keySize, limit int) *Sorter {
	return &Sorter{volume: v, names: [2]string{name, name + ".2"}, limit: limit, keySize: keySize, work: spool.NewWriter(v, name, 0)}
}

// fanIn is the most runs that are merged at once. Each holds a buffer of about 128 KiB.
func (s *Sorter) fanIn() int { return max(16, s.limit>>18) }

// Add takes a key, and a record in parts.
func (s *Sorter) Add(key []byte, parts ...[]byte) error {
	if len(s.arena)+2*itemBytes*len(s.items) >= s.limit {
		if err := s.spill(); err != nil {
			return err
		}
	}
	at := len(s.arena)
	if at > s.limit/64 && cap(s.arena) < s.limit {
		// Doubling would go past the limit, and copy all that is held each time.
		s.arena = append(make([]byte, 0, max(at, s.limit)+min(s.limit, 1<<17)), s.arena...)
		s.items = slices.Grow(s.items, s.limit/(at/len(s.items)+2*itemBytes))
	}
	var shared byte
	if len(parts) > 0 && bytes.HasPrefix(parts[0], key) {
		shared = 1
	} else {
		s.arena = append(s.arena, key...)
	}
	for _, p := range parts {
		s.arena = append(s.arena, p...)
	}
	s.arena = append(s.arena, shared)
	s.items = append(s.items, item{prefixOf(key), uint32(at), uint32(len(s.arena) - at)})
	return nil
}

func (s *Sorter) entry(it item) []byte { return s.arena[it.at : it.at+it.length] }

func (s *Sorter) split(entry []byte) (key, record []byte) {
	last := len(entry) - 1
	if entry[last] == 1 {
		return entry[:s.keySize], entry[:last]
	}
	return entry[:s.keySize], entry[s.keySize:last]
}

// held sorts the entries that are in memory, and returns them as a run.
func (s *Sorter) held() Source {
	s.spare = slices.Grow(s.spare[:0], len(s.items))[:len(s.items)]
	s.sort(s.items, s.spare, 0)
	left := s.items
	return func() (key, entry []byte, err error) {
		if len(left) == 0 {
			return nil, nil, io.EOF
		}
		if len(left)%warmItems == 0 {
			s.warm(left[:warmItems])
		}
		entry, left = s.entry(left[0]), left[1:]
		return entry[:s.keySize], entry, nil
	}
}

const warmItems = 32

// warm brings entries into the processor's cache. Sorted, they lie all over the
// arena, and only in a loop as short as this do the misses overlap.
func (s *Sorter) warm(items []item) {
	var sum byte
	for _, it := range items {
		sum += s.arena[it.at] + s.arena[it.at+it.length/2] + s.arena[it.at+it.length-1]
	}
	s.warmed = sum
}

// stored returns readers of runs of the work file.
func (s *Sorter) stored(runs []spool.Range) (sources []Source) {
	for _, run := range runs {
		r := spool.NewReader(s.volume, s.names[0], run)
		sources = append(sources, func() (key, entry []byte, err error) {
			if entry, err = r.Next(); err != nil {
				return nil, nil, err
			}
			return entry[:s.keySize], entry, nil
		})
	}
	return sources
}

func (s *Sorter) spill() error {
	err := s.writeRun(s.held())
	s.arena, s.items = s.arena[:0], s.items[:0]
	return err
}

// writeRun merges runs into a new one.
func (s *Sorter) writeRun(sources ...Source) error {
	err := Merge(sources, func(entry []byte) error {
		if s.Poll != nil && len(sources) > 1 {
			if err := s.Poll(); err != nil {
				return err
			}
		}
		return s.work.Write(entry)
	})
	if err != nil {
		return err
	}
	first := s.end
	s.end, err = s.work.Flush()
	s.runs = append(s.runs, spool.Range{First: first, End: s.end})
	return err
}

// Each gives the records to do in order; those with equal keys, as they were added.
func (s *Sorter) Each(do func(record []byte) error) error {
	for len(s.runs) > s.fanIn() {
		if err := s.mergePass(); err != nil {
			return err
		}
	}
	return Merge(append(s.stored(s.runs), s.held()), func(entry []byte) error {
		_, record := s.split(entry)
		return do(record)
	})
}

// mergePass merges neighbouring runs, which keeps the sort stable, into the other
// work file. However many passes there are, the volume holds the records twice at most.
func (s *Sorter) mergePass() error {
	short := s.runs
	s.work, s.end, s.runs = spool.NewWriter(s.volume, s.names[1], 0), 0, nil
	for runs := range slices.Chunk(short, s.fanIn()) {
		if err := s.writeRun(s.stored(runs)...); err != nil {
			return err
		}
	}
	s.names[0], s.names[1] = s.names[1], s.names[0]
	return spool.Scratch(s.volume, s.names[1])
}

// Close deletes the work files.
func (s *Sorter) Close() error {
	return errors.Join(spool.Scratch(s.volume, s.names[0]), spool.Scratch(s.volume, s.names[1]))
}
