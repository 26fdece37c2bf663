package module

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"dps7/gcos/internal/wire"
)

// A Mode is what a file is opened for.
type Mode byte

const (
	// Input reads.
	Input = Mode(wire.OpenInput)
	// Output empties the file and adds records. One that does not exist is made
	// sequential, with records of any length.
	Output = Mode(wire.OpenOutput)
	// Update reads and rewrites a disk file, and adds to and deletes from an indexed
	// or a relative one.
	Update = Mode(wire.OpenUpdate)
	// Extend adds records after the last.
	Extend = Mode(wire.OpenExtend)
)

var (
	// ErrNotFound is returned when no record has the key or the number.
	ErrNotFound = errors.New("no record has that key")
	// ErrDuplicate is returned when a record has the key or the number already.
	ErrDuplicate = errors.New("a record has that key already")
)

// A Key names a record of an indexed or a relative file.
type Key struct {
	index  int // or byNumber
	value  string
	number int64
}

const byNumber = -1

// Primary is a value of an indexed file's primary key.
func Primary(value string) Key { return Key{value: value} }

// Secondary is a value of one of its secondary keys, which count from 1.
func Secondary(index int, value string) Key { return Key{index: max(index, 0), value: value} }

// Number is the place of a record in a relative file, from 1.
func Number(n int64) Key { return Key{index: byNumber, number: n} }

// A File is one that the step has open. Records are bytes, of a length that the
// file's label allows. Those of an enclosure and of SYS.OUT are ISO 8859-1.
type File struct {
	step         *Step
	number       uint32
	ifn          string
	mode         Mode
	organization wire.Organization
	last         uint64 // the number of the record last read
}

