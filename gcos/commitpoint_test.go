package gcos_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

func TestCommittedTellsOfEachCommitPoint(t *testing.T) {
	var told []string
	s, err := gcos.BootInMemory(gcos.Options{Committed: func(_ *gcos.System, p gcos.CommitPoint) {
		told = append(told, fmt.Sprint(p.RON, ".", p.Step, " ", p.Checkpoint, " ", p.Last, " ", p.Code, p.Unprotected))
	}})
	require.NoError(t, err)
	defer s.Close()
	_, err = s.Run(t.Context(), `$JOB J, USER=U;
PREALLOC A.B, FILESTAT=CAT, UFAS=(SEQ=(RECSIZE=8));
STEP RECEDIT, FILE=SYS.HLMLIB; ASSIGN COMFILE, *C; ASSIGN A, A.B; ENDSTEP;
$INPUT C;
PUT A,'1'; CHECKPOINT; ABORT;
$ENDINPUT;
$ENDJOB;`)
	require.NoError(t, err)
	require.Equal(t, []string{"X1.1 0 true []", "X1.1 0 false DONE[]", "X1.2 1 false []", "X1.2 0 false ABORT[A.B]"}, told)
}

func TestSerialStartsAJobOnlyWhenTheLastHasEnded(t *testing.T) {
	submitted := make(chan struct{})
	s, err := gcos.BootInMemory(gcos.Options{Serial: true, Committed: func(*gcos.System, gcos.CommitPoint) { <-submitted }})
	require.NoError(t, err)
	defer s.Close()
	deck := strings.Repeat("$JOB J, USER=U;\nPRLOG;\n$ENDJOB;\n", 2)
	require.NoError(t, s.Submit(t.Context(), "deck", strings.NewReader(deck), nil))
	waiting := s.Status().Jobs[1].Waiting
	close(submitted)
	require.Equal(t, "ROOM IN THE SYSTEM", waiting)
	require.NoError(t, s.Settle(t.Context()))
	require.Len(t, s.Status().Ended, 2)
}
