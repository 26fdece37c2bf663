package site

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"dps7/console/internal/control"
	"dps7/gcos"
	"dps7/machine"
)

// Coupling is zero for a single system, and for a site that is missing or unusable:
// whatever takes it will say what is wrong.
func (s Site) Coupling() machine.Coupling {
	c, _ := machine.FolderCoupling(s.Dir)
	return c
}

// Home is the folder that has the member's socket, printer and card reader.
func (s Site) Home() (string, error) {
	if s.Member == "" {
		return s.Dir, nil
	}
	c, err := machine.FolderCoupling(s.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return "", s.unusable(fmt.Errorf("there is no member %s, and no site: dps7 init --pair creates one with two", s.Member))
	} else if err != nil {
		return "", s.unusable(err)
	}
	home, err := c.Home(s.Member)
	if err != nil && c.Members == nil {
		err = fmt.Errorf("%w, to which dps7 init --pair adds a second", err)
	}
	if err != nil {
		return "", s.unusable(err)
	}
	return filepath.Join(s.Dir, home), nil
}

// Members is the site for each member of a pair, in order, or for its single system.
func (s Site) Members() (all []Site) {
	for _, s.Member = range s.Coupling().Members {
		all = append(all, s)
	}
	if all == nil {
		return []Site{s}
	}
	return all
}

func (s Site) openFolder(create bool) (folder *machine.Folder, created bool, err error) {
	if s.Member == "" {
		return gcos.OpenSite(s.Dir, create)
	}
	if folder, err = machine.OpenMemberFolder(s.Dir, s.Member); err != nil {
		return nil, false, s.unusable(err)
	}
	return folder, false, nil
}

// running says that a system has the site, and how to end that.
func (s Site) running() error {
	if members := s.Coupling().Members; members != nil {
		return fmt.Errorf("%w: member %s is running there, and dps7 command --member %[2]s END shuts it down", machine.ErrBusy, cmp.Or(s.Member, members[0]))
	}
	return fmt.Errorf("%w: a system is running there, and dps7 command END shuts it down", machine.ErrBusy)
}

// TakeWhole holds a site against both members, for work that reads its volumes
// without reserving them. It creates none.
func (s Site) TakeWhole(ctx context.Context) (host machine.Host, release func(), err error) {
	if _, err := s.Home(); err != nil {
		return nil, nil, err
	}
	var held []*machine.Folder
	release = func() {
		for _, folder := range held {
			folder.Close()
		}
	}
	for _, member := range s.Members() {
		folder, _, err := member.Take(ctx, false, "")
		if err != nil {
			release()
			return nil, nil, err
		}
		held = append(held, folder)
	}
	return held[0], release, nil
}

// AnyRunning is Running, but with no member named it takes either, the first by choice.
func (s Site) AnyRunning(ctx context.Context) *control.Client {
	if s.Member != "" {
		return s.Running(ctx)
	}
	for _, member := range s.Members() {
		if client := member.Running(ctx); client != nil {
			return client
		}
	}
	return nil
}

// Pair makes the site a pair, and creates it first if need be. One that is a pair already
// is left as it is, if it has those members or none are named.
func (s Site) Pair(ctx context.Context, names []machine.Member) (coupled bool, err error) {
	if old := s.Coupling().Members; old != nil && names != nil && !slices.Equal(old, names) {
		return false, s.unusable(fmt.Errorf("it has the members %s and %s already, which cannot be renamed", old[0], old[1]))
	} else if old != nil {
		return false, nil
	} else if names == nil {
		names = []machine.Member{"SIT1", "SIT2"}
	}
	folder, _, err := s.Take(ctx, true, "")
	if err != nil {
		return false, err
	}
	defer folder.Close()
	if s.Coupling().Members != nil { // another process has been here first
		return s.Pair(ctx, names)
	}
	if err := gcos.Couple(folder, machine.WallClock{}, names[0], names[1]); err != nil {
		return false, s.unusable(err)
	}
	return true, nil
}

// lockWait is the message of a load that waits for the other member to finish taking it over.
const lockWait = "CM93"

// boot is gcos.Boot that gives up a wait for HA-LOCK, in which nothing has been written,
// when ctx ends. A console cannot show that wait, so it gives up after a while too.
func (s Site) boot(ctx context.Context, folder *machine.Folder, options gcos.Options) (*gcos.System, error) {
	waiting, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var m *machine.Machine
	var mu sync.Mutex
	over, spare := false, func() bool { return true }
	poweredOn, log := options.PoweredOn, options.Log
	options.PoweredOn = func(own *machine.Machine) {
		m = own
		poweredOn(own)
	}
	options.Log = func(e gcos.Event) {
		if log != nil {
			log(e)
		}
		mu.Lock()
		defer mu.Unlock()
		if e.ID != lockWait || over {
			return
		}
		over, spare = true, context.AfterFunc(waiting, m.CutPower)
		if own, other := m.Members(); options.Attended {
			time.AfterFunc(cmp.Or(s.Patience, defaultPatience), func() {
				giveUp(s.unusable(fmt.Errorf("CM93: %s holds HA-LOCK, and is taking %s over; dps7 status shows what it waits for", other, own)))
			})
		}
	}
	system, err := gcos.Boot(folder, machine.WallClock{}, options)
	mu.Lock()
	defer mu.Unlock()
	if over = true; !spare() && err != nil {
		return nil, context.Cause(waiting)
	} else if err != nil {
		return nil, s.unusable(err)
	}
	return system, nil
}
