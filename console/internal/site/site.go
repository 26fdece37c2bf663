// Package site gets a process a system to work with: the one that is running on
// a site, or else one that it loads there.
package site

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

const (
	// defaultPatience outlasts a short command of another process.
	defaultPatience = 5 * time.Second
	retryPause      = 25 * time.Millisecond
)

// A Site is a folder, and how a system is to be loaded from it.
type Site struct {
	Dir string
	// Member is which system of a pair is meant. Empty is the first.
	Member   machine.Member
	Load     link.Load
	Replies  map[string]string
	NoNative bool
	// Notice tells the user something that is no error.
	Notice func(format string, args ...any)
	// Buffers, if set, is told the size of the site's buffer pool before it is used.
	Buffers func(bytes int)
	// Patience is how long to wait for another process to let go of the site.
	Patience time.Duration
}

// A Use says what a system is wanted for.
type Use struct {
	// Role is how to join a running system. With none, it is not joined.
	Role control.Role
	// Options are for a system that is loaded. Unless Idle, it takes clients.
	Options gcos.Options
}

// Take holds the folder, for one member of a pair. If a system is running there, it attaches to that
// instead, or with no role fails.
func (s Site) Take(ctx context.Context, create bool, role control.Role) (*machine.Folder, *control.Client, error) {
	if s.Patience == 0 {
		s.Patience = defaultPatience
	}
	home, err := s.Home()
	if err != nil {
		return nil, nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, s.Patience)
	defer cancel()
	for {
		folder, created, err := s.openFolder(create)
		if created {
			s.Notice("created the site %s", s.Dir)
		}
		if !errors.Is(err, machine.ErrBusy) {
			return folder, nil, err
		}
		// The lock comes first, since a copy of a site may share the original's socket.
		client, err := control.Attach(waiting, home, role)
		switch {
		case err == nil && role != "":
			return nil, client, nil
		case err == nil:
			ending := client.Status().State != "READY"
			if client.Close(); !ending {
				return nil, nil, s.unusable(s.running())
			}
		case !errors.Is(err, control.ErrNoAnswer):
			return nil, nil, s.unusable(err)
		}
		select {
		case <-time.After(retryPause):
		case <-waiting.Done():
			if ctx.Err() != nil {
				return nil, nil, context.Cause(ctx)
			}
			return nil, nil, s.unusable(fmt.Errorf("%w, and has neither finished nor taken a client in %v", machine.ErrBusy, s.Patience))
		}
	}
}

func (s Site) unusable(err error) error {
	if e, ok := errors.AsType[*gcos.SiteError](err); ok {
		err = e.Err
	}
	return &gcos.SiteError{Dir: s.Dir, Err: err}
}

// Running attaches to the site's system if one answers at once. It creates nothing.
func (s Site) Running(ctx context.Context) *control.Client {
	ctx, cancel := context.WithTimeout(ctx, defaultPatience)
	defer cancel()
	home, err := s.Home()
	if err != nil {
		return nil
	}
	client, _ := control.Attach(ctx, home, control.Worker)
	return client
}

// CheckLogon returns the refusal of a user, and loads no system. A site that is missing
// or unusable refuses nobody: whatever uses it next will say what is wrong.
func (s Site) CheckLogon(ctx context.Context, who gcos.Credentials) error {
	folder, client, err := s.Take(ctx, false, control.Watcher)
	switch {
	case errors.Is(err, machine.ErrBusy) || ctx.Err() != nil && err != nil:
		return err
	case err != nil:
	case client != nil:
		defer client.Close()
		_, err = client.Logon(who)
	default:
		defer folder.Close()
		err = gcos.CheckLogon(folder, machine.WallClock{}, s.Member, who)
	}
	if errors.Is(err, gcos.ErrRefused) {
		return err
	}
	return nil
}

