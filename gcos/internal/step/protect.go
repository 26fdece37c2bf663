package step

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// An HA-type JAS protects every file of the catalogs that are linked to it, whatever its
// JOURNAL option and however it is opened, except libraries.

// Override is the return code for such a file on a VBO disk.
const Override rc.Code = "OVRVIOL"

// HAState is how a JAS stands on this member. It is zero for one that is not of HA type.
func (s *Site) HAState(name jas.Name) JASState {
	if s.Complex == nil || name == "" {
		return JASState{}
	}
	return s.Complex.JAS(name)
}

func (s *Site) inactive(name jas.Name) error {
	if other := s.HAState(name).Other; other != "" {
		return rc.FuncNav.Errorf("%s JAS is ACTIVE on member %s, and not on this one", name, other)
	}
	return rc.FuncNav.Errorf("%s JAS is not ACTIVE on this member: SSRV %[1]s starts it", name)
}

// readsUnprotected reports whether the file may be read with no JAS to answer for it.
func (p Place) readsUnprotected() bool {
	dual := p.Entry.DualShare
	return cmp.Or(p.Share, p.Entry.Share, catalog.Normal) != catalog.Normal && (dual == catalog.OneWrite || dual == catalog.Free)
}

// A form is what the rules ask of a file and its disk.
type form struct{ library, vbo bool }

// formOf is zero if the disk cannot tell. Its error comes when the file is opened.
func (s *Site) formOf(p Place) (is form) {
	d, err := s.Machine.MountDisk(p.Volume())
	if err != nil {
		return form{library: p.Member != ""}
	}
	defer d.Release()
	f, err := d.Open(p.Label)
	return form{library: err == nil && isLibrary(f), vbo: d.Label().Geometry.Org == disk.VBO}
}

func isLibrary(f *disk.File) bool {
	label, err := ufas.DecodeLabel(f.Name(), f.Label())
	return err == nil && label.Library != ""
}

// Protect applies the rules of a coupled site to a file that the step is about to read or
// change, and connects the step to the HA-type JAS that protects it.
func (s *Step) Protect(p Place, write bool) error {
	if !s.Coupled() || s.forked {
		return nil
	}
	return s.protect(p, write, s.formOf(p))
}

// ProtectEntry is Protect for deleting a file or changing its entry, which even one on a VBO disk allows.
func (s *Step) ProtectEntry(p Place) error {
	if !s.Coupled() {
		return nil
	}
	return s.protect(p, true, form{library: s.formOf(p).library})
}

func (s *Step) protect(p Place, write bool, is form) error {
	if !s.Coupled() || s.forked || p.Status == Temporary || p.Tape() {
		return nil
	}
	if err := s.Severed(); err != nil {
		return err
	}
	// The images of a library that has After protection can be in no other journal.
	journalized := p.Protection().Redoes() || p.Entry.Journal.Redoes()
	if is.library && !(write && journalized) || !write && p.readsUnprotected() {
		return nil
	}
	if err := s.checkCatalog(p); err != nil {
		return err
	}
	name := s.Catalog.Link(p.Label)
	if !s.HAState(name).HA {
		return s.useLocal(p, name)
	}
	if is.vbo {
		return Override.Errorf("%s is on the VBO disk %s, and %s JAS protects files on FBO and FSA disks only", p.Name, p.Volume(), name)
	}
	return s.useHA(p.Name, name)
}

// reject gives the JOR the line for a file, once.
func (s *Step) reject(line message.Line, err error) error {
	if !s.warned[line.Text] {
		s.warned[line.Text] = true
		s.Job.Report(line)
	}
	return err
}

func (s *Step) checkCatalog(p Place) error {
	private, attached := s.Catalog.PrivateOf(p.Label)
	if !attached {
		return s.checkUnattached(p)
	}
	if private.NoAutoAttach && s.HAState(private.JAS).HA {
		return s.reject(message.HANotAutoAttached.With(p.Name), rc.FuncNav.Errorf("%s is linked to %s JAS and is not auto-attachable: give CATMODIF %[1]s AUTOATT", private.Name, private.JAS))
	}
	return s.CheckLinkAgreed(private.Name)
}

