package ha

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"dps7/gcos/internal/message"
	"dps7/jas"
)

const (
	remindAfter = time.Minute
	// mostSkew is how far apart the members' clocks may be without CM37.
	mostSkew = time.Minute
)

// A server is this member's side of a service.
type server struct {
	name string
	// failed is the turn at which it could not become ACTIVE, and why.
	failed uint64
	cause  string
	// told is the last message about its present wait.
	told string
	job  Job

	// For a TDS: the last turn at which it was wanted, and whether it has been told to stop.
	turn          uint64
	asked, forced bool

	custody
}

func (c *CMSR) server(name string) *server {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.servers[name] == nil {
		c.servers[name] = &server{name: name}
	}
	return c.servers[name]
}

// Stirs are the events after which a pass is due.
type Stirs struct{ woken, rung, reminder <-chan struct{} }

// Any reports whether one of them has happened.
func (s Stirs) Any() bool { return closed(s.woken) || closed(s.rung) || closed(s.reminder) }

// Wait returns when one has, or stop is closed.
func (s Stirs) Wait(stop <-chan struct{}) {
	select {
	case <-s.woken:
	case <-s.rung:
	case <-s.reminder:
	case <-stop:
	}
}

// Pass makes the moves that can be made now. It reports whether the member has left the
// complex, and may stop.
func (c *CMSR) Pass() (next Stirs, left bool) {
	c.work.Lock()
	defer c.work.Unlock()
	due := c.reminder != nil && c.reminder.Err() != nil
	if closed(c.rung) || due && c.view.Stale != nil {
		c.read()
	}
	c.locked(func() {
		if closed(c.woken) {
			c.woken = make(chan struct{})
		}
		next.woken = c.woken
	})
	if c.life == Ended {
		return next, true
	}
	serial, condition := c.view.Serial, c.system.Condition()
	if c.moving, c.life = false, Running; condition.Ending {
		c.life = Ending
	}
	c.couple()
	c.watch(condition)
	c.place()
	stopping := c.serve(condition, due)
	c.compareClocks()
	if condition.Ending && !condition.Busy && !c.moving && c.takeover == nil && !c.holding() {
		c.life = Ended
	}
	c.publish(serial)
	next.rung, next.reminder = c.rung, c.remind(stopping || c.view.Stale != nil, due)
	c.locked(func() {
		close(c.passed)
		c.passed = make(chan struct{})
	})
	return next, c.life == Ended
}

// serve moves each server: a TDS stops before its JAS, and starts after it. It reports
// whether a JAS waits for steps to leave it.
func (c *CMSR) serve(condition Condition, remind bool) (stopping bool) {
	services := c.view.Description
	for _, s := range services.ofType(TDS) {
		c.followTDS(s)
	}
	for _, name := range shared() {
		s, _ := services.Service(string(name))
		s.Name = string(name)
		stopping = c.serveJAS(s, condition, remind) || stopping
	}
	for _, s := range services.ofType(TDS) {
		c.startTDS(s, condition)
	}
	return stopping
}

// wanted reports whether a service is to be ACTIVE on this member.
func (c *CMSR) wanted(s Service) bool {
	return c.view.Requested(s, c.own).Active() && c.life != Ending
}

// forced reports whether a service that is not wanted is to stop at once.
func (c *CMSR) forced(s Service) bool {
	return c.view.Requests[s.Name].Force || c.view.Members[c.own].Force
}

// set changes the state of one of this member's servers, and says so.
func (c *CMSR) set(name string, state State, reason string) {
	was, now := c.view.Server(name, c.own), Server{state, reason}
	if was == now {
		return
	}
	own := cloned(c.view.own)
	if own[name] = now; now == (Server{State: Empty}) {
		delete(own, name)
	}
	c.locked(func() { c.view.own = own })
	if was.State != state || reason != "" && state != Stopping {
		c.system.Say(now.Line(name, c.own))
	}
}

// rest is the state of a server that is not wanted, and holds nothing.
func (c *CMSR) rest(s Service, v *server) {
	v.told = ""
	r, k := c.view.Requests[s.Name], c.view.Custody[jas.Name(s.Name)]
	switch on, obstacle := r.On, c.obstacle(s, r); {
	case on == "" && k.Keeper == c.other && !c.view.OtherUp && c.life != Ending:
		c.set(s.Name, Empty, fmt.Sprintf("%s HAS NOT GIVEN IT UP: LOAD IT, OR GIVE SSRV %s AND TKMB FORCE", c.other, s.Name))
	case on == "" && k.Keeper == c.other && k.Stranded != "" && c.life != Ending:
		c.set(s.Name, Empty, fmt.Sprintf("%s CANNOT GIVE IT UP: %s", c.other, k.Stranded))
	case c.view.Requested(s, c.own) == Empty || on == c.own:
		c.set(s.Name, Empty, "")
	case !c.view.OtherUp && c.life != Ending && c.placed:
		c.set(s.Name, Backup, string(on)+" IS DOWN: LOAD IT, OR GIVE TKMB FORCE")
	case obstacle != "":
		c.set(s.Name, Backup, "IT COULD NOT START HERE: "+obstacle)
	default:
		c.set(s.Name, Backup, "")
	}
}

