package jas

import (
	"context"
	"slices"
)

// A Salvage is what the journal recovery utility (JRU) found and did.
type Salvage struct {
	// Needed says that the JAS was Damaged.
	Needed bool
	// Checked are the primary files, and Ended the one, if any, whose end the
	// directory did not know.
	Checked []FileStatus
	Ended   string
	// Units were updating files, and are taken to have aborted after their last commit.
	Units []UnitID
	// Gaps are parts of the journal that cannot be read.
	Gaps       []error
	Recoveries []Recovery
}

// An AbortedImage belongs to an FRU that wrote it and never committed.
type AbortedImage struct {
	Image
	File string
	FRU  Seq
	Time Stamp
}

// Salvage puts right a directory that was out of reach when it was needed, from the
// primary files, and recovers the files that were waiting for it. It gives aborted
// the images of the FRUs that were cut short.
func (n *Journal) Salvage(ctx context.Context, aborted func(AbortedImage) error) (s Salvage, err error) {
	var waiting []entry
	end, err := n.beginRepair(func() {
		waiting = n.entries()
		s.Needed = n.j.control.standings[n.name].Damaged || slices.ContainsFunc(waiting, n.hasLost)
	}, Damaged)
	if err != nil {
		return s, err
	}
	err = n.salvage(ctx, &s, waiting, aborted)
	if end(); err != nil {
		return s, err
	}
	s.Recoveries, err = n.recoverAfterRepair()
	return s, err
}

func (n *Journal) salvage(ctx context.Context, s *Salvage, waiting []entry, aborted func(AbortedImage) error) error {
	before, _ := n.dir.files()
	v := n.after.snapshot()
	if i := len(before) - 1; i >= 0 && before[i].Open && !v.primaries[i].Open {
		s.Ended = before[i].Name
	}
	s.Checked = n.statuses(v.primaries)
	users, err := n.recount(v, n.transferred().Seq, scanner{ctx: ctx, hole: func(gap hole) error {
		s.Gaps = append(s.Gaps, gap.cause)
		return nil
	}})
	if err != nil {
		return err
	}
	from := v.end().Seq
	if s.Needed && n.coupled && len(waiting) == 0 {
		from = n.transferred().Seq // it was seized, and only its keeper knew the restart points
	}
	for _, e := range waiting {
		from = min(from, e.Redo.Seq)
		for _, id := range e.Units {
			if !slices.Contains(s.Units, id) {
				s.Units = append(s.Units, id)
			}
		}
	}
	if err := n.listAborted(ctx, from, v.end().Seq, aborted); err != nil {
		return err
	}
	return n.with(func() error {
		if s.Needed {
			_, _ = n.after.leave(reasonSystem, true) // with no other file, it goes on in this one
		}
		return n.commitRepair(revision{users: users})
	}, Repairing)
}

func (n *Journal) listAborted(ctx context.Context, after, last Seq, do func(AbortedImage) error) error {
	aborted, err := n.abortedIn(ctx, after, last)
	if err != nil || len(aborted) == 0 {
		return err
	}
	return n.scan(position{Seq: after}, scanner{ctx: ctx, hole: func(hole) error { return nil }, piece: func(p piece) error {
		if !aborted[p.fru] {
			return nil
		}
		var files []fileRef
		return p.visit(recordVisitor{
			file: func(f fileRef) { files = append(files, f) },
			image: func(slot int, image Image) error {
				if files[slot].transient {
					return nil
				}
				return do(AbortedImage{image, files[slot].name, p.fru, p.Time})
			},
		})
	}})
}
