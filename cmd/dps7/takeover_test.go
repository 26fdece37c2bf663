//go:build unix

package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/internal/load"
	"dps7/internal/thorough"
)

var takeovers = flag.Int("takeovers", thorough.Pick(1, 20), "how often to kill the active member of a pair under load")

var memberNames = [2]string{"SIT1", "SIT2"}

// A pair is two servers, with the TDS DC on a port that passes from one to the other.
type pair struct {
	*room
	address string
	servers [2]*process
	active  int
}

// newPair opens the bank of docs/coupled.md, with each old text of its deck changed for a new one.
func newPair(r *room, oldnew ...string) *pair {
	p := &pair{room: r, address: lastingAddress(r.t)}
	r.run(0, "init", "--pair")
	for i, name := range memberNames {
		p.load(i)
		r.run(0, "command", "--member", name, "BUILD_CATALOG DC BLU002", "MNJAS BLUE", "LINK CATNAME=DC")
	}
	deck, err := os.ReadFile(filepath.Join(r.dir, "pair.jcl"))
	require.NoError(r.t, err)
	r.fed(strings.NewReplacer(append(oldnew, "LISTEN=7007", "LISTEN='"+p.address+"'")...).Replace(string(deck)), 0, "run", "-")
	return p
}

func (p *pair) backup() int { return 1 - p.active }

func (p *pair) load(member int) { p.servers[member] = p.member(memberNames[member]) }

func (p *pair) kill(member int) { p.servers[member].signal(os.Kill).exits(-1) }

func (p *pair) command(member, status int, text string) *process {
	p.t.Helper()
	return p.start("command", "--member", memberNames[member], text).exits(status)
}

func (p *pair) statusOf(member int) (status gcos.Status) {
	require.NoError(p.t, json.Unmarshal([]byte(p.run(0, "status", "--json", "--member", memberNames[member])), &status))
	return status
}

// A busyPair has terminals at work, and is their ledger.
type busyPair struct {
	*pair
	terminals int
	driver    *load.Run
	stop      context.CancelFunc

	mu     sync.Mutex
	ledger strings.Builder
	// answers counts each user's since serves was called.
	answers map[string]int
	total   int
	grown   chan struct{}
}

func newBusyPair(t *testing.T, terminals int) *busyPair {
	p := &busyPair{pair: newPair(newRoom(t), "ACCOUNTS=100000", "ACCOUNTS=500"), terminals: terminals, answers: map[string]int{}, grown: make(chan struct{}, 1)}
	p.run(0, "command", "SSRV DC")
	var ctx context.Context
	ctx, p.stop = context.WithCancel(t.Context())
	p.driver = load.Start(ctx, load.Config{
		Terminals: terminals, Users: "U", Seed: 1, Patience: bound, Now: time.Now, Ledger: p,
		NewLine: func() load.Line { return load.TCP(p.address, bound) },
	})
	return p
}

func (p *busyPair) Write(entry []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if words := strings.Fields(string(entry)); load.Kind(words[0]) == load.Acknowledged {
		p.answers[words[1]]++
		p.total++
	}
	select {
	case p.grown <- struct{}{}:
	default:
	}
	return p.ledger.Write(entry)
}

// serves waits for n more commits, and two of each terminal's, since one may be old news.
func (p *busyPair) serves(n int) {
	p.t.Helper()
	p.mu.Lock()
	clear(p.answers)
	n += p.total
	p.mu.Unlock()
	for late := time.After(bound); !p.hasServed(n); {
		select {
		case <-p.grown:
		case <-p.driver.Done():
			_, err := p.driver.Wait()
			require.FailNow(p.t, "the load has stopped", "%v\n%s\n%s", err, p.servers[0].log, p.servers[1].log)
		case <-late:
			require.FailNow(p.t, "DC does not serve", "%s\n%s", p.servers[0].log, p.servers[1].log)
		}
	}
}

func (p *busyPair) hasServed(total int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.total < total || len(p.answers) < p.terminals {
		return false
	}
	for _, n := range p.answers {
		if n < 2 {
			return false
		}
	}
	return true
}

