package gcos

import (
	"slices"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/machine/rc"
)

// pass settles, while the step that is ending still has its claims, which of its
// files and tapes the job keeps: those with END=PASS. One that was passed to it and
// is not passed on is given up. The step's end stores that.
func (j *job) pass(plan *stepPlan) {
	var used, passed []spool.Passed
	leave := j.sys.site.Catalog.Dwell(len(plan.files))
	for _, f := range plan.files {
		if p, err := j.sys.site.Locate(j, f); err != nil || p.Status == step.Temporary || f.Glance && !p.Tape() {
			continue
		}
		for _, c := range j.sys.site.Claims(j, []step.File{f}, nil) {
			if c.Volume == "" {
				continue // a journal, which only a running step needs
			}
			p := spool.Passed{File: c.File, Volume: c.Volume, Write: c.Write, Share: string(c.Share)}
			if used = append(used, p); f.End == "PASS" {
				passed = append(passed, p)
			}
		}
	}
	leave()
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	for _, old := range j.record.Passed {
		if !slices.ContainsFunc(used, old.Is) {
			passed = append(passed, old)
		}
	}
	j.record.Passed = passed
	j.keep()
}

// keep has the job hold its passed and temporary files, whether or not a step is
// running. The caller holds s.mu.
func (j *job) keep() { j.sys.shares.Keep(j.String(), keptClaims(j.record)) }

func keptClaims(r spool.Job) (claims []share.Claim) {
	for _, p := range r.Passed {
		claims = append(claims, share.Claim{File: p.File, Volume: p.Volume, Write: p.Write, Share: catalog.Share(p.Share), Ordinary: true})
	}
	for _, t := range r.Temporary {
		for _, volume := range t.Volumes() {
			claims = append(claims, share.Claim{File: t.Name, Volume: volume, Write: true, Share: catalog.Normal})
		}
	}
	return claims
}

// midway reports whether a job has begun its steps and not ended.
func midway(r spool.Job) bool {
	return r.Steps > 0 && (r.State == spool.Executing || r.State == spool.Suspended)
}

// checkNotHeld refuses a command the files and groups that a job which is midway
// would hold, in a system that runs no job. The command could only wait for ever.
func (s *System) checkNotHeld(claims []share.Claim) error {
	s.mu.Lock()
	jobs := s.sortedJobs()
	s.mu.Unlock()
	for _, j := range jobs {
		// A copy is translated, since the job's program belongs to its goroutine.
		copied := &job{sys: s, ron: j.ron, record: j.snapshot()}
		if !midway(copied.record) {
			continue
		}
		held := keptClaims(copied.record)
		if copied.compile() == nil {
			held = append(held, groupClaims(copied.program)...)
		}
		if what, clash := share.Clash(claims, held); clash {
			return rc.Busy.Errorf("%s is held by %v, which has not ended: start the system, so that it can", what, j)
		}
	}
	return nil
}
