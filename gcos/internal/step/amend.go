package step

import (
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
)

// A user's program may begin to write a tape or an unjournalized file at any time, so
// what a repeat needs to know of it is added to the restart point between checkpoints.

// MarkAssigned is Mark for a program that has not opened its files yet, and may have
// printed. It opens those that Mark is about, and on a repeat puts them back. One that
// cannot be opened is left for the program to hear of, if it ever asks.
func (s *Step) MarkAssigned() error {
	for _, f := range s.Files {
		if !f.Write || !f.Stored() || f.Member != "" || CheckOurs(f.Name) != nil {
			continue
		}
		p, err := s.Find(f)
		if err != nil || p.Tape() || p.Shared() || p.Protection().Undoes() {
			continue
		}
		if d, err := s.Read(p); err == nil && d.Attributes.Organization == ufas.Sequential {
			p.Code = nil // it may never be written, so its code is no cause for a warning
			if d, err := s.Modify(p); d != nil && err != nil {
				return err // it is open, and has not been put back
			}
		}
	}
	if s.restart.Records != nil || s.restart.Checkpoint > 0 {
		return nil
	}
	r, err := s.positions(Restart{})
	if err != nil || r.Records == nil {
		return err
	}
	s.restart.Records = r.Records
	return s.Amend(s.restart.Program)
}

// MayRepeat reports whether a repeat may meet what the step does now. Without REPEAT only
// a deadlock brings one about, and until the first checkpoint the step then tidies up.
func (s *Step) MayRepeat() bool { return s.Repeatable || s.restart.Checkpoint > 0 }

// Amend stores the restart point again, with another snapshot. The FRU goes on, since a
// unit that has changed nothing does the committing.
func (s *Step) Amend(snapshot []byte) error {
	s.restart.Program = snapshot
	return s.JAS.Connect(s.ID).Commit(disk.Put("", s.restart).Value)
}

// ForgetClosedTapes keeps the next checkpoint from saying that a tape which has been
// closed is still being written.
func (s *Step) ForgetClosedTapes() {
	for _, out := range s.outputs {
		// One that is open again gets its place at the checkpoint.
		if t, ok := out.(*tapeOutput); ok && t.closed {
			delete(s.restart.Tapes, t.place.IFN)
		}
	}
}

// ResumesNext reports whether opening a tape for output will go on from the checkpoint,
// which only the first opening in a run of the step does.
func (s *Step) ResumesNext(ifn string) bool {
	return s.Resumes(ifn) && !slices.ContainsFunc(s.outputs, func(out Output) bool {
		t, ok := out.(*tapeOutput)
		return ok && t.place.IFN == ifn
	})
}
