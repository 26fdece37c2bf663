package gcos

import (
	"slices"

	"dps7/gcos/internal/ha"
	"dps7/machine"
)

// ComplexStatus is one member's look at two coupled systems.
type ComplexStatus struct {
	// Name is empty until CRCXGEN has generated the complex.
	Name string `json:"name,omitempty"`
	// Member is the one that looks.
	Member machine.Member `json:"member"`
	// Members has both, the site's first member first.
	Members []MemberStatus `json:"members"`
	// Services are in the order of their declaration.
	Services []ServiceStatus `json:"services,omitempty"`
	// Switchable says that a TDS of HA type is started, so that a crash leads to a takeover.
	Switchable bool `json:"switchable,omitempty"`
	// HALock is the member that has or retains HA-LOCK for a takeover, if either does.
	HALock machine.Member `json:"ha_lock,omitempty"`
	// Stale says why SYS.COMPLEX cannot be read, when the rest is as it was last seen.
	Stale string `json:"stale,omitempty"`
}

// MemberStatus is a look at one member of a complex.
type MemberStatus struct {
	Name machine.Member `json:"name"`
	// State is UP, which a paused member is too; ENDING; DOWN, after a shutdown or before
	// its first load; or CRASHED.
	State string `json:"state"`
	// CMSR and Started are what SCMSR and SMB have asked for.
	CMSR    bool `json:"cmsr"`
	Started bool `json:"started"`
}

// ServiceStatus is a look at one service of a complex.
type ServiceStatus struct {
	Name string `json:"name"`
	// Type is JAS or TDS.
	Type string `json:"type"`
	// Uses is the JAS of a TDS, unless that is SYS.
	Uses string `json:"uses,omitempty"`
	// Active is the member on which it is ACTIVE now, if there is one.
	Active machine.Member `json:"active,omitempty"`
	// Servers has one for each member that it is declared on, in the order of Members.
	Servers []ServerStatus `json:"servers"`
}

// ServerStatus is how a service stands on one member.
type ServerStatus struct {
	Member machine.Member `json:"member"`
	// Requested is EMPTY, BACKUP, ACTIV_SWITCHABLE or ACTIV_UNSWITCHABLE. Effective may also
	// be STARTING, RECOVERING or STOPPING, or DOWN with its member.
	Requested string `json:"requested"`
	Effective string `json:"effective"`
	// Reason says why the two differ, if it is known.
	Reason string `json:"reason,omitempty"`
}

func (m *membership) status() *ComplexStatus {
	if m == nil {
		return nil
	}
	return complexStatus(m.View(), m.sys.Machine().Coupling().Members)
}

func complexStatus(v ha.View, members []machine.Member) *ComplexStatus {
	status := &ComplexStatus{Name: v.Name, Member: v.Own, Switchable: v.Switchable(), HALock: v.Lock}
	if v.Stale != nil {
		status.Stale = printable(v.Stale.Error())
	}
	for _, name := range members {
		m, up := v.Members[name], name == v.Own || v.OtherUp
		state := "UP"
		switch {
		case up && m.Life == ha.Ending:
			state = "ENDING"
		case !up && m.Life == ha.Ended:
			state = "DOWN"
		case !up:
			state = "CRASHED"
		}
		status.Members = append(status.Members, MemberStatus{name, state, m.CMSR, m.Started})
	}
	for _, s := range v.Services {
		service := ServiceStatus{Name: s.Name, Type: string(s.Type), Uses: string(s.Uses)}
		for _, member := range members {
			if !slices.Contains(s.Members, member) {
				continue
			}
			server := v.Server(s.Name, member)
			if server.State.Active() {
				service.Active = member
			}
			service.Servers = append(service.Servers, ServerStatus{member, string(v.Requested(s, member)), string(server.State), printable(server.Reason)})
		}
		status.Services = append(status.Services, service)
	}
	return status
}
