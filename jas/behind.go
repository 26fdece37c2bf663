package jas

import "slices"

// Behind reports whether the After Journal holds commits of the file that come
// after its contents: it was restored or rolled forward only part of the way, or
// an old copy of its volume was put back. Updating it gives those commits up.
func (g *Guard) Behind() bool {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	return g.behind()
}

func (g *Guard) behind() bool {
	user, _ := g.journal.dir.user(g.name)
	now := g.now()
	switch {
	case g.token != 0, user.Tip == Version{}, now.Version == user.Tip, g.strayed():
		return false
	case now.Version == Version{} && now.Saved == 0:
		return false // it has been allocated anew
	case slices.ContainsFunc(user.Breaks, func(b discontinuity) bool { return b.Run == now.Version.Run && b.At.Seq > user.Last }):
		return false // it is newer, though another FRU's early images held Since back
	case user.Save != nil && user.Save.Lineage.Version == now.Version && user.Save.Lineage.Since > user.Last:
		return false // saving it as it is has settled the matter
	}
	return now.Since < user.Last
}

// branches reports whether a file that is not being updated lacks the last commit that
// the journal has of it, other than by a discontinuity that is on record.
func (g *Guard) branches() bool {
	user, _ := g.journal.dir.user(g.name)
	now := g.lineage.Version
	return user.Tip != Version{} && now != user.Tip &&
		!slices.ContainsFunc(user.Breaks, func(b discontinuity) bool { return b.Run == now.Run && b.At.Seq > user.Last })
}

// Lineage is that of what is committed.
func (g *Guard) Lineage() Lineage {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	return g.lineage
}

// Precedes reports whether a file's contents were made before others that it has had.
// Across runs it can only go by the dates of the two commits.
func (l Lineage) Precedes(other Lineage) bool {
	switch {
	case l.Version.Run == other.Version.Run:
		return l.Version.Commits < other.Version.Commits
	case l.Time != other.Time:
		return l.Time < other.Time
	}
	return l.Journal == other.Journal && l.Since < other.Since
}

// leavesBranch reports whether the journal has commits after the file's contents
// that the path does not take.
func (h *history) leavesBranch(p *path) (mark, bool) {
	for _, s := range h.stretches {
		held := s.last.Run == h.start.Version.Run && s.last.Commits <= h.start.Version.Commits
		if !held && !p.has(s.last) && s.to.Time >= h.start.Time {
			return s.to, true
		}
	}
	return mark{}, false
}
