package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/console/internal/control"
	"dps7/gcos"
	"dps7/machine"
)

// takeoverTime outlasts a takeover in which a question is left to time out.
const takeoverTime = 4 * time.Minute

// ErrNotRunning is the cause of the SiteError for a site on which no system runs.
var ErrNotRunning = errors.New("no system is running there; dps7 serve or dps7 console starts one")

// A NoTDSError says that systems run, but not that TDS.
type NoTDSError struct {
	Name string // empty for any
	// Due says that the complex is about to start it.
	Due bool
}

func (e *NoTDSError) Error() string {
	if e.Due {
		return strings.TrimSpace("the TDS "+e.Name) + " has been asked for, and is not yet ACTIVE; dps7 status shows why"
	}
	return strings.TrimSpace("no TDS "+e.Name) + " is running"
}

// A TDS is one that takes terminals, and the system that runs it.
type TDS struct {
	gcos.TDSStatus
	Member machine.Member
	// Client is the finder's to close.
	Client *control.Client
}

// A sight is one member's answer to a search. It has no client if the member gave none.
type sight struct {
	member machine.Member
	client *control.Client
	status gcos.Status
}

// look asks all members at once, since one that is paused does not answer.
func (s Site) look(ctx context.Context) (sights <-chan sight, count int) {
	members, seen := s.Members(), make(chan sight)
	for _, m := range members {
		go func() {
			view := sight{member: m.Member, client: m.Running(ctx)}
			if view.client != nil {
				view.status = view.client.Status()
			}
			select {
			case seen <- view:
			case <-ctx.Done():
				if view.client != nil {
					view.client.Close()
				}
			}
		}()
	}
	return seen, len(members)
}

// FindTDS looks once for a TDS, on the member that is named or else on both. It needs
// no name if it is the only one.
func (s Site) FindTDS(ctx context.Context, name string) (tds TDS, err error) {
	if _, err := s.Home(); err != nil {
		return tds, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var found []TDS
	missing, up := &NoTDSError{Name: name}, false
	for sights, left := s.look(ctx); left > 0; left-- {
		var view sight
		select {
		case view = <-sights:
		case <-ctx.Done():
			return tds, context.Cause(ctx)
		}
		if view.client == nil {
			continue
		}
		defer func() {
			if view.client != tds.Client {
				go view.client.Close() // it may have been paused since
			}
		}()
		if view.status.State == "DOWN" {
			continue
		}
		up, missing.Due = true, missing.Due || due(view.status.Complex, name)
		for _, t := range view.status.TDS {
			if t.Ending || name != "" && t.Name != name || s.Member != "" && s.Member != view.member {
				continue
			}
			found = append(found, TDS{t, view.member, view.client})
			if name != "" && due(view.status.Complex, name) {
				return found[len(found)-1], nil // a service runs on one member only
			}
		}
	}
	switch {
	case !up:
		return tds, s.unusable(ErrNotRunning)
	case len(found) == 0:
		return tds, missing
	case len(found) > 1:
		return tds, ambiguous(found)
	}
	return found[0], nil
}

func ambiguous(found []TDS) error {
	var places []string
	for _, t := range found {
		places = append(places, fmt.Sprint(t.Name, " on ", cmp.Or(t.Member, "the system")))
	}
	slices.Sort(places)
	return fmt.Errorf("several TDSs run (%s): name one, or its --member", strings.Join(places, ", "))
}

// due reports whether the complex has been asked to keep a TDS running, and has a member for it.
func due(c *gcos.ComplexStatus, name string) bool {
	if c == nil {
		return false
	}
	for _, service := range c.Services {
		if service.Type != "TDS" || name != "" && service.Name != name {
			continue
		}
		for _, server := range service.Servers {
			if server.Requested == "ACTIV_SWITCHABLE" || server.Requested == "ACTIV_UNSWITCHABLE" && server.Effective != "DOWN" {
				return true
			}
		}
	}
	return false
}

// AwaitTDS is FindTDS that waits for a TDS which the complex is starting or taking over.
func (s Site) AwaitTDS(ctx context.Context, name string) (TDS, error) {
	late, slow := time.After(takeoverTime), time.After(2*time.Second)
	for {
		tds, err := s.FindTDS(ctx, name)
		if missing, ok := errors.AsType[*NoTDSError](err); !ok || !missing.Due {
			return tds, err
		}
		select {
		case <-time.After(retryPause):
		case <-slow:
			s.Notice("%v; waiting", err)
		case <-late:
			return tds, err
		case <-ctx.Done():
			return tds, context.Cause(ctx)
		}
	}
}
