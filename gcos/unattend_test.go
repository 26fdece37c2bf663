package gcos_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func TestUnattendHandsQuestionsToTheAutomaticOperator(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	system, err := gcos.BootInMemory(gcos.Options{Attended: true})
	require.NoError(t, err)
	defer system.Close()
	deck := "$JOB A, USER=U; CREATE INFILE=*C, OUTFILE=(F, DEVCLASS=MT/T9, MEDIA=TAP001);\n$INPUT C;\nX\n$ENDINPUT;\n$ENDJOB;"
	require.NoError(t, system.Submit(ctx, "deck", strings.NewReader(deck), nil))
	require.NoError(t, system.Settle(ctx))

	leave := system.Attend()
	system.Unattend()
	system.Unattend()
	require.Len(t, system.Status().Questions, 1, "somebody else is still at the console")

	leave()
	result, err := system.Wait(ctx, 1)
	require.NoError(t, err)
	require.False(t, result.Aborted)
}
