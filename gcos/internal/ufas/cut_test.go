package ufas_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// atEveryWrite runs a scenario once for each write and sync of its second half,
// with the power cut there, and checks the site after a restart.
func atEveryWrite(t *testing.T, z sizes, scenario func(r *rig) (second func() error), check func(r *rig, err error)) {
	for n, struck := 0, true; struck; n++ {
		r := newRig(t, z)
		second, left := scenario(r), n
		r.m.Inject(func(io machine.IO) error {
			if io.Op == machine.Write || io.Op == machine.Sync {
				if left--; left < 0 {
					r.m.CutPower()
				}
			}
			return nil
		})
		err := second()
		if struck = r.dark(); !struck {
			require.NoError(t, err)
		}
		r.cut(uint64(n))
		r.mustStart()
		check(r, err)
	}
}

func TestSpilledCIIsNotTakenForTheRestartPoints(t *testing.T) {
	t.Parallel()
	p := place{fsa, "A"}
	atEveryWrite(t, tiny, func(r *rig) func() error {
		r.add(r.allocate(p, keyed), jas.Both, 0, 160)
		s := r.step("job")
		h := s.mustOpen(p, jas.Both)
		require.NoError(t, h.Delete(key(0)))
		for n := 1; n < 160; n++ {
			require.NoError(t, h.Rewrite(nil, key(n)))
		}
		require.NoError(t, h.Delete(key(1)))
		return func() error { return s.Commit(nil) }
	}, func(r *rig, err error) {
		if records := len(r.records(p)); err == nil || records != 160 {
			require.Equal(t, 158, records)
		}
	})
}

func TestUndoingIsCutShort(t *testing.T) {
	t.Parallel()
	p := place{fsa, "A"}
	for _, crash := range []bool{false, true} {
		var before []string
		atEveryWrite(t, tiny, func(r *rig) func() error {
			r.add(r.allocate(p, keyed), jas.Before, 0, 160)
			before = r.records(p)
			s := r.step("job")
			require.NoError(t, rewriteAll(s.mustOpen(p, jas.Before), 160, "undone"))
			require.NoError(t, r.blocks(p).Volume().Sync())
			if !crash {
				return s.close
			}
			r.kill()
			require.NoError(t, r.boot())
			return func() error {
				_, err := r.jas.Restart()
				return err
			}
		}, func(r *rig, _ error) { require.Equal(t, before, r.records(p)) })
	}
}

func TestOnlyACommittedReloadStopsARollforward(t *testing.T) {
	t.Parallel()
	p := place{fsa, "A"}
	var saved *backup
	atEveryWrite(t, tiny, func(r *rig) func() error {
		saved = r.mustSave(r.allocate(p, keyed))
		r.add(p, jas.Both, 0, 3)
		s := r.step("job")
		h := s.mustOpen(p, jas.Both)
		require.NoError(t, h.Empty())
		r.put(h, 0, 1)
		return func() error { return s.Commit(nil) }
	}, func(r *rig, _ error) {
		reloaded := len(r.records(p)) == 1
		r.mustRestore(p, saved)
		if reloaded {
			r.refused(p, jas.RollforwardOptions{}, rc.Conflict, "reloaded")
		} else {
			require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
			require.Len(t, r.records(p), 3)
		}
	})
}
