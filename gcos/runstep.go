package gcos

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

const (
	crashCode   rc.Code = "CRASH"
	timeoutCode rc.Code = "ELAPTIME"

	// maxReplies is how often --reply may repeat a step that keeps aborting.
	maxReplies = 3
)

func (j *job) claims(plan *stepPlan) []share.Claim {
	return j.sys.site.Claims(j, plan.files, plan.volumes)
}

// reclaim takes back the files of a step that was running when the system
// stopped, before any other job can start.
func (j *job) reclaim() {
	j.sys.mu.Lock()
	r := j.record
	j.sys.mu.Unlock()
	if r.Step != nil && j.compile() == nil && r.Next < len(j.program) && j.program[r.Next].step != nil {
		j.grant, _, _, _ = j.sys.shares.Try(j.String(), j.claims(j.program[r.Next].step)) // else it waits its turn
	}
}

// attempt returns a context that TJ and a shutdown can end. A shutdown ends a
// wait at once, and a running program only when it loses patience.
func (j *job) attempt(waiting bool) (context.Context, func()) {
	s := j.sys
	ctx, cancel := context.WithCancelCause(s.alive)
	unhook := func() bool { return false }
	if waiting {
		unhook = context.AfterFunc(s.draining, func() { cancel(step.ErrSuspended) })
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if j.cancel = cancel; j.record.Killed && j.stop == nil {
		cancel(step.Killed.Errorf("the job was terminated"))
	} else if j.stop != nil {
		cancel(j.stop)
	} else if waiting && j.Draining() {
		cancel(step.ErrSuspended)
	}
	j.stop, j.ctx = nil, ctx
	return ctx, func() {
		unhook()
		s.mu.Lock()
		defer s.mu.Unlock()
		j.cancel, j.ctx = nil, nil
		cancel(nil)
	}
}

// admit waits until the job is not suspended and has all that the step needs.
func (j *job) admit(plan *stepPlan) (err error) {
	ctx, done := j.attempt(true)
	defer done()
	if err = j.Pause(ctx); err == nil && ctx.Err() == nil && j.grant == nil {
		j.grant, err = j.sys.acquire(ctx, j, plan.files, plan.volumes)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// runStep takes a step from wherever its record stands to its end: through its
// first run, and through each abort, question and repeat.
func (j *job) runStep(plan *stepPlan) error {
	s, r := j.sys, &j.record
	s.mu.Lock()
	j.module, j.files = plan.module, plan.files
	resumed, retry := r.Step != nil, s.unrecovered
	s.mu.Unlock()
	refusal := j.admit(plan)
	if resumed && retry {
		// Its last checkpoint may be in a journal that has come back since.
		_, _ = s.site.JAS.Restart() // what still fails is met when the step opens the file
	}
	if err := j.beginStep(plan, refusal); err != nil {
		return err
	}
	for runs := 0; ; runs++ {
		id := j.currentUnit()
		last, _, err := s.site.LastRestart(id)
		if err != nil {
			return err
		}
		s.mu.Lock()
		state := *r.Step
		s.mu.Unlock()
		if last.Done && (runs > 0 || resumed) {
			j.Report(message.Text("THE STEP HAD COMMITTED AND COMPLETED"))
			return j.endStep(plan, spool.Step{Status: last.Status, Code: string(rc.Done), SysoutEnd: last.Sysout})
		}
		if refusal != nil && state.Status == 0 {
			return j.endStep(plan, j.aborted(plan, step.StatusAborted, refusal, last.Sysout))
		}
		if state.Status != 0 {
			state.SysoutEnd = max(state.SysoutEnd, last.Sysout)
			if refusal != nil {
				return j.endStep(plan, state)
			}
			if again, err := j.decide(plan, state, last.Checkpoint, runs); err != nil || !again {
				return err
			}
		}
		outcome, err := j.runProgram(plan, id, resumed || runs > 0, last.Checkpoint)
		if err != nil {
			return err
		}
		s.mu.Lock()
		repeatable := (plan.repeat || r.Repeat) && !r.Killed
		if outcome.Code != string(rc.Done) && repeatable {
			r.Step = &outcome
			err = s.store(j)
		}
		s.mu.Unlock()
		if outcome.Code == string(rc.Done) || !repeatable {
			return j.endStep(plan, outcome)
		} else if err != nil {
			return err
		}
	}
}

func (j *job) currentUnit() jas.UnitID {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	return j.unitID()
}

// beginStep records that a step has started, unless a shutdown came first.
func (j *job) beginStep(plan *stepPlan, refusal error) error {
	s, r := j.sys, &j.record
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dark() {
		return errStopped
	}
	if errors.Is(refusal, step.ErrSuspended) {
		return j.park()
	}
	if r.Step != nil {
		return nil
	}
	r.Steps, r.Step, j.lines = r.Steps+1, &spool.Step{}, 0
	j.pending.Lines = append(j.pending.Lines, "")
	j.add(fmt.Sprintf("STEP %d   LOAD MODULE = %s   AT %s:%d", r.Steps, plan.module, plan.source.File, plan.source.Line))
	j.stamp("STEP STARTED")
	return s.store(j)
}

// runProgram runs the step's program once, and returns how it ended.
func (j *job) runProgram(plan *stepPlan, id jas.UnitID, repeated bool, checkpoint int) (spool.Step, error) {
	s, r := j.sys, &j.record
	s.mu.Lock()
	config := step.Config{ID: id, Files: plan.files, Options: plan.options, Repeatable: plan.repeat || r.Repeat, Repeated: repeated, Durable: true}
	j.sysout = spool.NewWriter(s.site.System.Volume, r.Sysout(), r.SysoutEnd)
	var err error
	if repeated {
		r.Step, j.lines = &spool.Step{}, 0
		j.stamp(fmt.Sprintf("STEP %d RESTART AT CHECKPOINT %d", r.Steps, checkpoint))
		err = s.store(j)
	}
	s.mu.Unlock()
	if err != nil {
		return spool.Step{}, err
	}
	ctx, done := j.attempt(false)
	ctx, stopTimer := j.limit(ctx, plan.limit)
	s.mu.Lock()
	j.ctx = ctx
	s.mu.Unlock()
	started, stopMeter := s.Machine().Now(), s.cpu.start()
	result := step.Run(ctx, s.site, j, config, plan.program)
	cpu := stopMeter()
	stopTimer()
	done()
	j.Progress(0, 0)
	if s.dark() {
		return spool.Step{}, errStopped
	}
	end, err := j.sysout.Sync()
	if err != nil && result.Err == nil {
		result.Err = err
	}
	outcome := spool.Step{Status: result.Status, Code: string(rc.Done), SysoutEnd: end}
	suspended := errors.Is(result.Err, step.ErrSuspended)
	if suspended && (!config.Repeatable || result.Exposed) {
		result.Err, suspended = step.Killed.Errorf("the system shut down, and the step cannot be repeated"), false
	}
	s.mu.Lock()
	if j.lines > maxStepLines {
		j.add(fmt.Sprintf("%d MORE LINES ARE LEFT OUT", j.lines-maxStepLines))
	}
	j.lines = 0
	s.mu.Unlock()
	switch {
	case suspended:
		j.Report(message.Text("TASK J=01 P=00 SUSPENDED"))
	case result.Err != nil:
		outcome = j.aborted(plan, result.Status, result.Err, end)
	default:
		j.Report(message.Text("TASK J=01 P=00 COMPLETED"))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	j.add(strings.Join(stepFigures(result, started, s.Machine().Now(), cpu), "\n"))
	if suspended {
		r.Step = &spool.Step{Suspended: true, SysoutEnd: end}
		return outcome, j.park()
	}
	return outcome, nil
}

// limit ends a context after a time on the site's clock.
func (j *job) limit(parent context.Context, limit time.Duration) (context.Context, func()) {
	if limit == 0 {
		return parent, func() {}
	}
	return j.sys.Machine().Deadline(parent, limit, timeoutCode.Errorf("the step has run for its ELAPTIME of %v", limit))
}

// aborted reports a failure, and returns it as the job's record holds it.
func (j *job) aborted(plan *stepPlan, status int, cause error, sysoutEnd int64) spool.Step {
	code := rc.Of(cause)
	if status = max(status, step.StatusAborted); code == step.Killed {
		status = step.StatusKilled
	}
	s := j.sys
	s.mu.Lock()
	defer s.mu.Unlock()
	j.add(fmt.Sprintf("TASK J=01 P=00 ABORTED G4=%s\n%v", code, cause))
	s.say(message.StepFailed.With(j, j.record.Steps, plan.module, code, firstLine(cause.Error())))
	return spool.Step{Status: status, Code: string(code), Cause: cause.Error(), SysoutEnd: sysoutEnd}
}

// decide asks what to do about a failed step, and does it unless that is to
// run the step again.
func (j *job) decide(plan *stepPlan, failure spool.Step, checkpoint, runs int) (again bool, err error) {
	s, r := j.sys, &j.record
	q, wholeJob := j.repeatQuestion(plan, failure, checkpoint)
	if q == nil {
		return false, j.endStep(plan, failure)
	}
	q.final = runs > maxReplies
	ctx, done := j.attempt(true)
	defer done()
	answer, err := s.ask(ctx, &j.task, "THE ANSWER TO RR01", q)
	answer, hold := strings.CutSuffix(answer, ",HOLD")
	s.mu.Lock()
	if err == nil {
		j.stamp(q.line.Text + " " + answer)
	}
	if hold {
		j.setSuspended(true)
		s.say(message.Suspended.With(r.RON, r.Name, r.User))
		err = s.store(j)
		s.schedule()
	}
	s.mu.Unlock()
	if err == nil {
		err = j.Pause(ctx)
	}
	repeat := slices.Contains([]string{"YES", "ALL", "STEP"}, answer)
	switch {
	case errors.Is(err, step.ErrSuspended) || s.dark():
		s.mu.Lock()
		defer s.mu.Unlock()
		return false, j.park()
	case err != nil || !repeat || strings.HasSuffix(q.line.Text, askRollback):
		return false, j.endStep(plan, failure)
	case wholeJob && answer != "STEP":
		return false, j.startOver(plan, failure)
	}
	return true, nil
}

const askRollback = "ROLLBACK ?"

// repeatQuestion is RR01 in one of the four forms of the Level 64 manual's
// Table 6-5, or nil if there is nothing to ask. The automatic operator repeats
// after a crash only, and only the step: earlier steps have committed.
func (j *job) repeatQuestion(plan *stepPlan, failure spool.Step, checkpoint int) (q *question, wholeJob bool) {
	j.sys.mu.Lock()
	r := j.record
	j.sys.mu.Unlock()
	q = &question{asker: j.String(), answers: []string{"YES", "NO", "ROLLBACK"}, automatic: "YES", mayHold: true}
	var text string
	switch {
	case (plan.repeat || r.Repeat) && checkpoint > 0:
		text, q.answers = fmt.Sprintf("REPEAT FROM CHKPT %03d-%03d ?", r.Steps, checkpoint), q.answers[:2]
	case plan.repeat:
		text = "REPEAT ?"
	case r.Repeat:
		text, wholeJob, q.answers, q.automatic = "REPEAT WHOLE JOB ?", true, append(q.answers, "STEP"), "STEP"
	case j.journalized(plan.files):
		text = askRollback
	default:
		return nil, false
	}
	if failure.Status == step.StatusCrashed {
		q.answers = append(slices.Clip(q.answers), "ALL")
	} else {
		q.automatic = "NO"
	}
	how := map[bool]string{false: "ABORTED", true: "KILLED"}[failure.Status == step.StatusKilled]
	q.line = message.Repeat.With(j, r.Steps, how, plan.module, step.Severity(failure.Status), failure.Status, failure.Code, text)
	return q, wholeJob
}

func (j *job) journalized(files []step.File) bool {
	return slices.ContainsFunc(files, func(f step.File) bool {
		p, err := j.sys.site.Locate(j, f)
		return err == nil && f.Write && p.Protection().Undoes()
	})
}

// endStep records the step's end, and moves the job on.
func (j *job) endStep(plan *stepPlan, outcome spool.Step) error {
	return j.closeStep(plan, outcome, func(r *spool.Job) {
		r.Next++
		j.setStatus(outcome.Status)
	})
}

// startOver ends the step, and sends the job back to its first statement.
func (j *job) startOver(plan *stepPlan, failure spool.Step) error {
	j.scratchTemporaries()
	return j.closeStep(plan, failure, func(r *spool.Job) {
		r.Next, r.Status, r.Switches, r.Failing = 0, 0, 0, false
		j.stamp("JOB REPEATED FROM ITS BEGINNING")
	})
}

func (j *job) closeStep(plan *stepPlan, outcome spool.Step, then func(*spool.Job)) error {
	s, r := j.sys, &j.record
	s.mu.Lock()
	id, end := j.unitID(), max(outcome.SysoutEnd, r.SysoutEnd)
	if outcome.Status == step.StatusCrashed {
		j.add("TASK J=01 P=00 ABORTED G4=" + outcome.Code)
	}
	j.stamp(fmt.Sprintf("STEP TERMINATED   STATUS = %d   SEV%d", outcome.Status, step.Severity(outcome.Status)))
	j.pending.Step = &spool.StepResult{
		Number: r.Steps, Module: plan.module, Status: outcome.Status, Code: outcome.Code, Cause: outcome.Cause,
		Sysout: spool.Range{First: r.SysoutEnd, End: end},
	}
	r.Step, r.SysoutEnd, j.module, j.files = nil, end, "", nil
	then(r)
	err := s.store(j)
	s.mu.Unlock()
	if err == nil {
		s.site.JAS.Forget(func(other jas.UnitID) bool { return other == id })
	}
	j.grant.Release()
	j.grant = nil
	return err
}
