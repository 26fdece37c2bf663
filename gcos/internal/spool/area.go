package spool

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"dps7/disk"
)

// The files that keep the space of a tailored SYS.IN and SYS.OUT from other users of
// their disk. Each stream is still a file of its own, and takes free space while there is any.
const (
	InputReserve  = "SYS.IN"
	OutputReserve = "SYS.OUT"
)

// An Area is the room for one kind of stream on one disk.
type Area struct {
	Volume *disk.Volume
	// Reserve names the file that is given up when the disk has no other room.
	Reserve string
	// Cylinders, unless zero, bounds the streams, which then take Unit bytes at a time.
	Cylinders int
	Unit      int64

	mu sync.Mutex
}

// Keep gives the reserve a size, if the disk has that much.
func (a *Area) Keep(cylinders int) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	g := a.Volume.Label().Geometry
	blocks := g.BlocksIn(int64(cylinders*g.Tracks), g.Sector())
	if old, err := a.Volume.Open(a.Reserve); err == nil && old.Blocks() == blocks {
		return nil
	}
	if err := Scratch(a.Volume, a.Reserve); err != nil {
		return err
	}
	_, err := a.Volume.Allocate(a.Reserve, g.Sector(), blocks, nil)
	return err
}

// extend makes room for a writer's buffer.
func (a *Area) extend(w *Writer) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	err := a.take(w)
	if reserve, missing := w.volume.Open(a.Reserve); errors.Is(err, disk.ErrFull) && !errors.Is(err, errBound) && missing == nil {
		if err = reserve.Scratch(); err == nil {
			err = a.take(w)
		}
	}
	return err
}

var errBound = errors.New(OutputReserve + " is full")

func (a *Area) take(w *Writer) error {
	if a.Cylinders == 0 {
		return w.extend(2 * frameBytes)
	}
	g := a.Volume.Label().Geometry
	left := g.BlocksIn(int64(a.Cylinders*g.Tracks), g.Sector()) * int64(g.Sector())
	for _, f := range w.volume.Files() {
		if strings.HasPrefix(f.Name(), a.Reserve+".") {
			left -= f.Blocks() * int64(f.BlockSize())
		}
	}
	full := fmt.Errorf("%w: OUTSZ=%d has %w left until listings that wait are printed or deleted", errBound, a.Cylinders, disk.ErrFull)
	if _, err := w.volume.Open(w.name); err != nil {
		if left -= a.Unit; left < 0 {
			return full
		}
	}
	if err := w.open(a.Unit); err != nil {
		return err
	}
	f := w.file
	need, room := w.end+f.FrameBlocks(len(w.buffer)), left/int64(f.BlockSize())
	if need > f.Blocks()+max(room, 0) {
		return full
	}
	return f.Grow(need, min(room/2, max(a.Unit/int64(f.BlockSize()), f.Blocks()/2)))
}

// A Space is where a system keeps the streams of its jobs.
type Space struct {
	// In is on the system disk. Out may be on another.
	In, Out *Area
}

// volumeOf finds a stream. One that is on the system disk stays there.
func (s Space) volumeOf(name string) *disk.Volume {
	if _, err := s.In.Volume.Open(name); err != nil && strings.HasPrefix(name, OutputPrefix) {
		return s.Out.Volume
	}
	return s.In.Volume
}

// Writer is NewWriter for a job's enclosures or SYSOUT.
func (s Space) Writer(name string, end int64) *Writer {
	w := NewWriter(s.volumeOf(name), name, end)
	if w.area = s.In; strings.HasPrefix(name, OutputPrefix) {
		w.area = s.Out
	}
	return w
}

// Reader is NewReader for them.
func (s Space) Reader(name string, r Range) *Reader { return NewReader(s.volumeOf(name), name, r) }

// Discard deletes the streams of a job that has been removed. What it cannot
// delete is left for Sweep.
func (s Space) Discard(j Job) {
	_ = Scratch(s.In.Volume, j.Input)
	_ = Scratch(s.volumeOf(j.Sysout()), j.Sysout())
}

// Sweep deletes the streams that a crash left with no job. Nothing else may be
// using the spool.
func (s Space) Sweep(jobs []Job) error {
	keep := map[string]bool{}
	for _, j := range jobs {
		keep[j.Input], keep[j.Sysout()] = true, true
	}
	for _, v := range []*disk.Volume{s.In.Volume, s.Out.Volume} {
		for _, f := range v.Files() {
			if IsStream(f.Name()) && !keep[f.Name()] {
				if err := f.Scratch(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// IsStream reports whether a name is that of a job's stream or a work file.
func IsStream(name string) bool {
	return strings.HasPrefix(name, InputPrefix) || strings.HasPrefix(name, OutputPrefix) || strings.HasPrefix(name, WorkPrefix)
}

// Reset makes a queue with no jobs and no accounts, in place of any that is there.
func Reset(v *disk.Volume, s System) error {
	s = System{Version: formatVersion, LastRON: s.LastRON, TimeShift: s.TimeShift}
	return disk.RestoreTable(v, QueueName, []disk.Change{disk.Put("system", s)})
}

// Shift is TimeShift as a duration.
func (s System) Shift() time.Duration { return time.Duration(s.TimeShift) * time.Millisecond }
