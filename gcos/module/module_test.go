//go:build unix

package module_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

const (
	accounts = "000001 0000000100 Y\n000002 0000000200 X\n"
	siteDeck = `$JOB SITE; LIBALLOC LM, T.LM;
PREALLOC T.A, UFAS=(INDEXED=(RECSIZE=19, KEYLOC=1, KEYSIZE=6, SECIDX=(KEYLOC=19, KEYSIZE=1, DUPREC)));
PREALLOC T.R, UFAS=(RELATIVE=(RECSIZE=3));
CATMODIF T.A, JOURNAL=BOTH; CREATE INFILE=*A, OUTFILE=T.A;
$INPUT A;
` + accounts + `$ENDINPUT;
$ENDJOB;`
	patience = time.Minute
)

// build makes a load module as a user would.
func build(source string) ([]byte, error) {
	dir, err := os.MkdirTemp("", "module")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "module")
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, source).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%w: %s", err, out)
	}
	return os.ReadFile(path)
}

var probe = sync.OnceValues(func() ([]byte, error) { return build("./testdata/probe") })

type site struct {
	*gcos.System
	t         *testing.T
	clock     *machine.VirtualClock
	temporary string
}

func newSite(t *testing.T, options gcos.Options) *site {
	code, err := probe()
	require.NoError(t, err)
	s := &site{t: t, clock: machine.NewVirtualClock(time.Date(2001, 2, 3, 12, 0, 0, 0, time.UTC)), temporary: t.TempDir()}
	t.Setenv("TMPDIR", s.temporary)
	host := machine.NewMemory(1)
	require.NoError(t, gcos.Install(host, s.clock))
	s.System, err = gcos.Boot(host, s.clock, options)
	require.NoError(t, err)
	t.Cleanup(func() {
		s.Crash()
		left, _ := os.ReadDir(s.temporary)
		assert.Empty(t, left, "no step leaves a file on the host")
	})
	result, listing := s.run(siteDeck)
	require.False(t, result.Aborted, listing)
	s.install("PROBE", code)
	return s
}

func (s *site) install(name string, code []byte) {
	_, err := s.Import(s.t.Context(), name, bytes.NewReader(code), "T.LM.."+name)
	require.NoError(s.t, err)
}

func (s *site) run(deck string) (gcos.Result, string) {
	results, err := s.Run(s.t.Context(), deck)
	require.NoError(s.t, err)
	var listing strings.Builder
	require.NoError(s.t, s.WriteListing(s.t.Context(), results[0].RON, &listing))
	return results[0], listing.String()
}

func (s *site) records(name string) string {
	var text strings.Builder
	_, err := s.Export(s.t.Context(), name, &text)
	require.NoError(s.t, err)
	return text.String()
}

func probeDeck(parameters string) string {
	return "$JOB P; STEP PROBE, FILE=T.LM, " + parameters + "; ASSIGN A, T.A; ASSIGN R, T.R; ENDSTEP; $ENDJOB;"
}

func TestExamplePostsItsCards(t *testing.T) {
	s := newSite(t, gcos.Options{})
	text, err := os.ReadFile("example_test.go")
	require.NoError(t, err)
	source := filepath.Join(t.TempDir(), "main.go")
	require.NoError(t, os.WriteFile(source, []byte(strings.NewReplacer("package module_test", "package main", "func Example", "func main").Replace(string(text))), 0o666))
	code, err := build(source)
	require.NoError(t, err)
	s.install("POST", code)
	_, listing := s.run("$JOB P; STEP POST, FILE=T.LM; ASSIGN CARDS, *C; ASSIGN ACCOUNTS, T.A; ENDSTEP;\n$INPUT C;\n" + strings.Repeat("000002 3\n", 250) + "$ENDINPUT;\n$ENDJOB;")
	assert.Contains(t, listing, "250 CARDS POSTED")
	assert.Contains(t, listing, "CHECKPOINT 2 TIMES CALLED")
	assert.Equal(t, "000001 0000000100 Y\n000002 0000000950 X\n", s.records("T.A"))
}

func TestFiles(t *testing.T) {
	_, listing := newSite(t, gcos.Options{}).run(probeDeck("OPTIONS='FILES'"))
	assert.Contains(t, listing, `duplicate true
put A: file status 44 (the record's length is not allowed): the record has 5 bytes, and the least is 19
not found true
by name 000003 0000000007 X
by name 000001 0000000100 Y
start A: only an indexed file has keys, and only a relative file numbers
closed true
new at 7
end at 8
missing true
`)
}

func TestOptionsSwitchesConsoleAndStatus(t *testing.T) {
	var console strings.Builder
	s := newSite(t, gcos.Options{Replies: map[string]string{"ACCEPT": "Three, I'd say"}, Log: func(e gcos.Event) { fmt.Fprintln(&console, e) }})
	result, listing := s.run(`$JOB P; LET SW1, 1; STEP PROBE, FILE=T.LM, OPTIONS='JOB é'; ASSIGN A, T.A; ENDSTEP;
JUMP WRONG, SW1, EQ, 1; JUMP WRONG, SW31, EQ, 0; SEND 'SWITCHED'; WRONG: SEND 'END'; $ENDJOB;`)
	assert.Contains(t, listing, "JOB é|true false|2001-02-03")
	assert.Equal(t, 1234, result.Steps[0].Status)
	assert.Equal(t, accounts, s.records("T.A"))
	require.NoError(t, s.Close())
	assert.Regexp(t, `(?s)PROBE AWAITS A REPLY: how many\?.*answer: Three, I'd say\n.*SWITCHED`, console.String())
}

