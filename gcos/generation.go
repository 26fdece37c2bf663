package gcos

import (
	"context"
	"slices"

	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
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
