package machine

import (
	"errors"
	"math/rand/v2"
)

type memoryLock struct {
	host    *Memory
	name    string
	note    string
	changed chan struct{}
}

func (m *Memory) tryLock(name string) (hostLock, string, <-chan struct{}, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if l := m.locks[name]; l != nil {
		return nil, l.note, l.changed, nil
	}
	if m.locks == nil {
		m.locks = map[string]*memoryLock{}
	}
	m.locks[name] = &memoryLock{host: m, name: name, changed: make(chan struct{})}
	return m.locks[name], "", nil, nil
}

func (*memoryLock) check() error { return nil }

func (l *memoryLock) setNote(note string) {
	l.host.mu.Lock()
	defer l.host.mu.Unlock()
	close(l.changed)
	l.note, l.changed = note, make(chan struct{})
}

func (l *memoryLock) unlock() {
	l.host.mu.Lock()
	defer l.host.mu.Unlock()
	close(l.changed)
	delete(l.host.locks, l.name)
}

type memoryCable struct {
	host *Memory
	own  *Machine
}

func (m *Memory) plug(own *Machine) (cable, error) {
	m.mu.Lock()
	if m.members == nil {
		m.members = map[Member]*Machine{}
	}
	m.members[own.coupled.member] = own
	m.mu.Unlock()
	c := memoryCable{m, own}
	c.ring()
	return c, nil
}

func (c memoryCable) other() *Machine {
	c.host.mu.Lock()
	defer c.host.mu.Unlock()
	return c.host.members[c.own.coupled.other]
}

func (c memoryCable) ring() {
	if other := c.other(); other != nil {
		other.coupled.hear()
	}
}

func (c memoryCable) crash(bool) error {
	other := c.other()
	if other == nil {
		return errors.New("it has never been up")
	}
	other.cutPower(true)
	return nil
}

func (c memoryCable) unplug() { c.ring() }

// loseWrites does to one file what AfterPowerCut does to all. The files that a member
// has open lose their unsynced writes with its power, while the other member runs on.
func (m *Memory) loseWrites(file File) {
	f, ok := file.(*memoryFile)
	if !ok {
		return
	}
	chance := rand.New(rand.NewPCG(m.Random(), 1))
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.unsynced != nil {
		f.current, f.unsynced = f.survivor(chance), nil
		f.durable = f.current.clone()
	}
}
