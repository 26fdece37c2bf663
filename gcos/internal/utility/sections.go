package utility

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/chain"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

// What the utilities that take a whole disk do with the sections of multi-volume files.

// A stillEntry is what is to be copied of one VTOC entry, on a disk that no step is using.
type stillEntry struct {
	label []byte
	used  int64 // blocks, from the first
	// allSound says that a block that is not is damage, and not space that was never written.
	allSound bool
}

// inspectEntry gives a stable UFAS file the lineage of a save, and the CIs that it uses
// on this disk. Any other entry is to be copied as it is. Done is SAVED or COPIED.
func inspectEntry(s *step.Step, volume disk.Name, f *disk.File, done string) (stillEntry, error) {
	asItIs, section, first := stillEntry{label: f.Label(), used: f.Blocks()}, chain.Of(f), volume
	if section.Later() {
		if note := StrayNote(s.Machine, volume, f); note != "" {
			s.Warn("%s. IT IS %s AS IT IS", note, done)
			return asItIs, nil
		}
		first = section.First
	} else if !ufas.IsLabel(asItIs.label) {
		return asItIs, nil
	}
	if err := s.CheckActiveFor(volume, f); err != nil {
		return asItIs, err
	}
	open, err := s.Store.Open(first, f.Name())
	asItIs.label, asItIs.used = f.Label(), f.Blocks() // opening it may have recovered it
	switch {
	case step.Unstable(err):
		s.Warn("%s IS UNSTABLE, AND IS %s SO", f.Name(), done)
		return asItIs, nil
	case chain.Incomplete(err):
		s.Warn("%v. THE SECTION ON %s IS %s AS IT IS", err, volume, done)
		return asItIs, nil
	case err != nil:
		return asItIs, err
	}
	defer open.Close()
	if section = chain.Of(f); section == nil {
		err = open.Verify()
	} else {
		err = announceSection(s, open, volume, done)
	}
	if err != nil {
		return asItIs, err
	}
	e := stillEntry{label: asItIs.label, used: usedOn(open, volume), allSound: true}
	if section.Later() {
		return e, nil
	}
	save, err := open.Guard().BeginSave(false)
	label := ufas.Label{Attributes: open.Attributes(), State: open.Label(), Section: section}
	label.State.Lineage = save.Lineage
	e.label = label.Encode()
	return e, err
}

func announceSection(s *step.Step, f *ufas.File, volume disk.Name, done string) error {
	s.JAS.Latch().Lock()
	updating := f.Guard().Token() != 0
	s.JAS.Latch().Unlock()
	if updating {
		return rc.Busy.Errorf("%s has a section on %s, and is being updated by a step that does not name that disk", f.Name(), volume)
	}
	var volumes []disk.Name
	for _, p := range f.Sections() {
		volumes = append(volumes, p.Disk.Name)
	}
	s.Announce(message.Text("%s LIES ON %s: SECTION %d IS %s, AND IS OF USE ONLY WITH THE OTHERS AS THEY ARE NOW",
		f.Name(), step.JoinMedia(volumes), 1+slices.Index(volumes, volume), done))
	return nil
}

// usedOn counts the CIs in use that a file has on one of its disks.
func usedOn(f *ufas.File, volume disk.Name) int64 {
	end, _, _ := f.Extent()
	for _, p := range slices.Backward(f.Sections()) {
		if p.Disk.Name == volume {
			return max(0, end-p.Start)
		}
		end = min(end, p.Start)
	}
	return 0
}

// StrayNote describes a later section that is not known to be part of a file. For
// any other entry it is empty.
func StrayNote(m *machine.Machine, volume disk.Name, f *disk.File) string {
	section := chain.Of(f)
	if !section.Later() {
		return ""
	}
	switch owner, err := chain.Owner(m, volume, f); {
	case err != nil:
		return fmt.Sprintf("%s on %s is section %d of a file that starts on %s, and %v", f.Name(), volume, section.Number, section.First, err)
	case owner == nil:
		return fmt.Sprintf("%s on %s is a stray section, which no file on %s lists: DEALLOC (%[1]s, MEDIA=%[2]s) frees its space", f.Name(), volume, section.First)
	}
	return ""
}

// checkSections is checkErasable's part for the files that lie on other disks too.
func checkSections(s *step.Step, a jcl.Args, d *machine.Disk) error {
	for _, f := range d.Files() {
		section, data := chain.Of(f), f.Label()
		if section.Later() {
			data, _ = chain.Owner(s.Machine, d.Name, f) // if that cannot be told, the file is unavailable as it is
		}
		label, err := ufas.DecodeLabel(f.Name(), data)
		if section == nil || err != nil || !slices.Contains(label.Section.Volumes(), d.Name) {
			continue
		}
		if err := checkExpired(s, a, f.Name(), label.Expires); err != nil {
			return err
		}
		s.Announce(message.Text("SECTION %d OF %s, WHICH LIES ON %s, IS ERASED", section.Number, f.Name(), step.JoinMedia(label.Section.Volumes())))
	}
	return nil
}

// reportSections says, of each section that has been put on a disk, whether its file is whole.
func reportSections(s *step.Step, d *machine.Disk) {
	for _, f := range d.Files() {
		section, first := chain.Of(f), d.Name
		if section == nil {
			continue
		}
		if section.Later() {
			if StrayNote(s.Machine, d.Name, f) != "" {
				s.Warn("SECTION %d OF %s IS RESTORED, BUT IS PART OF NO FILE UNTIL SECTION 1, FROM %s, LISTS %s", section.Number, f.Name(), section.First, d.Name)
				continue
			}
			first = section.First
		}
		volumes, _, err := s.Reached(step.Place{File: step.File{Media: []disk.Name{first}}, Label: f.Name()})
		if err != nil {
			s.Warn("SECTION %d IS RESTORED, BUT %v", section.Number, err)
		} else {
			s.Announce(message.Text("%s IS WHOLE, ON %s", f.Name(), step.JoinMedia(volumes)))
		}
	}
}

// laterExtents is FILLIST's part for the sections after the first.
func (l *listing) laterExtents(first *disk.File, all bool) {
	section := chain.Of(first)
	if section == nil {
		return
	}
	for i, link := range section.Next {
		l.line("  SECTION %d MEDIA=%s FROM CI %d", i+2, link.Volume, link.Start)
		d, err := l.s.Machine.MountDisk(link.Volume)
		if err != nil {
			continue // the file's status has said so
		}
		if f, err := d.Open(first.Name()); err == nil && chain.Of(f).Later() && chain.Of(f).ID == section.ID {
			l.extents(f, all)
		}
		d.Release()
	}
}

// startsOn reports whether a file must be on a volume because of its entry alone. Any reel
// must have its part, but a disk file need not have reached its later disks.
func startsOn(e catalog.Entry, volume disk.Name) bool {
	at := slices.Index(e.Media, volume)
	return at == 0 || at > 0 && step.KindOf(e.Class) != machine.DiskDrive
}

// needsDisk reports whether a cataloged file starts on a disk, or has gone on to it.
func needsDisk(s *step.Step, e catalog.Entry, volume disk.Name) bool {
	if slices.Index(e.Media, volume) <= 0 {
		return startsOn(e, volume)
	}
	d, err := s.Machine.MountDisk(e.Media[0])
	if err != nil {
		return false
	}
	defer d.Release()
	f, err := d.Open(e.Name)
	return err == nil && chain.Of(f) != nil && slices.Contains(chain.Of(f).Volumes(), volume)
}
