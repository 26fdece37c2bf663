package ufas_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A site is crashed with a commit to redo and an FRU to undo. Each trial flips
// one byte that its recovery, or a rollforward after it, goes on to read.
func TestFlippedByteGivesRightDataOrAnError(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, seed uint64, seen *tally) {
		d := newDice(seed)
		r := install(t, machine.NewMemory(seed), tiny, int(seed))
		a := []ufas.Attributes{keyed, serial, numbered}[seed/3%3]
		p, other := r.allocate(place{pick(d, fsa, fbo, vbo), "A"}, a), r.allocate(place{vbo, "B"}, keyed)
		r.add(p, jas.Both, 0, 100)
		r.add(other, jas.Before, 0, 200)
		saved := r.mustSave(p)
		r.add(p, jas.Both, 100, 150)
		s := r.step("job")
		h := s.mustOpen(p, jas.Both)
		for n := 150; n < 160; n++ {
			r.put(h, n, n+1)
			require.NoError(t, s.Commit(nil))
		}
		r.put(h, 160, 600)
		require.NoError(t, rewriteAll(s.mustOpen(other, jas.Before), 200, "undone"))
		r.kill()
		crashed := r.host.(*machine.Memory)

		trial := func(fault machine.Fault) (results [3]listing) {
			defer r.kill()
			if _, err := r.start(fault); err != nil {
				return results
			}
			if fault != nil {
				r.m.Inject(fault)
			}
			results[0], _ = r.read(other)
			results[1], _ = r.read(p)
			if done, _ := r.restore(p, saved); done {
				if report, _ := r.rollforward(jas.RollforwardOptions{}, p); report != nil && report[0].Err == nil {
					results[2], _ = r.read(p)
				}
			}
			return results
		}
		var mu sync.Mutex
		var reads []machine.IO
		r.host = crashed.Copy(1)
		want := trial(func(io machine.IO) error {
			mu.Lock()
			defer mu.Unlock()
			if io.Op == machine.Read && io.Length > 0 && io.Length < 32<<10 && !slices.Contains(reads, io) {
				reads = append(reads, io)
			}
			return nil
		})
		require.Len(t, want[0][0], 200)
		require.Len(t, want[1][0], 160)
		require.Equal(t, want[1], want[2])
		for range 80 {
			r.host = crashed.Copy(1)
			io := pick(d, reads...)
			if !r.flip(io.Volume, io.Offset+d.Int64N(io.Length)) {
				continue
			}
			for i, got := range trial(nil) {
				if got == nil {
					seen.add("errors", 1)
				} else {
					seen.add("right data", 1)
					require.True(t, got.equal(want[i]), "result %d, with a byte flipped in %+v", i, io)
				}
			}
		}
	}, "errors", "right data")
}

func TestDamagedLastFrameIsNotTakenForATornTail(t *testing.T) {
	for commits := 1; commits <= 3; commits++ {
		r := newRig(t, tiny)
		p, journal := r.allocate(place{fsa, "A"}, keyed), place{journalVolumes[0], "SYS.JA.J1JA"}
		saved := r.mustSave(p)
		s := r.step("job")
		h := s.mustOpen(p, jas.Both)
		for n := range commits {
			r.put(h, n, n+1)
			require.NoError(t, s.Commit(nil))
		}
		last := r.offset(journal, r.jas.Status().Journals[0].Bytes/int64(r.blocks(journal).BlockSize())-1)
		r.kill()
		r.flip(journal.volume, last+30)
		for range 2 {
			report, err := r.start(nil)
			require.NoError(t, err)
			require.ErrorContains(t, report[0].Err, journal.name)
			r.kill()
		}
		require.NoError(t, r.boot())
		require.NoError(t, r.store.Discard(p.volume, p.name))
		r.mustRestore(p, saved)
		r.refused(p, jas.RollforwardOptions{}, rc.Damaged, journal.name)
	}
}
