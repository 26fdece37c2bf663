package machine

import (
	"context"
	"time"
)

// Deadline returns a context that ends with cause once d has passed on the
// machine's clock. Call stop when it is done with.
func (m *Machine) Deadline(parent context.Context, d time.Duration, cause error) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	expire := func() { cancel(cause) }
	var disarm func()
	if virtual, ok := m.clock.(*VirtualClock); ok {
		// A deadline is no wait: it must not make a skipping clock move.
		disarm = virtual.alarm(d, expire)
	} else {
		disarm = func() {}
		go func() {
			if m.clock.Wait(ctx, d) == nil {
				expire()
			}
		}()
	}
	return ctx, func() {
		disarm()
		cancel(nil)
	}
}

// alarm has Advance call ring once d has passed.
func (c *VirtualClock) alarm(d time.Duration, ring func()) (disarm func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.alarms == nil {
		c.alarms = map[*func()]time.Duration{}
	}
	c.alarms[&ring] = c.elapsed + d
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.alarms, &ring)
	}
}
