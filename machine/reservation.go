package machine

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"dps7/disk"
)

// A shared volume has two ports, and serves one member at a time. That member has it
// reserved from its first mount to its last release, so what it has read of the VTOC
// stays true. Most reservations last an instant, and the other member waits them out.
// One that is kept is refused to it at once.

var (
	// ErrReserved is returned for what the other member has reserved.
	ErrReserved = errors.New("is reserved")
	// ErrUnshared is returned for a volume that this member has no path to.
	ErrUnshared = errors.New("is not shared")
)

// patience is how long a reservation that is not kept is waited for, on the host's own clock.
const patience = 5 * time.Second

const keptNote = "kept"

type reservation struct {
	lock           hostLock
	users, keepers int
	since          time.Time // on the host's own clock
}

// Reserve keeps a volume for this member, mounted or not, until release is called.
func (m *Machine) Reserve(volume disk.Name) (release func(), err error) {
	return m.reserveVolume(volume, true)
}

// Lock keeps a name for this member until release is called, or its power goes off.
// The name is made of capitals, digits and dots.
func (m *Machine) Lock(name string) (release func(), err error) {
	if name == "" || strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.") != "" {
		return nil, fmt.Errorf("%q is no name for a lock", name)
	}
	return m.reserve("lock."+name, name, true)
}

// SetReachable connects a volume to this member, or disconnects it, until the power
// goes off. Those who have it mounted keep it.
func (m *Machine) SetReachable(volume disk.Name, reachable bool) error {
	c := m.coupled
	if c == nil {
		return errors.New("the site has a single system, which reaches every volume")
	}
	if _, err := m.Find(volume); err != nil {
		return err
	}
	c.mu.Lock()
	c.unreachable[volume] = !reachable
	c.mu.Unlock()
	c.hear()
	return nil
}

func (m *Machine) reserveVolume(volume disk.Name, keep bool) (release func(), err error) {
	c := m.coupled
	if c == nil {
		return func() {}, nil
	}
	if err := volume.Check(); err != nil {
		return nil, err
	}
	if volume == c.Disk {
		if err := c.checkSeen(); err != nil {
			return nil, err
		}
	}
	name := "volume." + string(volume)
	c.mu.Lock()
	unreachable := c.unreachable[volume] && c.reservations[name] == nil
	c.mu.Unlock()
	if unreachable {
		return nil, fmt.Errorf("volume %s %w: member %s has no path to it", volume, ErrUnshared, c.member)
	}
	return m.reserve(name, "volume "+string(volume), keep)
}

// reserveVolumes is for an operation that replaces one medium with another.
func (m *Machine) reserveVolumes(old, name disk.Name) (release func(), err error) {
	first, err := m.reserveVolume(old, true)
	if err != nil {
		return nil, err
	}
	second, err := m.reserveVolume(name, true)
	if err != nil {
		first()
		return nil, err
	}
	return func() {
		first()
		second()
	}, nil
}

// reserve holds no mutex while it waits, since the other member may be waiting for this one.
func (m *Machine) reserve(name, what string, keep bool) (release func(), err error) {
	c := m.coupled
	if c == nil {
		return func() {}, nil
	}
	m.sitOutPause()
	var note string
	joined, err := m.retry(patience, func() (done bool, again <-chan struct{}, err error) {
		if done, note, again, err = c.join(name, keep); note == keptNote && m.CoMemberUp() {
			again = nil // the locks of a dead process are freed one by one
		}
		return done, again, err
	})
	switch {
	case err != nil:
		return nil, err
	case !joined:
		return nil, fmt.Errorf("%s %w by member %s", what, ErrReserved, c.other)
	}
	return sync.OnceFunc(func() { c.leave(name, keep) }), nil
}

func (c *coupled) join(name string, keep bool) (joined bool, note string, again <-chan struct{}, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.own == nil {
		return false, "", nil, ErrPowerOff
	}
	r := c.reservations[name]
	if r == nil {
		r = &reservation{since: time.Now()}
		if r.lock, note, again, err = c.host.tryLock(name); r.lock == nil {
			return false, note, again, err
		}
		c.reservations[name] = r
	}
	if r.users++; keep {
		if r.keepers++; r.keepers == 1 {
			r.lock.setNote(keptNote)
		}
	}
	return true, "", nil, nil
}

func (c *coupled) leave(name string, kept bool) {
	c.mu.Lock()
	r := c.reservations[name]
	if r == nil {
		c.mu.Unlock()
		return // the power is off
	}
	if kept {
		r.keepers--
	}
	freed := kept && r.keepers == 0
	if r.users--; r.users == 0 {
		r.lock.unlock()
		delete(c.reservations, name)
		freed = freed || time.Since(r.since) >= patience // the other may have stopped waiting it out
	} else if freed {
		r.lock.setNote("")
	}
	c.mu.Unlock()
	if freed {
		c.cable.ring()
	}
}

// awaitLock waits for a lock, unless its holder's note says that there is no point. It
// returns nil if it has not got it.
func (m *Machine) awaitLock(host coupler, name string, limit time.Duration, lasting func(note string) bool) (lock hostLock, err error) {
	_, err = m.retry(limit, func() (done bool, again <-chan struct{}, err error) {
		var note string
		if lock, note, again, err = host.tryLock(name); lasting(note) {
			again = nil
		}
		return lock != nil, again, err
	})
	return lock, err
}

// retry tries until it is done, or is given no channel to wait on, or the time is up.
func (m *Machine) retry(limit time.Duration, try func() (done bool, again <-chan struct{}, err error)) (bool, error) {
	var up <-chan time.Time
	for {
		done, again, err := try()
		if done || again == nil || err != nil {
			return done, err
		}
		if up == nil {
			up = time.After(limit)
		}
		select {
		case <-again:
		case <-up:
			done, _, err = try() // it may be this process that was paused
			return done, err
		case <-m.dark:
			return false, ErrPowerOff
		}
	}
}
