package ha

import (
	"errors"
	"time"

	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
)

// A takeover is under way from the taking of HA-LOCK until its last Recovery Step has ended.
type takeover struct {
	unlock func()
	steps  map[string]Job // by JAS
	// until is the failed member's time when it was found down.
	until time.Time
}

func (t *takeover) recovers(name string) bool { return t != nil && t.steps[name] != nil }

// watch looks after the other member's end. A crash leads to a takeover only if this member
// has seen the other up: after both have crashed, the operator says which is to go on.
func (c *CMSR) watch(condition Condition) {
	v := c.view
	if v.OtherUp {
		c.ordered = false
		for _, name := range shared() {
			s := c.servers[string(name)]
			s.unrecoverable, s.warned = false, 0
		}
	}
	if c.takeover == nil && !v.OtherUp && (c.witness || c.ordered) && v.Stale == nil && (condition.Ready || c.idle) {
		c.beginTakeover()
	}
	if c.takeover != nil {
		c.followTakeover()
	}
}

func (c *CMSR) beginTakeover() {
	m, ordered := c.site.Machine, c.ordered
	if v := c.view; v.Name == "" || !ordered && v.Members[c.other].Life == Ended {
		c.witness, c.ordered = false, false
		return
	}
	unlock, err := m.Lock(lockOf(c.other))
	if errors.Is(err, machine.ErrReserved) {
		c.read() // its restart has come first
		return
	} else if err != nil {
		c.witness, c.ordered = false, false
		c.system.Say(message.Text("%s CANNOT BE TAKEN OVER UNTIL TKMB FORCE, SINCE HA-LOCK CANNOT BE HAD: %v", c.other, err))
		return
	}
	var crashed bool
	var moved, kept []jas.Name
	err = c.update(func(t *Table) error {
		if c.view.OtherUp {
			return errOvertaken
		}
		if life := t.Members[c.other].Life; life != Ended && life != Crashed {
			t.member(c.other, func(m *Member) { m.Life, m.Servers = Crashed, nil })
			crashed = true
		}
		if moved, kept = c.claim(t, ordered); kept != nil {
			t.Lock = c.own
		}
		return nil
	})
	if err != nil {
		unlock()
		return
	}
	c.witness, c.ordered = false, false
	if crashed {
		c.system.Say(message.MemberCrashed.With(c.other))
	}
	if moved == nil {
		unlock()
		return
	}
	c.system.Say(message.TakeoverStarted.With(c.other, c.own))
	failed := c.view.Members[c.other]
	c.takeover = &takeover{unlock: unlock, steps: map[string]Job{}, until: m.Clock().Now().Add(failed.TimeShift)}
	for _, name := range kept {
		// A disk that is only reserved is the Recovery Step's to ask for.
		if err := c.reach(name); err != nil && !errors.Is(err, machine.ErrReserved) {
			c.unreachable(c.servers[string(name)], err)
		} else {
			c.takeover.steps[string(name)] = c.system.StartRecovery(name, failed.SystemDisk)
		}
	}
}

// claim requests on this member each JAS that it is to take over. Those that the other
// member has kept need recovery.
func (c *CMSR) claim(t *Table, ordered bool) (moved, kept []jas.Name) {
	own, other := t.Members[c.own], t.Members[c.other]
	if !own.able() || !ordered && (other.Life != Crashed || !t.Switchable()) {
		return nil, nil
	}
	for _, s := range t.ofType(JAS) {
		name := jas.Name(s.Name)
		k, v := t.Custody[name], c.servers[s.Name]
		switch on := t.Requests[s.Name].On; {
		case on == "", v.taken && on == c.own:
		case !ordered && k.Keeper == c.other && !k.Switchable:
		case on == c.other, k.Keeper == c.other, ordered:
			t.move(s.Name, c.own)
			if moved = append(moved, name); k.Keeper == c.other {
				kept = append(kept, name)
			}
		}
	}
	return moved, kept
}

func (c *CMSR) followTakeover() {
	t := c.takeover
	for _, name := range shared() {
		step, v := t.steps[string(name)], c.servers[string(name)]
		if step == nil {
			continue
		}
		p := step.Progress()
		if !p.Ended {
			c.follow(v.name, Recovering, p)
			continue
		}
		delete(t.steps, v.name)
		if v.unrecoverable = p.Err != nil; p.Err != nil {
			c.owe(func(t *Table) { c.moveBack(t, name) })
		} else if err := c.free(name, p.Receipt, c.other, t.until); err != nil {
			c.fail(v, stateFile(name)+": "+upper(err))
		}
	}
	if len(t.steps) == 0 {
		c.takeover = nil
	}
	if c.owed != nil || c.takeover == nil && c.view.Lock == c.own {
		c.read()
	}
	if c.takeover == nil {
		t.unlock()
	}
}

// giveBack ends this member's hold on HA-LOCK, after a takeover or a crash in one.
func (c *CMSR) giveBack(t *Table) {
	for _, name := range shared() {
		if v := c.servers[string(name)]; v.failed == 0 || v.failed != t.Requests[v.name].Turn {
			c.moveBack(t, name)
		}
	}
	t.Lock = ""
}

// moveBack leaves a JAS that has not been recovered to the other member's restart.
func (c *CMSR) moveBack(t *Table, name jas.Name) {
	if t.Custody[name].Keeper == c.other && t.Requests[string(name)].On == c.own {
		t.move(string(name), c.other)
	}
}
