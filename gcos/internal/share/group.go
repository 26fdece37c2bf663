package share

import "dps7/gcos/internal/catalog"

// GroupClaim is a need of a generation group to stay as it is, or with moves a
// need of it alone, to write its next generation or shift it.
func GroupClaim(name string, moves bool) Claim {
	return Claim{File: name, Write: moves, Share: catalog.Normal, Group: true}
}

// Clash returns the first claim that one of some others would keep waiting.
func Clash(claims, others []Claim) (what string, ok bool) {
	return (&Grant{claims: others}).stops("", claims)
}

// ForJob makes a grant one that lasts through its job's steps, and stops none of them.
func (g *Grant) ForJob() *Grant {
	if g != nil {
		g.table.mu.Lock()
		defer g.table.mu.Unlock()
		g.lasting = true
		g.reserved.releaseVolumes() // its steps may have to wait for the other member
	}
	return g
}

// With returns a step's grant, which now brings the job's grant g with it: Release
// gives up both. With no step's grant it returns g. Either may be nil.
func (g *Grant) With(step *Grant) *Grant {
	if step == nil {
		return g
	}
	step.job = g
	return step
}

// OfStep reports whether the grant has the claims of a step.
func (g *Grant) OfStep() bool { return g != nil && !g.lasting }

// EndStep gives up the claims of the step, and returns the job's grant.
func (g *Grant) EndStep() *Grant {
	if !g.OfStep() {
		return g
	}
	job := g.job
	g.job = nil
	g.Release()
	return job
}
