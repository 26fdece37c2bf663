package share

import (
	"slices"

	"dps7/machine/rc"
)

// Keep sets what a job holds between its steps, in place of what it kept before.
// That stops everybody but the job itself. A job waits while it has such claims,
// so they are the one way in which jobs can come to wait for each other.
func (t *Table) Keep(owner string, claims []Claim) {
	wanted := slices.Clone(claims)
	for i := range wanted {
		wanted[i].Optional = true // a job that has waited for the other member may have lost it
	}
	reserved, _ := t.reserve(wanted)
	t.mu.Lock()
	defer t.mu.Unlock()
	had := len(t.grants)
	t.drop(func(g *Grant) bool { return g.kept && g.owner == owner })
	if had > len(t.grants) {
		defer t.wake()
	}
	if len(claims) > 0 {
		t.grants = append(t.grants, &Grant{table: t, owner: owner, claims: claims, load: passedLoad(claims), kept: true, reserved: reserved})
	}
}

// checkCircle refuses claims that another job keeps, if that job waits, itself or
// through others, for what owner keeps. The caller holds t.mu.
func (t *Table) checkCircle(owner string, claims []Claim) error {
	seen := map[string]bool{}
	var leadsBack func(from string, claims []Claim) (what, keeper string)
	leadsBack = func(from string, claims []Claim) (string, string) {
		for _, g := range t.grants {
			what, stops := g.stops(from, claims)
			if !g.kept && !g.lasting || !stops || seen[g.owner] {
				continue
			} else if g.owner == owner {
				return what, g.owner
			}
			seen[g.owner] = true
			for _, w := range t.waiters {
				if w.owner != g.owner {
					continue
				}
				if _, keeper := leadsBack(w.owner, w.claims); keeper != "" {
					return what, g.owner
				}
			}
		}
		return "", ""
	}
	if what, keeper := leadsBack(owner, claims); keeper != "" {
		return rc.Busy.Errorf("the step needs %s, which %s keeps while it waits for what %s keeps: neither could ever go on", what, keeper, owner)
	}
	return nil
}

// stops reports whether the grant keeps an owner from its claims, and names the first.
func (g *Grant) stops(owner string, claims []Claim) (what string, ok bool) {
	if (g.kept || g.lasting) && g.owner == owner {
		return "", false
	}
	for _, theirs := range g.claims {
		for _, ours := range claims {
			if what, ok := ours.conflicts(theirs); ok {
				return what, true
			}
		}
	}
	return "", false
}
