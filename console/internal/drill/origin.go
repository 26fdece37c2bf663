package drill

import (
	"context"
	"fmt"
	"sync"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// The origin is the site as every run finds it. Files are compared by how they
// differ from it, and what has been read of it is kept for all runs.
type origin struct {
	host *machine.Memory // never written
	// lastRON is the highest in its queue.
	lastRON gcos.RON
	release func()

	// system is idle on a copy of host.
	system *gcos.System
	parts  memo[disk.Name, part]
	cis    memo[ciPlace, sums]
	// verified holds what Verify found in each shape that a file has taken.
	verified memo[shapedFile, struct{}]
}

// A memo works out each value once.
type memo[K comparable, V any] struct {
	mu     sync.Mutex
	values map[K]func() (V, error)
}

func (m *memo[K, V]) get(key K, work func() (V, error)) (V, error) {
	m.mu.Lock()
	if m.values == nil {
		m.values = map[K]func() (V, error){}
	}
	value := m.values[key]
	if value == nil {
		value = sync.OnceValues(work)
		m.values[key] = value
	}
	m.mu.Unlock()
	return value()
}

func openOrigin(ctx context.Context, site machine.Host, d *drill, report *Report) (*origin, error) {
	host, release, err := machine.Overlay(site, 1)
	if err != nil {
		return nil, &gcos.SiteError{Err: err}
	}
	o := &origin{host: host, release: release}
	if err = o.finishOldJobs(ctx, d, report); err == nil {
		o.system, err = bootIdle(host.Copy(0), d.clock())
	}
	if err != nil {
		release()
		return nil, err
	}
	return o, nil
}

// finishOldJobs does what dps7 run does before it reads a deck.
func (o *origin) finishOldJobs(ctx context.Context, d *drill, report *Report) error {
	s, err := gcos.Boot(o.host, d.clock(), gcos.Options{Serial: true, Replies: d.Replies, NoNative: d.NoNative})
	if err != nil {
		return err
	}
	if err := s.Settle(ctx); err != nil {
		s.Crash()
		return err
	}
	status := s.Status()
	for _, j := range status.Ended {
		report.Notes = append(report.Notes, fmt.Sprintf("%v %s was left in the site: the copy finished it first, and it is not drilled", j.RON, j.Name))
	}
	for _, j := range status.Jobs {
		o.lastRON = max(o.lastRON, j.RON)
	}
	return s.Close()
}

func (d *drill) clock() *machine.VirtualClock {
	clock := machine.NewVirtualClock(d.Start)
	clock.SkipWaits()
	return clock
}

// bootIdle loads a system for looking at the files.
func bootIdle(host machine.Host, clock machine.Clock) (*gcos.System, error) {
	return gcos.Boot(host, clock, gcos.Options{Idle: true, Replies: map[string]string{"SV05": "NO"}})
}

func (o *origin) close() {
	o.system.Crash()
	o.release()
}

// part describes a volume that a run has not written.
func (o *origin) part(volume disk.Name, detailed bool) part {
	look := func() (part, error) {
		return survey{origin: o, system: o.system, host: o.host, detailed: detailed}.volume(volume), nil
	}
	if detailed {
		p, _ := look()
		return p
	}
	p, _ := o.parts.get(volume, look)
	return p
}
