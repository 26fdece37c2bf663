package gcos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/preload"
	"dps7/internal/thorough"
	"dps7/machine"
)

// restoreWith puts statements of CONFIG in force, on a machine with so much memory.
func (r *rig) restoreWith(statements string, memoryKiB int) {
	r.t.Helper()
	r.submit("$JOB CONF; CONFIG COMFILE=*K;\n$INPUT K;\n" + statements + "\n$ENDINPUT;\n$ENDJOB;")
	r.settle()
	require.Contains(r.t, r.logged(), "SUCCESSFUL SYSTEM CONFIGURATION")
	require.NoError(r.t, r.Close())
	f, err := r.host.Create("site.toml")
	require.NoError(r.t, err)
	_, err = f.WriteAt(fmt.Appendf(nil, "memory.main_kib = %d\ndrives.tape = 9\n", memoryKiB), 0)
	require.NoError(r.t, err)
	require.NoError(r.t, f.Sync())
	require.NoError(r.t, f.Close())
	r.boot(Options{Restart: Cold, Restore: true})
}

func pausing(card, statements string) string {
	return fmt.Sprintf("$JOB %s;\n%s\n$INPUT W;\nWAIT 60;\n$ENDINPUT;\n$ENDJOB;\n", card, statements)
}

const pause = "STEP RECEDIT, REPEAT; ASSIGN COMFILE, *W; %s ENDSTEP;"

// A drawnStep is what the test knows a step to need, and to leave passed.
type drawnStep struct {
	files, tapes, passed map[int]bool
	kib                  int
}

type drawnLimits struct{ batch, maxLoad, tasks, sharers, tapes, jobs, memoryKiB int }

const (
	drawnFiles   = 16
	drawnMaxFile = 10
)

func drawJob(random *rand.Rand, name string) (deck string, steps []drawnStep) {
	var text strings.Builder
	passed := map[int]bool{}
	for range 1 + random.IntN(3) {
		st := drawnStep{files: map[int]bool{}, tapes: map[int]bool{}, passed: map[int]bool{}, kib: 10 + random.IntN(110)}
		assigns := fmt.Sprintf("SIZE %d;", st.kib)
		for _, f := range random.Perm(drawnFiles)[:random.IntN(7)] {
			st.files[f], passed[f] = true, random.IntN(3) == 0
			assigns += fmt.Sprintf(" ASSIGN A%d, F%[1]d, ACCESS=%s", f, []string{"READ", "READ", "READ", "WRITE"}[random.IntN(4)])
			if passed[f] {
				assigns += ", END=PASS"
			}
			assigns += ";\n"
		}
		for _, tape := range random.Perm(6)[:random.IntN(5)/2] {
			st.tapes[tape] = true
			assigns += fmt.Sprintf(" ASSIGN T%d, REEL, DEVCLASS=MT/T9, MEDIA=TAP00%d;\n", tape, tape+1)
		}
		for f, is := range passed {
			if is {
				st.passed[f] = true
			}
		}
		steps = append(steps, st)
		fmt.Fprintf(&text, pause+"\n", assigns)
	}
	return pausing(fmt.Sprintf("%s, CLASS=%c", name, "AP"[random.IntN(2)]), text.String()), steps
}

// checkLimits adds up what the jobs have, from their decks and from where Status says they are.
func checkLimits(r *rig, limits drawnLimits, jobs map[string][]drawnStep, waits map[string]bool) {
	status := r.Status()
	sharers, tapes, classes := map[int]int{}, 0, map[string]int{}
	var tasks, kib, started int
	for _, j := range status.Jobs {
		waits[j.Waiting] = true
		if j.State != "EX" {
			continue
		}
		started++
		classes[j.Class]++
		held, done := map[int]bool{}, j.Step
		if j.Waiting == "THE CLOCK" {
			done--
			st := jobs[j.Name][done]
			tasks, kib, tapes = tasks+1, kib+st.kib, tapes+len(st.tapes)
			for f := range st.files {
				held[f] = true
			}
		}
		if done > 0 {
			for f := range jobs[j.Name][done-1].passed {
				held[f] = true
			}
		}
		for f := range held {
			sharers[f]++
		}
	}
	within := func(what string, n, limit int) {
		require.LessOrEqual(r.t, n, limit, "%s\n%+v\n%s", what, status.Jobs, r.logged())
	}
	within("MAXJOB", len(status.Jobs), limits.jobs)
	within("BATCH", started, limits.batch)
	within("MAXLOAD", classes["A"], limits.maxLoad)
	within("MAXTASK", tasks, limits.tasks)
	within("MAXTAPE", tapes, limits.tapes)
	within("MAXFILE", len(sharers)+tapes, drawnMaxFile)
	within("memory", kib*100, limits.memoryKiB*85)
	for _, n := range sharers {
		within("FILSHARE", n, limits.sharers)
	}
	require.True(r.t, tasks > 0 || len(status.Jobs) == 0, "nothing runs\n%+v\n%s", status.Jobs, r.logged())
}

