package simulation

import (
	"fmt"
	"strings"
	"sync"

	"dps7/jas"
	"dps7/machine"
)

// A fence watches the writes of both members at their I/O gates. A member that has power
// holds a JAS while its console says so, and from any write to the disks of that JAS until
// its next to the coupling disk, through which each handover must go.
type fence struct {
	mu     sync.Mutex
	posts  [2]*post
	breach string
}

// A post is one load of a member.
type post struct {
	machine *machine.Machine
	// states are the last that its console has given, by service.
	states map[string]string
	wrote  map[jas.Name]bool
}

var jasOfDisk = map[string]jas.Name{"BLU": jas.Blue, "GRN": jas.Green}

func (f *fence) watch(member int, m *machine.Machine) {
	own := &post{m, map[string]string{}, map[jas.Name]bool{}}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.posts[member] = own
	m.Inject(func(io machine.IO) error {
		if io.Op != machine.Write {
			return nil
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		if name, shared := jasOfDisk[strings.TrimRight(string(io.Volume), "0123456789")]; shared && !dark(m) {
			if other := f.posts[1-member]; other.holds(name) && f.breach == "" {
				f.breach = fmt.Sprintf("%s writes to %s while the other has %s, which is %q there", members[member], io.Volume, name, other.states[string(name)])
			}
			own.wrote[name] = true
		} else if io.Volume == m.Coupling().Disk {
			clear(own.wrote)
		}
		return nil
	})
}

func (p *post) holds(name jas.Name) bool {
	if p == nil || dark(p.machine) {
		return false
	}
	state := p.states[string(name)]
	return p.wrote[name] || strings.HasPrefix(state, "ACTIV") || state == "STOPPING"
}

func (f *fence) hear(member int, text string) {
	var service, state string
	if n, _ := fmt.Sscanf(text, "CM08 SERVICE %s IS %s", &service, &state); n == 2 {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.posts[member].states[service] = state
	}
}

// recovering reports whether a member is running H_RECOV.
func (f *fence) recovering(member int) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	states := f.posts[member].states
	return states[string(jas.Blue)] == "RECOVERING" || states[string(jas.Green)] == "RECOVERING"
}

func (f *fence) breached() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.breach
}

// machines are those of each member's latest load.
func (f *fence) machines() (machines []*machine.Machine) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, p := range f.posts {
		if p != nil {
			machines = append(machines, p.machine)
		}
	}
	return machines
}

func dark(m *machine.Machine) bool { return closed(m.Dark()) }

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
