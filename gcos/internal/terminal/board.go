package terminal

import (
	"maps"
	"net"
	"slices"
	"strings"
	"sync"

	"dps7/machine/rc"
)

// A Board has the running TDSs of a system, by name. The zero Board is empty.
type Board struct {
	// Listen opens a TDS's port. It is nil on a system that opens none.
	Listen func(network, address string) (net.Listener, error)

	mu       sync.Mutex
	services map[string]Service
	changed  chan struct{}
}

// Post adds a TDS, until remove is called. The claim on its files keeps the name its own.
func (b *Board) Post(name string, s Service) (remove func()) {
	b.change(func() { b.services[name] = s })
	return func() { b.change(func() { delete(b.services, name) }) }
}

func (b *Board) change(do func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.services == nil {
		b.services = map[string]Service{}
	}
	do()
	if b.changed != nil {
		close(b.changed)
		b.changed = nil
	}
}

// Changed returns a channel that is closed when a TDS next starts or ends.
func (b *Board) Changed() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.changed == nil {
		b.changed = make(chan struct{})
	}
	return b.changed
}

// Find returns a running TDS. With no name, there must be just one.
func (b *Board) Find(name string) (Service, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	names := slices.Sorted(maps.Keys(b.services))
	switch {
	case b.services[name] != nil:
		return b.services[name], nil
	case names == nil:
		return nil, rc.FuncNav.Errorf("no TDS is running")
	case name != "":
		return nil, rc.FuncNav.Errorf("the TDS %s is not running; %s", name, running(names))
	case len(names) > 1:
		return nil, rc.ArgErr.Errorf("name a TDS: %s", running(names))
	}
	return b.services[names[0]], nil
}

func running(names []string) string {
	if len(names) == 1 {
		return names[0] + " is"
	}
	return strings.Join(names, ", ") + " are running"
}

// Statuses describes each running TDS, by name.
func (b *Board) Statuses() (statuses []Status) {
	b.mu.Lock()
	services := maps.Clone(b.services)
	b.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(services)) {
		statuses = append(statuses, services[name].Status())
	}
	return statuses
}
