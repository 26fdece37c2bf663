package step

import (
	"errors"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// Connections names each JAS that a step with these files is connected to: SYS
// if it journalizes at all, and the private ones that protect its files. A
// DEFINE that takes protection away does not undo a connection.
func (s *Site) Connections(job Job, files []File) map[jas.Name]bool {
	connected := map[jas.Name]bool{}
	for _, f := range files {
		p, err := s.Locate(job, f)
		if err != nil || !f.Write {
			continue
		}
		if p.Protection().Undoes() || p.Entry.Journal.Undoes() {
			connected[jas.Sys] = true
		}
		if p.Protection().Redoes() || p.Entry.Journal.Redoes() {
			connected[s.Catalog.Link(p.Label)] = true
		}
	}
	return connected
}

// checkLink is Protect, and refuses the files of a catalog that a private JAS can no longer be sure of.
func (s *Step) checkLink(p Place, write bool) error {
	if err := s.Protect(p, write); err != nil {
		return err
	}
	private, ok := s.Catalog.PrivateOf(p.Label)
	if !ok || !private.NoAutoAttach || s.Catalog.Link(p.Label) == jas.Sys || s.HAState(private.JAS).HA {
		return nil
	}
	s.Job.Report(message.NotAutoAttached.With(p.Name))
	return rc.FuncNav.Errorf("%s is linked to %s JAS and is not auto-attachable: make it so, or link it to SYS", private.Name, private.JAS)
}

// connect applies the rules for a file whose commits are to go to an After Journal.
func (s *Step) connect(p Place, volume *machine.Disk, journal *jas.Journal) error {
	if journal.Name() != jas.Sys && volume.Label().Geometry.Org == disk.VBO {
		return rc.FuncNav.Errorf("%s is on the VBO disk %s, and %s JAS protects files on FBO and FSA disks only", p.Name, volume.Name, journal.Name())
	}
	if link := s.Catalog.Link(p.Label); s.HAState(link).HA && link != journal.Name() {
		return rc.Busy.Errorf("%s is being updated by a step that opened it before %s JAS was ACTIVE", p.Name, link)
	}
	return s.admit(p.Name, journal)
}

func (s *Step) admit(file string, journal *jas.Journal) error {
	if journal.Name() != jas.Sys {
		release, err := s.JAS.Journal(jas.Sys).Hold()
		release()
		if fault, ok := errors.AsType[*jas.Fault](err); ok && (fault.Kind == jas.NotCreated || fault.Kind == jas.Unreachable) {
			s.Job.Report(message.NoSysJAS.With(file))
			return rc.NJAft.Errorf("a step connects to %s JAS through SYS JAS, and %w", journal.Name(), err)
		}
	}
	err := journal.Admit()
	if fault, ok := errors.AsType[*jas.Fault](err); ok {
		s.reportFault(fault, rc.Of(err))
		s.note(erlog.Journal, err)
	}
	return err
}

func (s *Step) reportFault(f *jas.Fault, code rc.Code) {
	switch f.Kind {
	case jas.NotCreated:
		s.Job.Report(message.NoDirectory.With(f.JAS, f.JAS))
	case jas.Unreachable:
		if s.Job.Report(message.JASUnavailable.With(f.JAS, f.JAS)); f.JAS != jas.Sys {
			s.Job.Console(message.DirectoryUnreachable.With(f.JAS, f.JAS))
		}
	case jas.Damaged, jas.Outdated:
		s.Job.Report(message.JASDamaged.With(f.JAS))
	case jas.DirectoryFull:
		s.Job.Console(message.DirectoryFull.With(f.JAS, f.JAS))
		s.Job.Report(message.StepRejected.With(f.JAS, f.JAS))
	default:
		s.Job.Report(message.NoJournalization.With(f.JAS, code))
	}
}
