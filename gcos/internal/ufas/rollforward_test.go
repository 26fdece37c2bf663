package ufas_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine/rc"
)

func (r *rig) mustSave(p place) *backup {
	r.t.Helper()
	r.clock.Advance(time.Second)
	b, err := r.save(p)
	require.NoError(r.t, err)
	return b
}

func (r *rig) mustRestore(p place, b *backup) {
	r.t.Helper()
	_, err := r.restore(p, b)
	require.NoError(r.t, err)
}

func (r *rig) forward(p place, o jas.RollforwardOptions) jas.Rollforward {
	r.t.Helper()
	report, err := r.rollforward(o, p)
	require.NoError(r.t, err)
	return report[0]
}

// refused requires that a rollforward names the file and the reason, and changes nothing.
func (r *rig) refused(p place, o jas.RollforwardOptions, code rc.Code, reason string) {
	r.t.Helper()
	before := r.records(p)
	err := r.forward(p, o).Err
	require.ErrorContains(r.t, err, reason)
	require.ErrorContains(r.t, err, p.name)
	require.Equal(r.t, code, rc.Of(err))
	require.Equal(r.t, before, r.records(p))
}

// savedFile has ten records in its save.
func savedFile(t *testing.T) (*rig, place, *backup) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "LEDGER"}, keyed)
	r.add(p, jas.Both, 0, 10)
	return r, p, r.mustSave(p)
}

func TestRollforwardAfterALostDisk(t *testing.T) {
	r, p, saved := savedFile(t)
	other := r.allocate(place{fsa, "LOG"}, serial)
	savedOther := r.mustSave(other)
	s := r.step("job")
	h := s.mustOpen(p, jas.Both)
	r.put(h, 10, 15)
	require.NoError(t, h.Delete(key(0)))
	require.NoError(t, h.Rewrite(nil, key(1)))
	r.put(s.mustOpen(other, jas.After), 0, 2)
	require.NoError(t, s.Commit(nil))
	_, err := r.m.HeadCrash(fsa)
	require.NoError(t, err)
	require.Error(t, s.close())

	require.NoError(t, r.m.PrepareDisk(fsa, fsa, geometry("MS/M400", disk.VBO), nil))
	r.mustRestore(r.allocate(p, keyed), saved)
	r.mustRestore(r.allocate(other, serial), savedOther)
	report, err := r.rollforward(jas.RollforwardOptions{}, p, other)
	require.NoError(t, err)
	require.Equal(t, []jas.Rollforward{
		{File: p.name, Commits: 1, Puts: 5, Rewrites: 1, Deletes: 1, First: r.now(), Last: r.now()},
		{File: other.name, Commits: 1, Puts: 2, First: r.now(), Last: r.now()},
	}, report)
	require.Len(t, r.records(p), 14)
	require.Len(t, r.records(other), 2)
	require.Zero(t, r.forward(p, jas.RollforwardOptions{}).Commits, "a second run")
}

func TestClockSetBackLosesNothing(t *testing.T) {
	r, p, saved := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	first := r.now()
	r.add(p, jas.Both, 11, 12)
	r.clock.Advance(-time.Hour)
	r.add(p, jas.Both, 12, 13)
	r.mustRestore(p, saved)
	report := r.forward(p, jas.RollforwardOptions{End: first})
	require.Len(t, r.records(p), 11)
	require.Contains(t, report.Warnings[0], "the clock was set back")
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(p), 13)
}

func TestRollforwardFollowsTheBranchThatWasLive(t *testing.T) {
	r, p, saved := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	fork := r.now()
	r.add(p, jas.Both, 20, 25)
	abandoned, abandonedAt := r.records(p), r.now()
	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{End: fork}).Err)
	r.add(p, jas.Both, 22, 24)
	live := r.records(p)

	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Equal(t, live, r.records(p))
	r.refused(p, jas.RollforwardOptions{End: fork}, rc.Conflict, "after ENDDATE")
	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{End: abandonedAt}).Err)
	require.Equal(t, abandoned, r.records(p))
	r.refused(p, jas.RollforwardOptions{}, rc.Conflict, "were not made on the contents")
}

