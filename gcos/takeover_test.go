package gcos

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/internal/thorough"
	"dps7/machine"
)

func loadMember(t *testing.T, host *machine.Memory, member machine.Member) *rig {
	r := rigOn(t, host, machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.UTC)))
	r.boot(Options{Member: member})
	r.settle()
	return r
}

func (r *rig) cut() {
	r.Crash()
	<-r.down
}

// crashedPair returns a site whose members are both down. SIT1 has crashed in a job for
// each of some JAS, which had committed two records to each of its files, and written a third.
func crashedPair(t *testing.T, files int, names ...string) *machine.Memory {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.UTC))
	require.NoError(t, Install(host, clock))
	require.NoError(t, Couple(host, clock, "SIT1", "SIT2"))
	a, b := loadMember(t, host, "SIT1"), loadMember(t, host, "SIT2")
	disks := map[string]string{"BLUE": "BLU002", "GREEN": "GRN002"}
	for _, name := range names {
		for _, r := range []*rig{b, a} {
			r.command(fmt.Sprintf("BUILD_CATALOG %.1s %s; MNJAS %[1]s COMMAND='LINK CAT=%.1[1]s'", name, disks[name]))
		}
	}
	for _, name := range names {
		var assigns string
		var puts [3]string
		for i := range files {
			file := fmt.Sprintf("%.1s.F%d", name, i)
			a.command(fmt.Sprintf("PREALLOC %s, MEDIA=%s, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=4, KEYSIZE=4)); CATMODIF %[1]s, JOURNAL=%[3]s", file, disks[name], []string{"BOTH", "BEFORE"}[i%2]))
			assigns += fmt.Sprintf("ASSIGN F%d, %s;\n", i, file)
			for n := range puts {
				puts[n] += fmt.Sprintf("PUT F%d,'%04d';\n", i, n)
			}
		}
		a.submit(fmt.Sprintf("$JOB %s; STEP RECEDIT, REPEAT; %s ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\n%sWAIT 600;\n$ENDINPUT;\n$ENDJOB;", name, assigns, strings.Join(puts[:], "CHECKPOINT;\n")))
		a.settle()
	}
	require.Len(t, a.Status().Jobs, len(names), a.logged())
	b.cut()
	a.cut()
	return host
}

func (r *rig) requireCommitted(files int, catalog string) {
	r.t.Helper()
	for i := range files {
		require.Equal(r.t, "0000\n0001\n", r.export(fmt.Sprintf("%s.F%d", catalog, i)), r.logged())
	}
}

func TestTheSurvivorsPowerIsCutAtEachWriteOfTheRecoveryStep(t *testing.T) {
	base, points := crashedPair(t, 2, "BLUE"), 0
	for n, reached := int64(1), true; reached && !t.Failed(); n += thorough.Pick[int64](53, 1) {
		for _, finisher := range []machine.Member{"SIT1", "SIT2"} {
			t.Run(fmt.Sprint("write=", n, ",then=", finisher), func(t *testing.T) {
				host := base.Copy(uint64(n))
				b := loadMember(t, host, "SIT2")
				b.cutPowerAt(n)
				_ = b.Command(b.ctx, "TKMB FORCE", nil)
				b.settle()
				reached = b.dark()
				b.cut()

				// Its restart runs no RECOV of itself, and frees HA-LOCK.
				b = loadMember(t, host, "SIT2")
				require.NotContains(t, b.logged(), "RY5")
				if finisher == "SIT2" {
					b.command("TKMB FORCE")
					b.settle()
				}
				a := loadMember(t, host, "SIT1")
				a.command("SSRV BLUE MEMBER=" + string(finisher) + " RESYNC")
				map[machine.Member]*rig{"SIT1": a, "SIT2": b}[finisher].requireCommitted(2, "B")

				jor := a.listing(1)
				require.Contains(t, jor, "JP91 BLUE")
				require.NotContains(t, jor, "RESTART AT CHECKPOINT")
				for _, file := range []string{"B.F0", "B.F1"} {
					require.Equal(t, 1, strings.Count(jor, "RY72 "+file+": RECOVERED")+strings.Count(jor, "JL04 "+file), jor)
				}
				counts := tally(a.liveAccounts())
				require.Equal(t, []int{1, 1}, []int{counts["X1"], counts["X1.1"]})
				for job, count := range tally(b.liveAccounts()) {
					require.True(t, count == 1 || job == "crash", "%s is accounted %d times", job, count)
				}
				require.NoError(t, b.Close())
				a.finish()
				points++
			})
		}
	}
	require.Greater(t, points, 4)
}

func TestBothJASAreRecoveredAtOnceAndEachHasItsOwnOutcome(t *testing.T) {
	b := loadMember(t, crashedPair(t, 2, "BLUE", "GREEN"), "SIT2")
	defer b.Attend()()
	b.command("MDHW GRN002 OUT; TKMB FORCE")
	b.settle()
	require.Contains(t, b.logged(), "RY50 BLUE")
	require.NotContains(t, b.logged(), "RY50 GREEN")
	b.requireCommitted(2, "B")

	b.command("RDV GRN002 SHARED")
	b.clock.Advance(2 * time.Minute)
	b.settle()
	require.Contains(t, b.logged(), "RY50 GREEN")
	b.requireCommitted(2, "G")
	a := loadMember(t, b.host, "SIT1")
	require.Equal(t, 2, strings.Count(a.listing(1), "RY72 B.F"))
	require.Equal(t, 2, strings.Count(a.listing(2), "RY72 G.F"))
}

func TestTheRecoveryStepEndsACommandThatHasItsVolume(t *testing.T) {
	b := loadMember(t, crashedPair(t, 1, "BLUE"), "SIT2")
	holding, ended := make(chan struct{}), make(chan error)
	go func() {
		ended <- b.runSession(b.ctx, "VOLSAVE", &session{}, nil, []share.Claim{{Volume: "BLU002"}}, func(s *step.Step) error {
			defer s.Job.Waiting(wait.For("THE TEST"), s.Context().Done())()
			close(holding)
			<-s.Context().Done()
			return s.Poll()
		})
	}()
	<-holding
	b.command("TKMB FORCE")
	require.ErrorContains(t, <-ended, "needs VOLUME BLU002")
	b.settle()
	b.requireCommitted(1, "B")
}

func TestTheRecoveryStepDoesNotMountADiskForEachFile(t *testing.T) {
	reads := func(files int) int64 {
		b, count := loadMember(t, crashedPair(t, files, "BLUE"), "SIT2"), new(atomic.Int64)
		remove := b.Machine().Inject(func(io machine.IO) error {
			if io.Op == machine.Read && strings.HasPrefix(string(io.Volume), "BLU") {
				count.Add(1)
			}
			return nil
		})
		defer remove()
		b.command("TKMB FORCE")
		b.settle()
		require.Contains(t, b.logged(), "RY50 BLUE")
		return count.Load()
	}
	require.Less(t, reads(12)-reads(2), int64(10*15), "a mount takes some 15 reads")
}
