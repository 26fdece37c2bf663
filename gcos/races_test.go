package gcos

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
	"dps7/machine"
)

const sleeper = "$JOB SLEEPER; STEP RECEDIT, REPEAT; ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\nWAIT 60;\n$ENDINPUT;\n$ENDJOB;\n"

// yield lets other goroutines get a varying way ahead.
func yield(times int) {
	for range times {
		runtime.Gosched()
	}
}

func TestAStepCannotTellThatACrashIsComing(t *testing.T) {
	r := newRig(t)
	r.submit(sleeper)
	r.settle()
	for seed := range uint64(100) {
		warned := false
		alive, m := r.alive, r.Machine()
		seen := make(chan struct{})
		go func() {
			defer close(seen)
			for alive.Err() == nil {
				runtime.Gosched()
			}
			warned = !closed(m.Dark())
		}()
		r.Crash()
		<-seen
		require.False(t, warned, "steps were cancelled while they could still write")
		r.restart(seed)
		require.Equal(t, "THE CLOCK", r.Status().Jobs[0].Waiting, r.logged())
	}
}

func TestNoStopIsLostAsAStepStarts(t *testing.T) {
	for round := range 150 {
		r := newRig(t)
		r.submit(sleeper)
		yield(round)
		if round%2 == 0 {
			r.command("TJ X1")
			r.settle()
			require.Empty(t, r.Status().Jobs, r.logged())
		}
		r.returns(func() { _ = r.Close() })
	}
}

// A blockedWriter takes nothing until it is released.
type blockedWriter struct {
	entered func()
	release chan struct{}
	strings.Builder
}

func (w *blockedWriter) Write(b []byte) (int, error) {
	w.entered()
	<-w.release
	return w.Builder.Write(b)
}

func TestASlowReaderOfAListingHoldsNothingUp(t *testing.T) {
	r := newRig(t)
	r.command("TO")
	const lines = 20_000
	r.submit("$JOB LONG; PRINT INFILE=*C;\n$INPUT C;\n" + strings.Repeat("ONE OF MANY LINES\n", lines) + "$ENDINPUT;\n$ENDJOB;")
	r.settle()
	entered, result := make(chan struct{}), make(chan error)
	w := &blockedWriter{entered: sync.OnceFunc(func() { close(entered) }), release: make(chan struct{})}
	go func() { result <- r.WriteListing(r.ctx, 1, w) }()
	<-entered
	r.command("SO")
	r.settle()
	require.Empty(t, r.Status().Jobs)

	close(w.release)
	require.NoError(t, <-result)
	require.Equal(t, lines, strings.Count(w.String(), "ONE OF MANY LINES"))
	files, err := r.VolumeFiles(systemVolume)
	require.NoError(t, err)
	require.NotContains(t, fmt.Sprint(files), "SYS.OUT.")
}

func TestAShutdownLetsTheCardReaderFinishItsDeck(t *testing.T) {
	r := newRig(t)
	f, err := r.host.Create("reader/deck")
	require.NoError(t, err)
	_, err = f.WriteAt([]byte("$JOB ONE; $ENDJOB; $JOB TWO; $ENDJOB;"), 0)
	require.NoError(t, err)
	r.command("SI")
	r.settle()
	end := sync.OnceFunc(func() { _ = r.Command(r.ctx, "END", nil) })
	r.Machine().Inject(func(io machine.IO) error {
		if io.Op == machine.Name {
			end()
		}
		return nil
	})
	r.clock.Advance(readerPause)
	r.settle()
	require.Contains(t, r.logged(), "X2 IN TWO")
	require.Contains(t, r.logged(), "SYSTEM SHUTDOWN")
}

func TestCommandsRaceWithJobs(t *testing.T) {
	for seed := range thorough.Pick[uint64](10, 40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			pprof.Do(t.Context(), pprof.Labels("race", t.Name()), func(context.Context) { raceCommands(t, seed) })
		})
	}
	requireNoGoroutine(t, `"race":`)
}

