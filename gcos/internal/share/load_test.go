package share

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

func limitedTable(t *testing.T, limits Limits) *Table {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Time{})
	require.NoError(t, machine.Install(host, clock, func(*machine.Machine) error { return nil }))
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	t.Cleanup(m.CutPower)
	table := NewTable(m)
	table.Limit(limits)
	return table
}

func TestAStepCannotWaitForATapePassedByAJobThatWaitsForItsTask(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	table := limitedTable(t, Limits{MaxTask: 1, MaxTape: 9})
	table.Keep("X1", []Claim{{Volume: "TAP001", Ordinary: true}})
	running, _, err := table.TryLoad("X2", nil, Load{Task: true})
	require.NoError(t, err)

	waits, admitted := make(chan string, 9), make(chan error, 1)
	go func() {
		_, err := table.Admit(ctx, "X1", func() ([]Claim, Load) { return nil, Load{Task: true} }, func(r wait.Reason, _ <-chan struct{}) { waits <- r.Text })
		admitted <- err
	}()
	require.Equal(t, forTask.Text, <-waits)

	_, err = table.Acquire(ctx, "X2", func() []Claim { return []Claim{{Volume: "TAP001"}} }, func(wait.Reason, <-chan struct{}) { cancel() })
	require.Equal(t, rc.Busy, rc.Of(err), err)
	running.Release()
	assert.NoError(t, <-admitted)
}

func TestCommandsOfOneNameEachShareAFile(t *testing.T) {
	table := limitedTable(t, Limits{MaxFile: 9, FilShare: 2})
	for _, want := range []string{"", "", "FILE F UNDER FILSHARE"} {
		_, reason, err := table.TryLoad("EXPORT", nil, Load{Files: []string{"F"}, Command: true})
		require.NoError(t, err)
		assert.Equal(t, want, reason.Text)
	}
}
