package jas

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// A RebuildStep is something that Rebuild has come to.
type RebuildStep int

const (
	FoundDual        RebuildStep = iota // File is the second copy of Other
	SortingFiles                        // the files are about to be read
	ReadingSecondary                    // File
	ReadingPrimary                      // File
	FoundAvailable                      // File
	FoundPrimary                        // File is active
	FoundSecondary                      // File is active
	FoundGap                            // Err says what is missing
	UpdatingFiles                       // the rows of the user files
)

// A RebuildEvent is a RebuildStep with what it concerns.
type RebuildEvent struct {
	Step        RebuildStep
	File, Other string
	Err         error
}

// RebuildOptions give Rebuild what it needs of the system.
type RebuildOptions struct {
	// Cataloged names the journal files in the JAS's catalog, each of which must
	// be readable. Those that only the directory lists are read if they can be.
	Cataloged []CatalogedFile
	Mount     Mounter
	Report    func(RebuildEvent)
}

// A CatalogedFile is a name that Name.JournalFile made, on disk or on tape.
type CatalogedFile struct {
	Name      string
	Secondary bool
}

// A FileError is a journal file that Rebuild could not read.
type FileError struct {
	File string
	Err  error
}

func (e *FileError) Error() string {
	return fmt.Sprintf("%s: %v; make it available, or uncatalog it and take its volume off the shelf to rebuild without it", e.File, e.Err)
}

func (e *FileError) Unwrap() error { return e.Err }

// Rebuilt is the outcome of a Rebuild.
type Rebuilt struct {
	// Blind, if not zero, is the date of a directory that missed changes to user
	// files which no journal file records.
	Blind      Stamp
	Recoveries []Recovery
}

// Rebuild brings the directory up to date from the journal files, in one atomic
// act, and then recovers the files that were waiting for it.
func (n *Journal) Rebuild(ctx context.Context, o RebuildOptions) (result Rebuilt, err error) {
	b := &rebuild{Journal: n, RebuildOptions: o, ctx: ctx}
	end, err := n.beginRepair(func() {
		b.old, b.waiting = n.dir.state(), n.entries()
		if known := n.j.control.standings[n.name]; known.ID == b.old.ID {
			b.known = known
		}
	}, Outdated, Damaged)
	if err != nil {
		return result, err
	}
	r, err := b.revise()
	if err == nil {
		err = n.with(func() error { return n.commitRepair(r) }, Repairing)
	}
	if end(); err != nil {
		return result, err
	}
	if blind := n.dir.state().Blind; blind != b.old.Blind {
		result.Blind = b.old.Time
	}
	result.Recoveries, err = n.recoverAfterRepair()
	return result, err
}

type rebuild struct {
	*Journal
	RebuildOptions
	ctx context.Context

	old     root
	known   standing // zero if the control table has never seen this JAS
	waiting []entry

	recycled    mark
	newest      uint32 // the highest ordinal in any primary file's label
	expected    uint32 // the highest that something else speaks of, with its end unknown
	primaries   []journalFile
	secondaries []secondaryFile
}

func (b *rebuild) cataloged(name string) bool {
	return slices.ContainsFunc(b.Cataloged, func(f CatalogedFile) bool { return f.Name == name })
}

func (b *rebuild) revise() (r revision, err error) {
	if err := b.gather(); err != nil {
		return r, err
	}
	b.Report(RebuildEvent{Step: SortingFiles})
	b.recycled = latest(b.old.Recycled, b.known.Recycled)
	for i := range b.secondaries {
		if err := b.readSecondary(&b.secondaries[i]); err != nil {
			return r, err
		}
	}
	for i := range b.primaries {
		if err := b.readPrimary(&b.primaries[i]); err != nil {
			return r, err
		}
	}
	v := b.order()
	forgetful := b.controlIsBehind(v.end())
	if p, _, err := cutPiece(b.known.Owed); err == nil {
		v.owed = &p
	}
	b.Report(RebuildEvent{Step: UpdatingFiles})
	userJournals, heard := b.oldUserJournals(), b.dir.lastPiece().Seq
	users, err := b.recount(v, v.recycled.Seq, scanner{
		ctx: b.ctx, mount: b.Mount,
		piece: func(p piece) error { return userJournals.piece(p, b.old.Outdated) },
		hole: func(gap hole) error {
			b.Report(RebuildEvent{Step: FoundGap, Err: gap.cause})
			userJournals.hole(gap, heard)
			return nil
		},
	})
	// Saves and discontinuities that the directory missed have taken numbers too.
	seq := max(b.old.Seq, v.end().Seq, b.known.Seq) + lostSeqs
	now := mark{seq, b.j.now()}
	return revision{seq: seq, recycled: v.recycled, journals: b.primaries, secondaries: b.secondaries, users: users, userJournals: userJournals.rows(), rebuilds: true, amend: func(next *root) {
		next.Outdated, next.Lost = false, v.lost
		next.Serial, next.Ordinal = max(next.Serial, b.known.Serial+1), max(next.Ordinal, b.newest, b.known.Ordinal)
		from := cmp.Or(b.old.Blind.First, mark{b.old.Seq, b.old.Time})
		switch {
		case forgetful, b.known.Missed, b.old.Outdated && (b.known.ID == 0 || b.known.Break > b.old.Break):
			next.Blind = period{from, now}
		case v.recycled.Seq > b.old.Seq:
			next.Blind = period{from, latest(v.recycled, b.old.Blind.Last)}
		}
		next.Break = max(next.Break, b.known.Break)
	}}, err
}

