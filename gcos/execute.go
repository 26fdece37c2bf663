package gcos

import (
	"errors"
	"fmt"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jcl"
	"dps7/machine/rc"
)

// maxLoops bounds the backward jumps of a job.
const maxLoops = 10_000

// errStopped ends a job's goroutine and leaves the job for the next restart.
var errStopped = errors.New("stopped")

// compile translates the job's stored statements again.
func (j *job) compile() error {
	if j.program != nil {
		return nil
	}
	program, err := compileStored(j.sys.queue, j.snapshot())
	j.program = program
	return err
}

func compileStored(queue *spool.Queue, r spool.Job) ([]instruction, error) {
	text, err := queue.Text(r.RON)
	if err != nil {
		return nil, err
	}
	body := make([]jcl.Statement, len(text))
	for i, stored := range text {
		body[i], err = jcl.Reparse(stored.Text, jcl.Pos{File: stored.File, Line: stored.Line, Col: stored.Col})
		if err != nil {
			return nil, err
		}
		body[i].Scope = stored.Scope
	}
	var enclosures []string
	for _, e := range r.Enclosures {
		enclosures = append(enclosures, e.Name)
	}
	t := translate(body, enclosures)
	if err := t.errors.Err(); err != nil {
		return nil, err
	}
	return t.program, nil
}

// run executes the job from where its record stands.
func (j *job) run() {
	err := j.compile()
	for more := true; err == nil && more; {
		more, err = j.advance()
	}
	if err == errStopped || j.sys.dark() {
		j.grant.Release()
		j.sys.shares.Keep(j.String(), nil) // or a command that waits for it would hold up the shutdown
		return
	}
	j.scratchTemporaries()
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	j.closeLines()
	if err != nil {
		j.stamp(fmt.Sprintf("JCL ERROR. RC = %s:", rc.Of(err)))
		j.add(err.Error())
		j.sys.say(message.Text("%v JCL ERROR: %s", j, firstLine(err.Error())))
		j.setStatus(max(j.record.Status, step.StatusAborted))
	}
	j.end()
	j.grant.Release() // only now, or a crash could leave two jobs that both have a generation group
	j.sys.schedule()  // before anybody can see a job wait for the room that this one had
}

// advance executes one instruction. While the job is failing, only JUMP does
// anything, and the next step is its end.
func (j *job) advance() (more bool, err error) {
	s, r := j.sys, &j.record
	s.mu.Lock()
	if r.Kill != "" && r.Step == nil {
		// The TJ came between two steps.
		r.Kill = ""
		j.setStatus(step.StatusKilled)
	}
	at, failing := r.Next, r.Failing
	if at >= len(j.program) || r.Killed && r.Step == nil {
		s.mu.Unlock()
		return false, nil
	}
	in := j.program[at]
	if in.jump != nil {
		defer s.mu.Unlock()
		return true, j.jump(in)
	}
	s.mu.Unlock()
	switch {
	case in.step != nil && failing:
		return false, nil
	case in.step != nil:
		return true, j.runStep(in.step)
	case in.do != nil && !failing:
		if err := in.do(j); err != nil {
			return false, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	r.Next, r.Ran = at+1, 0
	return true, nil
}

func (j *job) jump(in instruction) error {
	r := &j.record
	to, taken := in.jump(j)
	if !taken {
		r.Next++
		return nil
	}
	if to <= r.Next {
		if j.Draining() {
			return j.park()
		}
		r.Loops++
		if r.Loops > maxLoops {
			return rc.ArgErr.Errorf("the job has jumped back %d times, which is taken for an endless loop", maxLoops)
		}
	}
	if r.Failing {
		j.stamp(fmt.Sprintf("JUMP DONE. THE JOB GOES ON AFTER SEV%d", step.Severity(r.Status)))
	}
	r.Next, r.Failing = to, false
	return nil
}

// submitStored is RUN. Each job is queued in one act with the count of them, so
// after a stop it goes on with the next.
func (j *job) submitStored(f step.File, a jcl.Args) error {
	s := j.sys
	ctx, done := j.beginWaiting()
	defer done()
	s.mu.Lock()
	if j.record.Ran == 0 {
		j.stamp("RUN " + f.String())
	}
	s.mu.Unlock()
	d, err := s.storedDeck(ctx, j, f, a)
	if err == nil {
		err = s.submitAll(ctx, d, func(Submission) {})
	}
	if err == nil || ctx.Err() == nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if j.record.Kill != "" {
		return nil // the next instruction meets it
	}
	return j.park()
}

// end hands the job to the Output Writer. The caller holds s.mu.
func (j *job) end() {
	s, r := j.sys, &j.record
	now := s.moment()
	records := j.closeRun(account.Step, r.Status, now)
	records = append(records, j.closeAccount(r.Status, now))
	r.State, r.Aborted, r.Step = spool.Output, r.Failing, nil
	j.waiting, j.module = wait.Reason{}, ""
	line, outcome := message.Completed.With(r.RON, r.Steps, r.Name, r.User, r.Class), "COMPLETED"
	if r.Aborted {
		severity := step.Severity(r.Status)
		line, outcome = message.Aborted.With(r.RON, r.Steps, r.Name, r.User, r.Class, severity), fmt.Sprint("ABORTED SEV", severity)
	}
	j.stamp("RESULT: JOB " + outcome)
	if s.storeAccounted(records, j) == nil {
		s.sayOf(r.RON, line)
		close(j.ended)
	}
}
