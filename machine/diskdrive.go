package machine

import (
	"fmt"

	"dps7/disk"
)

type mountedDisk struct {
	volume *disk.Volume
	img    *deviceFile
}

// A Disk is one user's hold on a mounted volume.
type Disk struct {
	*disk.Volume
	Name disk.Name // on the shelf

	m       *Machine
	drive   *drive
	mounted *mountedDisk
	// These end its reservations, on a coupled site.
	unreserve, unkeep func()
}

// MountDisk puts a disk on a drive, or joins its other users.
func (m *Machine) MountDisk(name disk.Name) (*Disk, error) {
	unreserve, err := m.reserveVolume(name, false)
	if err != nil {
		return nil, err
	}
	d, err := m.mountDisk(name)
	if err != nil {
		unreserve()
		return nil, err
	}
	d.unreserve = unreserve
	return d, nil
}

// Keep says that the hold may last, so that the other member of a coupled site is
// refused the volume, and does not wait for it.
func (d *Disk) Keep() {
	if d.m.coupled != nil && d.unkeep == nil {
		d.unkeep, _ = d.m.Reserve(d.Name) // it fails only when the power is off
	}
}

func (m *Machine) mountDisk(name disk.Name) (*Disk, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d := m.driveOf(name)
	if d == nil || d.disk == nil {
		medium, err := m.find(name, true)
		if err != nil {
			return nil, err
		}
		if err := m.failed[name]; err != nil {
			return nil, err
		}
		if d, err = m.choose(DiskDrive, name); err != nil {
			return nil, err
		}
		if d.disk, err = m.spinUp(medium, d); err != nil {
			return nil, fmt.Errorf("volume %s (%s): %w", name, medium.Path, err)
		}
	}
	d.medium = name
	d.users++
	return &Disk{Volume: d.disk.volume, Name: name, m: m, drive: d, mounted: d.disk}, nil
}

func (m *Machine) spinUp(medium Medium, d *drive) (*mountedDisk, error) {
	img, err := m.openFile(medium.Path, medium.Name, &d.meter)
	if err != nil {
		return nil, err
	}
	if err := m.fence(img); err != nil {
		img.Close()
		return nil, err
	}
	volume, err := disk.Mount(img)
	if err == nil && img.file.Writable() {
		// A killed process leaves writes that can be read but are not durable.
		// Nothing may be built on them until they are.
		if err = img.Sync(); err != nil {
			err = fmt.Errorf("%w: %w", disk.ErrFailed, err)
			m.failed[medium.Name] = fmt.Errorf("volume %s: %w", medium.Name, err)
		}
	}
	if err != nil {
		img.Close()
		return nil, err
	}
	return &mountedDisk{volume, img}, nil
}

// Writable reports whether the disk's image can be written.
func (d *Disk) Writable() bool { return d.mounted.img.file.Writable() }

// Release gives up the hold. A second call does nothing.
func (d *Disk) Release() {
	d.unmount()
	if d.unreserve(); d.unkeep != nil {
		d.unkeep()
	}
}

func (d *Disk) unmount() {
	m := d.m
	m.mu.Lock()
	defer m.mu.Unlock()
	drive := d.drive
	if d.drive = nil; drive == nil || drive.disk != d.mounted {
		return
	}
	if drive.users--; drive.users == 0 {
		if err := d.Err(); err != nil {
			m.failed[d.Name] = err
		}
		drive.disk.img.Close()
		drive.disk = nil
	}
}

// PrepareDisk formats the medium called old, or a blank one if the shelf has
// none of that name. Until the new image is complete, the old one is whole.
func (m *Machine) PrepareDisk(old, name disk.Name, geometry disk.Geometry, bad []disk.Track) error {
	release, err := m.reserveVolumes(old, name)
	if err != nil {
		return err
	}
	defer release()
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.prepare(old, name, true, func(img *deviceFile, _ string) error {
		_, err := disk.Prepare(img, disk.Label{Name: name, Geometry: geometry, ID: m.Random(), Prepared: m.Now()}, bad)
		return err
	})
}
