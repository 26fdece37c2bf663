package machine

import (
	"fmt"

	"dps7/disk"
	"dps7/tape"
)

// A Tape is a reel or cartridge on a drive. It has one user at a time.
type Tape struct {
	*tape.Reel
	Name  disk.Name // on the shelf
	Drive string

	m         *Machine
	drive     *drive
	img       *deviceFile
	unreserve func()
}

// MountTape puts a reel or cartridge on a drive of the given kind.
func (m *Machine) MountTape(kind Kind, name disk.Name) (_ *Tape, err error) {
	unreserve, err := m.Reserve(name)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			unreserve()
		}
	}()
	m.mu.Lock()
	defer m.mu.Unlock()
	medium, err := m.find(name, false)
	if err != nil {
		return nil, err
	}
	d, err := m.choose(kind, name)
	if err != nil {
		return nil, err
	}
	if d.users > 0 {
		return nil, fmt.Errorf("volume %s %w on %s", name, ErrInUse, d.name)
	}
	capacity := m.config.Media.ReelKiB << 10
	if kind == CartridgeDrive {
		capacity = m.config.Media.CartridgeKiB << 10
	}
	reel, img, err := m.thread(medium, &d.meter, capacity)
	if err != nil {
		return nil, err
	}
	if err := m.fence(img); err != nil {
		img.Close()
		return nil, fmt.Errorf("volume %s (%s): %w", name, medium.Path, err)
	}
	d.medium, d.users = name, 1
	return &Tape{reel, name, d.name, m, d, img, unreserve}, nil
}

// thread opens a tape's image. The caller holds m.mu.
func (m *Machine) thread(medium Medium, meter *meter, capacity int64) (*tape.Reel, *deviceFile, error) {
	img, err := m.openFile(medium.Path, medium.Name, meter)
	if err != nil {
		return nil, nil, fmt.Errorf("volume %s: %w", medium.Name, err)
	}
	readOnly := !img.file.Writable() || m.ringless[medium.Name]
	reel, err := tape.Mount(img, tape.MountOptions{Hint: tape.ContainerFor(medium.Path), ReadOnly: readOnly, Capacity: capacity})
	if err != nil {
		img.Close()
		return nil, nil, fmt.Errorf("volume %s (%s): %w", medium.Name, medium.Path, err)
	}
	return reel, img, nil
}

// LookAtTape lets look read a tape's labels with no drive, as an operator reads the
// sticker on a reel. It must not write. If the tape is being written meanwhile, it
// may see an unfinished file or get an error.
func (m *Machine) LookAtTape(name disk.Name, look func(*tape.Reel) error) error {
	medium, err := m.find(name, false)
	if err != nil {
		return err
	}
	m.mu.Lock()
	reel, img, err := m.thread(medium, new(meter), 0)
	m.mu.Unlock()
	if err != nil {
		return err
	}
	defer img.Close()
	return look(reel)
}

// Release leaves the medium idle on its drive. A second call does nothing.
func (t *Tape) Release() {
	defer t.unreserve()
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	if t.drive != nil {
		t.img.Close()
		t.drive.users, t.drive = 0, nil
	}
}

// PrepareTape erases the medium called old, or takes a blank one if the shelf
// has none of that name. Until the new image is complete, the old one is whole.
func (m *Machine) PrepareTape(old, name disk.Name, labelled bool) error {
	if !labelled {
		return m.LabelTape(old, name, tape.Volume{})
	}
	return m.LabelTape(old, name, tape.Volume{Labels: tape.IBM, Serial: string(name)})
}

// LabelTape is PrepareTape with any volume label.
func (m *Machine) LabelTape(old, name disk.Name, label tape.Volume) error {
	release, err := m.reserveVolumes(old, name)
	if err != nil {
		return err
	}
	defer release()
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.prepare(old, name, false, func(img *deviceFile, suffix string) error {
		reel, err := tape.Mount(img, tape.MountOptions{Hint: tape.ContainerFor(suffix)})
		if err != nil {
			return err
		}
		return reel.InitVolume(label)
	})
}
