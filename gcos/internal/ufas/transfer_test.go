package ufas_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/jas"
	"dps7/tape"
)

func (r *rig) activeFiles(name jas.Name) (secondary, primary int) {
	for _, f := range r.describe(name).Active {
		if f.Secondary {
			secondary++
		} else {
			primary++
		}
	}
	return secondary, primary
}

// flipTape inverts a byte of a tape's image.
func (r *rig) flipTape(volume disk.Name, offset int64) {
	image, err := r.host.Open("volumes/" + string(volume) + ".aws")
	require.NoError(r.t, err)
	b := make([]byte, 1)
	_, err = image.ReadAt(b, offset)
	require.NoError(r.t, err)
	_, err = image.WriteAt([]byte{^b[0]}, offset)
	require.NoError(r.t, errors.Join(err, image.Sync(), image.Close()))
}

func TestTransferSurvivesACrashAtEachWrite(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	r.grow(l, 300)
	r.mustTransfer(jas.Sys)
	r.abort(l)
	r.grow(l, 900)
	r.atEachWrite(func(r *rig) error {
		_, err := r.transfer(jas.Sys)
		return err
	}, func(r *rig, _ error) {
		r.requireRebuilds(l)
		r.mustTransfer(jas.Sys)
		secondary, primary := r.activeFiles(jas.Sys)
		require.GreaterOrEqual(r.t, secondary, 2, "a reel fills")
		require.Zero(r.t, primary)
		for _, f := range r.describe(jas.Sys).Active {
			for _, volume := range f.Volumes() {
				commits, err := r.jas.Journal(jas.Sys).VerifySecondary(volume, r.mount)
				require.NoError(r.t, err)
				require.Equal(r.t, f.Counts.Commits, commits)
			}
		}
		r.requireRebuilds(l)
	})
}

func TestTransferDropsAbortedFRUs(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	for range 8 {
		r.abort(l)
		r.grow(l, 50)
	}
	require.Equal(t, jas.Sent{Commits: 9, Dropped: 8}, r.mustTransfer(jas.Sys))
	require.Less(t, r.describe(jas.Sys).Active[0].Bytes, int64(8*50*120))
	r.requireRebuilds(l)
}

func TestTransferWaitsForARunningFRU(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	s := r.step("long")
	h := s.mustOpen(l.place, jas.Both)
	for range 100 {
		require.NoError(t, h.Put(nil, wide(l.records)))
		l.records++
	}
	_, err := r.transfer(jas.Sys)
	require.ErrorIs(t, err, jas.ErrBlocked)
	require.NoError(t, s.Commit(nil))
	require.Zero(t, r.mustTransfer(jas.Sys).Dropped)
	require.NoError(t, h.Put(nil, wide(l.records)))
	require.NoError(t, s.Commit(nil))
	l.records++
	r.cut(1)
	r.mustStart()
	r.requireRebuilds(l)
}

func TestTransfersRunBesideCommitsAndRollforwards(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	busy, other := r.newBook("A"), r.newBook("B")
	r.grow(other, 5)
	s := r.step("busy")
	h := s.mustOpen(busy.place, jas.Both)
	done := make(chan struct{})
	var writer sync.WaitGroup
	writer.Go(func() {
		defer close(done)
		for ; busy.records < 300; busy.records++ {
			if err := errors.Join(h.Put(nil, wide(busy.records)), s.Commit(nil)); err != nil {
				t.Error(err)
				return
			}
		}
	})
	for range 20 {
		if _, err := r.transfer(jas.Sys); !errors.Is(err, jas.ErrBlocked) {
			require.NoError(t, err)
		}
		r.requireRebuilds(other)
	}
	writer.Wait()
	r.cut(1)
	r.mustStart()
	r.requireRebuilds(busy, other)
}

func TestRollforwardFallsOverToTheSecondCopy(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	for range 2 {
		r.grow(l, 200)
		r.mustTransfer(jas.Sys)
	}
	// Each copy loses a section that the other has.
	r.flipTape("T1", 12000)
	r.flipTape("T2", 36000)
	var switches []disk.Name
	report := r.replay(l, jas.RollforwardOptions{Reader: jas.Reader{FallOver: func(_, to disk.Name, _ error) { switches = append(switches, to) }}})
	require.NoError(t, report.Err)
	require.Equal(t, []disk.Name{"T2", "T1", "T2", "T1"}, switches)
	r.requireHolds(l)

	r.flipTape("T2", 11000)
	require.ErrorContains(t, r.replay(l, jas.RollforwardOptions{}).Err, "wrong checksum")
	require.Len(t, r.records(l.place), 3, "it is left as it was restored")
}

func TestTransferErasesNoOtherFile(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	r.grow(l, 1)
	r.mustTransfer(jas.Sys)
	for volume, number := range map[disk.Name]int{"T2": 2, "T3": 1} {
		reel, release, err := r.mount("", volume)
		require.NoError(t, err)
		w, err := reel.Create(number, tape.Header{Name: "PRECIOUS"}, nil)
		require.NoError(t, errors.Join(err, w.Write([]byte("a record")), w.Close()))
		release()
	}
	r.grow(l, 1)
	r.mustTransfer(jas.Sys)
	active := r.describe(jas.Sys).Active
	require.Equal(t, []disk.Name{"T1", "T5"}, []disk.Name{active[0].Volume, active[1].Volume})
	r.requireRebuilds(l)
}
