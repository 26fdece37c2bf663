//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

// The balances were worked out apart from the programs, from the same generator.
const (
	ledgerMoved    = "0002000 TRANSFERS MOVED 000019415.30\n"
	ledgerBalances = `ACCOUNT         POSTINGS      BALANCE
BAKERY               839     4,753.49
FLOUR MILL           798     1,399.84
FARM                 806       854.64
DAIRY                778     2,339.34
TAX OFFICE           779       652.69
TOTAL               4000    10,000.00
`
)

func cobolRoom(t *testing.T) (r *room, ledger string) {
	if _, err := exec.LookPath("cobc"); err != nil {
		require.Empty(t, os.Getenv("DPS7_REQUIRE_TOOLS"), "cobc is required: %v", err)
		t.Skip("cobc is not installed")
	}
	deck, err := os.ReadFile("../../examples/cobol/ledger.jcl")
	require.NoError(t, err)
	r = newRoom(t)
	r.write("ledger.jcl", string(deck))
	return r, string(deck)
}

func TestLedgerSurvivesAKill(t *testing.T) {
	r, _ := cobolRoom(t)
	r.start("run", "ledger.jcl").says("POSTED 0000500").signal(syscall.SIGKILL).exits(-1)
	p := r.start("run").says("RESUMED AT").exits(0)
	require.Contains(t, p.out.String(), ledgerMoved)
	require.Contains(t, p.out.String(), ledgerBalances)
	readme, err := os.ReadFile("../../examples/cobol/README.md")
	require.NoError(t, err)
	require.Contains(t, string(readme), ledgerBalances)
}

func TestLedgerSurvivesPowerCuts(t *testing.T) {
	thorough.Only(t)
	r, deck := cobolRoom(t)
	script := `submit ledger
advance 500ms
crash
isl
expect RESUMED AT 0000750
advance 500ms
crash 2
isl
expect RESUMED AT 0001250
advance 1m
wait LEDGER
match ` + ledgerMoved + "match " + strings.ReplaceAll(ledgerBalances, "\n", `\n`) + "\n-- ledger --\n" + deck
	require.Contains(t, r.run(0, "script", r.write("ledger.txtar", script)), "1 of 1 scenario passed")
	points := thorough.Pick("4", "12")
	require.Contains(t, r.run(0, "drill", "--points", points, "ledger.jcl"), "the same result at "+points+" points")
}

// The program and the shell that it starts hold a FIFO, whose end is therefore theirs.
const loopDeck = `$JOB LOOP; LIBALLOC LM, T.LM; COBOL SOURCE=*P, LIB=T.LM;
STEP LOOPER, FILE=T.LM, OPTIONS='FIFO'; ENDSTEP;
$INPUT P, TYPE=COBOL;
       PROGRAM-ID. LOOPER.
       DATA DIVISION. WORKING-STORAGE SECTION. 01 N PIC 9.
       LINKAGE SECTION. 01 PATH PIC X(200).
       PROCEDURE DIVISION USING PATH.
           CALL "SYSTEM" USING FUNCTION CONCATENATE(
             "(echo $PPID; exec sleep 600) >" FUNCTION TRIM(PATH) " &")
           DISPLAY "LOOPING" UPON CONSOLE
           PERFORM FOREVER ADD 1 TO N END-PERFORM.
$ENDINPUT;
$ENDJOB;
`

func TestNoProgramOutlivesAKill(t *testing.T) {
	r, _ := cobolRoom(t)
	path, temporary := filepath.Join(r.dir, "fifo"), filepath.Join(r.dir, "tmp")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	require.NoError(t, os.Mkdir(temporary, 0o700))
	held, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	fifo, err := os.Open(path)
	require.NoError(t, err)
	defer fifo.Close()

	p := r.prepare("serve")
	p.cmd.Env = append(p.cmd.Env, "TMPDIR="+temporary)
	p.start().says("listening on")
	r.run(0, "submit", r.write("loop.jcl", strings.Replace(loopDeck, "FIFO", path, 1)))
	p.says("LOOPING")
	pid, err := bufio.NewReader(fifo).ReadString('\n')
	require.NoError(t, err)
	held.Close()
	r.run(0, "command", "HJ X1") // a process that is stopped cannot end itself
	state := func() string {
		out, _ := exec.Command("ps", "-o", "state=", "-p", strings.TrimSpace(pid)).Output() // it fails for one that has gone
		return strings.TrimSpace(string(out))
	}
	require.Eventually(t, func() bool { return strings.HasPrefix(state(), "T") }, bound, 10*time.Millisecond)
	p.signal(syscall.SIGKILL).exits(-1)

	require.Eventually(t, func() bool {
		left, _ := filepath.Glob(filepath.Join(temporary, "dps7-step-*"))
		return strings.HasPrefix(state()+"Z", "Z") && len(left) == 0
	}, bound, 10*time.Millisecond)
	_, err = io.ReadAll(fifo)
	require.NoError(t, err)
}

func TestNoNativeJoinsOnlyASystemThatHasIt(t *testing.T) {
	r := newRoom(t)
	deck := r.write("loop.jcl", loopDeck)
	server := r.serve()
	r.start("run", "--no-native", deck).says("a system that runs native code is running there").exits(3)
	r.run(0, "command", "END")
	server.exits(0)

	drill := r.start("drill", "--no-native", deck).says("--no-native, so it neither compiles nor runs")
	<-drill.ended
	server = r.start("serve", "--no-native").says("listening on")
	r.start("run", "--no-native", deck).says("--no-native, so it neither compiles nor runs").exits(1)
	r.run(0, "command", "END")
	server.exits(0)
}
