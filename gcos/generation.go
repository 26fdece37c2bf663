package gcos

import (
	"context"
	"slices"

	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/machine/rc"
)

// A job takes all its generation groups at once, before its first step and while it
// has nothing else, and holds them to its end.

func groupClaims(program []instruction) (claims []share.Claim) {
	for _, in := range program {
		if in.step == nil {
			continue
		}
		for _, c := range step.GroupClaims(in.step.claimed(), in.step.volumes) {
			if !slices.Contains(claims, c) {
				claims = append(claims, c)
			}
		}
	}
	return claims
}

// holdGroups waits until the job has its groups, and then has j.grant hold them.
func (j *job) holdGroups(ctx context.Context) error {
	if j.grant != nil {
		return nil
	}
	grant, err := j.sys.acquire(ctx, j, nil, groupClaims(j.program))
	j.grant = grant.ForJob()
	return err
}

// movesGroups reports whether the job writes a next generation or shifts. From its
// beginning again, it could take its own output for its input.
func (j *job) movesGroups() bool {
	return slices.ContainsFunc(groupClaims(j.program), func(c share.Claim) bool { return c.Write })
}

// midway reports whether a job has begun its steps and not ended.
func midway(r spool.Job) bool {
	return r.Steps > 0 && (r.State == spool.Executing || r.State == spool.Suspended)
}

// CheckClaims refuses a command what a job that is midway would hold, in a system
// that runs no job. The command could only wait for ever.
func (c *session) CheckClaims(claims []share.Claim) error {
	s := c.sys
	if !s.options.Idle || !slices.ContainsFunc(claims, func(c share.Claim) bool { return c.Group }) {
		return nil
	}
	s.mu.Lock()
	jobs := s.sortedJobs()
	s.mu.Unlock()
	for _, j := range jobs {
		// A copy is translated, since the job's program belongs to its goroutine.
		copied := &job{sys: s, ron: j.ron, record: j.snapshot()}
		if !midway(copied.record) || copied.compile() != nil {
			continue
		}
		if what, clash := share.Clash(claims, groupClaims(copied.program)); clash {
			return rc.Busy.Errorf("%s is held by %v, which has not ended: start the system, so that it can", what, j)
		}
	}
	return nil
}
