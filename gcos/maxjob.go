package gcos

import (
	"context"
	"fmt"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/wait"
)

// The system knows MAXJOB jobs at most, from their submission until they are printed.
// A submission waits for a place while one can come, and is refused once none can.

var roomUnderMaxJob = wait.Reason{Text: "ROOM UNDER MAXJOB", Kind: wait.Limit}

// An applicant is a submission that waits for a place.
type applicant struct {
	parent  *job // whose RUN it is, if any
	placed  bool
	decided chan struct{}
}

// awaitPlace waits until the system can know one more job. The job has the place
// from enqueue on, and the caller calls done either way.
func (s *System) awaitPlace(ctx context.Context, d *deck, name string) (done func(), err error) {
	if d.launch != nil {
		return func() {}, nil // no limit may hold up a takeover
	}
	if d.stacked {
		return func() {}, nil // it has left the hopper, so a stop during a wait would lose its jobs
	}
	a := &applicant{parent: d.parent, decided: make(chan struct{})}
	s.mu.Lock()
	s.limits.applicants = append(s.limits.applicants, a)
	if a.parent != nil {
		a.parent.waiting, a.parent.over = roomUnderMaxJob, a.decided
	}
	s.decidePlaces()
	if waits := !closed(a.decided); waits && a.parent != nil {
		s.say(message.Waits.With(a.parent, roomUnderMaxJob.Text))
	} else if waits {
		s.say(message.CommandWaits.With(d.name, roomUnderMaxJob.Text))
	}
	s.mu.Unlock()

	select {
	case <-a.decided:
	case <-ctx.Done():
	case <-s.draining.Done():
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.limits.applicants = slices.DeleteFunc(s.limits.applicants, func(other *applicant) bool { return other == a })
	if a.parent != nil {
		a.parent.waiting, a.parent.over = wait.Reason{}, nil
	}
	s.log.signal()
	switch {
	case a.placed:
		return s.endPromise, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case s.draining.Err() != nil:
		return nil, errShuttingDown
	}
	return nil, fmt.Errorf("%s: %s and any jobs after it are not queued: %w", d.name, name, share.TableOverflow.Errorf(
		"MAXJOB is %d, and none of the jobs that the system knows can leave it now: DS says what they wait for", s.site.Settings.MaxJob))
}

func (s *System) endPromise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.limits.promised--
	s.decidePlaces()
	s.log.signal()
}

func (s *System) hasPlace() bool { return len(s.jobs)+s.limits.promised < s.site.Settings.MaxJob }

// decidePlaces gives out the free places, and refuses those who would wait in vain. A RUN
// comes first, since its job can leave only after it. The caller holds s.mu.
func (s *System) decidePlaces() {
	l := &s.limits
	decide := func(i int, placed bool) {
		l.applicants[i].placed = placed
		close(l.applicants[i].decided)
		l.applicants = slices.Delete(l.applicants, i, i+1)
	}
	isRun := func(a *applicant) bool { return a.parent != nil }
	for len(l.applicants) > 0 && s.hasPlace() {
		l.promised++
		decide(max(0, slices.IndexFunc(l.applicants, isRun)), true)
	}
	if len(l.applicants) == 0 || s.moving() {
		return
	}
	// A job can be left waiting for the operator. Whoever submits may be that operator.
	if i := slices.IndexFunc(l.applicants, isRun); i >= 0 && !slices.ContainsFunc(s.sortedJobs(), (*job).dependsOnNoJob) {
		decide(i, false) // its job then ends, which frees a place
		return
	}
	for i, a := range slices.Backward(slices.Clone(l.applicants)) {
		if !isRun(a) {
			decide(i, false)
		}
	}
}

// dependsOnNoJob reports whether the job waits for the operator or for its time, in a
// system where nothing moves.
func (j *job) dependsOnNoJob() bool {
	switch j.waiting.Kind {
	case wait.ClassRoom:
		return j.sys.classes[j.record.Class].MaxLoad == 0 || j.in(spool.Held)
	case wait.SystemRoom:
		return j.sys.maxRunning == 0 || j.in(spool.Held)
	case wait.Time, wait.Terminals:
		return true
	}
	return j.in(spool.Introduced, spool.Held, spool.Suspended, spool.Output) || j.asks()
}

// readerMayTake reports whether the card reader can take a deck from its hopper.
func (s *System) readerMayTake() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	full := !s.hasPlace()
	if full && !s.limits.readerTold {
		s.say(message.DeckWaits.With(s.site.Settings.MaxJob))
	}
	s.limits.readerTold = full
	return !full
}
