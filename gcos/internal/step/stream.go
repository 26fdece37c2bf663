package step

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

// A Format describes the records of an Input or an Output.
type Format struct {
	Name string
	// Code is nil for lines of UTF-8, as enclosures, SYSOUT and host files have.
	Code *code.Page
	// Translate says that the statement gave CODE.
	Translate bool
	// Attributes are those of a disk file, and the nearest to them for any other.
	Attributes ufas.Attributes
	Records    int64 // zero if unknown
}

// TextFormat is that of lines of UTF-8.
func TextFormat(name string) Format {
	return Format{Name: name, Attributes: sequential(ufas.MaxRecord, true, code.Latin1)}
}

func sequential(size int, variable bool, page *code.Page) ufas.Attributes {
	return ufas.Attributes{Organization: ufas.Sequential, RecordSize: size, Variable: variable, Code: page.Name, Blank: page.Blank()}
}

// An Input is a file that is read from start to end.
type Input interface {
	Format() Format
	// Next returns a record, which is the caller's until the next call, or io.EOF.
	// The key is the record's Number in a relative file, and otherwise nil.
	Next() (key, record []byte, err error)
	// Where says where the nth record came from, for a message.
	Where(n int64) string
}

// An Output is a file that is written from start to end. The step closes it if
// the program has not.
type Output interface {
	Format() Format
	Put(key, record []byte) error
	Close() error
}

// A RecordError is a fault in the nth record given to an Output, found after
// Put had returned.
type RecordError struct {
	N   int64
	Err error
}

func (e *RecordError) Error() string { return fmt.Sprintf("record %d: %v", e.N, e.Err) }
func (e *RecordError) Unwrap() error { return e.Err }

// Input opens any file for reading.
func (s *Step) Input(f File) (Input, error) {
	if name, ok := f.Enclosure(); ok {
		e, r, found := s.Job.Enclosure(name)
		if !found {
			return nil, rc.EfnUnkn.Errorf("there is no enclosure %s", name)
		}
		return &LineInput{Name: e.Deck, FirstLine: e.FirstLine, Line: r.Next, name: f.Name, lines: e.Cards}, nil
	}
	switch f.Name {
	case Dummy:
		return &LineInput{Name: Dummy, Line: func() ([]byte, error) { return nil, io.EOF }}, nil
	case Sysout:
		return nil, rc.FuncNav.Errorf("%s cannot be read: it is SYS.OUT", f.IFN)
	}
	p, err := s.Find(f)
	if err != nil {
		return nil, err
	}
	if p.Tape() {
		return s.openTapeInput(p, false)
	}
	d, err := s.Read(p)
	if err != nil {
		return nil, err
	}
	return d.input(p)
}

// OutputMode is what becomes of the records that a file already has.
type OutputMode int

const (
	Replace OutputMode = iota
	Append
	// Preserve is Replace on disk. On tape it adds a file and overwrites none,
	// so that a save that fails cannot take the last good one with it.
	Preserve
)

// Output opens any file for writing records of a format. A temporary file that
// does not exist is allocated for them.
func (s *Step) Output(f File, like Format, mode OutputMode) (out Output, err error) {
	if _, ok := f.Enclosure(); ok {
		return nil, rc.FuncNav.Errorf("%s cannot be written: %s is an enclosure", f.IFN, f.Name)
	}
	switch f.Name {
	case Dummy:
		return &LineOutput{format: like, Line: func([]byte) error { return nil }}, nil
	case Sysout:
		return s.SysoutFile(f.IFN), nil
	}
	if err := CheckOurs(f.Name); err != nil {
		return nil, err
	}
	p, err := s.LocateToOpen(f)
	if err != nil {
		return nil, err
	}
	if p.Tape() {
		out, err = s.openTapeOutput(p, like, mode)
	} else {
		out, err = s.openDiskOutput(p, like, mode)
	}
	if err == nil {
		s.outputs = append(s.outputs, out)
	}
	return out, err
}

// SysoutFile is a part of the SYSOUT.
func (s *Step) SysoutFile(ifn string) Output {
	return &LineOutput{format: TextFormat(Sysout), Line: func(line []byte) error { return s.Job.Print(ifn, line) }}
}

// A LineInput is lines of UTF-8 from a function.
type LineInput struct {
	Name      string // of the text, for messages
	FirstLine int
	Line      func() ([]byte, error)
	name      string
	lines     int64
}

func (in *LineInput) Format() Format {
	f := TextFormat(cmp.Or(in.name, in.Name))
	f.Records = in.lines
	return f
}

func (in *LineInput) Next() (key, record []byte, err error) {
	record, err = in.Line()
	return nil, record, err
}

func (in *LineInput) Where(n int64) string {
	return fmt.Sprintf("%s:%d", in.Name, int64(in.FirstLine)+n-1)
}

