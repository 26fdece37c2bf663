package jas

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// A UserRecord is one that a TPR wrote. Its slices last until the next is read.
type UserRecord struct {
	User, Data []byte
	Time       Stamp // of its commit
}

// ExtractOptions select the records of user journals.
type ExtractOptions struct {
	// With no Begin, each starts where its last extraction ended, whatever the dates, and
	// stops before the first commit after End. With one, the two dates select, inclusively.
	Begin, End Stamp
	Reader
	// Each is given the records of the ith TDS in order. An error ends that extraction.
	Each func(i int, r UserRecord) error
}

// An Extraction is the reading of one user journal. Nothing is obsolete until Record.
type Extraction struct {
	TDS string
	// Previous is the end date of the last extraction, and Oldest the date of the
	// journal's first record. Either may be zero. End is this one's end date.
	Previous, Oldest, End Stamp
	Records, Commits      int64
	First, Last           Stamp // the earliest and latest of their dates
	// Again counts the records that had been extracted before. If Unsure, others may have been.
	Again  int64
	Unsure bool
	// Warnings say why the records may not be those that the dates call for; Lost, that
	// some which were never extracted are gone.
	Warnings []string
	Lost     bool
	// Waiting is what will be left to extract.
	Waiting []Waiting
	Err     error

	n          *Journal
	id         uint64
	row        userJournal // as the reading began
	begin, end Stamp
	through    Seq // the journal's end then

	covered Seq // by the reading, or gone
	left    []backlog
	apart   bool // something has been taken since the last that was left
	done    Seq
	// cut says that a commit after the end date has stopped it. Then predated says that a
	// later one is dated earlier; without a cut, that one was taken from before Begin.
	cut, predated bool
}

// Extract reads the user journals of several TDSs in one pass, while they may be running.
// An error is one that stops them all. A TDS must have one extraction at a time.
func (n *Journal) Extract(ctx context.Context, names []string, o ExtractOptions) ([]*Extraction, error) {
	release, err := n.Hold()
	defer release()
	if err != nil {
		return nil, err
	}
	var all []*Extraction
	var from, to Seq
	plan := func() error {
		if err := n.refusal(); err != nil {
			return err
		}
		if err := n.settleUserJournals(); err != nil {
			return err
		}
		n.drain()
		v := n.after.snapshot()
		all, from, to = nil, v.end().Seq, 0
		for _, tds := range names {
			x := n.beginExtraction(tds, v, o)
			if after, last := x.bounds(v); x.Err == nil && after < last {
				from, to = min(from, after), max(to, last)
			}
			all = append(all, x)
		}
		return nil
	}
	if err := n.with(plan); err != nil {
		return nil, err
	}
	if from < to {
		end, err := n.awaitReading(from, o.Reader, false)
		if err != nil {
			return nil, err
		}
		defer end()
		// Files may have been recycled during the wait.
		if err := n.with(plan); err != nil {
			return nil, err
		}
		if err := n.readUserRecords(ctx, all, from, to, o); err != nil {
			return nil, err
		}
	}
	for _, x := range all {
		x.conclude()
	}
	return all, nil
}

func (n *Journal) beginExtraction(tds string, v view, o ExtractOptions) *Extraction {
	x := &Extraction{TDS: tds, n: n, id: n.dir.state().ID, begin: o.Begin, end: o.End, through: v.end().Seq, covered: v.recycled.Seq}
	var known bool
	if x.row, known = n.dir.userJournal(tds); !known {
		x.Err = n.noUserJournal(tds)
		return x
	}
	n.dir.remember(tds, func(u *userJournal) { u.Read = max(u.Read, x.through) })
	x.Previous, x.Oldest, x.done = x.row.Dumped, x.row.First.Time, x.row.Done
	if x.End = n.j.now(); o.End != 0 {
		x.End = min(x.End, o.End)
	}
	switch gone := within(x.row.Waiting, 0, v.recycled.Seq); {
	case gone != nil:
		x.Lost = true
		x.warn("records that had not been extracted have been recycled: they began at %v", gone[0].From)
	case o.Begin != 0 && o.Begin != x.Previous && o.Begin <= v.recycled.Time && x.row.First.Seq != 0 && x.row.First.Seq <= v.recycled.Seq:
		x.warn("the After Journal up to %v has been recycled, so its records cannot be extracted a second time", v.recycled.Time)
	}
	if at := x.row.Rescued; at.Seq != 0 {
		x.Lost = true
		x.warn("the After Journal failed at %v: the transactions that were answered OUTCOME UNKNOWN then have their updates, but no records", at.Time)
	}
	return x
}

