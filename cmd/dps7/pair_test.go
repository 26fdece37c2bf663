//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

// bankPair gives the commands of docs/coupled.md, with a small bank on any port.
func (r *room) bankPair() (first, second *process) {
	deck, err := os.ReadFile(filepath.Join(r.dir, "pair.jcl"))
	require.NoError(r.t, err)
	r.run(0, "init", "--pair")
	for _, member := range []string{"SIT1", "SIT2"} {
		r.run(0, "command", "--member", member, "BUILD_CATALOG DC BLU002", "MNJAS BLUE", "LINK CATNAME=DC")
	}
	r.fed(strings.NewReplacer("ACCOUNTS=100000", "ACCOUNTS=100", "LISTEN=7007", "LISTEN='127.0.0.1:0'").Replace(string(deck)), 0, "run", "-")
	first, second = r.member("SIT1"), r.member("SIT2")
	r.run(0, "command", "SSRV DC")
	return first, second
}

func (r *room) member(name string) *process {
	return r.start("serve", "--member", name).says("listening on")
}

func TestTerminalsFollowEachKindOfTakeover(t *testing.T) {
	thorough.Only(t)
	r := newRoom(t)
	first, second := r.bankPair()
	r.start("serve", "--member", "SIT2").exits(3).says("member SIT2 is running there")
	r.start("terminal", "--member", "SIT2").exits(1).says("DC is ACTIVE on SIT1")
	terminal := r.start("terminal").types("LOGON ANN\nDC 1 1 100\n").says("COMMITTED 1")

	// A line that a paused member has taken is entered again on the other.
	first.signal(syscall.SIGSTOP)
	terminal.types("DC 1 1 20\n")
	r.run(0, "command", "--member", "SIT2", "TKMB STRONG")
	first.exits(-1)
	terminal.says("followed DC to SIT2").says("BALANCE 120\nTX03 COMMITTED 2")
	assert.Regexp(t, `SIT1 CRASHED +SIT2 UP\n(?s:.*)TDS DC +DOWN +ACTIVE\nSIT2: GCOS READY`, r.run(0, "status"))
	r.start("verify").exits(3).says("member SIT2 is running there")
	r.start("command", "DT").exits(0).says("--member SIT2 is for the one that is")

	first = r.member("SIT1")
	r.run(0, "command", "TKMB WEAK")
	terminal.says("followed DC to SIT1").types("DC 1 1 3\n").says("BALANCE 123\nTX03 COMMITTED 3")

	// The TDS gets another port each time.
	driver := r.start("load", "DC", "--terminals", "2", "--for", "0", "--ledger", "ledger.txt")
	r.until("DTDS", "USERS = 3")
	r.run(0, "command", "--member", "SIT2", "TKMB STRONG")
	first.exits(3).says("member SIT2 has cut it, to take over")
	first = r.member("SIT1")
	second.signal(os.Kill).exits(-1)
	first.says("CM08 SERVICE DC IS ACTIV_SWITCHABLE")
	r.until("DTDS", "USERS = 3")
	driver.signal(os.Interrupt).exits(0)
	r.run(0, "import", "ledger.txt", "LEDGER")
	assert.Contains(t, r.run(0, "command", "BANKAUDIT DC, LEDGER=LEDGER"), "TX22 THE LEDGER AGREES")

	// A service that is stopped is not waited for.
	r.run(0, "command", "TSRV DC")
	terminal.exits(1).says("TX09 DISCONNECTED")
	first.signal(os.Kill).exits(-1)
	assert.Contains(t, r.run(0, "verify"), "note: SIT2 did not shut down")

	// The service's job that the crash cut short is no failure of a run's.
	assert.NotContains(t, r.fed(emptyJob, 0, "run", "--member", "SIT2", "-").says("ABORTED DC").out.String(), "ABORTED")
}

func TestALoadThatFindsHALockTaken(t *testing.T) {
	thorough.Only(t) // a console waits 5 seconds
	r := newRoom(t)
	first, second := r.bankPair()
	// The takeover stays at a question, since it cannot reach the system disk of the first.
	r.start("console", "--member", "SIT2").types("MDHW SYS001 OUT\n").says("NO PATH")
	first.signal(os.Kill).exits(-1)
	second.says("RY01")
	assert.Contains(t, r.run(0, "status"), "HA-LOCK held by SIT2")
	r.start("serve").says("CM93").signal(os.Interrupt).exits(1).says("interrupted")
	r.start("console").exits(3).says("SIT2 holds HA-LOCK")

	second.signal(os.Kill).exits(-1)
	console := r.start("console").says("CM94").types("01 FORCE\n").says("SYSTEM READY")
	console.types("TKMB FORCE\n").says("CM06 SERVICE DC STARTED ON SIT1").types("QUIT\n").exits(0)
	r.run(0, "verify")
}
