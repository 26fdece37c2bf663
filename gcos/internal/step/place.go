package step

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Place is where a described file is, or would be put.
type Place struct {
	File
	Label string // its name in the VTOC
	Kind  machine.Kind
	// Entry is its catalog entry, if Found. A file that is to be cataloged and
	// has no entry, or one with no volume yet, has no Media unless they were given.
	Entry catalog.Entry
	Found bool
	// Group is set for a generation, and Next for the one that a shift would make current.
	Group string
	Next  bool
	// Recycles says that it is to replace whatever is on its reels, even if it is added to.
	Recycles bool

	filling bool // the step is about to replace all its records
}

// Volume is the file's disk or first reel.
func (p Place) Volume() disk.Name {
	if len(p.Media) == 0 {
		return ""
	}
	return p.Media[0]
}

// Unmade reports whether the file is a temporary one that the job does not have yet. Any
// file of its name on its volume is another.
func (p Place) Unmade() bool { return p.Status == Temporary && p.Label == p.Name }

// Tape reports whether the file is on reels or cartridges.
func (p Place) Tape() bool { return p.Kind != machine.DiskDrive }

// Protection is the JOURNAL option in force: DEFINE's, or else the catalog's.
func (p Place) Protection() jas.Protection { return cmp.Or(p.Journal, p.Entry.Journal, jas.No) }

func (p Place) share() catalog.Share {
	if p.Exclusive {
		return catalog.Normal
	}
	return cmp.Or(p.Share, p.Entry.Share, catalog.Normal)
}

// Locate works out where a stored file is. It mounts nothing.
func (s *Site) Locate(job Job, f File) (p Place, err error) {
	if !f.Stored() {
		return p, rc.FuncNav.Errorf("%s must be a file on a volume, not %s", f.IFN, f.Name)
	}
	p = Place{File: f, Label: f.Name}
	if t, found, _ := job.Temporary(f.Name, ""); f.Status == Temporary || found && f.Status == "" && f.Media == nil {
		p.Status, p.Kind = Temporary, machine.DiskDrive
		if !catalog.Refer(f.Name).Plain() {
			return p, rc.FuncNav.Errorf("%s is a generation, and cannot be temporary", f.Name)
		}
		if found {
			p.Label, p.Media = t.Name, t.Volumes()
		}
		if f.Class != "" && KindOf(f.Class) != p.Kind {
			return p, rc.FuncNav.Errorf("%s cannot be temporary on %s: temporary files are on disk", f.Name, f.Class)
		}
		return p, nil
	}
	switch {
	case f.Status == "" && f.Media == nil:
		p.Status = Cataloged
	case f.Status == "":
		p.Status = Uncataloged
	case f.Status == Uncataloged && f.Media == nil:
		p.Media = []disk.Name{s.Resident}
	}
	group, err := s.resolve(&p, f)
	if err != nil {
		return p, err
	}
	if p.Entry, p.Found, err = s.Catalog.Lookup(p.Name); err != nil && p.Status == Cataloged {
		return p, err
	} else if OutOfReach(err) && s.kindOf(p) == machine.DiskDrive {
		return p, err // the catalog may well have it, and with a JOURNAL option
	}
	switch p.Entry.Type {
	case catalog.Directory:
		return p, rc.FuncNav.Errorf("%s is a directory, not a file", f.Name)
	case catalog.Private:
		return p, rc.FuncNav.Errorf("%s is a catalog, not a file", f.Name)
	}
	// Naming the volume of a cataloged file is no way round its protection.
	same := p.Found && p.Entry.Type == catalog.File && (p.Media == nil || p.Entry.Media == nil && f.Status == "" || slices.Contains(p.Entry.Media, p.Volume()))
	if same {
		p.Status = Cataloged
	}
	if p.Status != Cataloged {
		p.Entry, p.Found = catalog.Entry{}, false
	} else if p.Media == nil {
		p.Media = p.Entry.Media
	}
	if slices.Contains(p.Entry.Media, p.Volume()) {
		p.Class = cmp.Or(f.Class, p.Entry.Class)
	}
	if p.Group != "" && p.Status == Cataloged {
		err = s.placeGeneration(job, &p, group)
	}
	p.Kind = s.kindOf(p)
	return p, err
}

// kindOf goes by the class, or else by what the shelf has of that name.
func (s *Site) kindOf(p Place) machine.Kind {
	if p.Class != "" {
		return KindOf(p.Class)
	}
	if s.isTape(p.Volume()) {
		return machine.TapeDrive
	}
	return machine.DiskDrive
}

func (s *Site) isTape(volume disk.Name) bool {
	medium, err := s.Machine.Find(volume)
	return err == nil && !medium.Disk || err != nil && volume == Work
}

// TapeClass is the class of a tape file's drives.
func (p Place) TapeClass() string { return cmp.Or(p.Class, "MT/T9") }

// journalClaim stands for all the files of a JAS. The steps that may journalize
// share it, and one that copies its volume has it alone.
func journalClaim(name jas.Name, alone bool) share.Claim {
	return share.Claim{File: string(name) + ".JA.*", Write: alone, Share: catalog.Normal}
}

// stillClaims keeps journalizing steps away from the volumes that must be still.
func (s *Site) stillClaims(volumes []share.Claim) (claims []share.Claim) {
	for _, c := range volumes {
		if !c.Still {
			continue
		}
		for _, name := range s.JournalsOn(c.Volume) {
			claims = append(claims, journalClaim(name, true))
		}
	}
	return claims
}

