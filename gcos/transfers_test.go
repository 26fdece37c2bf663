package gcos

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each account fills a CI, so that it has a lock of its own.
const (
	accounts       = 5
	openingBalance = 50000
)

func (r *rig) openAccounts() {
	r.command("PREALLOC BANK.A, UFAS=(INDEXED=(CISIZE=4096, RECSIZE=3000, KEYLOC=1, KEYSIZE=1)); CATMODIF BANK.A, JOURNAL=BOTH, SHARE=MONITOR")
	_, err := r.Import(r.ctx, "accounts", strings.NewReader(statementOf([accounts]int{})), "BANK.A")
	require.NoError(r.t, err)
}

// statementOf is the export of the accounts after these changes.
func statementOf(changes [accounts]int) (text string) {
	for account, change := range changes {
		text += fmt.Sprintf("%d %08d\n", account, openingBalance+change)
	}
	return text
}

func (r *rig) total() (total int) {
	for line := range strings.Lines(r.export("BANK.A")) {
		balance, err := strconv.Atoi(strings.Fields(line)[1])
		require.NoError(r.t, err)
		total += balance
	}
	return total
}

func transfer(from, to, amount int, between string) string {
	const add = "ADD A,'%d',LOC=3,SIZE=8,BY=%d;"
	return fmt.Sprintf(add+between+add+"CHECKPOINT;\n", from, -amount, to, amount)
}

// transferJobs returns five jobs, and what they do to the accounts. Each starts
// by locking one account, waiting, and wanting the next job's: a circle.
func transferJobs() (deck string, changes [accounts]int) {
	chance := rand.New(rand.NewPCG(1, 2))
	for job := range accounts {
		deck += fmt.Sprintf("$JOB T%d; STEP RECEDIT, REPEAT; ASSIGN A, BANK.A; ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\n", job)
		from, to, between := job, (job+1)%accounts, "WAIT 1;"
		for range 100 {
			amount := 1 + chance.IntN(99)
			deck += transfer(from, to, amount, between)
			changes[from] -= amount
			changes[to] += amount
			from, to, between = chance.IntN(accounts), chance.IntN(accounts), ""
		}
		deck += "$ENDINPUT;\n$ENDJOB;\n"
	}
	return deck, changes
}

// runOut moves the clock until nothing waits for it.
func (r *rig) runOut() {
	r.settle()
	for next, pending := r.clock.Next(); pending; next, pending = r.clock.Next() {
		r.clock.Advance(next)
		r.settle()
	}
}

func (r *rig) requireTransfersDone(changes [accounts]int) (deadlocks int) {
	require.Empty(r.t, r.Status().Jobs, r.logged())
	for ron := RON(1); ron <= accounts; ron++ {
		require.Contains(r.t, r.listing(ron), "RESULT: JOB COMPLETED")
		deadlocks += strings.Count(r.listing(ron), "DEADLOCK: ")
	}
	require.Equal(r.t, statementOf(changes), r.export("BANK.A"))
	r.finish()
	return deadlocks
}

func TestConcurrentTransfersKeepEveryBalance(t *testing.T) {
	r := newRig(t)
	r.openAccounts()
	deck, changes := transferJobs()
	r.submit(deck)
	r.runOut()
	require.Positive(t, r.requireTransfersDone(changes))
}

func TestConcurrentTransfersKeepEveryBalanceAcrossCrashes(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := newRig(t)
			r.openAccounts()
			deck, changes := transferJobs()
			r.submit(deck)
			r.settle()
			// The jobs meet in their circle again, since none has committed.
			r.Crash()
			r.restart(seed)
			r.cutPowerAt(int64(10 + 13*seed))
			r.runOut()
			require.ErrorIs(t, r.Err(), ErrDown)

			r.host = r.host.AfterPowerCut(seed)
			r.boot(Options{Idle: true})
			require.Equal(t, accounts*openingBalance, r.total())
			require.NoError(t, r.Close())

			r.boot(Options{})
			r.runOut()
			r.requireTransfersDone(changes)
		})
	}
}
