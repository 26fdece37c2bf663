package ha

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/machine"
)

// A CMSR is one member's server of the complex. It is the step.Complex of that member.
type CMSR struct {
	site       *step.Site
	system     System
	store      store
	own, other machine.Member
	idle       bool // the system starts no job
	// Patience is how long a command waits, on the host's clock, for a member that does nothing.
	Patience time.Duration

	// work is held for each pass, command and loan, and covers these.
	work   sync.Mutex
	rung   <-chan struct{} // as it was when the table was last read
	owed   []func(*Table)  // changes that have yet to be written
	life   Life
	placed bool // this load has taken the services that it may
	moving bool // a job of CMSC's is under way, and will wake it
	// witness says that the other member has been up since this one last dealt with its end.
	witness  bool
	ordered  bool // by TKMB FORCE or STRONG
	takeover *takeover
	skewed   bool
	// reminder ends when JP79 or the reading of the table is due again.
	reminder     context.Context
	stopReminder func()

	// mu covers the rest, which changes only under work too, but for woken and a server's
	// links. Nothing is called while it is held.
	mu      sync.Mutex
	view    View
	servers map[string]*server
	woken   chan struct{}
	passed  chan struct{}
}

// A View is the table as a member last read it.
type View struct {
	*Table
	Own, Other machine.Member
	OtherUp    bool
	// Stale says why it could not be read since.
	Stale error
	// own is newer than what the table has of this member's servers.
	own map[string]Server
}

// New returns the CMSR of a member. Join comes before any other use of it.
func New(site *step.Site, system System, idle bool) *CMSR {
	c := &CMSR{
		site: site, system: system, idle: idle, store: store{site.Machine}, Patience: 5 * time.Second, life: Loading,
		servers: map[string]*server{}, woken: make(chan struct{}), passed: make(chan struct{}),
	}
	c.own, c.other = site.Machine.Members()
	c.view = View{Table: new(Table).clone(), Own: c.own, Other: c.other}
	for _, name := range shared() {
		c.server(string(name))
	}
	return c
}

// View waits for nothing.
func (c *CMSR) View() View {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.view
}

// Refresh is View after the table has been read again, if it can be.
func (c *CMSR) Refresh() View {
	c.work.Lock()
	defer c.work.Unlock()
	defer c.Wake()
	c.read()
	return c.view
}

// Server is how a service stands on a member.
func (v View) Server(name string, member machine.Member) Server {
	servers := v.Members[member].Servers
	switch life := v.Members[member].Life; {
	case member == v.Own:
		servers = v.own
	case !v.OtherUp || life == Ended || life == Crashed:
		return Server{State: Down}
	}
	if s, ok := servers[name]; ok {
		return s
	}
	return Server{State: Empty}
}

func (c *CMSR) locked(do func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	do()
}

// Wake says that something has happened on this member.
func (c *CMSR) Wake() {
	c.locked(func() {
		if !closed(c.woken) {
			close(c.woken)
		}
	})
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (c *CMSR) read() { _ = c.update(func(*Table) error { return nil }) }

// update reads the table, and writes it if it is changed. An error of change leaves it as it was.
func (c *CMSR) update(change func(*Table) error) error { return c.updateSeen(change, 0) }

// updateSeen is update for a member that has nothing more to do about the table of that
// serial. It looks at the other member first, since one that ends in good order writes that
// before it goes.
func (c *CMSR) updateSeen(change func(*Table) error, serial uint64) error {
	m := c.site.Machine
	rung := m.Rung()
	stirred, view := closed(c.rung), c.view
	c.rung = rung
	view.OtherUp = m.CoMemberUp()
	c.witness = c.witness || view.OtherUp
	c.locked(func() { c.view.OtherUp = view.OtherUp })
	var refusal error
	var changed bool
	view.Stale = c.store.with(func(v *disk.Volume) error {
		file, old, err := readTable(v, m.Coupling().Members)
		if err == nil && file == nil && c.view.Name != "" {
			err = disk.ErrNoFile // a complex that is deleted leaves a table with no name
		}
		if err != nil {
			return err
		}
		if view.Table = old; old.Name == "" {
			c.owed, refusal = nil, change(old.clone())
			return nil
		}
		t := old.clone()
		c.report(t)
		base := t.clone()
		if refusal = change(t); refusal != nil {
			t = base
		}
		if serial == old.Serial {
			t.Seen[c.own] = serial
		}
		if changed, err = writeTable(file, old, t); err == nil {
			view.Table, c.owed = t, nil
		}
		return err
	})
	if view.Stale != nil {
		view.Stale = fmt.Errorf("%s on %s cannot be used: %w", TableName, m.Coupling().Disk, view.Stale)
	}
	c.setView(view)
	if changed {
		m.Ring()
	}
	if stirred || serial == 0 || view.Serial != serial {
		c.Wake()
	}
	return cmp.Or(view.Stale, refusal)
}

func (c *CMSR) setView(view View) {
	was := c.view.Stale
	c.locked(func() { c.view = view })
	if was == nil && view.Stale != nil {
		c.system.Say(message.ComplexLost.With(view.Stale))
	} else if was != nil && view.Stale == nil {
		c.system.Say(message.ComplexBack.With(TableName))
	}
}

// owe has a change made with the next write of the table that succeeds.
func (c *CMSR) owe(change func(*Table)) { c.owed = append(c.owed, change) }

func upper(err error) string {
	first, _, _ := strings.Cut(err.Error(), "\n")
	return strings.ToUpper(first)
}
