package gcos

import (
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

func TestADiskThatFailsUnderLoadLosesNoAcknowledgedCommit(t *testing.T) {
	const users, warm = 12, 40
	for _, c := range []struct {
		journal, transaction string
		volume               disk.Name
		ops                  []machine.Op
	}{
		{"BOTH", "NOW", "USR001", []machine.Op{machine.Write}},
		{"BOTH", "NOW", "USR001", []machine.Op{machine.Sync}},
		{"BEFORE", "E", "USR001", []machine.Op{machine.Sync}},
		{"BOTH", "E", "JRN001", []machine.Op{machine.Write}},
		{"BOTH", "E", "JRN001", []machine.Op{machine.Sync}},
		{"BOTH", "E", "JRN001", []machine.Op{machine.Read, machine.Write, machine.Sync, machine.Reserve}},
		{"BOTH", "NOW", "JRN001", []machine.Op{machine.Read, machine.Write, machine.Sync, machine.Reserve}},
		{"BOTH", "NOW", "SYS001", []machine.Op{machine.Sync}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			r := newRig(t)
			r.startTDS(c.journal, "RETRIES=1000")
			var answered atomic.Int64
			r.Machine().Inject(func(io machine.IO) error {
				for _, op := range c.ops {
					if io.Op == op && io.Volume == c.volume && answered.Load() >= warm {
						return syscall.EIO
					}
				}
				return nil
			})
			var load sync.WaitGroup
			acknowledged := make([]int, users)
			terminals := make([]*Terminal, users)
			for u := range users {
				terminals[u], _ = r.logOn(fmt.Sprint("U", u))
			}
			for u, terminal := range terminals {
				load.Go(func() {
					for {
						answer, err := terminal.Enter(fmt.Sprintf("%s PUT LOG,'%d-%d'", c.transaction, u, acknowledged[u]+1))
						if err != nil || (<-answer).ID != "TX03" {
							return
						}
						acknowledged[u]++
						answered.Add(1)
					}
				})
			}
			r.returns(load.Wait)
			if !r.dark() {
				_ = r.Settle(r.ctx) // a system that loses its own disk stops meanwhile
				require.NoError(t, r.ctx.Err())
			}
			require.True(t, r.dark() || strings.Contains(r.logged(), "T FAILED"), r.logged())
			r.Crash()
			r.restart(1)
			if len(r.Status().TDS) == 0 {
				r.submit("$JOB T; STEP T, FILE=T.LMLIB; ASSIGN A, T.A; ASSIGN R, T.R; ASSIGN LOG, T.LOG; ENDSTEP; $ENDJOB;")
				r.settle()
			}
			var want []string
			for u, n := range acknowledged {
				_, status := r.logOn(fmt.Sprint("U", u))
				last, err := strconv.Atoi(status[strings.LastIndex(status, " ")+1:])
				require.NoError(t, err, status)
				require.Contains(t, []int{n, n + 1}, last)
				for i := range last {
					want = append(want, fmt.Sprintf("%d-%d", u, i+1))
				}
			}
			r.stopTDS()
			require.ElementsMatch(t, want, strings.Fields(r.export("T.LOG")))
			r.finish()
		})
	}
}

func TestListShowsTheGroupingOfARunningTDS(t *testing.T) {
	const users = 20
	r := newRig(t)
	r.startTDS("BOTH", "SIMULTANEITY=4")
	counts := func() (commits, writes int) {
		var text strings.Builder
		require.NoError(t, r.Command(r.ctx, "MNJAS COMMAND='LIST'", func(line string) { text.WriteString(line) }))
		found := regexp.MustCompile(`SYNCHRONIZATION POINTS : (\d+).*FORCED PHYSICAL WRITES : (\d+)`).FindStringSubmatch(text.String())
		require.NotNil(t, found, text.String())
		commits, _ = strconv.Atoi(found[1])
		writes, _ = strconv.Atoi(found[2])
		return commits, writes
	}
	var terminals []*Terminal
	for u := range users {
		terminal, _ := r.logOn(fmt.Sprint("U", u))
		terminals = append(terminals, terminal)
	}
	r.ask(terminals[0], "E PUT LOG,'FIRST'")
	commits, writes := counts()
	release, syncs := make(chan struct{}), new(atomic.Int64)
	remove := r.Machine().Inject(func(io machine.IO) error {
		if io.Op == machine.Sync && io.Volume == "JRN001" {
			syncs.Add(1)
			<-release
		}
		return nil
	})
	var answers []<-chan Answer
	for _, terminal := range terminals {
		answers = append(answers, r.enter(terminal, "E PUT LOG,'X'"))
	}
	for r.site.JAS.Status().Commits < int64(commits+users) {
		require.NoError(t, r.ctx.Err())
		runtime.Gosched()
	}
	close(release)
	for _, answer := range answers {
		require.Equal(t, "TX03", (<-answer).ID)
	}
	remove()
	nowCommits, nowWrites := counts()
	require.Equal(t, users, nowCommits-commits)
	require.EqualValues(t, syncs.Load(), nowWrites-writes)
	require.LessOrEqual(t, nowWrites-writes, 2)
	r.stopTDS()
	r.finish()
}
