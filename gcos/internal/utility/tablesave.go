package utility

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/savefile"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

func isCatalog(s *step.Step, name string) bool {
	private, ok := s.Catalog.PrivateOf(name)
	return ok && private.Name == name
}

// isTable reports whether a name is that of a JAS directory or a private catalog.
func isTable(s *step.Step, name string) bool {
	_, kind := catalog.Owner(name)
	return kind == catalog.JASDirectory || isCatalog(s, name)
}

// readTable returns the rows that a table has at one moment.
func readTable(s *step.Step, name string) (catalog.Entry, []disk.Change, error) {
	if isCatalog(s, name) {
		return s.Catalog.Rows(name)
	}
	owner, _ := catalog.Owner(name)
	rows, err := s.JAS.Journal(owner).SaveDirectory()
	if err != nil {
		return catalog.Entry{}, nil, err
	}
	e, found, err := s.Catalog.Lookup(name)
	if err == nil && !found {
		err = s.Catalog.Unknown(name)
	}
	return e, rows, err
}

func saveTable(s *step.Step, in, out step.File) error {
	e, rows, err := readTable(s, verbatim(s, in).Name)
	switch {
	case err != nil:
		return err
	case in.Member != "":
		return rc.FuncNav.Errorf("%s is saved whole: leave out SUBFILE", in.Name)
	case in.Media != nil && !slices.Equal(in.Media, e.Media):
		return rc.Conflict.Errorf("%s is cataloged on %s, not on %s", in.Name, e.Media[0], in.Media[0])
	}
	w, err := createSave(s, out, savefile.Header{Table: &savefile.TableHeader{Entry: e, Rows: len(rows), Saved: jas.StampOf(s.Machine.Now())}})
	if err != nil {
		return err
	}
	for _, row := range rows {
		if err := w.Item(savefile.ItemRow, binary.AppendUvarint(nil, uint64(len(row.Key))), []byte(row.Key), row.Value); err != nil {
			return err
		}
	}
	s.Announce(message.Text("%s OF %s SAVED IN %s", message.Count(len(rows), "ENTRY"), in.Name, out.Name))
	return w.Close()
}

// restoreTable reads the whole save before it changes anything. The table goes on
// the volume that is named, or else where it is cataloged, or else where it was.
func restoreTable(s *step.Step, r *savefile.Reader, out step.File) error {
	saved := r.Header.Table.Entry
	switch {
	case out.Name != saved.Name:
		return rc.FuncNav.Errorf("%s is a save of %s, which can be restored under no other name", r.Name, saved.Name)
	case out.Member != "" || len(out.Media) > 1 || out.Status != "" && out.Status != step.Cataloged:
		return rc.FuncNav.Errorf("%s is restored whole, on one disk, and is cataloged", out.Name)
	}
	if err := s.Rights().NeedCatalog(out.Name); err != nil {
		return err
	}
	rows, err := r.Rows(s)
	if err != nil {
		return err
	}
	old, _, err := s.Catalog.Lookup(out.Name)
	if err != nil {
		return fmt.Errorf("%w; restore that first, or make it anew with BUILD_CATALOG", err)
	}
	d, err := s.MountDisk(slices.Concat(out.Media, old.Media, saved.Media)[0], out.Class)
	if err != nil {
		return err
	}
	owner, kind := catalog.Owner(out.Name)
	if err := checkTablePlace(s, out.Name, d); err != nil {
		return err
	}
	if kind == catalog.JASDirectory {
		err = restoreDirectory(s, owner, d, rows)
	} else {
		err = restoreCatalog(s, saved, old, d, rows)
	}
	if err != nil {
		return err
	}
	s.Report("%s RESTORED TO %s ON %s, FROM THE SAVE MADE %v", message.Count(len(rows), "ENTRY"), out.Name, d.Name, r.Header.Table.Saved)
	if old.Media != nil && old.Media[0] != d.Name && scratchIfThere(s, old.Media[0], out.Name) {
		s.Report("%s DEALLOCATED FROM %s", out.Name, old.Media[0])
	}
	if kind == catalog.JASDirectory {
		s.Report("%s JAS CANNOT JOURNALIZE UNTIL MNJAS %[1]s COMMAND='REBUILD' HAS BROUGHT ITS DIRECTORY UP TO DATE", owner)
	}
	return nil
}

func checkTablePlace(s *step.Step, name string, d *machine.Disk) error {
	owner, _ := catalog.Owner(name)
	if owner == "" {
		return cmp.Or(s.CheckRoomFor(name, d.Name), s.ProtectCatalog(name))
	}
	return cmp.Or(s.CheckForJournal(owner, d), guardJASFile(s, name))
}

// scratchIfThere deletes the copy of a table that a move has left, if it can be reached.
func scratchIfThere(s *step.Step, volume disk.Name, name string) (deleted bool) {
	d, err := s.Machine.MountDisk(volume)
	if err != nil {
		return false
	}
	defer d.Release()
	f, err := d.Open(name)
	return err == nil && f.Scratch() == nil
}

func restoreDirectory(s *step.Step, name jas.Name, d *machine.Disk, rows []disk.Change) error {
	if err := checkJASCatalog(s, name); err != nil {
		return err
	}
	return s.JAS.Journal(name).RestoreDirectory(d.Name, rows, func() error {
		if err := s.Catalog.Put(catalog.JournalsEntry(name)); err != nil {
			return err
		}
		return s.Catalog.Put(catalog.DirectoryEntry(name, d.Label().Geometry.Name, d.Name))
	})
}

// restoreCatalog keeps the link and the options of a catalog that SITE.CATALOG
// still names, since they may be newer than the save.
func restoreCatalog(s *step.Step, saved, old catalog.Entry, d *machine.Disk, rows []disk.Change) error {
	if old.Type == catalog.Private {
		saved = old
	} else if cmp.Or(saved.JAS, jas.Sys) != jas.Sys {
		if err := s.Rights().May(rights.Administrator, "restoring a catalog with its link to a JAS"); err != nil {
			return err
		}
	}
	_, had, _ := s.Catalog.Rows(saved.Name) // one that cannot be read has nothing to lose
	if err := whileIdle(s, saved.Name, func() error { return s.Catalog.Restore(saved, d, rows) }); err != nil {
		return err
	}
	if s.Coupled() && old.Type == catalog.Private {
		if err := s.Catalog.SetLastLink(catalog.Entry{Name: saved.Name, Media: []disk.Name{d.Name}}, cmp.Or(saved.JAS, jas.Sys)); err != nil {
			return err
		}
	}
	kept := map[string]bool{}
	for _, row := range rows {
		kept[row.Key] = true
	}
	for _, row := range had {
		if !kept[row.Key] {
			s.Warn("%s IS NOT IN THE SAVE, AND IS NO LONGER CATALOGED", catalog.NameOf(row))
		}
	}
	if name := cmp.Or(saved.JAS, jas.Sys); name != jas.Sys {
		s.Report("%s IS LINKED TO %s JAS", saved.Name, name)
	}
	return nil
}
