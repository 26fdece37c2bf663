//go:build unix

package module_test

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
)

var teller = sync.OnceValues(func() ([]byte, error) { return build("./testdata/teller") })

// A tdsSite runs a TDS whose transaction GO is the teller, and PROBE a step's program.
type tdsSite struct {
	*site
	ron     gcos.RON
	looping chan string // the process id of a TPR that has begun to loop
}

func newTDS(t *testing.T) *tdsSite {
	code, err := teller()
	require.NoError(t, err)
	s := &tdsSite{looping: make(chan string, 1)}
	s.site = newSite(t, gcos.Options{Log: func(e gcos.Event) {
		if _, pid, found := strings.Cut(e.String(), "LOOPING "); found {
			s.looping <- pid
		}
	}})
	s.install("TELLER", code)
	result, listing := s.run(`$JOB GEN;
PREALLOC T.B, UFAS=(INDEXED=(CISIZE=512, RECSIZE=400, KEYSIZE=1)); CATMODIF T.B, JOURNAL=BOTH; CREATE INFILE=*B, OUTFILE=T.B;
TP7PREP T; TP7GEN T, COMFILE=*S;
$INPUT B;
1      0
2      0
$ENDINPUT;
$INPUT S;
TDS LOCKWAIT=5, USERJOURNAL; FILE A; TRANSACTION GO, TPR=TELLER; TRANSACTION PROBE;
$ENDINPUT;
$ENDJOB;`)
	require.False(t, result.Aborted, listing)
	deck := "$JOB T; JOBLIB T.LM; STEP T, FILE=T.LMLIB; ASSIGN A, T.B; ENDSTEP; $ENDJOB;"
	require.NoError(t, s.Submit(t.Context(), "start", strings.NewReader(deck), func(job gcos.Submission) error {
		s.ron = job.RON
		return nil
	}))
	s.settle()
	return s
}

func (s *tdsSite) settle() {
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	defer cancel()
	require.NoError(s.t, s.Settle(ctx))
}

func (s *tdsSite) logOn(user string) *gcos.Terminal {
	terminal, _, err := s.OpenTerminal("", "DESK")
	require.NoError(s.t, err)
	s.ask(terminal, "LOGON "+user)
	return terminal
}

func (s *tdsSite) enter(terminal *gcos.Terminal, line string) (answer func() string) {
	answers, err := terminal.Enter(line)
	require.NoError(s.t, err)
	return func() string { return strings.TrimSpace(strings.Join(within(s.t, answers).Lines, "\n")) }
}

func (s *tdsSite) ask(terminal *gcos.Terminal, line string) string { return s.enter(terminal, line)() }

func within[T any](t *testing.T, c <-chan T) (v T) {
	select {
	case v = <-c:
	case <-time.After(patience):
		require.Fail(t, "nothing came")
	}
	return v
}

func (s *tdsSite) end() (marks string) {
	require.NoError(s.t, s.Command(s.t.Context(), "TERMINATE_TDS", nil))
	s.settle()
	return strings.Join(strings.Fields(s.records("T.B")), " ")
}

func TestATPRKeepsItsChildUntilItFails(t *testing.T) {
	s := newTDS(t)
	alice := s.logOn("ALICE")
	assert.Equal(t, "T ALICE DESK GO 1 2001\nTX03 COMMITTED 1", s.ask(alice, "GO WHO 1"))
	for _, c := range []struct {
		line, answer string
		kept         bool
	}{
		{"GO 1 ERROR", `^TX05 ABORTED ABORT: no good, café$`, true},
		{"GO 1 9", `^TX05 ABORTED ABORT: account 9: get A: file status 23`, true},
		{"GO 1 OUTPUT", `^TX05 ABORTED FUNCNAV: main.serve\S* at main.go:\d+: OPEN A \(T.B\): a TPR cannot open a file for OUTPUT`, true},
		{"GO STALE", `^read A: the transaction is over\nTX04`, true},
		{"PROBE", `^TX05 ABORTED FUNCNAV: PROBE: it calls module.Main`, true},
		{"GO 1 PANIC", `^TX05 ABORTED ABORT: main.serve\S* at main.go:\d+: panic: no good$`, false},
		{"GO 1 EXIT", `^TX05 ABORTED ABORT: TELLER: the program exited with code 3, and did not end its transaction$`, false},
	} {
		child := s.ask(alice, "GO PID")
		assert.Regexp(t, c.answer, s.ask(alice, c.line))
		assert.Equal(t, c.kept, child == s.ask(alice, "GO PID"), c.line)
	}
	assert.Equal(t, "1 1 2 0", s.end())

	result, _ := s.run("$JOB P; STEP TELLER, FILE=T.LM; ENDSTEP; $ENDJOB;")
	assert.Contains(t, result.Steps[0].Cause, "only a TDS can run")
}

func TestADeadlocksLoserRunsAgainInItsChild(t *testing.T) {
	s := newTDS(t)
	alice, bob := s.logOn("ALICE"), s.logOn("BOB")
	cross := func(first, second string) (children []string) {
		answers := []func() string{s.enter(alice, first), s.enter(bob, second)}
		for range 3 {
			s.settle()
			s.clock.Advance(time.Second)
		}
		for _, answer := range answers {
			pid, status, _ := strings.Cut(answer(), "\n")
			require.NotContains(t, status, "TX05")
			children = append(children, pid)
		}
		return children
	}
	children := cross("GO PID WAIT", "GO PID WAIT")
	assert.Subset(t, children, cross("GO PID 1 WAIT 2", "GO PID 2 WAIT 1"))
	copies, err := filepath.Glob(filepath.Join(os.TempDir(), "*", "object-*"))
	require.NoError(t, err)
	assert.Len(t, copies, 2, "the teller and the probe, for any number of children")
	assert.Equal(t, "1 2 2 2", s.end())
	var listing strings.Builder
	require.NoError(t, s.WriteListing(t.Context(), s.ron, &listing))
	assert.Regexp(t, `(?m)^ +GO +2 +2 +0 +1 +0$`, listing.String())
}

func TestATPRIsStopped(t *testing.T) {
	gone := func(pid string) {
		n, err := strconv.Atoi(pid)
		require.NoError(t, err)
		assert.ErrorIs(t, syscall.Kill(n, 0), syscall.ESRCH)
	}
	const overtime = `^TX05 ABORTED KILLED: main.serve\S* at main.go:\d+: the TPR has run for the TPRTIME of 1m0s$`
	s := newTDS(t)
	alice := s.logOn("ALICE")
	answer := s.enter(alice, "GO 1 SLEEP")
	s.settle()
	s.clock.Advance(time.Minute)
	assert.Regexp(t, overtime, answer())

	answer = s.enter(alice, "GO 1 LOOP")
	pid := within(t, s.looping)
	s.clock.Advance(time.Minute)
	assert.Regexp(t, overtime, answer())
	gone(pid)

	answer = s.enter(alice, "GO 1 LOOP")
	pid = within(t, s.looping)
	idle, _, _ := strings.Cut(s.ask(s.logOn("BOB"), "GO PID"), "\n")
	s.command("TJ %v", s.ron)
	assert.Contains(t, answer(), "TX05 ABORTED KILLED")
	s.settle()
	gone(pid)
	gone(idle)
	assert.Equal(t, "1 0 2 0", strings.Join(strings.Fields(s.records("T.B")), " "))
}