func (x *Extraction) warn(format string, args ...any) {
	x.Warnings = append(x.Warnings, fmt.Sprintf(format, args...))
}

func (n *Journal) readUserRecords(ctx context.Context, all []*Extraction, from, to Seq, o ExtractOptions) error {
	if from >= to {
		return nil
	}
	index := map[string]int{}
	for i, x := range all {
		index[x.TDS] = i
		x.leaveUnread(from)
		x.covered = max(x.covered, to)
	}
	goOn := func(reached Seq) error {
		if reached >= to || !slices.ContainsFunc(all, func(x *Extraction) bool { return x.Err == nil }) {
			return errStop // before the next tape is asked for
		}
		return nil
	}
	return n.scan(position{Seq: from}, scanner{
		ctx: ctx, mount: o.Mount, fallOver: o.FallOver,
		piece: func(p piece) error {
			if p.Seq > to {
				return errStop
			}
			var seen, taken, again bool
			err := p.visit(recordVisitor{userRecord: func(tds, user, data []byte) {
				i, found := index[string(tds)]
				if !found || all[i].Err != nil {
					return
				}
				x := all[i]
				if !seen {
					seen, again = true, !x.awaits(p.Seq)
					taken = x.commit(p.mark)
				}
				if !taken {
					return
				}
				if x.Records++; again {
					x.Again++
				}
				x.Err = o.Each(i, UserRecord{user, data, p.Time})
			}})
			if err != nil {
				return err
			}
			return goOn(p.Seq)
		},
		hole: func(gap hole) error {
			for _, x := range all {
				if x.Err == nil && gap.after < to {
					x.hole(gap, min(gap.last, to))
				}
			}
			return goOn(gap.last)
		},
	})
}

func (x *Extraction) conclude() {
	if x.Err != nil {
		return
	}
	x.leaveUnread(x.through)
	switch {
	case x.predated && x.cut:
		x.warn("the clock was set back: later records are also dated before ENDDATE, and are left for the next extraction")
	case x.predated:
		x.warn("the clock was set back: records written since the last extraction are dated before BEGDATE, and are taken too")
	}
	x.Unsure = x.row.Unsure && x.Records > x.Again
	x.Waiting = userJournal{Waiting: x.left, Done: x.done, Last: x.row.Last}.waiting(0)
}

// amend stores a change to the row, unless the user journal has been forgotten since
// the reading. The caller holds the latch and the journal.
func (x *Extraction) amend(change func(*userJournal)) error {
	u, known := x.n.dir.userJournal(x.TDS)
	if !known || u.Forgotten != x.row.Forgotten || x.n.dir.state().ID != x.id {
		return nil
	}
	change(&u)
	return x.n.storeUserJournals(u)
}

// Intend comes before the records are made durable elsewhere. Should Record not follow,
// the next extraction is Unsure.
func (x *Extraction) Intend() error {
	if x.Records == x.Again {
		return nil
	}
	return x.n.with(func() error { return x.amend(func(u *userJournal) { u.Unsure = true }) })
}

// Record makes the records obsolete, once they are durable elsewhere, and recycles the
// journal files that only they were holding.
func (x *Extraction) Record() error {
	n := x.n
	return n.with(func() error {
		err := x.amend(func(u *userJournal) {
			later := within(u.Waiting, x.through, math.MaxUint64)
			u.Waiting, u.Done, u.Read = slices.Concat(x.left, later), max(u.Done, x.done), max(u.Read, x.through)
			if u.Unsure = x.row.Unsure && x.left != nil; u.Rescued == x.row.Rescued {
				u.Rescued = mark{}
			}
			if !x.repeats() {
				u.Reopened = u.live || later != nil
			}
			// The date goes back only with the clock.
			if x.end == 0 || x.End > u.Dumped {
				u.Dumped = x.End
			}
		})
		if err == nil {
			_ = n.after.noticeLoss()
			_ = n.cycle() // a later call does what these could not
		}
		return err
	})
}
