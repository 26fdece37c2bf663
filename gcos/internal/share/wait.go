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
	// rung is set while it waits for the other member, and so cannot take a turn.
	rung <-chan struct{}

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
		rung := t.machine.Rung()
		g, load, waitsFor, lost, err := t.attempt(w, owner, needs)
		switch {
		case lost != nil:
			if err := t.awaitMember(ctx, w, owner, load, *lost, rung, waiting); err != nil {
				return nil, err
			}
		case waitsFor.Text == "":
			return g, err
		default:
			t.endTurn(w)
			waiting(waitsFor, w.turn)
		}
	}
}

// attempt is one turn. Claims that were guesses are made again once their catalog is at hand.
func (t *Table) attempt(w *waiter, owner string, needs func() ([]Claim, Load)) (g *Grant, load Load, waitsFor wait.Reason, lost *prize, err error) {
	claims, load := needs()
	if unread := slices.DeleteFunc(slices.Clone(claims), func(c Claim) bool { return !c.Unread }); len(unread) > 0 {
		catalogs, lost := t.reserve(unread)
		if lost != nil {
			return nil, load, waitsFor, lost, nil
		}
		defer catalogs.release()
		claims, load = needs()
	}
	g, waitsFor, err = t.takeTurn(w, owner, claims, load)
	if lost = t.secure(g); lost != nil {
		g = nil
	}
	return g, load, waitsFor, lost, err
}

// awaitMember returns when the other member has been seen without a prize. The waiter keeps its place.
func (t *Table) awaitMember(ctx context.Context, w *waiter, owner string, load Load, lost prize, rung <-chan struct{}, waiting func(wait.Reason, <-chan struct{})) error {
	for {
		if err := t.goAway(w, owner, load, lost, rung); err != nil {
			return err
		}
		t.endTurn(w)
		waiting(t.lostTo(lost), rung)
		select {
		case <-rung:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		t.mu.Lock()
		t.nextTurn()
		t.mu.Unlock()
		select {
		case <-w.turn:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if rung = t.machine.Rung(); !t.stillLost(lost) {
			return nil
		}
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
			t.yield()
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
	i := slices.IndexFunc(t.waiters, (*waiter).ready)
	if t.trying != nil || i < 0 {
		return
	}
	next := t.waiters[i]
	for _, w := range t.waiters[i:] {
		if w.ready() && w.dispatchable() && next.dispatchable() && w.load.Priority < next.load.Priority {
			next = w
		}
	}
	t.trying, next.due, next.rung = next, false, nil
	close(next.turn)
}

func (w *waiter) ready() bool {
	select {
	case <-w.rung:
		return true
	default:
		return w.due && w.rung == nil
	}
}

// dispatchable reports whether the waiter lacks only a task or memory.
func (w *waiter) dispatchable() bool { return w.reason == forTask || w.reason == forMemory }
