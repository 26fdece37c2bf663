package sysdisk

import (
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/machine"
)

func inputArea(v *disk.Volume) *spool.Area {
	return &spool.Area{Volume: v, Reserve: spool.InputReserve}
}

func outputArea(v *disk.Volume, l *Layout) *spool.Area {
	a := &spool.Area{Volume: v, Reserve: spool.OutputReserve}
	if l != nil {
		a.Cylinders, a.Unit = l.Output, l.OutputUnit
	}
	return a
}

func (r Record) outputVolume() disk.Name {
	if r.Layout == nil {
		return ""
	}
	return r.Layout.OutputVolume
}

// CheckResident refuses a disk that cannot take the SYS.OUT of another.
func CheckResident(d *machine.Disk) error {
	switch {
	case IsSystemDisk(d.Volume):
		return fmt.Errorf("%s is a system disk, and RSDVOL must be none", d.Name)
	case !d.Writable():
		return fmt.Errorf("volume %s %w", d.Name, machine.ErrProtected)
	}
	return nil
}

func mountResident(m *machine.Machine, volume disk.Name) (*machine.Disk, error) {
	d, err := m.MountDisk(volume)
	if err != nil {
		return nil, err
	}
	if err := CheckResident(d); err != nil {
		d.Release()
		return nil, err
	}
	return d, nil
}

// stranded names the jobs of a system disk that may have a SYSOUT on some other disk.
func stranded(v *disk.Volume) string {
	q, err := spool.Open(v)
	if err != nil {
		return "" // whoever opens it next meets the error
	}
	var rons []string
	jobs, _ := q.Jobs()
	for _, j := range jobs {
		if (j.SysoutEnd > 0 || j.Step != nil) && !has(v, j.Sysout()) {
			rons = append(rons, j.RON.String())
		}
	}
	return strings.Join(rons, ", ")
}

// OpenSpool finds SYS.IN and SYS.OUT, and takes back their reserves. The disk of a
// resident SYS.OUT stays mounted; without it, SYSOUT goes to the system disk.
func (d Disk) OpenSpool(m *machine.Machine, say func(message.Line)) (spool.Space, error) {
	s := spool.Space{In: inputArea(d.Volume), Out: outputArea(d.Volume, d.Layout)}
	if d.Layout == nil {
		return s, nil
	}
	if err := s.In.Keep(d.Layout.Input); err != nil && !errors.Is(err, disk.ErrFull) {
		return s, err
	}
	if volume := d.outputVolume(); volume != "" {
		resident, err := mountResident(m, volume)
		if err != nil {
			say(message.NoResident.With(volume, d.Name, err))
			if jobs := stranded(d.Volume); jobs != "" {
				say(message.Text("     THE SYSOUT OF %s CANNOT BE PRINTED WITHOUT IT", jobs))
			}
			return s, nil
		}
		resident.Keep()
		s.Out.Volume = resident.Volume
	}
	_ = s.Out.Keep(d.Layout.Output) // a stream meets the same trouble, and tells of it
	return s, d.Err()
}
