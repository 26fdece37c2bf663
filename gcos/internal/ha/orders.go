package ha

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

// A Rejection is why CMSC does not take an order.
type Rejection string

func (r Rejection) Error() string { return string(r) }

func reject(format string, args ...any) error { return Rejection(fmt.Sprintf(format, args...)) }

// ErrNoComplex rejects an order before CRCXGEN.
const ErrNoComplex = Rejection("NO COMPLEX HAS BEEN GENERATED: CRCXGEN DOES THAT")

// order changes what is requested, for an operator whose CMSR is started.
func (c *CMSR) order(change func(*Table) error) error {
	return c.request(func(t *Table) error {
		if !t.Members[c.own].CMSR {
			return reject("THE CMSR OF %s IS NOT STARTED: SCMSR STARTS IT", c.own)
		}
		return change(t)
	})
}

func (c *CMSR) request(change func(*Table) error) error {
	c.work.Lock()
	defer c.work.Unlock()
	return c.update(func(t *Table) error {
		if t.Name == "" {
			return ErrNoComplex
		}
		return change(t)
	})
}

// StartCMSR is SCMSR.
func (c *CMSR) StartCMSR() error {
	return c.request(func(t *Table) error {
		t.member(c.own, func(m *Member) { m.CMSR = true })
		return nil
	})
}

// TerminateCMSR is TCMSR, which terminates the member too.
func (c *CMSR) TerminateCMSR(force bool) error {
	return c.request(func(t *Table) error {
		t.member(c.own, func(m *Member) { m.CMSR, m.Started, m.Force = false, false, force })
		return nil
	})
}

// CheckMember rejects a name that is neither member's.
func (v View) CheckMember(member machine.Member) error {
	if member != v.Own && member != v.Other {
		return reject("THERE IS NO MEMBER %s: THE COMPLEX HAS %s AND %s", member, v.Own, v.Other)
	}
	return nil
}

// StartMember is SMB.
func (c *CMSR) StartMember(member machine.Member) error {
	return c.order(func(t *Table) error {
		if err := c.view.CheckMember(member); err != nil {
			return err
		} else if !t.Members[member].CMSR {
			return reject("THE CMSR OF %s IS NOT STARTED: GIVE SCMSR THERE", member)
		}
		t.member(member, func(m *Member) { m.Started, m.Force = true, false })
		return nil
	})
}

// TerminateMember is TMB.
func (c *CMSR) TerminateMember(member machine.Member, force bool) error {
	return c.order(func(t *Table) error {
		if err := c.view.CheckMember(member); err != nil {
			return err
		}
		t.member(member, func(m *Member) { m.Started, m.Force = false, force })
		return nil
	})
}

// Find is Service, with a rejection for a name that is none.
func (d Description) Find(name string) (Service, error) {
	s, declared := d.Service(name)
	if declared {
		return s, nil
	}
	var names []string
	for _, s := range d.Services {
		names = append(names, s.Name)
	}
	return s, Rejection(upper(errors.New("CRCXGEN has declared no service " + name + jcl.DidYouMean(name, names))))
}

// A Start is the parameters of SSRV.
type Start struct {
	Service string
	// Members has the one that is to be ACTIVE first. With none, the service's map stands.
	Members      []machine.Member
	Resync, Cold bool
	By           users.Identity
}

// StartService is SSRV.
func (c *CMSR) StartService(o Start) error {
	return c.order(func(t *Table) error {
		s, err := t.Find(o.Service)
		if err != nil {
			return err
		}
		on, err := c.choose(t, s, o)
		if err != nil {
			return err
		}
		was := t.Requests[s.Name].On
		if s.Type == JAS {
			return startJAS(t, s.Name, on, true)
		}
		if err := checkTDS(t, s, o); err != nil {
			return err
		}
		if s.Uses != "" {
			if err := startJAS(t, string(s.Uses), on, false); err != nil {
				return err
			}
		}
		t.request(s.Name, on)
		if r := t.Requests[s.Name]; was == "" {
			r.Cold, r.By = o.Cold, o.By
			t.Requests[s.Name] = r
		}
		return nil
	})
}

