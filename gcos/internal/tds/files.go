package tds

import (
	"fmt"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

// SystemFiles are those that a session has to itself.
func (n Name) SystemFiles() []step.File {
	return []step.File{
		{IFN: "H_SWAP", Name: n.Swap(), Write: true, Exclusive: true},
		{IFN: "H_RECOV", Name: n.Recov(), Write: true, Exclusive: true},
	}
}

// openFiles opens the declared files for the whole session, if they keep the rules.
func (t *monitor) openFiles() error {
	s := t.step
	t.journal, t.protection = s.Catalog.Link(t.Name.Swap()), jas.Before
	for _, f := range s.Files {
		if !t.declares(f.IFN) {
			s.Warn("THE ASSIGN OF %s HAS NO EFFECT: THE TDS DECLARES NO SUCH FILE", f.IFN)
		}
	}
	for _, declared := range t.Files {
		p, err := t.locate(declared)
		if err != nil {
			return err
		}
		d, err := open(s, p)
		if err != nil {
			return fmt.Errorf("%s: %w", p.IFN, err)
		}
		if d.Attributes.Library != "" {
			return rc.FuncNav.Errorf("%s is a library, and a file of a TDS has records", p.Name)
		}
		t.places, t.assigned = append(t.places, p), append(t.assigned, p.File)
		if p.Write {
			t.updated = append(t.updated, d)
			t.noteProtection(d)
		}
	}
	if !t.UserJournal {
		return nil
	}
	// SWAP's record must commit in the same write as the user records.
	t.protection = jas.Both
	return s.OpenUserJournal(t.journal)
}

func open(s *step.Step, p step.Place) (*step.Disk, error) {
	if p.Write {
		return s.Update(p)
	}
	return s.Read(p)
}

func (t *monitor) locate(declared File) (p step.Place, err error) {
	s := t.step
	f, assigned := s.Assigned(declared.IFN)
	if !assigned {
		return p, rc.IfnUnkn.Errorf("the TDS %s declares the file %s, and the step has no ASSIGN for it", t.Name, declared.IFN)
	}
	if p, err = s.Find(f); err != nil {
		return p, err
	}
	if i := slices.IndexFunc(t.places, func(other step.Place) bool { return other.Label == p.Label }); i >= 0 {
		return p, rc.Conflict.Errorf("%s is assigned as %s and as %s, and a TDS has each file once", p.Name, t.places[i].IFN, p.IFN)
	}
	if p.Name == t.Name.Swap() || p.Name == t.Name.Recov() {
		return p, rc.Protect.Errorf("%s belongs to the TDS itself, and cannot be assigned to its TPRs", p.Name)
	}
	if !p.Write {
		return p, nil
	}
	if needed := declared.Integrity.lack(p.Protection()); needed != "" {
		return p, rc.Conflict.Errorf("%s has JOURNAL=%s, and INTEGRITY=%s needs %s", p.Name, p.Protection(), declared.Integrity, needed)
	}
	if journal := s.Catalog.Link(p.Label); p.Protection().Redoes() && journal != t.journal {
		s.Job.Report(message.OtherJAS.With(p.Name, journal))
		return p, rc.ShlvViol.Errorf("%s is protected by %s JAS, and the TDS %s is connected to %s JAS", p.Name, journal, t.Name, t.journal)
	}
	return p, nil
}

func (t *monitor) noteProtection(d *step.Disk) {
	switch protection := d.Use.Protection(); {
	case protection.Redoes():
		t.protection = jas.Both
	case !protection.Undoes() && t.Simultaneity > 1:
		// Two units could deadlock, and neither could give way.
		t.step.Report("%s HAS JOURNAL=NO, SO NO UNIT CAN BE ROLLED BACK: THEY RUN ONE AT A TIME", d.Name)
		t.Simultaneity = 1
	}
}

// openSystemFile opens SWAP or RECOV, as well protected as the best of the users' files.
// A cold start takes one that is unstable, without its contents.
func (t *monitor) openSystemFile(f step.File, like ufas.Attributes, cold bool) (*step.Disk, error) {
	f.Journal = t.protection
	p, err := t.step.Find(f)
	if err != nil {
		return nil, fmt.Errorf("%w; TP7PREP %s allocates the files of the TDS", err, t.Name)
	}
	open := t.step.Modify
	if cold {
		open = t.step.ModifyToFill
	}
	d, err := open(p)
	switch {
	case step.Unstable(err):
		return nil, fmt.Errorf("%w; OPTIONS='COLD' starts the TDS without its contents", err)
	case rc.Of(err) == rc.EfnUnkn:
		return nil, rc.EfnUnkn.Errorf("%s is not on %s; TP7PREP %s allocates it again", p.Name, p.Volume(), t.Name)
	case err != nil:
		return nil, err
	case !Suits(d.Attributes, like):
		return nil, rc.Conflict.Errorf("%s was not made by TP7PREP, and is left as it is", p.Name)
	}
	d.File().Guard().MakeTransient()
	return d, nil
}

// Suits reports whether a file has the form of one of a TDS's own.
func Suits(have, want ufas.Attributes) bool {
	return have.Organization == want.Organization && have.RecordSize == want.RecordSize && have.Variable == want.Variable &&
		have.Library == want.Library && slices.Equal(have.Keys, want.Keys)
}