func TestRollforwardStopsAtAReload(t *testing.T) {
	r, p, saved := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	before := r.now()
	r.update(p, jas.Both, func(h *ufas.Handle) { require.NoError(t, h.Empty()) })
	r.add(p, jas.Both, 50, 51)
	r.mustRestore(p, saved)
	r.refused(p, jas.RollforwardOptions{}, rc.Conflict, "reloaded in OUTPUT mode")
	require.NoError(t, r.forward(p, jas.RollforwardOptions{End: before}).Err)
	require.Len(t, r.records(p), 11)
}

// The directory keeps only the latest discontinuities.
func TestRollforwardIsNotSilentAboutAForgottenReload(t *testing.T) {
	r, p, saved := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	before := r.now()
	r.update(p, jas.Both, func(h *ufas.Handle) { require.NoError(t, h.Empty()) })
	after := r.now()
	for n := range 40 {
		r.add(p, jas.Before, n, n+1)
	}
	r.mustRestore(p, saved)
	r.refused(p, jas.RollforwardOptions{End: after}, rc.Conflict, "ENDDATE")
	require.NoError(t, r.forward(p, jas.RollforwardOptions{End: before}).Err)
	require.Len(t, r.records(p), 11)
}

func TestUnjournaledUpdatesMakeARollforwardInexact(t *testing.T) {
	r, p, saved := savedFile(t)
	r.add(p, jas.Before, 10, 13)
	r.update(p, jas.Both, func(h *ufas.Handle) {
		require.NoError(t, h.Delete(key(10)))
		require.NoError(t, h.Delete(key(11)))
		r.put(h, 20, 21)
	})
	r.mustRestore(p, saved)
	r.refused(p, jas.RollforwardOptions{SkipErrors: 1}, rc.RecNfd, "SKIPERR is 1")
	report := r.forward(p, jas.RollforwardOptions{SkipErrors: 2})
	require.NoError(t, report.Err)
	require.True(t, report.Inexact)
	require.EqualValues(t, 2, report.Errors)
	require.Contains(t, report.Warnings[0], "updated without After journalization")
	require.Len(t, r.records(p), 11)
}

func TestStaleSave(t *testing.T) {
	r, p, old := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	last := r.mustSave(p)
	r.add(p, jas.Both, 11, 12)
	require.NoError(t, r.jas.CheckSave(p.name, last.Save))
	require.ErrorContains(t, r.jas.CheckSave(p.name, old.Save), "stale save of LEDGER")
	r.mustRestore(p, old)
	r.refused(p, jas.RollforwardOptions{}, rc.Conflict, "stale save")
	require.False(t, r.forward(p, jas.RollforwardOptions{Begin: old.Lineage.Saved}).Inexact)
	require.Len(t, r.records(p), 12)
	r.refused(r.allocate(place{fsa, "NEW"}, keyed), jas.RollforwardOptions{}, rc.FuncNav, "knows nothing")
}

func TestRollforwardNeedsWhatWasRecycled(t *testing.T) {
	r, p, old := savedFile(t)
	for n := 10; r.seen.counts["journal recycled"] == 0; n += 500 {
		r.add(p, jas.Both, n, n+500)
		for range 130 {
			r.update(p, jas.Both, func(h *ufas.Handle) { require.NoError(t, h.Rewrite(nil, key(n))) })
		}
		r.mustSave(p)
	}
	r.mustRestore(p, old)
	r.refused(p, jas.RollforwardOptions{Begin: old.Lineage.Saved}, rc.Damaged, "recycled")
}

func TestDamagedJournalIsNeverPassedOver(t *testing.T) {
	t.Parallel()
	journal := place{journalVolumes[0], "SYS.JA.J1JA"}
	for block := range int64(4) {
		r, p, saved := savedFile(t)
		first := r.jas.Status().Journals[0].Bytes / int64(r.blocks(journal).BlockSize())
		var dates []jas.Stamp
		for n := 10; n < 14; n++ {
			dates = append(dates, r.now())
			r.add(p, jas.Both, n, n+1)
		}
		r.flip(journal.volume, r.offset(journal, first+block)+30)
		_, problems := r.jas.Verify()
		require.Len(t, problems, 1)
		r.mustRestore(p, saved)
		r.refused(p, jas.RollforwardOptions{}, rc.Damaged, journal.name)
		if block > 0 {
			require.NoError(t, r.forward(p, jas.RollforwardOptions{End: dates[block]}).Err)
		}
		require.Len(t, r.records(p), 10+int(block))
	}
}