// A LineOutput gives each record to a function.
type LineOutput struct {
	Line   func([]byte) error
	format Format
}

// NewLineOutput returns an output of lines of UTF-8.
func NewLineOutput(name string, line func([]byte) error) *LineOutput {
	return &LineOutput{line, TextFormat(name)}
}

func (out *LineOutput) Format() Format             { return out.format }
func (out *LineOutput) Put(_, record []byte) error { return out.Line(record) }
func (out *LineOutput) Close() error               { return nil }

// Converter returns the function that takes a record from one format to
// another. Text is encoded and decoded as it must be; between two stored files,
// bytes are translated only when CODE asks for it.
func Converter(from, to Format) func(record []byte) ([]byte, error) {
	// The access method pads with the blank of the label's code, which CODE may
	// have overruled.
	least := 0
	if a := to.Attributes; to.Code != nil && !a.Variable && a.Blank != to.Code.Blank() {
		least = a.RecordSize
	}
	var buffer []byte
	switch {
	case from.Code == nil && to.Code != nil:
		// A card has no trailing blanks of its own, so it gets those that a key needs.
		for _, k := range to.Attributes.Keys {
			least = max(least, k.End())
		}
		return func(record []byte) (_ []byte, err error) {
			buffer, err = to.Code.Encode(buffer[:0], record)
			if size := to.Attributes.RecordSize; len(buffer) > size && len(to.Code.Trim(buffer)) <= size {
				buffer = buffer[:size] // the rest of a card image is blanks
			}
			buffer = pad(buffer, least, to.Code.Blank())
			return buffer, err
		}
	case from.Code != nil && to.Code == nil:
		return func(record []byte) ([]byte, error) {
			buffer = from.Code.Decode(buffer[:0], from.Code.Trim(record))
			return buffer, nil
		}
	case from.Code != nil && (from.Translate || to.Translate):
		return func(record []byte) ([]byte, error) {
			buffer = pad(from.Code.Translate(buffer[:0], record, to.Code), least, to.Code.Blank())
			return buffer, nil
		}
	}
	return func(record []byte) ([]byte, error) { return record, nil }
}

func pad(record []byte, length int, blank byte) []byte {
	for len(record) < length {
		record = append(record, blank)
	}
	return record
}

// Each calls do for each record of an input, numbered from 1, and places its
// errors. It shows progress, and is where the step can be stopped.
func (s *Step) Each(in Input, do func(n int64, key, record []byte) error) (count int64, err error) {
	total := in.Format().Records
	for {
		key, record, err := in.Next()
		if err == io.EOF {
			return count, nil
		}
		if err == nil {
			err = s.Poll()
		}
		if err != nil {
			return count, err
		}
		count++
		if count%4096 == 0 {
			s.Job.Progress(count, total)
		}
		if err := do(count, key, record); err != nil {
			return count, prefixed(in.Where(count), err)
		}
	}
}

// Translates reports whether Converter changes the bytes of stored records.
func Translates(from, to Format) bool {
	return from.Code != nil && to.Code != nil && from.Code != to.Code && (from.Translate || to.Translate)
}

// Converter is the function of that name, with a warning when codes differ and
// nothing is translated, or what is translated is not text.
func (s *Step) Converter(from, to Format) func(record []byte) ([]byte, error) {
	convert := Converter(from, to)
	if !Translates(from, to) {
		if from.Code != nil && to.Code != nil && from.Code != to.Code {
			s.Warn("%s IS %s AND %s IS %s, AND THE BYTES ARE COPIED AS THEY ARE. CODE= ON EITHER FILE TRANSLATES THEM", from.Name, from.Code.Name, to.Name, to.Code.Name)
		}
		return convert
	}
	warned := false
	notText := func(b byte) bool { c := from.Code.Char(b); return unicode.IsControl(c) && c != '\t' }
	return func(record []byte) ([]byte, error) {
		if !warned && slices.ContainsFunc(record, notText) {
			warned = true
			s.Warn("%s HAS BYTES THAT ARE NOT TEXT. IF THEY ARE PACKED OR BINARY FIELDS, TRANSLATING THEM TO %s HAS SPOILT THEM", from.Name, to.Code.Name)
		}
		return convert(record)
	}
}

// Copy copies all of in to out, and closes out.
func (s *Step) Copy(in Input, out Output) (count int64, err error) {
	convert := s.Converter(in.Format(), out.Format())
	count, err = s.Each(in, func(_ int64, key, record []byte) error {
		record, err := convert(record)
		if err != nil {
			return err
		}
		return out.Put(key, record)
	})
	if err == nil {
		err = out.Close()
	}
	if late, ok := errors.AsType[*RecordError](err); ok {
		err = prefixed(in.Where(late.N), late.Err)
	}
	return count, err
}
