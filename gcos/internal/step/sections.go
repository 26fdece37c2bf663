package step

import (
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/share"
	"dps7/machine"
	"dps7/machine/rc"
)

// The Media of a disk file are the disks that it may lie on, in the order in which it
// fills them. Its label lists those that it has reached, and only they need be there.

// Disks lists all that a step may touch of a disk file: those that it names, and
// those that the catalog has, if it has several.
func (p Place) Disks() []disk.Name {
	if len(p.Entry.Media) < 2 {
		return chain.Union(p.Media)
	}
	return chain.Union(p.Media, p.Entry.Media)
}

// onLaterDisks repeats the claim of a file for each of its disks after the first.
func onLaterDisks(claim share.Claim, p Place) (claims []share.Claim) {
	for _, volume := range p.Disks() {
		if volume != p.Volume() {
			claim.Volume = volume
			claims = append(claims, claim)
		}
	}
	return claims
}

// asCataloged gives a cataloged disk file the disks of its entry, however few of
// them its description has.
func (p Place) asCataloged() (Place, error) {
	if p.Status != Cataloged || p.Tape() {
		return p, nil
	}
	listed := p.Entry.Media
	if p.Volume() != listed[0] {
		return p, rc.Conflict.Errorf("%s is cataloged on %s: name the first of those, or none", p.Name, JoinMedia(listed))
	}
	if all := chain.Union(listed, p.Media); len(all) > len(listed) {
		return p, rc.Conflict.Errorf("%s is cataloged on %s, not on %s: to add a disk, give CATMODIF %[1]s, MEDIA=(%[4]s)", p.Name, JoinMedia(listed), all[len(listed)], JoinMedia(all))
	}
	p.Media = listed
	return p, nil
}

// laterDisks lists those that a file has gone on to, all of which the step must have claimed.
func laterDisks(p Place, first *machine.Disk) ([]disk.Name, error) {
	f, err := first.Open(p.Label)
	if err != nil {
		return nil, nil
	}
	section := chain.Of(f)
	if section == nil || section.Later() || section.First != first.Name {
		return nil, nil // opening it tells what is wrong, if anything is
	}
	volumes := section.Volumes()
	if len(chain.Union(p.Disks(), volumes)) == len(p.Disks()) {
		return volumes[1:], nil
	} else if p.Found {
		return nil, rc.Conflict.Errorf("%s lies on disks that its entry lacks: give CATMODIF %[1]s, MEDIA=(%s)", p.Name, JoinMedia(volumes))
	}
	return nil, rc.Conflict.Errorf("%s lies on %d disks: describe it with MEDIA=(%s)", p.Name, len(volumes), JoinMedia(volumes))
}

// MountAll is Mount, and mounts the disks that the file has gone on to as well.
func (s *Step) MountAll(p Place) (*machine.Disk, error) {
	first, err := s.Mount(p)
	if err != nil {
		return nil, err
	}
	later, err := laterDisks(p, first)
	for _, volume := range later {
		if _, err := s.MountDisk(volume, ""); err != nil {
			return nil, prefixed(p.Name, err)
		}
	}
	return first, err
}

// mountMedia mounts all the disks that a file is being given.
func (s *Step) mountMedia(p Place) ([]*machine.Disk, error) {
	first, err := s.Mount(p)
	if err != nil {
		return nil, err
	}
	disks := []*machine.Disk{first}
	for i, volume := range p.Media[1:] {
		if slices.Contains(p.Media[:i+1], volume) {
			return nil, rc.ArgErr.Errorf("%s: MEDIA names %s twice", p.Name, volume)
		}
		d, err := s.MountDisk(volume, p.askedClass())
		if err != nil {
			return nil, prefixed(p.Name, err)
		}
		disks = append(disks, d)
	}
	return disks, nil
}

// askedClass leaves out the catalog's, since a volume may have been replaced by one of another class.
func (p Place) askedClass() string {
	if p.Found && p.Class == p.Entry.Class {
		return ""
	}
	return p.Class
}

// checkFits refuses a disk whose tracks are too short for a file's CIs.
func checkFits(name string, d *machine.Disk, size int) error {
	if g := d.Label().Geometry; g.Org == disk.VBO && size > g.MaxBlock() {
		return rc.ArgErr.Errorf("%s on %s: a block of %d bytes %w: %s VBO takes blocks of up to %d", name, d.Name, size, disk.ErrGeometry, g.Name, g.MaxBlock())
	}
	return nil
}

