package ufas_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

func TestForgettingALostFileFreesTheJournal(t *testing.T) {
	r := newRig(t, tiny)
	lost, busy := r.allocate(place{fbo, "LOST"}, keyed), r.allocate(place{fsa, "BUSY"}, keyed)
	s := r.step("job")
	r.put(s.mustOpen(lost, jas.Both), 0, 1)
	require.NoError(t, s.Commit(nil))
	_, err := r.jas.Journal(jas.Sys).ForgetFile(lost.name, true)
	require.Equal(t, rc.Busy, rc.Of(err))
	_, err = r.m.HeadCrash(fbo)
	require.NoError(t, err)
	require.Error(t, s.close())

	s = r.step("filler")
	for h, n := s.mustOpen(busy, jas.Both), 0; err == nil; n++ {
		if err = h.Put(nil, key(n)); err == nil {
			err = s.Commit(nil)
		}
	}
	require.ErrorContains(t, err, "FORGET_USER_FILE")
	require.NoError(t, s.close())
	r.mustSave(busy)
	require.Zero(t, r.seen.counts["journal recycled"])

	_, err = r.jas.Journal(jas.Sys).ForgetFile(lost.name, false)
	require.ErrorContains(t, err, "waits for recovery")
	abandoned, err := r.jas.Journal(jas.Sys).ForgetFile(lost.name, true)
	require.NoError(t, err)
	require.Len(t, abandoned, 1)
	require.Positive(t, r.seen.counts["journal recycled"])
	r.cut(1)
	r.mustStart()
	require.False(t, r.jas.Knows(lost.name))
	r.update(busy, jas.Both, func(h *ufas.Handle) { require.NoError(t, h.Delete(key(0))) })
}

func TestOnlyALaterSaveOfAForgottenFileRollsForward(t *testing.T) {
	r, p, old := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	_, err := r.jas.Journal(jas.Sys).ForgetFile(p.name, true)
	require.NoError(t, err)
	later := r.mustSave(p)
	r.add(p, jas.Both, 11, 12)
	r.mustRestore(p, old)
	r.refused(p, jas.RollforwardOptions{Begin: old.Lineage.Saved}, rc.FuncNav, "FORGET_USER_FILE")
	r.mustRestore(p, later)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(p), 12)
}
