package gcos

import (
	"slices"
	"strings"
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

func TestEventsNameTheJobThatStartsOrEnds(t *testing.T) {
	r := newRig(t)
	for _, deck := range []string{"$JOB A; $ENDJOB;", "$JOB B; PRINT INFILE=NONE; $ENDJOB;"} {
		r.submit(deck)
		r.settle()
	}
	var seen []string
	for _, e := range r.Events(0) {
		if e.RON != 0 {
			seen = append(seen, e.RON.String()+" "+e.ID)
		}
	}
	assert.Equal(t, []string{"X1 IN", "X1 STARTED", "X1 COMPLETED", "X2 IN", "X2 STARTED", "X2 ABORTED"}, seen)
}

func TestStatusHasTheProgressOfCommands(t *testing.T) {
	const records = 50_000
	r := newRig(t)
	_, err := r.Import(r.ctx, "lines", strings.NewReader(strings.Repeat("A\n", records)), "F")
	require.NoError(t, err)
	var midway []Progress
	lines := 0
	require.NoError(t, r.Command(r.ctx, "PRINT INFILE=F", func(string) {
		if lines++; lines == records-1 {
			midway = r.Status().Progress
		}
	}))
	require.Len(t, midway, 1)
	assert.Equal(t, "PRINT", midway[0].Command)
	assert.Positive(t, midway[0].Done)
	assert.EqualValues(t, records, midway[0].Total)
	assert.Empty(t, r.Status().Progress)
}
