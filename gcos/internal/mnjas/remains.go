package mnjas

import (
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// catalogedFiles returns the entries under jasname.JA.
func (c *call) catalogedFiles() ([]catalog.Entry, error) {
	directory := catalog.JournalsEntry(c.name).Name
	entries, err := c.s.Catalog.List(directory)
	return slices.DeleteFunc(entries, func(e catalog.Entry) bool { return e.Name == directory }), err
}

func (c *call) onDisk(e catalog.Entry) bool {
	if _, ok := disk.ClassNamed(e.Class); ok || e.Class != "" || e.Media == nil {
		return ok
	}
	medium, err := c.s.Machine.Find(e.Media[0])
	return err != nil || medium.Disk
}

// withRemains calls do for each cataloged journal file that is on a disk of the shelf.
func (c *call) withRemains(entries []catalog.Entry, do func(*disk.File) error) error {
	for _, e := range entries {
		if _, _, ok := jas.ParseJournalFile(e.Name); !ok || e.Media == nil || !c.onDisk(e) {
			continue
		}
		d, err := c.s.Machine.MountDisk(e.Media[0])
		if errors.Is(err, machine.ErrNoMedium) {
			continue
		} else if err != nil {
			return err
		}
		if f, missing := d.Open(e.Name); missing == nil {
			err = do(f)
		}
		if d.Release(); err != nil {
			return err
		}
	}
	return nil
}

// clearRemains removes what a crash in CREATE or DELETE, or a deletion by hand, has
// left of a JAS with no directory. It leaves a file that has been written: the
// directory may only be uncataloged, and the images still wanted.
func (c *call) clearRemains(entries []catalog.Entry) error {
	err := c.withRemains(entries, func(f *disk.File) error {
		if len(f.Label()) > 0 {
			return rc.Conflict.Errorf("%s is not cataloged, but %s has been written: restore the directory and give REBUILD, or delete each journal file with DELETE_FILE", c.name.Directory(), f.Name())
		}
		return nil
	})
	if err == nil {
		err = c.withRemains(entries, (*disk.File).Scratch)
	}
	if err != nil {
		return err
	}
	return c.uncatalog(entries)
}

// uncatalog removes the entries of journal files, and jasname.JA if it has no others.
func (c *call) uncatalog(entries []catalog.Entry) error {
	names := journalFiles(entries)
	if len(names) == len(entries) {
		names = append(names, catalog.JournalsEntry(c.name).Name)
	}
	return c.s.Catalog.Revise(c.name, nil, names)
}

func journalFiles(entries []catalog.Entry) (names []string) {
	for _, e := range entries {
		if _, _, ok := jas.ParseJournalFile(e.Name); ok {
			names = append(names, e.Name)
		}
	}
	return names
}

// dropCatalog deletes the catalog of a private JAS, unless it holds something, and
// then the JAS's directory in SITE.CATALOG.
func (c *call) dropCatalog() error {
	if c.name == jas.Sys {
		return nil
	}
	entries, err := c.s.Catalog.List(string(c.name))
	if err != nil {
		return err
	}
	for _, e := range entries {
		if e.Type != catalog.Private && e.Name != string(c.name) {
			return rc.Busy.Errorf("%s is still cataloged, so %s stays", e.Name, catalog.PrivateName(string(c.name)))
		}
	}
	for _, e := range slices.Backward(entries) {
		if e.Type == catalog.Private {
			err = c.s.Catalog.Delete(string(c.name), false)
		} else if e.Type == catalog.Directory {
			err = c.s.Catalog.Remove(e.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isFault(err error, kind jas.FaultKind) bool {
	f, ok := errors.AsType[*jas.Fault](err)
	return ok && f.Kind == kind
}