// oldUserJournals returns the rows to start from. An old copy has not heard of the
// extractions since, which are what let files be recycled.
func (b *rebuild) oldUserJournals() recounting {
	c := recountingOf(b.dir.allUserJournals())
	for _, u := range c {
		if b.old.Outdated && b.recycled.Seq > b.old.Recycled.Seq {
			u.Waiting = within(u.Waiting, b.recycled.Seq, u.Last)
		}
		u.Unsure = u.Unsure || b.old.Outdated
	}
	return c
}

// controlIsBehind reports whether the files go on past all that the control table
// has seen, with no crash to explain it. It is then an old copy too, and cannot
// tell whether the directory missed a discontinuity.
func (b *rebuild) controlIsBehind(end mark) bool {
	owed, _, _ := cutPiece(b.known.Owed)
	return len(b.waiting) == 0 && !b.known.Damaged && b.known.ID != 0 && end.Seq > max(b.old.Seq, b.known.Seq, b.known.Last.Seq, owed.Seq)
}

// order makes a chain of the files that hold pieces, and frees the others.
func (b *rebuild) order() view {
	v := view{recycled: b.recycled}
	slices.SortStableFunc(b.secondaries, func(x, y secondaryFile) int { return bySeq(x.last(), y.last()) })
	covered, number := b.recycled, uint32(0)
	for i := range b.secondaries {
		f := &b.secondaries[i]
		name := b.name.JournalFile(1, f.Volumes[0])
		if f.last().Seq <= covered.Seq {
			*f = f.emptied()
			b.Report(RebuildEvent{Step: FoundAvailable, File: name})
			continue
		}
		if f.Ordinal <= number {
			// Its copies may differ at their ends, so nothing is added to it.
			f.Ordinal, f.Switched = max(number, b.old.Secondary)+1, reasonRebuild
		}
		if len(v.secondaries) > 0 && b.secondaries[i-1].Ordinal != 0 {
			b.secondaries[i-1].Switched = cmp.Or(b.secondaries[i-1].Switched, reasonRebuild)
		}
		covered, number, v.secondaries = f.last(), f.Ordinal, append(v.secondaries, *f)
		b.Report(RebuildEvent{Step: FoundSecondary, File: name})
	}
	slices.SortStableFunc(b.primaries, func(x, y journalFile) int { return cmp.Compare(x.Ordinal, y.Ordinal) })
	for i := range b.primaries {
		f := &b.primaries[i]
		if f.Last.Seq <= covered.Seq {
			*f = f.emptied()
			b.Report(RebuildEvent{Step: FoundAvailable, File: f.Name})
			continue
		}
		if f.Ordinal < max(b.newest, b.known.Ordinal) {
			f.Switched = cmp.Or(f.Switched, reasonRebuild)
		}
		v.primaries = append(v.primaries, *f)
		b.Report(RebuildEvent{Step: FoundPrimary, File: f.Name})
	}
	v.lost = b.lostEnd(v.end())
	for i, f := range b.primaries {
		if f.Ordinal != 0 && f.Last.Seq < v.lost.Seq {
			// A gap shows only between files, so nothing more is written before it.
			b.primaries[i].Switched = cmp.Or(f.Switched, reasonRebuild)
		}
	}
	return v
}

// lostEnd returns the end of the journal, as far as anything but its files tells.
func (b *rebuild) lostEnd(found mark) mark {
	for _, e := range b.waiting {
		b.expected = max(b.expected, e.Redo.Ordinal, b.known.Ordinal)
	}
	lost := b.known.Last
	if b.expected > b.newest {
		lost = mark{max(b.old.Seq, b.known.Seq, found.Seq) + lostSeqs, b.j.now()}
	} else if b.newest < b.old.Ordinal {
		lost = latest(lost, b.old.Lost)
	}
	if lost.Seq <= found.Seq {
		return mark{}
	}
	return lost
}
