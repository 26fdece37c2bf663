package machine

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"dps7/disk"
)

var (
	// ErrNoDrive is returned when every drive of the kind is in use or offline.
	ErrNoDrive = errors.New("no drive is free")
	// ErrInUse is returned for a medium or drive that something else is using.
	ErrInUse = errors.New("is in use")
	// ErrWrongKind is returned for a disk named as a tape, or the reverse.
	ErrWrongKind = errors.New("is of another kind")
	// ErrNameTaken is returned when a medium would be given the name of another.
	ErrNameTaken = errors.New("is already on the shelf")
	// ErrProtected is returned when a read-only image would be written or replaced.
	ErrProtected = errors.New("is write-protected")
	// ErrDevice is the cause of an I/O that the hardware refused.
	ErrDevice = errors.New("device error")
)

// Kind is a family of drives, named as in device classes.
type Kind string

const (
	DiskDrive      Kind = "MS"
	TapeDrive      Kind = "MT"
	CartridgeDrive Kind = "CT"
)

type meter struct {
	reads, writes, position atomic.Int64
	offline                 atomic.Bool
}

// A medium stays on its drive when its last user lets go, but its image is
// closed, so that each use sees what is on the shelf then.
type drive struct {
	name   string
	kind   Kind
	meter  meter
	medium disk.Name
	users  int
	disk   *mountedDisk
}

// DriveStatus is a look at one drive.
type DriveStatus struct {
	Name           string
	Kind           Kind
	Medium         disk.Name
	InUse, Offline bool
	Reads, Writes  int64
	Position       int64 // the byte of the image that was last reached
}

// Drives describes every drive.
func (m *Machine) Drives() []DriveStatus {
	m.mu.Lock()
	defer m.mu.Unlock()
	list := make([]DriveStatus, len(m.drives))
	for i, d := range m.drives {
		list[i] = DriveStatus{
			d.name, d.kind, d.medium, d.users > 0, d.meter.offline.Load(),
			d.meter.reads.Load(), d.meter.writes.Load(), d.meter.position.Load(),
		}
	}
	return list
}

func (m *Machine) driveOf(name disk.Name) *drive {
	i := slices.IndexFunc(m.drives, func(d *drive) bool { return d.medium == name })
	if i < 0 {
		return nil
	}
	return m.drives[i]
}

// choose finds the drive for a medium: the one it is on, else an empty one,
// else one whose medium is idle.
func (m *Machine) choose(kind Kind, name disk.Name) (*drive, error) {
	if d := m.driveOf(name); d != nil {
		if d.kind == kind && (d.users > 0 || !d.meter.offline.Load()) {
			return d, nil
		}
		if err := m.unload(name); err != nil {
			return nil, err
		}
	}
	var idle *drive
	for _, d := range m.drives {
		switch {
		case d.kind != kind || d.users > 0 || d.meter.offline.Load():
		case d.medium == "":
			return d, nil
		case idle == nil:
			idle = d
		}
	}
	if idle == nil {
		return nil, fmt.Errorf("volume %s: %w among the %s drives", name, ErrNoDrive, kind)
	}
	return idle, nil
}

// DriveFor names the drive that a medium is on, or would be put on.
func (m *Machine) DriveFor(kind Kind, name disk.Name) (drive string, loaded bool, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.choose(kind, name)
	if err != nil {
		return "", false, err
	}
	return d.name, d.medium == name, nil
}

// Load takes a medium from the shelf and puts it on a drive, which it names.
func (m *Machine) Load(kind Kind, name disk.Name) (drive string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, err := m.find(name, kind == DiskDrive); err != nil {
		return "", err
	}
	d, err := m.choose(kind, name)
	if err != nil {
		return "", err
	}
	d.medium = name
	return d.name, nil
}

// Unload takes an idle medium off its drive, if it is on one.
func (m *Machine) Unload(name disk.Name) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.unload(name)
}

func (m *Machine) unload(name disk.Name) error {
	d := m.driveOf(name)
	if d == nil {
		return nil
	}
	if d.users > 0 {
		return fmt.Errorf("volume %s %w on %s", name, ErrInUse, d.name)
	}
	d.medium = ""
	d.meter.position.Store(0)
	return nil
}

// SetOnline connects or disconnects a drive. I/O to an offline drive fails.
func (m *Machine) SetOnline(name string, online bool) error {
	i := slices.IndexFunc(m.drives, func(d *drive) bool { return d.name == name })
	if i < 0 {
		return fmt.Errorf("there is no drive %s", name)
	}
	m.drives[i].meter.offline.Store(!online)
	return nil
}
