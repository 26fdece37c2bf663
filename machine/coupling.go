package machine

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"dps7/disk"
)

// Two members of a site share its shelf. The first has the site's own hardware
// description, printer and card reader, and the second has its own in membersFolder.
const membersFolder = "members"

// A Member is the name of one of two coupled systems.
type Member string

var memberForm = regexp.MustCompile(`^[A-Z][A-Z0-9]{0,3}$`)

// Check reports whether the name has one to four capitals or digits, the first a letter.
func (m Member) Check() error {
	if !memberForm.MatchString(string(m)) {
		return fmt.Errorf("%q is no name for a member, which has 1 to 4 capital letters or digits and starts with a letter", string(m))
	}
	return nil
}

// A Coupling is the [coupling] of a site's hardware description. That of a single system is zero.
type Coupling struct {
	Members []Member `toml:"members"`
	// Disk holds what the members know in common.
	Disk disk.Name `toml:"disk"`
	// Unshared lists, for a member, the volumes that the other cannot reach.
	Unshared map[Member][]disk.Name `toml:"unshared"`
}

func (c Coupling) check() error {
	if c.Members == nil && c.Disk == "" && c.Unshared == nil {
		return nil
	}
	if len(c.Members) != 2 || c.Members[0] == c.Members[1] {
		return errors.New("coupling.members must name two members")
	}
	errs := []error{c.Members[0].Check(), c.Members[1].Check(), c.Disk.Check()}
	for _, member := range slices.Sorted(maps.Keys(c.Unshared)) {
		if !slices.Contains(c.Members, member) {
			errs = append(errs, fmt.Errorf("unshared names %s, which is no member", member))
		}
		for _, volume := range c.Unshared[member] {
			errs = append(errs, volume.Check())
		}
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("coupling: %w", err)
	}
	return nil
}

// Home is the folder, in the site, of a member's hardware description, printer and
// card reader. The empty name stands for the first member, or a single system.
func (c Coupling) Home(member Member) (string, error) {
	switch i := slices.Index(c.Members, member); {
	case member == "" || i == 0:
		return ".", nil
	case i == 1:
		return path.Join(membersFolder, string(member)), nil
	case c.Members == nil:
		return "", fmt.Errorf("there is no member %s: the site has a single system", member)
	}
	return "", fmt.Errorf("there is no member %s: the site has %s and %s", member, c.Members[0], c.Members[1])
}

// ReadCoupling returns the coupling of a site, which need not be held.
func ReadCoupling(host Host) (Coupling, error) {
	c, err := readConfig(host, configFile)
	return c.Coupling, err
}

// A coupler is a Host that two members can share.
type coupler interface {
	// tryLock takes a lock that nobody has. Otherwise it returns its holder's note, and
	// a channel that is closed when it is worth trying again.
	tryLock(name string) (lock hostLock, note string, again <-chan struct{}, err error)
	// plug connects a member, which holds its own lock, to the other.
	plug(m *Machine) (cable, error)
}

// A hostLock is freed by the host when its process dies, and never before its last I/O has ended.
type hostLock interface {
	setNote(note string)
	// check fails if the other member can no longer see that it is held.
	check() error
	unlock()
}

// A cable joins a member to the other.
type cable interface {
	// ring has the other's Rung closed, if it is up. It never waits.
	ring()
	// crash asks the other to cut its power. With force, it does so for it, if it can.
	crash(force bool) error
	// unplug follows the release of the member's locks.
	unplug()
}

// coupled is the state of a member's side of a coupling.
type coupled struct {
	Coupling
	member, other Member
	host          coupler
	cable         cable
	// fencedOut says that an image's lock has outlasted its volume's for good, so no other is waited for.
	fencedOut atomic.Bool

	mu           sync.Mutex
	own          hostLock // nil once the power is off
	reservations map[string]*reservation
	unreachable  map[disk.Name]bool
	rung         chan struct{}
}

// PowerOnMember starts one member of a coupled site. The empty name stands for
// the first, or for a single system. It fails with ErrBusy if that member is up.
func PowerOnMember(host Host, clock Clock, member Member) (*Machine, error) {
	c, err := readConfig(host, configFile)
	if err != nil {
		return nil, err
	}
	coupling := c.Coupling
	home, err := coupling.Home(member)
	if err == nil && home != "." {
		c, err = readConfig(host, path.Join(home, configFile))
	}
	if err != nil {
		return nil, err
	}
	m := newMachine(host, clock, c, home)
	if coupling.Members == nil {
		return m, nil
	}
	return m, m.couple(coupling, home == ".")
}

func (m *Machine) couple(coupling Coupling, first bool) (err error) {
	c := &coupled{Coupling: coupling, reservations: map[string]*reservation{}, unreachable: map[disk.Name]bool{}, rung: make(chan struct{})}
	if c.member, c.other = coupling.Members[0], coupling.Members[1]; !first {
		c.member, c.other = c.other, c.member
	}
	for _, volume := range coupling.Unshared[c.other] {
		c.unreachable[volume] = true
	}
	var ok bool
	if c.host, ok = m.host.(coupler); !ok {
		return errors.New("the site has two members, and this host cannot be shared")
	}
	// The other member holds the lock for an instant when it looks whether this one is up.
	if c.own, err = m.awaitLock(c.host, memberLock(c.member), patience, func(note string) bool { return note != "" }); err != nil {
		return err
	} else if c.own == nil {
		return fmt.Errorf("member %s: %w", c.member, ErrBusy)
	}
	c.own.setNote(processNote())
	m.coupled = c
	if c.cable, err = c.host.plug(m); err != nil {
		c.own.unlock()
		return fmt.Errorf("member %s cannot be connected to %s: %w", c.member, c.other, err)
	}
	return nil
}

