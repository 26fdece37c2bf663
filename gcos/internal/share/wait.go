package share

import (
	"context"
	"slices"

	"dps7/gcos/internal/wait"
)

// A waiter is a call of Acquire. Waiters try one at a time, in order of arrival,
// so what is released goes to the earliest that can use it. Among those that lack
// only a task or memory, the most urgent comes first.
type waiter struct {
	due  bool          // something has changed since its last try
	turn chan struct{} // closed when it may try

	// These are of its last try, if that failed.
	owner  string
	claims []Claim
	load   Load
	reason wait.Reason
}

// Acquire waits until it can grant the claims, which it asks for anew at each
// try, since a file may have moved meanwhile. It tells waiting of each wait, and
// of the channel that will end it.
func (t *Table) Acquire(ctx context.Context, owner string, claims func() []Claim, waiting func(reason wait.Reason, over <-chan struct{})) (*Grant, error) {
	return t.Admit(ctx, owner, func() ([]Claim, Load) { return claims(), Load{} }, waiting)
}

// Admit is Acquire for claims that come with a load.
func (t *Table) Admit(ctx context.Context, owner string, needs func() ([]Claim, Load), waiting func(reason wait.Reason, over <-chan struct{})) (*Grant, error) {
	w := t.join()
	defer t.leave(w)
	for {
		select {
		case <-w.turn:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		claims, load := needs()
		g, waitsFor, err := t.takeTurn(w, owner, claims, load)
		if waitsFor.Text == "" {
			return g, err
		}
		t.endTurn(w)
		waiting(waitsFor, w.turn)
	}
}

// takeTurn grants what a waiter wants or else notes it, unless it would wait for ever.
func (t *Table) takeTurn(w *waiter, owner string, claims []Claim, load Load) (*Grant, wait.Reason, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	g, waitsFor, err := t.try(owner, claims, load)
	if waitsFor.Text != "" {
		w.owner, w.claims, w.load, w.reason = owner, claims, load, waitsFor
		if err = t.checkCircle(owner, claims); err == nil {
			err = t.checkStarved(w)
		}
		if err == nil {
			return nil, waitsFor, nil
		}
	}
	w.claims, w.load, w.reason = nil, Load{}, wait.Reason{}
	return g, wait.Reason{}, err
}

// Wake makes the waiting steps try again.
func (t *Table) Wake() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wake()
}

func (t *Table) wake() {
	for _, w := range t.waiters {
		w.due = true
	}
	t.nextTurn()
}

func (t *Table) join() *waiter {
	t.mu.Lock()
	defer t.mu.Unlock()
	w := &waiter{due: true, turn: make(chan struct{})}
	t.waiters = append(t.waiters, w)
	t.nextTurn()
	return w
}

func (t *Table) endTurn(w *waiter) {
	t.mu.Lock()
	defer t.mu.Unlock()
	w.turn, t.trying = make(chan struct{}), nil
	t.nextTurn()
}

func (t *Table) leave(w *waiter) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.waiters = slices.DeleteFunc(t.waiters, func(other *waiter) bool { return other == w })
	if t.trying == w {
		t.trying = nil
	}
	t.nextTurn()
}

// nextTurn lets the earliest waiter that is due try. The caller holds t.mu.
func (t *Table) nextTurn() {
	i := slices.IndexFunc(t.waiters, func(w *waiter) bool { return w.due })
	if t.trying != nil || i < 0 {
		return
	}
	next := t.waiters[i]
	for _, w := range t.waiters[i:] {
		if w.due && w.dispatchable() && next.dispatchable() && w.load.Priority < next.load.Priority {
			next = w
		}
	}
	t.trying, next.due = next, false
	close(next.turn)
}

// dispatchable reports whether the waiter lacks only a task or memory.
func (w *waiter) dispatchable() bool { return w.reason == forTask || w.reason == forMemory }
