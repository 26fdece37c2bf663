package tds

import (
	"context"
	"fmt"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
)

// A connection implements terminal.Connection.
type connection struct {
	monitor *monitor
	where   string
	watch   terminal.Watcher

	// These belong to whoever calls Enter.
	user        string
	commitments int64
	authority   users.Authority
	sponsor     users.Identity
	asked       *users.Claim // whose password the next line is
	refusals    int

	// The monitor's mutex covers these.
	dropped chan struct{}
	reason  string
	idle    chan struct{} // set while a line is being answered
}

// Connect implements terminal.Service.
func (t *monitor) Connect(where string, watch terminal.Watcher) (terminal.Connection, terminal.Answer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.ending():
		return nil, terminal.Farewell(t.endReason())
	case len(t.connections) >= t.Terminals:
		return nil, terminal.Farewell(fmt.Sprintf("%s has all the %s that it takes", t.Name, message.Count(t.Terminals, "terminal")))
	}
	c := &connection{monitor: t, where: where, watch: watch, dropped: make(chan struct{})}
	t.connections[c] = struct{}{}
	t.stats.connected(len(t.connections))
	return c, terminal.Answer{Status: message.Greeting.With(t.Name)}
}

func (c *connection) Dropped() <-chan struct{} { return c.dropped }

func (c *connection) Farewell() terminal.Answer {
	c.monitor.mu.Lock()
	defer c.monitor.mu.Unlock()
	return terminal.Farewell(c.reason)
}

func (c *connection) Close() {
	c.monitor.mu.Lock()
	defer c.monitor.mu.Unlock()
	c.drop("the terminal has left")
}

// drop is called with the monitor's mutex held. A user whose line is still being
// answered stays in the table, for a new logon to wait for.
func (c *connection) drop(reason string) {
	t := c.monitor
	if !closed(c.dropped) {
		c.reason = reason
		close(c.dropped)
	}
	delete(t.connections, c)
	if c.idle == nil && t.users[c.user] == c {
		delete(t.users, c.user)
	}
}

func (t *monitor) dropAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for c := range t.connections {
		c.drop(t.endReason())
	}
}

func (c *connection) Enter(line string) (answer terminal.Answer) {
	if !c.admit() {
		return c.Farewell()
	}
	defer func() { c.dismiss(answer.Last) }()
	return c.answer(line)
}

// admit counts a line as under way, unless the connection or the TDS is ending.
func (c *connection) admit() bool {
	t := c.monitor
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ending() {
		c.drop(t.endReason())
	}
	if closed(c.dropped) {
		return false
	}
	t.units++
	t.stats.begun(t.units)
	c.idle = make(chan struct{})
	return true
}

func (c *connection) dismiss(last bool) {
	t := c.monitor
	t.mu.Lock()
	defer t.mu.Unlock()
	close(c.idle)
	if c.idle = nil; last || closed(c.dropped) {
		c.drop("the connection is over")
	}
	t.units--
	t.checkQuiet()
}

// resumed waits while the operator has the job suspended, and reports whether the TDS goes on.
func (c *connection) resumed() bool {
	t := c.monitor
	for {
		suspended, changed := t.step.Suspension()
		if !suspended {
			return true
		}
		if c.await(t.open, wait.For("RJ"), changed) != nil {
			return false
		}
	}
}

func (c *connection) waiting(ctx context.Context, reason wait.Reason, over <-chan struct{}) (done func()) {
	if c.watch == nil {
		return func() {}
	}
	return c.watch(ctx, reason, over)
}

func (c *connection) await(ctx context.Context, reason wait.Reason, over <-chan struct{}) error {
	defer c.waiting(ctx, reason, over)()
	select {
	case <-over:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
