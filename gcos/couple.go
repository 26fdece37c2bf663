package gcos

import (
	"cmp"
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/machine"
)

// The volumes that a second member brings.
const (
	secondSystemVolume   disk.Name = "SYS002"
	secondJournalVolume  disk.Name = "JRN002"
	secondResidentVolume disk.Name = "USR004"
	couplingVolume       disk.Name = "CPX001"
)

// Couple makes a site's system the first member of a pair, and adds the second. No
// system may be running there. If it is cut short, the site is as it was but for some
// new disks.
func Couple(host machine.Host, clock machine.Clock, first, second machine.Member) error {
	return couple(host, clock, first, second, defaultJAS)
}

func couple(host machine.Host, clock machine.Clock, first, second machine.Member, layout jas.Layout) error {
	site, err := siteID(host, clock)
	if err != nil {
		return err
	}
	layout.Primary, layout.Site = []disk.Name{secondJournalVolume}, site
	coupling := machine.Coupling{Members: []machine.Member{first, second}, Disk: couplingVolume}
	return machine.AddMember(host, clock, coupling, secondSystemVolume, secondResidentVolume, func(m *machine.Machine) error {
		if err := prepareNewDisks(m, secondSystemVolume, secondJournalVolume, secondResidentVolume, couplingVolume); err != nil {
			return err
		}
		system, err := m.MountDisk(secondSystemVolume)
		if err != nil {
			return err
		}
		defer system.Release()
		return sysdisk.Make(m, system, sysdisk.Plan{JAS: layout})
	})
}

func siteID(host machine.Host, clock machine.Clock) (uint64, error) {
	m, err := machine.PowerOn(host, clock)
	if err != nil {
		return 0, err
	}
	defer m.PowerOff()
	d, err := m.MountDisk(cmp.Or(m.SystemDisk(), systemVolume))
	if err != nil {
		return 0, err
	}
	control, err := jas.ReadControl(d.Volume)
	return control.Owner.Site, err
}

// prepareNewDisks makes FSA disks, and none if any name is taken.
func prepareNewDisks(m *machine.Machine, names ...disk.Name) error {
	for _, name := range names {
		if medium, err := m.Find(name); err == nil {
			return fmt.Errorf("the second member needs the volume name %s, and the site has %s: move it away", name, medium.Path)
		} else if !errors.Is(err, machine.ErrNoMedium) {
			return err
		}
	}
	class, _ := disk.ClassNamed("MS/FSA")
	for _, name := range names {
		if err := m.PrepareDisk(name, name, disk.Geometry{Class: class, Org: disk.FSA}, nil); err != nil {
			return err
		}
	}
	return nil
}
