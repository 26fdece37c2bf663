package step

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// Unit is what a Size counts.
type Unit string

const (
	Cylinders Unit = "CYL"
	Tracks    Unit = "TRACK"
	Blocks    Unit = "BLOCK"
	Records   Unit = "RECORD"
)

// A Size is the space that a new file starts with, and the step by which it
// grows. Zeros give the defaults.
type Size struct {
	Unit             Unit
	Start, Increment int64
}

const defaultCIs = 16

func (s Size) cis(n int64, g disk.Geometry, a ufas.Attributes) int64 {
	switch {
	case n == 0:
		return 0
	case s.Unit == Cylinders:
		return max(1, g.BlocksIn(n*int64(g.Tracks), a.CISize))
	case s.Unit == Tracks:
		return max(1, g.BlocksIn(n, a.CISize))
	case s.Unit == Records:
		return a.CIsFor(n)
	}
	return n
}

func prefixed(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

// CheckOurs refuses to let a step change a file that belongs to the system or to a JAS.
func CheckOurs(name string) error {
	if catalog.Reserved(name) {
		return rc.Protect.Errorf("%s: names that start with SYS. or SITE. belong to the system", name)
	}
	if owner, _ := catalog.Owner(name); owner != "" {
		return rc.Protect.Errorf("%s: the name belongs to %s JAS", name, owner)
	}
	return nil
}

// Exists reports whether a disk file has been allocated. The volume of one that
// has a volume must be there.
func (s *Step) Exists(f File) (Place, bool, error) {
	p, err := s.LocateToOpen(f)
	if err != nil || p.Volume() == "" || p.Unmade() {
		return p, false, err
	}
	d, err := s.Mount(p)
	if err != nil {
		return p, false, err
	}
	blocks, err := d.Open(p.Label)
	if err != nil || chain.Of(blocks).Later() || p.Status == Cataloged && slices.Index(p.Entry.Media, p.Volume()) != 0 {
		return p, false, nil
	}
	p, err = p.asCataloged()
	return p, err == nil, err
}

// Allocate makes an empty disk file, and catalogs it if it is to be. The entry
// is written first: a crash then leaves a name with no file, as a lost disk does,
// and allocating again puts that right.
func (s *Step) Allocate(p Place, a ufas.Attributes, size Size) (Place, error) {
	if err := CheckOurs(p.Name); err != nil {
		return p, err
	}
	if err := s.Need(rights.Write, p); err != nil {
		return p, err
	}
	asked := a.CISize
	a, err := a.Complete()
	if err != nil {
		return p, err
	}
	if p.Media == nil {
		if p.Media, err = s.defaultVolume(p.Class); err != nil {
			return p, err
		}
	}
	disks, err := s.mountMedia(p)
	if err != nil {
		return p, err
	}
	for _, d := range disks {
		if g := d.Label().Geometry; g.Org == disk.VBO && asked != 0 && asked <= g.MaxBlock() && a.CISize > g.MaxBlock() {
			// Only rounding up has made the CI too long for a track.
			a.CISize -= 512
		}
		if err := errors.Join(checkWritable(p.Name, d), checkFits(p.Name, d, a.CISize), s.CheckRoomFor(p.Name, d.Name)); err != nil {
			return p, err
		}
		if err := s.protect(p, true, form{library: a.Library != "", vbo: d.Label().Geometry.Org == disk.VBO}); err != nil {
			return p, err
		}
	}
	d := disks[0]
	if p.Status == Temporary {
		for _, volume := range p.Media {
			t, _, err := s.Job.Temporary(p.Name, volume)
			if err != nil {
				return p, err
			}
			p.Label = t.Name
		}
	}
	if s.Leftover(p) {
		if p, err = s.dropLeftover(p); err != nil {
			return p, err
		}
	}
	if err := s.checkVacant(p, disks); err != nil {
		return p, err
	}
	if p.Status != Temporary {
		if err := s.Claim(p.Name); err != nil {
			return p, err
		}
	}
	old, g := p, d.Label().Geometry
	p.Class = g.Name // the catalog may have had that of a lost disk
	if p.Status == Cataloged {
		p.Entry.Name, p.Entry.Type, p.Entry.Class, p.Entry.Media, p.Found = p.Name, catalog.File, g.Name, p.Media, true
		if err := s.Catalog.Put(p.Entry); err != nil {
			return p, err
		}
	}
	a.Created, a.Increment = jas.StampOf(s.Machine.Now()), cmp.Or(size.cis(size.Increment, g, a), a.Increment)
	allocate := s.Store.Allocate
	if p.filling {
		allocate = s.Store.AllocateUnfilled
	}
	if err := allocate(p.Media, p.Label, a, cmp.Or(size.cis(size.Start, g, a), defaultCIs)); err != nil {
		if d.Err() != nil {
			return p, err // only the next mount tells whether the file is there
		}
		return p, errors.Join(err, s.recatalog(old))
	}
	return p, nil
}

// recatalog puts a file's entry back as it was at p.
func (s *Step) recatalog(p Place) error {
	switch {
	case p.Status != Cataloged:
		return nil
	case p.Found:
		return s.Catalog.Put(p.Entry)
	}
	return s.Catalog.Remove(p.Name)
}

func checkWritable(name string, d *machine.Disk) error {
	if !d.Writable() {
		return rc.Protect.Errorf("%s: the image of volume %s is read-only", name, d.Name)
	}
	return nil
}

// checkVacant refuses a name that has a file, on these disks or where the catalog says.
// Sections that have outlived the cataloged file's first give way.
func (s *Step) checkVacant(p Place, disks []*machine.Disk) error {
	if f, err := disks[0].Open(p.Label); err == nil && !chain.Of(f).Later() {
		return rc.DupName.Errorf("%s already exists on %s", p.Name, p.Volume())
	}
	if err := s.checkNotElsewhere(p); err != nil {
		return err
	}
	first := cmp.Or(p.Entry.Media...)
	for _, d := range disks {
		if _, err := s.Machine.Find(first); slices.Contains(p.Entry.Media, d.Name) && errors.Is(err, machine.ErrNoMedium) {
			if _, err := chain.ScratchLater(s.Machine, d.Name, p.Label, first); err != nil {
				return err
			}
		}
		if err := chain.Vacate(s.Machine, d, p.Label); err != nil {
			return err
		}
	}
	return nil
}

func (s *Step) checkNotElsewhere(p Place) error {
	if p.Entry.Media == nil || p.Entry.Media[0] == p.Volume() {
		return nil
	}
	taken := rc.DupName.Errorf("%s is already cataloged, on %s", p.Name, p.Entry.Media[0])
	other, err := s.Machine.MountDisk(p.Entry.Media[0])
	if errors.Is(err, machine.ErrWrongKind) {
		return taken
	} else if OutOfReach(err) {
		return fmt.Errorf("%w, and %w", taken, err)
	} else if err != nil {
		return nil // its disk is lost, so the name is free to move
	}
	defer other.Release()
	if _, err := other.Open(p.Label); err == nil {
		return taken
	}
	return nil
}

// Fit adapts attributes that the user did not choose to the tracks of a place.
// CIs get smaller, and so does the longest record of text, which has no CISIZE.
func (s *Step) Fit(p Place, a ufas.Attributes) ufas.Attributes {
	class, vbo := s.shortestTrack(p)
	if !vbo {
		return a
	}
	if a.CISize > class.MaxBlock() {
		a.CISize = 0
	} else if a.CISize == 0 && a.Variable {
		// This leaves a CI, which is a multiple of 512 bytes, room for its own fields.
		a.RecordSize = min(a.RecordSize, (class.MaxBlock()-1024)/1000*1000)
	}
	return a
}

// shortestTrack finds the class with the shortest tracks among the VBO disks of a place.
func (s *Step) shortestTrack(p Place) (class disk.Class, vbo bool) {
	if p.Media == nil {
		class, _ = disk.ClassNamed(p.Class)
		return class, slices.Equal(class.Orgs, []disk.Org{disk.VBO})
	}
	for _, volume := range p.Media {
		d, err := s.Machine.MountDisk(volume)
		if err != nil {
			continue // allocating asks for it
		}
		if g := d.Label().Geometry; g.Org == disk.VBO && (!vbo || g.MaxBlock() < class.MaxBlock()) {
			class, vbo = g.Class, true
		}
		d.Release()
	}
	return class, vbo
}

// AllocateFor is Allocate for a file that the step is about to fill. If the step
// fails, the file goes again, or at least does not pass for an empty one.
func (s *Step) AllocateFor(p Place, a ufas.Attributes, size Size) (Place, error) {
	p.filling = true
	made, err := s.Allocate(p, a, size)
	if err == nil {
		s.onFailure = append(s.onFailure, func() error {
			if err := s.scratch(made); err != nil {
				return err
			}
			return s.recatalog(p)
		})
	}
	return made, err
}

// defaultVolume is the resident volume, or else the first user disk of a class.
func (s *Step) defaultVolume(class string) ([]disk.Name, error) {
	names := []disk.Name{s.Resident}
	if class == "" {
		return names, nil
	}
	media, err := s.Machine.Shelf()
	if err != nil {
		return nil, err
	}
	for _, m := range media {
		if m.Disk && !s.holdsSystemFiles(m.Name) && s.mayChoose(m.Name) {
			names = append(names, m.Name)
		}
	}
	for _, name := range names {
		if d, err := s.Machine.MountDisk(name); err == nil {
			d.Release()
			if d.Label().Geometry.Name == class {
				return []disk.Name{name}, nil
			}
		}
	}
	return nil, rc.MdNav.Errorf("no MEDIA is named, and the shelf has no user disk of class %s", class)
}

// holdsSystemFiles reports whether a volume is the system's or an After Journal's.
func (s *Site) holdsSystemFiles(volume disk.Name) bool {
	return volume == s.System.Name || s.JAS.HoldsJournal(volume)
}

// Deallocate deletes a disk file, if it is there, and then its catalog entry. It
// returns the disks that had any of it.
func (s *Step) Deallocate(p Place) (from []disk.Name, err error) {
	if err := s.Need(rights.Owner, p); err != nil {
		return nil, err
	}
	if err := s.ProtectEntry(p); err != nil {
		return nil, err
	}
	if from, err = s.scratchSections(p); err != nil || p.Status != Cataloged {
		return from, err
	}
	return from, s.Catalog.Remove(p.Name)
}

func (s *Step) scratch(p Place) error {
	_, err := s.scratchSections(p)
	return err
}

func (s *Step) scratchSections(p Place) ([]disk.Name, error) {
	d, err := s.Mount(p)
	if err != nil {
		return nil, err
	}
	if _, err := laterDisks(p, d); err != nil {
		return nil, err
	}
	from, left, err := s.ScratchFile(p.Media, p.Label)
	for _, err := range left {
		s.Warn("%v", err)
	}
	return from, err
}
