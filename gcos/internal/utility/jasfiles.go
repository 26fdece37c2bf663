package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// This file has what an administrator does by hand to the files of a JAS.

// whileIdle makes a change to a name. If that is a JAS's, nothing may be using
// the JAS, which reads its directory anew afterwards. The change must not call the JAS.
func whileIdle(s *step.Step, name string, change func() error) error {
	owner, _ := catalog.Owner(name)
	if owner == "" {
		return change()
	}
	err := s.JAS.Journal(owner).Discard(change)
	if hasFault(err, jas.Inactive) {
		return change() // nothing here uses it
	} else if rc.Of(err) == rc.Busy {
		return fmt.Errorf("%s belongs to %s JAS: %w", name, owner, err)
	}
	return err
}

// isJASFile reports whether a name is that of a directory or of a journal file.
func isJASFile(name string) bool {
	_, role := catalog.Owner(name)
	return role == catalog.JASDirectory || role == catalog.JournalFile
}

// checkJASCatalog keeps the files of a private JAS out of SITE.CATALOG.
func checkJASCatalog(s *step.Step, name jas.Name) error {
	if _, ok := s.Catalog.PrivateOf(name.Directory()); !ok && name != jas.Sys {
		return rc.EfnUnkn.Errorf("there is no %s.CATALOG: restore it, or make it with BUILD_CATALOG", name)
	}
	return nil
}

// listedFile finds a journal file, or either copy of one, in a directory.
func listedFile(d jas.Description, name string) (jas.FileStatus, bool) {
	for _, f := range slices.Concat(d.Active, d.Available) {
		if f.Name == name || f.Copy != "" && f.JAS.JournalFile(1, f.Copy) == name {
			return f, true
		}
	}
	return jas.FileStatus{}, false
}

func hasFault(err error, kind jas.FaultKind) bool {
	fault, ok := errors.AsType[*jas.Fault](err)
	return ok && fault.Kind == kind
}

// catalogJASFile catalogs a directory or a journal file where it is found.
func catalogJASFile(s *step.Step, a jcl.Args, name string) error {
	owner, kind := catalog.Owner(name)
	if step.Journal(a, "JOURNAL").Undoes() || a.Flag("HISTORY") {
		return rc.TpUnkn.Errorf("%s cannot be journalized: it belongs to %s JAS", name, owner)
	}
	if len(a.Texts("MEDIA")) > 1 {
		return rc.ArgErr.Errorf("%s is on one volume", name)
	}
	var given disk.Name
	if a.Has("MEDIA") {
		given = disk.Name(a.Texts("MEDIA")[0])
	}
	locate := locateJournalFile
	if kind == catalog.JASDirectory {
		locate = locateDirectory
	}
	e, err := locate(s, name, given, a.Text("DEVCLASS"))
	if err != nil {
		return err
	}
	if share := catalog.Share(a.Text("SHARE")); share != "" && share != cmp.Or(e.Share, catalog.Normal) {
		s.Warn("SHARE=%s HAS NO EFFECT ON %s", share, name)
	}
	return putEntry(s, e)
}

// locateDirectory looks on every disk, if none is given.
func locateDirectory(s *step.Step, name string, volume disk.Name, class string) (e catalog.Entry, err error) {
	if volume == "" {
		switch found, err := disksWith(s, name); {
		case err != nil:
			return e, err
		case len(found) == 0:
			return e, rc.EfnUnkn.Errorf("no disk on the shelf has %s: put its disk back, or restore it with FILREST", name)
		case len(found) > 1:
			return e, rc.ArgErr.Errorf("there is a %s on each of %s: give MEDIA", name, step.JoinMedia(found))
		default:
			volume = found[0]
		}
	}
	d, err := s.MountDisk(volume, class)
	if err == nil {
		_, err = d.Open(name)
	}
	if err != nil {
		return e, err
	}
	owner, _ := catalog.Owner(name)
	return catalog.DirectoryEntry(owner, d.Label().Geometry.Name, volume), nil
}

func disksWith(s *step.Step, name string) (found []disk.Name, err error) {
	media, err := s.Machine.Shelf()
	for _, m := range media {
		if !m.Disk {
			continue
		}
		if d, err := s.Machine.MountDisk(m.Name); err == nil {
			if _, err := d.Open(name); err == nil {
				found = append(found, m.Name)
			}
			d.Release()
		}
	}
	return found, err
}

