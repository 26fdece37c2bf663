// Package spool keeps jobs on the system volume: the queue, each job's report,
// and the streams of its input enclosures and its SYSOUT.
package spool

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"dps7/disk"
)

// A stream is frames of records, each record a uvarint length and its bytes.
// Frames are only added, so what has been synced is never written again.
const frameBytes = 128 << 10

// A Range is blocks [First, End) of a stream.
type Range struct {
	First int64 `json:"first"`
	End   int64 `json:"end"`
}

// A Writer adds to a stream. Its file is allocated when it is first needed.
type Writer struct {
	volume *disk.Volume
	area   *Area // nil for a stream that is in none
	name   string
	file   *disk.File
	end    int64
	buffer []byte
}

// NewWriter returns a writer that goes on from block end.
func NewWriter(v *disk.Volume, name string, end int64) *Writer {
	return &Writer{volume: v, name: name, end: end}
}

// Write adds one record, made of these parts.
func (w *Writer) Write(parts ...[]byte) error {
	length := 0
	for _, p := range parts {
		length += len(p)
	}
	w.buffer = binary.AppendUvarint(w.buffer, uint64(length))
	for _, p := range parts {
		w.buffer = append(w.buffer, p...)
	}
	if len(w.buffer) < frameBytes {
		return nil
	}
	_, err := w.Flush()
	return err
}

// Flush writes what is buffered, and returns the stream's end.
func (w *Writer) Flush() (end int64, err error) {
	if len(w.buffer) == 0 {
		return w.end, nil
	}
	if w.area != nil {
		err = w.area.extend(w)
	} else {
		err = w.extend(2 * frameBytes)
	}
	if err != nil {
		return w.end, err
	}
	if end, err = w.file.WriteFrame(w.end, 0, w.buffer); err != nil {
		return w.end, err
	}
	w.end, w.buffer = end, w.buffer[:0]
	return end, nil
}

// open finds the stream's file, or allocates one of so many bytes.
func (w *Writer) open(bytes int64) (err error) {
	if w.file != nil {
		return nil
	}
	if w.file, err = w.volume.Open(w.name); errors.Is(err, disk.ErrNoFile) {
		sector := w.volume.Label().Geometry.Sector()
		w.file, err = w.volume.Allocate(w.name, sector, bytes/int64(sector), nil)
	}
	return err
}

// extend makes room for the buffer.
func (w *Writer) extend(firstBytes int64) error {
	if err := w.open(firstBytes); err != nil {
		return err
	}
	return w.file.Grow(w.end+w.file.FrameBlocks(len(w.buffer)), w.file.Blocks()/2)
}

// Sync makes the stream durable, and returns its end.
func (w *Writer) Sync() (end int64, err error) {
	if end, err = w.Flush(); err != nil || w.file == nil {
		return end, err
	}
	return end, w.volume.Sync()
}

// Rewind drops all that follows an end that Flush or Sync returned.
func (w *Writer) Rewind(end int64) { w.end, w.buffer = end, w.buffer[:0] }

// A Reader reads part of a stream.
type Reader struct {
	volume *disk.Volume
	name   string
	left   Range
	frame  disk.Frame
	rest   []byte
}

// NewReader returns a reader of a range that has been flushed.
func NewReader(v *disk.Volume, name string, r Range) *Reader {
	return &Reader{volume: v, name: name, left: r}
}

// Next returns a record, which is the caller's until the next call, or io.EOF.
func (r *Reader) Next() ([]byte, error) {
	for len(r.rest) == 0 {
		if r.left.First >= r.left.End {
			return nil, io.EOF
		}
		file, err := r.volume.Open(r.name)
		if err != nil {
			return nil, err
		}
		if r.frame, err = file.ReadFrame(r.left.First, r.frame.Data); err != nil {
			return nil, err
		}
		r.rest, r.left.First = r.frame.Data, r.frame.Next
	}
	length, n := binary.Uvarint(r.rest)
	if n <= 0 || length > uint64(len(r.rest)-n) {
		return nil, fmt.Errorf("%s, block %d, is %w", r.name, r.frame.At, disk.ErrDamaged)
	}
	record := r.rest[n:][:length:length]
	r.rest = r.rest[n+len(record):]
	return record, nil
}

// Scratch deletes a stream, if it was ever allocated.
func Scratch(v *disk.Volume, name string) error {
	f, err := v.Open(name)
	if err != nil {
		return nil
	}
	return f.Scratch()
}
