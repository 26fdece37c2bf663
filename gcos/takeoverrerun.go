package gcos

import (
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// What a member's own restart does about the steps that a crash cut short while they
// worked with an HA-type JAS. The other member may have gone on with their files.

// noteConnection records, before the step opens a file of an HA-type JAS, that a crash
// bars its repeat. The caller does not hold s.mu.
func (j *job) noteConnection(name jas.Name) error {
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	if j.record.Step == nil || j.record.Coupled != "" {
		return nil
	}
	j.record.Coupled = string(name)
	return j.sys.store(j)
}

// retireService sees that a job which CMSC submitted in an earlier load runs no further
// step. The caller holds s.mu.
func (j *job) retireService() {
	r := &j.record
	if r.Service == "" || j.in(spool.Output) {
		return
	}
	r.Killed, r.State = true, spool.Executing
	if r.Step == nil {
		j.setStatus(step.StatusCrashed)
		j.add(message.ServiceNotRepeated.With(r.Service).Text)
	}
}

// tellFates puts in the JOR of a crashed step what became of the files that this restart
// has not recovered, and returns the same lines. The caller holds s.mu.
func (j *job) tellFates(recoveries []jas.Recovery) (texts []string) {
	fates := j.record.Step.Fates
	j.record.Step.Fates = nil
	for _, name := range jas.Names() {
		for _, f := range j.sys.site.JAS.Journal(name).Stranded() {
			if slices.Contains(f.Units, j.unitID()) {
				fates = slices.DeleteFunc(fates, func(old spool.Fate) bool { return old.File == f.File && old.Volume == f.Volume })
				fates = append(fates, spool.Fate{File: f.File, Volume: f.Volume, Text: message.NotRecoveredHere.With(f.File, name).Text})
			}
		}
	}
	slices.SortFunc(fates, func(a, b spool.Fate) int { return strings.Compare(a.File, b.File) })
	for _, f := range fates {
		if !slices.ContainsFunc(recoveries, func(r jas.Recovery) bool { return r.File == f.File && r.Volume == f.Volume }) {
			j.add(f.Text)
			texts = append(texts, f.Text)
		}
	}
	return texts
}

// barred reports whether the job has a step from an earlier load that must not run again.
func (j *job) barred() bool {
	r := j.snapshot()
	if r.Step == nil || r.Service == "" && (r.Coupled == "" || r.Step.Status != step.StatusCrashed) {
		return false
	}
	last, _, _ := j.sys.site.LastRestart(j.unitID()) // with none, it had not completed
	return !last.Done
}

// endBarred ends such a step, which claims nothing: its files may be the other member's now.
func (j *job) endBarred(plan *stepPlan) error {
	r := j.snapshot()
	last, _, _ := j.sys.site.LastRestart(j.unitID())
	outcome := *r.Step
	outcome.SysoutEnd = max(outcome.SysoutEnd, last.Sysout)
	if outcome.Status == 0 {
		outcome.Status, outcome.Code, outcome.Cause = step.StatusKilled, string(step.Killed), "the system shut down"
	}
	if r.Coupled != "" && (plan.repeat || r.Repeat) {
		line := message.NotRepeated.With(r.Coupled)
		j.Report(line)
		if r.Service == "" {
			j.Report(message.Text("     RC = %s. ITS LAST CHECKPOINT WAS %d", rc.AbortPg, last.Checkpoint))
		}
		j.Console(message.Text("%v.%d %s", j, r.Steps, line.Text))
		outcome.Code, outcome.Cause = string(rc.AbortPg), "the system crashed, and a step that works with an HA-type JAS is not repeated"
	}
	if r.Service != "" {
		j.Report(message.ServiceNotRepeated.With(r.Service))
	}
	return j.endStep(plan, outcome)
}
