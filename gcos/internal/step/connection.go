package step

import (
	"fmt"
	"slices"
	"sync"

	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine/rc"
)

// A step connects to an HA-type JAS when it first opens one of its files, and stays
// so until it ends, since its files stay open until then.
type connection struct {
	ha   jas.Name
	link JASLink
	// local is a journalized file of the step that no HA-type JAS protects.
	local string
	// tds is the one JAS of a TDS, and switches says that the TDS is of HA type.
	tds      jas.Name
	switches bool
}

// A Connected is a job or a command that is connected to an HA-type JAS.
type Connected struct {
	Who string
	JAS jas.Name
}

type connections struct {
	mu  sync.Mutex
	all []*Connected
}

// Connected lists them, in the order in which they connected.
func (s *Site) Connected() (all []Connected) {
	s.connections.mu.Lock()
	defer s.connections.mu.Unlock()
	for _, c := range s.connections.all {
		all = append(all, *c)
	}
	return all
}

type listedLink struct {
	JASLink
	unlist func()
}

func (l listedLink) Close() {
	l.unlist()
	l.JASLink.Close()
}

func (s *Step) link(name jas.Name) (JASLink, error) {
	if !s.HAState(name).Active {
		return nil, s.inactive(name)
	}
	link, err := s.Complex.Connect(name, s.Job)
	if err != nil {
		return nil, err
	}
	list, c := &s.connections, &Connected{s.Job.String(), name}
	list.mu.Lock()
	defer list.mu.Unlock()
	list.all = append(list.all, c)
	return listedLink{link, func() {
		list.mu.Lock()
		defer list.mu.Unlock()
		list.all = slices.DeleteFunc(list.all, func(other *Connected) bool { return other == c })
	}}, nil
}

// Visit connects the step to a JAS, if that is of HA type, to work on the JAS itself.
func (s *Step) Visit(name jas.Name) (leave func(), err error) {
	if !s.HAState(name).HA || s.connection.ha == name {
		return func() {}, nil
	}
	link, err := s.link(name)
	if err != nil {
		return nil, err
	}
	return link.Close, nil
}

// Borrow is Visit, but also takes a JAS that is EMPTY, to repair or delete it.
func (s *Step) Borrow(name jas.Name) (giveBack func(), err error) {
	switch state := s.HAState(name); {
	case !state.HA || state.Active:
		return s.Visit(name)
	case state.Other != "":
		return nil, s.inactive(name)
	}
	return s.Complex.Lend(name)
}

func (s *Step) useHA(file string, name jas.Name) error {
	c := &s.connection
	switch {
	case c.tds != "" && c.tds != name:
		return s.notTheTDSs(file, name)
	case c.ha == name:
		return nil
	case c.ha != "":
		return s.reject(message.OnOtherHAJAS.With(file, name, c.ha), rc.ShlvViol.Errorf("%s is protected by %s JAS, and the step is connected to %s JAS", file, name, c.ha))
	}
	link, err := s.link(name)
	if err != nil {
		return s.reject(message.JASNotStarted.With(file, name), fmt.Errorf("%s: %w", file, err))
	}
	if c.local != "" && link.Anchor() != nil {
		link.Close()
		return s.reject(message.OnSysJAS.With(file, name), rc.ShlvViol.Errorf("%s is protected by %s JAS, which is SWITCHABLE, and the step's journalized file %s is not", file, name, c.local))
	}
	c.ha, c.link = name, link
	return nil
}

// useLocal takes a file whose JAS stays with its member.
func (s *Step) useLocal(p Place, name jas.Name) error {
	c := &s.connection
	switch journalized := p.Protection().Undoes() || p.Entry.Journal.Undoes(); {
	case c.switches, journalized && c.tds != "" && c.tds == c.ha:
		return s.notTheTDSs(p.Name, name)
	case !journalized:
		return nil
	case c.link != nil && c.link.Anchor() != nil:
		return s.reject(message.OnSwitchable.With(p.Name, name, c.ha), rc.ShlvViol.Errorf("%s is protected by %s JAS, and the step is connected to %s JAS, which is SWITCHABLE", p.Name, name, c.ha))
	}
	c.local = p.Name
	return nil
}

func (s *Step) notTheTDSs(file string, name jas.Name) error {
	return s.reject(message.OtherJAS.With(file, name), rc.ShlvViol.Errorf("%s is protected by %s JAS, and the TDS is connected to %s JAS", file, name, s.connection.tds))
}

// ConnectTDS comes before a TDS opens any file. Swap is one of its own, and watched says
// that it was generated WATCHED BY CMSC.
func (s *Step) ConnectTDS(tds, swap string, watched bool) error {
	var d TDSDeclaration
	var declared bool
	if s.Complex != nil {
		d, declared = s.Complex.TDS(tds)
	}
	c, name := &s.connection, s.Catalog.Link(swap)
	c.tds = name
	switch {
	case !declared && s.HAState(name).HA:
		c.tds = jas.Sys
		return fmt.Errorf("%w: only a TDS that is WATCHED BY CMSC, and that CRCXGEN declares, can use an HA-type JAS", s.notTheTDSs(swap, name))
	case !declared && watched:
		s.Report("WATCHED BY CMSC HAS NO EFFECT UNTIL CRCXGEN DECLARES %s", tds)
		return nil
	case !declared:
		return nil
	case !watched:
		return rc.Conflict.Errorf("CRCXGEN declares %s, which was not generated WATCHED BY CMSC: add that statement, and run TP7GEN again", tds)
	case s.Complex.ServiceOf(s.Job) != tds:
		return rc.FuncNav.Errorf("%s is WATCHED BY CMSC, which alone can start it: give SSRV %[1]s", tds)
	}
	if err := s.CheckLinkAgreed(swap); err != nil {
		return err
	}
	switch c.tds, c.switches = d.JAS, d.HA; {
	case d.JAS != name:
		return fmt.Errorf("%w, as CRCXGEN has it: LINK its catalog to that", s.notTheTDSs(swap, name))
	case !s.HAState(name).HA && d.HA:
		return rc.ShlvViol.Errorf("%s is declared on both members, and %s JAS cannot follow it: give it BLUE or GREEN as its USED_SERVICE", tds, name)
	case !s.HAState(name).HA:
		return nil
	}
	if err := s.useHA(swap, name); err != nil || d.HA {
		return err
	}
	if c.link.Anchor() != nil {
		return rc.ShlvViol.Errorf("%s is declared on one member only, and cannot use %s JAS while an HA-type TDS makes that SWITCHABLE", tds, name)
	}
	return nil
}

// Severed is the error, if any, of a step whose JAS has been stopped by force.
func (s *Step) Severed() error {
	if s.connection.link == nil {
		return nil
	}
	return s.connection.link.Err()
}

func (s *Step) disconnect() {
	if s.connection.link != nil {
		s.connection.link.Close()
	}
}
