package gcos

import (
	"cmp"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/sysdisk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A systemDisk is the disk that the system was loaded from, and what its layout allows.
type systemDisk struct {
	sysdisk.Disk
	spool spool.Space
}

// openSystemDisk mounts the disk that the system is loaded from, and its spool.
func openSystemDisk(m *machine.Machine, options Options, say func(message.Line)) (d systemDisk, err error) {
	last := cmp.Or(m.SystemDisk(), systemVolume)
	d.Disk, err = sysdisk.Load(m, sysdisk.Request{
		Volume: cmp.Or(disk.Name(strings.ToUpper(options.SystemDisk)), last), Last: last,
		Restore: options.Restore, Clean: options.Restart == Clean, Say: say,
	})
	if err == nil {
		d.spool, err = d.OpenSpool(m, say)
	}
	return d, err
}

// mountSystemDisk is openSystemDisk for work on the tables of a system that is not loaded.
func mountSystemDisk(m *machine.Machine, options Options) (*machine.Disk, error) {
	d, err := openSystemDisk(m, options, func(message.Line) {})
	return d.Disk.Disk, err
}

// locator is jas.Config.Locate. On a disk with no After Journal, no JAS finds its directory.
func (d systemDisk) locator(catalogs *catalog.Set) func(jas.Name) (disk.Name, bool, error) {
	return func(name jas.Name) (disk.Name, bool, error) {
		volume, found, err := catalogs.LocateDirectory(name)
		if found && !d.HasAfterJournal() {
			return "", false, &rc.Error{Code: rc.FuncNav, Cause: fmt.Errorf("%s was tailored without the After Journal: JRNL=AFT or BOT gives one", d.Name)}
		}
		return volume, found, err
	}
}

// backingRoom is the bytes that BKST1SZ leaves for pre-initialized modules. It reports
// whether there is any bound.
func (d systemDisk) backingRoom() (bytes int64, bounded bool) {
	if d.Layout == nil {
		return 0, false
	}
	g := d.Label().Geometry
	return g.BlocksIn(int64((d.Layout.BackingStore-sysdisk.BackingSystem)*g.Tracks), g.Sector()) * int64(g.Sector()), true
}

func procedureNames() (names []string) {
	for _, m := range procedure.Members() {
		names = append(names, m.Name)
	}
	return names
}

// Procedures implements utility.ProcedureLister.
func (*job) Procedures() []string { return procedureNames() }

// Procedures implements utility.ProcedureLister.
func (*session) Procedures() []string { return procedureNames() }
