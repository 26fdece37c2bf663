package jas

import (
	"context"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// RollforwardOptions select the images to apply.
type RollforwardOptions struct {
	Begin, End Stamp // zero when not given
	// SkipErrors is how many images in a row may fail before a file is given up.
	SkipErrors int
	Progress   func(images int64)
}

// A Rollforward is what became of one file.
type Rollforward struct {
	File                    string
	Commits                 int64
	Puts, Rewrites, Deletes int64
	First, Last             Stamp // of the commits applied
	Errors                  int64
	// Warnings say why the result may differ from the state that was committed;
	// Inexact, that it does.
	Warnings []string
	Inexact  bool
	Err      error // the file is as it was before
}

const keptWarnings = 20

// A target is a file that is being brought forward.
type target struct {
	*Rollforward
	use      *Use
	history  *history
	path     *path
	failures int // in a row
}

// Rollforward applies committed After images to files that the unit uses with
// Before protection, as part of its current FRU: the caller commits.
func (u *Unit) Rollforward(ctx context.Context, uses []*Use, o RollforwardOptions) ([]Rollforward, error) {
	j := u.j
	report := make([]Rollforward, len(uses))
	var targets []*target
	var histories []*history
	j.latch.Lock()
	j.drain()
	from := j.after.here().Seq
	for i, use := range uses {
		g := use.guard
		report[i].File = g.name
		if report[i].Err = j.checkStart(g, o); report[i].Err != nil {
			continue
		}
		user, _ := j.dir.user(g.name)
		h := &history{name: g.name, start: g.lineage, idle: user.idleThrough(g.lineage.Since)}
		if o.Begin > g.lineage.Saved {
			h.skipUntil = o.Begin
		}
		targets, histories = append(targets, &target{Rollforward: &report[i], use: use, history: h}), append(histories, h)
		from = min(from, h.start.Since)
	}
	j.latch.Unlock()
	s, err := j.survey(position{Seq: from}, o.End, histories, recordVisitor{})
	if err != nil {
		return nil, err
	}
	for _, t := range targets {
		user, _ := j.dir.user(t.File)
		if t.path, t.Err = t.history.path(user, o.Begin, o.End); t.Err == nil {
			if t.history.cut == nil && !t.path.inexact && user.stale(t.path.end) {
				t.path.warn(false, "the last save of %s, of %v, cannot be rolled forward to these contents: save it again", t.File, user.Save.Lineage.Saved)
			}
			t.Warnings, t.Inexact = t.path.warnings, t.path.inexact
			if t.history.cut != nil {
				t.path.end.Since = max(t.history.start.Since, s.earliest(t.path.end.Since, t.path))
			}
		}
	}
	return report, j.replay(ctx, s, targets, o)
}

// checkStart refuses a file that is not the one the user must have meant.
func (j *JAS) checkStart(g *Guard, o RollforwardOptions) error {
	user, known := j.dir.user(g.name)
	switch now := g.lineage; {
	case now.Since < user.Forgotten:
		return rc.FuncNav.Errorf("FORGET_USER_FILE gave up the After images that follow these contents of %s: only a later save can be rolled forward", g.name)
	case !known:
		return rc.FuncNav.Errorf("the After Journal knows nothing of %s: it takes JOURNAL=AFTER or BOTH, and a save", g.name)
	case o.End != 0 && o.End < now.Time:
		return rc.Conflict.Errorf("%s holds a commit of %v, which is after ENDDATE: restore an earlier save first", g.name, now.Time)
	case o.Begin != 0 || !user.stale(now):
		return nil
	case now.Saved == 0:
		return rc.Conflict.Errorf("%s has not been restored from its last save, of %v: run FILREST first", g.name, user.Save.Lineage.Saved)
	default:
		return rc.Conflict.Errorf("%s was restored from a stale save, of %v; its last save is of %v: restore that one, or give BEGDATE=%v", g.name, now.Saved, user.Save.Lineage.Saved, now.Saved)
	}
}

// Media lists the volumes that a rollforward of these files will read.
func (j *JAS) Media(uses []*Use) []disk.Name {
	j.latch.Lock()
	defer j.latch.Unlock()
	files, _ := j.after.snapshot()
	var media []disk.Name
	for _, f := range files {
		needed := slices.ContainsFunc(uses, func(u *Use) bool { return u.guard.lineage.Since < f.Last.Seq })
		if needed && !slices.Contains(media, f.Volume) {
			media = append(media, f.Volume)
		}
	}
	return media
}

// replay is the second pass: it applies the images of the commits on each
// target's path. The survey has seen every hole, so one that appears now is new.
func (j *JAS) replay(ctx context.Context, s *survey, targets []*target, o RollforwardOptions) error {
	byName, end := map[string]*target{}, Seq(0)
	for _, t := range targets {
		if t.Err == nil {
			byName[t.File] = t
			for _, stretch := range t.history.stretches {
				end = max(end, stretch.to.Seq)
			}
			t.use.adopted = &t.path.end
		}
	}
	r := replayer{j: j, survey: s, targets: byName, options: o}
	if s.begins != nil && len(byName) > 0 {
		err := j.scan(*s.begins, scanner{
			piece: func(p piece) error {
				if p.Seq > end {
					return errStop
				}
				if err := context.Cause(ctx); err != nil {
					return err
				}
				return r.piece(p)
			},
			hole: func(gap hole) error {
				for _, t := range byName {
					h := t.history
					if gap.after < end && gap.last > h.idle && (h.cut == nil || gap.after+1 < h.cut.Seq) && !slices.ContainsFunc(h.holes, func(seen hole) bool { return seen.after <= gap.after && gap.last <= seen.last }) {
						return gap.cause
					}
				}
				return nil
			},
		})
		if err != nil {
			return err
		}
	}
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, t := range targets {
		if t.Err == nil && t.Inexact {
			t.use.adopted, t.use.breaks = nil, approximate
		}
		if t.Err == nil && (t.Inexact || t.path.end != t.history.start) {
			t.Err = t.use.Begin()
		}
		if t.Err != nil || !t.use.touched {
			_, _ = t.use.rollback() // a failure breaks the guard, and the commit reports it
		}
	}
	return nil
}

type replayer struct {
	j        *JAS
	survey   *survey
	targets  map[string]*target
	options  RollforwardOptions
	advances []advance
	slots    []*target
	images   int64
}

func (r *replayer) piece(p piece) error {
	advances := r.survey.spanning[p.fru]
	if p.commits && p.index == 0 {
		r.advances = r.advances[:0]
		err := p.visit(recordVisitor{advance: func(f fileRef, to, base Version) { r.advances = append(r.advances, advance{f, to, base}) }})
		if advances = r.advances; err != nil {
			return err
		}
	}
	wanted := func(f fileRef) *target {
		t := r.targets[f.name]
		if t == nil || !slices.ContainsFunc(advances, func(a advance) bool { return a.file == f && t.path.has(a.to) }) {
			return nil
		}
		return t
	}
	r.slots = r.slots[:0]
	r.j.latch.Lock()
	defer r.j.latch.Unlock()
	err := p.visit(recordVisitor{
		file: func(f fileRef) { r.slots = append(r.slots, wanted(f)) },
		image: func(slot int, image Image) error {
			if t := r.slots[slot]; t != nil && t.Err == nil {
				r.images++
				t.apply(image, p.Time, r.options.SkipErrors)
			}
			return nil
		},
		advance: func(f fileRef, _, _ Version) {
			if t := wanted(f); t != nil {
				if t.Commits++; t.Commits == 1 {
					t.First = p.Time
				}
				t.Last = p.Time
			}
		},
	})
	if r.options.Progress != nil {
		r.options.Progress(r.images)
	}
	return err
}

func (t *target) apply(image Image, at Stamp, skip int) {
	err := t.use.guard.file.Apply(t.use, image)
	switch rc.Of(err) {
	case rc.Done:
		t.failures = 0
		switch image.Op {
		case Put:
			t.Puts++
		case Rewrite:
			t.Rewrites++
		default:
			t.Deletes++
		}
	case rc.DupKey, rc.RecNfd, rc.LnErr:
		t.Errors, t.failures, t.Inexact = t.Errors+1, t.failures+1, true
		if len(t.Warnings) < keptWarnings {
			t.Warnings = append(t.Warnings, fmt.Sprintf("%v of %v not applied: %s: %v", image.Op, at, rc.Of(err), err))
		}
		if t.failures > skip {
			t.Err = fmt.Errorf("%d images in a row could not be applied, and SKIPERR is %d: %w", t.failures, skip, err)
		}
	default:
		t.Err = err
	}
}
