package ha

import (
	"fmt"
	"slices"

	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine"
)

// Type is that of a service.
type Type string

const (
	JAS Type = "JAS"
	TDS Type = "TDS"
)

// A Description is what CRCXGEN has been told.
type Description struct {
	Name     string    `json:"name"`
	Services []Service `json:"services,omitempty"`
}

// A Service is one CXSRV, with its CXSRVMAP.
type Service struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	// Members has the one that is to be ACTIVE first.
	Members []machine.Member `json:"members"`
	// For a TDS: its JAS, unless that is SYS, and the member of a library that has its job.
	Uses    jas.Name `json:"uses,omitempty"`
	Library string   `json:"library,omitempty"`
	JCL     string   `json:"jcl,omitempty"`
}

// Job is the text that starts a TDS.
func (s Service) Job() step.File { return step.File{IFN: "LIBRARY", Name: s.Library, Member: s.JCL} }

// switches reports whether it is declared on both members.
func (s Service) switches() bool { return len(s.Members) == 2 }

func (s Service) on(member machine.Member) bool { return slices.Contains(s.Members, member) }

// Service finds one by its name.
func (d Description) Service(name string) (Service, bool) {
	i := slices.IndexFunc(d.Services, func(s Service) bool { return s.Name == name })
	if i < 0 {
		return Service{}, false
	}
	return d.Services[i], true
}

func (d Description) ofType(t Type) []Service {
	return slices.DeleteFunc(slices.Clone(d.Services), func(s Service) bool { return s.Type != t })
}

// Users are the TDSs that are declared to use a service.
func (d Description) Users(name string) []Service {
	return slices.DeleteFunc(slices.Clone(d.Services), func(s Service) bool { return string(s.Uses) != name })
}

// shared lists the JAS that can be of HA type.
func shared() []jas.Name { return []jas.Name{jas.Blue, jas.Green} }

// fault says what is wrong with a service among the others, and in which parameter.
func (d Description) fault(s Service, members []machine.Member) (param string, err error) {
	used, declared := d.Service(string(s.Uses))
	stranger := slices.IndexFunc(s.Members, func(m machine.Member) bool { return !slices.Contains(members, m) })
	switch {
	case s.Type != JAS && s.Type != TDS:
		return "TYPE", fmt.Errorf("%s is neither a JAS nor a TDS", s.Name)
	case s.Type == JAS && !slices.Contains(shared(), jas.Name(s.Name)):
		return "NAME", fmt.Errorf("a JAS of a complex is BLUE or GREEN, not %s", s.Name)
	case s.Type == TDS && slices.Contains(jas.Names(), jas.Name(s.Name)):
		return "NAME", fmt.Errorf("%s is the name of a JAS", s.Name)
	case s.Uses != "" && (!declared || used.Type != JAS):
		return "USED_SERVICE", fmt.Errorf("%s uses %s, and no CXSRV declares that JAS", s.Name, s.Uses)
	case len(s.Members) == 0:
		return "NAME", fmt.Errorf("%s has no CXSRVMAP", s.Name)
	case stranger >= 0:
		return "MEMBER", fmt.Errorf("the site has no member %s: it has %s and %s", s.Members[stranger], members[0], members[1])
	case len(s.Members) > 2 || s.switches() && s.Members[0] == s.Members[1]:
		return "MEMBER", fmt.Errorf("%s is named twice", s.Members[0])
	case s.Type == JAS && !s.switches():
		return "MEMBER", fmt.Errorf("a JAS is declared on both members, %s and %s", members[0], members[1])
	case s.Type == TDS && s.switches() && s.Uses == "":
		return "MEMBER", fmt.Errorf("%s is on both members, so it needs USED_SERVICE=BLUE or GREEN: SYS JAS cannot be taken over", s.Name)
	}
	return "", nil
}