// startJAS requests a JAS for itself, or for a TDS.
func startJAS(t *Table, name string, on machine.Member, itself bool) error {
	for _, user := range t.startedUsers(name) {
		if !user.on(on) {
			return reject("%s IS USED BY %s, WHICH IS NOT DECLARED ON %s", name, user.Name, on)
		}
	}
	t.move(name, on)
	r := t.Requests[name]
	r.Ordered = itself
	t.Requests[name] = r
	return nil
}

func checkTDS(t *Table, s Service, o Start) error {
	if o.Cold && t.started(s.Name) {
		return reject("%s IS STARTED ALREADY, AND A COLD START NEEDS TSRV FIRST", s.Name)
	}
	for _, other := range t.ofType(TDS) {
		if s.Uses == "" || other.Uses == "" || !t.started(other.Name) || other.switches() == s.switches() {
			continue
		} else if s.switches() {
			return reject("%s, A NON-HA TDS, USES %s, SO THE COMPLEX CANNOT BECOME SWITCHABLE", other.Name, other.Uses)
		}
		return reject("%s IS A NON-HA TDS THAT USES %s, AND %s MAKES THE COMPLEX SWITCHABLE", s.Name, s.Uses, other.Name)
	}
	return nil
}

// choose finds the member on which a service is to be ACTIVE: the first that is up and
// started of those that are named, or else of where it is, and of its map.
func (c *CMSR) choose(t *Table, s Service, o Start) (machine.Member, error) {
	for _, member := range o.Members {
		if err := c.view.CheckMember(member); err != nil {
			return "", err
		} else if !s.on(member) {
			return "", reject("%s IS NOT DECLARED ON %s", s.Name, member)
		}
	}
	where := t.Requests[s.Name].On
	if len(t.startedUsers(string(s.Uses))) > 0 && s.Uses != "" {
		where = t.Requests[string(s.Uses)].On
	}
	available := func(member machine.Member) bool {
		m := t.Members[member]
		return s.on(member) && m.Started && m.Life == Running && (member == c.own || c.view.OtherUp && !m.Idle)
	}
	candidates := o.Members
	if candidates == nil && !o.Resync {
		candidates = append([]machine.Member{where}, s.Members...)
	} else if candidates == nil {
		candidates = s.Members
	}
	i := slices.IndexFunc(candidates, available)
	switch moves := i >= 0 && candidates[i] != where && available(where) && !o.Resync; {
	case i < 0:
		return "", reject("NO MEMBER FOR %s IS UP AND STARTED: DMB SHOWS THEM, AND SMB STARTS ONE", s.Name)
	case moves && t.started(s.Name):
		return "", reject("%s IS STARTED ON %s: RESYNC MOVES IT", s.Name, where)
	case moves:
		return "", reject("%s IS USED ON %s: RESYNC MOVES IT, WITH ITS TDS", s.Uses, where)
	}
	return candidates[i], nil
}

// TerminateService is TSRV. A JAS that has failed takes with it the TDSs that wait for it.
func (c *CMSR) TerminateService(name string, force bool) error {
	return c.order(func(t *Table) error {
		if _, err := t.Find(name); err != nil {
			return err
		}
		there := t.Members[t.Requests[name].On].Servers[name]
		failed := there.State == Empty && there.Reason != ""
		for _, user := range t.startedUsers(name) {
			if !failed {
				return reject("%s STILL USED", name)
			}
			t.request(user.Name, "")
		}
		t.Requests[name] = Request{Turn: t.Serial + 1, Force: force}
		return nil
	})
}

// A Mode is the OPTION of TKMB.
type Mode string

const (
	Weak   Mode = "WEAK"
	Strong Mode = "STRONG"
	Force  Mode = "FORCE"
)

func (c *CMSR) mayTakeOver(t *Table) error {
	switch own := t.Members[c.own]; {
	case t.Name == "":
		return ErrNoComplex
	case !own.Started:
		return reject("MEMBER %s IS NOT STARTED: SCMSR AND SMB START IT", c.own)
	case c.idle:
		return reject("THIS SYSTEM RUNS NO JOBS: GIVE IT UNDER dps7 serve OR console")
	case !own.able():
		return reject("%s IS %s", c.own, own.Life)
	}
	return nil
}

