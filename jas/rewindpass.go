package jas

import (
	"context"
	"slices"

	"dps7/machine/rc"
)

// A rewindPass reads one After Journal from the instant on. It stacks the images that
// undo the commits, and checks that those are an unbroken line.
type rewindPass struct {
	n     *Journal
	until Stamp
	stack *undoStack
	all   []*rewinding
	files map[string]*rewinding

	from Seq
	cut  bool // a commit dated after the instant has been met
	gaps []hole
	// pieces counts those of each FRU that has yet to commit, and undone has the FRUs
	// of several pieces that committed after the cut.
	pieces map[Seq]uint32
	undone map[Seq]bool
	// earlier, if less than from, is before an FRU that was already under way there.
	earlier Seq
	names   fileNames
	commits []rewoundCommit
}

// A rewoundCommit is one file's part in a commit.
type rewoundCommit struct {
	advance
	hasHistory, branched bool
	baseTime             Stamp
}

func (p *rewindPass) run(ctx context.Context, reader Reader) error {
	release, err := p.n.holdToRead()
	defer release()
	if err != nil {
		return err
	}
	bottom := p.stack.mark()
	for p.earlier = p.start(); ; p.stack.reset(bottom) {
		if err := p.read(ctx, p.earlier, reader); err != nil {
			return err
		}
		if p.earlier == p.from {
			break
		}
	}
	p.n.j.latch.Lock()
	defer p.n.j.latch.Unlock()
	for _, f := range p.files {
		f.conclude(p.until, p.gaps)
	}
	return nil
}

// start is the place before the first part of the journal that goes past the instant.
// A part's dates never fall, since a clock that is set back starts another.
func (p *rewindPass) start() Seq {
	p.n.j.latch.Lock()
	p.n.drain()
	p.n.j.latch.Unlock()
	v := p.n.after.snapshot()
	if v.recycled.Time > p.until {
		return 0
	}
	for _, s := range v.sections() {
		if s.Last.Time > p.until {
			return s.After.Seq
		}
	}
	return p.n.dir.lastPiece().Seq
}

func (p *rewindPass) read(ctx context.Context, from Seq, reader Reader) error {
	end, err := p.n.awaitReading(from, reader, false)
	if err != nil {
		return err
	}
	defer end()
	p.from, p.cut, p.gaps = from, false, nil
	p.pieces, p.undone, p.names = map[Seq]uint32{}, map[Seq]bool{}, fileNames{}
	for _, f := range p.files {
		f.found = found{leftOut: map[string]bool{}}
	}
	return p.n.scan(position{Seq: from}, scanner{ctx: ctx, mount: reader.Mount, fallOver: reader.FallOver, piece: p.piece, hole: func(gap hole) error {
		p.gaps = append(p.gaps, gap)
		return nil
	}})
}

func (p *rewindPass) piece(piece piece) error {
	p.cut = p.cut || piece.commits && piece.Time > p.until
	var fru Seq // zero for one that is whole in this piece
	if piece.index > 0 || !piece.commits {
		fru = piece.fru
	} else if !p.cut {
		return nil
	}
	p.commits = p.commits[:0]
	err := piece.visit(recordVisitor{
		names: p.names,
		undo: func(ref fileRef, image Image) error {
			if f := p.files[ref.name]; f != nil && !ref.transient {
				return p.stack.push(undoImage{image, f.index, fru})
			}
			return nil
		},
		advance: func(ref fileRef, to, base Version) {
			p.commits = append(p.commits, rewoundCommit{advance: advance{ref, to, base}})
		},
		history: func(ref fileRef, base Stamp, branched bool) {
			if i := len(p.commits) - 1; i >= 0 && p.commits[i].file == ref {
				p.commits[i].hasHistory, p.commits[i].branched, p.commits[i].baseTime = true, branched, base
			}
		},
	})
	if err != nil || !piece.commits {
		p.pieces[fru]++
		return err
	}
	whole := p.pieces[fru] == piece.index
	delete(p.pieces, fru)
	for _, c := range p.commits {
		if f := p.files[c.file.name]; p.cut && f != nil && !c.file.transient {
			if p.add(f, c, piece.mark, whole); fru != 0 {
				p.undone[fru], p.earlier = true, min(p.earlier, fru-1)
			}
		}
	}
	return nil
}

func (p *rewindPass) add(f *rewinding, c rewoundCommit, at mark, whole bool) {
	name := c.file.name
	refuse := func(code rc.Code, why string) {
		f.obstacle = func() error {
			return code.Errorf("the commit of %s of %v %s: UNTIL=%[2]v is as far back as it goes; for an earlier state, FILREST and ROLLFWD with ENDDATE", name, at.Time, why)
		}
	}
	switch {
	case !c.hasHistory:
		refuse(rc.FuncNav, "was made without HISTORY")
	case !whole:
		refuse(rc.Damaged, "has images in a part of the After Journal that is gone")
	case c.branched:
		refuse(rc.Conflict, "was made after the file had been put back to an earlier state, or allocated anew")
	case f.Commits == 0 && c.baseTime > p.until, f.Commits > 0 && c.base != f.tip:
		f.obstacle = func() error {
			user, _ := p.n.dir.user(name)
			return unseen(user, p.gaps, c.baseTime)
		}
	}
	if f.Commits++; f.Commits == 1 {
		f.First, f.Reached = at.Time, c.baseTime
	}
	f.Last, f.tip, f.Predated = at.Time, c.to, f.Predated || at.Time <= p.until
	for _, other := range p.commits {
		if !other.file.transient && !slices.ContainsFunc(p.all, func(f *rewinding) bool { return f.use.guard.name == other.file.name }) {
			f.leftOut[other.file.name] = true
		}
	}
}
