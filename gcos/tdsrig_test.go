package gcos

import (
	"fmt"
	"strings"

	"github.com/stretchr/testify/require"
)

// startTDS runs a TDS called T, whose transactions E and NOW edit three files: A is
// indexed, with a secondary key in its fifth byte, R is relative and LOG sequential.
func (r *rig) startTDS(journal, limits string) {
	r.t.Helper()
	results, err := r.Run(r.ctx, fmt.Sprintf(`$JOB PREPARE;
PREALLOC T.A, UFAS=(INDEXED=(CISIZE=512, RECSIZE=100, KEYSIZE=3, SECIDX=((KEYLOC=5, KEYSIZE=1, DUPREC))));
PREALLOC T.R, UFAS=(RELATIVE=(CISIZE=512, RECSIZE=100));
PREALLOC T.LOG, UFAS=(SEQ=(RECSIZE=20));
CATMODIF T.A, JOURNAL=%[1]s; CATMODIF T.R, JOURNAL=%[1]s; CATMODIF T.LOG, JOURNAL=%[1]s;
TP7PREP T;
TP7GEN T, COMFILE=*STDS;
$INPUT STDS;
TDS %s;
FILE A; FILE R; FILE LOG;
TRANSACTION E, TPR=RECEDIT;
TRANSACTION NOW, TPR=RECEDIT, UPDATE=IMMEDIATE;
$ENDINPUT;
$ENDJOB;`, journal, limits))
	require.NoError(r.t, err)
	require.False(r.t, results[0].Aborted, r.logged())
	r.submit("$JOB T; STEP T, FILE=T.LMLIB, REPEAT; ASSIGN A, T.A; ASSIGN R, T.R; ASSIGN LOG, T.LOG; ENDSTEP; $ENDJOB;")
	r.settle()
	require.Len(r.t, r.Status().TDS, 1, r.logged())
}

func (r *rig) stopTDS() {
	r.t.Helper()
	r.command("TERMINATE_TDS")
	r.settle()
	require.Empty(r.t, r.Status().Jobs, r.logged())
}

// logOn returns a user's terminal, and the status line of the logon.
func (r *rig) logOn(user string) (*Terminal, string) {
	r.t.Helper()
	t, _, err := r.OpenTerminal("", "TEST")
	require.NoError(r.t, err, r.logged())
	return t, statusOf(r.ask(t, "LOGON "+user))
}

func (r *rig) enter(t *Terminal, line string) <-chan Answer {
	r.t.Helper()
	answer, err := t.Enter(line)
	require.NoError(r.t, err)
	return answer
}

func (r *rig) ask(t *Terminal, line string) (answer Answer) {
	r.t.Helper()
	answers := r.enter(t, line)
	r.returns(func() { answer = <-answers })
	return answer
}

func statusOf(a Answer) string { return a.Lines[len(a.Lines)-1] }

func replyOf(a Answer) (lines []string) {
	for _, line := range a.Lines[:len(a.Lines)-1] {
		lines = append(lines, strings.TrimPrefix(line, "  "))
	}
	return lines
}
