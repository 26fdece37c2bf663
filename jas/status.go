package jas

import (
	"fmt"

	"dps7/disk"
)

// JournalStatus describes a primary After Journal file.
type JournalStatus struct {
	Name            string
	Volume          disk.Name
	Active, Current bool
	Bytes, Capacity int64
	First, Last     Stamp
	Switched        string // why it was left
}

// Status is a look at the journals.
type Status struct {
	Journals                    []JournalStatus // active ones first, oldest first
	BeforeBytes, BeforeCapacity int64
	Extensions                  int
	// Since the start: the commits in the After Journal, and its forced writes.
	Commits, Writes int64
	// Pieces exceeds Commits by the parts of large FRUs that were written early.
	Pieces, RestartPoints int64
}

// Status describes the journals. It waits for the latch.
func (j *JAS) Status() (s Status) {
	j.latch.Lock()
	defer j.latch.Unlock()
	_, used, _ := j.before.gap(0)
	size := int64(j.before.file.BlockSize())
	s.BeforeBytes, s.BeforeCapacity = used*size, j.before.file.Blocks()*size
	for log := range j.before.logs {
		s.Extensions += len(log.disks)
	}
	a := j.after
	a.mu.Lock()
	defer a.mu.Unlock()
	s.Commits, s.Writes, s.Pieces, s.RestartPoints = a.commits, a.frames, a.pieces, j.restartPoints
	active, available := j.dir.files()
	if a.current != nil {
		active[len(active)-1] = a.current.journalFile
	}
	for _, f := range append(active, available...) {
		s.Journals = append(s.Journals, JournalStatus{
			Name: f.Name, Volume: f.Volume, Active: f.Ordinal != 0, Current: f.Ordinal != 0 && f.Switched == "",
			Bytes: f.End * int64(f.BlockSize), Capacity: j.dir.state().JournalBytes,
			First: f.First.Time, Last: f.Last.Time, Switched: f.Switched,
		})
	}
	return s
}

// Verify reads the whole After Journal, and returns how many commits it holds
// and what is wrong with it.
func (j *JAS) Verify() (commits int64, problems []error) {
	return j.verify(position{Seq: j.dir.state().Recycled.Seq})
}

// VerifySince is Verify for what has been added since earlier, which is the JAS
// of a copy of this site.
func (j *JAS) VerifySince(earlier *JAS) (commits int64, problems []error) {
	from := position{Seq: j.dir.state().Recycled.Seq}
	files, _ := earlier.after.snapshot()
	for _, f := range files {
		if f.End > 0 && f.Last.Seq > from.Seq {
			from = position{Seq: f.Last.Seq, Ordinal: f.Ordinal, Block: f.End}
		}
	}
	return j.verify(from)
}

func (j *JAS) verify(from position) (commits int64, problems []error) {
	last := from.Seq
	err := j.scan(from, scanner{
		piece: func(p piece) error {
			if p.Seq <= last {
				problems = append(problems, fmt.Errorf("the After Journal has sequence number %d after %d", p.Seq, last))
			}
			if last = p.Seq; p.commits {
				commits++
			}
			return p.visit(recordVisitor{image: func(int, Image) error { return nil }})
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
