package bank_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/internal/load"
	"dps7/machine"
)

// A crowd is a load over TCP that goes on until it is stopped. It is its own ledger.
type crowd struct {
	site *site
	run  *load.Run
	stop context.CancelFunc

	mu     sync.Mutex
	ledger []string
	grown  chan struct{}
}

func listening(t *testing.T) *site {
	host := machine.NewMemory(1)
	require.NoError(t, gcos.Install(host, machine.WallClock{}))
	return boot(t, host, machine.WallClock{}, gcos.Options{Listen: net.Listen})
}

// A follower finds the port of each new session.
type follower struct {
	load.Line
	site *site
}

func (f *follower) Connect() (load.Answer, error) {
	running := f.site.Status().TDS
	if len(running) == 0 {
		return load.Answer{}, errors.New("no TDS is running")
	}
	f.Line = load.TCP(running[0].Address, time.Minute)
	return f.Line.Connect()
}

func (s *site) crowd(terminals int) *crowd {
	ctx, stop := context.WithCancel(s.ctx)
	c := &crowd{site: s, stop: stop, grown: make(chan struct{}, 1)}
	c.run = load.Start(ctx, load.Config{
		Terminals: terminals, Users: "U", Patience: time.Minute, Now: time.Now, Ledger: c,
		NewLine: func() load.Line { return &follower{load.TCP("", 0), s} },
	})
	return c
}

func (c *crowd) Write(entry []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ledger = append(c.ledger, strings.TrimSpace(string(entry)))
	select {
	case c.grown <- struct{}{}:
	default:
	}
	return len(entry), nil
}

func (c *crowd) entries() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ledger
}

// commits waits for so many more.
func (c *crowd) commits(n int) {
	for until := len(c.entries()) + n; len(c.entries()) < until; {
		select {
		case <-c.grown:
		case <-c.run.Done():
			_, err := c.run.Wait()
			require.FailNow(c.site.t, "the load has ended", "%v", err)
		}
	}
}

// audit stops the load, and requires that the history has just what it committed.
func (c *crowd) audit() load.Summary {
	s := c.site
	c.stop()
	summary, err := c.run.Wait()
	require.NoError(s.t, err)
	s.load("DC.LEDGER", c.ledger)
	require.Contains(s.t, s.run("BANKAUDIT DC, LEDGER=DC.LEDGER;"), fmt.Sprintf("TX22 THE LEDGER AGREES: %d COMMITTED", summary.Committed))
	require.Zero(s.t, s.Status().TDS[0].Retries)
	s.stop()
	require.Len(s.t, s.export("DC.HISTORY"), int(summary.Committed))
	return summary
}

func eachFile(format string) (statements string) {
	for _, file := range []string{"ACCOUNT", "TELLER", "BRANCH", "HISTORY"} {
		statements += fmt.Sprintf(format, file) + "\n"
	}
	return statements
}

func TestSaveUnderLoadAndTheJournalRebuildALostDisk(t *testing.T) {
	s := listening(t).open("BRANCHES=2, ACCOUNTS=5000, MEDIA=USR002", "")
	c := s.crowd(30)
	c.commits(300)
	s.run(eachFile("DYNSAVE INFILE=DC.%s, OUTFILE=(SAVE.%[1]s, DEVCLASS=MT/T9, MEDIA=TAP001);"))
	c.commits(300)

	tds := s.Status().TDS[0]
	s.command("HEAD_CRASH USR002")
	for changed := s.Changed(); len(s.Status().Jobs) > 0; changed = s.Changed() {
		select {
		case <-changed:
		case <-s.ctx.Done():
			require.FailNow(t, "the TDS goes on without its disk", "%+v", tds)
		}
	}
	s.run("VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002);\n" + eachFile("FILREST INFILE=(SAVE.%s, DEVCLASS=MT/T9, MEDIA=TAP001), OUTFILE=DC.%[1]s;"))
	s.load("DC.LEDGER", c.entries())
	listing, _ := s.deck(job("BANKAUDIT DC, LEDGER=DC.LEDGER, LIMIT=1000000;"))
	require.Contains(t, listing, "WAS ACKNOWLEDGED, AND IS NOT IN THE HISTORY", "the saves alone are not enough")

	s.run("ROLLFWD OUTFILES=((DC.ACCOUNT) (DC.TELLER) (DC.BRANCH) (DC.HISTORY));")
	s.start("WARM")
	c.commits(300)
	require.Positive(t, c.audit().Disconnections)
}

func TestAuditBesideALoadSeesOneInstant(t *testing.T) {
	s := listening(t).open("ACCOUNTS=3000", "")
	c := s.crowd(20)
	for range 5 {
		c.commits(100)
		require.Contains(t, s.run("BANKAUDIT DC;"), "TX21 BANK DC AGREES")
	}
	require.Zero(t, c.audit().Aborted)
}

func TestOneBranchStarvesNobody(t *testing.T) {
	s := inMemory(t).open("TELLERS=1, ACCOUNTS=1", "SIMULTANEITY=250, RETRIES=0")
	listing := s.run("BANKLOAD TERMINALS=300, COUNT=1500;\nBANKAUDIT DC;")
	require.Contains(t, listing, "1500 COMMITTED AND 0 ABORTED")
	require.Contains(t, listing, "HISTORY OF 1500 TRANSACTIONS")
}

func TestSeedDecidesTheBalances(t *testing.T) {
	balances := func(seed int) []string {
		s := inMemory(t).open("BRANCHES=3, ACCOUNTS=50", "")
		s.run(fmt.Sprintf("BANKLOAD TERMINALS=7, COUNT=200, SEED=%d;", seed))
		s.stop()
		return s.export("DC.ACCOUNT")
	}
	first := balances(1)
	require.Equal(t, first, balances(1))
	require.NotEqual(t, first, balances(2))
}
