package gac

import (
	"context"
	"slices"
)

// A wait is an owner's place in the queue of a lock.
type wait struct {
	wants *lock // nil if it is in none
	mode  Mode
	// asleep says that only closing alarm will have it look again. It has announced
	// that it waits for the owner called told.
	asleep bool
	alarm  chan struct{}
	told   string
}

// maxPassed is how many newcomers may take a free lock ahead of the first in its queue.
// With none, every unit would have to sleep for a busy CI, once any had.
const maxPassed = 8

// admits reports whether a request that no holder stands in the way of may go ahead.
func (l *lock) admits(o *Owner, mode Mode) bool {
	if len(l.queue) == 0 || mode == Glance || l.privileged(o) {
		return true
	}
	l.passed++
	return l.passed <= maxPassed
}

// privileged is an owner that has waited its turn, or that the queue waits for.
func (l *lock) privileged(o *Owner) bool { return o.hasTurn && o.turn == l.resource || l.heldBy(o) }

func (l *lock) join(o *Owner, mode Mode) {
	o.wait = wait{wants: l, mode: mode}
	at := len(l.queue)
	if l.heldBy(o) {
		at = 0
	} else if l.privileged(o) {
		// It goes behind those that hold the lock, for whom it may have to wait.
		for at = 0; at < len(l.queue) && l.heldBy(l.queue[at]); {
			at++
		}
	}
	l.queue = slices.Insert(l.queue, at, o)
}

// leave wakes the next too, since the operation that starts again may not want the lock.
func (l *lock) leave(o *Owner) {
	at := slices.Index(l.queue, o)
	if at == 0 {
		l.passed = 0
	}
	l.queue, o.wait = slices.Delete(l.queue, at, at+1), wait{}
	o.table.review(l)
}

// blocker returns an owner that one in the queue has to wait for: a holder, or else
// the one before it.
func (l *lock) blocker(o *Owner) *Owner { return l.blockerAt(slices.Index(l.queue, o)) }

func (l *lock) blockerAt(at int) *Owner {
	o := l.queue[at]
	if holder := l.holder(o, o.mode); holder != nil || at == 0 {
		return holder
	}
	return l.queue[at-1]
}

// wakeNext wakes the first in the queue if it can go on, or one that has announced a
// wait for another job than it now waits for. One that is awake passes that on itself.
func (l *lock) wakeNext() {
	for at, o := range l.queue {
		if !o.asleep {
			return
		}
		if b := l.blockerAt(at); b == nil || b.name != o.told {
			o.asleep = false
			close(o.alarm)
			return
		}
	}
}

// sleep lets go of the latch until the owner is woken.
func (o *Owner) sleep(ctx context.Context, holder string) error {
	alarm := make(chan struct{})
	o.asleep, o.alarm, o.told = true, alarm, holder
	o.wants.wakeNext()
	o.table.latch.Unlock()
	defer o.table.latch.Lock()
	defer o.waiting(holder)()
	select {
	case <-alarm:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// circle returns an owner that this one waits for, and that in the end waits for it.
func (o *Owner) circle() *Owner {
	o.table.search++
	return o.through(o)
}

func (o *Owner) through(target *Owner) *Owner {
	l := o.wants
	if l == nil || o.seen == o.table.search {
		return nil
	}
	o.seen = o.table.search
	leads := func(b *Owner) bool { return b != nil && b != o && (b == target || b.through(target) != nil) }
	if leads(l.writer) {
		return l.writer
	}
	if o.mode == Exclusive {
		if i := slices.IndexFunc(l.readers, leads); i >= 0 {
			return l.readers[i]
		}
	}
	// Behind a writer, those before it wait for nobody else.
	if l.writer == nil {
		if at := slices.Index(l.queue, o); at > 0 && leads(l.queue[at-1]) {
			return l.queue[at-1]
		}
	}
	return nil
}
