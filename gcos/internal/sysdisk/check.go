package sysdisk

import (
	"errors"
	"fmt"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine"
)

// Check reads the tables of a system disk, apart from those that a system running on it
// has open. The note says what a disk is that is not the running one.
func Check(d *machine.Disk, running bool) (note string, err error) {
	r, err := Read(d.Volume)
	if err != nil {
		return "", err
	}
	if unfinished := r.checkFinished(d.Name); unfinished != nil {
		return unfinished.Error(), nil
	}
	faults := []error{config.Check(d.Volume)}
	if r.Layout != nil {
		for _, name := range []string{LibraryName, BackingName} {
			_, err := d.Open(name)
			faults = append(faults, err)
		}
	}
	var tables []string
	if has(d.Volume, keptDirectory) {
		tables = append(tables, keptDirectory)
	}
	if !running {
		tables = append(tables, catalog.SystemName, catalog.SiteName, spool.QueueName, erlog.Name, jas.ControlName)
		if note = fmt.Sprintf("%s is a system disk that the site is not loaded from", d.Name); r.Standby != "" && r.Role == Holder {
			note += ": it has a spare system, for TCRF"
		} else if r.AsOf != 0 {
			note += fmt.Sprintf(": its copy of the catalogs is as of %v", r.AsOf)
		}
	}
	for _, name := range tables {
		_, err := readTable(d.Volume, name)
		faults = append(faults, err)
	}
	return note, errors.Join(faults...)
}
