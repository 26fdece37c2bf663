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

	m     *Machine
	drive *drive
	img   *deviceFile
}

// MountTape puts a reel or cartridge on a drive of the given kind.
func (m *Machine) MountTape(kind Kind, name disk.Name) (*Tape, error) {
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
	img, err := m.openFile(medium.Path, name, &d.meter)
	if err != nil {
		return nil, fmt.Errorf("volume %s: %w", name, err)
	}
	reel, err := tape.Mount(img, tape.MountOptions{Hint: tape.ContainerFor(medium.Path), ReadOnly: !img.file.Writable(), Capacity: capacity})
	if err != nil {
		img.Close()
		return nil, fmt.Errorf("volume %s (%s): %w", name, medium.Path, err)
	}
	d.medium, d.users = name, 1
	return &Tape{reel, name, d.name, m, d, img}, nil
}

// Release leaves the medium idle on its drive. A second call does nothing.
func (t *Tape) Release() {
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
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.prepare(old, name, false, func(img *deviceFile, suffix string) error {
		reel, err := tape.Mount(img, tape.MountOptions{Hint: tape.ContainerFor(suffix)})
		if err != nil {
			return err
		}
		if !labelled {
			return reel.Init("", "")
		}
		return reel.Init(string(name), "")
	})
}
