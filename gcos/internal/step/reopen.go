package step

import (
	"slices"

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
		return t.reel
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

// AtEnd has a function called when the step has committed or has been rolled back.
func (s *Step) AtEnd(release func()) { s.closers = append(s.closers, release) }
