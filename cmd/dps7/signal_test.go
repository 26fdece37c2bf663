//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

func TestInterruptRollsBackAndRunsNothingMore(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			r := newRoom(t)
			p := r.slowRun("run").signal(signal).exits(1)
			assert.Regexp(t, `(?s)JL04 BANK.ACCOUNTS: ROLLBACK SUCCESSFUL.*JOB ABORTED SEV5`, p.out.String())
			assert.Contains(t, p.log.String(), "SYSTEM SHUTDOWN")
			assert.NotContains(t, p.log.String(), "EMPTY")
			assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000000001")
			assert.Empty(t, r.run(0, "run"))
		})
	}
}

func TestInterruptKeepsTheLeftoversThatHadNotStarted(t *testing.T) {
	r := newRoom(t)
	r.run(0, "run", "1-open.jcl")
	r.run(0, "submit", r.write("two.jcl", strings.ReplaceAll(slowJob+emptyJob, "USER=U", "USER=U, CLASS=A")))
	p := r.start("run").says("X2 STARTED").signal(os.Interrupt).exits(1)
	assert.Contains(t, p.out.String(), "JOB ABORTED SEV5")
	assert.NotContains(t, p.log.String(), "X3 STARTED")
	assert.Contains(t, r.run(0, "run"), "JOBID=EMPTY")
}

func TestSecondInterruptStopsAtOnce(t *testing.T) {
	r := newRoom(t)
	r.run(0, "run", "1-open.jcl")
	owner := r.start("run", "-").says("SYSTEM READY").types(emptyJob + "$JOB").says("JOB COMPLETED")
	r.run(0, "submit", r.write("slow.jcl", slowJob))
	r.until("DJ", "THE CLOCK")
	// The first waits for the step, which is not its own to kill.
	owner.signal(os.Interrupt).says("waiting for the step").signal(os.Interrupt).exits(1).says("stopped at once")
	assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000000001")
}

func TestInterruptedImportChangesNothing(t *testing.T) {
	r := newRoom(t)
	r.run(0, "run", "1-open.jcl")
	before := r.run(0, "export", "BANK.ACCOUNTS")
	r.start("import", "-", "BANK.ACCOUNTS").types(manyAccounts(20_000)).signal(os.Interrupt).exits(1)
	assert.Equal(t, before, r.run(0, "export", "BANK.ACCOUNTS"))
}

// manyAccounts is more than a pipe holds, from 10,000 on, so whoever has written
// it knows that the reader has begun.
func manyAccounts(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "%06d %010d CUSTOMER\n", i+1, 1_000_000)
	}
	return text.String()
}

func TestClosedOutputStopsNoJob(t *testing.T) {
	r := newRoom(t)
	withClosedOutput := func(args ...string) *process {
		reader, writer, err := os.Pipe()
		require.NoError(t, err)
		reader.Close()
		defer writer.Close()
		p := r.prepare(args...)
		p.cmd.Stdout, p.cmd.Stderr = writer, writer
		return p.start()
	}
	withClosedOutput("run", "1-open.jcl", "2-transfer.jcl").exits(0)
	withClosedOutput("export", "BANK.ACCOUNTS").exits(1)
	assert.Contains(t, r.run(0, "export", "BANK.ACCOUNTS"), "000004 0000002400")
}

func TestKilledJobAppliesEachTransferOnce(t *testing.T) {
	thorough.Only(t)
	const accounts, transfers, kills = 500, 3000, 14
	r, random := newRoom(t), rand.New(rand.NewPCG(64, 7000))
	r.run(0, "run", "1-open.jcl")
	r.run(0, "import", r.write("accounts.txt", manyAccounts(accounts)), "BANK.ACCOUNTS")
	var deck, want strings.Builder
	deck.WriteString("$JOB MANY, USER=U; STEP RECEDIT, REPEAT; ASSIGN COMFILE, *C; ASSIGN A, BANK.ACCOUNTS; ENDSTEP;\n$INPUT C;\n")
	gains := make([]int, accounts+1)
	for range transfers {
		from, to, amount := 1+random.IntN(accounts), 1+random.IntN(accounts), 1+random.IntN(999)
		gains[from] -= amount
		gains[to] += amount
		fmt.Fprintf(&deck, "ADD A,'%06d',LOC=8,SIZE=10,BY=-%d;\nADD A,'%06d',LOC=8,SIZE=10,BY=%d;\nCHECKPOINT;\n", from, amount, to, amount)
	}
	for i := 1; i <= accounts; i++ {
		fmt.Fprintf(&want, "%06d %010d CUSTOMER\n", i, 1_000_000+gains[i])
	}
	r.run(0, "submit", r.write("many.jcl", deck.String()+"$ENDINPUT;\n$ENDJOB;\n"))

	checkpoints := map[int]bool{}
	for kill := range kills {
		p := r.start("run")
		if kill%4 == 2 {
			p.says(" ") // its first line, amid the restart
		} else {
			r.awaitCommits(p, 1+random.Int64N(transfers/kills/2))
		}
		p.cmd.Process.Kill()
		<-p.ended
		if m := regexp.MustCompile(`FROM CHKPT 001-(\d+)`).FindStringSubmatch(p.log.String()); m != nil {
			n, _ := strconv.Atoi(m[1])
			checkpoints[n] = true
		}
	}
	r.run(0, "run")
	assert.Greater(t, len(checkpoints), 1, "the kills fell in mid-job")
	assert.Equal(t, want.String(), r.run(0, "export", "BANK.ACCOUNTS"))
	r.run(0, "verify")
}

// awaitCommits returns when a process's system has made so many, or the process has ended.
func (r *room) awaitCommits(p *process, n int64) {
	p.says("SYSTEM READY")
	for commits := int64(0); commits < n; {
		select {
		case <-p.ended:
			return
		default:
			commits = r.commits()
		}
	}
}

// commits asks the socket, as docs/cli.md describes it. It is 0 if nothing answers.
func (r *room) commits() int64 {
	conn, err := net.Dial("unix", filepath.Join(r.site, "control", "socket"))
	if err != nil {
		return 0
	}
	defer conn.Close()
	request := `{"version":2,"op":"journals"}`
	conn.Write(append([]byte{'Q', 0, 0, 0, byte(len(request))}, request...))
	answer, _ := io.ReadAll(conn)
	var result struct{ Value struct{ Commits int64 } }
	json.Unmarshal(answer[min(5, len(answer)):], &result)
	return result.Value.Commits
}
