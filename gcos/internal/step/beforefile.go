package step

import (
	"cmp"
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// LocateBeforeJournal finds the volume that SYS.JRNAL is cataloged on.
func (s *Site) LocateBeforeJournal() (disk.Name, error) {
	e, _, err := s.Catalog.Lookup(jas.BeforeJournalName)
	if err != nil {
		return "", err
	}
	if e.Media == nil {
		return "", rc.EfnUnkn.Errorf("%s is not cataloged", jas.BeforeJournalName)
	}
	return e.Media[0], nil
}

// mountBeforeJournal returns the disk that SYS.JRNAL is cataloged on, or nil if that
// has been lost, or no longer has it.
func (s *Step) mountBeforeJournal(volume disk.Name) (*machine.Disk, error) {
	d, err := s.Machine.MountDisk(volume)
	if errors.Is(err, machine.ErrNoDrive) || OutOfReach(err) {
		return nil, err
	} else if err != nil {
		return nil, nil
	}
	s.closers = append(s.closers, d.Release)
	if _, err := d.Open(jas.BeforeJournalName); err != nil || d.Err() != nil {
		return nil, nil
	}
	return d, nil
}

// DeallocateBeforeJournal deletes SYS.JRNAL and then its catalog entry, and reports
// it. It refuses while a step journalizes or a file waits for recovery.
func (s *Step) DeallocateBeforeJournal() error {
	volume, err := s.LocateBeforeJournal()
	if rc.Of(err) == rc.EfnUnkn && s.Repeated {
		return nil
	} else if err != nil {
		return err
	}
	d, err := s.mountBeforeJournal(volume)
	if d != nil {
		err = s.JAS.DeallocateBeforeJournal(d)
	}
	if err == nil {
		err = s.Catalog.Remove(jas.BeforeJournalName)
	}
	if err != nil {
		return err
	}
	if d == nil {
		s.Report("%s UNCATALOGED: IT COULD NOT BE FOUND ON %s", jas.BeforeJournalName, volume)
	} else {
		s.Report("%s DEALLOCATED FROM %s", jas.BeforeJournalName, volume)
	}
	s.Report("THE SYSTEM IS WITHOUT BEFORE JOURNAL UNTIL PREALLOC %s AND A RESTART", jas.BeforeJournalName)
	return nil
}

// AllocateBeforeJournal makes and catalogs the SYS.JRNAL that the next restart takes.
// With no volume it goes on the system's; zeros give the block size that suits the
// disk, and the least size that BJSIMU allows.
func (s *Step) AllocateBeforeJournal(volume disk.Name, class string, blockSize int, size Size) error {
	const name = jas.BeforeJournalName
	d, err := s.MountDisk(cmp.Or(volume, s.System.Name), class)
	if err != nil {
		return err
	}
	if err := s.CheckForJournal(jas.Sys, d); err != nil {
		return err
	}
	g := d.Label().Geometry
	blockSize = cmp.Or(blockSize, g.Sector())
	least, most, fits := s.JAS.BeforeSizes(blockSize)
	blocks := cmp.Or(size.cis(size.Start, g, ufas.Attributes{CISize: blockSize}), least, 1)
	if fits && blocks > most {
		return rc.ArgErr.Errorf("%s can have from %d to %d blocks of %d bytes, not %d", name, least, most, blockSize, blocks)
	}
	file, err := s.catalogedBeforeJournal()
	switch {
	case err != nil:
	case file == nil:
		file, err = s.makeBeforeJournal(d, blockSize, blocks)
	case s.Repeated && file.Volume() == d.Volume && file.BlockSize() == blockSize && file.Blocks() >= blocks:
		// The interrupted run has made it.
	default:
		err = rc.DupName.Errorf("%s already exists on %s: DEALLOC it first", name, file.Volume().Label().Name)
	}
	if err != nil {
		return err
	}
	s.Report("%s ALLOCATED ON %s: %s OF %d BYTES, CATALOGED. IT TAKES EFFECT AT THE NEXT RESTART", name, d.Name, message.Count(file.Blocks(), "BLOCK"), blockSize)
	if !fits {
		s.Warn("THE RESTART WILL NOT TAKE IT: ITS BLKSIZE MUST BE 512 OR 4096")
	} else if file.Blocks() < least {
		s.Warn("THE RESTART WILL NOT TAKE IT: BJSIMU NEEDS AT LEAST %d BLOCKS", least)
	}
	return nil
}

// catalogedBeforeJournal returns nil if the catalog names none, or one that is lost.
func (s *Step) catalogedBeforeJournal() (*disk.File, error) {
	e, _, err := s.Catalog.Lookup(jas.BeforeJournalName)
	if err != nil || e.Media == nil {
		return nil, err
	}
	d, err := s.mountBeforeJournal(e.Media[0])
	if d == nil {
		return nil, err
	}
	return d.Open(jas.BeforeJournalName)
}

// makeBeforeJournal allocates and then catalogs. A crash between the two leaves a
// file that nothing uses, and that the next PREALLOC there replaces.
func (s *Step) makeBeforeJournal(d *machine.Disk, blockSize int, blocks int64) (*disk.File, error) {
	file, err := s.JAS.AllocateBeforeJournal(d, blockSize, blocks)
	if err != nil {
		return nil, err
	}
	return file, s.Catalog.Put(catalog.Entry{Name: file.Name(), Type: catalog.File, Class: d.Label().Geometry.Name, Media: []disk.Name{d.Name}})
}
