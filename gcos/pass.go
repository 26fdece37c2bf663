package gcos

import (
	"slices"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
)

// pass settles, while the step that is ending still has its claims, which of its
// files and tapes the job keeps: those with END=PASS. One that was passed to it and
// is not passed on is given up. The step's end stores that.
func (j *job) pass(plan *stepPlan) {
	var used, passed []spool.Passed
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
func (j *job) keep() {
	var claims []share.Claim
	for _, p := range j.record.Passed {
		claims = append(claims, share.Claim{File: p.File, Volume: p.Volume, Write: p.Write, Share: catalog.Share(p.Share), Ordinary: true})
	}
	for _, t := range j.record.Temporary {
		for _, volume := range t.Volumes() {
			claims = append(claims, share.Claim{File: t.Name, Volume: volume, Write: true, Share: catalog.Normal})
		}
	}
	j.sys.shares.Keep(j.String(), claims)
}
