package gcos

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWaitsComeAsFields(t *testing.T) {
	const holder = "$JOB A, CLASS=A; STEP RECEDIT; ASSIGN COMFILE, *E; ASSIGN F, F; ENDSTEP;\n$INPUT E;\nWAIT 60;\n$ENDINPUT;\n$ENDJOB;\n"
	r := newRig(t)
	r.command("PREALLOC F")
	defer r.Attend()()
	for _, deck := range []string{
		holder, holder,
		"$JOB C; PRINT INFILE=F; $ENDJOB;",
		"$JOB D; OUTVAL HOLD; $ENDJOB;",
		"$JOB E; PRINT INFILE=(T, DEVCLASS=MT/T9, MEDIA=TAP001); $ENDJOB;",
	} {
		r.submit(deck)
		r.settle()
	}
	status := r.Status()
	assert.Equal(t, WaitClassRoom, status.Jobs[1].WaitKind)
	assert.Equal(t, RON(1), status.Jobs[2].Holder)
	assert.Equal(t, WaitOutput, status.Jobs[3].WaitKind)
	require.Len(t, status.Questions, 1)
	assert.Equal(t, RON(5), status.Questions[0].RON)
	assert.True(t, slices.ContainsFunc(r.Events(0), func(e Event) bool { return e.ID == "WAITS" }))
}
