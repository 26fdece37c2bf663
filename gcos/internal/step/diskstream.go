package step

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync"

	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

func (d *Disk) format(p Place) Format {
	return Format{Name: p.String(), Code: d.CodeFor(p), Translate: p.Code != nil, Attributes: d.Attributes, Records: d.Records()}
}

type diskInput struct {
	d      *Disk
	format Format
	cursor *ufas.Cursor
	done   func()
}

func (d *Disk) input(p Place) (Input, error) {
	if p.Member != "" || d.Attributes.Library != "" {
		in, err := d.memberInput(p)
		if err != nil {
			return nil, err
		}
		in.done = d.startReading()
		return in, nil
	}
	cursor, err := d.Cursor(0)
	return &diskInput{d: d, format: d.format(p), cursor: cursor, done: d.startReading()}, err
}

// startReading keeps the step from writing the file until done is called.
func (d *Disk) startReading() (done func()) {
	d.readers++
	return sync.OnceFunc(func() { d.readers-- })
}

func (in *diskInput) Format() Format       { return in.format }
func (in *diskInput) Where(n int64) string { return fmt.Sprintf("record %d of %s", n, in.format.Name) }

func (in *diskInput) Next() (key, record []byte, err error) {
	record, err = in.cursor.Next()
	if err == io.EOF {
		in.done()
	}
	if in.format.Attributes.Organization == ufas.Relative {
		key = in.cursor.Key()
	}
	return key, record, err
}

// ByIndex reads a disk file in the order of a secondary index.
func (s *Step) ByIndex(f File, index int) (Input, error) {
	in, err := s.Input(f)
	if err != nil {
		return nil, err
	}
	records, ok := in.(*diskInput)
	if !ok {
		return nil, rc.FuncNav.Errorf("%v has no indexes", f)
	}
	records.cursor, err = records.d.Cursor(index)
	return records, err
}

func (s *Step) openDiskOutput(p Place, like Format, mode OutputMode) (Output, error) {
	p, err := s.outputPlace(p, like, mode)
	if err != nil {
		return nil, err
	}
	var d *Disk
	adding := !p.filling && (mode == Append || p.Member != "")
	if adding {
		d, err = s.Rebuild(p, true)
	}
	// A file that waits for its load counts as empty only if this step would have allocated it so.
	if !adding || Unfilled(err) && p.Status == Temporary {
		d, err = s.Reload(p)
	}
	if err != nil {
		return nil, err
	}
	if p.Member != "" || d.Attributes.Library != "" {
		return d.memberOutput(p, mode)
	}
	return &loader{
		s: s, d: d, format: d.format(p),
		numbered: mode != Append && d.Attributes.Organization == ufas.Relative,
		unsorted: slices.ContainsFunc(d.Attributes.Keys, func(k ufas.Key) bool { return k.Duplicates }),
	}, nil
}

// outputPlace finds a disk file to write. A temporary file, a save or a next
// generation that does not exist is allocated.
func (s *Step) outputPlace(p Place, like Format, mode OutputMode) (Place, error) {
	if p.Status != Temporary && mode != Preserve && (!p.Next || mode == Append) {
		p, err := s.Find(p.File)
		if rc.Of(err) == rc.EfnUnkn {
			err = fmt.Errorf("%w (PREALLOC makes a file)", err)
		}
		return p, err
	}
	p, exists, err := s.Exists(p.File)
	if err != nil || exists {
		return p, err
	}
	a := s.Fit(p, like.Attributes)
	a.Expires = 0
	if mode == Replace {
		if a, err = s.LikeCurrent(p, a); err != nil {
			return p, err
		}
	}
	if p.Code != nil {
		a.Code, a.Blank = p.Code.Name, p.Code.Blank()
	}
	return s.AllocateFor(p, a, Size{})
}

// Reload opens a disk file in OUTPUT mode, as Rebuild does. An unstable file has
// no contents to go back to, and loses those that it has.
func (s *Step) Reload(p Place) (*Disk, error) {
	p.filling = true
	d, err := s.Rebuild(p, false)
	if Unstable(err) {
		if err = s.Store.Discard(p.Volume(), p.Label); err == nil {
			s.Report("%s WAS UNSTABLE, AND ITS OLD CONTENTS ARE DISCARDED", p.Name)
			d, err = s.Rebuild(p, false)
		}
	}
	if err != nil {
		return nil, err
	}
	return d, d.Empty()
}

// sortMemory is what a sort keeps in memory before it uses a work file.
const sortMemory = 32 << 20

// Sorter returns a sorter whose work file goes when the step ends.
func (s *Step) Sorter(keySize int) *sorter.Sorter {
	name := s.WorkName()
	sort := sorter.New(s.System.Volume, name, keySize, min(sortMemory, s.Machine.BufferBytes()))
	s.closers = append(s.closers, func() { _ = sort.Close() }) // else the next restart sweeps it
	return sort
}

// A loader writes a disk file. Records for an indexed file go straight in while
// their keys rise; from the first that does not, they are sorted first, so that
// the load still goes through the file once. Sorting would lose the order in
// which duplicate secondary keys arrive, so a file that has them does without.
type loader struct {
	s        *Step
	d        *Disk
	format   Format
	numbered bool // records keep their numbers
	unsorted bool
	count    int64
	last     []byte
	sorter   *sorter.Sorter
	skipped  *int64
}

func (l *loader) Format() Format { return l.format }

func (l *loader) Put(key, record []byte) error {
	l.count++
	if !l.numbered {
		key = nil
	}
	if l.d.Attributes.Organization != ufas.Indexed {
		return l.d.Put(key, record)
	}
	record, err := l.d.Fit(record)
	if err != nil {
		return err
	}
	key = l.d.Attributes.Keys[0].Of(record)
	if l.unsorted || l.sorter == nil && bytes.Compare(key, l.last) >= 0 {
		l.last = append(l.last[:0], key...)
		return l.put(record)
	}
	if l.sorter == nil {
		l.sorter = l.s.Sorter(len(key))
	}
	var n [8]byte
	return l.sorter.Add(key, binary.BigEndian.AppendUint64(n[:0], uint64(l.count)), record)
}

func (l *loader) Close() error {
	sorter := l.sorter
	if sorter == nil {
		return nil
	}
	l.sorter = nil
	var done int64
	return sorter.Each(func(entry []byte) error {
		done++
		if done%4096 == 0 {
			l.s.Job.Progress(done, l.count)
		}
		if err := l.put(entry[8:]); err != nil {
			return &RecordError{int64(binary.BigEndian.Uint64(entry)), err}
		}
		return l.s.Poll()
	})
}

// SkipDuplicates makes an indexed output drop a record whose key it already has,
// and returns where it counts them.
func SkipDuplicates(out Output) *int64 {
	if l, ok := out.(*loader); ok {
		l.skipped = new(int64)
		return l.skipped
	}
	return new(int64)
}

func (l *loader) put(record []byte) error {
	err := l.d.Put(nil, record)
	if l.skipped != nil && rc.Of(err) == rc.DupKey {
		*l.skipped++
		return nil
	}
	return err
}
