package ufas_test

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

func rewriteAll(h *ufas.Handle, records int, text string) error {
	for n := range records {
		if err := h.Rewrite(nil, append(key(n), text...)); err != nil {
			return err
		}
	}
	return nil
}

func TestFileJoinsAnFRUThatHasWrittenPieces(t *testing.T) {
	r := newRig(t, tiny)
	a, b := r.allocate(place{fsa, "A"}, keyed), r.allocate(place{fbo, "B"}, keyed)
	s := r.step("job")
	r.put(s.mustOpen(a, jas.Both), 0, 500)
	require.Positive(t, r.jas.Status().Pieces)
	saved, err := r.save(b)
	require.NoError(t, err)
	r.put(s.mustOpen(b, jas.Both), 0, 3)
	require.NoError(t, s.Commit(nil))
	remove := r.fail(machine.Write, syscall.EIO, fbo)
	require.Error(t, s.close())
	remove()
	require.Len(t, r.records(b), 3, "recovered alone")

	r.mustRestore(b, saved)
	require.NoError(t, r.forward(b, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(b), 3, "rolled forward alone")
}

func TestReloadWhileAnotherFRUSpansIt(t *testing.T) {
	r := newRig(t, tiny)
	a, b := r.allocate(place{fsa, "A"}, keyed), r.allocate(place{fbo, "B"}, keyed)
	r.put(r.step("long").mustOpen(a, jas.Both), 0, 500)
	s := r.step("short")
	h := s.mustOpen(b, jas.Both)
	r.put(h, 0, 3)
	require.NoError(t, s.Commit(nil))
	require.NoError(t, h.Empty())
	r.put(h, 0, 1)
	require.NoError(t, s.Commit(nil))
	r.cut(1)
	r.mustStart()
	require.Empty(t, r.records(a))
	require.Len(t, r.records(b), 1)
}

// failJournalFiles spares the VTOC, a fault in which would fail the whole volume.
func (r *rig) failJournalFiles() (remove func()) {
	return r.m.Inject(func(io machine.IO) error {
		if io.Op == machine.Write && io.Volume[0] == 'J' && io.Offset >= 2<<20+4096 && io.Length > 0 {
			return syscall.EIO
		}
		return nil
	})
}

func TestFRUThatLostAPieceCannotCommit(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	s := r.step("job")
	h := s.mustOpen(p, jas.Both)
	r.put(h, 0, 1)
	remove := r.failJournalFiles()
	var err error
	for n := 1; err == nil; n++ {
		err = h.Put(nil, key(n))
	}
	remove()
	require.NoError(t, r.step("other").Close(), "frees the journal files that took nothing")
	require.ErrorIs(t, s.Commit(nil), syscall.EIO)
	require.NoError(t, s.rollback())
	r.put(h, 0, 2)
	require.NoError(t, s.Commit(nil))
	r.cut(1)
	r.mustStart()
	require.Len(t, r.records(p), 2)
}

func TestJournalFilesThatTookNothingComeBack(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Both, 0, 1)
	r.add(p, jas.Both, 1, 2)
	for range 2 {
		remove := r.failJournalFiles()
		s := r.step("job")
		r.put(s.mustOpen(p, jas.Both), 2, 3)
		require.Error(t, s.Commit(nil))
		require.Error(t, s.close())
		remove()
	}
	r.add(p, jas.Both, 3, 4)
	require.Len(t, r.records(p), 3)
}

func TestJournalMovesOnFromALostVolume(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Both, 0, 1)
	_, err := r.m.HeadCrash(journalVolumes[0])
	require.NoError(t, err)
	s := r.step("job")
	r.put(s.mustOpen(p, jas.Both), 1, 2)
	require.NoError(t, s.Commit(nil))
	r.seen.require(t, "journal failed")
	r.cut(1)
	r.mustStart()
	require.Len(t, r.records(p), 2)
}

