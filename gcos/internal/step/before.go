package step

import (
	"context"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A MediaList is the disks that ASSIGN H_BJRNL or H_BJRNL1 names.
type MediaList struct {
	Class string
	Media []disk.Name
}

// beforeUse is a program's use of the Before Journal. A utility has none: its
// rebuilds take no entry and ask nothing.
type beforeUse struct {
	// launched says that the operator has let the step run with no SYS.JRNAL.
	launched bool
	// optional has the files that the operator can let go on unprotected.
	optional []*Disk
	named    []disk.Name // in replies to JL02
}

// ActivateBeforeJournal waits for an entry in the Before Journal, if a file of the
// step needs one. It comes before the program, which therefore holds no lock while
// it waits, and so keeps no step from giving an entry up.
func (s *Step) ActivateBeforeJournal() error {
	if !slices.ContainsFunc(s.Files, s.journalizes) {
		if s.Extensions.Media != nil {
			s.Report("WARNING: H_BJRNL HAS NO EFFECT: THE STEP JOURNALIZES NO FILE")
		}
		return nil
	}
	if err := s.enter(); err != nil {
		return err
	}
	if !s.before.launched && !s.JAS.HasBeforeJournal() {
		if err := s.askWithout(); err != nil {
			return err
		}
	}
	s.unit.Ask = s.resolve
	s.assignExtensions()
	return nil
}

func (s *Step) journalizes(f File) bool {
	if !f.Write || !f.Stored() {
		return false
	}
	p, err := s.Locate(s.Job, f)
	return err == nil && !p.Tape() && (p.Protection().Undoes() || p.share() != catalog.Normal)
}

func (s *Step) enter() error {
	entry := s.unit.Enter()
	select {
	case <-entry:
		return nil
	default:
	}
	const reason = "AN ENTRY IN THE BEFORE JOURNAL (BJSIMU)"
	s.Job.Console(message.Waits.With(s.Job, reason))
	defer s.Job.Waiting(wait.For(reason), entry)()
	select {
	case <-entry:
		return nil
	case <-s.ctx.Done():
		return context.Cause(s.ctx)
	}
}

// assignExtensions takes the disks of H_BJRNL, and a spare for each that is not available.
func (s *Step) assignExtensions() {
	if s.Extensions.Media == nil {
		return
	}
	s.unit.Bypass()
	wanted := len(s.Extensions.Media)
	for _, list := range []MediaList{s.Extensions, s.SpareExtensions} {
		for _, volume := range list.Media {
			if wanted == 0 {
				return
			}
			if _, err := s.extensionRoom(volume, list.Class); err != nil {
				s.Job.Console(message.NoExtension.With(s.Job, volume, rc.Of(err)))
				s.Report("WARNING: THE BEFORE JOURNAL CANNOT BE EXTENDED ON %s: %v", volume, err)
				continue
			}
			s.unit.ExtendOn(volume)
			wanted--
		}
	}
}

// A classError says that a disk is not of the class that was given for it.
type classError struct{ error }

func (e classError) Unwrap() error { return e.error }

func (s *Site) extensionRoom(volume disk.Name, class string) (bytes int64, err error) {
	d, err := s.Machine.MountDisk(volume)
	if err != nil {
		return 0, err
	}
	defer d.Release()
	if is := d.Label().Geometry.Name; class != "" && class != is {
		return 0, classError{rc.MdNav.Errorf("volume %s is %s, not %s", volume, is, class)}
	}
	if s.Coupled() {
		if err := s.checkNotVital(d); err != nil {
			return 0, err
		}
	}
	return s.JAS.ExtensionRoom(d)
}

// RoomiestDisk picks the user disk that can take the most Before images, apart from
// those tried. It does not wait for the latch.
func (s *Site) RoomiestDisk(tried []disk.Name) (best disk.Name, found bool) {
	media, _ := s.Machine.Shelf() // then there is none
	var most int64
	for _, medium := range slices.DeleteFunc(media, func(m machine.Medium) bool { return !m.Disk }) {
		if medium.Name == s.System.Name || slices.Contains(tried, medium.Name) || !s.mayChoose(medium.Name) {
			continue
		}
		if s.hasHAJAS() && !s.shared(medium.Name) {
			continue // a takeover would not find the images
		}
		if room, _ := s.extensionRoom(medium.Name, ""); room > most {
			best, most = medium.Name, room
		}
	}
	return best, best != ""
}

// mandatory returns a file that the step may not update without Before images. Files
// under GAC come first.
func (s *Step) mandatory() (found *Disk) {
	for _, d := range s.open {
		switch {
		case d.Use == nil || !d.Use.Protection().Undoes() || slices.Contains(s.before.optional, d):
		case d.share() != catalog.Normal:
			return d
		case found == nil:
			found = d
		}
	}
	return found
}

// waive goes on unprotected until the next checkpoint. A repeat of the step cannot
// then count on a rollback, so it is told where the sequential files ended.
func (s *Step) waive() error {
	var data []byte
	for _, d := range s.before.optional {
		if d.Attributes.Organization != ufas.Sequential {
			continue
		}
		if s.restart.Records == nil {
			s.restart.Records = map[string]int64{}
		}
		s.restart.Records[d.IFN] = d.File().NewHandle(nil, nil).Records()
		data = disk.Put("", s.restart).Value
	}
	return s.unit.Waive(data)
}

// commitFRU commits, after asking for whatever room that takes.
func (s *Step) commitFRU(restart []byte) error {
	if err := s.Severed(); err != nil {
		return err
	}
	for {
		err := s.unit.Commit(restart)
		short, ok := errors.AsType[*jas.Shortage](err)
		if !ok {
			return err
		}
		if err := short.Resolve(); err != nil {
			return err
		}
	}
}
