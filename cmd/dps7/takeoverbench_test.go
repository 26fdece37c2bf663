//go:build unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/load"
)

const (
	benchTerminals, benchFiles, benchRecords = 300, 50, 10_000
	// benchCommits is more than come between two restart points.
	benchCommits = 60_000
)

// A crowd is terminals whose transactions each add one to a record of two files.
type crowd struct {
	mu sync.Mutex
	// last is each user's latest commitment.
	last    [benchTerminals]int
	commits int
	// back has the first commit of each terminal that has logged on since the kill.
	killed time.Time
	back   []time.Duration
	// goal is signalled when enough holds.
	enough func() bool
	goal   chan struct{}
}

func (c *crowd) work(ctx context.Context, address string, user int) error {
	line, dice := load.TCP(address, bound), rand.New(rand.NewPCG(1, uint64(user)))
	for ; ctx.Err() == nil; line.Pause(ctx) {
		if _, err := line.Connect(); err == nil {
			if err := c.converse(ctx, line, dice, user); err != nil {
				return err
			}
		}
		line.Hangup()
	}
	return nil
}

// converse returns no error for a connection that breaks.
func (c *crowd) converse(ctx context.Context, line load.Line, dice *rand.Rand, user int) error {
	text := fmt.Sprint("LOGON U", user)
	for answers := 0; ctx.Err() == nil; answers++ {
		a, err := line.Enter(text)
		if err != nil {
			return nil
		}
		n, err := strconv.Atoi(a.Status[strings.LastIndexByte(a.Status, ' ')+1:])
		if step := n - c.last[user]; err != nil || step > 1 || step < min(answers, 1) {
			return fmt.Errorf("after commitment %d, %s was answered with %s", c.last[user], text, a.Status)
		}
		c.note(user, n, answers == 1)
		f := dice.IntN(benchFiles / 2)
		text = fmt.Sprintf("E ADD F%d,'%06d',LOC=8,SIZE=9,BY=1; ADD F%d,'%06d',LOC=8,SIZE=9,BY=1", f, dice.IntN(benchRecords), f+benchFiles/2, dice.IntN(benchRecords))
	}
	return nil
}

func (c *crowd) note(user, commitment int, first bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.commits, c.last[user] = c.commits+commitment-c.last[user], commitment
	if first {
		c.back = append(c.back, time.Since(c.killed))
	}
	if c.enough != nil && c.enough() {
		c.enough = nil
		close(c.goal)
	}
}

func (c *crowd) await(ctx context.Context, b *testing.B, enough func() bool) {
	c.mu.Lock()
	c.enough, c.goal = enough, make(chan struct{})
	c.mu.Unlock()
	select {
	case <-c.goal:
	case <-ctx.Done():
		b.Fatal(context.Cause(ctx))
	case <-time.After(bound):
		b.Fatal("the terminals are not served")
	}
}

func pairOfManyFiles(b *testing.B) *pair {
	var files, assigns, allocations, records string
	for f := range benchFiles {
		files += fmt.Sprintf("FILE F%d;\n", f)
		assigns += fmt.Sprintf("ASSIGN F%d, DC.F%[1]d;\n", f)
		allocations += fmt.Sprintf(`PREALLOC DC.F%d, MEDIA=BLU002, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=100, KEYSIZE=6));
CREATE INFILE=RECORDS, OUTFILE=DC.F%[1]d; CATMODIF DC.F%[1]d, JOURNAL=BOTH;
`, f)
	}
	p := newPair(furnish(b), "ACCOUNTS=100000", "ACCOUNTS=10",
		"FILE ACCOUNT;", files+"TRANSACTION E, TPR=RECEDIT; FILE ACCOUNT;", "ASSIGN ACCOUNT,", assigns+"ASSIGN ACCOUNT,")
	for n := range benchRecords {
		records += fmt.Sprintf("%06d %09d\n", n, 0)
	}
	p.fed(records, 0, "import", "-", "RECORDS")
	p.fed("$JOB FILES;\n"+allocations+"$ENDJOB;\n", 0, "run", "-")
	p.run(0, "command", "SSRV DC")
	return p
}

// BenchmarkTakeover kills the active member of two processes, at a random distance from its
// last restart point. The times run from the kill to the first new commit of any terminal,
// and of the last one to be back.
func BenchmarkTakeover(b *testing.B) {
	p, c, dice := pairOfManyFiles(b), &crowd{}, rand.New(rand.NewPCG(1, 1))
	ctx, stop := context.WithCancelCause(b.Context())
	var terminals sync.WaitGroup
	for user := range benchTerminals {
		terminals.Go(func() {
			if err := c.work(ctx, p.address, user); err != nil {
				stop(err)
			}
		})
	}
	allBack := func() bool { return len(c.back) == benchTerminals }
	c.await(ctx, b, allBack)
	var first, last []time.Duration
	for b.Loop() {
		commits := dice.IntN(benchCommits)
		c.await(ctx, b, func() bool { commits--; return commits < 0 })
		c.mu.Lock()
		c.killed, c.back = time.Now(), nil
		c.mu.Unlock()
		p.kill(p.active)
		c.await(ctx, b, allBack)
		first, last = append(first, c.back[0]), append(last, c.back[benchTerminals-1])
		p.load(p.active)
		p.active = p.backup()
	}
	stop(nil)
	terminals.Wait()
	require.ErrorIs(b, context.Cause(ctx), context.Canceled)
	require.Equal(b, 2*c.commits, p.sumOfFiles())
	b.ReportMetric(0, "ns/op")
	for name, times := range map[string][]time.Duration{"first": first, "last": last} {
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2].Seconds(), name+"-median-s")
		b.ReportMetric(times[len(times)-1].Seconds(), name+"-worst-s")
	}
}

func (p *pair) sumOfFiles() (sum int) {
	p.command(p.active, 0, "TSRV DC")
	for f := range benchFiles {
		before := sum
		for record := range strings.Lines(p.run(0, "export", "--member", memberNames[p.active], fmt.Sprint("DC.F", f))) {
			n, err := strconv.Atoi(strings.Fields(record)[1])
			require.NoError(p.t, err)
			sum += n
		}
		require.Greater(p.t, sum, before, "DC.F%d has not been updated", f)
	}
	return sum
}
