package machine

import "sync"

type pause struct {
	stop            func()
	stopped, lifted chan struct{}
}

// Pause does to a machine what SIGSTOP does to its process, until resume is called or
// the power is cut: it makes no I/O and reserves nothing more, and keeps all that it
// has. Stopped is closed when something has been held up.
func (m *Machine) Pause() (stopped <-chan struct{}, resume func()) {
	p := &pause{stopped: make(chan struct{}), lifted: make(chan struct{})}
	p.stop = sync.OnceFunc(func() { close(p.stopped) })
	m.pause.Store(p)
	return p.stopped, sync.OnceFunc(func() {
		m.pause.CompareAndSwap(p, nil)
		close(p.lifted)
	})
}

func (m *Machine) sitOutPause() {
	if p := m.pause.Load(); p != nil {
		p.stop()
		select {
		case <-p.lifted:
		case <-m.dark:
			m.CutPower() // returns once the cut is complete
		}
	}
}
