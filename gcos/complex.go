package gcos

import (
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
)

// A membership is what one of two coupled systems has of their complex. It is the
// ha.System of its CMSR.
type membership struct {
	*ha.CMSR
	sys *System

	// The system's mutex covers the rest. Resting is set between two passes.
	serving bool
	resting *ha.Stirs
	// launches are CMSC's jobs, until it has been told of their end.
	launches map[*launch]struct{}
}

// joinComplex does nothing on a single system.
func (s *System) joinComplex() {
	if own, _ := s.Machine().Members(); own != "" {
		m := &membership{sys: s, launches: map[*launch]struct{}{}}
		m.CMSR = ha.New(s.site, m, s.options.Idle)
		s.complex, s.site.Complex = m, m.CMSR
	}
}

// lockRetained reports whether the load must wait for the other member's.
func (m *membership) lockRetained() bool {
	if m == nil {
		return false
	}
	retained, _ := m.Retained()
	return retained
}

// awaitLock is the dialogue of a load after the other member has crashed in a takeover.
func (m *membership) awaitLock() error {
	if !m.lockRetained() {
		return nil
	}
	s, own := m.sys, m.View().Own
	s.say(message.LockRetained.With(own))
	// The question stays open while the loader wakes to look at the table.
	q := &question{line: message.LockStillRetained.With(own), asker: "SYSTEM", answers: []string{"FORCE"}, automatic: "FORCE"}
	s.put(q)
	defer s.withdraw(q)
	for {
		retained, rung := m.Retained()
		switch {
		case !retained:
			return nil
		case closed(q.closed):
			m.Force()
			return nil
		case s.draining.Err() != nil || s.dark():
			return ErrDown
		}
		done := s.beginWaitEither(&s.loader, "THE RELEASE OF HA-LOCK", q.closed, rung)
		select {
		case <-rung:
		case <-q.closed:
		case <-s.draining.Done():
		}
		done()
	}
}

// coupled names the JAS of HA type, at a load.
func (m *membership) coupled() []jas.Name {
	if m == nil {
		return nil
	}
	return m.Join()
}

// prepare makes ACTIVE each JAS that can be, before any job starts.
func (m *membership) prepare() {
	for m != nil && !m.sys.dark() {
		if next, left := m.Pass(); left || !next.Any() {
			return
		}
	}
}

// start runs the CMSR until the member has left the complex. The caller holds s.mu.
func (m *membership) start() {
	if m == nil {
		return
	}
	s := m.sys
	set := func(serving bool, resting *ha.Stirs) {
		s.mu.Lock()
		defer s.mu.Unlock()
		m.serving, m.resting = serving, resting
		s.finishShutdown()
		s.log.signal()
	}
	m.serving = true
	s.work(func() {
		defer set(false, nil)
		defer m.Stop()
		for !s.dark() {
			next, left := m.Pass()
			if left {
				return
			}
			set(true, &next)
			next.Wait(s.Machine().Dark())
			set(true, nil)
		}
	})
}

func (m *membership) wake() {
	if m != nil {
		m.Wake()
	}
}

// present reports whether a shutdown must wait for the CMSR. The caller holds s.mu.
func (m *membership) present() bool { return m != nil && m.serving }

// stirring reports whether the CMSR has something to do. The caller holds s.mu.
func (m *membership) stirring() bool {
	if !m.present() {
		return false
	}
	for l := range m.launches {
		if l.job == nil && l.err == nil && l.reader() == nil {
			return true
		}
	}
	return m.resting == nil || m.resting.Any()
}

func (m *membership) Say(line message.Line) { m.sys.say(line) }

func (m *membership) Condition() ha.Condition {
	s := m.sys
	s.mu.Lock()
	defer s.mu.Unlock()
	return ha.Condition{Ready: !s.loading(), Ending: s.draining.Err() != nil, Busy: s.running > 0 || len(s.commands) > 0}
}

func (m *membership) Recovered(recoveries []jas.Recovery) {
	for _, r := range recoveries {
		m.sys.announceLateRecovery(r)
	}
}

func (m *membership) jobOf(who step.Job) *job {
	m.sys.mu.Lock()
	defer m.sys.mu.Unlock()
	return m.sys.jobs[ronOf(who.String())]
}

func (m *membership) Owner(who step.Job) (service string, isJob bool) {
	if j := m.jobOf(who); j != nil {
		return j.snapshot().Service, true
	}
	return "", false
}

func (m *membership) Connecting(who step.Job, name jas.Name) error {
	if j := m.jobOf(who); j != nil {
		return j.noteConnection(name)
	}
	return nil
}