func memberLock(member Member) string { return "member." + string(member) }

// uncouple frees all that the member holds. No I/O is under way, or can start.
func (c *coupled) uncouple() {
	c.mu.Lock()
	own := c.own
	for _, r := range c.reservations {
		r.lock.unlock()
	}
	c.own, c.reservations = nil, nil
	c.mu.Unlock()
	if own != nil {
		own.unlock()
		c.cable.unplug()
	}
}

// Coupling is that of the site. It is zero for a single system.
func (m *Machine) Coupling() Coupling {
	if m.coupled == nil {
		return Coupling{}
	}
	return m.coupled.Coupling
}

// Members names this member and the other. Both are empty for a single system.
func (m *Machine) Members() (own, other Member) {
	if m.coupled == nil {
		return "", ""
	}
	return m.coupled.member, m.coupled.other
}

// CoMemberDisks are the other member's SystemDisk and ResidentDisk, as its hardware description has them now.
func (m *Machine) CoMemberDisks() (system, resident disk.Name, err error) {
	if m.coupled == nil {
		return "", "", errors.New("the site has a single system")
	}
	home, _ := m.coupled.Home(m.coupled.other)
	c, err := readConfig(m.host, path.Join(home, configFile))
	return c.SystemDisk, c.ResidentDisk, err
}

// CoMemberUp reports whether the other member can still make an I/O. One whose
// process is only paused can, so there is no timeout that makes it count as down.
func (m *Machine) CoMemberUp() bool {
	c := m.coupled
	if c == nil {
		return false
	}
	if c.checkSeen() != nil {
		return true // there is no telling
	}
	// Two lookers must not take each other for the member, which leaves a note.
	lock, err := m.awaitLock(c.host, memberLock(c.other), patience, func(note string) bool { return note != "" })
	if lock != nil {
		lock.unlock()
	}
	return lock == nil || err != nil
}

// Ring wakes whoever waits for Rung on the other member.
func (m *Machine) Ring() {
	if m.coupled != nil {
		m.coupled.cable.ring()
	}
}

// Rung is closed when the other member next rings, starts, stops, or frees something that it had kept.
func (m *Machine) Rung() <-chan struct{} {
	c := m.coupled
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.rung
}

func (c *coupled) hear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.rung)
	c.rung = make(chan struct{})
}

// crashPatience is how long a member is given to cut its own power.
const crashPatience = 500 * time.Millisecond

// CrashCoMember cuts the other member's power, and returns when it can make no
// more I/O. If its process does not answer, that is killed.
func (m *Machine) CrashCoMember() error {
	c := m.coupled
	if c == nil {
		return errors.New("the site has a single system")
	}
	if err := c.checkSeen(); err != nil {
		return err
	}
	for _, try := range []struct {
		force bool
		wait  time.Duration
	}{{false, crashPatience}, {true, patience}} {
		if err := c.cable.crash(try.force); err != nil {
			return fmt.Errorf("member %s does not answer, and cannot be stopped: %w", c.other, err)
		}
		lock, err := m.awaitLock(c.host, memberLock(c.other), try.wait, func(string) bool { return false })
		if lock != nil {
			lock.unlock()
		}
		if lock != nil || err != nil {
			return err
		}
	}
	return fmt.Errorf("member %s does not stop", c.other)
}

// AddMember makes a single system the first member of a pair, and gives the
// second the default hardware, with a system and a resident disk. Fill gets the second, and puts its media on the
// shelf. Until all is done, the site is a single system's.
func AddMember(host Host, clock Clock, coupling Coupling, system, resident disk.Name, fill func(*Machine) error) error {
	switch old, err := ReadCoupling(host); {
	case err != nil:
		return err
	case old.Members != nil:
		return fmt.Errorf("the site already has two members, %s and %s", old.Members[0], old.Members[1])
	case coupling.Members == nil:
		return errors.New("a coupling has two members")
	}
	if err := coupling.check(); err != nil {
		return err
	}
	home, _ := coupling.Home(coupling.Members[1])
	disks := fmt.Sprintf("version = 1\nsystem_disk = %q    # the volume that the system is loaded from\nresident_disk = %q  # takes the files that name no volume\n", system, resident)
	if err := install(host, clock, home, strings.Replace(defaultConfig, "version = 1\n", disks, 1), fill); err != nil {
		return err
	}
	return appendConfig(host, configFile, fmt.Sprintf(couplingConfig, coupling.Members[0], coupling.Members[1], coupling.Disk, path.Join(home, configFile)))
}

const couplingConfig = `
# Two members share the shelf. The hardware above is that of %[1]s, and
# %[4]s has that of %[2]s.
[coupling]
members = ["%[1]s", "%[2]s"]
disk = "%[3]s"          # holds the state of the complex

[coupling.unshared]      # the volumes that only that member reaches
%[1]s = []
%[2]s = []
`
