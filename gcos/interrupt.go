package gcos

import (
	"cmp"
	"context"
	"time"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
)

// A job does whatever can take long in an attempt, which TJ and a shutdown can
// end. The reasons to end one are states, not signals, so none is lost between
// two attempts.

// beginWaiting starts an attempt that a shutdown ends at once.
func (j *job) beginWaiting() (ctx context.Context, done func()) { return j.begin(true, 0) }

// beginProgram starts an attempt that a shutdown waits for, unless it is hurried.
// A limit other than zero ends it after that time.
func (j *job) beginProgram(limit time.Duration) (ctx context.Context, done func()) {
	return j.begin(false, limit)
}

func (j *job) begin(yielding bool, limit time.Duration) (context.Context, func()) {
	s := j.sys
	ctx, cancel := context.WithCancelCause(s.alive)
	stopTimer := func() {}
	if limit != 0 {
		ctx, stopTimer = s.Machine().Deadline(ctx, limit, timeoutCode.Errorf("the step has run for its ELAPTIME of %v", limit))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	j.ctx, j.cancel, j.yielding = ctx, cancel, yielding
	j.interrupt()
	return ctx, func() {
		stopTimer()
		cancel(nil)
		s.mu.Lock()
		defer s.mu.Unlock()
		j.ctx, j.cancel = nil, nil
	}
}

// interrupt ends the attempt that is under way, if there is reason to. The
// caller holds s.mu.
func (j *job) interrupt() {
	switch {
	case j.cancel == nil:
	case j.record.Kill != "":
		j.cancel(step.Killed.Errorf("%s", j.record.Kill))
	case j.Draining() && (j.yielding || j.sys.hurried || j.in(spool.Suspended)):
		j.cancel(step.ErrSuspended)
	}
}

// kill is TJ. The caller holds s.mu, and stores the job.
func (j *job) kill(strong bool, cause string) {
	j.stamp("KILLED: " + cause)
	if !j.in(spool.Executing, spool.Suspended) {
		j.setStatus(step.StatusKilled)
		j.end()
		return
	}
	j.record.Kill = cmp.Or(cause, "the job was terminated")
	j.record.Killed = j.record.Killed || strong
	j.interrupt()
	j.setSuspended(false)
}

// kill ends a job as TJ STRONG does: its step is rolled back. It does nothing to
// a job that has ended.
func (s *System) kill(ron RON, cause string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.jobs[ron]
	if j == nil || j.in(spool.Output) {
		return nil
	}
	defer s.schedule()
	j.kill(true, cause)
	return s.store(j)
}

// park leaves the job where it is, for the next restart. The caller holds s.mu.
func (j *job) park() error {
	r := &j.record
	j.stamp("SUSPENDED BY SYSTEM SHUTDOWN")
	if j.sys.store(j) == nil {
		j.sys.say(message.Suspended.With(r.RON, r.Name, r.User))
	}
	return errStopped
}
