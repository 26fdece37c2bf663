package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/console/internal/roam"
	"dps7/console/internal/site"
	"dps7/gcos"
)

// A route is a terminal's way to its TDS, which on a pair can change.
type route struct {
	place site.Site
	where string

	mu  sync.Mutex
	tds site.TDS
}

var errDropped = errors.New("the TDS runs on, and has dropped the terminal")

// dial connects to a TDS. One that the complex watches is followed from member to member.
func (r *route) dial(ctx context.Context, name string, show func(gcos.Answer)) (*link.Dialogue, error) {
	name = strings.ToUpper(name)
	var err error
	if r.place.Member == "" && r.place.Coupling().Members != nil {
		r.tds, err = r.place.AwaitTDS(ctx, name)
		if missing, ok := errors.AsType[*site.NoTDSError](err); err != nil && (!ok || missing.Due) {
			return nil, err
		}
	}
	if r.tds.Client == nil {
		// A job may be about to start it.
		if r.tds.Client, err = attach(ctx, r.place); err != nil {
			return nil, err
		}
	}
	line, greeting, err := link.Connect(ctx, r.tds.Client, name, r.where)
	if err != nil {
		return nil, err
	}
	if status := r.tds.Client.Status(); status.Complex != nil {
		name = link.Greeter(greeting)
		if i := slices.IndexFunc(status.TDS, func(t gcos.TDSStatus) bool { return t.Name == name }); i >= 0 {
			r.tds.TDSStatus, r.tds.Member, r.place.Member = status.TDS[i], status.Complex.Member, ""
			line = roam.Follow(line, r.next)
		}
	}
	return link.Converse(line, greeting, show), nil
}

// next is a roam.Finder.
func (r *route) next(ctx context.Context) (link.Terminal, error) {
	for {
		old := r.current()
		tds, err := r.place.AwaitTDS(ctx, old.Name)
		if err != nil {
			return nil, err
		}
		if same := tds.Member == old.Member; same && tds.Session == old.Session && !link.IsDown(old.Client) || !same && !isService(tds) {
			tds.Client.Close()
			return nil, errDropped
		}
		r.mu.Lock()
		r.tds = tds
		r.mu.Unlock()
		old.Client.Close()
		// If it has gone again already, the next round finds that.
		if line, _, err := tds.Client.OpenTerminal(tds.Name, r.where); err == nil {
			r.place.Notice("the terminal has followed %s to %s", tds.Name, tds.Member)
			return line, nil
		}
	}
}

// isService tells a TDS that has moved from another member's own of the same name.
func isService(tds site.TDS) bool {
	c := tds.Client.Status().Complex
	return c != nil && slices.ContainsFunc(c.Services, func(s gcos.ServiceStatus) bool { return s.Name == tds.Name })
}

func (r *route) current() site.TDS {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.tds
}

func (r *route) close() {
	if client := r.current().Client; client != nil {
		client.Close()
	}
}

// attach joins a system that is running, and loads none.
func attach(ctx context.Context, place site.Site) (*control.Client, error) {
	if _, err := place.Home(); err != nil {
		return nil, err
	} else if client := place.AnyRunning(ctx); client != nil {
		return client, nil
	} else if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if place.Member != "" {
		return nil, &gcos.SiteError{Dir: place.Dir, Err: fmt.Errorf("member %s is not running; dps7 serve --member %[1]s starts it", place.Member)}
	}
	return nil, &gcos.SiteError{Dir: place.Dir, Err: site.ErrNotRunning}
}
