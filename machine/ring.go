package machine

import (
	"fmt"

	"dps7/disk"
)

// SetRing puts the write ring on a tape, or takes it off. It stays off, wherever
// the tape goes, as long as the machine runs. A read-only image never has one.
func (m *Machine) SetRing(name disk.Name, on bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	medium, err := m.find(name, false)
	if err != nil {
		return err
	}
	if d := m.driveOf(name); d != nil && d.users > 0 {
		return fmt.Errorf("volume %s %w on %s", name, ErrInUse, d.name)
	}
	if !on {
		m.ringless[name] = true
		return nil
	}
	if err := m.checkWritable(medium); err != nil {
		return err
	}
	delete(m.ringless, name)
	return nil
}

// RingOff reports whether SetRing has taken a tape's ring off.
func (m *Machine) RingOff(name disk.Name) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ringless[name]
}

// checkWritable refuses a medium whose image is read-only.
func (m *Machine) checkWritable(medium Medium) error {
	img, err := m.openFile(medium.Path, medium.Name, new(meter))
	if err != nil {
		return err
	}
	defer img.Close()
	if !img.file.Writable() {
		return fmt.Errorf("volume %s %w: %s is read-only", medium.Name, ErrProtected, medium.Path)
	}
	return nil
}
