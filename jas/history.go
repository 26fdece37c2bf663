package jas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"dps7/machine/rc"
)

// The commits of a file form a tree, because a file can be restored and then
// updated anew. To bring a file forward is to find the path from its contents
// to the last commit wanted. A first pass over the journal collects the tree;
// nothing is applied unless the path is known.

// A stretch is consecutive commits of one run: those after base, up to last.
type stretch struct {
	base, last Version
	from, to   mark
}

// A history is what a pass over the journal found of one file.
type history struct {
	name      string
	token     uint64 // if set, only commits made under it count
	start     Lineage
	idle      Seq // the pieces up to here, which may be gone, have no image that it lacks
	stretches []stretch
	skipUntil Stamp // commits before the first that is this late are left out
	skipped   bool
	cut       *mark // the first commit after the end date
	predated  bool  // commits after the cut are dated before the end date
	tied      error // the cause of a gap that starts in the millisecond of the end date
	holes     []hole
}

func (h *history) lastCommit() Seq {
	if n := len(h.stretches) - 1; n >= 0 {
		return h.stretches[n].to.Seq
	}
	return 0
}

// lastPossible is the last commit, or a place in the last hole that may hide one.
func (h *history) lastPossible() Seq {
	last := h.lastCommit()
	for _, gap := range h.holes {
		last = max(last, gap.after+1, h.start.Since+1)
	}
	return last
}

// An advance is a file's part in a commit.
type advance struct {
	file     fileRef
	to, base Version
}

// A survey is the first pass.
type survey struct {
	files map[string]*history
	until Stamp // the end date, if not zero
	// spanning has the advances of the FRUs that wrote several pieces.
	spanning map[Seq][]advance
	pieces   map[Seq]uint32 // of those that have yet to commit
	begins   *position      // of the first piece that names one of the files
	commits  recordVisitor  // sees each commit
	advances []advance      // of the last piece
}

func (n *Journal) survey(from position, until Stamp, files []*history, commits recordVisitor, through scanner) (*survey, error) {
	s := &survey{files: map[string]*history{}, until: until, spanning: map[Seq][]advance{}, pieces: map[Seq]uint32{}, commits: commits}
	s.commits.names = fileNames{}
	for _, h := range files {
		s.files[h.name] = h
	}
	through.piece, through.hole = s.piece, s.hole
	return s, n.scan(from, through)
}

func (s *survey) hole(gap hole) error {
	for _, h := range s.files {
		switch {
		case h.cut != nil || gap.last <= h.idle:
		case s.until != 0 && gap.from >= s.until:
			if h.cut = (&mark{gap.after + 1, gap.from}); gap.from == s.until {
				h.tied = gap.cause
			}
		default:
			h.holes = append(h.holes, gap)
		}
	}
	return nil
}

func (s *survey) piece(p piece) error {
	s.advances = s.advances[:0]
	v := s.commits
	v.advance = func(f fileRef, to, base Version) { s.advances = append(s.advances, advance{f, to, base}) }
	v.file = func(f fileRef) {
		if s.begins == nil && s.files[f.name] != nil {
			s.begins = &position{p.at.Seq, p.at.Ordinal, p.at.Block}
		}
	}
	if err := p.visit(v); err != nil {
		return err
	}
	if !p.commits {
		s.pieces[p.fru]++
		return nil
	}
	whole := s.pieces[p.fru] == p.index
	if p.index > 0 {
		delete(s.pieces, p.fru)
		s.spanning[p.fru] = slices.Clone(s.advances)
	}
	if s.until != 0 && p.Time > s.until {
		for _, h := range s.files {
			if h.cut == nil && p.Seq > h.start.Since {
				h.cut = &mark{p.Seq, p.Time}
			}
		}
	}
	for _, a := range s.advances {
		if h := s.files[a.file.name]; h != nil && (h.token == 0 && !a.file.transient || h.token == a.file.token) && p.Seq > h.start.Since {
			h.add(a, p.mark, whole || p.fru <= h.idle && len(h.holes) == 0, s.until)
		}
	}
	return nil
}

