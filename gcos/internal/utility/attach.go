package utility

import (
	"cmp"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A private catalog that another system has made is attached by cataloging a file of its
// name, and then giving that its disk and AUTOATT.

func attachCatalog(s *step.Step, a jcl.Args, placeholder catalog.Entry) error {
	name, media := placeholder.Name, a.Texts("MEDIA")
	if len(media) > 1 {
		return rc.ArgErr.Errorf("%s is on one disk", name)
	}
	d, err := s.MountDisk(disk.Name(media[0]), a.Text("DEVCLASS"))
	if err != nil {
		return err
	}
	if f, err := d.Open(name); err != nil {
		return err
	} else if len(f.Label()) > 0 {
		return storeEntry(s, a, placeholder) // a user's file that has such a name
	}
	if err := s.Rights().NeedCatalog(name); err != nil {
		return err
	}
	owner, _ := catalog.Owner(name)
	e := catalog.Entry{Name: name, NoAutoAttach: owner == "", JAS: formerLink(s, name)}
	err = whileIdle(s, name, func() error {
		_, err := s.Catalog.Attach(e, d)
		return err
	})
	if err != nil {
		return err
	}
	e, _ = s.Catalog.PrivateOf(name)
	s.Report("%s", describeEntry(e))
	remindOfLink(s, name)
	return nil
}

func remindOfLink(s *step.Step, private string) {
	if !s.Coupled() {
		return
	}
	if last, err := s.Catalog.LastLink(private); err == nil && last != s.Catalog.Link(private) {
		s.Report("THE OTHER MEMBER HAS LINKED %s TO %s JAS: ITS FILES CAN BE OPENED HERE AFTER THE SAME LINK", private, last)
	}
}

// detachCatalog is UNCATALOG of a private catalog, which the other member may go on using.
func detachCatalog(s *step.Step, name string) error {
	if owner, _ := catalog.Owner(name); owner != "" {
		return rc.Protect.Errorf("%s belongs to %s JAS", name, owner)
	}
	if s.HAState(s.Catalog.Link(name)).Active {
		return rc.Busy.Errorf("%s is linked to %s JAS, which is ACTIVE here", name, s.Catalog.Link(name))
	}
	if link := s.Catalog.Link(name); !s.HAState(link).HA {
		if err := strandedFiles(s, name); err != nil {
			return err
		}
	}
	if err := s.Catalog.Detach(name); err != nil {
		return err
	}
	s.Report("%s IS NO LONGER ATTACHED TO THIS MEMBER, AND STAYS ON ITS DISK", name)
	return nil
}

// guardJASFile comes before a file or the catalog of a JAS is changed by hand. An HA-type
// JAS must be ACTIVE here or EMPTY, and then stays so until the step ends.
func guardJASFile(s *step.Step, name string) error {
	owner, _ := catalog.Owner(name)
	giveBack, err := s.Borrow(owner)
	if err == nil {
		s.AtEnd(giveBack)
	}
	return err
}

// protectEntry comes before the entry of a file or a group is changed or dropped.
func protectEntry(s *step.Step, e catalog.Entry) error {
	if owner, _ := catalog.Owner(e.Name); owner != "" && e.Type != catalog.Private {
		return guardJASFile(s, e.Name)
	} else if !s.Coupled() || e.Type != catalog.File && e.Type != catalog.Group || e.Placeholder() {
		return nil
	}
	kind := step.KindOf(cmp.Or(e.Class, "MS"))
	return s.ProtectEntry(step.Place{File: step.File{Name: e.Name, Media: e.Media, Status: step.Cataloged}, Label: e.Name, Kind: kind, Entry: e, Found: true})
}
