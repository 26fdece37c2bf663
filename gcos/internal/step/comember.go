package step

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// What a member of a coupled site leaves alone. No BYPASS lifts any of it.

// The disks of a site's first system, unless its hardware description names others.
const (
	FirstSystemDisk   disk.Name = "SYS001"
	FirstResidentDisk disk.Name = "USR001"
)

// Coupled reports whether the site has two members.
func (s *Site) Coupled() bool { return s.other() != "" }

func (s *Site) other() machine.Member {
	_, other := s.Machine.Members()
	return other
}

// OutOfReach reports whether an error is that of a volume which the other member has, or alone can reach.
func OutOfReach(err error) bool {
	return errors.Is(err, machine.ErrReserved) || errors.Is(err, machine.ErrUnshared)
}

// JobName is a job's name on the volumes and in the catalogs. Each member counts its own RONs.
func (s *Site) JobName(job fmt.Stringer) string {
	if own, _ := s.Machine.Members(); own != "" && own != s.Machine.Coupling().Members[0] {
		return string(own) + "." + job.String()
	}
	return job.String()
}

func (s *Site) othersDisks() (system, resident disk.Name) {
	system, resident, _ = s.Machine.CoMemberDisks() // with no description, it has only the defaults to go by
	return cmp.Or(system, FirstSystemDisk), cmp.Or(resident, FirstResidentDisk)
}

// CheckRoomFor refuses the coupling disk to a file: whoever used it would keep the disk from the other member.
func (s *Site) CheckRoomFor(name string, volume disk.Name) error {
	if s.Coupled() && volume == s.Machine.Coupling().Disk {
		return rc.Protect.Errorf("%s cannot go on %s, the coupling disk, which both members must always be able to reach", name, volume)
	}
	return nil
}

func (s *Site) checkNotVital(d *machine.Disk) error {
	if d.Name == s.Machine.Coupling().Disk {
		return rc.Protect.Errorf("%s is the coupling disk, which holds the state of the complex", d.Name)
	}
	own := s.JAS.Owner()
	system, _ := s.othersDisks()
	if c, err := jas.ReadControl(d.Volume); d.Name == system || err == nil && d.Label().Name == d.Name && c.Owner.Site == own.Site && c.Owner != own {
		return rc.Protect.Errorf("%s is a system disk of member %s", d.Name, s.other())
	}
	return nil
}

// CheckNotOthers refuses to erase a disk that the other member or the complex needs.
func (s *Site) CheckNotOthers(d *machine.Disk) error {
	if !s.Coupled() {
		return nil
	}
	if err := s.checkNotVital(d); err != nil {
		return err
	}
	for _, f := range d.Files() {
		if err := cmp.Or(s.CheckJournalFile(d.Name, f.Name()), s.CheckActiveFor(d.Name, f)); err != nil {
			return err
		}
	}
	return nil
}

// CheckForJournal refuses a disk to files of a JAS, if the other member has its own there.
func (s *Site) CheckForJournal(name jas.Name, d *machine.Disk) error {
	if !s.Coupled() {
		return nil
	}
	if err := s.checkNotVital(d); err != nil {
		return err
	}
	if s.HAState(name).HA && !s.shared(d.Name) {
		return rc.Conflict.Errorf("%s JAS is of HA type, and member %s cannot use %s: name a shared disk", name, s.other(), d.Name)
	}
	for _, f := range d.Files() {
		owner, _ := catalog.Owner(f.Name())
		if ha := s.HAState(owner).HA; owner != "" && ha != s.HAState(name).HA {
			return rc.Conflict.Errorf("%s holds %s, and a JAS that passes between the members cannot share a disk with one that does not", d.Name, f.Name())
		} else if ha {
			continue
		}
		if err := s.CheckJournalFile(d.Name, f.Name()); err != nil {
			return fmt.Errorf("%w; the journals of two members cannot be on one medium", err)
		}
	}
	return nil
}

// shared reports whether the other member can have a volume while this one is up.
func (s *Site) shared(volume disk.Name) bool {
	own, _ := s.Machine.Members()
	return volume != s.System.Name && !slices.Contains(s.Machine.Coupling().Unshared[own], volume)
}

// mayChoose reports whether a disk may be taken for a file that names none.
func (s *Site) mayChoose(volume disk.Name) bool {
	if !s.Coupled() {
		return true
	}
	if _, resident := s.othersDisks(); volume == resident && volume != s.Resident {
		return false
	}
	d, err := s.Machine.MountDisk(volume)
	if err != nil {
		return false
	}
	defer d.Release()
	return s.checkNotVital(d) == nil && !slices.ContainsFunc(d.Files(), func(f *disk.File) bool {
		owner, _ := catalog.Owner(f.Name())
		return s.HAState(owner).HA || s.CheckJournalFile(volume, f.Name()) != nil || s.CheckActiveFor(volume, f) != nil
	})
}

// CheckJournalFile refuses a file of an HA-type JAS that is not ACTIVE here, or of the
// other member's own journals. It does not wait for the latch.
func (s *Site) CheckJournalFile(volume disk.Name, name string) error {
	owner, role := catalog.Owner(name)
	extension := strings.HasPrefix(name, jas.ExtensionPrefix)
	switch state := s.HAState(owner); {
	case !s.Coupled(), owner == "" && name != jas.BeforeJournalName && !extension, state.Active:
		return nil
	case state.HA:
		return rc.Protect.Errorf("%s holds %s, and %w", volume, name, s.inactive(owner))
	case role == catalog.JournalFile && s.JAS.HoldsJournal(volume), catalogs(s.Catalog, volume, name):
		return nil
	}
	return s.checkUnwanted(volume, name, extension)
}

func catalogs(set *catalog.Set, volume disk.Name, name string) bool {
	e, _, _ := set.Lookup(name) // what cannot be read names nothing
	return slices.Contains(e.Media, volume)
}

// checkUnwanted asks the other member's system disk. A file that it does not know is nobody's.
func (s *Site) checkUnwanted(volume disk.Name, name string, extension bool) error {
	system, _ := s.othersDisks()
	d, err := s.Machine.MountDisk(system)
	if OutOfReach(err) {
		return rc.Protect.Errorf("%s holds %s, which may be member %s's: only there can it be given up", volume, name, s.other())
	} else if err != nil {
		return nil // it is lost, with all that needed the file
	}
	defer d.Release()
	var wanted bool
	if extension {
		c, _ := jas.ReadControl(d.Volume)
		wanted = c.Waiting != nil
	} else if set, err := catalog.Open(s.Machine, d); err == nil {
		wanted = catalogs(set, volume, name)
	}
	if wanted {
		return rc.Protect.Errorf("%s holds %s of member %s: only there can it be given up", volume, name, s.other())
	}
	return nil
}

// CheckJournalReel is CheckJournalFile for the files of a reel.
func (s *Site) CheckJournalReel(t *machine.Tape) error {
	if !s.Coupled() {
		return nil
	}
	files, _ := t.Files() // whoever writes it meets the error
	i := slices.IndexFunc(files, func(f tape.File) bool {
		_, _, journal := jas.ParseJournalFile(f.Name)
		return journal
	})
	if i < 0 {
		return nil
	}
	name := files[i].Name
	owner, _, _ := jas.ParseJournalFile(name)
	switch {
	case s.HAState(owner).HA:
		return s.CheckJournalFile(t.Name, name)
	case catalogs(s.Catalog, t.Name, name), !s.JAS.Journal(owner).Foreign(t, files[i].Number):
		return nil
	}
	return s.checkUnwanted(t.Name, name, false)
}
