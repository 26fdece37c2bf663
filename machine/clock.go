package machine

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A Clock is the only source of time.
type Clock interface {
	Now() time.Time
	// Wait returns after d has passed, or with the context's cause.
	Wait(ctx context.Context, d time.Duration) error
}

// WallClock follows the host's local time.
type WallClock struct{}

func (WallClock) Now() time.Time { return time.Now() }

func (WallClock) Wait(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// A VirtualClock moves only when it is told to.
type VirtualClock struct {
	mu      sync.Mutex
	now     time.Time
	elapsed time.Duration // never runs backwards, whatever the date does
	skip    bool
	timers  map[*virtualTimer]struct{}
	alarms  map[*func()]time.Duration
	changed chan struct{}
}

type virtualTimer struct {
	due  time.Duration
	done chan struct{}
}

// NewVirtualClock returns a clock that stands at start.
func NewVirtualClock(start time.Time) *VirtualClock {
	return &VirtualClock{now: start, timers: map[*virtualTimer]struct{}{}, changed: make(chan struct{})}
}

func (c *VirtualClock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// Advance moves the clock and ends the waits that fall due. A negative d sets
// the date back and ends none.
func (c *VirtualClock) Advance(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now, c.elapsed = c.now.Add(d), c.elapsed+max(d, 0)
	for ring, due := range c.alarms {
		if due <= c.elapsed {
			(*ring)()
		}
	}
	for t := range c.timers {
		if t.due <= c.elapsed {
			close(t.done)
			delete(c.timers, t)
		}
	}
}

// Waiting returns how many waits are pending, and a channel that is closed
// when another starts.
func (c *VirtualClock) Waiting() (int, <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.timers), c.changed
}

// Next returns how far Advance must go to end a wait or reach a deadline, if
// any is pending.
func (c *VirtualClock) Next() (d time.Duration, pending bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var dues []time.Duration
	for t := range c.timers {
		dues = append(dues, t.due)
	}
	for _, due := range c.alarms {
		if due > c.elapsed {
			dues = append(dues, due)
		}
	}
	if len(dues) == 0 {
		return 0, false
	}
	return slices.Min(dues) - c.elapsed, true
}

// SkipWaits makes each later Wait advance the clock itself and return at once.
func (c *VirtualClock) SkipWaits() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.skip = true
}

func (c *VirtualClock) Wait(ctx context.Context, d time.Duration) error {
	c.mu.Lock()
	if c.skip || d <= 0 {
		c.mu.Unlock()
		c.Advance(max(d, 0))
		return context.Cause(ctx)
	}
	t := &virtualTimer{c.elapsed + d, make(chan struct{})}
	c.timers[t] = struct{}{}
	close(c.changed)
	c.changed = make(chan struct{})
	c.mu.Unlock()
	select {
	case <-t.done:
		return nil
	case <-ctx.Done():
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.timers, t)
		return context.Cause(ctx)
	}
}
