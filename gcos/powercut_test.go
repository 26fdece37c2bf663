package gcos

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// atEveryCut submits a deck to a new site, cuts the power at its first write,
// sync or rename, restarts, and calls check; then likewise at its second, and so
// on until the deck ends before the cut. It returns how many cuts it made.
func atEveryCut(t *testing.T, deck string, check func(*rig)) (cuts int64) {
	fresh := newRig(t)
	require.NoError(t, fresh.Close())
	for cut := true; cut && !t.Failed(); cuts++ {
		t.Run(fmt.Sprint(cuts+1), func(t *testing.T) {
			r := rigOn(t, fresh.host.Copy(1), fresh.clock)
			r.boot(Options{})
			cancel := r.cutPowerAt(cuts + 1)
			submitted := r.Submit(r.ctx, "deck", strings.NewReader(deck), nil)
			r.settle()
			cancel()
			cut = r.Err() != nil
			if cut {
				r.restart(uint64(cuts))
			}
			if r.queue.System().LastRON == 0 {
				require.ErrorIs(t, submitted, ErrDown, "a job that was acknowledged is lost")
				require.NotContains(t, r.logged(), "X1 IN")
				r.submit(deck)
				r.settle()
			}
			require.Empty(t, r.Status().Jobs, r.logged())
			require.NotContains(t, r.logged(), "FAILED")
			check(r)
			r.finish()
		})
	}
	return cuts - 1
}

func TestARepeatJobSurvivesAPowerCutAtEveryWrite(t *testing.T) {
	const deck = `$JOB ALL, REPEAT;
PREALLOC BANK.A, GLOBAL=(MEDIA=USR002), FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=20, KEYLOC=1, KEYSIZE=1));
CATMODIF BANK.A, JOURNAL=BOTH;
CREATE INFILE=*CARDS, OUTFILE=BANK.A;
FILSAVE INFILE=BANK.A, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);
STEP RECEDIT; ASSIGN A, BANK.A; SYSOUT P; ASSIGN COMFILE, *EDITS; ENDSTEP;
PRINT INFILE=BANK.A;
$INPUT CARDS;
1 00000100
2 00000100
3 00000100
$ENDINPUT;
$INPUT EDITS;
ADD A,'1',LOC=3,SIZE=8,BY=-10; ADD A,'2',LOC=3,SIZE=8,BY=10; PUT P,'FIRST'; CHECKPOINT;
DELETE A,'3'; PUT A,'4 00000100'; PUT P,'SECOND'; CHECKPOINT;
ADD A,'4',LOC=3,SIZE=8,BY=1; PUT P,'THIRD';
$ENDINPUT;
$ENDJOB;`
	const want = "1 00000090\n2 00000110\n4 00000101\n"
	cuts := atEveryCut(t, deck, func(r *rig) {
		listing := r.listing(1)
		require.Contains(r.t, listing, "RESULT: JOB COMPLETED")
		require.Equal(r.t, 6, strings.Count(listing, "STATUS = 0   SEV0"), listing)
		require.Contains(r.t, listing, "********\nFIRST\nSECOND\nTHIRD\n\n")
		require.Equal(r.t, 1, strings.Count(listing, "\n4 00000101"), listing)
		require.Equal(r.t, want, r.export("BANK.A"))
		r.command("HEAD_CRASH USR002; VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002)")
		r.command("RESTORE_FILE (BANK.SAVE MD=TAP001) BANK.A; ROLLFWD BANK.A")
		require.Equal(r.t, want, r.export("BANK.A"))
	})
	require.Greater(t, cuts, int64(100))
}

func TestRunSubmitsEachJobOnceWhereverThePowerFails(t *testing.T) {
	const deck = `$JOB PARENT; RUN *TWO; RUN *TWO;
$INPUT TWO;
$JOB FIRST; $ENDJOB;
$JOB SECOND; $ENDJOB;
$ENDINPUT;
$ENDJOB;`
	cuts := atEveryCut(t, deck, func(r *rig) {
		require.Equal(r.t, RON(5), r.queue.System().LastRON, r.logged())
		for ron, name := range []string{"FIRST", "SECOND", "FIRST", "SECOND"} {
			require.Contains(r.t, r.listing(RON(ron+2)), "JOBID="+name)
			require.Equal(r.t, 1, strings.Count(r.listing(1), fmt.Sprintf("%s SUBMITTED AS X%d", name, ron+2)))
		}
	})
	require.Greater(t, cuts, int64(20))
}
