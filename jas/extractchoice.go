package jas

import (
	"math"
	"slices"

	"dps7/machine/rc"
)

// An extraction takes or leaves each commit of its user journal. What it leaves of those
// that were waiting, read or not, is what waits afterwards: no choice of dates makes a
// record obsolete that has not been extracted.

// repeats reports whether the dates are all before the end of the last extraction.
// Such a one does not move that end.
func (x *Extraction) repeats() bool { return x.begin != 0 && x.end != 0 && x.end <= x.Previous }

// continues reports whether the start date leaves no interval after the last extraction.
func (x *Extraction) continues() bool { return x.begin <= x.Previous+1 && !x.repeats() }

// overlaps reports whether a period has dates that are asked for. The journal lets the
// clock go back a little within a file.
func (x *Extraction) overlaps(from, to Stamp) bool {
	return to+predating >= x.begin && (x.end == 0 || from-predating <= x.end)
}

// bounds returns the part of the journal, (after, last], that has to be read.
func (x *Extraction) bounds(v view) (after, last Seq) {
	after = math.MaxUint64
	include := func(from, to Seq) {
		if from, to = max(from, v.recycled.Seq), min(to, x.row.Last); from < to {
			after, last = min(after, from), max(last, to)
		}
	}
	for _, b := range x.row.Waiting {
		if b.Last > x.row.Done && !x.repeats() || x.begin != 0 && x.overlaps(b.From, b.To) {
			include(b.After, b.Last)
		}
	}
	if x.begin == 0 || x.begin == x.Previous && !x.repeats() {
		return after, last
	}
	sections := v.sections()
	if p := v.owed; p != nil {
		sections = append(sections, section{mark{Seq: p.Seq - 1}, p.mark, p.Time})
	}
	for _, s := range sections {
		if x.overlaps(s.Began, s.Last.Time) {
			include(max(s.After.Seq+1, x.row.First.Seq)-1, s.Last.Seq)
		}
	}
	return after, last
}

func (x *Extraction) awaits(seq Seq) bool {
	return slices.ContainsFunc(x.row.Waiting, func(b backlog) bool { return b.After < seq && seq <= b.Last })
}

// commit reports whether the records of a commit are taken.
func (x *Extraction) commit(at mark) (taken bool) {
	if at.Seq <= x.row.Forgotten || at.Seq > x.through {
		return false
	}
	waiting := x.awaits(at.Seq)
	fresh := waiting && at.Seq > x.row.Done
	switch {
	case x.end != 0 && at.Time > x.end:
		x.cut = x.cut || fresh && x.begin == 0
	case x.begin == 0:
		taken, x.predated = fresh && !x.cut, x.predated || fresh && x.cut
	case at.Time < x.begin:
		if taken = fresh && x.continues(); fresh {
			x.predated = x.predated || taken
			x.pass(at.Seq)
		}
	default:
		taken = waiting || x.begin != x.Previous || x.repeats()
	}
	if !taken {
		if waiting {
			x.leave(backlogAt(at))
		} else {
			x.apart = true
		}
		return false
	}
	if x.Commits++; x.Commits == 1 {
		x.First = at.Time
	}
	x.First, x.Last, x.apart = min(x.First, at.Time), max(x.Last, at.Time), true
	x.pass(at.Seq)
	return true
}

func (x *Extraction) pass(seq Seq) {
	if !x.repeats() {
		x.done = max(x.done, seq)
	}
}

func (x *Extraction) leave(b backlog) {
	n := len(x.left) - 1
	x.left, x.apart = extend(x.left, b, x.apart || n >= 0 && x.left[n].Last <= x.done && b.Last > x.done), false
}

// leaveUnread leaves what is waiting between the part that is covered and last.
func (x *Extraction) leaveUnread(last Seq) {
	for _, b := range within(x.row.Waiting, x.covered, last) {
		x.apart = true
		x.leave(b)
	}
	x.covered = max(x.covered, last)
}

// hole stops the extraction at a gap that may hide records of those it is asked for.
// Of the gap, only the pieces up to last are its concern.
func (x *Extraction) hole(gap hole, last Seq) {
	waiting := within(x.row.Waiting, gap.after, last)
	fresh := within(waiting, x.row.Done, last) != nil
	hides := waiting != nil
	if x.begin == 0 {
		hides = fresh && !x.cut
	} else if x.begin != x.Previous || x.repeats() {
		hides = x.row.First.Seq <= last && gap.after < x.row.Last
	}
	switch {
	case !hides:
	case x.end != 0 && gap.from >= x.end:
		if x.cut = x.begin == 0; gap.from == x.end {
			x.warn("a gap in the After Journal starts at ENDDATE (%v); any record in it of that millisecond is missing", gap.cause)
		}
	case x.begin != 0 && gap.to <= x.begin:
		if fresh || gap.to == x.begin {
			x.warn("BEGDATE passes over a gap in the After Journal (%v); any records in it are missing", gap.cause)
		}
		if fresh {
			x.pass(waiting[len(waiting)-1].Last)
		}
	default:
		x.Err = rc.Damaged.Errorf("the After Journal has a gap that may hold records of %s: %w; ENDDATE=%v stops before it, and BEGDATE=%v starts after it; if it is lost for good, MNJAS RECYCLE_JOURNAL_FILE gives it up", x.TDS, gap.cause, max(gap.from, x.Oldest), gap.to)
	}
	for _, b := range waiting {
		if from, to := max(b.From, gap.from), min(b.To, gap.to); from <= to {
			b.From, b.To = from, to
		}
		x.leave(b)
	}
}
