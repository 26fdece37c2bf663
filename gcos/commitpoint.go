package gcos

import (
	"fmt"

	"dps7/gcos/internal/step"
)

// A CommitPoint is a moment at which a job has no uncommitted update: a
// checkpoint, a step's last commit, or a step's end.
type CommitPoint struct {
	RON RON
	// Job is the job's name, and Step counts its steps from 1.
	Job  string
	Step int
	// Checkpoint is the step's latest, and Last says that it commits no more. At
	// the step's end neither is set, and Code is its return code.
	Checkpoint int
	Last       bool
	Code       string

	// Source is the step's statement, as file:line.
	Module, Source string
	Repeat         bool
	// Unprotected, at a step's end, names the disk files that it could update
	// with no Before Journal.
	Unprotected []string
}

// tellCommit completes a point for Options.Committed. The caller holds no lock.
func (j *job) tellCommit(plan *stepPlan, p CommitPoint) {
	s := j.sys
	if s.options.Committed == nil {
		return
	}
	r := j.snapshot()
	p.RON, p.Job, p.Step, p.Repeat = r.RON, r.Name, r.Steps, plan.repeat || r.Repeat
	p.Module, p.Source = plan.module, fmt.Sprintf("%s:%d", plan.source.File, plan.source.Line)
	if p.Code != "" {
		p.Unprotected = j.unprotected(plan.files)
	}
	s.options.Committed(s, p)
}

// unprotected leaves out the files of a utility, which always has Before images.
func (j *job) unprotected(files []step.File) (names []string) {
	for _, f := range files {
		if !f.Write || f.Exclusive {
			continue
		}
		if p, err := j.sys.site.Locate(j, f); err == nil && !p.Tape() && !p.Protection().Undoes() {
			names = append(names, p.Label)
		}
	}
	return names
}
