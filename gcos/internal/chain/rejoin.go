package chain

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// Rejoin finds all the sections of a closed file on these disks, the first on the first.
// If some have come from other disks, it makes these the file, and those strays.
func Rejoin(m *machine.Machine, volumes []disk.Name, name string) error {
	f, err := openFirst(m, volumes[0], name)
	if err != nil {
		return err
	}
	defer f.Close()
	if f.section == nil {
		return nil
	}
	was, now := f.section, *f.section
	now.First, now.Next = volumes[0], slices.Clone(was.Next)
	for i := range now.Next {
		if now.Next[i].Volume, err = f.search(volumes[1:], i+2); err != nil {
			return err
		}
	}
	f.section = &now
	// An earlier stamp may be that of a Rejoin that was cut short.
	if err := f.openLater(); err != nil || slices.Equal(was.Volumes(), now.Volumes()) && was.Earlier == 0 {
		return err
	}
	for _, p := range f.Parts() {
		if !p.Disk.Writable() {
			return rc.Protect.Errorf("%s: the image of volume %s is read-only", name, p.Disk.Name)
		}
	}
	if err := f.SetLabel(f.label); err != nil {
		return err
	}
	return f.even()
}

// search tries the disk that the section was on before the others.
func (f *File) search(volumes []disk.Name, number int) (disk.Name, error) {
	was := f.section.Next[number-2].Volume
	if slices.Contains(volumes, was) {
		volumes = Union([]disk.Name{was}, volumes)
	}
	problems := ""
	for _, volume := range volumes {
		d, err := f.m.MountDisk(volume)
		if err != nil {
			return "", fmt.Errorf("%s: %w", f.Name(), err)
		}
		_, problem := f.find(d, number)
		if d.Release(); problem == "" {
			return volume, nil
		}
		problems += fmt.Sprintf("; %s: %s", volume, problem)
	}
	return "", rc.Conflict.Errorf("MEDIA must name a disk that has section %d of %s, which was made on %s%s", number, f.Name(), was, problems)
}