// TakeOver is TKMB.
func (c *CMSR) TakeOver(mode Mode) error {
	if mode == Strong {
		// The other member may be paused with the coupling disk, so the last view decides.
		if err := c.mayTakeOver(c.View().Table); err != nil {
			return err
		}
		if m := c.site.Machine; m.CoMemberUp() {
			_, absent := m.Find(m.Coupling().Disk)
			if err := cmp.Or(absent, c.View().Stale); err != nil && !errors.Is(err, machine.ErrReserved) {
				return reject("%s IS LEFT RUNNING, SINCE NO TAKEOVER COULD FOLLOW: %s", c.other, upper(err))
			}
			if err := m.CrashCoMember(); err != nil {
				return err
			}
		}
	} else if mode == Force && c.site.Machine.CoMemberUp() {
		return c.stillUp()
	}
	return c.order(func(t *Table) error {
		if err := c.mayTakeOver(t); err != nil {
			return err
		}
		switch {
		case mode == Weak:
			return c.takeWeakly(t)
		case c.view.OtherUp:
			return c.stillUp()
		}
		// One that is under way may be this order's own work, or have left out a JAS.
		c.ordered = c.takeover == nil || !c.takesAll(t)
		delete(t.Seen, c.own)
		return nil
	})
}

// takesAll reports whether each JAS that is started is requested on this member.
func (c *CMSR) takesAll(t *Table) bool {
	return !slices.ContainsFunc(shared(), func(name jas.Name) bool { return t.Requests[string(name)].On == c.other })
}

func (c *CMSR) stillUp() error {
	return reject("%s IS UP, OR ONLY PAUSED, AND COULD STILL WRITE: OPTION=STRONG CRASHES IT FIRST", c.other)
}

func (c *CMSR) takeWeakly(t *Table) error {
	for _, s := range t.ofType(TDS) {
		if r := t.Requests[s.Name]; r.On == c.other && s.switches() {
			if obstacle := c.obstacle(s, r); obstacle != "" {
				return reject("%s COULD NOT START ON %s: %s", s.Name, c.own, obstacle)
			}
		}
	}
	switch {
	case !c.view.OtherUp && t.Members[c.other].Life != Ended:
		return reject("%s HAS CRASHED: OPTION=FORCE RECOVERS ITS SERVICES", c.other)
	case t.handOver(c.other, c.own) == 0:
		return reject("%s HAS NO SWITCHABLE SERVICE: SSRV WITH MEMBER AND RESYNC MOVES A JAS", c.other)
	}
	return nil
}

// Await returns when each member that is up has done what it can about the table as it
// stands. It fails if one of them does nothing for too long.
func (c *CMSR) Await(ctx context.Context) (View, error) {
	timer := time.NewTimer(c.Patience)
	defer timer.Stop()
	for serial := uint64(0); ; {
		c.mu.Lock()
		v, passed := c.view, c.passed
		c.mu.Unlock()
		late := v.late()
		if late == "" || v.Stale != nil {
			return v, v.Stale
		}
		if v.Serial != serial {
			serial = v.Serial
			timer.Reset(c.Patience)
		}
		select {
		case <-passed:
		case <-timer.C:
			return v, fmt.Errorf("%s is busy or paused, and has not finished after %v: the request stands, and DSRV shows how far it is", late, c.Patience)
		case <-ctx.Done():
			return v, context.Cause(ctx)
		case <-c.site.Machine.Dark():
			return v, machine.ErrPowerOff
		}
	}
}

// late names a member that has yet to act on the table.
func (v View) late() machine.Member {
	switch life := v.Members[v.Other].Life; {
	case v.Seen[v.Own] != v.Serial && v.Members[v.Own].Life != Ended:
		return v.Own
	case v.OtherUp && (life == Running || life == Ending) && v.Seen[v.Other] != v.Serial:
		return v.Other
	}
	return ""
}
