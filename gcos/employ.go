package gcos

import (
	"dps7/gcos/internal/bank"
	"dps7/gcos/internal/terminal"
)

var _, _ bank.Employer = (*job)(nil), (*session)(nil)

func (j *job) Employ() (watch terminal.Watcher, end func())     { return j.sys.employ() }
func (c *session) Employ() (watch terminal.Watcher, end func()) { return c.sys.employ() }

// employ has Settle count one of a step's goroutines as a terminal with a line under way.
func (s *System) employ() (watch terminal.Watcher, end func()) {
	t := &Terminal{sys: s}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.terminals[t] = struct{}{}
	return t.watch, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.terminals, t)
		s.log.signal()
	}
}
