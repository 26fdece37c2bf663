package jas

import (
	"errors"
	"fmt"
	"io"

	"dps7/disk"
)

// Verify reads every primary file, and returns how many commits they hold and
// what is wrong with them or with a directory.
func (j *JAS) Verify() (commits int64, problems []error) { return j.VerifySince(nil) }

// VerifySince is Verify for what has been added since earlier, which is the JAS
// of a copy of this site.
func (j *JAS) VerifySince(earlier *JAS) (commits int64, problems []error) {
	for _, n := range j.journals {
		more, faults := n.verifySince(earlier)
		commits, problems = commits+more, append(problems, faults...)
	}
	return commits, problems
}

// Verify is that of the JAS, for one After Journal.
func (n *Journal) Verify() (commits int64, problems []error) { return n.verifySince(nil) }

func (n *Journal) verifySince(earlier *JAS) (commits int64, problems []error) {
	release, err := n.Hold()
	defer release()
	if isFault(err, NotCreated, Inactive) {
		return 0, nil
	} else if err != nil {
		return 0, []error{err}
	}
	from := position{Seq: n.transferred().Seq}
	if earlier != nil {
		from = earlier.Journal(n.name).endAfter(from, n.dir.state().ID)
	}
	return n.verify(from)
}

// endAfter returns the end of the journal, if it has that ID and ends later than from.
func (n *Journal) endAfter(from position, id uint64) position {
	release, err := n.Hold()
	defer release()
	if err != nil || n.dir.state().ID != id {
		return from
	}
	for _, f := range n.after.snapshot().primaries {
		if f.End > 0 && f.Last.Seq > from.Seq {
			from = position{Seq: f.Last.Seq, Ordinal: f.Ordinal, Block: f.End}
		}
	}
	return from
}

func (n *Journal) verify(from position) (commits int64, problems []error) {
	last := from.Seq
	err := n.scan(from, scanner{
		piece: func(p piece) error {
			if p.Seq <= last {
				problems = append(problems, fmt.Errorf("the After Journal has sequence number %d after %d", p.Seq, last))
			}
			if last = p.Seq; p.commits {
				commits++
			}
			return p.check()
		},
		hole: func(gap hole) error {
			problems = append(problems, fmt.Errorf("the After Journal has a gap: %w", gap.cause))
			return nil
		},
	})
	if err != nil {
		problems = append(problems, err)
	}
	return commits, problems
}

func (p piece) check() error {
	return p.visit(recordVisitor{image: func(int, Image) error { return nil }})
}

// VerifySecondary reads one copy of an active secondary file, and returns how
// many commits it holds.
func (n *Journal) VerifySecondary(volume disk.Name, mount Mounter) (commits int64, err error) {
	release, _ := n.Hold() // with no directory, there is no such file
	defer release()
	active, _ := n.dir.secondaryFiles()
	for _, f := range active {
		for _, copy := range f.Volumes {
			if copy == volume {
				return n.verifyCopy(f, volume, mount)
			}
		}
	}
	return 0, errors.New(string(volume) + " holds no active journal file")
}

func (n *Journal) verifyCopy(f secondaryFile, volume disk.Name, mount Mounter) (commits int64, err error) {
	t, release, err := mount(n.dir.state().Parameters.SecondaryClass, volume)
	if err != nil {
		return 0, err
	}
	defer release()
	for i := range f.Sections {
		r, err := n.openKnown(t, f, i)
		for err == nil {
			var p piece
			if p, err = r.next(); err == nil {
				err = p.check()
			}
		}
		if err != io.EOF {
			return commits, err
		}
		commits += r.counts.Commits
	}
	return commits, nil
}