func TestLostJournalFile(t *testing.T) {
	for _, crash := range []bool{false, true} {
		r, p, saved := savedFile(t)
		s := r.step("job")
		r.put(s.mustOpen(p, jas.Both), 10, 11)
		require.NoError(t, s.Commit(nil))
		if !crash {
			require.NoError(t, s.close())
		}
		r.cut(1)
		require.NoError(t, r.boot())
		require.NoError(t, r.m.PrepareDisk(journalVolumes[0], journalVolumes[0], geometry("MS/FSA", disk.FSA), nil))
		report, err := r.jas.Restart()
		require.NoError(t, err)
		if crash {
			require.ErrorContains(t, report[0].Err, "SYS.JA.J1JA")
			_, err = r.read(p)
			require.Equal(t, rc.FlNav, rc.Of(err))
			require.NoError(t, r.store.Discard(p.volume, p.name))
		}
		r.mustRestore(p, saved)
		r.refused(p, jas.RollforwardOptions{}, rc.Damaged, "SYS.JA.J1JA")

		saved = r.mustSave(p)
		r.add(p, jas.Both, 20, 22)
		r.mustRestore(p, saved)
		require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err, "from a new save")
		require.Len(t, r.records(p), 12)
	}
}

func TestIdleFileDoesNotMissWhatWasRecycled(t *testing.T) {
	r, p, saved := savedFile(t)
	busy := r.allocate(place{fbo, "BUSY"}, keyed)
	r.add(busy, jas.Both, 0, 5000)
	r.mustSave(busy)
	r.seen.require(t, "journal recycled")
	idleUntil := r.now()
	r.add(p, jas.Both, 10, 11)
	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{End: idleUntil}).Err)
	require.Len(t, r.records(p), 10)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(p), 11)
}

func TestFileNeedsOnlyItsOwnPiecesOfAnFRU(t *testing.T) {
	r, p, saved := savedFile(t)
	busy := r.allocate(place{fbo, "BUSY"}, keyed)
	s := r.step("job")
	r.put(s.mustOpen(busy, jas.Both), 0, 5000)
	r.put(s.mustOpen(p, jas.Both), 10, 11)
	require.NoError(t, s.Commit(nil))
	require.NoError(t, s.close())
	r.mustSave(busy)
	r.seen.require(t, "journal recycled")
	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(p), 11)
}

func TestGapInTheMillisecondOfTheEndDate(t *testing.T) {
	r, p, saved := savedFile(t)
	journal := place{journalVolumes[0], "SYS.JA.J1JA"}
	r.add(p, jas.Both, 10, 11)
	next := r.jas.Status().Journals[0].Bytes / int64(r.blocks(journal).BlockSize())
	r.clock.Advance(-time.Second)
	r.add(p, jas.Both, 11, 12)
	r.flip(journal.volume, r.offset(journal, next)+30)
	r.mustRestore(p, saved)
	r.refused(p, jas.RollforwardOptions{}, rc.Damaged, "ENDDATE="+r.now().String())
	report := r.forward(p, jas.RollforwardOptions{End: r.now()})
	require.Len(t, r.records(p), 11)
	require.Len(t, report.Warnings, 1)
	require.Contains(t, report.Warnings[0], journal.name)
}

func TestStaleSaveDoesNotPassADroppedDiscontinuity(t *testing.T) {
	r, p, old := savedFile(t)
	r.add(p, jas.Both, 10, 11)
	before := r.now()
	r.update(p, jas.Both, func(h *ufas.Handle) { require.NoError(t, h.Empty()) })
	after := r.now()
	r.mustSave(p)
	for n := range 40 {
		r.add(p, jas.Before, n, n+1)
	}
	r.mustRestore(p, old)
	r.refused(p, jas.RollforwardOptions{Begin: old.Lineage.Saved, End: after}, rc.Conflict, "no longer")
	require.NoError(t, r.forward(p, jas.RollforwardOptions{Begin: old.Lineage.Saved, End: before}).Err)
	require.Len(t, r.records(p), 11)
}
