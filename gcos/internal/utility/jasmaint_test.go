package utility_test

import (
	"strings"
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

// The warm restart repeats the command that was cut short, which may have taken effect.
func TestRepeatedMaintenanceEndsAsIfUninterrupted(t *testing.T) {
	const look = "LSDIR; MNJAS COMMAND='STATUS IGNORE; LIST BLUE AVAILABLE; DPLK BANK'"
	base := newSite(t)
	base.load("ONE", "ONE\n")
	base.command("BUILD_CATALOG BANK; PREALLOC BANK.LOG; CATMODIF BANK.LOG, JOURNAL=BOTH; VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=JRN002)")
	state := func(s *site) (lines []string) {
		require.NoError(s.t, s.Command(s.t.Context(), look, func(line string) {
			if !strings.Contains(line, "DATE") && !strings.HasPrefix(line, "%") {
				lines = append(lines, line)
			}
		}))
		return lines
	}
	for _, job := range []string{
		"MNJAS BLUE COMMAND='CR CATV=USR001 DIRSZ=1 PMD=USR002 JSZ=8 SMD=TAP001 SDVC=MT/T9; LK CAT=BANK';",
		"MNJAS BLUE COMMAND='MDMD ADDPMD=JRN002 ADDSMD=TAP002 REMPMD=USR002 REMSMD=TAP001';",
		"CREATE ONE, BANK.LOG, APPEND; MNJAS BLUE COMMAND='RCY LSTF=BLUE.JA.J1JRN002; DL';",
	} {
		whole := base.fork(t, 0)
		whole.run(job)
		want := state(whole)
		// Most of the writes allocate files, and a sample of them is enough.
		for cut := 1; ; cut += 4 {
			s := base.fork(t, uint64(cut))
			if !s.crashIn(job, cut) {
				require.Greater(t, cut, 10)
				break
			}
			require.Equal(t, want, state(s), "%s after a cut at write %d", job, cut)
			require.NoError(t, s.Close())
		}
		base = whole
	}
}
