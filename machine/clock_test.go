package machine_test

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func TestVirtualClockWaitsOnElapsedTime(t *testing.T) {
	clock, done := machine.NewVirtualClock(epoch), make(chan error)
	_, started := clock.Waiting()
	go func() { done <- clock.Wait(t.Context(), time.Minute) }()
	<-started
	clock.Advance(59 * time.Second)
	clock.Advance(-time.Hour)
	waiting, _ := clock.Waiting()
	require.Equal(t, 1, waiting)
	clock.Advance(time.Second)
	require.NoError(t, <-done)

	clock.SkipWaits()
	require.NoError(t, clock.Wait(t.Context(), time.Hour))
	require.Equal(t, epoch.Add(time.Minute), clock.Now())
}

func TestWaitEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.EOF)
	for _, clock := range []machine.Clock{machine.NewVirtualClock(epoch), machine.WallClock{}} {
		require.Equal(t, io.EOF, clock.Wait(ctx, time.Hour))
	}
}

func TestWallClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var clock machine.WallClock
		start := clock.Now()
		require.NoError(t, clock.Wait(t.Context(), time.Hour))
		require.Equal(t, time.Hour, clock.Now().Sub(start))
	})
}

func TestTimeShiftLeavesTheClockAlone(t *testing.T) {
	m := newSite(t, machine.NewMemory(1))
	m.SetTimeShift(-time.Hour)
	require.Equal(t, epoch.Add(-time.Hour), m.Now())
	require.Equal(t, epoch, m.Clock().Now())
}

func TestNextIsTheEarliestWaitOrDeadline(t *testing.T) {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Time{})
	require.NoError(t, machine.Install(host, clock, func(*machine.Machine) error { return nil }))
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	_, stop := m.Deadline(t.Context(), time.Second, io.EOF)
	defer stop()
	_, started := clock.Waiting()
	go clock.Wait(t.Context(), time.Minute)
	<-started
	for _, want := range []time.Duration{time.Second, 59 * time.Second} {
		next, _ := clock.Next()
		require.Equal(t, want, next)
		clock.Advance(next)
	}
	_, pending := clock.Next()
	require.False(t, pending)
}
