package share

import (
	"context"
	"slices"

	"dps7/gcos/internal/wait"
)

// A waiter is a call of Acquire. Waiters try one at a time, in order of arrival,
// so what is released goes to the earliest that can use it.
type waiter struct {
	due  bool          // something has changed since its last try
	turn chan struct{} // closed when it may try

	// These are of its last try.
	owner  string
	claims []Claim
}

// Acquire waits until it can grant the claims, which it asks for anew at each
// try, since a file may have moved meanwhile. It tells waiting of each wait, and
// of the channel that will end it.
func (t *Table) Acquire(ctx context.Context, owner string, claims func() []Claim, waiting func(reason wait.Reason, over <-chan struct{})) (*Grant, error) {
	w := t.join()
	defer t.leave(w)
	for {
		select {
		case <-w.turn:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		wanted := claims()
		g, waitsFor, err := t.Try(owner, wanted)
		if waitsFor.Text == "" {
			return g, err
		}
		if err := t.beginWait(w, owner, wanted); err != nil {
			return nil, err
		}
		t.endTurn(w)
		waiting(waitsFor, w.turn)
	}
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
	if t.trying == nil && i >= 0 {
		t.trying = t.waiters[i]
		t.trying.due = false
		close(t.trying.turn)
	}
}
