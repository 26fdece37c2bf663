package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"dps7/gcos"
	"dps7/machine"
)

var members = [2]machine.Member{"SIT1", "SIT2"}

// A pair is two members on one host, with a bank on each of BLUE and GREEN.
type pair struct {
	*simulation
	systems [2]*gcos.System // nil after a load that has failed
	banks   []*sharedBank
	fence   fence
	// cuts are those in store, and stage names what they would interrupt.
	cuts  []func()
	stage atomic.Pointer[string]
	// doomed says that a member may go down.
	doomed [2]atomic.Bool
}

// pairSite has both members ended in good order, and tapes for the journals of BLUE and GREEN.
var pairSite = sync.OnceValues(func() (*machine.Memory, error) {
	blank, err := blankSite()
	if err != nil {
		return nil, err
	}
	host, clock := blank.Copy(3), newGateClock()
	if err := gcos.Couple(host, clock, members[0], members[1]); err != nil {
		return nil, err
	}
	for i, member := range members {
		sys, err := gcos.Boot(host, clock, gcos.Options{Member: member})
		if err != nil {
			return nil, err
		}
		var text string
		for _, b := range sharedBanks() {
			text += fmt.Sprintf("BUILD_CATALOG %s %s; JASMAINT %s COMMAND='LINK CAT=%[1]s';", b.name, b.disk, b.jas)
			if i == 1 {
				text += fmt.Sprintf("VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=%.1sA1); VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=%.1[1]sB1);", b.jas) +
					fmt.Sprintf("JASMAINT %s COMMAND='MDPAR SDVC=MT/T9; MDMD ADDSMD=(%.1[1]sA1,%.1[1]sB1)';", b.jas)
			}
		}
		if err := errors.Join(sys.Command(context.Background(), text, nil), sys.Close()); err != nil {
			return nil, err
		}
	}
	return host, nil
})

// powerOff ends a seed. A breach of the fence explains whatever else has gone wrong.
func (p *pair) powerOff() {
	for _, m := range p.fence.machines() {
		m.CutPower()
	}
	breach := p.fence.breached()
	p.check(breach == "", fencing, "%s", breach)
}

// load may leave a power cut in store, for the nth write.
func (p *pair) load(member, n int) {
	p.logf("  %s is loaded, to be cut at write %d", members[member], n)
	if old := p.systems[member]; old != nil {
		<-old.Down()
	}
	p.doomed[member].Store(false)
	sys, err := gcos.Boot(p.host, p.clock, gcos.Options{
		Member: members[member],
		PoweredOn: func(m *machine.Machine) {
			if p.fence.watch(member, m); n > 0 {
				p.arm(member, m, n, nil, false)
			}
		},
		Log: func(e gcos.Event) {
			p.logf("    %s %s", members[member], e.Text)
			p.fence.hear(member, e.Text)
			if strings.HasPrefix(e.Text, "RY50") {
				p.seen.add("recovery steps")
			}
		},
		Committed: func(_ *gcos.System, c gcos.CommitPoint) {
			for _, b := range p.banks {
				b.acknowledge(c)
			}
		},
	})
	if p.systems[member] = sys; err != nil {
		p.check(p.doomed[member].Load(), systemFiles, "%s does not load: %v", members[member], err)
		p.seen.add("crash points in a restart")
		return
	}
	go p.connect(sys)
}

// connect sends the terminals of each TDS that a system runs to it.
func (p *pair) connect(sys *gcos.System) {
	for !closed(sys.Down()) {
		changed := sys.Changed()
		for _, tds := range sys.Status().TDS {
			for _, b := range p.banks {
				if b.name == tds.Name && !dark(sys.Machine()) {
					b.board.set(sys)
				}
			}
		}
		select {
		case <-changed:
		case <-sys.Down():
		}
	}
}

