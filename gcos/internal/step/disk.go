package step

import (
	"cmp"
	"errors"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Disk is a disk file that a step has open. It stays open until the step ends.
type Disk struct {
	*ufas.Handle
	Place
	Attributes ufas.Attributes
	labelled   *code.Page
	Use        *jas.Use // nil unless it is open for update

	readers   int  // streams that have not reached their end
	rewritten bool // by other than an append, in this FRU
	failed    bool
}

// File is the open file.
func (d *Disk) File() *ufas.File { return d.Handle.File() }

// Read opens a disk file for input.
func (s *Step) Read(p Place) (*Disk, error) { return s.openDisk(p, "") }

// Rebuild opens a disk file for a utility that changes it in one FRU. Whatever
// its JOURNAL option, a failure leaves it as it was. Unless journaled, the After
// Journal is not written.
func (s *Step) Rebuild(p Place, journaled bool) (*Disk, error) {
	switch {
	case !journaled:
		return s.openDisk(p, jas.Before)
	case p.Protection().Redoes():
		return s.openToChange(p, jas.Both)
	}
	return s.openToChange(p, jas.Before)
}

// Rewinding opens a file for jas.Unit.Rewind.
func (s *Step) Rewinding(p Place) (*Disk, error) { return s.openDisk(p, jas.Both) }

// openToChange opens a file whose records the step will build on.
func (s *Step) openToChange(p Place, protection jas.Protection) (*Disk, error) {
	d, err := s.openDisk(p, protection)
	if _, namesake := s.Namesake(p); err != nil || namesake {
		return d, err
	}
	warn := func(m *message.Message) {
		s.Job.Report(m.With(s.Job, p.Name))
		s.Job.Console(m.With(s.Job, p.Name))
	}
	if g := d.File().Guard(); g.Behind() {
		warn(message.Behind)
	} else if protection.Redoes() && g.Strayed() {
		warn(message.Strayed)
	}
	return d, nil
}

// Namesake reports whether the name of an uncataloged file is that of a cataloged
// one, and where that is. The JAS knows files by name, and means the cataloged one.
func (s *Step) Namesake(p Place) (disk.Name, bool) {
	if p.Status != Uncataloged {
		return "", false
	}
	e, _, _ := s.Catalog.Lookup(p.Label) // a name that cannot be looked up has no entry
	if e.Media == nil {
		return "", false
	}
	return e.Media[0], true
}

func (s *Step) openDisk(p Place, protection jas.Protection) (*Disk, error) {
	right := rights.Read
	if protection != "" {
		right = rights.Write
	}
	if err := s.Need(right, p); err != nil {
		return nil, err
	}
	if err := s.checkLink(p, protection != ""); err != nil {
		return nil, err
	}
	volume, err := s.MountAll(p)
	if err != nil {
		return nil, err
	}
	if err := checkWritable(p.Name, volume); err != nil && protection != "" {
		return nil, err
	}
	elsewhere, namesake := s.Namesake(p)
	if namesake && protection.Redoes() {
		return nil, rc.Conflict.Errorf("%s on %s cannot have JOURNAL=%s: the After Journal goes by name, and the cataloged %[1]s is another file, on %[4]s", p.Name, p.Volume(), protection, elsewhere)
	}
	i := slices.IndexFunc(s.open, func(d *Disk) bool { return d.Label == p.Label })
	if i < 0 {
		open := s.Store.Open
		if p.filling {
			open = s.Store.OpenToFill
		}
		f, err := open(p.Volume(), p.Label)
		if errors.Is(err, disk.ErrNoFile) && p.Found {
			return nil, NotOnVolume(p.Name, volume)
		} else if err != nil {
			return nil, err
		}
		if err := s.checkContents(p, f); err != nil {
			f.Close()
			return nil, err
		}
		d := &Disk{Handle: f.NewHandle(nil, s.ownerFor(p)), Place: p, Attributes: f.Attributes()}
		i, s.open = len(s.open), append(s.open, d)
		s.meterDisk(d)
		s.unit.Reads(f.Guard())
		if d.labelled, err = labelCode(p, d.Attributes); err != nil {
			return nil, err
		}
	}
	switch d := s.open[i]; {
	case d.Volume() != p.Volume():
		return nil, rc.DupName.Errorf("the step has two files called %s, on %s and %s: copy one under another name", p.Name, d.Volume(), p.Volume())
	case protection == "" || d.Use != nil && d.Use.Protection() == protection:
		return d, nil
	case d.Use != nil:
		return nil, rc.Conflict.Errorf("%s is assigned as %s and as %s with different JOURNAL options", p.Name, d.IFN, p.IFN)
	case d.readers > 0:
		return nil, rc.Conflict.Errorf("%s cannot be written as %s while it is being read as %s", p.Name, p.IFN, d.IFN)
	default:
		for _, section := range d.File().Sections() {
			if err := checkWritable(p.Name, section.Disk); err != nil {
				return nil, err
			}
		}
		if d.Attributes.Library != "" && !protection.Redoes() && !p.Entry.Journal.Redoes() {
			d.File().Guard().Exempt()
		}
		if protection.Redoes() {
			if err := s.connect(p, volume, d.File().Guard().Journal()); err != nil {
				return nil, err
			}
		}
		s.checkCode(p, d.labelled)
		if p.Entry.History {
			d.File().Guard().KeepHistory()
		}
		d.Use = s.unit.Use(d.File().Guard(), protection, p.Entry.Journal.Redoes())
		if namesake {
			d.Use.Namesake()
		}
		d.Handle, d.Place = d.File().NewHandle(d.Use, s.ownerFor(p)), p
		s.meterDisk(d)
		s.offerDisks(d)
		return d, nil
	}
}

// NotOnVolume is the error for a cataloged file that its disk does not have.
func NotOnVolume(name string, d *machine.Disk) error {
	if label := d.Label().Name; label != d.Name {
		return rc.EfnUnkn.Errorf("%s is cataloged on %s, but the image of that name is labelled %s and does not have it: see that the images in volumes/ have their own names", name, d.Name, label)
	}
	return rc.EfnUnkn.Errorf("%s is cataloged on %s, which does not have it: restore it with FILREST, or PREALLOC it again", name, d.Name)
}

// ownerFor returns the step's locks if other steps may have the file too.
func (s *Step) ownerFor(p Place) *gac.Owner {
	if p.share() == catalog.Normal && !s.forked {
		return nil
	}
	return s.owner
}

// CodeFor is the code of the file's text under one description of it: the code
// given there, or else the label's.
func (d *Disk) CodeFor(p Place) *code.Page { return cmp.Or(p.Code, d.labelled) }

// checkCode warns of text that is written in another code than its label names.
func (s *Step) checkCode(p Place, labelled *code.Page) {
	if p.Code != nil && p.Code != labelled {
		s.Warn("%s IS LABELLED %s, AND IS WRITTEN IN %s: IT WILL NEED CODE= TO BE READ AS TEXT", p.Name, labelled.Name, p.Code.Name)
	}
}

func labelCode(p Place, a ufas.Attributes) (*code.Page, error) {
	page, ok := code.Named(a.Code)
	if !ok {
		return nil, rc.FuncNav.Errorf("%s is in the code %q, which this build does not know", p.Name, a.Code)
	}
	return page, nil
}

// Unfilled reports whether an error is FLNAV for a file whose load did not commit.
func Unfilled(err error) bool {
	e, ok := errors.AsType[*ufas.UnstableError](err)
	return ok && e.Unfilled
}

// Unstable reports whether an error is FLNAV for a file that is unstable.
func Unstable(err error) bool {
	_, ok := errors.AsType[*ufas.UnstableError](err)
	return ok
}