// CheckLinkAgreed refuses a private catalog that the other member has linked otherwise.
func (s *Step) CheckLinkAgreed(private string) error {
	if !s.Coupled() {
		return nil
	}
	own := s.Catalog.Link(private)
	if last, err := s.Catalog.LastLink(private); err == nil && last != own {
		return s.reject(message.InconsistentLink.With(private), rc.ShlvViol.Errorf("%s is linked to %s JAS on member %s, and to %s JAS here: give MNJAS %[2]s COMMAND='LINK CATNAME=%[1]s'", private, last, s.other(), own))
	}
	return nil // whatever reads the catalog meets its error
}

// checkUnattached looks for a catalog of the file that only the other member has
// attached: on every disk within reach if the file is uncataloged, and else on its own.
func (s *Step) checkUnattached(p Place) error {
	if !s.hasHAJAS() || !strings.Contains(p.Label, ".") {
		return nil
	}
	volumes := p.Media
	if p.Status != Cataloged {
		shelf, _ := s.Machine.Shelf() // then its disk is not found either
		volumes = nil
		for _, medium := range slices.DeleteFunc(shelf, func(m machine.Medium) bool { return !m.Disk }) {
			volumes = append(volumes, medium.Name)
		}
	}
	private := catalog.PrivateName(p.Label)
	for _, volume := range volumes {
		if name := s.Catalog.LinkOn(volume, private); s.HAState(name).HA {
			return s.reject(message.CatalogUnknown.With(p.Name), rc.FuncNav.Errorf("%s, on %s, is linked to %s JAS, and this member has not attached it: give BUILD_CATALOG %[1]s MEDIA=%[2]s, and LINK", private, volume, name))
		}
	}
	return nil
}

func (s *Site) hasHAJAS() bool {
	return slices.ContainsFunc(jas.Names(), func(name jas.Name) bool { return s.HAState(name).HA })
}

// Unlocated words the error of locating or mounting a file. If its disk or its catalog is
// out of reach and its JAS is not ACTIVE, that is what matters.
func (s *Step) Unlocated(f File, err error) error {
	name := s.Catalog.Link(f.Name)
	if state := s.HAState(name); !OutOfReach(err) || !state.HA || state.Active || f.Glance || f.Member != "" || f.Status == Temporary {
		return err
	}
	return s.reject(message.JASNotStarted.With(f.Name, name), fmt.Errorf("%w; and %w", s.inactive(name), err))
}

// LocateToOpen is Locate for a file that the step is about to use.
func (s *Step) LocateToOpen(f File) (Place, error) {
	p, err := s.Locate(s.Job, f)
	return p, s.Unlocated(f, err)
}

// CheckActiveFor refuses a file of a disk that is copied or erased whole, unless its JAS is ACTIVE here.
func (s *Site) CheckActiveFor(volume disk.Name, f *disk.File) error {
	if !s.hasHAJAS() || isLibrary(f) {
		return nil
	}
	name := s.Catalog.Link(f.Name())
	if last, err := s.Catalog.LastLink(f.Name()); err == nil && s.HAState(last).HA {
		name = last
	} else if !s.HAState(name).HA {
		name = s.Catalog.LinkOn(volume, catalog.PrivateName(f.Name()))
	}
	if state := s.HAState(name); state.HA && !state.Active && strings.Contains(f.Name(), ".") {
		return fmt.Errorf("%s holds %s, which %s JAS protects, and %w", volume, f.Name(), name, s.inactive(name))
	}
	return nil
}

// ProtectCatalog comes before a private catalog is replaced or deleted.
func (s *Step) ProtectCatalog(private string) error {
	if err := s.CheckLinkAgreed(private); err != nil {
		return err
	}
	if name := s.Catalog.Link(private); s.HAState(name).HA {
		return s.useHA(private, name)
	}
	return nil
}

// CheckNotAwaited refuses to give up a file that the other member has yet to recover.
func (s *Site) CheckNotAwaited(volume disk.Name, f *disk.File) error {
	label, err := ufas.DecodeLabel(f.Name(), f.Label())
	if err != nil {
		return nil
	}
	if err = s.JAS.CheckOwn(volume, f.Name(), label.State, label.Library != ""); errors.Is(err, jas.ErrOthers) {
		return fmt.Errorf("%w; BYPASS destroys it all the same", err)
	}
	return err
}
