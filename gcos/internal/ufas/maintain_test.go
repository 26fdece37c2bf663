package ufas_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/jas"
)

func (r *rig) deleteJAS(name jas.Name) error {
	_, err := r.jas.Journal(name).Delete(func() error { return r.directories.Update(disk.Change{Key: string(name)}) })
	return err
}

func (r *rig) requireFault(name jas.Name, kind jas.FaultKind) {
	r.t.Helper()
	fault, ok := errors.AsType[*jas.Fault](r.jas.Journal(name).Admit())
	require.True(r.t, ok)
	require.Equal(r.t, kind, fault.Kind, fault)
}

func TestCreateIsAtomic(t *testing.T) {
	r := newRig(t, tiny)
	plan := r.plan(jas.Blue)
	r.atEachWrite(func(r *rig) error { return r.create(jas.Blue, plan) }, func(r *rig, outcome error) {
		if r.jas.Journal(jas.Blue).Admit() != nil {
			require.Error(r.t, outcome)
			r.requireFault(jas.Blue, jas.NotCreated)
			require.NoError(r.t, r.create(jas.Blue, plan))
		}
		require.Len(r.t, r.describe(jas.Blue).Available, 8)
		l := r.newBook("BLUE.A")
		r.grow(l, 2)
		r.requireRebuilds(l)
	})
}

func TestDeleteCanBeFinished(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	l := r.newBook("BLUE.A")
	require.ErrorContains(t, r.deleteJAS(jas.Blue), "RECYCLE_JOURNAL_FILE")
	_, err := r.jas.Journal(jas.Blue).Recycle(jas.Selection{All: true})
	require.NoError(t, err)
	r.atEachWrite(func(r *rig) error { return r.deleteJAS(jas.Blue) }, func(r *rig, _ error) {
		if r.jas.Journal(jas.Blue).Admit() == nil {
			require.NoError(r.t, r.deleteJAS(jas.Blue))
		}
		err := r.create(jas.Blue, r.plan(jas.Blue))
		if err != nil {
			require.ErrorContains(r.t, err, "old After Journal file", "only one that could not be deleted")
			return
		}
		// The save that was made under the old JAS serves under the new.
		now := *l
		r.grow(&now, 2)
		r.requireRebuilds(&now)
	})
}

func TestRecycleKeepsWhatItIsNotAskedFor(t *testing.T) {
	r := newRig(t, tiny)
	require.NoError(t, r.jas.Journal(jas.Sys).Modify(func(p *jas.Parameters) { p.AutoCycle = false }))
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	r.grow(l, 700)
	r.mustTransfer(jas.Sys)
	r.grow(l, 700)
	r.resave(l)
	r.grow(l, 700)
	active := len(r.describe(jas.Sys).Active)
	r.atEachWrite(func(r *rig) error {
		_, err := r.jas.Journal(jas.Sys).Recycle(jas.Selection{Obsolete: true})
		return err
	}, func(r *rig, outcome error) {
		require.Contains(r.t, []int{active, 3}, len(r.describe(jas.Sys).Active))
		require.True(r.t, outcome != nil || len(r.describe(jas.Sys).Active) == 3)
		r.requireRebuilds(l)
		r.requireSound()
	})
}

func TestRecycleOnRequestNamesWhatIsGivenUp(t *testing.T) {
	r := newRig(t, tiny)
	n, l := r.jas.Journal(jas.Sys), r.newBook("A")
	s := r.step("busy")
	require.NoError(t, s.mustOpen(l.place, jas.Both).Put(nil, wide(l.records)))
	_, err := n.Recycle(jas.Selection{All: true})
	require.ErrorIs(t, err, jas.ErrJournalizing)
	require.NoError(t, errors.Join(s.Commit(nil), s.close()))
	l.records++

	report, err := n.Recycle(jas.Selection{All: true})
	require.NoError(t, err)
	require.Equal(t, []jas.Recycled{{Name: "SYS.JA.J1JA", Unsaved: []string{"A"}}}, report)
	r.requireHolds(l)
	require.ErrorContains(t, r.replay(l, jas.RollforwardOptions{}).Err, "recycled")
}

func TestSwitchesAreRecordedWithTheirReasons(t *testing.T) {
	r := newRig(t, tiny)
	l := r.newBook("A")
	r.grow(l, 1)
	switched, err := r.jas.Journal(jas.Sys).Switch()
	require.True(t, switched, err)
	r.grow(l, 1)
	r.m.SetTimeShift(-time.Hour)
	r.grow(l, 500)
	var reasons []string
	for _, f := range r.describe(jas.Sys).Active {
		reasons = append(reasons, f.Switched)
	}
	require.Equal(t, []string{"REQUEST", "PREDATING", "END OF FILE", ""}, reasons)
	r.requireRebuilds(l)
}

func TestStatisticsSurviveACrash(t *testing.T) {
	r := newRig(t, roomy)
	s := r.step("job")
	h := s.mustOpen(r.allocate(place{fsa, "A"}, keyed), jas.Both)
	for _, keys := range [][2]int{{0, 1}, {1, 2}, {2, 202}} {
		r.putWide(h, keys[0], keys[1])
		require.NoError(t, s.Commit(nil))
	}
	// The last commit is 200 images of 104 bytes, in blocks that hold 8162.
	want := jas.Counts{Commits: 3, Writes: 3, Blocks: 5, Filling: [6]int64{2, 0, 1, 0, 0, 2}}
	require.Equal(t, want, r.describe(jas.Sys).Active[0].Counts)
	r.cut(1)
	r.mustStart()
	require.Equal(t, want, r.describe(jas.Sys).Active[0].Counts)
}

func TestRefusedMediaChangeChangesNothing(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	r.giveTapes(jas.Blue)
	r.newBook("BLUE.A")
	before, spare := r.describe(jas.Blue), r.plan(jas.Green).Primary
	for want, change := range map[string]jas.MediaChange{
		"already used":     {AddPrimary: append(spare, "BLUE")},
		"not MS/D500":      {AddPrimary: append(spare, fsa)},
		"not on the shelf": {AddPrimary: append(spare, "NONE")},
		"is an active":     {AddPrimary: spare, RemovePrimary: []disk.Name{"BLUE"}},
		"odd digit":        {AddPrimary: spare, AddSecondary: []disk.Name{"V1", "V4"}},
		"not among":        {RemoveSecondary: []disk.Name{"T1", "V1"}},
		"JOURNAL_SIZE":     {AddPrimary: spare, Cylinders: 7},
	} {
		_, err := r.jas.Journal(jas.Blue).ModifyMedia(change)
		require.ErrorContains(t, err, want)
		require.Equal(t, before, r.describe(jas.Blue))
	}
	d, err := r.m.MountDisk(spare[0])
	require.NoError(t, err)
	require.Empty(t, d.Files())
}

func TestSecondCopiesAreNamedAsInTheManual(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	report, err := r.jas.Journal(jas.Sys).ModifyMedia(jas.MediaChange{AddSecondary: []disk.Name{"AFT039", "AFTER9", "AFT999", "T1"}})
	require.NoError(t, err)
	var copies []disk.Name
	for _, f := range report.Added {
		copies = append(copies, f.Copy)
	}
	require.Equal(t, []disk.Name{"AFT040", "AFTER0", "AFT000"}, copies)
	require.True(t, slices.Equal(report.Known, []disk.Name{"T1"}))
}
