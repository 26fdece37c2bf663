package scenario

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/gcos"
	"dps7/machine"
)

// A member is the site's single system, or one of its two.
type member struct {
	name   machine.Member // empty for a single system
	clock  *machine.VirtualClock
	system *gcos.System // nil before the first load
	leave  func()       // ends "operator attended"
	lost   bool         // the last crash has lost its unsynced writes
	level  gcos.Level
	jobs   map[string]gcos.RON // the latest of each name

	// While it is paused, stopped is closed once that has held something up.
	stopped <-chan struct{}
	unpause func()

	console  []string
	expected int // console lines that expect has passed
}

func newMember(now time.Time) *member {
	return &member{clock: machine.NewVirtualClock(now), jobs: map[string]gcos.RON{}}
}

func (m *member) down() bool { return closed(m.system.Down()) }

func (m *member) up() bool { return m.system != nil && !m.down() }

func (m *member) justCrashed() bool { return m.system != nil && m.system.Err() != nil && !m.lost }

func (m *member) paused() bool { return m.unpause != nil && !closed(m.system.Machine().Dark()) }

func (m *member) goOn() {
	if m.unpause != nil {
		m.unpause()
		m.unpause = nil
	}
}

// settle returns when the member is at rest, or its pause holds it up.
func (m *member) settle(ctx context.Context) error {
	if !m.paused() {
		return m.system.Settle(ctx)
	}
	// It may stop with its mutex held, which Settle then waits for.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	settled := make(chan error, 1)
	go func(system *gcos.System) { settled <- system.Settle(ctx) }(m.system)
	select {
	case err := <-settled:
		return err
	case <-m.stopped:
		return nil
	}
}

// settle returns when all members are at rest at once. Each can wake the other, so that
// takes a round in which neither has stirred.
func (r *run) settle(ctx context.Context) error {
	loaded := slices.DeleteFunc(slices.Clone(r.members), func(m *member) bool { return m.system == nil })
	for {
		var stirred []<-chan struct{}
		for _, m := range loaded {
			stirred = append(stirred, m.system.Changed())
			if rung := m.system.Machine().Rung(); m.up() {
				stirred = append(stirred, rung)
			}
		}
		for _, m := range loaded {
			if err := m.settle(ctx); err != nil {
				return err
			}
		}
		if len(loaded) < 2 || !slices.ContainsFunc(stirred, closed) {
			return nil
		} else if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}

func (r *run) pair(context.Context, []string) error {
	if slices.ContainsFunc(r.members, (*member).up) {
		return errors.New("the system is running; pair comes first, or after a shutdown")
	}
	second := newMember(r.clock.Now())
	if err := gcos.Couple(r.folder(), r.clock, "SIT1", "SIT2"); err != nil {
		return err
	}
	r.name, second.name = "SIT1", "SIT2"
	r.members = append(r.members, second)
	return nil
}

func (r *run) on(_ context.Context, args []string) error {
	if len(r.members) == 1 {
		return errors.New("the site has a single system; pair gives it two members")
	}
	i := slices.IndexFunc(r.members, func(m *member) bool { return strings.EqualFold(string(m.name), args[0]) })
	if i < 0 {
		return fmt.Errorf("there is no member %s: the site has %s and %s", args[0], r.members[0].name, r.members[1].name)
	}
	r.member = r.members[i]
	return nil
}

func (r *run) follow(_ context.Context, args []string) error {
	var hosts []*member
	for _, m := range r.members {
		if m.up() && !m.paused() && slices.ContainsFunc(m.system.Status().TDS, func(t gcos.TDSStatus) bool { return strings.EqualFold(t.Name, args[0]) }) {
			hosts = append(hosts, m)
		}
	}
	switch len(hosts) {
	case 0:
		return r.answered(nil, fmt.Errorf("no system runs the TDS %s", args[0]))
	case 2:
		return fmt.Errorf("both members run the TDS %s", args[0])
	}
	r.member = hosts[0]
	r.setOutput(string(r.name))
	return nil
}

func (r *run) pause(context.Context, []string) error {
	r.stopped, r.unpause = r.system.Machine().Pause()
	return nil
}

func (r *run) resume(context.Context, []string) error {
	if r.unpause == nil {
		return errors.New("the system has not been paused")
	}
	r.goOn()
	return nil
}
