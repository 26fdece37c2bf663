package gcos

import (
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/account"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/utility"
	"dps7/jas"
	"dps7/machine/rc"
)

const (
	crashCode   rc.Code = "CRASH"
	timeoutCode rc.Code = "ELAPTIME"
)

// reclaim takes back the job's generation groups, and the files of a step that was
// running when the system stopped, before any other job can start.
func (j *job) reclaim() {
	r := j.snapshot()
	if !midway(r) || j.barred() || j.compile() != nil || r.Next >= len(j.program) {
		return
	}
	groups, _, _ := j.sys.shares.Try(j.String(), groupClaims(j.program))
	j.grant = groups.ForJob()
	if plan := j.program[r.Next].step; plan != nil && r.Step != nil && groups != nil {
		j.grant = j.grant.With(j.readmit(plan))
	}
}

// runStep takes a step from wherever its record stands to its end: through its
// first run, and through each abort, question and repeat.
func (j *job) runStep(plan *stepPlan) error {
	s := j.sys
	s.mu.Lock()
	j.module, j.files = plan.module, plan.files
	resumed, unrecovered := j.record.Step != nil, s.unrecovered
	s.mu.Unlock()

	if j.barred() {
		return j.endBarred(plan)
	}
	if j.snapshot().Repeat && j.movesGroups() {
		plan.repeat = true // RR01 then offers the step, and never the whole job
	}
	refusal := j.admit(plan)
	if resumed && unrecovered {
		// Its last checkpoint may be in a journal that has come back since.
		_, _ = s.site.JAS.Restart() // what still fails is met when the step opens the file
	}
	id, err := j.beginStep(plan, refusal)
	if err != nil {
		return err
	}
	for repeated := resumed; ; repeated = true {
		last, _, err := s.site.LastRestart(id)
		if err != nil {
			return err
		}
		failure := *j.snapshot().Step
		failure.SysoutEnd = max(failure.SysoutEnd, last.Sysout)
		switch {
		case repeated && last.Done:
			j.Report(message.Text("THE STEP HAD COMMITTED AND COMPLETED"))
			s.site.FinishGenerations(j, plan.files)
			return j.endStep(plan, spool.Step{Status: last.Status, Code: string(rc.Done), SysoutEnd: last.Sysout})
		case refusal != nil && failure.Status == 0:
			return j.endStep(plan, j.aborted(plan, step.StatusAborted, refusal, failure.SysoutEnd))
		case refusal != nil:
			return j.endStep(plan, failure)
		case failure.Status == step.StatusCrashed && plan.module == utility.ShiftModule:
			// It may have shifted, and a job that aborted then would be run a second time.
		case failure.Status == step.StatusCrashed && plan.module == utility.DumpactModule:
			// Only a repeat knows where its records began on a tape.
		case failure.Status != 0:
			again, err := j.decide(plan, failure, last.Checkpoint)
			if !again {
				return err
			}
		}
		if repeated {
			if err := j.restartStep(plan, failure, last.Checkpoint); err != nil {
				return err
			}
		}
		outcome, err := j.runProgram(plan, id, repeated, failure.Status)
		if err != nil {
			return err
		}
		if r := j.snapshot(); outcome.Code == string(rc.Done) || !plan.repeat && !r.Repeat || r.Killed || r.Service != "" {
			return j.endStep(plan, outcome)
		}
		if err := j.keepFailure(outcome); err != nil {
			return err
		}
	}
}

// beginStep records that a step has started, unless a shutdown came first.
func (j *job) beginStep(plan *stepPlan, refusal error) (jas.UnitID, error) {
	s, r := j.sys, &j.record
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.dark():
		return "", errStopped
	case errors.Is(refusal, step.ErrSuspended):
		return "", j.park()
	case r.Step != nil:
		return j.unitID(), nil
	}
	r.Steps++
	j.openRun(plan, false)
	j.closeLines()
	j.pending.Lines = append(j.pending.Lines, "")
	j.add(fmt.Sprintf("STEP %d   LOAD MODULE = %s   AT %s:%d", r.Steps, plan.module, plan.source.File, plan.source.Line))
	j.stamp("STEP STARTED")
	return j.unitID(), s.storeAccounted(nil, j)
}

// restartStep records that a step which had failed, or been suspended, runs again.
func (j *job) restartStep(plan *stepPlan, failure spool.Step, checkpoint int) error {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	if failure.Status != 0 {
		j.stampEnd(failure)
	}
	j.openRun(plan, true)
	j.stamp(fmt.Sprintf("STEP %d RESTART AT CHECKPOINT %d", j.record.Steps, checkpoint))
	return j.sys.storeAccounted(nil, j)
}

