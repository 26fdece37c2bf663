package machine

import (
	"errors"
	"path"

	"dps7/disk"
	"dps7/tape"
)

// ReplaceDisk is PrepareDisk for a volume that fill writes first. The shelf has
// the old medium, or none, until the new one is whole. The caller sees to it that
// nothing else uses the name meanwhile.
func (m *Machine) ReplaceDisk(name disk.Name, geometry disk.Geometry, bad []disk.Track, fill func(*disk.Volume) error) error {
	return m.replace(name, true, func(img *deviceFile, _ string) error {
		v, err := disk.Prepare(img, disk.Label{Name: name, Geometry: geometry, ID: m.Random(), Prepared: m.Now()}, bad)
		if err != nil {
			return err
		}
		return fill(v)
	})
}

// ReplaceTape is ReplaceDisk for a reel or cartridge, which fill finds blank.
func (m *Machine) ReplaceTape(kind Kind, name disk.Name, fill func(*tape.Reel) error) error {
	capacity := m.config.Media.ReelKiB << 10
	if kind == CartridgeDrive {
		capacity = m.config.Media.CartridgeKiB << 10
	}
	return m.replace(name, false, func(img *deviceFile, target string) error {
		reel, err := tape.Mount(img, tape.MountOptions{Hint: tape.ContainerFor(target), Capacity: capacity})
		if err == nil {
			err = fill(reel)
		}
		if err != nil {
			return err
		}
		return reel.Sync()
	})
}

// replace does not hold m.mu while the image is filled, which may take long.
func (m *Machine) replace(name disk.Name, isDisk bool, fill func(img *deviceFile, target string) error) error {
	release, err := m.Reserve(name)
	if err != nil {
		return err
	}
	defer release()
	m.mu.Lock()
	target, err := m.replaceable(name, isDisk)
	m.mu.Unlock()
	if err != nil {
		return err
	}
	img, err := m.createFile(target+partSuffix, name)
	if err != nil {
		return err
	}
	if err = fill(img, target); err == nil {
		err = img.Sync()
	}
	err = errors.Join(err, img.Close())

	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil {
		err = m.unload(name)
	}
	if err == nil {
		err = m.rename(target+partSuffix, target, name)
	}
	if err != nil {
		_ = m.remove(target+partSuffix, name) // a leftover is harmless
		return err
	}
	delete(m.failed, name)
	return nil
}

// replaceable returns the path of a medium's image. The caller holds m.mu.
func (m *Machine) replaceable(name disk.Name, isDisk bool) (string, error) {
	switch old, err := m.find(name, isDisk); {
	case err == nil:
		return old.Path, m.checkReplaceable(old)
	case !errors.Is(err, ErrNoMedium):
		return "", err
	case isDisk:
		return path.Join(shelfFolder, string(name)+diskSuffix), nil
	}
	return path.Join(shelfFolder, string(name)+tapeSuffixes[0]), nil
}
