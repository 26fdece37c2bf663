package share

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

func pairOfTables(t *testing.T) (tables [2]*Table, ctx context.Context) {
	host, clock, nothing := machine.NewMemory(1), machine.NewVirtualClock(time.Time{}), func(*machine.Machine) error { return nil }
	coupling := machine.Coupling{Members: []machine.Member{"SIT1", "SIT2"}, Disk: "CPX001"}
	require.NoError(t, machine.Install(host, clock, nothing))
	require.NoError(t, machine.AddMember(host, clock, coupling, "SYS002", "USR004", nothing))
	for i, member := range coupling.Members {
		m, err := machine.PowerOnMember(host, clock, member)
		require.NoError(t, err)
		t.Cleanup(m.PowerOff)
		tables[i] = NewTable(m)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return tables, ctx
}

func reaching(volumes ...disk.Name) func() []Claim {
	return func() (claims []Claim) {
		for _, volume := range volumes {
			claims = append(claims, Reach(volume))
		}
		return claims
	}
}

func unheard(wait.Reason, <-chan struct{}) {}

// Each job passes a file on one volume, and then wants the others, in an order of its own.
func TestJobsOfTwoMembersNeverDeadlockOrShareAVolume(t *testing.T) {
	tables, ctx := pairOfTables(t)
	volumes := []disk.Name{"A", "B", "C"}
	var users [2][3]atomic.Int32
	var jobs sync.WaitGroup
	for job := range 6 {
		member, owner := job%2, fmt.Sprint("X", job)
		jobs.Go(func() {
			for round := range 200 {
				wanted := []int{(job + round) % 3, (job + 2*round + 1) % 3}
				g, err := tables[member].Acquire(ctx, owner, reaching(volumes[wanted[0]], volumes[wanted[1]]), unheard)
				if !assert.NoError(t, err) {
					return
				}
				for _, v := range wanted {
					users[member][v].Add(1)
					assert.Zero(t, users[1-member][v].Load())
					users[member][v].Add(-1)
				}
				tables[member].Keep(owner, []Claim{{File: owner, Volume: volumes[wanted[0]]}})
				g.Release()
			}
			tables[member].Keep(owner, nil)
		})
	}
	jobs.Wait()
}

func TestWaitersOnBothMembersDoNotRingEachOtherForEver(t *testing.T) {
	tables, ctx := pairOfTables(t)
	var holders [2]*Grant
	for i, volume := range []disk.Name{"Y", "Z"} {
		holders[i], _, _ = tables[i].Try("X1", reaching(volume)())
	}
	var tries atomic.Int32
	done := make(chan error, 2)
	for i, wanted := range [][]disk.Name{{"A", "Z"}, {"B", "Y"}} {
		waits := make(chan wait.Reason, 99)
		go func() {
			g, err := tables[i].Acquire(ctx, "X2", func() []Claim {
				tries.Add(1)
				return reaching(wanted...)()
			}, func(r wait.Reason, _ <-chan struct{}) { waits <- r })
			g.Release()
			done <- err
		}()
		require.Equal(t, fmt.Sprintf("VOLUME %s RESERVED BY SIT%d", wanted[1], 2-i), (<-waits).Text)
		tables[1-i].machine.Ring()
		<-waits
	}
	assert.EqualValues(t, 2, tries.Load(), "a waiter looks only at the volume that it lacks")
	holders[0].Release()
	holders[1].Release()
	require.NoError(t, <-done)
	require.NoError(t, <-done)
}

func TestAStepThatHasAVolumeIsRefusedAnotherAndDoesNotWait(t *testing.T) {
	tables, ctx := pairOfTables(t)
	for i, volume := range []disk.Name{"A", "B"} {
		_, err := tables[i].Acquire(ctx, "X1", reaching(volume), unheard)
		require.NoError(t, err)
	}
	_, err := tables[0].Acquire(ctx, "X1", reaching("B"), unheard)
	assert.Equal(t, rc.Busy, rc.Of(err))
	assert.ErrorContains(t, err, "volume B is reserved by member SIT2")
}
