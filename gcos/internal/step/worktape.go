package step

import (
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// Work, in MEDIA, stands for any work tape: one whose VOL1 has WorkOwner and that
// holds no file. Writing a header therefore takes a tape out of the pool in one
// durable act, and keeps it for its step through a crash.
const Work disk.Name = "WORK"

// WorkOwner is the owner in the label of a work tape for a kind of drive.
func WorkOwner(kind machine.Kind) string { return string(Work) + "/" + string(kind) }

// How well a tape serves as a work tape.
type fitness int

const (
	unfit fitness = iota
	onShelf
	onDrive
	begun    // an earlier run of the step had just begun to write on it
	leftover // it holds what an earlier run of the step wrote past its checkpoint
)

// takeWork claims a work tape until the step ends, asking the operator if there is none.
func (out *tapeOutput) takeWork(labels tape.Labels) (disk.Name, error) {
	s := out.s
	for {
		if volume, err := out.findWork(labels); err != nil {
			return "", err
		} else if volume != "" {
			return volume, out.noteWork(volume)
		}
		answer := "NO"
		if s.Ask != nil {
			out.unload() // VOLWORK may need the drive
			drive, _, err := s.Machine.DriveFor(out.place.Kind, Work)
			if err != nil {
				return "", err
			}
			q := Question{Line: message.MountWork.With(drive, labels, s.Job), Answers: []string{"YES", "NO"}, Automatic: "NO", Final: true}
			if answer, err = s.Ask(s.ctx, q); err != nil {
				return "", err
			}
		}
		switch {
		case answer == "YES":
		case out.writer == nil:
			return "", rc.MdNav.Errorf("%s needs a work tape, and no %s one with %v labels and a ring is free: VOLWORK makes them", out.place.Name, out.place.Kind, labels)
		default:
			return "", fmt.Errorf("%w: the file needs a reel after %s: name more in MEDIA=(...), or make work tapes with VOLWORK", tape.ErrEndOfReel, out.current.Name)
		}
	}
}

// noteWork lets a repeat know the tape, should a crash come before its labels say whose it is.
func (out *tapeOutput) noteWork(volume disk.Name) error {
	s := out.s
	if !s.MayRepeat() || slices.Contains(s.restart.Work, volume) {
		return nil
	}
	s.restart.Work = append(s.restart.Work, volume)
	return s.Amend(s.restart.Program)
}

// findWork returns no name if there is no work tape to be had.
func (out *tapeOutput) findWork(labels tape.Labels) (disk.Name, error) {
	shelf, err := out.s.Machine.Shelf()
	if err != nil {
		return "", err
	}
	fit := map[disk.Name]fitness{}
	for _, medium := range shelf {
		if !medium.Disk {
			fit[medium.Name] = out.fitness(medium.Name, labels)
		}
	}
	slices.SortStableFunc(shelf, func(a, b machine.Medium) int { return int(fit[b.Name] - fit[a.Name]) })
	for _, medium := range shelf {
		// Another step may have written on it between the look and the claim.
		if volume := medium.Name; fit[volume] != unfit && out.claim(volume) == nil && out.fitness(volume, labels) != unfit {
			out.s.Report("%s TAKES THE WORK TAPE %s", out.place.Name, volume)
			return volume, nil
		}
	}
	return "", nil
}

func (out *tapeOutput) fitness(volume disk.Name, labels tape.Labels) (fit fitness) {
	m, want := out.s.Machine, tape.Volume{Labels: labels, Serial: string(volume), Owner: WorkOwner(out.place.Kind)}
	// One that cannot be read is no work tape.
	_ = m.LookAtTape(volume, func(reel *tape.Reel) error {
		if v, err := reel.Volume(); err != nil || v != want || !reel.HasRing() {
			return err
		}
		files, err := reel.Files()
		switch {
		case err != nil:
		case len(files) == 0:
			fit = onShelf
		case len(files) > 1 || !out.s.Repeated:
		case out.writer != nil && out.leftOver(files[0]):
			fit = leftover
		case !slices.Contains(out.s.restart.Work, volume):
		case files[0].State == tape.Unfinished && files[0].Blocks == 0 && (files[0].Name == "" || files[0].Matches(out.place.Name)):
			fit = begun
		}
		return err
	})
	if fit == unfit || slices.Contains(out.set, volume) {
		return unfit
	}
	if name, _ := out.s.SecondaryOn(volume); name != "" {
		return unfit
	}
	if slices.ContainsFunc(m.Drives(), func(d machine.DriveStatus) bool { return d.Medium == volume }) {
		return max(fit, onDrive)
	}
	return fit
}

// claim holds, until the step ends, a reel that it did not name.
func (out *tapeOutput) claim(volume disk.Name) error {
	grant, waitsFor, err := out.s.Shares.Try(out.s.Job.String(), []share.Claim{{Volume: volume}})
	if err == nil && grant == nil {
		err = rc.Busy.Errorf("%s needs %s", out.place.Name, waitsFor.Text)
	}
	out.s.AtEnd(grant.Release)
	return err
}

// returnWork makes work tapes again of those that a file took and never finished,
// unless a repeat of the step may want them.
func (out *tapeOutput) returnWork() (err error) {
	if out.closed || out.s.MayRepeat() {
		return nil
	}
	for _, volume := range out.set {
		if !slices.Contains(out.place.Media, volume) {
			failure := out.s.Machine.LabelTape(volume, volume, tape.Volume{Labels: out.labels, Serial: string(volume), Owner: WorkOwner(out.place.Kind)})
			if err = errors.Join(err, failure); failure == nil {
				out.s.Report("%s IS A WORK TAPE AGAIN", volume)
			}
		}
	}
	return err
}