func (h *history) add(a advance, at mark, whole bool, until Stamp) {
	switch n := len(h.stretches) - 1; {
	case h.cut != nil:
		h.predated = h.predated || at.Time <= until
	case at.Time < h.skipUntil:
		h.skipped = true
	case !whole:
		// Its version is on record, but nothing leads to it.
		h.stretches = append(h.stretches, stretch{a.to, a.to, at, at})
	case n >= 0 && h.stretches[n].last == a.base && a.to.Commits > 1 && h.stretches[n].base != a.base:
		h.stretches[n].last, h.stretches[n].to = a.to, at
	default:
		h.stretches = append(h.stretches, stretch{a.base, a.to, at, at})
	}
	if at.Time >= h.skipUntil {
		h.skipUntil = 0
	}
}

// A path is the commits that lead from a file's contents to the state wanted.
type path struct {
	runs     map[uint64][2]uint64 // for each run, the commits in (first, last]
	end      Lineage
	inexact  bool
	warnings []string
}

func (p *path) has(v Version) bool {
	r := p.runs[v.Run]
	return r[0] < v.Commits && v.Commits <= r[1]
}

func (p *path) warn(inexact bool, format string, args ...any) {
	p.inexact = p.inexact || inexact
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// path works back from the last state before the cut. An obstacle is an error,
// unless it lies before begin, the date from which the user asked to start.
func (h *history) path(user userFile, begin, until Stamp) (*path, error) {
	p := &path{runs: map[uint64][2]uint64{}, end: h.start}
	want, at := h.start.Version, mark{Seq: h.start.Since}
	if n := len(h.stretches) - 1; n >= 0 {
		want, at = h.stretches[n].last, h.stretches[n].to
		p.end = Lineage{Version: want, Journal: h.start.Journal, Since: at.Seq, Time: at.Time}
	}
	for _, b := range user.Breaks {
		if b.At.Seq > at.Seq && (h.cut == nil || b.At.Seq < h.cut.Seq) {
			if until != 0 && b.At.Time > until {
				break
			}
			want, at = Version{Run: b.Run}, b.At
		}
	}
	if d := user.Dropped; want == p.end.Version && h.mayPass(d, at, until) {
		text := fmt.Sprintf("between %v and %v, %s had changes that the After Journal did not see and that the directory no longer lists", d.First.Time, d.Last.Time, h.name)
		if d.Last.Time >= begin {
			return nil, rc.Conflict.Errorf("%s: restore a later save, or stop before them with ENDDATE=%v", text, max(d.First.Time-1, at.Time))
		}
		p.warn(true, "%s; those changes are missing", text)
	}
	for _, gap := range h.holes {
		if gap.last > at.Seq && (gap.endless || user.Last > max(gap.after, at.Seq)) && gap.to >= begin {
			return nil, h.gapError(gap)
		}
	}
	if h.tied != nil {
		p.warn(false, "a gap in the After Journal starts at ENDDATE (%v); any commit in it of that millisecond is missing", h.tied)
	}
	if h.predated {
		p.warn(false, "the clock was set back: later commits are also dated before ENDDATE, and were left out")
	}
	for range 2 * (len(h.stretches) + len(user.Breaks) + 1) {
		if want == h.start.Version {
			if last, ok := h.leavesBranch(p); ok {
				p.warn(false, "%s was put back to an earlier state and updated from there, so the commits that it lacked then, up to %v, are left out", h.name, last.Time)
			}
			return p, nil
		}
		if s, ok := h.stretchTo(want); ok {
			first := Version{want.Run, 0}
			if s.base.Run == want.Run {
				first = s.base
			}
			if now := h.start.Version; now.Run == want.Run && now.Commits >= first.Commits && now.Commits < want.Commits {
				first, s.base = now, now
			}
			p.runs[want.Run] = [2]uint64{first.Commits, max(want.Commits, p.runs[want.Run][1])}
			want, at = s.base, s.from
			continue
		}
		i := slices.IndexFunc(user.Breaks, func(b discontinuity) bool { return b.Run == want.Run })
		if i < 0 || user.Breaks[i].At.Seq <= h.start.Since {
			break
		}
		b := user.Breaks[i]
		if b.Kind != inhibited && b.At.Time >= begin {
			return nil, h.breakError(b)
		}
		p.warn(true, "%s; those changes are missing", h.describe(b))
		if want, at = b.Base, b.At; b.Kind != inhibited {
			return p, nil
		}
	}
	for _, gap := range slices.Backward(h.holes) {
		if gap.after < at.Seq {
			if gap.to >= begin {
				return nil, h.gapError(gap)
			}
			p.warn(true, "BEGDATE passes over a gap in the After Journal (%v); any updates in it are missing", gap.cause)
			return p, nil
		}
	}
	if h.skipped {
		p.warn(true, "BEGDATE leaves out commits that the file does not hold")
		return p, nil
	}
	return nil, rc.Conflict.Errorf("the After Journal's updates of %s from %v on were not made on the contents that it has now: restore the save that they follow, or give an earlier ENDDATE", h.name, at.Time)
}

// mayPass reports whether a dropped discontinuity may lie between the last state
// that is known and the end date.
func (h *history) mayPass(dropped *period, known mark, until Stamp) bool {
	switch {
	case dropped == nil || dropped.Last.Seq <= known.Seq || h.cut != nil && h.cut.Seq <= dropped.First.Seq:
		return false
	case until == 0:
		return true
	case known.Seq < dropped.First.Seq:
		return dropped.First.Time <= until
	}
	return known.Time < until
}

// stretchTo finds the stretch that holds a commit. They are in order of seq, and
// the one wanted is nearly always late.
func (h *history) stretchTo(v Version) (stretch, bool) {
	for _, s := range slices.Backward(h.stretches) {
		if s.last.Run == v.Run && v.Commits > 0 && v.Commits <= s.last.Commits && (s.base.Run != v.Run || s.base.Commits < v.Commits) {
			return s, true
		}
	}
	return stretch{}, false
}

func (h *history) describe(b discontinuity) string {
	return fmt.Sprintf("%s was %s at %v", h.name, map[breakKind]string{
		reloaded:    "reloaded in OUTPUT mode, which the After Journal does not see,",
		inhibited:   "updated without After journalization",
		approximate: "left with contents that the After Journal cannot rebuild",
	}[b.Kind], b.At.Time)
}

func (h *history) breakError(b discontinuity) error {
	return rc.Conflict.Errorf("%s: restore a later save, or stop before that with ENDDATE=%v", h.describe(b), b.At.Time-1)
}

func (h *history) gapError(gap hole) error {
	err := fmt.Errorf("the After Journal has a gap that may hold updates of %s: %w", h.name, gap.cause)
	if gap.from >= max(h.start.Time, 1) && h.token == 0 {
		err = fmt.Errorf("%w; ENDDATE=%v stops before it", err, gap.from)
	}
	return &rc.Error{Code: rc.Damaged, Cause: err}
}

// earliest returns the place before every piece of the FRUs that did not commit
// at or before seq.
func (s *survey) earliest(seq Seq, p *path) Seq {
	for _, fru := range slices.Concat(slices.Collect(maps.Keys(s.pieces)), slices.Collect(maps.Keys(s.spanning))) {
		advances, ended := s.spanning[fru]
		if !ended || !slices.ContainsFunc(advances, func(a advance) bool { return p.has(a.to) }) {
			seq = min(seq, fru-1)
		}
	}
	return seq
}

func byPosition(a, b position) int {
	return cmp.Or(cmp.Compare(a.Ordinal, b.Ordinal), cmp.Compare(a.Block, b.Block))
}
