package gcos

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/machine"
)

// The volumes that a second member brings.
const (
	secondSystemVolume   disk.Name = "SYS002"
	secondJournalVolume  disk.Name = "JRN002"
	secondResidentVolume disk.Name = "USR004"
	couplingVolume       disk.Name = "CPX001"

	defaultComplex = "CPX1"
	pairClass      = "MS/FSA"
)

// sharedDisks has, for each JAS, the disk of its catalog, directory and journal files, and
// one for the files that it protects.
var sharedDisks = map[jas.Name][2]disk.Name{jas.Blue: {"BLU001", "BLU002"}, jas.Green: {"GRN001", "GRN002"}}

// sharedJAS gives each the room of defaultJAS.
var sharedJAS = jas.Parameters{Cylinders: 2048, BlockSize: 8192, PrimaryClass: pairClass, AutoCycle: true}

// Couple makes a site's system the first member of a pair, and adds the second, with the
// same users. Their complex has BLUE and GREEN, which start when a member is loaded. A
// private JAS that the site has already is kept, if it is on disks that can be shared.
// No system may be running. If it is cut short, the site is as it was but for some new
// disks, and it can be called again.
func Couple(host machine.Host, clock machine.Clock, first, second machine.Member) error {
	return couple(host, clock, first, second, defaultJAS)
}

// A pairing is what the second member takes from the first.
type pairing struct {
	site    uint64
	users   []disk.Change
	custody map[jas.Name]ha.Custody // of each JAS that exists
}

func couple(host machine.Host, clock machine.Clock, first, second machine.Member, layout jas.Layout) error {
	if old, err := machine.ReadCoupling(host); err == nil && old.Members != nil {
		return fmt.Errorf("the site already has two members, %s and %s", old.Members[0], old.Members[1])
	}
	p, err := inspectFirst(host, clock, first)
	if err != nil {
		return err
	}
	layout.Primary, layout.Site = []disk.Name{secondJournalVolume}, p.site
	coupling := machine.Coupling{Members: []machine.Member{first, second}, Disk: couplingVolume}
	return machine.AddMember(host, clock, coupling, secondSystemVolume, secondResidentVolume, func(m *machine.Machine) error {
		names := []disk.Name{secondSystemVolume, secondJournalVolume, secondResidentVolume}
		var missing []jas.Name
		for _, name := range jas.Names()[1:] {
			if _, exists := p.custody[name]; !exists {
				names, missing = append(names, sharedDisks[name][0], sharedDisks[name][1]), append(missing, name)
			}
		}
		if err := preparePairDisks(m, names); err != nil {
			return err
		}
		if err := p.makeSecond(m, layout, missing); err != nil {
			return err
		}
		return withDisk(m, couplingVolume, func(d *machine.Disk) error {
			return ha.Install(d.Volume, defaultComplex, [2]machine.Member{first, second}, p.custody)
		})
	})
}

func withDisk(m *machine.Machine, name disk.Name, do func(*machine.Disk) error) error {
	d, err := m.MountDisk(name)
	if err != nil {
		return err
	}
	defer d.Release()
	return do(d)
}