// tell says a message once in a wait.
func (c *CMSR) tell(v *server, line message.Line) {
	if v.told != line.Text {
		v.told = line.Text
		c.system.Say(line)
	}
}

// fail leaves a server EMPTY until its service is next requested.
func (c *CMSR) fail(v *server, cause string) {
	v.failed, v.cause = c.view.Requests[v.name].Turn, cause
	c.set(v.name, Empty, cause)
}

func (c *CMSR) hasFailed(v *server) bool {
	return v.failed != 0 && v.failed == c.view.Requests[v.name].Turn
}

// follow notes how far a job is, which has not ended.
func (c *CMSR) follow(name string, state State, p Progress) {
	if p.Waiting == "" {
		c.moving = true
		c.set(name, state, "")
	} else {
		c.set(name, state, p.RON+" WAITS FOR "+p.Waiting)
	}
}

// holding reports whether this member still has a JAS or a TDS.
func (c *CMSR) holding() bool {
	for _, v := range c.servers {
		if v.job != nil || v.taken {
			return true
		}
	}
	return false
}

// place gives a member that has just been loaded what it may take from one that has ended
// in good order, and gives away what one that is ending can hand over.
func (c *CMSR) place() {
	v := c.view
	if v.Stale != nil {
		return
	}
	first := !c.placed
	c.placed = true
	c.amend(func(t *Table) {
		own, other := t.Members[c.own], t.Members[c.other]
		switch {
		case c.life == Ending || !own.Started:
			if c.view.OtherUp && other.able() {
				t.handOver(c.own, c.other)
			}
		case first && !c.view.OtherUp && other.Life == Ended:
			for _, s := range t.ofType(JAS) {
				if t.Requests[s.Name].On == c.other && t.Custody[jas.Name(s.Name)].Keeper != c.other && c.leads(t.startedUsers(s.Name)) {
					t.move(s.Name, c.own)
				}
			}
		}
	})
}

// leads reports whether there is no TDS, or this member is first in the map of one and all can follow.
func (c *CMSR) leads(users []Service) bool {
	leads := len(users) == 0
	for _, s := range users {
		if !s.on(c.own) {
			return false
		}
		leads = leads || s.Members[0] == c.own
	}
	return leads
}

// amend is update for a change that is tried on the view first, and costs no I/O if it makes none.
func (c *CMSR) amend(change func(*Table)) {
	if c.view.Stale == nil && c.alters(change) {
		_ = c.update(func(t *Table) error { // the view says if it has failed
			change(t)
			return nil
		})
	}
}

func (c *CMSR) alters(change func(*Table)) bool {
	t := c.view.clone()
	change(t)
	return t.Name != "" && !t.equals(c.view.Table)
}

// report puts in a table what this member has to say of itself.
func (c *CMSR) report(t *Table) {
	for _, change := range c.owed {
		change(t)
	}
	t.member(c.own, func(m *Member) {
		m.Life, m.Idle, m.Servers = c.life, c.idle, maps.Clone(c.view.own)
		m.SystemDisk, m.TimeShift = c.site.System.Name, c.site.Machine.TimeShift()
		if c.life == Ended {
			m.Servers = nil
		}
	})
	for _, name := range shared() {
		if v := c.servers[string(name)]; v.taken {
			t.custody(name, func(k *Custody) {
				if k.Keeper, k.Lent, k.Stranded = c.own, v.loans > 0, ""; v.active {
					k.Switchable = v.switchable
				}
			})
		}
	}
	if t.Lock == c.own && c.takeover == nil {
		c.giveBack(t)
	}
}

// publish ends a pass that began with a table of that serial.
func (c *CMSR) publish(serial uint64) {
	switch v := c.view; {
	case v.Name == "":
	case c.life == Ended:
		c.read() // it is the last chance, even if the disk was out of reach
	case v.Stale != nil, v.Serial != serial: // then it has been woken
	case c.alters(c.report):
		c.read() // what it writes may let it make another move
	case !c.moving && v.Seen[c.own] != serial:
		_ = c.updateSeen(func(*Table) error { return nil }, serial) // the view says if it has failed
	}
}

// compareClocks gives CM37 when two CMSRs that are in touch come to differ.
func (c *CMSR) compareClocks() {
	own, other := c.view.Members[c.own], c.view.Members[c.other]
	skew := (other.TimeShift - c.site.Machine.TimeShift()).Abs()
	skewed := own.CMSR && other.CMSR && c.view.OtherUp && other.Life == Running && skew > mostSkew
	if skewed && !c.skewed {
		c.system.Say(message.ClocksDiffer.With())
	}
	c.skewed = skewed
}

var errReminder = errors.New("a reminder is due")

// remind keeps a timer for as long as there is something to repeat, and no longer.
func (c *CMSR) remind(needed, due bool) <-chan struct{} {
	if c.reminder != nil && (due || !needed || c.life == Ended) {
		c.stopReminder()
		c.reminder = nil
	}
	if needed && c.reminder == nil && c.life != Ended {
		c.reminder, c.stopReminder = c.site.Machine.Deadline(context.Background(), remindAfter, errReminder)
	}
	if c.reminder == nil {
		return nil
	}
	return c.reminder.Done()
}

// Stop follows the last pass.
func (c *CMSR) Stop() {
	c.work.Lock()
	defer c.work.Unlock()
	c.remind(false, false)
}
