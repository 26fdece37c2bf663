package jas

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// A ReceiverError is the fault of a tape. The transfer can go on with another.
type ReceiverError struct {
	Volume disk.Name
	Err    error
}

func (e *ReceiverError) Error() string { return fmt.Sprintf("%s: %v", e.Volume, e.Err) }
func (e *ReceiverError) Unwrap() error { return e.Err }

// receiver is the secondary file that was last written, or else the first available
// one. One that a crash interrupted is used again only if there is no other.
func (t *Transfer) receiver() (secondaryFile, bool) {
	active, available := t.n.dir.secondaryFiles()
	if n := len(active) - 1; n >= 0 && active[n].Switched == "" && !t.nextMedium {
		if active[n].Open {
			available = append(available, active[n])
		} else {
			available = slices.Insert(available, 0, active[n])
		}
	}
	i := slices.IndexFunc(available, func(f secondaryFile) bool { return !slices.Contains(t.passed, f.Volumes[0]) })
	if i < 0 {
		return secondaryFile{}, false
	}
	return available[i], true
}

func (t *Transfer) mountReceiver(p Phase, mount Mounter) (tapes []*machine.Tape, release func(), err error) {
	var releases []func()
	release = func() {
		for _, release := range releases {
			release()
		}
	}
	for _, volume := range p.receiver.Volumes {
		mounted, done, err := mount(p.Class, volume)
		if err == nil {
			tapes, releases = append(tapes, mounted), append(releases, done)
			err = t.n.checkReceiver(mounted, p.receiver)
		}
		if err != nil {
			release()
			return nil, nil, &ReceiverError{volume, err}
		}
	}
	return tapes, release, nil
}

// checkReceiver refuses a tape on which a new section would erase anything of value.
func (n *Journal) checkReceiver(t *machine.Tape, f secondaryFile) error {
	volume, err := t.Volume()
	if err != nil {
		return err
	}
	if volume.Labels != tape.IBM {
		return rc.FuncNav.Errorf("it has no labels that can be written: VOLPREP it")
	}
	files, err := t.Files()
	if err != nil {
		return err
	}
	if last := len(f.Sections) - 1; last >= 0 {
		if _, err := n.openKnown(t, f, last); err != nil {
			return err
		}
	}
	for i := len(f.Sections); i < len(files); i++ {
		file := files[i]
		owner, _, journal := ParseJournalFile(file.Name)
		expired := !file.Expires.IsZero() && file.Expires.Before(n.j.config.Machine.Now())
		if !journal && !expired && (file.Name != "" || file.State != tape.Unfinished) {
			return rc.Protect.Errorf("it holds %s, which is no journal file and has not expired: VOLPREP it if that can go", file.Name)
		}
		if journal {
			if err := n.j.Journal(owner).checkSpent(t, i+1, n); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSpent refuses to let a JAS, by, write over a section that may be the only
// place where some of this journal's images are.
func (n *Journal) checkSpent(t *machine.Tape, number int, by *Journal) error {
	release, err := n.Hold()
	defer release()
	name := n.name.JournalFile(1, t.Name)
	switch _, other := n.j.config.Machine.Members(); {
	case other != "" && (err == nil || isFault(err, NotCreated)) && n.foreignSection(t, number):
		return rc.Protect.Errorf("it holds %s, which may be a journal file of member %s: VOLPREP it there if it can go", name, other)
	case isFault(err, NotCreated):
		return nil
	case err != nil:
		return rc.Protect.Errorf("it holds %s, which may be needed, since %v", name, err)
	}
	if active, _ := n.dir.secondaryFiles(); n != by && slices.ContainsFunc(active, func(f secondaryFile) bool { return slices.Contains(f.Volumes, t.Name) }) {
		return rc.Protect.Errorf("it holds %s, an active journal file of %s JAS", name, n.name)
	}
	v := n.after.snapshot()
	r, err := openSection(t, number)
	if err != nil || r.header.ID != n.dir.state().ID || r.header.After.Seq < v.recycled.Seq {
		return nil
	}
	for err == nil {
		_, err = r.next()
	}
	if err == io.EOF && !v.holds(r.trailer) {
		return rc.Protect.Errorf("it holds images that no active file of %s JAS has: MNJAS %[1]s COMMAND='REBUILD' takes them in, or VOLPREP it if they can go", n.name)
	}
	return nil
}

// pass gives up on a receiver, if the error is its fault. With a reason, no
// later transfer adds to it either.
func (t *Transfer) pass(ctx context.Context, f secondaryFile, err error, reason string) error {
	if _, ok := errors.AsType[*ReceiverError](err); !ok {
		return err
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if errors.Is(err, machine.ErrPowerOff) {
		return machine.ErrPowerOff
	}
	t.passed = append(t.passed, f.Volumes[0])
	if f.Ordinal != 0 && reason != "" {
		f.Open, f.Switched = false, reason
		if err := t.n.update(revision{secondaries: []secondaryFile{f}}); err != nil {
			return err
		}
	}
	return err
}

// leftBehind returns the secondary file that was current, with the reason why it no longer is.
func (t *Transfer) leftBehind() []secondaryFile {
	active, _ := t.n.dir.secondaryFiles()
	active = slices.DeleteFunc(active, func(f secondaryFile) bool { return f.Switched != "" })
	for i := range active {
		switch f := &active[i]; {
		case f.Open:
			f.Open, f.Switched = false, reasonInterrupt
		case t.nextMedium:
			f.Switched = reasonRequest
		default:
			f.Switched = reasonIOError
		}
	}
	return active
}
