package gcos

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
)

// maxReplies is how often Options.Replies may repeat a step that keeps aborting.
const maxReplies = 3

// An offer is what RR01 proposes: a column of the Level 64 manual's Table 6-5.
type offer int

const (
	noOffer offer = iota
	repeatStep
	repeatFromCheckpoint
	repeatJob
	rollBackOnly
)

func (j *job) offerFor(plan *stepPlan, checkpoint int) offer {
	wholeJob := j.snapshot().Repeat
	switch {
	case (plan.repeat || wholeJob) && checkpoint > 0:
		return repeatFromCheckpoint
	case plan.repeat:
		return repeatStep
	case wholeJob:
		return repeatJob
	case j.journalized(plan.files):
		return rollBackOnly
	}
	return noOffer
}

func (j *job) journalized(files []step.File) bool {
	return slices.ContainsFunc(files, func(f step.File) bool {
		p, err := j.sys.site.Locate(j, f)
		return err == nil && f.Write && p.Protection().Undoes()
	})
}

// decide asks what to do about a failed step, and does it unless that is to run
// the step again. The files have been rolled back, whatever the answer.
func (j *job) decide(plan *stepPlan, failure spool.Step, checkpoint int) (again bool, err error) {
	offered := j.offerFor(plan, checkpoint)
	if offered == noOffer {
		return false, j.endStep(plan, failure)
	}
	ctx, done := j.beginWaiting()
	defer done()
	answer := failure.Answer
	if answer == "" {
		answer, err = j.askRepeat(ctx, j.repeatQuestion(plan, failure, offered, checkpoint), failure)
	}
	if err == nil {
		err = j.Pause(ctx)
	}
	switch {
	case errors.Is(err, step.ErrSuspended) || j.sys.dark():
		j.sys.mu.Lock()
		defer j.sys.mu.Unlock()
		return false, j.park()
	case err != nil || answer == "NO" || answer == "ROLLBACK" || offered == rollBackOnly:
		return false, j.endStep(plan, failure)
	case offered == repeatJob && answer != "STEP":
		return false, j.startOver(plan, failure)
	}
	return true, nil
}

// repeatQuestion is RR01. The automatic operator repeats after a crash only, and
// only the step: earlier steps have committed.
func (j *job) repeatQuestion(plan *stepPlan, failure spool.Step, offered offer, checkpoint int) *question {
	r := j.snapshot()
	q := &question{
		asker: j.String(), answers: []string{"YES", "NO", "ROLLBACK"}, automatic: "YES", mayHold: true,
		final: j.aborts[r.Next] > maxReplies,
	}
	var text string
	switch offered {
	case repeatStep:
		text = "REPEAT ?"
	case repeatFromCheckpoint:
		text = fmt.Sprintf("REPEAT FROM CHKPT %03d-%03d ?", r.Steps, checkpoint)
		q.answers = []string{"YES", "NO"}
	case repeatJob:
		text = "REPEAT WHOLE JOB ?"
		q.answers, q.automatic = append(q.answers, "STEP"), "STEP"
	case rollBackOnly:
		text = "ROLLBACK ?"
	}
	if failure.Status == step.StatusCrashed {
		q.answers = append(q.answers, "ALL")
	} else {
		q.automatic = "NO"
	}
	how := "ABORTED"
	if failure.Status == step.StatusKilled {
		how = "KILLED"
	}
	q.line = message.Repeat.With(j, r.Steps, how, plan.module, step.Severity(failure.Status), failure.Status, failure.Code, text)
	return q
}

// askRepeat stores the answer, so that no restart asks again and gets another.
func (j *job) askRepeat(ctx context.Context, q *question, failure spool.Step) (string, error) {
	s, r := j.sys, &j.record
	reply, err := s.ask(ctx, &j.task, "THE ANSWER TO RR01", q)
	if err != nil {
		return "", err
	}
	answer, hold := strings.CutSuffix(reply, ",HOLD")
	s.mu.Lock()
	defer s.mu.Unlock()
	j.stamp(q.line.Text + " " + reply)
	failure.Answer = answer
	r.Step = &failure
	if hold {
		j.setSuspended(true)
		s.say(message.Suspended.With(r.RON, r.Name, r.User))
	}
	defer s.schedule()
	return answer, s.store(j)
}

// startOver ends the step, and sends the job back to its first statement.
func (j *job) startOver(plan *stepPlan, failure spool.Step) error {
	j.scratchTemporaries()
	return j.closeStep(plan, failure, func(r *spool.Job) {
		r.Next, r.Loops, r.Switches = 0, 0, r.FirstSwitches
		j.setStatus(0)
		j.stamp("JOB REPEATED FROM ITS BEGINNING")
	})
}