// Open opens the file that the step assigns to an internal file name. If there is
// none, the error is fs.ErrNotExist. Files that are left open are closed at the end.
func (s *Step) Open(ifn string, mode Mode) (*File, error) {
	if mode < Input || mode > Extend {
		return nil, fmt.Errorf("open %s: %d is no mode", ifn, mode)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &File{step: s, ifn: strings.ToUpper(ifn), mode: mode}
	if i := slices.IndexFunc(s.inherited, func(old *File) bool { return old.ifn == f.ifn && old.mode == mode }); i >= 0 {
		f = s.inherited[i]
		s.inherited, s.files = slices.Delete(s.inherited, i, i+1), append(s.files, f)
		return f, nil
	}
	// The system keeps something for each number, so the lowest that is free is taken.
	for slices.ContainsFunc(slices.Concat(s.files, s.inherited), func(other *File) bool { return other.number == f.number }) {
		f.number++
	}
	d := wire.FileDescription{Name: f.ifn, Assign: f.ifn, ByKey: mode != Extend, Depending: true}
	reply, err := f.perform("open", wire.FileOpen, wire.FileRequest{Option: byte(mode), Data: d.Append(nil)})
	if err == nil {
		err = d.Parse(reply.Rest)
	}
	if err != nil {
		return nil, err
	}
	f.organization, s.files = d.Organization, append(s.files, f)
	return f, nil
}

var sentinels = map[wire.FileStatus]error{wire.StatusNoRecord: ErrNotFound, wire.StatusKeyExists: ErrDuplicate, wire.StatusNoFile: fs.ErrNotExist}

// A statusError is a file status, with the error that callers can test it for.
type statusError struct {
	text     string
	sentinel error
}

func (e *statusError) Error() string { return e.text }
func (e *statusError) Unwrap() error { return e.sentinel }

func (f *File) perform(verb string, op wire.Op, r wire.FileRequest) (reply wire.FileReply, err error) {
	if op != wire.FileOpen && !slices.Contains(f.step.files, f) {
		return reply, fmt.Errorf("%s %s: %w", verb, f.ifn, fs.ErrClosed)
	}
	r.File = f.number
	answer := f.step.request(op, r.Append(nil))
	if answer == nil {
		return reply, fmt.Errorf("%s %s: %w", verb, f.ifn, errOver)
	}
	switch err := reply.Parse(answer.Rest); {
	case err != nil || !reply.Status.Failed():
		return reply, err
	case op == wire.FileNext && (reply.Status == wire.StatusAtEnd || reply.Status == wire.StatusNoNext):
		return reply, io.EOF
	}
	text := fmt.Sprintf("%s %s: file status %v", verb, f.ifn, reply.Status)
	if len(reply.Rest) > 0 {
		text += ": " + string(reply.Rest)
	}
	return reply, &statusError{text, sentinels[reply.Status]}
}

// do performs an operation, on the record that key names unless that is nil. It
// returns the record that was read, if one was.
func (f *File) do(verb string, op wire.Op, key *Key, r wire.FileRequest) ([]byte, error) {
	f.step.mu.Lock()
	defer f.step.mu.Unlock()
	switch {
	case key == nil:
		r.Number = f.last
	case key.index == byNumber && f.organization == wire.Relative:
		r.Number = uint64(max(key.number, 0))
	case key.index != byNumber && f.organization == wire.Indexed:
		r.Index, r.Data = byte(min(key.index, 255)), []byte(key.value)
	default:
		return nil, fmt.Errorf("%s %s: only an indexed file has keys, and only a relative file numbers", verb, f.ifn)
	}
	reply, err := f.perform(verb, op, r)
	if err != nil || op != wire.FileRead && op != wire.FileNext {
		return nil, err
	}
	record := (&wire.Parser{Rest: reply.Rest}).FileRecord()
	f.last = record.Number
	return bytes.Clone(record.Data), nil
}

// Get reads the first record that has a key. Next goes on from there.
func (f *File) Get(key Key) ([]byte, error) {
	return f.do("get", wire.FileRead, &key, wire.FileRequest{})
}

// Start has Next go on from the first record whose key is not less than this one,
// which may be the start of a key, in that key's order.
func (f *File) Start(key Key) error {
	_, err := f.do("start", wire.FileStart, &key, wire.FileRequest{Option: byte(wire.StartNotLess)})
	return err
}

// Next reads the next record. It returns io.EOF after the last, and after a Get or
// a Start that found none.
func (f *File) Next() ([]byte, error) { return f.do("read", wire.FileNext, nil, wire.FileRequest{}) }

// Number is that of the record last read, unless the file is indexed.
func (f *File) Number() int64 {
	f.step.mu.Lock()
	defer f.step.mu.Unlock()
	return int64(f.last)
}

// Put adds a record. A relative file takes PutAt, unless it is open to Extend.
func (f *File) Put(record []byte) error {
	if f.organization == wire.Relative && f.mode != Extend {
		return fmt.Errorf("put %s: a relative file takes PutAt, unless it is open to Extend", f.ifn)
	}
	_, err := f.do("put", wire.FileWrite, nil, wire.FileRequest{Data: record})
	return err
}

// PutAt adds a record to a relative file, at a number.
func (f *File) PutAt(number int64, record []byte) error {
	if f.mode == Extend {
		return fmt.Errorf("put %s: a file that is open to Extend takes Put", f.ifn)
	}
	key := Number(number)
	_, err := f.do("put", wire.FileWrite, &key, wire.FileRequest{Data: record})
	return err
}

// Rewrite replaces the record that has the same primary key, or in a file with no
// keys the record last read.
func (f *File) Rewrite(record []byte) error {
	_, err := f.do("rewrite", wire.FileRewrite, nil, wire.FileRequest{Data: record})
	return err
}

// Delete removes the record that has a primary key or a number.
func (f *File) Delete(key Key) error {
	if key.index > 0 {
		return fmt.Errorf("delete %s: a record is deleted by its primary key", f.ifn)
	}
	_, err := f.do("delete", wire.FileDelete, &key, wire.FileRequest{})
	return err
}

// Close closes the file. It commits nothing.
func (f *File) Close() error {
	s := f.step
	s.mu.Lock()
	defer s.mu.Unlock()
	_, err := f.perform("close", wire.FileClose, wire.FileRequest{})
	s.files = slices.DeleteFunc(s.files, func(other *File) bool { return other == f })
	return err
}