// arm cuts a member's power, or that of both, in place of its nth write, sync or change
// of a name. If there is a machine to outlive, it counts from the end of that.
func (p *pair) arm(member int, m *machine.Machine, n int, outlive *machine.Machine, both bool) {
	var changes atomic.Int64
	p.cuts = append(p.cuts, m.Inject(func(io machine.IO) error {
		if io.Op == machine.Read || io.Op == machine.Reserve || outlive != nil && !dark(outlive) || changes.Add(1) != int64(n) {
			return nil
		}
		p.logf("  %s is cut at %+v", members[member], io)
		p.seen.add("crash points")
		if p.fence.recovering(member) {
			p.seen.add("crash points in H_RECOV")
		} else if stage := p.stage.Load(); stage != nil {
			p.seen.add("crash points in " + *stage)
		}
		if both {
			p.seen.add("crashes of both at once")
			p.doomed[1-member].Store(true)
			p.fence.machines()[1-member].CutPower()
		}
		p.doomed[member].Store(true)
		m.CutPower()
		return nil
	}))
}

func (p *pair) disarm() {
	for _, remove := range p.cuts {
		remove()
	}
	p.cuts = nil
	p.stage.Store(nil)
}

func (p *pair) up(member int) bool {
	sys := p.systems[member]
	if sys == nil {
		return false
	}
	if dark(sys.Machine()) {
		<-sys.Down()
		p.check(p.doomed[member].Load(), progress, "%s has gone down: %v", members[member], sys.Err())
		return false
	}
	return true
}

// settle takes a round in which neither member has stirred.
func (p *pair) settle() {
	for {
		var stirred []<-chan struct{}
		loaded := slices.DeleteFunc(slices.Clone(p.systems[:]), func(s *gcos.System) bool { return s == nil })
		for _, sys := range loaded {
			stirred = append(stirred, sys.Changed())
			if !dark(sys.Machine()) {
				stirred = append(stirred, sys.Machine().Dark())
			} else {
				<-sys.Down()
			}
		}
		for _, sys := range loaded {
			p.check(sys.Settle(p.ctx) == nil, progress, "a member hangs: %+v", sys.Status())
		}
		if !slices.ContainsFunc(stirred, closed) {
			return
		}
	}
}

// order gives a command, which only a power cut may make fail.
func (p *pair) order(member int, text string) {
	p.logf("  %s: %s", members[member], text)
	err := p.systems[member].Command(p.ctx, text, nil)
	p.check(err == nil || p.doomed[0].Load() || p.doomed[1].Load(), progress, "%s on %s: %v", text, members[member], err)
}

// keeper is the member on which a service is ACTIVE, or -1.
func (p *pair) keeper(service string) int {
	for member, sys := range p.systems {
		if p.up(member) && slices.ContainsFunc(sys.Status().Complex.Services, func(s gcos.ServiceStatus) bool {
			return s.Name == service && s.Active == members[member]
		}) {
			return member
		}
	}
	return -1
}

// requireOn is for a member that is to have every TDS, unless it has been cut too.
func (p *pair) requireOn(member int, after string) {
	p.settle()
	for _, b := range p.banks {
		p.check(p.keeper(b.name) == member || !p.up(member), durability, "after %s, %s does not run on %s", after, b.name, members[member])
	}
	if p.up(member) {
		p.seen.add(after)
	}
}

// mend loads whichever is down, through more power cuts, until both are up and at rest.
func (p *pair) mend() {
	for tries := 0; ; tries++ {
		member := p.IntN(2)
		if p.up(member) {
			member = 1 - member
		}
		if p.up(member) {
			if p.settle(); p.up(0) && p.up(1) {
				if p.disarm(); p.up(0) && p.up(1) {
					return
				}
			}
			continue
		}
		alone := !p.up(1 - member)
		if alone {
			p.host = p.host.AfterPowerCut(p.Uint64())
		}
		n := 0
		if tries < 4 && p.oneIn(2) {
			n = 1 + p.IntN(pick(p.simulation, 10, 40, 120))
		}
		if p.load(member, n); alone && p.up(member) && p.oneIn(2) {
			p.force(member)
		}
	}
}

// force has one member go on without the other.
func (p *pair) force(member int) {
	p.settle()
	if !p.up(member) {
		return
	}
	started := p.systems[member].Status().Complex.Switchable
	if p.order(member, "TKMB FORCE"); started {
		p.requireOn(member, "TKMB FORCE")
	}
}