// JournalsOn names each JAS that has its directory or primary files cataloged on a disk.
func (s *Site) JournalsOn(volume disk.Name) (names []jas.Name) {
	for _, name := range jas.Names() {
		// A JAS whose catalog cannot be read writes nothing.
		directory, _, _ := s.Catalog.LocateDirectory(name)
		_, primary, _ := s.Catalog.Lookup(name.JournalFile(1, volume))
		if directory == volume || primary {
			names = append(names, name)
		}
	}
	return names
}

// Claims lists what a step must hold to use these files and whole volumes. A
// file that cannot be located is claimed by name; its error comes when it is opened.
func (s *Site) Claims(job Job, files []File, volumes []share.Claim) []share.Claim {
	defer s.Catalog.Dwell(len(files) + len(volumes))()
	claims := slices.Concat(s.stillClaims(volumes), volumes, s.generationClaims(job, files, volumes))
	if s.Coupled() {
		claims = append(s.entryClaims(claims), claims...)
	}
	for _, f := range files {
		if !f.Stored() {
			continue
		}
		p, err := s.Locate(job, f)
		first := len(claims)
		if s.Coupled() {
			claims = append(claims, s.reachClaims(f, p, err)...)
		}
		switch {
		case f.OnDisk && err == nil && (p.Tape() || s.isTape(p.Volume())):
		case err != nil || !p.Tape():
			if p.Status == Temporary {
				p.Label = job.String() + "." + f.Name
			}
			p.Label = cmp.Or(p.Label, f.Name)
			if f.Glance {
				p.Label = "(LABEL)"
			}
			claims = append(claims, share.Claim{
				File: p.Label, Volume: cmp.Or(p.Volume(), s.Resident), Write: f.Write || f.Exclusive, Share: p.share(),
				Ordinary: !f.Exclusive, Dynamic: f.Dynamic,
			})
			claims = append(claims, onLaterDisks(claims[len(claims)-1], p)...)
			if !f.Glance && (p.Journal.Redoes() || p.Entry.Journal.Redoes()) {
				claims = append(claims, journalClaim(s.Catalog.Link(p.Label), false))
			}
		case !slices.ContainsFunc(claims, func(c share.Claim) bool { return c.File == "" && c.Reach == "" && c.Volume == p.Volume() }):
			drive := p.Kind // one serves all the reels
			for _, volume := range p.Media {
				if volume == Work {
					volume = "" // it is claimed once it is chosen
				}
				claims = append(claims, share.Claim{Volume: volume, Drive: drive})
				drive = ""
			}
		}
		if s.Coupled() && s.goesWithout(f, p, err) {
			claims = append(claims[:first], optional(claims[first:], true)...)
		}
	}
	if s.Coupled() {
		system, _ := s.othersDisks()
		for i, c := range claims {
			claims[i].Optional = c.Optional || cmp.Or(c.Volume, c.Reach) == system // to wait would be to wait for a shutdown
		}
	}
	return claims
}

// Find locates a file that must exist.
func (s *Step) Find(f File) (Place, error) {
	p, err := s.LocateToOpen(f)
	switch {
	case err != nil:
	case p.Unmade():
		err = rc.EfnUnkn.Errorf("the job has no temporary file %s", f.Name)
	case p.Status == Cataloged && !p.Found && p.Group != "":
		err = s.Catalog.NoGeneration(f.Name)
	case p.Status == Cataloged && !p.Found:
		err = s.Catalog.Unknown(f.Name)
	case p.Status == Cataloged && p.Entry.Media == nil:
		err = rc.EfnUnkn.Errorf("%s is cataloged, but has not been allocated: run PREALLOC", f.Name)
	case p.Status == Cataloged && !slices.Contains(p.Entry.Media, p.Volume()):
		err = rc.Conflict.Errorf("%s is cataloged on %s, not on %s", f.Name, p.Entry.Media[0], p.Volume())
	default:
		return p.asCataloged()
	}
	return p, err
}

// MountDisk mounts a disk until the step ends, asking the operator if it is not
// on the shelf. With a class, it must be of that class.
func (s *Step) MountDisk(volume disk.Name, class string) (*machine.Disk, error) {
	d := s.disks[volume]
	for d == nil {
		var err error
		d, err = s.Machine.MountDisk(volume)
		if errors.Is(err, machine.ErrNoMedium) {
			err = s.Job.Mount(s.ctx, machine.DiskDrive, volume)
		}
		if err != nil {
			return nil, err
		}
	}
	d.Keep()
	s.disks[volume] = d
	if is := d.Label().Geometry.Name; class != "" && class != is {
		return nil, rc.MdNav.Errorf("volume %s is %s, not %s", volume, is, class)
	}
	return d, nil
}

// ReleaseDisk undoes MountDisk.
func (s *Step) ReleaseDisk(volume disk.Name) {
	if d := s.disks[volume]; d != nil {
		d.Release()
		delete(s.disks, volume)
	}
}

// Mount mounts the first disk of a place.
func (s *Step) Mount(p Place) (*machine.Disk, error) {
	if p.Tape() {
		return nil, rc.FuncNav.Errorf("%s must be a disk file, and %s is a tape", p.IFN, p.Volume())
	}
	if idle := p.tapeParams(); idle != nil && !s.warned[p.IFN] {
		s.warned[p.IFN] = true
		s.Job.Report(message.Text("WARNING: %s HAS NO EFFECT ON THE DISK FILE %s", strings.Join(idle, ", "), p.Name))
	}
	d, err := s.MountDisk(p.Volume(), p.askedClass())
	if err != nil {
		return nil, s.Unlocated(p.File, prefixed(p.Name, err))
	}
	return d, nil
}
