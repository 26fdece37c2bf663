package link

import (
	"cmp"
	"sync"

	"dps7/gcos"
)

// IsDown reports whether the system has shut down or crashed.
func IsDown(system System) bool {
	select {
	case <-system.Down():
		return true
	default:
		return false
	}
}

// DownError says why a system that is down can do no more. It matches gcos.ErrDown.
func DownError(system System) error { return cmp.Or(system.Err(), gcos.ErrDown) }

// LastEvent is the number of the console log's latest line.
func LastEvent(system System) uint64 {
	if events := system.Events(0); len(events) > 0 {
		return events[len(events)-1].Number
	}
	return 0
}

// A Follower passes on the console log as it grows.
type Follower struct {
	system     System
	show       func(gcos.Event)
	stop, done chan struct{}

	mu   sync.Mutex
	last uint64
}

// Follow gives show each line after the one with that number, one at a time.
func Follow(system System, after uint64, show func(gcos.Event)) *Follower {
	f := &Follower{system: system, show: show, last: after, stop: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(f.done)
		for {
			changed := system.Changed()
			f.CatchUp()
			select {
			case <-changed:
			case <-f.stop:
				return
			}
		}
	}()
	return f
}

// CatchUp returns when all that the system has said so far has been shown.
func (f *Follower) CatchUp() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, e := range f.system.Events(f.last) {
		f.last = e.Number
		f.show(e)
	}
}

// Stop catches up for the last time.
func (f *Follower) Stop() {
	close(f.stop)
	<-f.done
	f.CatchUp()
}
