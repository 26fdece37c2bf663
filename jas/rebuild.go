package jas

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

// A RebuildStep is something that Rebuild has come to.
type RebuildStep int

const (
	FoundDual        RebuildStep = iota // File is the second copy of Other
	SortingFiles                        //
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
	result.Recoveries, err = n.j.recover(func(e entry) bool { return true })
	return result, err
}

// beginRepair keeps everybody else out of the journal until end is called.
func (n *Journal) beginRepair(look func(), despite ...FaultKind) (end func(), err error) {
	err = n.with(func() error {
		if err := n.idle(); err != nil {
			return err
		}
		n.drain()
		n.after.mu.Lock()
		n.after.letGo()
		n.after.mu.Unlock()
		n.hold()
		n.repairing = true
		look()
		return nil
	}, despite...)
	return func() {
		n.j.latch.Lock()
		defer n.j.latch.Unlock()
		n.repairing = false
		n.release()
	}, err
}

// commitRepair stores a revision after which the JAS is sound.
func (n *Journal) commitRepair(r revision) error {
	if err := n.update(r); err != nil {
		return err
	}
	n.after.raise(n.dir.state().Seq)
	known := n.standing()
	known.Damaged = false
	return n.j.control.update(amendment{standings: []standing{known}})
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
	b.Report(RebuildEvent{Step: UpdatingFiles})
	users, err := b.recount(v, v.recycled.Seq, scanner{ctx: b.ctx, mount: b.Mount, hole: func(gap hole) error {
		b.Report(RebuildEvent{Step: FoundGap, Err: gap.cause})
		return nil
	}})
	// Saves and discontinuities that the directory missed have taken numbers too.
	seq := max(b.old.Seq, v.end().Seq, b.known.Seq) + lostSeqs
	now := mark{seq, b.j.now()}
	return revision{seq: seq, recycled: v.recycled, journals: b.primaries, secondaries: b.secondaries, users: users, rebuilds: true, amend: func(next *root) {
		next.Outdated, next.Lost = false, v.lost
		next.Serial, next.Ordinal = max(next.Serial, b.known.Serial+1), max(next.Ordinal, b.newest, b.known.Ordinal)
		from := cmp.Or(b.old.Blind.First, mark{b.old.Seq, b.old.Time})
		switch {
		case b.old.Outdated && (b.known.ID == 0 || b.known.Break > b.old.Break):
			next.Blind = period{from, now}
		case v.recycled.Seq > b.old.Seq:
			next.Blind = period{from, latest(v.recycled, b.old.Blind.Last)}
		}
		next.Break = max(next.Break, b.known.Break)
	}}, err
}

// gather lists the files that the directory or the catalog knows.
func (b *rebuild) gather() error {
	b.primaries, b.secondaries = slices.Concat(b.dir.files()), slices.Concat(b.dir.secondaryFiles())
	rank := 1
	for _, f := range b.primaries {
		rank = max(rank, f.Rank+1)
	}
	for _, f := range b.secondaries {
		rank = max(rank, f.Rank+1)
	}
	files := slices.Clone(b.Cataloged)
	// A second copy follows its first, unless its number has gone round to zero.
	slices.SortStableFunc(files, func(x, y CatalogedFile) int { return int(y.Name[len(y.Name)-1]%2) - int(x.Name[len(x.Name)-1]%2) })
	for i, f := range files {
		jas, volume, ok := ParseJournalFile(f.Name)
		switch {
		case !ok || jas != b.name:
			return &FileError{f.Name, rc.ArgErr.Errorf("it is not the name of a journal file of %s JAS", b.name)}
		case !f.Secondary && !slices.ContainsFunc(b.primaries, func(known journalFile) bool { return known.Name == f.Name }):
			b.primaries = append(b.primaries, journalFile{Name: f.Name, Volume: volume, Rank: rank + slices.Index(b.Cataloged, f)})
		case f.Secondary && !slices.ContainsFunc(b.secondaries, func(known secondaryFile) bool { return slices.Contains(known.Volumes, volume) }):
			added := secondaryFile{Volumes: []disk.Name{volume}, Rank: rank + i}
			if second, err := secondCopy(volume); err == nil && (b.old.Parameters.Dual || b.cataloged(b.name.JournalFile(1, second)) && b.old.Parameters.SecondaryClass == "") {
				added.Volumes = append(added.Volumes, second)
			}
			b.secondaries = append(b.secondaries, added)
		}
	}
	for _, f := range b.secondaries {
		if second := b.name.JournalFile(1, f.Volumes[len(f.Volumes)-1]); len(f.Volumes) > 1 && b.cataloged(second) {
			b.Report(RebuildEvent{Step: FoundDual, File: second, Other: b.name.JournalFile(1, f.Volumes[0])})
		}
	}
	return nil
}

