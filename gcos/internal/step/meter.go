package step

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"dps7/disk"
	"dps7/gcos/internal/account"
	"dps7/machine"
)

// A Meter counts the blocks that one run of a step transfers, by internal file name. The
// processes of a TDS share it. A nil one counts nothing.
type Meter struct {
	mu    sync.Mutex
	files []*meteredFile
	// temporary has the cylinders of each temporary file that the step has had open.
	temporary map[string]int
}

type meteredFile struct {
	account.File
	label  string // in the VTOC
	blocks atomic.Int64
}

// counter returns that of an ifn or, with none, of a volume that is used as a whole.
func (m *Meter) counter(ifn string, volume disk.Name, kind machine.Kind, label string) *atomic.Int64 {
	if m == nil {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	i := slices.IndexFunc(m.files, func(f *meteredFile) bool {
		return f.IFN == ifn && f.label == label && (ifn != "" || f.Media == string(volume))
	})
	if i < 0 {
		i, m.files = len(m.files), append(m.files, &meteredFile{File: account.File{IFN: ifn, Media: string(volume), Device: string(kind)}, label: label})
	}
	return &m.files[i].blocks
}

// meterDisk follows each new handle of a file.
func (s *Step) meterDisk(d *Disk) {
	d.Handle.Meter(s.Meter.counter(d.IFN, d.Volume(), machine.DiskDrive, d.Label))
}

// meterTape follows the mounting of a reel.
func (s *Step) meterTape(ifn, class string, t *machine.Tape) {
	t.Meter(s.Meter.counter(ifn, t.Name, KindOf(class), ""))
}

// CountIO counts blocks of a disk that a utility has transferred without the access method.
func (s *Step) CountIO(volume disk.Name, blocks int64) {
	if s.Meter != nil {
		s.Meter.counter("", volume, machine.DiskDrive, "").Add(blocks)
	}
}

// meterEnd measures the temporary files while they are still open, and puts the failure
// that diagnose has logged down to its file.
func (s *Step) meterEnd(failure error) {
	m := s.Meter
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, d := range s.open {
		if d.Status == Temporary {
			if m.temporary == nil {
				m.temporary = map[string]int{}
			}
			m.temporary[d.Label] = cylinders(d)
		}
	}
	logged := errors.Is(failure, disk.ErrDamaged) || errors.Is(failure, disk.ErrFailed) || errors.Is(failure, machine.ErrDevice)
	if e, ok := errors.AsType[*disk.BlockError](failure); ok && logged {
		if i := slices.IndexFunc(m.files, func(f *meteredFile) bool { return f.label == e.File }); i >= 0 {
			m.files[i].Events++
		}
	}
}

func cylinders(d *Disk) (n int) {
	for _, section := range d.File().Sections() {
		perCylinder, tracks := section.Disk.Label().Geometry.Tracks, 0
		for _, x := range section.Extents() {
			tracks += (x.Last.Cylinder-x.First.Cylinder)*perCylinder + x.Last.Head - x.First.Head + 1
		}
		n += (tracks + perCylinder - 1) / perCylinder
	}
	return n
}

// Fill puts the figures in a step's record. Files beyond those that it has room for are
// added to the last.
func (m *Meter) Fill(r *account.Record) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, metered := range m.files {
		f := metered.File
		f.IO = metered.blocks.Load()
		switch r.IO += f.IO; {
		case f.IFN == "" && f.IO == 0:
		case len(r.Files) < account.MaxFiles:
			r.Files = append(r.Files, f)
		default:
			last := &r.Files[account.MaxFiles-1]
			last.IFN, last.IO, last.Events = "*OTHERS", last.IO+f.IO, last.Events+f.Events
		}
	}
	for _, cylinders := range m.temporary {
		r.TemporaryCyl += cylinders
	}
}