func TestARepeatResumesItsFiles(t *testing.T) {
	s := newSite(t, gcos.Options{Replies: map[string]string{"RR01": "YES"}})
	_, listing := s.run("$JOB P; STEP PROBE, FILE=T.LM, OPTIONS='RESUME', REPEAT; ASSIGN CARDS, *C; ASSIGN OUT, T.OUT; ENDSTEP;\n$INPUT C;\nA\nB\nC\nD\n$ENDINPUT;\n$ENDJOB;")
	assert.Contains(t, listing, "resumed false \"\" false\nresumed true \"after B\" true\n")
	assert.Equal(t, "A\nB\nC\nD\n", s.records("T.OUT"))
}

func TestTheHostIsKeptApart(t *testing.T) {
	t.Setenv("SECRET", "the system's")
	_, listing := newSite(t, gcos.Options{}).run(probeDeck("OPTIONS='HOST'"))
	for _, want := range []string{`0 files, own group true, secret ""`, "STDERR: stray err", "PROBE STDOUT ********\nstray out\nflood\n", "\n751434 MORE BYTES LEFT OUT"} {
		assert.True(t, strings.Contains(listing, want), want)
	}
}

func TestAFailureIsRolledBackWithItsCause(t *testing.T) {
	s := newSite(t, gcos.Options{})
	for options, cause := range map[string]string{
		"ERROR":  `^PROBE: no good$`,
		"PANIC":  `^main\.\S+ at main.go:\d+: panic: there is no switch 32`,
		"EXIT":   `exited with code 3, and did not end its step`,
		"SIGNAL": `ended by signal 9 \(killed\)`,
		"STATUS": `STATUS 20001, which aborts`,
		"GARBLE": `do not understand each other`,
		"ASK":    `nobody is there: .* --reply ACCEPT=text`,
	} {
		result, listing := s.run(probeDeck("OPTIONS='" + options + "'"))
		require.True(t, result.Aborted, listing)
		assert.Regexp(t, cause, result.Steps[0].Cause)
		assert.Equal(t, accounts, s.records("T.A"), options)
	}
}

func TestNoNative(t *testing.T) {
	result, _ := newSite(t, gcos.Options{NoNative: true}).run(probeDeck("OPTIONS='FILES'"))
	assert.Contains(t, result.Steps[0].Cause, "--no-native")
}

// loop starts a program that never ends. Gone returns once it and its own child have.
func (s *site) loop() (ron gcos.RON, pid string, gone func()) {
	path := filepath.Join(s.t.TempDir(), "fifo")
	require.NoError(s.t, syscall.Mkfifo(path, 0o600))
	deck := probeDeck("ELAPTIME=10, OPTIONS='LOOP " + path + "'")
	require.NoError(s.t, s.Submit(s.t.Context(), "loop", strings.NewReader(deck), func(job gcos.Submission) error {
		require.Empty(s.t, job.Errors)
		ron = job.RON
		return nil
	}))
	// Unless this holds it too, the FIFO has ended before the program opens it.
	held, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(s.t, err)
	defer held.Close()
	fifo, err := os.Open(path)
	require.NoError(s.t, err)
	limit := time.AfterFunc(patience, func() { panic("the program did not start, or did not end") })
	s.t.Cleanup(func() { limit.Stop() })
	pid, err = bufio.NewReader(fifo).ReadString('\n')
	require.NoError(s.t, err)
	return ron, strings.TrimSpace(pid), func() {
		_, err := io.ReadAll(fifo)
		require.NoError(s.t, err)
		fifo.Close()
	}
}

func (s *site) command(format string, ron gcos.RON) {
	require.NoError(s.t, s.Command(s.t.Context(), fmt.Sprintf(format, ron), nil))
}

func (s *site) awaitState(pid string, stopped bool) {
	require.Eventually(s.t, func() bool {
		state, err := exec.Command("ps", "-o", "state=", "-p", pid).Output()
		return err == nil && bytes.Contains(state, []byte("T")) == stopped
	}, patience, time.Millisecond)
}

func TestALoopIsSuspendedAndKilled(t *testing.T) {
	s := newSite(t, gcos.Options{})
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	aborts := func(ron gcos.RON, code string) {
		result, err := s.Wait(ctx, ron)
		require.NoError(t, err)
		assert.Equal(t, code, result.Steps[0].Code)
		assert.Equal(t, accounts, s.records("T.A"))
	}

	ron, pid, gone := s.loop()
	for range 2 {
		s.command("HJ %v", ron)
		require.NoError(t, s.Settle(ctx))
		s.awaitState(pid, true)
		s.command("RJ %v", ron)
		s.awaitState(pid, false)
	}
	s.command("HJ %v", ron)
	s.command("TJ %v", ron)
	gone()
	aborts(ron, "KILLED")

	ron, _, gone = s.loop()
	s.clock.Advance(time.Hour)
	gone()
	aborts(ron, "ELAPTIME")

	_, _, gone = s.loop()
	require.NoError(t, s.Close())
	gone()
}

func TestALoopEndsWithThePower(t *testing.T) {
	s := newSite(t, gcos.Options{})
	_, _, gone := s.loop()
	s.Crash()
	gone()
}