// audit holds the bank against what the terminals have been told.
func (p *busyPair) audit() load.Summary {
	p.stop()
	summary, err := p.driver.Wait()
	require.NoError(p.t, err)
	p.t.Log(strings.Join(summary.Lines(), "\n"))
	require.Zero(p.t, summary.Aborted+summary.InDoubt)
	p.fed(p.ledger.String(), 0, "import", "--member", memberNames[p.active], "-", "LEDGER")
	p.command(p.active, 0, "BANKAUDIT DC, LEDGER=LEDGER").
		says(fmt.Sprintf("TX21 BANK DC AGREES WITH ITS HISTORY OF %d TRANSACTIONS", summary.Committed)).
		says(fmt.Sprintf("TX22 THE LEDGER AGREES: %d COMMITTED", summary.Committed))
	for _, member := range []int{p.backup(), p.active} {
		p.servers[member].signal(syscall.SIGTERM).exits(0)
	}
	p.run(0, "verify")
	return summary
}

// takeOver follows the end of the active member, which comes back as the backup.
func (p *busyPair) takeOver() {
	p.serves(1)
	p.load(p.active)
	p.active = p.backup()
}

// findActive is for when either member may have got the TDS.
func (p *busyPair) findActive() {
	p.serves(1)
	if len(p.statusOf(p.active).TDS) == 0 {
		p.active = p.backup()
	}
}

// takeoverStages are what the survivor says, in order, before it serves.
var takeoverStages = []string{"CM20", "CM21", "STARTED RECOV", "RY50", "SERVICE DC IS STARTING"}

// killBoth has the survivor die at some stage of the takeover.
func (p *busyPair) killBoth(stage string, firstLoaded int) {
	survivor := p.servers[p.backup()]
	survivor.log.mu.Lock()
	survivor.log.text.Reset()
	survivor.log.mu.Unlock()
	p.kill(p.active)
	survivor.says(stage)
	p.kill(p.backup())
	p.load(firstLoaded)
	p.load(1 - firstLoaded)
	p.findActive()
}

// pauseEach ends with a takeover from the member that is paused.
func (p *busyPair) pauseEach() {
	active, backup := p.servers[p.active], p.servers[p.backup()]
	backup.signal(syscall.SIGSTOP)
	p.serves(100)
	backup.signal(syscall.SIGCONT)

	active.signal(syscall.SIGSTOP)
	p.command(p.backup(), 1, "TKMB FORCE").says("IS UP, OR ONLY PAUSED")
	p.command(p.backup(), 1, "PRINT DC.BRANCH").says("reserved")
	require.Empty(p.t, p.statusOf(p.backup()).TDS)
	active.signal(syscall.SIGCONT)
	p.serves(100)
	require.NotContains(p.t, backup.log.String(), "CM21")
	require.Equal(p.t, 1, p.statusOf(p.active).TDS[0].Session)

	active.signal(syscall.SIGSTOP)
	p.command(p.backup(), 0, "TKMB STRONG")
	_ = active.cmd.Process.Signal(syscall.SIGCONT) // nothing may be left to wake
	active.exits(-1)
	p.takeOver()
}

func TestEveryAcknowledgedTransactionSurvivesTakeovers(t *testing.T) {
	p, dice := newBusyPair(t, thorough.Pick(8, 100)), rand.New(rand.NewPCG(1, 1))
	someMoment := func() { p.serves(dice.IntN(thorough.Pick(100, 1000))) }
	someMoment()
	p.pauseEach()
	for n := range *takeovers {
		someMoment()
		p.kill(p.active)
		p.takeOver()
		switch someMoment(); n % 4 {
		case 0:
			p.killBoth(takeoverStages[(2+n/4)%len(takeoverStages)], n/4%2)
		case 2: // the restart meets the takeover
			p.kill(p.active)
			p.load(p.active)
			p.findActive()
		}
	}
	require.GreaterOrEqual(t, p.audit().Disconnections, int64(p.terminals*(1+*takeovers)))
}
