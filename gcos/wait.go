package gcos

import (
	"context"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/machine"
)

// A task is a goroutine of the system that can wait: a job's, a command's or the
// restart's. The system's mutex covers it.
type task struct {
	// waiting says what for, and over is closed when that has come. It is nil
	// for the clock.
	waiting wait.Reason
	over    <-chan struct{}
	ctx     context.Context // ends the wait too
	or      <-chan struct{} // and so does this
}

func (s *System) beginWait(t *task, reason wait.Reason, over <-chan struct{}) (done func()) {
	set := func(reason wait.Reason, over <-chan struct{}) {
		s.mu.Lock()
		defer s.mu.Unlock()
		t.waiting, t.over = reason, over
		s.decidePlaces()
		s.complex.noteWait(t)
		s.log.signal()
	}
	set(reason, over)
	return func() { set(wait.Reason{}, nil) }
}

// beginWaitEither is beginWait for whichever of two events comes first.
func (s *System) beginWaitEither(t *task, reason string, over, or <-chan struct{}) (done func()) {
	set := func(or <-chan struct{}) {
		s.mu.Lock()
		defer s.mu.Unlock()
		t.or = or
	}
	set(or)
	end := s.beginWait(t, wait.For(reason), over)
	return func() {
		end()
		set(nil)
	}
}

// stalled reports whether the task waits, and nothing has woken it.
func (t *task) stalled() bool {
	return t.waiting.Text != "" && !closed(t.over) && !closed(t.or) && (t.ctx == nil || t.ctx.Err() == nil)
}

// blocked reports whether the task waits for something that it takes another job, a
// command or the operator to give. The caller holds s.mu.
func (s *System) blocked(t *task) bool {
	if !t.stalled() || t.waiting.Timed {
		return false
	}
	switch t.waiting.Kind {
	case wait.File, wait.Drive, wait.Limit, wait.Terminals, wait.Member:
		return true
	}
	// A TDS lets go of a CI as each transaction ends.
	holder := s.jobs[ronOf(t.waiting.Holder)]
	return holder != nil && (holder.waiting.Kind != wait.Terminals || holder.in(spool.Suspended))
}

// moving reports whether anything is under way that may free what a limit counts, with
// no word from the operator. The caller holds s.mu.
func (s *System) moving() bool {
	for _, j := range s.jobs {
		if j.active && !j.in(spool.Suspended) && !j.asks() && !s.blocked(&j.task) {
			return true
		}
	}
	for c := range s.commands {
		if !s.blocked(&c.task) {
			return true
		}
	}
	return s.writer.printing != nil || s.limits.promised > 0
}

// asks reports whether the job has a question open. The caller holds s.mu.
func (j *job) asks() bool {
	return slices.ContainsFunc(j.sys.operator.open, func(q *question) bool { return ronOf(q.asker) == j.ron })
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// acquire waits until a step can have its files and volumes.
func (s *System) acquire(ctx context.Context, who step.Job, files []step.File, volumes []share.Claim) (*share.Grant, error) {
	return s.await(ctx, who, func() ([]share.Claim, share.Load) {
		return s.site.Claims(who, files, volumes), s.loadOf(who, files, volumes)
	})
}

// await waits until a step can have what it needs, and tells the operator of each new
// reason for waiting.
func (s *System) await(ctx context.Context, who step.Job, needs func() ([]share.Claim, share.Load)) (*share.Grant, error) {
	told, done := wait.Reason{}, func() {}
	notice := message.Waits
	if ronOf(who.String()) == 0 {
		notice = message.CommandWaits
	}
	defer func() { done() }()
	return s.shares.Admit(ctx, who.String(), needs, func(reason wait.Reason, over <-chan struct{}) {
		if reason != told {
			told = reason
			s.say(notice.With(who, reason.Text))
		}
		done = who.Waiting(reason, over)
	})
}

// Settle returns when the system is at rest: it is down, or nothing more will
// happen until somebody acts or the clock moves.
func (s *System) Settle(ctx context.Context) error {
	for {
		changed := s.Changed()
		atRest, newTimer := s.atRest()
		if atRest {
			return nil
		}
		select {
		case <-changed:
		case <-newTimer:
		case <-s.down:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// atRest sees all tasks at one instant, since one that wakes needs s.mu before
// it can do anything.
func (s *System) atRest() (atRest bool, newTimer <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dark() {
		return closed(s.down), nil
	}
	if s.complex.stirring() || s.alarm.ringing() || s.busyObeying() || s.writer.printing != nil || s.readers > 0 && s.stopReader == nil || s.readers > 1 {
		return false, nil
	}
	sleepers := s.readers
	for _, t := range s.tasks() {
		if !t.stalled() {
			return false, nil
		}
		if t.over == nil || t.waiting.Timed {
			sleepers++
		}
	}
	clock, virtual := s.Machine().Clock().(*machine.VirtualClock)
	if !virtual {
		return true, nil
	}
	timers, newTimer := clock.Waiting()
	return timers >= sleepers, newTimer
}

func (s *System) tasks() (tasks []*task) {
	if s.loading() {
		tasks = append(tasks, &s.loader)
	}
	for _, j := range s.jobs {
		if j.active {
			tasks = append(tasks, &j.task)
		}
	}
	for c := range s.commands {
		tasks = append(tasks, &c.task)
	}
	for t := range s.terminals {
		tasks = append(tasks, &t.task)
	}
	return tasks
}
