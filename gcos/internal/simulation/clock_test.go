package simulation

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"dps7/machine"
)

// A gate is a WAIT in a RECEDIT deck. Its seconds say which job of the round has
// reached it, and how many FRUs that job has committed. DS shows a user as much,
// so reaching a gate acknowledges those commits.
type gate struct{ job, commits int }

const gatesPerJob = 100

func (g gate) seconds() int { return g.job*gatesPerJob + g.commits }

// A gateClock holds each job at its gate until the simulation opens it.
type gateClock struct {
	*machine.VirtualClock

	mu      sync.Mutex
	reached map[int]int // by job: its commits at its last gate
	held    map[int]chan struct{}
	arrived chan struct{}
	// lockWaits counts the LOCKWAITs that are running. Closing lapse ends them.
	lockWaits int
	lapse     chan struct{}
}

func newGateClock() *gateClock {
	return &gateClock{
		VirtualClock: machine.NewVirtualClock(time.Date(2001, time.January, 8, 9, 0, 0, 0, time.Local)),
		reached:      map[int]int{}, held: map[int]chan struct{}{}, arrived: make(chan struct{}), lapse: make(chan struct{}),
	}
}

// lockWait is a TDS's LOCKWAIT, which is longer than any gate.
const lockWait = 9999 * time.Second

func (c *gateClock) Wait(ctx context.Context, d time.Duration) error {
	if d == lockWait {
		return c.waitForLock(ctx)
	}
	job, commits, open := int(d/time.Second)/gatesPerJob, int(d/time.Second)%gatesPerJob, make(chan struct{})
	c.change(func() { c.reached[job], c.held[job] = max(c.reached[job], commits), open })
	select {
	case <-open:
		return nil
	case <-ctx.Done():
		c.change(func() { delete(c.held, job) })
		return context.Cause(ctx)
	}
}

func (c *gateClock) waitForLock(ctx context.Context) error {
	var lapse chan struct{}
	c.change(func() { c.lockWaits, lapse = c.lockWaits+1, c.lapse })
	defer c.change(func() { c.lockWaits-- })
	select {
	case <-lapse:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (c *gateClock) contended() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.lockWaits > 0
}

func (c *gateClock) endLockWaits() {
	c.change(func() {
		close(c.lapse)
		c.lapse = make(chan struct{})
	})
}

func (c *gateClock) change(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
	close(c.arrived)
	c.arrived = make(chan struct{})
}

// waiting lists the jobs that are held, with a channel that is closed when that changes.
func (c *gateClock) waiting() ([]int, <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Sorted(maps.Keys(c.held)), c.arrived
}

func (c *gateClock) open(jobs ...int) {
	c.Advance(time.Second)
	c.change(func() {
		for _, job := range jobs {
			if open := c.held[job]; open != nil {
				close(open)
				delete(c.held, job)
			}
		}
	})
}

func (c *gateClock) progress(job int) (commits int, started bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	commits, started = c.reached[job]
	return commits, started
}

func (c *gateClock) forget() { c.change(func() { clear(c.reached) }) }