// inspectFirst changes nothing.
func inspectFirst(host machine.Host, clock machine.Clock, first machine.Member) (*pairing, error) {
	m, err := machine.PowerOn(host, clock)
	if err != nil {
		return nil, err
	}
	defer m.PowerOff()
	p := &pairing{custody: map[jas.Name]ha.Custody{}}
	return p, withDisk(m, cmp.Or(m.SystemDisk(), systemVolume), func(system *machine.Disk) error {
		control, err := jas.ReadControl(system.Volume)
		if err != nil {
			return err
		}
		catalogs, err := catalog.Open(m, system)
		if err != nil {
			return err
		}
		p.site, p.users = control.Owner.Site, users.Rows(catalogs.SiteTable())
		// A member, and an ACTIVE JAS, keep their disks to themselves.
		owners := map[disk.Name]string{system.Name: "the system disk", cmp.Or(m.ResidentDisk(), residentVolume): "the resident disk"}
		for _, name := range jas.Names() {
			if err := p.inspectJAS(catalogs, name, first, owners); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p *pairing) inspectJAS(catalogs *catalog.Set, name jas.Name, first machine.Member, owners map[disk.Name]string) error {
	entries, err := catalogs.List(string(name))
	if err != nil {
		return fmt.Errorf("the site's %s JAS cannot be looked at: %w", name, err)
	}
	_, created, _ := catalogs.LocateDirectory(name) // List has met any error
	if name != jas.Sys && !created && len(entries) > 0 {
		return fmt.Errorf("a pair needs the names under %s for its JAS, and the site has %s", name, entries[0].Name)
	}
	own := "a disk of " + string(name) + " JAS"
	for _, e := range entries {
		if _, onDisk := disk.ClassNamed(e.Class); !onDisk || e.Media == nil || !BelongsToJAS(e.Name) {
			continue
		}
		owner := cmp.Or(owners[e.Media[0]], own)
		if owners[e.Media[0]] = owner; owner != own && name != jas.Sys {
			return fmt.Errorf("the site's %s JAS cannot pass between two members, since %s is on %s, %s: save its files, give MNJAS %[1]s COMMAND='DELETE', and pair the site then", name, e.Name, e.Media[0], owner)
		}
	}
	if name != jas.Sys && created {
		// The first member may have crashed, and have files of it to recover.
		p.custody[name] = ha.Custody{Keeper: first, Catalog: ha.CatalogOf(catalogs, name)}
	}
	return nil
}

// preparePairDisks makes these disks and the coupling disk, and none if any name is a user's.
func preparePairDisks(m *machine.Machine, names []disk.Name) error {
	var leftovers []uint64
	_ = withDisk(m, couplingVolume, func(d *machine.Disk) error { // there is one only after an attempt that was cut short
		leftovers = ha.Unfinished(d.Volume)
		return nil
	})
	// The coupling disk comes last, since it tells which of the others are left over.
	names = append(names, couplingVolume)
	for _, name := range names {
		medium, err := m.Find(name)
		if errors.Is(err, machine.ErrNoMedium) {
			continue
		} else if err != nil {
			return err
		}
		if err := withDisk(m, name, func(d *machine.Disk) error { return checkSpare(d, leftovers) }); err != nil {
			return fmt.Errorf("a pair needs the volume name %s, and the site has %s (%w): move it away", name, medium.Path, err)
		}
	}
	class, _ := disk.ClassNamed(pairClass)
	var ids []uint64
	for _, name := range names {
		err := m.PrepareDisk(name, name, disk.Geometry{Class: class, Org: disk.FSA}, nil)
		if err == nil {
			err = withDisk(m, name, func(d *machine.Disk) error {
				if ids = append(ids, d.Label().ID); name == couplingVolume {
					return ha.BeginInstall(d.Volume, ids)
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkSpare accepts a disk that is empty, or has only what an earlier attempt put there.
func checkSpare(d *machine.Disk, leftovers []uint64) error {
	if class := d.Label().Geometry.Name; class != pairClass {
		return fmt.Errorf("it is an %s", class)
	}
	for _, f := range d.Files() {
		ours := catalog.Reserved(f.Name()) || BelongsToJAS(f.Name())
		if !ours || !slices.Contains(leftovers, d.Label().ID) {
			return fmt.Errorf("it has %s", f.Name())
		}
	}
	return nil
}

// makeSecond makes the second member's system, and has it create the JAS that are missing.
// The first learns of their catalogs from the complex.
func (p *pairing) makeSecond(m *machine.Machine, layout jas.Layout, missing []jas.Name) error {
	return withDisk(m, secondSystemVolume, func(system *machine.Disk) error {
		if err := sysdisk.Make(m, system, sysdisk.Plan{JAS: layout}); err != nil {
			return err
		}
		catalogs, err := catalog.Open(m, system)
		if err == nil && p.users != nil {
			err = catalogs.SiteTable().Update(p.users...)
		}
		if err != nil {
			return err
		}
		_, journals, err := ufas.Start(jas.Config{Machine: m, System: system, Locate: catalogs.LocateDirectory}, func(jas.Recovery) {})
		for i := 0; i < len(missing) && err == nil; i++ {
			name := missing[i]
			err = withDisk(m, sharedDisks[name][0], func(d *machine.Disk) error { return createShared(catalogs, journals.Journal(name), d) })
			p.custody[name] = ha.Custody{Catalog: ha.CatalogOf(catalogs, name)}
		}
		return err
	})
}

func createShared(catalogs *catalog.Set, n *jas.Journal, d *machine.Disk) error {
	name := n.Name()
	if err := catalogs.Build(string(name), d); err != nil {
		return err
	}
	plan := jas.Plan{Parameters: sharedJAS, Volume: d.Name, DirectoryBytes: 1 << 20, Primary: []disk.Name{d.Name}}
	return n.Create(plan, func(primary []jas.FileStatus) error {
		if err := catalogs.Put(catalog.Entry{Name: string(name), Type: catalog.Directory}); err != nil {
			return err
		}
		entries := []catalog.Entry{catalog.JournalsEntry(name), catalog.DirectoryEntry(name, pairClass, d.Name)}
		for _, f := range primary {
			entries = append(entries, catalog.JournalEntry(f.Name, pairClass, f.Volume))
		}
		return catalogs.Revise(name, entries, nil)
	})
}
