package account

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"dps7/disk"
)

// A file is frames, each a batch of records as lines of JSON, and tagged with the serial
// of the first. One update of the queue has a batch written and the next drops its rows,
// so the sync of the first serves the batch too.
const (
	blockSize  = 1024
	batchBytes = 8 << 10
	// keptBytes of the latest rows are in no batch, so that the Output Writer finds its job's.
	keptBytes = 4 << 10
)

func frameBlocks(length int) int64 {
	const header, room = 20, blockSize - disk.SealSize
	return int64((header + length + room - 1) / room)
}

// A batch is rows that have been written to the file of a filling, up to the block end.
type batch struct {
	filling        uint64
	records, bytes int
	end            int64
}

// writeBatch writes what is left of the full file, or else some of the active one. Rows
// that cannot be written stay rows, and are as safe there.
func (f *Files) writeBatch(s state) batch {
	p, want := s.Active, s.Active.Bytes-keptBytes
	switch {
	case s.Full != nil && s.Full.Bytes > 0:
		p, want = *s.Full, s.Full.Bytes
	case want < batchBytes:
		return batch{}
	case p.Blocks+frameBlocks(p.Bytes) == f.size:
		return batch{} // as two frames, the rows could take a block more than there is
	}
	file, err := f.file(p)
	if err != nil {
		return batch{}
	}
	b, data := batch{filling: p.Number}, []byte(nil)
	for serial := p.firstRow(); serial < p.end() && len(data) < want; serial++ {
		data = append(append(data, f.table.Get(rowKey(serial))...), '\n')
		b.records++
	}
	b.bytes, b.end = len(data), p.Blocks+file.FrameBlocks(len(data))
	if file.Grow(b.end, f.size-file.Blocks()) != nil || file.Reserve(p.Blocks, b.end-p.Blocks) != nil {
		return batch{}
	}
	if _, err := file.WriteFrame(p.Blocks, p.firstRow(), data); err != nil {
		return batch{}
	}
	return b
}

// file returns the file of a filling. One that holds nothing yet is given the size in force.
func (f *Files) file(p filling) (*disk.File, error) {
	v := f.table.File().Volume()
	file, err := v.Open(p.name())
	if err != nil {
		return v.Allocate(p.name(), blockSize, f.size, nil)
	}
	unit := int64(1) // of allocation
	if g := v.Label().Geometry; g.Org == disk.VBO {
		unit = int64(g.BlocksPerTrack(blockSize))
	}
	if spare := file.Blocks() - f.size; p.Blocks > 0 || 0 <= spare && spare < unit {
		return file, nil
	}
	if err := file.Scratch(); err != nil {
		return nil, err
	}
	return v.Allocate(p.name(), blockSize, f.size, nil)
}

// Contents are the records of one file.
type Contents struct {
	Name    string
	Records []Record
	// Damaged counts those that cannot be read, and Damage says where the first is.
	Damaged int
	Damage  error
}

// stored is a file's records before they are decoded, which needs no lock.
type stored struct {
	filling
	lines  []byte
	damage error
}

func read(queue *disk.Table, p filling) (stored, error) {
	s := stored{filling: p}
	file, err := queue.File().Volume().Open(p.name())
	for at, next := int64(0), p.First; err == nil && at < p.Blocks; {
		frame, found, failure := file.FindFrame(at, p.Blocks, func(tag uint64) bool { return next <= tag && tag < p.firstRow() })
		if s.damage == nil && (!found || frame.At != at) {
			_, s.damage = file.ReadFrame(at, nil)
		}
		if err = failure; !found {
			break
		}
		s.lines, at, next = append(s.lines, frame.Data...), frame.Next, frame.Tag+1
	}
	if err != nil && !errors.Is(err, disk.ErrNoFile) {
		return s, err
	}
	s.damage = cmp.Or(s.damage, err)
	for serial := p.firstRow(); serial < p.end(); serial++ {
		s.lines = append(append(s.lines, queue.Get(rowKey(serial))...), '\n')
	}
	return s, nil
}

func (s stored) decode() Contents {
	c, next := Contents{Name: s.name()}, s.First
	for line := range bytes.Lines(s.lines) {
		var r Record
		if json.Unmarshal(line, &r) == nil && next <= r.Serial && r.Serial < s.end() {
			c.Records, next = append(c.Records, r), r.Serial+1
		}
	}
	if c.Damaged = s.Records - len(c.Records); c.Damaged > 0 {
		c.Damage = cmp.Or(s.damage, fmt.Errorf("%s is %w: it does not hold what the job queue says", c.Name, disk.ErrDamaged))
	}
	return c
}

// Read returns the full file, if there is one, and then the active one.
func (f *Files) Read() (files []Contents, lost Loss, err error) {
	f.mu.Lock()
	var all []stored
	for _, p := range []*filling{f.state.Full, &f.state.Active} {
		if p != nil && err == nil {
			var s stored
			s, err = read(f.table, *p)
			all = append(all, s)
		}
	}
	lost = f.state.Lost
	f.mu.Unlock()
	for _, s := range all {
		files = append(files, s.decode())
	}
	return files, lost, err
}