// locateJournalFile takes the volume from the name. A file that the directory
// lists need not be within reach.
func locateJournalFile(s *step.Step, name string, given disk.Name, class string) (e catalog.Entry, err error) {
	owner, volume, _ := jas.ParseJournalFile(name)
	if given != "" && given != volume {
		return e, rc.ArgErr.Errorf("by its name %s is on %s, not on %s", name, volume, given)
	}
	described, _ := s.JAS.Journal(owner).Describe() // with no directory, the volume has to tell
	f, listed := listedFile(described, name)
	medium, missing := s.Machine.Find(volume)
	switch {
	case missing != nil && !listed:
		return e, missing
	case missing == nil && !medium.Disk, f.Secondary:
		class = cmp.Or(class, described.Parameters.SecondaryClass, "MT/T9")
		if step.KindOf(class) == machine.DiskDrive || name != owner.JournalFile(1, volume) {
			return e, rc.ArgErr.Errorf("%s is a tape, whose one journal file is %s", volume, owner.JournalFile(1, volume))
		}
		if listed && !f.Active && described.Fault == nil {
			return e, rc.Conflict.Errorf("%s is available, and only active secondary files are cataloged", name)
		}
		return catalog.JournalEntry(name, class, volume), nil
	case missing != nil:
		return catalog.JournalEntry(name, described.Parameters.PrimaryClass, volume), nil
	}
	d, err := s.MountDisk(volume, class)
	if err == nil && !listed {
		_, err = d.Open(name)
	}
	if err != nil {
		return e, err
	}
	return catalog.JournalEntry(name, d.Label().Geometry.Name, volume), nil
}

// checkUnneeded refuses, without BYPASS, to give up an active journal file or a
// directory that lists one.
func checkUnneeded(s *step.Step, a jcl.Args, name string) error {
	owner, kind := catalog.Owner(name)
	d, err := s.JAS.Journal(owner).Describe()
	f, _ := listedFile(d, name)
	switch {
	case a.Flag("BYPASS"), hasFault(err, jas.NotCreated) && kind == catalog.JournalFile:
		return nil
	case err != nil || d.Fault != nil:
		return rc.Protect.Errorf("%s may be needed, since %v; BYPASS gives it up anyway", name, cmp.Or(err, d.Fault))
	case kind == catalog.JASDirectory && len(d.Active) > 0:
		return rc.Protect.Errorf("%s lists the active journal file %s: save the journalized files and RECYCLE it, or give BYPASS", name, d.Active[0].Name)
	case f.Active:
		return rc.Protect.Errorf("%s is an active journal file: save the journalized files and RECYCLE it, or give BYPASS", name)
	}
	return nil
}

// deleteJASFile deletes a directory or a journal file, and its entry. Of a file on
// tape, or on a disk that is lost, it deletes the entry.
func deleteJASFile(s *step.Step, a jcl.Args, f step.File) error {
	p, err := s.Locate(s.Job, f)
	switch {
	case err != nil:
		return err
	case !p.Found && (p.Media == nil || p.Tape()) && s.Repeated:
		return nil
	case !p.Found && (p.Media == nil || p.Tape()):
		return s.Catalog.Unknown(f.Name)
	}
	if err := guardJASFile(s, f.Name); err != nil {
		return err
	}
	if owner, _ := catalog.Owner(f.Name); !p.Found && !s.HAState(owner).HA {
		if err := s.CheckJournalFile(p.Volume(), f.Name); err != nil {
			return err
		}
	}
	var blocks *disk.File
	if _, err := s.Machine.Find(p.Volume()); !p.Tape() && (err == nil || !p.Found) {
		d, err := s.Mount(p)
		if err != nil {
			return err
		}
		if blocks, err = d.Open(f.Name); err != nil && !p.Found && !s.Repeated {
			return err
		}
	}
	if err := checkUnneeded(s, a, f.Name); err != nil {
		return err
	}
	err = whileIdle(s, f.Name, func() (err error) {
		if blocks != nil {
			err = blocks.Scratch()
		}
		if err == nil && p.Found {
			err = s.Catalog.Remove(f.Name)
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case blocks != nil:
		s.Report("%s DEALLOCATED FROM %s", f.Name, p.Volume())
	default:
		s.Report("%s UNCATALOGED", f.Name)
	}
	owner, _ := catalog.Owner(f.Name)
	d, _ := s.JAS.Journal(owner).Describe() // with no directory, nothing lists it
	switch listed, ok := listedFile(d, f.Name); {
	case listed.Active && blocks != nil:
		s.Warn("ITS AFTER IMAGES ARE LOST: SAVE EVERY FILE THAT %s JAS PROTECTS", owner)
	case ok && !listed.Active:
		s.Report("%s STILL LISTS IT, AND MAY USE IT AGAIN: THE MNJAS COMMAND MODIFY_MEDIA REMOVES MEDIA", owner.Directory())
	}
	return nil
}

// checkJASDisk refuses, without BYPASS, to erase a disk that has files of a JAS.
func checkJASDisk(a jcl.Args, d *machine.Disk) error {
	for _, f := range d.Files() {
		switch owner, kind := catalog.Owner(f.Name()); {
		case a.Flag("BYPASS"):
		case kind == catalog.JournalFile:
			return rc.Protect.Errorf("%s holds the After Journal of %s JAS: give BYPASS to destroy it, and then save every journalized file", d.Name, owner)
		case owner != "":
			return rc.Protect.Errorf("%s holds %s, which %s JAS needs: move it with FILSAVE and FILREST, or give BYPASS to destroy it", d.Name, f.Name(), owner)
		}
	}
	return nil
}
