package utility_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyForgettingEndsTheRecoveryOfADeallocatedFile(t *testing.T) {
	const rebuild = "FILREST INFILE=(A.SAVE, MEDIA=TAP001), OUTFILE=A.FILE; ROLLFWD A.FILE;"
	s := newSite(t)
	s.run(`PREALLOC A.FILE, UFAS=(SEQ=(RECSIZE=10)); CATMODIF A.FILE, JOURNAL=BOTH;
FILSAVE INFILE=A.FILE, OUTFILE=(A.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);
STEP RECEDIT; ASSIGN A, A.FILE; ASSIGN COMFILE, *EDITS; ENDSTEP;
DEALLOC A.FILE;
$INPUT EDITS;
PUT A,'KEPT';
$ENDINPUT;`)
	s.fail("JASMAINT COMMAND='FORGET_USER_FILE A.FILE';", "updates that no save holds")
	s.run(rebuild)
	require.Equal(t, "KEPT\n", s.export("A.FILE"))

	require.Contains(t, s.run("DEALLOC A.FILE; JASMAINT SYS COMMAND='FGTUF FILE=A.FILE FORCE';"), "A.FILE IS NOW UNKNOWN")
	s.fail(rebuild, "FORGET_USER_FILE gave up")
	s.fail("JASMAINT COMMAND='FGTUF A.FILE';", "knows nothing of A.FILE")
	for command, cause := range map[string]string{"LSIT": "did you mean LIST", "": "holds no command", "FGTUF": "FILE", "FGTUF (": "in COMMAND"} {
		require.ErrorContains(t, s.Command(t.Context(), "JASMAINT COMMAND='"+command+"'", nil), cause)
	}
}
