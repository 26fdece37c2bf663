package jas

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// RollforwardOptions select the images to apply.
type RollforwardOptions struct {
	Begin, End Stamp // zero when not given
	// SkipErrors is how many images in a row may fail before a file is given up.
	SkipErrors int
	// Like names, for a use of a copy, the file whose images it takes.
	Like map[*Use]string
	// Reader is asked for each tape twice.
	Reader
	Progress func(images int64)
}

// A Reader gets a rollforward or an extraction its journal files. Each field is optional.
// Media hears which volumes will be read. Mount is asked for each tape, and FallOver hears
// when one copy gives way to the other. Wait returns when a transfer may have let go of a file.
type Reader struct {
	Media    func(Name, []Medium)
	Mount    Mounter
	FallOver func(from, to disk.Name, cause error)
	Wait     func(*BusyError) error
}

// A Rollforward is what became of one file.
type Rollforward struct {
	File, Like              string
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
// Before protection, as part of its current FRU: the caller commits. It reads one
// After Journal, that of the first file.
func (u *Unit) Rollforward(ctx context.Context, uses []*Use, o RollforwardOptions) ([]Rollforward, error) {
	if len(uses) == 0 {
		return nil, nil
	}
	report, journals := make([]Rollforward, len(uses)), make([]*Journal, len(uses))
	for i, use := range uses {
		if report[i].File, journals[i] = use.guard.name, use.guard.journal; o.Like[use] != "" {
			report[i].Like, journals[i] = o.Like[use], u.j.JournalOf(o.Like[use])
		}
	}
	n := journals[0]
	release, err := n.holdToRead()
	defer release()
	if err != nil {
		return nil, err
	}
	var targets []*target
	var histories []*history
	from := Seq(math.MaxUint64)
	u.j.latch.Lock()
	for i, use := range uses {
		t := &target{Rollforward: &report[i], use: use}
		if t.history, t.Err = n.startOf(t, journals[i], histories, o); t.Err == nil {
			targets, histories, from = append(targets, t), append(histories, t.history), min(from, t.history.idle)
		}
	}
	u.j.latch.Unlock()
	if len(targets) == 0 {
		return report, nil
	}
	end, err := n.awaitReading(from, o.Reader, len(o.Like) > 0)
	if err != nil {
		return nil, err
	}
	defer end()
	through := scanner{ctx: ctx, mount: o.Mount, fallOver: o.FallOver}
	s, err := n.survey(position{Seq: from}, o.End, histories, recordVisitor{}, through)
	if err != nil {
		return nil, err
	}
	for _, t := range targets {
		n.findPath(t, s, o)
	}
	return report, n.replay(ctx, s, targets, o)
}

// holdToRead is Hold for a rollforward or a rewind, which a lost file also stops.
func (n *Journal) holdToRead() (release func(), err error) {
	if release, err = n.Hold(); err == nil {
		err = n.with(n.refusal)
	}
	return release, err
}

// startOf returns where a target's rollforward starts. It refuses a file that is
// not the one the user must have meant.
func (n *Journal) startOf(t *target, protector *Journal, others []*history, o RollforwardOptions) (*history, error) {
	name, now := t.File, t.use.guard.lineage
	if t.Like != "" {
		if name, now = t.Like, now.Origin.lineage(); t.use.guard.lineage.Origin.File != name {
			return nil, rc.Conflict.Errorf("%s is no copy of %s, or has been updated since it was made: restore a save of %[2]s to it", t.File, name)
		}
	}
	now = n.own(now)
	user, known := n.dir.user(name)
	// The directory may not have heard of it yet, or a rebuild may have missed its save.
	known = known || slices.ContainsFunc(n.userEntries(), func(e entry) bool { return e.Name == name }) || now.Saved != 0 && n.dir.state().Blind != period{}
	switch {
	case protector != n:
		return nil, rc.FuncNav.Errorf("%s is protected by %s JAS, and the first file by %s JAS: roll it forward in another step", name, protector.name, n.name)
	case slices.ContainsFunc(others, func(h *history) bool { return h.name == name }):
		return nil, rc.DupName.Errorf("the images of %s go to the first of its copies only", name)
	case now.Since < user.Forgotten:
		return nil, rc.FuncNav.Errorf("FORGET_USER_FILE gave up the After images that follow these contents of %s: only a later save can be rolled forward", name)
	case !known:
		return nil, rc.FuncNav.Errorf("the After Journal knows nothing of %s: it takes JOURNAL=AFTER or BOTH, and a save", name)
	case o.End != 0 && o.End < now.Time:
		return nil, rc.Conflict.Errorf("%s holds a commit of %v, which is after ENDDATE: restore an earlier save first", t.File, now.Time)
	case o.Begin != 0 || !user.stale(now):
	case now.Saved == 0:
		return nil, rc.Conflict.Errorf("%s has not been restored from its last save, of %v: run FILREST first", t.File, user.Save.Lineage.Saved)
	default:
		return nil, rc.Conflict.Errorf("%s was restored from a stale save, of %v; its last save is of %v: restore that one, or give BEGDATE=%v", t.File, now.Saved, user.Save.Lineage.Saved, now.Saved)
	}
	h := &history{name: name, start: now, idle: user.idleThrough(now.Since)}
	if o.Begin > now.Saved {
		h.skipUntil = o.Begin
	}
	return h, nil
}

// awaitReading keeps the files that hold the pieces after a place where they
// are, once no transfer is moving one of them, and names their media.
func (n *Journal) awaitReading(after Seq, o Reader, ofCopies bool) (end func(), err error) {
	for {
		n.j.latch.Lock()
		if ofCopies {
			n.takeRestartPoints() // so that the directory has heard of the originals' commits
		}
		n.drain()
		if err = n.checkCurrent(); err == nil {
			end, err = n.beginReading(after)
		}
		n.j.latch.Unlock()
		busy, ok := errors.AsType[*BusyError](err)
		if !ok || o.Wait == nil {
			break
		}
		if err := o.Wait(busy); err != nil {
			return nil, err
		}
	}
	if err != nil {
		return nil, err
	}
	if media := n.after.snapshot().mediaAfter(after); media != nil && o.Media != nil {
		o.Media(n.name, media)
	}
	return end, nil
}

func (v view) mediaAfter(after Seq) (media []Medium) {
	for _, f := range v.secondaries {
		if after < f.last().Seq {
			media = append(media, Medium{f.Volumes[0], true})
		}
	}
	for _, f := range v.primaries {
		if m := (Medium{Volume: f.Volume}); (after < f.Last.Seq || f.Open) && !slices.Contains(media, m) {
			media = append(media, m)
		}
	}
	return media
}

func (n *Journal) findPath(t *target, s *survey, o RollforwardOptions) {
	h := t.history
	user, _ := n.dir.user(h.name)
	if t.path, t.Err = h.path(user, o.Begin, o.End); t.Err != nil {
		return
	}
	if h.cut == nil && !t.path.inexact && user.stale(t.path.end) {
		t.path.warn(false, "the last save of %s, of %v, cannot be rolled forward to these contents: save it again", h.name, user.Save.Lineage.Saved)
	}
	if blind := n.dir.state().Blind; t.path.end.Since < blind.Last.Seq && (o.End == 0 || o.End >= blind.First.Time) {
		t.path.warn(false, "%s was rebuilt from a copy of %v: if %s was reloaded, saved or updated without After journalization between then and %v, these may not be its last contents", n.name.Directory(), blind.First.Time, h.name, blind.Last.Time)
	}
	t.Warnings, t.Inexact = t.path.warnings, t.path.inexact
	if h.cut != nil || t.Like != "" {
		t.path.end.Since = max(h.start.Since, s.earliest(t.path.end.Since, t.path))
	}
}

// replay is the second pass: it applies the images of the commits on each
// target's path. The survey has seen every hole, so one that appears now is new.
func (n *Journal) replay(ctx context.Context, s *survey, targets []*target, o RollforwardOptions) error {
	j := n.j
	byName, end := map[string]*target{}, Seq(0)
	for _, t := range targets {
		if t.Err == nil {
			byName[t.history.name] = t
			for _, stretch := range t.history.stretches {
				end = max(end, stretch.to.Seq)
			}
			if t.Like == "" {
				t.use.adopted = &t.path.end
			} else {
				t.use.breaks, t.use.origin = reloaded, originOf(t.Like, t.path.end)
			}
		}
	}
	r := replayer{j: j, survey: s, targets: byName, options: o}
	if s.begins != nil && len(byName) > 0 {
		err := n.scan(*s.begins, scanner{
			ctx: ctx, mount: o.Mount, fallOver: o.FallOver,
			piece: func(p piece) error {
				if p.Seq > end {
					return errStop
				}
				if err := r.piece(p); err != nil || p.Seq < end {
					return err
				}
				return errStop // before the next tape is asked for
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
			t.use.adopted, t.use.breaks, t.use.origin = nil, approximate, Origin{}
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
	advances, names := r.survey.spanning[p.fru], r.survey.commits.names
	if p.commits && p.index == 0 {
		r.advances = r.advances[:0]
		err := p.visit(recordVisitor{names: names, advance: func(f fileRef, to, base Version) { r.advances = append(r.advances, advance{f, to, base}) }})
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
		names: names,
		file:  func(f fileRef) { r.slots = append(r.slots, wanted(f)) },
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
