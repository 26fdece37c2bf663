package step

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

func (d *Disk) format(p Place) Format {
	return Format{Name: p.String(), Code: d.Code, Translate: p.Code != nil, Attributes: d.Attributes, Records: d.Records()}
}

type diskInput struct {
	d      *Disk
	format Format
	cursor *ufas.Cursor
	ended  bool
}

func (d *Disk) input(p Place) (Input, error) {
	if p.Member != "" || d.Attributes.Library != "" {
		d.readers++ // for good: a library is not written in the step that reads it
		return d.memberInput(p)
	}
	cursor, err := d.Cursor(0)
	d.readers++
	return &diskInput{d: d, format: d.format(p), cursor: cursor}, err
}

func (in *diskInput) Format() Format       { return in.format }
func (in *diskInput) Where(n int64) string { return fmt.Sprintf("record %d of %s", n, in.format.Name) }

func (in *diskInput) Next() (key, record []byte, err error) {
	if record, err = in.cursor.Next(); err == io.EOF && !in.ended {
		in.ended = true
		in.d.readers--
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
	var err error
	if p.Status == Temporary || mode == Preserve {
		var exists bool
		if p, exists, err = s.Exists(p.File); err == nil && !exists {
			a := like.Attributes
			if a.Expires = 0; p.Code != nil {
				a.Code, a.Blank = p.Code.Name, p.Code.Blank()
			}
			p, err = s.AllocateFor(p, a, Size{})
		}
	} else if p, err = s.Find(p.File); rc.Of(err) == rc.EfnUnkn {
		err = fmt.Errorf("%w (PREALLOC makes a file)", err)
	}
	if err != nil {
		return nil, err
	}
	var d *Disk
	if mode == Append || p.Member != "" {
		d, err = s.Rebuild(p, true)
	} else {
		d, err = s.Reload(p)
	}
	if err != nil {
		return nil, err
	}
	if p.Member != "" || d.Attributes.Library != "" {
		return d.memberOutput(p, mode)
	}
	return &loader{s: s, d: d, format: d.format(p), numbered: mode != Append && d.Attributes.Organization == ufas.Relative}, nil
}

// Reload opens a disk file in OUTPUT mode, as Rebuild does. An unstable file has
// no contents to go back to, and loses those that it has.
func (s *Step) Reload(p Place) (*Disk, error) {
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
	name := fmt.Sprintf("%s%08X", spool.WorkPrefix, uint32(s.Machine.Random()))
	sort := sorter.New(s.System.Volume, name, keySize, min(sortMemory, s.Machine.BufferBytes()))
	s.closers = append(s.closers, func() { _ = sort.Close() }) // else the next restart sweeps it
	return sort
}

// A loader writes a disk file. Records for an indexed file go straight in while
// their keys rise; from the first that does not, they are sorted first, so that
// the load still goes through the file once.
type loader struct {
	s        *Step
	d        *Disk
	format   Format
	numbered bool // records keep their numbers
	count    int64
	last     []byte
	sorter   *sorter.Sorter
	skipped  *int64
}

func (l *loader) Format() Format { return l.format }

func (l *loader) Put(key, record []byte) error {
	if l.count++; !l.numbered {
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
	if l.sorter == nil && bytes.Compare(key, l.last) >= 0 {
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
	if l.sorter = nil; sorter == nil {
		return nil
	}
	var done int64
	return sorter.Each(func(entry []byte) error {
		if done++; done%4096 == 0 {
			l.s.Job.Progress(done, l.count)
		}
		if err := l.put(entry[8:]); err != nil {
			return &RecordError{int64(binary.BigEndian.Uint64(entry)), err}
		}
		return l.s.Poll()
	})
}

// Remains reads what is left of an unstable file.
type Remains struct {
	*ufas.Remains
	format Format
}

// OpenRemains opens an unstable disk file.
func (s *Step) OpenRemains(f File) (*Remains, error) {
	p, err := s.Find(f)
	if err != nil {
		return nil, err
	}
	r, err := s.Store.OpenRemains(p.Volume(), p.Label)
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, r.Close)
	var page *code.Page
	page, err = CodeOf(p, r.Attributes())
	return &Remains{r, Format{Name: p.Name, Code: page, Translate: p.Code != nil, Attributes: r.Attributes()}}, err
}

func (r *Remains) Format() Format { return r.format }
func (r *Remains) Where(n int64) string {
	return fmt.Sprintf("record %d found in %s", n, r.format.Name)
}

func (r *Remains) Next() (key, record []byte, err error) {
	number, record, err := r.Remains.Next()
	if number > 0 {
		key = ufas.Number(number)
	}
	return key, record, err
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
