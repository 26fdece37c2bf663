package step

import (
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/ufas"
)

// A user's program opens a file when it likes, closes it, and may open it again in
// another mode, all in one FRU.

// Shared reports whether other steps may use the file at the same time, under locks.
func (p Place) Shared() bool { return p.share() != catalog.Normal }

// Modify is Update for a file that the step may have updated already.
func (s *Step) Modify(p Place) (*Disk, error) {
	if i := slices.IndexFunc(s.open, func(d *Disk) bool { return d.Label == p.Label && d.IFN == p.IFN && d.Use != nil }); i >= 0 {
		return s.open[i], nil
	}
	return s.Update(p)
}

// ModifyToFill is Modify for a file whose records are about to be replaced. It may be
// one that waits for its first load, or an unstable one, which loses its contents.
func (s *Step) ModifyToFill(p Place) (*Disk, error) {
	p.filling = true
	delete(s.restart.Records, p.IFN)
	d, err := s.Modify(p)
	if Unstable(err) {
		if err = s.Store.Discard(p.Volume(), p.Label); err == nil {
			s.Report("%s WAS UNSTABLE, AND ITS OLD CONTENTS ARE DISCARDED", p.Name)
			d, err = s.Modify(p)
		}
	}
	return d, err
}

// AllocateDescribed is AllocateFor, for a user's program: the JOR says so if the file goes again.
func (s *Step) AllocateDescribed(p Place, a ufas.Attributes) (Place, error) {
	p, err := s.AllocateFor(p, s.Fit(p, a), Size{})
	if err == nil {
		deallocate := s.onFailure[len(s.onFailure)-1]
		s.onFailure[len(s.onFailure)-1] = func() error {
			err := deallocate()
			if err == nil {
				s.Report("%s IS DEALLOCATED AGAIN: THE STEP THAT MADE IT COMMITTED NOTHING", p.Name)
			}
			return err
		}
	}
	return p, err
}

// Clear is the Handle's Empty, noting that repositioning cannot bring records back.
func (d *Disk) Clear() error {
	d.rewritten = d.rewritten || d.Records() > 0
	return d.Empty()
}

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

// TryInput is Input, and TryOutput is Output, for a program that goes on if they fail.
func (s *Step) TryInput(f File) (_ Input, err error) {
	defer s.unmountSince(len(s.tapes), &err)
	return s.Input(f)
}

func (s *Step) TryOutput(f File, like Format, mode OutputMode) (_ Output, err error) {
	defer s.unmountSince(len(s.tapes), &err)
	return s.Output(f, like, mode)
}

func (s *Step) unmountSince(mounted int, failure *error) {
	for *failure != nil && len(s.tapes) > mounted {
		s.releaseTape(s.tapes[mounted])
	}
}

// CloseInput lets go of an input that may not have been read to its end.
func (s *Step) CloseInput(in Input) {
	switch in := in.(type) {
	case *tapeInput:
		s.releaseTape(in.current)
	case *diskInput:
		in.done()
	case *memberInput:
		in.done()
	}
}

// ReelOf says which of its file's reels an input has reached, from 1. It is zero for
// one that is not on tape.
func ReelOf(in Input) int {
	if t, ok := in.(*tapeInput); ok {
		return slices.Index(t.place.Media, t.current.Name) + 1
	}
	return 0
}

// EndReel makes an output go on to its next reel, if it is on tape.
func EndReel(out Output) error {
	if t, ok := out.(*tapeOutput); ok {
		return t.fail(t.writer.EndReel())
	}
	return nil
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

// For opens the library again for reading, for another step or a process.
func (l *Library) For(s *Step) (*Library, error) {
	d, err := s.Read(l.p)
	return &Library{l.Name, l.Type, s, d, l.p}, err
}

// AtEnd has a function called when the step has committed or has been rolled back.
func (s *Step) AtEnd(release func()) { s.closers = append(s.closers, release) }
