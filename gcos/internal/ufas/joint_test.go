package ufas_test

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/jas"
	"dps7/machine"
)

// addToAll makes one FRU that adds records to each file.
func (r *rig) addToAll(books []*book, records int, protections ...jas.Protection) (err error) {
	s := r.step("joint")
	defer s.close()
	for i, l := range books {
		h, err := s.open(l.place, append(protections, jas.Both, jas.Both, jas.Both)[i])
		for n := 0; n < records && err == nil; n++ {
			err = h.Put(nil, wide(l.records+n))
		}
		if err != nil {
			return err
		}
	}
	return s.Commit([]byte("committed"))
}

func TestCommitAcrossJASIsAtomic(t *testing.T) {
	for _, records := range []int{2, 45} {
		t.Run(fmt.Sprint("records=", records), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, tiny)
			r.mustCreate(jas.Blue, jas.Green)
			books := []*book{r.newBook("FORCED"), r.newBook("A"), r.newBook("BLUE.B"), r.newBook("GREEN.C")}
			outcomes := map[bool]int{}
			r.atEachWrite(func(r *rig) error { return r.addToAll(books, records, jas.Before) }, func(r *rig, outcome error) {
				committed := r.jas.Checkpoint("joint") != nil
				require.True(r.t, committed || outcome != nil, "an acknowledged commit was lost")
				outcomes[committed]++
				for i, l := range books {
					now := *l
					if committed {
						now.records += records
					}
					if r.requireHolds(&now); i > 0 {
						r.requireRebuilds(&now)
						r.grow(&now, 1)
						r.requireRebuilds(&now)
					}
				}
				r.requireSound()
			})
			require.Len(t, outcomes, 2)
		})
	}
}

func TestJointCommitStandsWhenOneJournalFails(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	a, b := r.newBook("A"), r.newBook("BLUE.B")
	s := r.step("joint")
	for _, l := range []*book{a, b} {
		require.NoError(t, s.mustOpen(l.place, jas.Both).Put(nil, wide(l.records)))
		l.records++
	}
	r.fail(machine.Write, syscall.EIO, "BLUE")
	require.NoError(t, s.Commit(nil))
	r.cut(1)
	r.mustStart()
	r.requireRebuilds(a, b)
	r.requireSound()
}

func TestEndDateCutsEveryJASAtTheSameCommit(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	books := []*book{r.newBook("A"), r.newBook("BLUE.B")}
	r.clock.Advance(time.Second)
	before := r.now()
	r.m.Inject(func(machine.IO) error {
		r.clock.Advance(time.Millisecond)
		return nil
	})
	require.NoError(t, r.addToAll(books, 1))
	at := r.replay(books[0], jas.RollforwardOptions{}).Last
	require.Greater(t, at, before)
	for _, l := range books {
		require.EqualValues(t, 0, r.replay(l, jas.RollforwardOptions{End: at - 1}).Commits)
		require.EqualValues(t, 1, r.replay(l, jas.RollforwardOptions{End: at}).Commits)
	}
}

func TestRollforwardReadsOneJAS(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	a, b := r.newBook("A"), r.newBook("BLUE.B")
	report, err := r.rollforward(jas.RollforwardOptions{}, a.place, b.place)
	require.NoError(t, err)
	require.NoError(t, report[0].Err)
	require.ErrorContains(t, report[1].Err, "protected by BLUE JAS, and the first file by SYS JAS")
}
