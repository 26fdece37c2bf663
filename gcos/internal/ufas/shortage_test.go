package ufas_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/jas"
)

// stalledStep returns a step whose FRU has changed most of the buffers, and that
// has nowhere to put a Before image until it is asked.
func (r *rig) stalledStep(p place, protection jas.Protection, ask func(*step) error) *step {
	s := r.step("stalled")
	s.Ask = func(*jas.Shortage) error { return ask(s) }
	s.Bypass()
	require.NoError(r.t, rewriteAll(s.mustOpen(p, protection), stalledRecords, "new"))
	return s
}

const stalledRecords = 100

func (r *rig) countNew(p place) int {
	return strings.Count(strings.Join(r.records(p), ""), "new")
}

func TestAnotherStepGoesOnWhileOneWaitsForAnAnswer(t *testing.T) {
	r := newRig(t, tiny)
	a, b := r.allocate(place{fsa, "A"}, keyed), r.allocate(place{fbo, "B"}, keyed)
	r.add(a, jas.Before, 0, 400)
	asked := 0
	s := r.stalledStep(a, jas.Before, func(s *step) error {
		// It would hang here if the latch were held.
		r.add(b, jas.Before, 400, 800)
		asked++
		s.ExtendOn(vbo)
		return nil
	})
	r.add(b, jas.Before, 0, 400)
	require.True(t, s.uses[0].Stalled(), "the other step did not try to spill it")
	require.Zero(t, asked, "it was asked on another's goroutine")

	require.NoError(t, rewriteAll(s.handles[0], 400, "new"))
	require.Equal(t, 1, asked)
	require.Equal(t, 1, r.jas.Status().Extensions)
	require.NoError(t, s.close())
	require.Zero(t, r.countNew(a))
	require.Len(t, r.records(b), 800)
}

func TestImagesThatFoundNoRoomGuardNoWrite(t *testing.T) {
	t.Parallel()
	a, b := place{fsa, "A"}, place{fbo, "B"}
	atEveryWrite(t, tiny, func(r *rig) func() error {
		r.add(r.allocate(a, keyed), jas.Both, 0, 160)
		s := r.stalledStep(a, jas.Both, func(*step) error { return errors.New("asked") })
		require.NoError(t, s.handles[0].Delete(key(0)))
		r.add(r.allocate(b, keyed), jas.Before, 0, 160)
		require.True(t, s.uses[0].Stalled())
		return func() error { return errors.Join(s.Commit(nil), s.close()) }
	}, func(r *rig, err error) {
		if changed := r.countNew(a); err == nil || changed != 0 {
			require.Equal(t, stalledRecords-1, changed)
		}
	})
}

func TestWaivedFRUIsWholeOrUnstable(t *testing.T) {
	t.Parallel()
	p, seen := place{fsa, "A"}, newTally()
	atEveryWrite(t, tiny, func(r *rig) func() error {
		r.add(r.allocate(p, keyed), jas.Before, 0, 160)
		s := r.stalledStep(p, jas.Before, func(s *step) error { return s.Waive(nil) })
		return func() error {
			if err := rewriteAll(s.handles[0], 160, "new"); err != nil {
				return err
			}
			return s.Commit(nil)
		}
	}, func(r *rig, err error) {
		if _, refused := r.read(p); refused != nil {
			require.Error(t, err)
			require.ErrorContains(t, refused, "is unstable")
			seen.add("unstable", 1)
		} else if changed := r.countNew(p); err == nil || changed != 0 {
			require.Equal(t, 160, changed)
			seen.add("committed", 1)
		} else {
			seen.add("untouched", 1)
		}
	})
	seen.require(t, "unstable", "committed", "untouched")
}

func TestAfterProtectionCannotBeWaived(t *testing.T) {
	r := newRig(t, tiny)
	p := r.allocate(place{fsa, "A"}, keyed)
	r.add(p, jas.Both, 0, 400)
	s := r.stalledStep(p, jas.Both, func(s *step) error { return s.Waive(nil) })
	require.ErrorContains(t, rewriteAll(s.handles[0], 400, "new"), "A cannot do without the Before Journal")
	require.NoError(t, s.close())
	require.Zero(t, r.countNew(p))
}