func TestRandomJobsEndWithinRandomLimits(t *testing.T) {
	waits := map[string]bool{}
	unmet := []string{"MAXTASK", "MAXFILE", "MAXTAPE", "FILSHARE", "MEMORY", "ROOM IN CLASS", "ROOM IN THE SYSTEM"}
	// Jobs race for the limits, so more seeds are taken until each limit has held one up.
	for seed := uint64(0); seed < thorough.Pick[uint64](12, 100) || len(unmet) > 0 && seed < 300; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { runWithinLimits(t, seed, waits) })
		for text := range waits {
			unmet = slices.DeleteFunc(unmet, func(limit string) bool { return strings.Contains(text, limit) })
		}
	}
	assert.Empty(t, unmet, "no seed reaches these limits")
}

func runWithinLimits(t *testing.T, seed uint64, waits map[string]bool) {
	random := rand.New(rand.NewPCG(seed, 7))
	upTo := func(n int) int { return 1 + random.IntN(n) }
	limits := drawnLimits{batch: 2 + upTo(5), maxLoad: upTo(3), tasks: upTo(5), sharers: 1 + upTo(2), tapes: upTo(3), jobs: 3 + upTo(8), memoryKiB: 128 + upTo(300)}
	r := newRig(t)
	r.restoreWith(fmt.Sprintf("$MULTLEV 9, BATCH=%d, INTERACT=0; $JOBCLASS A, MAXLOAD=%d;\n$MAXTASK %d; $FILSHARE %d; $MAXTAPE %d; $MAXJOB %d; $MAXFILE %d;",
		limits.batch, limits.maxLoad, limits.tasks, limits.sharers, limits.tapes, limits.jobs, drawnMaxFile), limits.memoryKiB)
	for f := range drawnFiles {
		r.command(fmt.Sprintf("PREALLOC F%d, UFAS=(SEQ=(RECSIZE=80))", f))
	}
	jobs := map[string][]drawnStep{}
	for round := 0; len(jobs) < 16 || len(r.Status().Jobs) > 0; round++ {
		require.Less(t, round, 400, r.logged())
		for len(jobs) < 16 && len(r.Status().Jobs) < limits.jobs {
			name := fmt.Sprint("J", len(jobs))
			deck, steps := drawJob(random, name)
			jobs[name] = steps
			r.submit(deck)
			r.settle()
			checkLimits(r, limits, jobs, waits)
		}
		switch random.IntN(12) {
		case 0:
			r.Crash()
			r.restart(seed)
		case 1:
			require.NoError(t, r.Close())
			r.restart(seed)
		default:
			r.clock.Advance(time.Minute)
			r.settle()
		}
		checkLimits(r, limits, jobs, waits)
	}
	log := r.logged()
	for name := range jobs {
		assert.Regexp(t, `\d (COMPLETED|ABORTED) `+name+" ", log)
	}
	for line := range strings.Lines(log) {
		if strings.Contains(line, " FAILED ") {
			assert.Regexp(t, `G4=(TABOV|MEMOV|BUSY): the step`, line, "only a limit or a circle of passed files may abort a step")
		}
	}
	r.finish()
}

// awaitWait returns once a submission is held up.
func (r *rig) awaitWait(text string) {
	r.t.Helper()
	for {
		changed := r.Changed()
		if waits := r.Status().Waits; len(waits) == 1 && waits[0] == text {
			return
		}
		select {
		case <-changed:
		case <-r.ctx.Done():
			r.t.Fatal(r.logged())
		}
	}
}

func TestASubmissionWaitsForAPlaceWhileOneCanCome(t *testing.T) {
	for name, c := range map[string]struct {
		then    func(r *rig, cancel func())
		refusal string
	}{
		"the job ends":      {func(r *rig, _ func()) { r.clock.Advance(time.Minute) }, ""},
		"the job is held":   {func(r *rig, _ func()) { r.command("HJ X2") }, "MAXJOB is 1"},
		"the system ends":   {func(r *rig, _ func()) { r.command("END") }, "shutting down"},
		"the system fails":  {func(r *rig, _ func()) { r.Crash() }, "down"},
		"the user gives up": {func(_ *rig, cancel func()) { cancel() }, "canceled"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.restoreWith("$MAXJOB 1;", 1000)
			r.submit(pausing("FIRST", fmt.Sprintf(pause, "")))
			r.settle()
			ctx, cancel := context.WithCancel(r.ctx)
			defer cancel()
			outcome := make(chan error, 1)
			go func() { outcome <- r.Submit(ctx, "late.jcl", strings.NewReader("$JOB LATE; $ENDJOB;"), nil) }()
			r.awaitWait("ROOM UNDER MAXJOB")
			assert.Contains(t, r.logged(), "late.jcl WAITS FOR ROOM UNDER MAXJOB")
			c.then(r, cancel)
			if err := <-outcome; c.refusal != "" {
				assert.ErrorContains(t, err, c.refusal)
				assert.NotContains(t, r.logged(), "IN LATE")
			} else {
				assert.NoError(t, err)
				assert.Contains(t, r.logged(), "X3 IN LATE")
			}
			assert.Empty(t, r.Status().Waits)
		})
	}
}