// readSecondary takes the sections of the copy that has most.
func (b *rebuild) readSecondary(f *secondaryFile) error {
	best, read := f.emptied(), false
	var failure error
	for _, volume := range f.Volumes {
		name := b.name.JournalFile(1, volume)
		if _, err := b.j.config.Machine.Find(volume); err != nil && !b.cataloged(name) {
			continue
		}
		if b.cataloged(name) || f.Ordinal != 0 {
			b.Report(RebuildEvent{Step: ReadingSecondary, File: name})
		}
		found, err := b.readCopy(f.emptied(), volume)
		if stop := cmp.Or(context.Cause(b.ctx), b.j.powerOff()); stop != nil {
			return stop
		}
		if read = read || err == nil; err != nil && (b.cataloged(name) || !errors.Is(err, tape.ErrNotTape)) {
			failure = cmp.Or[error](failure, &FileError{name, err})
		}
		if found.last().Seq > best.last().Seq {
			best = found
		}
	}
	switch {
	case !read && failure != nil:
		return failure
	case f.Ordinal != 0 && best.last().Seq <= f.last().Seq:
		// What cannot be read today may be readable when it is needed.
		if f.Open || !read {
			f.Open, f.Switched = false, cmp.Or(f.Switched, reasonRebuild)
		}
	default:
		*f = best
	}
	return nil
}

// readCopy stops at the first file that is no whole section of this JAS.
func (b *rebuild) readCopy(f secondaryFile, volume disk.Name) (secondaryFile, error) {
	t, release, err := b.Mount(b.old.Parameters.SecondaryClass, volume)
	if err != nil {
		return f, err
	}
	defer release()
	files, err := t.Files()
	for i := range files {
		r, err := openSection(t, i+1)
		if err == nil && (r.header.ID != b.old.ID || r.header.After.Seq < f.last().Seq) {
			break
		}
		for err == nil {
			_, err = r.next()
			err = cmp.Or(context.Cause(b.ctx), err)
		}
		if _, _, journal := ParseJournalFile(files[i].Name); err != io.EOF && journal && files[i].Err == nil {
			return f, err
		} else if err != io.EOF || r.trailer.Last == r.trailer.After {
			break
		}
		f.Sections, f.Bytes = append(f.Sections, r.trailer), f.Bytes+r.bytes
		f.Counts.add(r.counts)
	}
	return f, err
}

func (b *rebuild) readPrimary(f *journalFile) error {
	blocks, release, err := b.j.openJournalFile(*f)
	var label primaryLabel
	switch {
	case err == nil:
		defer release()
		label = readPrimaryLabel(blocks)
		f.Capacity = cmp.Or(f.Capacity, blocks.Blocks()*int64(blocks.BlockSize()))
	case errors.Is(err, disk.ErrNoFile) && f.Capacity != 0:
	case !errors.Is(err, machine.ErrNoMedium) || b.cataloged(f.Name):
		return &FileError{f.Name, err}
	}
	if label.ID != b.old.ID || label.Ordinal < f.Ordinal {
		if f.Ordinal != 0 && f.Switched == "" {
			if f.Open {
				b.expected = max(b.expected, f.Ordinal)
			}
			f.Open, f.Switched = false, reasonLost
		}
		return nil
	}
	b.newest, b.recycled = max(b.newest, label.Ordinal), latest(b.recycled, label.Recycled)
	if label.Ordinal == f.Ordinal && f.Switched != "" && f.Switched != reasonLost || f.Ordinal == 0 && label.Ordinal <= b.old.Ordinal {
		return nil // the directory saw the last of it
	}
	if label.Ordinal != f.Ordinal {
		*f = f.emptied()
		f.Ordinal, f.Tag, f.After = label.Ordinal, label.Tag, label.After
	}
	b.Report(RebuildEvent{Step: ReadingPrimary, File: f.Name})
	if err := findEnd(f, blocks, b.old.Parameters, true); err != nil {
		return &FileError{f.Name, err}
	}
	// No later frame may be taken for one that a torn write left further on.
	f.Open, f.BlockSize, f.Tag = false, blocks.BlockSize(), f.Tag+1<<16
	return context.Cause(b.ctx)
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

// recount returns the rows of the user files that have commits after a place of
// which the directory has not heard. A gap may hide commits of any file.
func (n *Journal) recount(v view, after Seq, s scanner) ([]userFile, error) {
	users, changed := map[string]userFile{}, map[string]bool{}
	for _, u := range n.dir.allUsers() {
		users[u.Name] = u
	}
	note := func(name string, first, last Seq, tip *Version) {
		if u := users[name]; last > max(u.Last, u.Forgotten) {
			u.Name = name
			if u.journaled(first, last); tip != nil {
				u.Tip = *tip
			}
			users[name], changed[name] = u, true
		}
	}
	heard, gap := n.dir.lastPiece().Seq, s.hole
	s.piece = func(p piece) error {
		return p.visit(recordVisitor{advance: func(f fileRef, to, _ Version) { note(f.name, p.fru-1, p.Seq, &to) }})
	}
	s.hole = func(h hole) error {
		for name, u := range users {
			if h.last > heard && !u.tombstone() {
				note(name, h.after, min(h.last, v.end().Seq), nil)
			}
		}
		return gap(h)
	}
	if err := n.scanView(v, position{Seq: after}, s); err != nil {
		return nil, err
	}
	var rows []userFile
	for name := range changed {
		rows = append(rows, users[name])
	}
	slices.SortFunc(rows, func(a, b userFile) int { return cmp.Compare(a.Name, b.Name) })
	return rows, nil
}