// A commit over a journaled and a forced file is decided by the After Journal,
// so neither file may be recovered while that cannot be read.
func TestMixedCommitWaitsForTheJournal(t *testing.T) {
	r := newRig(t, roomy)
	a, b, c := r.allocate(place{fsa, "A"}, keyed), r.allocate(place{fbo, "B"}, keyed), r.allocate(place{vbo, "C"}, keyed)
	r.put(r.step("other").mustOpen(c, jas.Before), 0, 1)
	s := r.step("job")
	r.put(s.mustOpen(a, jas.Both), 0, 1)
	r.put(s.mustOpen(b, jas.Before), 0, 1)
	var journaled bool
	r.m.Inject(func(io machine.IO) error {
		if journaled = journaled || io.Op == machine.Sync && io.Volume == journalVolumes[0]; journaled && io.Volume == systemVolume {
			r.m.CutPower()
		}
		return nil
	})
	require.Error(t, s.Commit([]byte("done")))
	r.cut(1)
	_, err := r.start(failing(machine.Read, syscall.EIO, journalVolumes...))
	require.NoError(t, err)
	remove := r.fail(machine.Read, syscall.EIO, journalVolumes...)
	_, err = r.read(b)
	require.Equal(t, rc.FlNav, rc.Of(err))
	require.Empty(t, r.records(c))
	remove()
	require.Len(t, r.records(b), 1)
	require.Len(t, r.records(a), 1)
	require.Equal(t, "done", string(r.jas.Checkpoint("job")))
}

func TestColdRestartLeavesFilesToBeRebuilt(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	saved := r.mustSave(p)
	s := r.step("job")
	r.put(s.mustOpen(p, jas.Both), 0, 5)
	require.NoError(t, s.Commit(nil))
	r.cut(1)
	require.NoError(t, r.boot())
	report, err := r.jas.Abandon()
	require.NoError(t, err)
	require.Equal(t, []jas.Recovery{{File: "A", Volume: fsa, Units: []jas.UnitID{"job"}, JAS: jas.Sys, Unstable: true}}, report)
	_, err = r.read(p)
	require.Equal(t, rc.FlNav, rc.Of(err))
	require.NoError(t, r.store.Discard(p.volume, p.name))
	r.mustRestore(p, saved)
	require.NoError(t, r.forward(p, jas.RollforwardOptions{}).Err)
	require.Len(t, r.records(p), 5)
}

func TestCheckpointsOutliveTheJournalUntilForgotten(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	for i, id := range []jas.UnitID{"one", "two"} {
		s := r.step(id)
		r.put(s.mustOpen(p, jas.Both), i, i+1)
		require.NoError(t, s.Commit([]byte(id)))
		require.NoError(t, s.close())
	}
	r.jas.Forget(func(id jas.UnitID) bool { return id == "one" })
	r.add(p, jas.Before, 2, 3)
	r.cut(1)
	r.mustStart()
	require.Nil(t, r.jas.Checkpoint("one"))
	require.Equal(t, "two", string(r.jas.Checkpoint("two")))
}

func TestFullBeforeJournalRollsBack(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fbo, "A"}, keyed)
	r.add(p, jas.Before, 0, 400)
	before := r.records(p)
	r.fill(systemVolume)
	s := r.step("job")
	require.NoError(t, rewriteAll(s.mustOpen(p, jas.Before), 400, "spilled"))
	require.Equal(t, 1, r.jas.Status().Extensions, "on the overflow volume")
	require.NoError(t, s.close())
	r.fill(fsa)
	s = r.step("job")
	require.ErrorIs(t, rewriteAll(s.mustOpen(p, jas.Before), 400, "refused"), jas.ErrBeforeJournalFull)
	require.NoError(t, s.close())
	require.Equal(t, before, r.records(p))
	r.seen.require(t, "extension refused")
}

func TestFullVolumeRefusesOnlyTheUpdate(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Both, 0, 10)
	r.fill(fsa)
	n := 10
	r.update(p, jas.Both, func(h *ufas.Handle) {
		for ; h.Put(nil, key(n)) == nil; n++ {
		}
		require.Equal(t, rc.SpaceNav, rc.Of(h.Put(nil, key(n))))
	})
	require.Len(t, r.records(p), n)
}

