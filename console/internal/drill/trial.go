package drill

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"dps7/gcos"
)

// A Verdict is how a trial ended.
type Verdict string

const (
	// Same says that the jobs ended, and left the files, as in the reference.
	Same Verdict = "same"
	// Aborted says that a job aborted, and that all the files together are as at a
	// commit point of the reference, no earlier than the last one acknowledged.
	Aborted Verdict = "aborted"
	// Wrong is anything else.
	Wrong Verdict = "wrong"
)

func (v Verdict) gravity() int { return slices.Index([]Verdict{Same, Aborted, Wrong}, v) }

// An outcome is what a trial found.
type outcome struct {
	point   Point
	verdict Verdict
	strayed bool
	// abort is the job that the fault made fail, and unrecovered one of the recovery deck.
	abort, unrecovered *abort
	// failure is a fault of the system that is not in a user's file.
	failure error
	// commit is the state that the files were compared with.
	commit      int
	differences []difference
	leftovers   []string
	log         []string
}

// try runs one trial. With detailed, it keeps what is needed to show the records
// that differ, and the console log.
func (d *drill) try(ctx context.Context, p Point, detailed bool) (*outcome, error) {
	r := d.newRun(p)
	err := r.play(ctx)
	if p.Fault == Twice && err == nil && r.recoveryWrites > 0 {
		// That run has counted the recovery's writes. The load has few of them and
		// does the most, so it gets half the cuts.
		writes := r.recoveryWrites
		if r.loadWrites > 0 && p.chance(d.Seed, "phase", 0)%2 == 0 {
			writes = r.loadWrites
		}
		r = d.newRun(p)
		r.secondCut = 1 + int(p.chance(d.Seed, "second", 0)%uint64(writes))
		err = r.play(ctx)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	o := &outcome{point: p, verdict: Wrong, strayed: r.strayed, abort: r.deviant(), unrecovered: r.unrecovered(), failure: err}
	if detailed {
		o.log = r.log
	}
	if err != nil {
		return o, nil
	}
	return o, r.judge(ctx, o, detailed)
}

func (r *run) judge(ctx context.Context, o *outcome, detailed bool) error {
	found, err := r.inspect(detailed)
	if err == nil {
		err = r.checkSystem(found, o)
	}
	if o.failure = err; err != nil {
		return nil
	}
	for i, n := range r.acceptable(o.abort) {
		expected, err := r.reference.stateAt(ctx, n, detailed)
		if err != nil {
			return err
		}
		c := comparison{origin: r.origin, expected: expected, found: found, aborted: o.abort != nil, recovered: r.point.Fault == Loss, detailed: detailed}
		if c.run(); i == 0 || len(c.differences) < len(o.differences) {
			o.commit, o.differences, o.leftovers = n, c.differences, c.leftovers
		}
		if len(o.differences) == 0 {
			o.verdict = Same
			if o.abort != nil {
				o.verdict = Aborted
			}
			break
		}
	}
	return nil
}

// checkSystem finds what is wrong outside the user's files.
func (r *run) checkSystem(found *state, o *outcome) error {
	for _, problem := range found.problems {
		if !slices.Contains(r.reference.final.problems, problem) {
			return fmt.Errorf("a system file is not sound: %s", problem)
		}
	}
	if o.abort != nil {
		return nil
	}
	ended := map[gcos.RON]bool{}
	for ron := range r.results {
		ended[r.referenceRON(ron)] = true
	}
	for _, ron := range slices.Sorted(maps.Keys(r.reference.results)) {
		if !ended[ron] {
			return fmt.Errorf("%v %s never ended", ron, r.reference.results[ron].Name)
		}
	}
	return nil
}

// acceptable lists the reference's states that the files may be in. After an
// abort, that is the last commit point acknowledged up to the failed step, or the
// next, which may have become durable unacknowledged, or the end of the step that
// such a commit was the last of. If a JUMP took the job on, it may also be the
// last that the job went on to.
func (r *run) acceptable(a *abort) []int {
	if a == nil {
		return []int{atEnd}
	}
	ref := r.reference
	end := ref.stepEnd(a.job.RON, a.step.Number)
	floor, last := atStart, atStart
	for _, p := range r.commits {
		if n, known := ref.index[nameOf(p)]; known {
			if last = max(last, n); n <= end || end < 0 {
				floor = max(floor, n)
			}
		}
	}
	states := []int{floor}
	for n := floor + 1; n <= min(floor+2, end); n++ {
		if n == floor+1 || n == end {
			states = append(states, n)
		}
	}
	if !slices.Contains(states, last) {
		states = append(states, last)
	}
	return states
}
