package link

import (
	"slices"
	"strings"

	"dps7/gcos"
	"dps7/machine"
)

// MemberState says whether a member is up, and what keeps it from serving.
func MemberState(c *gcos.ComplexStatus, m gcos.MemberStatus) string {
	switch {
	case c.Name == "" || m.State != "UP":
		return m.State
	case !m.CMSR:
		return "UP, NO CMSR"
	case !m.Started:
		return "UP, NOT STARTED"
	}
	return m.State
}

// ServerState is a service's effective state on a member, with ACTIVE for both kinds. It
// is empty if the service is not declared there.
func ServerState(s gcos.ServiceStatus, member machine.Member) string {
	i := slices.IndexFunc(s.Servers, func(server gcos.ServerStatus) bool { return server.Member == member })
	if i < 0 {
		return ""
	} else if strings.HasPrefix(s.Servers[i].Effective, "ACTIV") {
		return "ACTIVE"
	}
	return s.Servers[i].Effective
}

// ComplexState says what a crash would lead to, or what is going on instead.
func ComplexState(c *gcos.ComplexStatus) string {
	switch {
	case c.Stale != "":
		return "as last seen"
	case c.Name == "":
		return "not generated"
	case c.HALock != "":
		return "HA-LOCK held by " + string(c.HALock)
	case c.Switchable:
		return "SWITCHABLE"
	}
	return "not SWITCHABLE"
}

// elsewhere finds a TDS, or with no name any, that is ACTIVE on the other member.
func elsewhere(c *gcos.ComplexStatus, name string) (service gcos.ServiceStatus, found bool) {
	if c != nil {
		for _, s := range c.Services {
			if s.Type == "TDS" && (name == "" || s.Name == name) && s.Active != "" && s.Active != c.Member {
				return s, true
			}
		}
	}
	return service, false
}
