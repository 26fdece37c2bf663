package jas

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
	"dps7/tape"
)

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
