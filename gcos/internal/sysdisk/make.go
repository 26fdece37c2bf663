package sysdisk

import (
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine"
)

// BackingName is the room of the backing store.
const BackingName = "SYS.BKST1"

// BackingSystem is the cylinders of it that the system needs for itself.
const BackingSystem = 20

// beforeCylinders is the manual's SYS.JRNAL. BJSIMU may call for more.
const beforeCylinders = 6

// A Plan says which system files a disk is to have.
type Plan struct {
	// Owner is the system that the disk is for. With zero the disk has a
	// system of its own, whose journals are as in JAS.
	Owner jas.Owner
	JAS   jas.Layout
	// Layout is needed with an Owner, and so is BeforeSteps, which is BJSIMU.
	Layout      *Layout
	BeforeSteps int
}

// Make makes the system files on a disk that has none.
func Make(m *machine.Machine, d *machine.Disk, p Plan) error {
	if err := errors.Join(spool.Create(d.Volume), erlog.Create(d.Volume)); err != nil {
		return err
	}
	entries, err := p.makeJournals(m, d)
	if err != nil {
		return err
	}
	if err := catalog.Create(d, entries...); err != nil || p.Layout == nil {
		return err
	}
	if _, err := d.Allocate(BackingName, sector(d.Volume), cylinderBlocks(d.Volume, p.Layout.BackingStore, sector(d.Volume)), nil); err != nil {
		return err
	}
	if err := inputArea(d.Volume).Keep(p.Layout.Input); err != nil || p.Layout.OutputVolume != "" {
		return err
	}
	return MakeOutput(d.Volume, *p.Layout)
}

// makeJournals returns the catalog entries that the disk's files do not give.
func (p Plan) makeJournals(m *machine.Machine, d *machine.Disk) ([]catalog.Entry, error) {
	if p.Owner != (jas.Owner{}) {
		err := jas.ResetControl(d.Volume, p.Owner)
		if size := sector(d.Volume); err == nil && p.Layout.BeforeJournal {
			blocks := max(cylinderBlocks(d.Volume, beforeCylinders, size), jas.LeastBeforeBlocks(size, p.BeforeSteps))
			_, err = d.Allocate(jas.BeforeJournalName, size, blocks, nil)
		}
		return nil, err
	}
	primary, err := jas.Create(m, d, p.JAS)
	entries := []catalog.Entry{catalog.JournalsEntry(jas.Sys), catalog.DirectoryEntry(jas.Sys, class(d), d.Name)}
	for _, f := range primary {
		journal, err := m.MountDisk(f.Volume)
		if err != nil {
			return nil, err
		}
		defer journal.Release()
		entries = append(entries, catalog.JournalEntry(f.Name, class(journal), f.Volume))
	}
	return entries, err
}

// MakeOutput allocates SYS.OUT.
func MakeOutput(v *disk.Volume, l Layout) error { return outputArea(v, &l).Keep(l.Output) }

// CopySettings gives a new disk those in force on another and, if its layout has a
// SYS.SYSTEM, those that CONFIG has made there.
func CopySettings(from, to *disk.Volume, l Layout) error {
	if err := config.Carry(from, to); err != nil {
		return err
	}
	if !l.SystemFile {
		return scratch(to, config.SystemFile)
	}
	if has(to, config.SystemFile) {
		return nil
	}
	settings, err := config.InForce(to)
	if err != nil {
		return err
	}
	return config.Save(to, settings)
}

// MostBeforeSteps is the greater BJSIMU of the settings that CopySettings would copy.
func MostBeforeSteps(v *disk.Volume) int {
	inForce, _ := config.InForce(v) // CopySettings meets any error
	configured, _ := config.PrepareRestore(v, 0)
	return max(inForce.BJSimu, configured.Settings().BJSimu)
}

// A CatalogOverflow is a SITE.CATALOG that has more names than NBOBJ.
type CatalogOverflow struct{ Names, Objects int }

func (o CatalogOverflow) Error() string {
	return fmt.Sprintf("%s has %d objects, and NBOBJ is %d", catalog.SiteName, o.Names, o.Objects)
}

// catalogSizes has the objects that a SITE.CATALOG of 1 cylinder takes, of 2, and so on.
var catalogSizes = []int{600, 1270, 1900, 2550, 3190, 3830, 4480, 5100, 5770, 6400, 7050, 7690, 8330, 8960, MostObjects}

// MostObjects is the largest NBOBJ.
const MostObjects = 9600

// MakeCatalog allocates an empty SITE.CATALOG, in place of the one that is there.
func MakeCatalog(v *disk.Volume, l Layout) error {
	cylinders := 1
	for cylinders < len(catalogSizes) && catalogSizes[cylinders-1] < l.Objects {
		cylinders++
	}
	_, err := disk.ReplaceTable(v, catalog.SiteName, cylinderBlocks(v, cylinders, sector(v))*int64(sector(v)))
	return err
}

// FreeCylinders is the free space of a disk, in whole cylinders.
func FreeCylinders(v *disk.Volume) int64 { return v.Free(sector(v)) / cylinderBlocks(v, 1, sector(v)) }

func sector(v *disk.Volume) int { return v.Label().Geometry.Sector() }

func class(d *machine.Disk) string { return d.Label().Geometry.Name }

func cylinderBlocks(v *disk.Volume, cylinders, blockSize int) int64 {
	g := v.Label().Geometry
	return g.BlocksIn(int64(cylinders*g.Tracks), blockSize)
}

func has(v *disk.Volume, name string) bool {
	_, err := v.Open(name)
	return err == nil
}

func scratch(v *disk.Volume, names ...string) error {
	for _, name := range names {
		if f, err := v.Open(name); err == nil {
			if err := f.Scratch(); err != nil {
				return err
			}
		}
	}
	return nil
}

// IsSystemDisk reports whether a disk is one, or the beginning of one.
func IsSystemDisk(v *disk.Volume) bool { return has(v, spool.QueueName) || has(v, RecordName) }