func TestStatusSaysWhenOnlyTheOperatorCanFreeALimit(t *testing.T) {
	r := newRig(t)
	for range 2 {
		r.submit(pausing("BIG", fmt.Sprintf(pause, "SIZE 9000;")))
		r.settle()
	}
	assert.Equal(t, WaitLimit, r.Status().Jobs[1].WaitKind)
	assert.Equal(t, 2458+9000, r.Status().UsedKiB)
	r.command("HJ X1")
	assert.Equal(t, WaitOperator, r.Status().Jobs[1].WaitKind)
	r.command("RJ X1")
	assert.Equal(t, WaitLimit, r.Status().Jobs[1].WaitKind)
}

func TestTheLastLinesOfTheSystemOutliveAFlood(t *testing.T) {
	r := newRig(t)
	r.submit(pausing("LOUD", fmt.Sprintf(pause, "")))
	r.settle()
	r.mu.Lock()
	j := r.jobs[1]
	r.mu.Unlock()
	for n := range 3000 {
		j.Report(message.Text("EVENT %d", n+1))
	}
	r.clock.Advance(time.Minute)
	r.settle()
	assert.Regexp(t, `EVENT 2000\n +501 MORE LINES LEFT OUT\n +EVENT 2502\n(?s:.*)EVENT 3000\n +RECEDIT COMMANDS EXECUTED`, r.listing(1))
}

func testModule(bytes int) *loadmodule.Module {
	return &loadmodule.Module{Kind: loadmodule.Go, Host: loadmodule.Host, Objects: []loadmodule.Object{{Size: bytes, Code: []byte(strings.Repeat("x", bytes))}}}
}

func TestAPowerCutLeavesAModulePreinitializedOrNot(t *testing.T) {
	code, m := testModule(300_000), preload.Module{Name: "P", Library: "T.LM"}
	first := newRig(t)
	require.NoError(t, first.Close())
	for cut, finished := int64(1), false; !finished; cut++ {
		r := rigOn(t, first.host.AfterPowerCut(1), machine.NewVirtualClock(first.clock.Now()))
		r.boot(Options{})
		stop := r.cutPowerAt(cut)
		_, added := r.limits.preloaded.Add(m, code, 1<<30)
		cancelled := added
		if added == nil {
			_, cancelled = r.limits.preloaded.Cancel("P", "")
		}
		stop()
		finished = !r.dark()
		r.Crash()
		r.restart(uint64(cut))

		_, copied, found, err := r.limits.preloaded.Use("P", "T.LM")
		require.NoError(t, err, "cut %d", cut)
		require.False(t, found && cancelled == nil, "cut %d brings back a module that was cancelled", cut)
		copies := 0
		for _, f := range r.site.System.Volume.Files() {
			if strings.HasPrefix(f.Name(), "SYS.PLM.") {
				copies++
			}
		}
		if found {
			require.Equal(t, code, copied)
			copies--
		}
		require.Zero(t, copies, "cut %d", cut)
		r.Crash()
	}
}

func TestTheBackingStoreIsBounded(t *testing.T) {
	store := newRig(t).limits.preloaded
	m, err := store.Add(preload.Module{Name: "P", Library: "T.LM"}, testModule(preload.UnitBytes), 3*preload.UnitBytes)
	require.NoError(t, err)
	assert.EqualValues(t, 2, m.Units())
	_, err = store.Add(preload.Module{Name: "Q", Library: "T.LM"}, testModule(preload.UnitBytes), 3*preload.UnitBytes)
	assert.ErrorContains(t, err, "needs 2 of the backing store's units, and 1 are free")
}

func TestDamageToTheBackingStoreStopsNoLoad(t *testing.T) {
	r := newRig(t)
	spoil := func(name string, blocks int64) {
		f, err := r.site.System.Volume.Open(name)
		require.NoError(t, err)
		for block := range blocks {
			require.NoError(t, f.Spoil(block))
		}
		require.NoError(t, r.Close())
		r.boot(Options{})
	}
	m, err := r.limits.preloaded.Add(preload.Module{Name: "P", Library: "T.LM"}, testModule(10), 1<<30)
	require.NoError(t, err)
	spoil(m.File, 1)
	_, code, _, err := r.limits.preloaded.Use("P", "T.LM")
	assert.Error(t, err)
	assert.Nil(t, code)
	assert.Contains(t, strings.Join(r.Verify(r.ctx).Problems, "\n"), "the pre-initialized copy of T.LM..P cannot be read")

	spoil("SYS.PLM", 2)
	assert.ErrorContains(t, r.Command(r.ctx, "DLM", nil), "CLM ALL makes it anew")
	r.command("CLM ALL; PLM RECEDIT")
	r.finish()
}
