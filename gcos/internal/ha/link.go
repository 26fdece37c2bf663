package ha

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

const abortCode rc.Code = "ABORTPG"

// A link is a step's connection to a JAS.
type link struct {
	cmsr   *CMSR
	server *server
	job    step.Job
	isJob  bool
	// The CMSR's mutex covers anchors.
	anchors bool
	broken  atomic.Bool
	report  sync.Once
}

// JAS implements step.Complex.
func (c *CMSR) JAS(name jas.Name) step.JASState {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := c.servers[string(name)]
	if v == nil || !v.coupled {
		return step.JASState{}
	}
	state := step.JASState{HA: true, Active: v.active, Switchable: v.switchable, Stopping: v.stopping}
	if there := c.view.Server(v.name, c.other).State; !v.active && (there.Active() || there == Stopping) {
		state.Other = c.other
	}
	return state
}

// TDS implements step.Complex.
func (c *CMSR) TDS(name string) (step.TDSDeclaration, bool) {
	s, declared := c.View().Service(name)
	if !declared || s.Type != TDS {
		return step.TDSDeclaration{}, false
	}
	return step.TDSDeclaration{JAS: cmp.Or(s.Uses, jas.Sys), HA: s.switches()}, true
}

// ServiceOf implements step.Complex.
func (c *CMSR) ServiceOf(job step.Job) string {
	service, _ := c.system.Owner(job)
	return service
}

// Connect implements step.Complex.
func (c *CMSR) Connect(name jas.Name, job step.Job) (step.JASLink, error) {
	l := &link{cmsr: c, job: job}
	_, l.isJob = c.system.Owner(job)
	if err := c.add(name, l); err != nil {
		return nil, err
	}
	if err := c.system.Connecting(job, name); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (c *CMSR) add(name jas.Name, l *link) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch l.server = c.servers[string(name)]; {
	case l.server == nil || !l.server.active:
		return &rc.Error{Code: rc.FuncNav, Cause: &jas.Fault{JAS: name, Kind: jas.Inactive}}
	case l.server.stopping:
		return rc.FuncNav.Errorf("%s JAS is being stopped on %s, and takes no new step: DSRV %[1]s shows where it goes", name, c.own)
	case l.server.links == nil:
		l.server.links = map[*link]struct{}{}
	}
	l.server.links[l] = struct{}{}
	return nil
}

func (v *custody) connected() []*link { return slices.Collect(maps.Keys(v.links)) }

func (v *custody) anchored() bool {
	return slices.ContainsFunc(v.connected(), func(l *link) bool { return l.anchors })
}

func (l *link) Anchor() error {
	l.cmsr.mu.Lock()
	defer l.cmsr.mu.Unlock()
	if l.server.switchable {
		return rc.FuncNav.Errorf("%s JAS is SWITCHABLE, and this step could not follow a takeover", l.server.name)
	}
	l.anchors = true
	return nil
}

// cut is a strong termination. A command has no JOR, and hears when it next looks.
func (l *link) cut() {
	if l.broken.Store(true); l.isJob {
		_ = l.Err()
	}
}

func (l *link) Err() error {
	if !l.broken.Load() {
		return nil
	}
	l.report.Do(func() { l.job.Report(message.StopStrong.With(l.server.name)) })
	return abortCode.Errorf("%s JAS has been terminated with FORCE", l.server.name)
}

func (l *link) Close() {
	awaited := false
	l.cmsr.locked(func() {
		delete(l.server.links, l)
		awaited = l.server.stopping || l.anchors
	})
	if awaited {
		l.cmsr.Wake()
	}
}

// Lend implements step.Complex.
func (c *CMSR) Lend(name jas.Name) (giveBack func(), err error) {
	c.work.Lock()
	defer c.work.Unlock()
	v := c.servers[string(name)]
	if v == nil || !v.coupled {
		return func() {}, nil
	}
	if l := (&link{cmsr: c}); v.active {
		l.report.Do(func() {}) // it only keeps the JAS here, and has nobody to tell
		if err := c.add(name, l); err != nil {
			return nil, err
		}
		return l.Close, nil
	}
	if v.loans == 0 {
		if err := c.borrow(v); err != nil {
			return nil, err
		}
	}
	v.loans++
	c.read()
	return sync.OnceFunc(func() {
		c.work.Lock()
		defer c.work.Unlock()
		if v.loans--; v.loans == 0 {
			_ = c.release(v) // else the next pass does
			c.read()
		}
	}), nil
}

func (c *CMSR) borrow(v *server) error {
	name := jas.Name(v.name)
	receipt, err := c.store.receipt(name)
	if err != nil {
		return rc.FuncNav.Errorf("%s cannot be read, and CRCXGEN ADD makes it anew: %w", stateFile(name), err)
	}
	err = c.update(func(t *Table) error {
		switch {
		case t.started(v.name) || v.job != nil:
			return fmt.Errorf("%s JAS is started, and is not ACTIVE on %s: give TSRV %[1]s first, or use the member where it is", name, c.own)
		case t.Custody[name].Keeper == c.other:
			return fmt.Errorf("%s has yet to give up %s JAS: DSRV %[2]s shows how it stands", c.other, name)
		}
		t.custody(name, func(k *Custody) { k.Keeper, k.Lent = c.own, true })
		return nil
	})
	if err != nil {
		return &rc.Error{Code: rc.FuncNav, Cause: err}
	}
	c.followCatalog(name)
	if err := c.take(v, receipt, false); !v.taken {
		return err
	}
	return nil
}
