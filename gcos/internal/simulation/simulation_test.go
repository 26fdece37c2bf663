package simulation

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/internal/thorough"
	"dps7/machine"
)

var (
	seedCount = flag.Int("seeds", 0, "how many seeds to run, in place of the default")
	firstSeed = flag.Int("seed", 0, "the first seed")
)

const (
	rounds = 12
	// patience bounds a seed that would otherwise hang.
	patience = 5 * time.Minute
)

func TestPromisesHold(t *testing.T) {
	eachSeed(t, thorough.Pick(4, 16), (*simulation).play, "crash points", "crash points in recovery", "recoveries compared", "steps repeated",
		"I/O errors", "kills", "rollforwards", "saves", "flips", "journals all on tape", "directories rebuilt", "JAS created again")
}

// eachSeed plays a subtest for each seed. Unless -seeds is given, it goes on until all
// that is wanted has happened, since a seed does not fix the order of goroutines.
func eachSeed(t *testing.T, seeds int, play func(*simulation), wanted ...string) {
	const most = 100
	if *seedCount > 0 {
		seeds, wanted = *seedCount, nil
	}
	seen := &tally{}
	for n := 0; n < seeds || n < most && !t.Failed() && seen.lacks(wanted) != nil; n++ {
		seed := *firstSeed + n
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			s := newSimulation(seed, seen)
			if broken := s.attempt(play); broken != nil {
				t.Fatalf("%s\n%v\nReplay it with -seed %d -seeds 1 -cpu 1 -count 20", strings.Join(s.trace, "\n"), broken, seed)
			}
		})
	}
	t.Log(seen)
	require.Empty(t, seen.lacks(wanted), "these never happened")
}

// A promise is one of those in docs/reliability.md.
type promise int

const (
	progress promise = iota // not one of the nine: the system does what it is asked
	durability
	atomicity
	rebuilding
	rerunning
	honesty
	ordering
	checkpointing
	systemFiles
	fencing
)

func (p promise) String() string {
	return [...]string{
		"the system does what it is asked",
		"promise 1 (an acknowledged commit survives)",
		"promise 2 (an FRU that did not commit leaves no trace)",
		"promise 3 (a save and the After Journal rebuild the committed state)",
		"promise 4 (an interrupted recovery gives the same result)",
		"promise 5 (damage is reported, never served as data)",
		"promise 6 (a clock set back loses nothing)",
		"promise 7 (a checkpoint commits the restart data with the updates)",
		"promise 8 (system files keep promises 1, 4 and 5)",
		"promise 9 (two members never write for one JAS)",
	}[p]
}

// A violation ends a seed. It is a value, not a failed test, so that a test can
// require one.
type violation struct {
	promise
	detail string
}

func (v *violation) String() string { return fmt.Sprintf("BROKEN: %v: %s", v.promise, v.detail) }

// A simulation is one seed: a site, and the model of what it holds.
type simulation struct {
	*rand.Rand
	seed uint64
	// turns picks the job that goes next. How often it is asked depends on the schedule.
	turns *rand.Rand
	ctx   context.Context
	seen  *tally
	// lockstep lets one job run at a time, so that the seed decides their order.
	lockstep bool
	// wrap, if set, comes between the system and its host.
	wrap func(machine.Host) machine.Host

	host  *machine.Memory
	clock *gateClock
	sys   *gcos.System

	services []*service
	files    []*file
	names    int       // numbers jobs, files and records
	latest   time.Time // that the site's clock has shown
	round    round

	mu    sync.Mutex // covers what the system's goroutines report
	trace []string
	told  map[string]gcos.RON // the jobs that the console has said are IN
}

func newSimulation(seed int, seen *tally) *simulation {
	s := &simulation{seed: uint64(seed), seen: seen, lockstep: seed%3 != 2, told: map[string]gcos.RON{}}
	s.reseed(0)
	return s
}

// reseed keeps a race in one round from changing the dice of the next.
func (s *simulation) reseed(round uint64) {
	s.Rand, s.turns = rand.New(rand.NewPCG(s.seed, 2*round)), rand.New(rand.NewPCG(s.seed, 2*round+1))
}

// attempt returns the first violation, if there is one.
func (s *simulation) attempt(play func(*simulation)) (broken *violation) {
	var cancel context.CancelFunc
	s.ctx, cancel = context.WithTimeout(context.Background(), patience)
	defer cancel()
	defer func() {
		if s.sys != nil && s.ctx.Err() == nil {
			s.sys.Crash()
		}
		if r := recover(); r != nil {
			if broken, _ = r.(*violation); broken == nil {
				panic(r)
			}
		}
	}()
	play(s)
	return nil
}

func (s *simulation) play() {
	s.install()
	for range 2 + s.IntN(2) {
		s.perform(action{name: "allocate", run: (*simulation).allocate}, calm)
	}
	for round := range uint64(rounds) {
		s.reseed(round + 1)
		s.perform(weighted(s, actions, func(a action) int { return a.weight }), weighted(s, hazards, func(h hazard) int { return h.weight }))
	}
	s.must(s.sys.Close())
	v, err := gcos.Verify(s.ctx, s.host, s.clock)
	s.check(err == nil && len(v.Problems) == 0, systemFiles, "the site does not verify: %v %v", err, v.Problems)
}

func (s *simulation) check(holds bool, p promise, format string, args ...any) {
	if !holds {
		panic(&violation{p, fmt.Sprintf(format, args...)})
	}
}

func (s *simulation) must(err error) { s.check(err == nil, progress, "%v", err) }

func (s *simulation) logf(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trace = append(s.trace, fmt.Sprintf(format, args...))
}

func (s *simulation) number() int {
	s.names++
	return s.names
}

func (s *simulation) oneIn(n int) bool { return s.IntN(n) == 0 }

func pick[T any](s *simulation, choices ...T) T { return choices[s.IntN(len(choices))] }

func weighted[T any](s *simulation, rows []T, weight func(T) int) T {
	var lots []T
	for _, row := range rows {
		for range weight(row) {
			lots = append(lots, row)
		}
	}
	return pick(s, lots...)
}

// A tally counts what the seeds have brought about.
type tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (y *tally) add(what string) {
	y.mu.Lock()
	defer y.mu.Unlock()
	if y.counts == nil {
		y.counts = map[string]int{}
	}
	y.counts[what]++
}

func (y *tally) String() string { return fmt.Sprint("totals: ", y.counts) }

func (y *tally) lacks(wanted []string) (missing []string) {
	y.mu.Lock()
	defer y.mu.Unlock()
	for _, what := range wanted {
		if y.counts[what] == 0 {
			missing = append(missing, what)
		}
	}
	return missing
}