// runProgram runs the step's program once, and returns how it ended.
func (j *job) runProgram(plan *stepPlan, id jas.UnitID, repeated bool, lastStatus int) (spool.Step, error) {
	s, r := j.sys, j.snapshot()
	config := step.Config{ID: id, Files: plan.files, Options: plan.options, Repeated: repeated, Durable: true}
	config.Repeatable = (plan.repeat || r.Repeat) && r.Service == ""
	config.Extensions, config.SpareExtensions, config.Ask = plan.extensions, plan.spares, j.ask
	config.Committed = func(checkpoint int, last bool) { j.tellCommit(plan, CommitPoint{Checkpoint: checkpoint, Last: last}) }
	config.Who = users.Identity{User: r.User, Project: r.Project, Billing: r.Billing}
	j.equip(&config, lastStatus)
	meter := &runMeter{job: j}
	config.Meter = &meter.files
	j.sysout = s.home.spool.Writer(r.Sysout(), r.SysoutEnd)

	ctx, done := j.beginProgram(plan.limit)
	started, stopMeter := s.Machine().Now(), s.cpu.start()
	result := step.Run(ctx, s.site, meter, config, plan.program)
	cpu := stopMeter() + result.ChildCPU
	done()
	j.Progress(0, 0)
	end, err := j.sysout.Sync()
	if s.dark() {
		return spool.Step{}, errStopped
	}
	if result.Err == nil {
		result.Err = err
	}
	if errors.Is(result.Err, step.ErrSuspended) && (!config.Repeatable || result.Exposed) {
		result.Err = step.Killed.Errorf("the system shut down, and the step cannot be repeated")
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	j.closeLines()
	stopped := s.Machine().Now()
	meter.measured(result, cpu, stopped.Sub(started))
	figures := strings.Join(stepFigures(result, started, stopped, cpu), "\n")
	outcome := spool.Step{Status: result.Status, Code: string(rc.Done), SysoutEnd: end}
	switch {
	case errors.Is(result.Err, step.ErrSuspended):
		j.add("TASK J=01 P=00 SUSPENDED\n" + figures)
		records := j.closeRun(account.Step, step.StatusKilled, s.moment())
		j.record.Step = &spool.Step{Suspended: true, SysoutEnd: end}
		if s.storeAccounted(records, j) != nil {
			return spool.Step{}, errStopped
		}
		return spool.Step{}, j.park()
	case result.Err != nil:
		outcome = j.reportAbort(plan, result.Status, result.Err, end)
	default:
		j.add("TASK J=01 P=00 COMPLETED")
	}
	j.add(figures)
	return outcome, nil
}

func (j *job) aborted(plan *stepPlan, status int, cause error, sysoutEnd int64) spool.Step {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	return j.reportAbort(plan, status, cause, sysoutEnd)
}

// reportAbort reports a failure, and returns it as the job's record holds it. The
// caller holds s.mu.
func (j *job) reportAbort(plan *stepPlan, status int, cause error, sysoutEnd int64) spool.Step {
	code := rc.Of(cause)
	status = max(status, step.StatusAborted)
	if code == step.Killed {
		status = step.StatusKilled
	}
	j.add(fmt.Sprintf("TASK J=01 P=00 ABORTED G4=%s\n%v", code, cause))
	j.sys.say(message.StepFailed.With(j, j.record.Steps, plan.module, code, firstLine(cause.Error())))
	return spool.Step{Status: status, Code: string(code), Cause: cause.Error(), SysoutEnd: sysoutEnd}
}

// keepFailure records the abort of a step that may be repeated.
func (j *job) keepFailure(failure spool.Step) error {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	records := j.closeRun(account.Step, failure.Status, j.sys.moment())
	j.record.Step = &failure
	j.aborts[j.record.Next]++
	if failure.Status == step.StatusKilled && !j.record.Killed {
		j.record.Kill = ""
	}
	return j.sys.storeAccounted(records, j)
}

// endStep records the step's end, and moves the job on.
func (j *job) endStep(plan *stepPlan, outcome spool.Step) error {
	j.tellCommit(plan, CommitPoint{Code: outcome.Code})
	if j.grant.OfStep() {
		j.pass(plan)
	}
	switched := j.switched()
	return j.closeStep(plan, outcome, func(r *spool.Job) {
		r.Next++
		r.Switches = switched.Apply(r.Switches)
		j.setStatus(outcome.Status)
		if r.Failing {
			r.Kill = "" // an abort is all that it asked for
		}
	})
}

// closeStep stores the step's end together with where the job goes next.
func (j *job) closeStep(plan *stepPlan, outcome spool.Step, moveOn func(*spool.Job)) error {
	s, r := j.sys, &j.record
	s.mu.Lock()
	id, end := j.unitID(), max(outcome.SysoutEnd, r.SysoutEnd)
	j.stampEnd(outcome)
	j.pending.Step = &spool.StepResult{
		Number: r.Steps, Module: plan.module, Status: outcome.Status, Code: outcome.Code, Cause: outcome.Cause,
		Sysout: spool.Range{First: r.SysoutEnd, End: end},
	}
	records := j.closeRun(account.Step, outcome.Status, s.moment())
	r.Step, r.SysoutEnd, r.Coupled = nil, end, ""
	j.module, j.files = "", nil
	moveOn(r)
	err := s.storeAccounted(records, j)
	s.mu.Unlock()
	if err == nil {
		s.site.JAS.Forget(func(other jas.UnitID) bool { return other == id })
	}
	j.grant = j.grant.EndStep()
	return err
}

// stampEnd closes one run of a step in the JOR. The caller holds s.mu.
func (j *job) stampEnd(outcome spool.Step) {
	j.stamp(fmt.Sprintf("STEP TERMINATED   STATUS = %d   SEV%d", outcome.Status, step.Severity(outcome.Status)))
}
