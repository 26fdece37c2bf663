package ha

import (
	"fmt"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
	"dps7/jas"
)

// followTDS looks after a TDS that has a job.
func (c *CMSR) followTDS(s Service) {
	v := c.server(s.Name)
	if v.job == nil {
		return
	}
	p, wanted := v.job.Progress(), c.wanted(s)
	if wanted {
		v.turn = c.view.Requests[s.Name].Turn
	}
	switch {
	case p.Ended:
		v.job = nil
		// A shutdown may have begun since this pass did.
		if wanted && !v.asked && !c.system.Condition().Ending {
			c.withdraw(v, p)
		}
	case !wanted || v.asked:
		if force := c.forced(s) && !wanted; !v.asked || force && !v.forced {
			v.asked, v.forced = true, force
			v.job.Stop(force)
		}
		c.set(s.Name, Stopping, "")
		c.moving = true
	case p.Serving:
		c.amend(func(t *Table) {
			r := t.Requests[s.Name]
			r.As = p.As
			t.Requests[s.Name] = r
		})
		c.set(s.Name, c.view.Requested(s, c.own), "")
	default:
		c.follow(s.Name, Starting, p)
	}
}

// withdraw stops the service of a TDS that has ended by itself.
func (c *CMSR) withdraw(v *server, p Progress) {
	cause := p.RON + " HAS COMPLETED"
	if p.Err != nil {
		cause = upper(p.Err)
	}
	c.system.Say(message.ServiceEnded.With(v.name, c.own, cause))
	c.fail(v, cause)
	turn := v.turn
	c.owe(func(t *Table) {
		if t.Requests[v.name].Turn == turn {
			t.Requests[v.name] = Request{Turn: turn}
		}
	})
}

// startTDS looks after a TDS that has no job.
func (c *CMSR) startTDS(s Service, condition Condition) {
	v, r := c.server(s.Name), c.view.Requests[s.Name]
	switch {
	case v.job != nil:
	case c.hasFailed(v):
		c.set(s.Name, Empty, v.cause)
	case !c.wanted(s):
		c.rest(s, v)
	case c.idle:
		c.set(s.Name, Backup, "THIS SYSTEM RUNS NO JOBS")
	case !condition.Ready || !c.hasJAS(s):
	default:
		// The cold start is spent before it is made, or a takeover could make a second.
		if r.Cold && c.update(func(t *Table) error {
			if t.Requests[s.Name] != r {
				return errOvertaken
			}
			warm := r
			warm.Cold = false
			t.Requests[s.Name] = warm
			return nil
		}) != nil {
			return
		}
		v.turn, v.asked, v.forced, c.moving = r.Turn, false, false, true
		c.set(s.Name, Starting, "")
		v.job = c.system.StartTDS(s, r.Cold, r.By)
	}
}

// obstacle says why a TDS could not start on this member, as far as its own system disk
// tells. Each member has its own users and links, and a takeover is too late to find out.
func (c *CMSR) obstacle(s Service, r Request) string {
	if s.Uses != "" && c.site.Catalog.Link(s.Name+".") != s.Uses {
		return fmt.Sprintf("%s IS NOT ATTACHED AND LINKED TO %s: TSRV %s FREES ITS DISK FOR THAT", catalog.PrivateName(s.Name), s.Uses, s.Name)
	}
	if r.As.User != "" {
		if _, err := c.site.Users.Admit(users.Claim{Identity: r.As, Vouched: true}); err != nil {
			return upper(err)
		}
	}
	return ""
}

// hasJAS reports whether the JAS of a TDS is as that needs it, and otherwise shows why not.
func (c *CMSR) hasJAS(s Service) bool {
	if s.Uses == "" {
		return true
	}
	v, used := c.servers[string(s.Uses)], c.view.Server(string(s.Uses), c.own)
	switch {
	case used.State == Switchable:
		// A crash leads to a takeover only once the table says so.
		return c.view.Custody[jas.Name(v.name)].Switchable
	case used.State == Unswitchable && !s.switches():
		return true
	case used.Reason == "":
		c.set(s.Name, Backup, "")
	default:
		c.set(s.Name, Backup, string(s.Uses)+" IS "+string(used.State))
	}
	return false
}
