package gcos_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

// Whoever reads the status must be able to tell a full class from one with MAXLOAD=0.
func TestNoJobIsSeenToWaitForRoomInAnEmptyClass(t *testing.T) {
	system, err := gcos.BootInMemory(gcos.Options{})
	require.NoError(t, err)
	defer system.Close()
	require.NoError(t, system.Command(t.Context(), "TC A", nil))
	deck := strings.Repeat("$JOB A, USER=U, CLASS=A; $ENDJOB;\n", 100)
	require.NoError(t, system.Submit(t.Context(), "deck", strings.NewReader(deck), nil))
	require.NoError(t, system.Command(t.Context(), "SC A", nil))
	for {
		jobs := system.Status().Jobs
		if !slices.ContainsFunc(jobs, func(j gcos.JobStatus) bool { return j.Waiting == "ROOM IN CLASS A" }) {
			return
		}
		require.True(t, slices.ContainsFunc(jobs, func(j gcos.JobStatus) bool { return j.State == "EX" }))
	}
}