// Relist checks the Media that the catalog is about to give a disk file. They may add
// disks, drop those that it has not reached, or have copies of its sections.
func (s *Step) Relist(p Place) error {
	disks, err := s.mountMedia(p)
	if err != nil {
		return err
	}
	f, err := disks[0].Open(p.Label)
	if err != nil {
		return err
	}
	if len(disks) > 1 && (CheckOurs(p.Name) != nil || len(f.Label()) == 0) {
		return rc.FuncNav.Errorf("%s is a system file, and lies on one disk", p.Name)
	}
	for _, d := range disks[1:] {
		if err := checkFits(p.Name, d, f.BlockSize()); err != nil {
			return err
		}
		if other, err := d.Open(p.Label); err == nil && !chain.Of(other).Later() {
			return rc.DupName.Errorf("%s has another file called %s", d.Name, p.Name)
		}
	}
	if chain.Of(f) == nil {
		return nil
	}
	return s.Store.Rejoin(p.Media, p.Label)
}

// offerDisks lets a file that is open for update go on to its other disks, and has the JOR say if it does.
func (s *Step) offerDisks(d *Disk) {
	if len(d.Media) < 2 {
		return
	}
	f := d.File()
	f.Offer(d.Media)
	had := len(f.Sections())
	s.closers = append(s.closers, func() {
		sections := f.Sections()
		for i := had; i < len(sections); i++ {
			s.Report("%s HAS FILLED %s, AND GOES ON TO %s", d.Name, sections[i-1].Disk.Name, sections[i].Disk.Name)
		}
	})
}

// formerDisks are where a file was, which need not be where it is to be put.
func (p Place) formerDisks() []disk.Name {
	if p.Entry.Media != nil {
		return p.Entry.Media
	}
	return p.Media
}

// InPieces reports whether a file of several disks has lost some of its sections, or
// has sections that do not belong together.
func (s *Step) InPieces(p Place) bool {
	was := p.formerDisks()
	if p.Tape() || was == nil || p.Unmade() {
		return false
	}
	f, err := chain.Open(s.Machine, was[0], p.Label)
	if err == nil {
		f.Close()
		return false
	}
	return chain.Incomplete(err) || len(was) > 1 && (errors.Is(err, disk.ErrNoFile) || errors.Is(err, machine.ErrNoMedium))
}

// ClearPieces deletes what is left of a file that is InPieces, if its Media then have
// room for so many blocks.
func (s *Step) ClearPieces(p Place, blockSize int, blocks int64) error {
	disks, err := s.mountMedia(p)
	if err != nil {
		return err
	}
	var room int64
	for _, d := range disks {
		if err := checkWritable(p.Name, d); err != nil {
			return err
		}
		room += d.Free(blockSize)
		if f, err := d.Open(p.Label); err == nil {
			room += f.Blocks() * int64(f.BlockSize()) / int64(blockSize)
		}
	}
	if room < blocks {
		return rc.SpaceNav.Errorf("%s needs %d blocks of %d bytes, and would have %d on %s: name more disks in MEDIA", p.Name, blocks, blockSize, room, JoinMedia(p.Media))
	}
	from, err := s.ScratchPieces(p)
	if from != nil {
		s.Report("WHAT WAS LEFT OF %s ON %s IS DELETED", p.Name, JoinMedia(from))
	}
	return err
}

// ScratchPieces deletes whatever of a file can be reached, and returns the disks that had any.
func (s *Step) ScratchPieces(p Place) (from []disk.Name, err error) {
	if err := s.Need(rights.Write, p); err != nil {
		return nil, err
	}
	if err := s.ProtectEntry(p); err != nil {
		return nil, err
	}
	was := p.formerDisks()
	if _, err := s.Machine.Find(was[0]); err == nil {
		from, _, err = s.ScratchFile(was, p.Label)
		return from, err
	}
	for _, volume := range was[1:] {
		// One that cannot be deleted now is a stray when it is next met.
		if found, _ := chain.ScratchLater(s.Machine, volume, p.Label, was[0]); found {
			from = append(from, volume)
		}
	}
	return from, nil
}

// ScratchFile is chain.Scratch, and drops the file's control entry if it has one.
func (s *Site) ScratchFile(volumes []disk.Name, name string) (from []disk.Name, left []error, err error) {
	if from, left, err = chain.Scratch(s.Machine, volumes, name); err == nil {
		_, err = s.JAS.Recover(volumes[0], name)
	}
	return from, left, err
}

// Reached lists the disks that a file has sections on, and counts its blocks.
func (s *Step) Reached(p Place) (volumes []disk.Name, blocks int64, err error) {
	f, err := chain.Open(s.Machine, p.Volume(), p.Label)
	if err != nil {
		return nil, 0, err
	}
	defer f.Close()
	for _, part := range f.Parts() {
		volumes = append(volumes, part.Disk.Name)
	}
	return volumes, f.Blocks(), nil
}