func raceCommands(t *testing.T, seed uint64) {
	r := newRig(t)
	r.clock.SkipWaits()
	r.openAccounts()
	const jobs = 8
	for job := range jobs {
		edits := strings.Repeat(transfer(job%accounts, (job+1)%accounts, 1, "WAIT 1;")+transfer((job+1)%accounts, job%accounts, 1, ""), 10)
		r.submit(fmt.Sprintf(`$JOB RACE, HOLD %s;
STEP RECEDIT; ASSIGN A, BANK.A; ASSIGN COMFILE, *E; ENDSTEP; JUMP CONTINUE;
FILSAVE INFILE=BANK.A, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001); JUMP CONTINUE;
STEP RECEDIT; ASSIGN A, BANK.A; ASSIGN COMFILE, *E; ENDSTEP;
$INPUT E;
%s$ENDINPUT;
$ENDJOB;`, []string{"", "REPEAT"}[job%2], edits))
	}
	var operators sync.WaitGroup
	for operator := range uint64(3) {
		operators.Go(func() { r.meddle(rand.New(rand.NewPCG(seed, operator)), jobs) })
	}
	operators.Go(func() {
		for ron := range jobs {
			_ = r.Command(r.ctx, fmt.Sprint("RJ ", ron+1), nil)
		}
		yield(int(seed * 10))
		switch seed % 4 {
		case 0:
			r.Crash()
		case 1:
			_ = r.Close()
		case 2:
			_ = r.Command(r.ctx, "END", nil) // refused if a job is suspended
			_ = r.Shutdown(context.Background())
		case 3:
			_ = r.Shutdown(context.Background())
		}
	})
	r.returns(operators.Wait)
	if seed%4 != 0 {
		require.NoError(t, r.Err())
	}

	r.restart(seed)
	for range jobs {
		for _, job := range r.Status().Jobs {
			_ = r.Command(r.ctx, "RJ "+job.RON.String(), nil)
		}
		r.settle()
	}
	require.Empty(t, r.Status().Jobs, r.logged())
	for ron := RON(1); ron <= jobs; ron++ {
		require.Equal(t, 1, strings.Count(r.listing(ron), "RESULT: JOB"), r.listing(ron))
		require.NotContains(t, r.listing(ron), "JCL ERROR")
		require.NotContains(t, r.listing(ron), machine.ErrPowerOff.Error())
	}
	require.Equal(t, accounts*openingBalance, r.total())
	r.finish()
}

// meddle does what an operator might. Any of it may be refused.
func (r *rig) meddle(chance *rand.Rand, jobs int) {
	commands := []string{"HJ #", "RJ #", "RJ #", "TJ #", "TJ # STRONG", "FJ #", "MJ # CLASS=E", "MJ # ON=(1)", "DJ #", "DO #", "DJAS", "DJRNL", "DD", "SI; TI", "TO; SO"}
	for range 30 {
		ron := RON(1 + chance.IntN(jobs))
		switch chance.IntN(10) {
		case 0:
			leave := r.Attend()
			yield(20)
			for _, q := range r.Status().Questions {
				_ = r.Answer(r.ctx, q.Number, []string{"YES", "NO", "YES,HOLD"}[chance.IntN(3)])
			}
			leave()
		case 1:
			ctx, cancel := context.WithCancel(r.ctx)
			go func() {
				yield(50)
				cancel()
			}()
			_, _ = r.Export(ctx, "BANK.A", io.Discard)
		default:
			_ = r.Command(r.ctx, strings.Replace(commands[chance.IntN(len(commands))], "#", ron.String(), 1), nil)
		}
		yield(chance.IntN(10))
	}
}

// requireNoGoroutine waits for those that have a label to end.
func requireNoGoroutine(t *testing.T, label string) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for {
		var stacks strings.Builder
		require.NoError(t, pprof.Lookup("goroutine").WriteTo(&stacks, 1))
		if !strings.Contains(stacks.String(), label) {
			return
		}
		require.NoError(t, ctx.Err(), stacks.String())
		runtime.Gosched()
	}
}
