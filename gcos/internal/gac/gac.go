// Package gac is Generalized Access Control: the CI locks that let steps update
// one file at the same time, each held until its owner's FRU ends.
//
// Every method is called with the latch held. A wait lets go of it, so whatever
// the caller had looked at may have changed: a wait never grants the lock, and
// the caller starts its operation again.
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
	locks map[Resource]lock
}

type lock struct {
	writer  *Owner
	readers []*Owner
}

// NewTable returns an empty table.
func NewTable(latch *sync.Mutex) *Table { return &Table{latch, map[Resource]lock{}} }

// An Owner is a step, or a process of a TDS.
type Owner struct {
	// Patience, if set, bounds the waits of one FRU, from the first. They end with
	// the cause of the context that it returns.
	Patience func(context.Context) (bounded context.Context, stop func())

	table   *Table
	ctx     context.Context
	name    string
	waiting func(holder string) (done func())

	held     []Resource
	wants    *request
	released chan struct{} // made by the first to wait for this FRU
	rival    <-chan struct{}
	awaited  <-chan struct{}
	bounded  context.Context
	unbind   func()
}

type request struct {
	resource Resource
	mode     Mode
}

// NewOwner returns an owner whose waits end with ctx. Each wait is announced
// to waiting, with the name of the holder.
func (t *Table) NewOwner(ctx context.Context, name string, waiting func(holder string) (done func())) *Owner {
	return &Owner{table: t, ctx: ctx, name: name, waiting: waiting}
}

func (o *Owner) blockers(r request) []*Owner {
	l := o.table.locks[r.resource]
	if l.writer != nil && l.writer != o {
		return []*Owner{l.writer}
	}
	if r.mode != Exclusive || len(l.readers) == 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(l.readers), func(reader *Owner) bool { return reader == o })
}

// TryLock takes a lock if that needs no wait.
func (o *Owner) TryLock(r Resource, mode Mode) bool {
	if len(o.blockers(request{r, mode})) > 0 {
		return false
	}
	l := o.table.locks[r]
	if mode == Glance || l.writer == o {
		return true
	}
	reads := slices.Contains(l.readers, o)
	if !reads {
		o.held = append(o.held, r)
	}
	if mode == Exclusive {
		l = lock{writer: o}
	} else if !reads {
		l.readers = append(l.readers, o)
	}
	o.table.locks[r] = l
	return true
}

// Lock takes a lock, or waits and returns ErrRetry. The owner that would close
// a circle of waits gets DEADLOCK instead.
func (o *Owner) Lock(r Resource, mode Mode) error {
	if o.TryLock(r, mode) {
		return nil
	}
	o.wants = &request{r, mode}
	defer func() { o.wants = nil }()
	blockers := o.blockers(*o.wants)
	for _, b := range blockers {
		if b.waitsFor(o, map[*Owner]bool{}) {
			o.rival = b.end()
			if o.name == b.name {
				return rc.Deadlock.Errorf("two units of %s each wait for a CI that the other holds", o.name)
			}
			return rc.Deadlock.Errorf("%s and %s each wait for a CI that the other holds", o.name, b.name)
		}
	}
	o.awaited = blockers[0].end()
	ctx := o.waitContext()
	o.table.latch.Unlock()
	defer o.table.latch.Lock()
	defer o.waiting(blockers[0].name)()
	select {
	case <-o.awaited:
		return ErrRetry
	case <-ctx.Done():
		return context.Cause(ctx)
	}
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

func (o *Owner) waitsFor(other *Owner, seen map[*Owner]bool) bool {
	if o == other {
		return true
	}
	if o.wants == nil || seen[o] {
		return false
	}
	seen[o] = true
	return slices.ContainsFunc(o.blockers(*o.wants), func(b *Owner) bool { return b.waitsFor(other, seen) })
}

// end returns a channel that is closed when the owner's FRU ends.
func (o *Owner) end() <-chan struct{} {
	if o.released == nil {
		o.released = make(chan struct{})
	}
	return o.released
}

// Awaited returns the channel that ends the wait being announced.
func (o *Owner) Awaited() <-chan struct{} { return o.awaited }

// Rival returns a channel that is closed when the FRU that won the last
// deadlock has ended. A victim that waits for it cannot meet that FRU again.
func (o *Owner) Rival() <-chan struct{} { return o.rival }

// ReleaseAll ends the owner's FRU.
func (o *Owner) ReleaseAll() {
	locks := o.table.locks
	for _, r := range o.held {
		l := locks[r]
		if l.readers = slices.DeleteFunc(l.readers, func(reader *Owner) bool { return reader == o }); len(l.readers) == 0 {
			delete(locks, r)
		} else {
			locks[r] = l
		}
	}
	o.held = o.held[:0]
	if o.bounded != nil {
		o.unbind()
		o.bounded = nil
	}
	if o.released != nil {
		close(o.released)
		o.released = nil
	}
}