// Open joins the running system, or loads one, on a site that it creates if need be.
func (s Site) Open(ctx context.Context, use Use) (*Hold, error) {
	home, err := s.Home()
	if err != nil {
		return nil, err
	}
	folder, client, err := s.Take(ctx, true, use.Role)
	if err != nil {
		return nil, err
	}
	if client != nil {
		if s.NoNative && !client.Status().NoNative {
			client.Close()
			return nil, s.unusable(errors.New("a system that runs native code is running there: shut it down with dps7 command END, or leave out --no-native"))
		}
		for _, flag := range s.loadFlags() {
			s.Notice("%s has no effect: a system is already running on %s", flag, s.Dir)
		}
		return &Hold{System: client, site: s, home: home, client: client}, nil
	}
	options := s.Load.Apply(use.Options)
	options.Member, options.Replies, options.PoweredOn = s.Member, s.Replies, s.poweredOn
	options.NoNative, options.Listen = s.NoNative, net.Listen
	system, err := s.boot(ctx, folder, options)
	if err != nil {
		folder.Close()
		return nil, err
	}
	h := &Hold{System: system, site: s, home: home, loaded: system, released: make(chan struct{})}
	if options.Idle {
		s.mentionCoMember(system)
		_ = control.Sweep(home) // only a system that listens is hindered, and it says so
	} else {
		h.server, h.Unserved = control.Listen(home, system)
	}
	go h.release(folder)
	return h, nil
}

// mentionCoMember is for a user who has named no member, and may have meant the one that runs.
func (s Site) mentionCoMember(system *gcos.System) {
	if own, other := system.Machine().Members(); s.Member == "" && system.Machine().CoMemberUp() {
		s.Notice("this is for %s, which is not running; --member %s is for the one that is", own, other)
	}
}

// loadFlags lists those that were given, of the flags that only a load heeds.
func (s Site) loadFlags() (flags []string) {
	if s.Load.Restart != "" && s.Load.Restart != gcos.Warm {
		flags = append(flags, "--restart "+string(s.Load.Restart))
	}
	if s.Load.Restore {
		flags = append(flags, "--restore")
	}
	if s.Load.SystemDisk != "" {
		flags = append(flags, "--system-disk "+s.Load.SystemDisk)
	}
	if len(s.Replies) > 0 {
		flags = append(flags, "--reply")
	}
	return flags
}

func (s Site) poweredOn(m *machine.Machine) {
	if s.Buffers != nil {
		s.Buffers(m.BufferBytes())
	}
}

// Verify checks the site, which no system may be running on.
func (s Site) Verify(ctx context.Context) (gcos.Verification, error) {
	folder, release, err := s.TakeWhole(ctx)
	if err != nil {
		return gcos.Verification{}, err
	}
	defer release()
	// On the folder itself, a member would make its lock files.
	if overlay, closeOverlay, err := machine.Overlay(folder, 1); err == nil { // else Verify says why
		if m, err := machine.PowerOn(overlay, machine.WallClock{}); err == nil {
			s.poweredOn(m)
			m.PowerOff()
		}
		closeOverlay()
	}
	v, err := gcos.Verify(ctx, folder, machine.WallClock{})
	if _, unusable := errors.AsType[*gcos.SiteError](err); unusable {
		err = s.unusable(err)
	}
	return v, err
}

// Inspect loads a system that reads the site and keeps its own writes in memory.
func (s Site) Inspect(ctx context.Context) (system *gcos.System, release func(), err error) {
	folder, letGo, err := s.TakeWhole(ctx)
	if err != nil {
		return nil, nil, err
	}
	overlay, closeOverlay, err := machine.Overlay(folder, folder.Random())
	if err != nil {
		letGo()
		return nil, nil, s.unusable(err)
	}
	system, err = gcos.Boot(overlay, machine.WallClock{}, gcos.Options{Member: s.Member, Idle: true, PoweredOn: s.poweredOn})
	if err != nil {
		closeOverlay()
		letGo()
		return nil, nil, s.unusable(err)
	}
	return system, func() {
		system.Close()
		closeOverlay()
		letGo()
	}, nil
}
