package jas

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"dps7/machine/rc"
)

// A file that keeps its history has, beside each After image, the image that takes it
// back. To rewind the file is to apply those of its later commits, newest first, as one
// more FRU. That FRU is journalized like any other, so a rollforward repeats it and a
// second rewind undoes it.

// KeepHistory has the file's later commits carry what a Rewind needs, until it is closed.
func (g *Guard) KeepHistory() {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	g.history = true
}

// RewindOptions say how far back to go.
type RewindOptions struct {
	// Until is the last instant that is kept. The first commit dated later is undone, and all after it.
	Until Stamp
	// Work names a file on the system volume, for the images that do not fit in memory.
	Work string
	Reader
	Progress func(images, total int64)
}

// A Rewind is what became of one file.
type Rewind struct {
	File string
	// So many Commits were undone, by these updates.
	Commits                 int64
	Puts, Rewrites, Deletes int64
	First, Last             Stamp // of those commits
	// Reached is the time of the commit whose contents the file has again, or zero if it had had none.
	Reached Stamp
	// LeftOut names the other files that those commits updated, and that keep them.
	LeftOut []string
	// Predated says that some of them are dated no later than Until: the clock was set back.
	Predated bool
	// Err is why the file cannot be rewound that far.
	Err error
}

// Rewind takes files that the unit uses with After protection back to an instant, as its
// current FRU: the caller commits. If any has an Err, none has been changed.
func (u *Unit) Rewind(ctx context.Context, uses []*Use, o RewindOptions) ([]Rewind, error) {
	files := make([]*rewinding, len(uses))
	for i, use := range uses {
		files[i] = &rewinding{use: use, index: uint64(i)}
	}
	var passes []*rewindPass
	stack := &undoStack{volume: u.j.config.System.Volume, name: o.Work}
	defer stack.close()
	for _, n := range u.j.journals {
		p := &rewindPass{n: n, until: o.Until, stack: stack, all: files, files: map[string]*rewinding{}}
		for _, f := range files {
			if f.use.guard.journal == n {
				p.files[f.use.guard.name], f.pass = f, p
			}
		}
		if len(p.files) > 0 {
			passes = append(passes, p)
		}
	}
	var err error
	for i := 0; i < len(passes) && err == nil; i++ {
		err = passes[i].run(ctx, o.Reader)
	}
	if err == nil && !slices.ContainsFunc(files, func(f *rewinding) bool { return f.Err != nil }) {
		err = u.undo(ctx, files, stack, o.Progress)
	}
	report := make([]Rewind, len(files))
	for i, f := range files {
		report[i] = f.Rewind
		report[i].File, report[i].LeftOut = f.use.guard.name, slices.Sorted(maps.Keys(f.leftOut))
	}
	return report, err
}

// A rewinding is one file's part in a Rewind.
type rewinding struct {
	use   *Use
	index uint64
	pass  *rewindPass
	found
}

// found is what a pass has found of a file so far.
type found struct {
	Rewind
	tip     Version // that its last commit made
	leftOut map[string]bool
	// The last obstacle is reported, since the instant that it suggests passes all the others.
	obstacle func() error
}

func (u *Unit) undo(ctx context.Context, files []*rewinding, stack *undoStack, progress func(images, total int64)) error {
	var done int64
	return stack.unwind(func(batch []undoImage) error {
		if progress != nil {
			progress(done, stack.images)
		}
		done += int64(len(batch))
		u.j.latch.Lock()
		defer u.j.latch.Unlock()
		for _, undo := range slices.Backward(batch) {
			f := files[undo.file]
			if undo.fru != 0 && !f.pass.undone[undo.fru] {
				continue
			}
			if err := f.use.guard.file.Apply(f.use, undo.Image); err != nil {
				if code := rc.Of(err); code == rc.DupKey || code == rc.RecNfd || code == rc.LnErr {
					err = rc.JrnalErr.Errorf("the history of %s does not match its contents: %v", f.use.guard.name, err)
				}
				return err
			}
			switch undo.Op {
			case Put:
				f.Puts++
			case Rewrite:
				f.Rewrites++
			default:
				f.Deletes++
			}
		}
		return context.Cause(ctx)
	})
}

// conclude says whether the commits that were found lead from the instant to the file's contents.
func (f *rewinding) conclude(until Stamp, gaps []hole) {
	g := f.use.guard
	now := g.lineage
	user, _ := g.journal.dir.user(g.name)
	switch {
	case g.behind():
		f.Err = rc.Conflict.Errorf("%s lacks commits that the After Journal has: ROLLFWD brings it up to them, or with ENDDATE to the instant", g.name)
	case f.Commits == 0 && now.Time <= until:
		f.Reached = now.Time
	case f.Commits > 0 && f.tip != now.Version && now.Time < f.Last:
		f.Err = rc.Conflict.Errorf("%s has been put back to its state of %v, and lacks the commits that would be undone: FILREST and ROLLFWD with ENDDATE give any other", g.name, now.Time)
	case f.Commits == 0 || f.tip != now.Version:
		f.Err = unseen(user, gaps, now.Time)
	case f.obstacle != nil:
		f.Err = f.obstacle()
	}
}

// unseen is the error for a file whose contents of some time come from no commit that was found.
func unseen(user userFile, gaps []hole, made Stamp) error {
	advice := fmt.Sprintf("UNTIL=%v is as far back as it goes; for an earlier state, FILREST and ROLLFWD with ENDDATE", made)
	for _, gap := range gaps {
		if gap.from <= made && made <= gap.to {
			return rc.Damaged.Errorf("the After Journal no longer has the commit of %s of %v, since %w: %s", user.Name, made, gap.cause, advice)
		}
	}
	for _, b := range slices.Backward(user.Breaks) {
		if b.At.Time <= made {
			return rc.Conflict.Errorf("%s: %s", (&history{name: user.Name}).describe(b), advice)
		}
	}
	return rc.Conflict.Errorf("%s was changed at %v, and this After Journal has no images of that: %s", user.Name, made, advice)
}
