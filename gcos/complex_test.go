package gcos

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func TestComplex(t *testing.T) {
	site := complexSite(t)
	for name, test := range map[string]func(*testing.T, *complexRig){
		"an idle pair makes no I/O and has no timer": idlePair,
		"a restart waits for a live takeover":        restartInTakeover,
		"an order outlasts a pause":                  orderToPausedMember,
	} {
		t.Run(name, func(t *testing.T) {
			r := complexRigOn(t, site.Copy(1))
			r.load(0, Options{})
			r.load(1, Options{})
			r.settle()
			require.Equal(t, 0, r.hostOfTDS(), r.logged())
			test(t, r)
		})
	}
	t.Run("random histories", func(t *testing.T) { randomComplexHistories(t, site) })
}

func idlePair(t *testing.T, r *complexRig) {
	var table atomic.Int64
	for _, s := range r.members {
		s.Machine().Inject(func(io machine.IO) error {
			if io.Volume == couplingVolume {
				table.Add(1)
			}
			return nil
		})
	}
	_, pending := r.clock.Next()
	require.False(t, pending)
	require.True(t, r.put(0, 1))
	r.command(0, "DISPLAY_TIME; DJ")
	r.clock.Advance(time.Hour)
	r.settle()
	require.Zero(t, table.Load())
	r.command(1, "DSRV")
	require.Positive(t, table.Load())
}

func restartInTakeover(t *testing.T, r *complexRig) {
	require.True(t, r.put(0, 1))
	defer r.members[1].Attend()()
	r.command(1, "MDHW BLU002 OUT")
	r.members[0].Crash()
	r.settle()
	require.NotEmpty(t, r.members[1].Status().Questions, r.logged())

	held, loaded := make(chan struct{}), make(chan error, 1)
	hold := sync.OnceFunc(func() { close(held) })
	r.heard = func(_ int, e Event) {
		if e.ID == "CM93" {
			hold()
		}
	}
	go func() {
		var err error
		r.members[0], err = Boot(r.host, r.clock, r.options(0, Options{}))
		loaded <- err
	}()
	select {
	case <-held:
	case <-loaded:
		t.Fatal("the restart has not waited:\n" + r.logged())
	}
	r.command(1, "RDV BLU002")
	for range 2 { // RY01, then RY02
		require.NoError(t, r.members[1].Settle(r.ctx))
		require.NoError(t, r.members[1].Answer(r.ctx, r.members[1].Status().Questions[0].Number, "YES"))
	}
	select {
	case err := <-loaded:
		require.NoError(t, err)
	case <-r.ctx.Done():
		t.Fatal("the restart still waits:\n" + r.logged())
	}
	t.Cleanup(r.members[0].Crash)
	r.settle()
	require.Equal(t, 1, r.hostOfTDS(), r.logged())
	log := r.logged()
	require.Less(t, strings.Index(log, "SIT2 RY50 BLUE"), strings.LastIndex(log, "SIT1 GCOS: SYSTEM READY"))
	require.False(t, r.put(1, 1), "the record is there already")
	require.True(t, r.put(1, 2))
}

func orderToPausedMember(t *testing.T, r *complexRig) {
	_, resume := r.members[0].Machine().Pause()
	r.members[1].complex.Patience = time.Millisecond
	require.ErrorContains(t, r.members[1].Command(r.ctx, "TKMB WEAK", nil), "is busy or paused")
	require.Empty(t, r.members[1].Status().TDS)
	resume()
	r.settle()
	require.Equal(t, 1, r.hostOfTDS(), r.logged())
}
