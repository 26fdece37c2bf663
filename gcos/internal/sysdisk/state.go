package sysdisk

import (
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// keptDirectory is SYS.JADIR where no JAS may use it: on a disk that is not the holder,
// or has no After Journal. Under that name nobody can catalog it and so fork the JAS.
const keptDirectory = "SYS.JADIR.KEPT"

// catalogs is the part of the state that says where everything is.
type catalogs struct {
	system, site []disk.Change
	// directory is SYS.JADIR, if that is on the system disk.
	directory      []disk.Change
	directoryBytes int64
}

// readCatalogs takes them from a disk. For a running system, journal is its SYS JAS.
func readCatalogs(v *disk.Volume, set *catalog.Set, journal *jas.Journal) (c catalogs, err error) {
	c.system, c.site = set.Tables()
	if !c.atHome(jas.Sys.Directory()) {
		return c, nil
	}
	for _, name := range []string{jas.Sys.Directory(), keptDirectory} {
		f, err := v.Open(name)
		if err != nil {
			continue
		}
		c.directoryBytes = f.Blocks() * int64(f.BlockSize())
		if journal != nil && name != keptDirectory {
			c.directory, err = journal.SaveDirectory()
		} else {
			c.directory, err = readTable(v, name)
		}
		return c, err
	}
	return c, nil
}

func readTable(v *disk.Volume, name string) ([]disk.Change, error) {
	table, err := disk.OpenTable(v, name)
	if err != nil {
		return nil, err
	}
	return table.All(), nil
}

// atHome reports whether SYS.CATALOG has a file on the disk that it has itself on.
func (c catalogs) atHome(name string) bool {
	media := catalog.Find(c.system, name).Media
	return media != nil && slices.Equal(media, catalog.Find(c.system, catalog.SystemName).Media)
}

// write puts them on a disk, as it would have them. Each table changes in one atomic act.
func (c catalogs) write(d *machine.Disk, r Record, usable bool) error {
	before, err := beforeJournalEntry(d)
	if err != nil {
		return err
	}
	moved := []string{catalog.SystemName, catalog.SiteName, spool.QueueName, erlog.Name, jas.ControlName}
	if c.atHome(jas.Sys.Directory()) {
		moved = append(moved, jas.Sys.Directory())
		if err := c.writeDirectory(d.Volume, usable); err != nil {
			return err
		}
	}
	system := slices.DeleteFunc(slices.Clone(c.system), func(row disk.Change) bool { return catalog.NameOf(row) == jas.BeforeJournalName })
	for i, row := range system {
		if name := catalog.NameOf(row); slices.Contains(moved, name) {
			e := catalog.Find(c.system, name)
			e.Class, e.Media = class(d), []disk.Name{d.Name}
			system[i] = e.Row()
		}
	}
	if before.Media != nil {
		system = append(system, before.Row())
	}
	site, _ := catalog.WithCapacity(c.site, r.objects())
	if err := disk.RestoreTable(d.Volume, catalog.SiteName, site); err != nil {
		return err
	}
	return disk.RestoreTable(d.Volume, catalog.SystemName, system)
}

func (r Record) objects() int {
	if r.Layout == nil {
		return 0
	}
	return r.Layout.Objects
}

// beforeJournalEntry is that of a disk's own SYS.JRNAL, which is no part of the state.
func beforeJournalEntry(d *machine.Disk) (catalog.Entry, error) {
	if has(d.Volume, jas.BeforeJournalName) {
		return catalog.Entry{Name: jas.BeforeJournalName, Type: catalog.File, Class: class(d), Media: []disk.Name{d.Name}}, nil
	}
	rows, err := readTable(d.Volume, catalog.SystemName)
	if errors.Is(err, disk.ErrDamaged) || errors.Is(err, disk.ErrNoFile) {
		err = nil // it is about to be replaced
	}
	return catalog.Find(rows, jas.BeforeJournalName), err
}

func (c catalogs) writeDirectory(v *disk.Volume, usable bool) error {
	name, other := keptDirectory, jas.Sys.Directory()
	if usable {
		name, other = other, name
	}
	if c.directory == nil {
		return scratch(v, name, other)
	}
	if err := disk.RestoreTable(v, name, c.directory); err != nil {
		return err
	}
	f, err := v.Open(name)
	if err == nil {
		err = f.Grow(c.directoryBytes/int64(f.BlockSize()), 0)
	}
	if err != nil {
		return err
	}
	return scratch(v, other)
}

// A Running system is what TAILOR copies to a spare.
type Running struct {
	Disk    *machine.Disk
	Catalog *catalog.Set
	JAS     *jas.JAS
	Queue   spool.System
}

// CopyCatalogs gives a disk with a layout what it would need if the holder were lost.
func (s Running) CopyCatalogs(to *machine.Disk, r Record) error {
	c, err := readCatalogs(s.Disk.Volume, s.Catalog, s.JAS.Journal(jas.Sys))
	if _, lost := errors.AsType[*jas.Fault](err); err != nil && !lost {
		return err
	}
	if _, names := catalog.WithCapacity(c.site, 0); names > r.Layout.Objects {
		return &rc.Error{Code: rc.SpaceNav, Cause: CatalogOverflow{names, r.Layout.Objects}}
	}
	if err := c.write(to, r, false); err != nil {
		return err
	}
	return spool.Reset(to.Volume, s.Queue)
}

// copyFile copies the blocks that are sound, so that those never written stay so.
func copyFile(from *disk.File, v *disk.Volume) error {
	to, err := v.Allocate(from.Name(), from.BlockSize(), from.Blocks(), from.Label())
	if err != nil {
		return err
	}
	size := int64(from.BlockSize())
	buffer := make([]byte, 256*size)
	for n, count := int64(0), int64(1); n < from.Blocks(); {
		count = min(count, from.Blocks()-n)
		err := from.ReadBlocks(n, buffer[:count*size])
		next := n + count
		if e, ok := errors.AsType[*disk.BlockError](err); ok && errors.Is(err, disk.ErrDamaged) {
			count, next, err = e.Block-n, e.Block+1, nil
		}
		if err == nil {
			err = to.WriteBlocks(n, buffer[:count*size])
		}
		if err != nil {
			return err
		}
		n, count = next, min(2*count+1, 256)
	}
	return v.Sync()
}
