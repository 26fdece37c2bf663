package gcos

import (
	"sync"
	"time"
)

// cpuMeter shares the process's processor time equally among the steps that are
// running while it is used.
type cpuMeter struct {
	read func() time.Duration

	mu      sync.Mutex
	steps   int
	last    time.Duration
	perStep time.Duration // what a step that had always been running would have had
}

// start returns the function that ends a step's metering and gives its share.
func (m *cpuMeter) start() (stop func() time.Duration) {
	from := m.change(+1)
	return func() time.Duration { return m.change(-1) - from }
}

func (m *cpuMeter) change(steps int) time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.read()
	if m.steps > 0 {
		m.perStep += (now - m.last) / time.Duration(m.steps)
	}
	m.last, m.steps = now, m.steps+steps
	return m.perStep
}