func TestFullHostDiskLeavesTheFileReadable(t *testing.T) {
	for _, protection := range []jas.Protection{jas.Before, jas.Both} {
		r := newRig(t, tiny)
		p := r.allocate(place{fsa, "A"}, keyed)
		r.add(p, protection, 0, 100)
		s := r.step("job")
		h := s.mustOpen(p, protection)
		r.put(h, 100, 101)
		require.NoError(t, s.Commit(nil))
		r.space.setFull(true)
		var err error
		for n := 101; err == nil; n++ {
			err = h.Put(nil, key(n))
		}
		require.Equal(t, rc.SpaceNav, rc.Of(err))
		require.NoError(t, s.close())
		require.Len(t, r.records(p), 101)
		r.space.setFull(false)
		r.add(p, protection, 101, 400)
		require.Len(t, r.records(p), 400)
	}
}

func TestCommittedCIsReachAFullHostDisk(t *testing.T) {
	r := newRig(t, roomy)
	p := r.allocate(place{fsa, "A"}, ufas.Attributes{Organization: ufas.Indexed, RecordSize: 3000, Variable: true, Keys: keyed.Keys})
	r.update(p, jas.Both, func(h *ufas.Handle) {
		for n := range 800 {
			require.NoError(t, h.Put(nil, append(key(n), make([]byte, 2900)...)))
		}
	})
	s := r.step("job")
	require.NoError(t, rewriteAll(s.mustOpen(p, jas.Both), 800, "short"))
	require.NoError(t, s.Commit(nil))
	r.space.setFull(true)
	require.NoError(t, s.close())
	require.Equal(t, "00000799short", r.records(p)[799])
}

func TestJournalMovesOnFromAFullVolume(t *testing.T) {
	r := newRig(t, roomy)
	p := r.allocate(place{fsa, "A"}, ufas.Attributes{Organization: ufas.Sequential, RecordSize: 4000})
	r.add(p, jas.Both, 0, 1)
	r.fill(journalVolumes[0])
	r.update(p, jas.Both, func(h *ufas.Handle) {
		for range 400 {
			require.NoError(t, h.Put(nil, make([]byte, 4000)))
		}
	})
	require.Equal(t, journalVolumes[1], r.jas.Status().Journals[1].Volume)
}

// The three steps keep to different CIs, so they need no locks.
func TestCommitsOfBothSortsInsideALongFRU(t *testing.T) {
	r := newRig(t, sizes{64, 1 << 20, 1 << 20, 2})
	p := r.allocate(place{fsa, "A"}, numbered)
	r.add(p, jas.Both, 0, 12)
	long := r.step("long")
	h := long.mustOpen(p, jas.Both)
	for early := r.jas.Status().Pieces; r.jas.Status().Pieces == early; {
		require.NoError(t, h.Rewrite(ufas.Number(1), key(99)))
	}
	require.NoError(t, h.Delete(ufas.Number(2)))
	for i, protection := range []jas.Protection{jas.Both, jas.Before} {
		r.update(p, protection, func(h *ufas.Handle) { require.NoError(t, h.Delete(ufas.Number(int64(5+4*i)))) })
	}
	undone := r.host.(*machine.Memory).AfterPowerCut(1)
	require.NoError(t, long.Commit(nil))
	r.cut(1)
	r.mustStart()
	require.Len(t, r.records(p), 9)
	require.Contains(t, r.records(p)[0], "00000099")

	r.kill()
	r.host = undone
	r.mustStart()
	require.Len(t, r.records(p), 10)
}

func TestLabelOnAFailedVolumeIsNotTrusted(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Before, 0, 3)
	r.blocks(p) // keeps the volume mounted, with the VTOC that it had
	s := r.step("job")
	h := s.mustOpen(p, jas.Before)
	r.fail(machine.Sync, syscall.EIO, fsa)
	require.ErrorIs(t, h.Put(nil, key(3)), disk.ErrFailed)
	require.NoError(t, s.close())
	require.Len(t, r.records(p), 3)
	r.kill()
	r.mustStart()
	require.Len(t, r.records(p), 3)
}
