// Package gac is Generalized Access Control: the CI locks that let steps update
// one file at the same time, each held until its owner's FRU ends.
//
// Every method is called with the latch held. A wait lets go of it, so whatever
// the caller had looked at may have changed: a wait never grants the lock, and
// the caller starts its operation again. Those who wait for a CI are woken one at
// a time, in the order that they came.
package gac

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"dps7/machine/rc"
)

// ErrRetry is returned by Lock after it has waited.
var ErrRetry = errors.New("waited for a lock")

// A Resource is one CI of one open file.
type Resource struct {
	File uint32
	CI   uint32
}

// Mode is the strength of a request.
type Mode uint8

const (
	// Glance waits out a writer but leaves no lock. It is for index CIs.
	Glance Mode = iota
	Shared
	Exclusive
)

// A Table holds the locks of a system.
type Table struct {
	latch *sync.Mutex
	locks map[Resource]*lock
	spare []*lock
	// search numbers the searches for a circle of waits.
	search uint64
}

// A lock is in the table while it is held or waited for.
type lock struct {
	resource Resource
	writer   *Owner
	readers  []*Owner
	queue    []*Owner
	// passed counts those who have gone ahead of the first in the queue.
	passed int
}

// NewTable returns an empty table.
func NewTable(latch *sync.Mutex) *Table { return &Table{latch: latch, locks: map[Resource]*lock{}} }

const maxSpare = 1024

func (t *Table) add(r Resource) (l *lock) {
	if n := len(t.spare) - 1; n >= 0 {
		l, t.spare = t.spare[n], t.spare[:n]
	} else {
		l = new(lock)
	}
	l.resource, t.locks[r] = r, l
	return l
}

// review follows any change to a lock.
func (t *Table) review(l *lock) {
	if len(l.queue) > 0 {
		l.wakeNext()
	} else if l.writer == nil && len(l.readers) == 0 {
		if delete(t.locks, l.resource); len(t.spare) < maxSpare {
			t.spare = append(t.spare, l)
		}
	}
}

// An Owner is a step, or a process of a TDS.
type Owner struct {
	// Patience, if set, bounds the waits of one FRU, from the first. They end with
	// the cause of the context that it returns.
	Patience func(context.Context) (bounded context.Context, stop func())

	table   *Table
	ctx     context.Context
	name    string
	waiting func(holder string) (done func())

	held     []*lock
	released chan struct{} // made by the first to lose a deadlock to this FRU
	rival    <-chan struct{}
	bounded  context.Context
	unbind   func()

	wait
	// turn is the CI that it has waited its turn for, if hasTurn.
	turn    Resource
	hasTurn bool
	seen    uint64 // by that search
}

// NewOwner returns an owner whose waits end with ctx. Each wait is announced
// to waiting, with the name of the holder.
func (t *Table) NewOwner(ctx context.Context, name string, waiting func(holder string) (done func())) *Owner {
	return &Owner{table: t, ctx: ctx, name: name, waiting: waiting}
}

// holder returns an owner whose lock stands in the way of a request.
func (l *lock) holder(o *Owner, mode Mode) *Owner {
	if l.writer != nil && l.writer != o {
		return l.writer
	}
	if mode == Exclusive {
		for _, reader := range l.readers {
			if reader != o {
				return reader
			}
		}
	}
	return nil
}

func (l *lock) heldBy(o *Owner) bool { return l.writer == o || slices.Contains(l.readers, o) }

// TryLock takes a lock if nobody holds it otherwise, whoever waits for it.
func (o *Owner) TryLock(r Resource, mode Mode) bool {
	l := o.table.locks[r]
	if l != nil && l.holder(o, mode) != nil {
		return false
	}
	o.take(l, r, mode)
	return true
}

func (o *Owner) take(l *lock, r Resource, mode Mode) {
	if mode == Glance || l != nil && l.writer == o {
		return
	} else if l == nil {
		l = o.table.add(r)
	}
	reads := slices.Contains(l.readers, o)
	if !reads {
		o.held = append(o.held, l)
	}
	if mode == Exclusive {
		clear(l.readers)
		l.writer, l.readers = o, l.readers[:0]
	} else if !reads {
		l.readers = append(l.readers, o)
	}
	o.table.review(l)
}

// Lock takes a lock, or waits and returns ErrRetry. The owner that would close
// a circle of waits gets DEADLOCK instead.
func (o *Owner) Lock(r Resource, mode Mode) error {
	l := o.table.locks[r]
	if l == nil || l.holder(o, mode) == nil && l.admits(o, mode) {
		o.take(l, r, mode)
		return nil
	}
	l.join(o, mode)
	defer l.leave(o)
	if winner := o.circle(); winner != nil {
		o.rival = winner.end()
		if o.name == winner.name {
			return rc.Deadlock.Errorf("two units of %s each wait for a CI that the other holds", o.name)
		}
		return rc.Deadlock.Errorf("%s and %s each wait for a CI that the other holds", o.name, winner.name)
	}
	for ctx, b := o.waitContext(), l.blocker(o); b != nil; b = l.blocker(o) {
		if err := o.sleep(ctx, b.name); err != nil {
			return err
		}
	}
	o.turn, o.hasTurn = r, true
	return ErrRetry
}

func (o *Owner) waitContext() context.Context {
	if o.Patience == nil {
		return o.ctx
	}
	if o.bounded == nil {
		o.bounded, o.unbind = o.Patience(o.ctx)
	}
	return o.bounded
}

// Bound returns what ends the wait being announced, if its channel does not.
func (o *Owner) Bound() context.Context { return cmp.Or(o.bounded, o.ctx) }

// end returns a channel that is closed when the owner's FRU ends.
func (o *Owner) end() <-chan struct{} {
	if o.released == nil {
		o.released = make(chan struct{})
	}
	return o.released
}

// Awaited returns the channel that ends the wait being announced.
func (o *Owner) Awaited() <-chan struct{} { return o.alarm }

// Rival returns a channel that is closed when the FRU that won the last
// deadlock has ended. A victim that waits for it cannot meet that FRU again.
func (o *Owner) Rival() <-chan struct{} { return o.rival }

// ReleaseAll ends the owner's FRU.
func (o *Owner) ReleaseAll() {
	for _, l := range o.held {
		l.writer, l.readers = nil, slices.DeleteFunc(l.readers, func(reader *Owner) bool { return reader == o })
		o.table.review(l)
	}
	clear(o.held)
	o.held, o.hasTurn = o.held[:0], false
	if o.bounded != nil {
		o.unbind()
		o.bounded = nil
	}
	if o.released != nil {
		close(o.released)
		o.released = nil
	}
}
