//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

var tdsKills = flag.Int("tds-kills", thorough.Pick(2, 3), "how often to kill the server under 300 terminals")

// lastingAddress is a free port below those that the host gives to outgoing
// connections, so that it stays free while the server is down.
func lastingAddress(t testing.TB) string {
	for range 100 {
		if l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", 20_000+rand.IntN(10_000))); err == nil {
			require.NoError(t, l.Close())
			return l.Addr().String()
		}
	}
	require.FailNow(t, "no port is free")
	return ""
}

// bankDeck copies a deck of examples/tds, with each old text changed for a new one.
func (r *room) bankDeck(name string, oldnew ...string) string {
	text, err := os.ReadFile("../../examples/tds/" + name)
	require.NoError(r.t, err)
	return r.write("tds-"+name, strings.NewReplacer(oldnew...).Replace(string(text)))
}

// lasting starts a process that may outlive the usual bound.
func (r *room) lasting(args ...string) *process {
	p := r.prepare(args...)
	p.cmd.Cancel = nil
	p.start()
	r.t.Cleanup(func() { p.cmd.Process.Kill() })
	return p
}

func (r *room) untilCommitted(n int) {
	count := regexp.MustCompile(`COMMITTED = (\d+)`)
	for deadline := time.Now().Add(bound); ; {
		status := r.run(0, "command", "DTDS")
		if committed, _ := strconv.Atoi(count.FindStringSubmatch(status)[1]); committed >= n && strings.Contains(status, "USERS = 300") {
			return
		}
		require.True(r.t, time.Now().Before(deadline), status)
	}
}

func TestEveryAcknowledgedTransactionSurvivesKills(t *testing.T) {
	thorough.Only(t)
	r, address, dice := newRoom(t), lastingAddress(t), rand.New(rand.NewPCG(1, 1))
	r.run(0, "run", r.bankDeck("1-open.jcl", "BRANCHES=10", "BRANCHES=10, ACCOUNTS=20000", "LISTEN=7007", "LISTEN='"+address+"'"))
	server := r.serve()
	r.run(0, "submit", r.bankDeck("2-start.jcl"))
	server.says("LISTENING ON " + address)
	driver := r.lasting("load", address, "--terminals", "300", "--for", "0", "--ledger", "ledger.txt", "--json")
	for kill := range *tdsKills {
		r.untilCommitted(1 + dice.IntN(500*min(kill+1, 40)))
		server.signal(os.Kill).exits(-1)
		if kill%3 == 1 { // and again, in the restart
			r.start("serve").says([]string{"GCOS", "REPEAT", "TX51"}[kill/3%3]).signal(os.Kill).exits(-1)
		}
		server = r.serve().says("LISTENING ON " + address)
	}
	r.untilCommitted(300)
	var summary struct {
		Committed, Disconnections int
		SettledCommitted          int `json:"settled_committed"`
		SettledAbsent             int `json:"settled_absent"`
	}
	require.NoError(t, json.Unmarshal([]byte(driver.signal(os.Interrupt).exits(0).out.String()), &summary))
	t.Logf("%d kills: %+v", *tdsKills, summary)
	require.GreaterOrEqual(t, summary.Disconnections, 250**tdsKills)

	r.run(0, "import", "ledger.txt", "DC.LEDGER")
	audit := r.run(0, "command", "BANKAUDIT DC, LEDGER=DC.LEDGER")
	require.Contains(t, audit, fmt.Sprintf("TX21 BANK DC AGREES WITH ITS HISTORY OF %d TRANSACTIONS", summary.Committed))
	require.Contains(t, audit, fmt.Sprintf("TX22 THE LEDGER AGREES: %d COMMITTED", summary.Committed))
	require.Contains(t, r.run(0, "run", r.bankDeck("3-load.jcl", "COUNT=20000", "COUNT=300")), "TX22 THE LEDGER AGREES: 300 COMMITTED")
	r.run(0, "command", "END")
	server.exits(0)
	r.run(0, "verify")
}

func TestLoadRefusesBadUsage(t *testing.T) {
	r, address := newRoom(t), lastingAddress(t)
	_, port, _ := strings.Cut(address, ":")
	for want, args := range map[string][]string{
		"an argument is missing":    nil,
		"the address is HOST:PORT":  {":" + port},
		"--terminals is from 1":     {address, "--terminals", "2048"},
		"--count is a number":       {address, "--count", "-1"},
		"--users: ":                 {address, "--users", "A B"},
		"--ledger needs a new file": {address, "--ledger", "1-open.jcl"},
	} {
		r.start(append([]string{"load"}, args...)...).exits(2).says(want)
	}
	r.start("load", address, "--wait", "50ms").exits(1).says("no logon in 50ms")
	require.NoDirExists(t, r.site)
}
