// Package share decides which steps may hold which files, volumes and drives
// at the same time, within the system's limits and its memory. A step gets all that
// it claims at once or waits holding nothing, so steps cannot deadlock over them.
package share

import (
	"slices"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Claim is a step's need of a file, or of a whole volume.
type Claim struct {
	File   string // empty for a whole volume
	Volume disk.Name
	Write  bool
	Share  catalog.Share
	Drive  machine.Kind // set for a tape or cartridge that needs a drive to itself

	// Ordinary is set for a use that changes records only in FRUs, and Dynamic for
	// a dynamic save, which runs beside all such uses whatever their Share.
	Ordinary, Dynamic bool
	// Still is set for a whole volume that no JAS may write meanwhile.
	Still bool
	// Group is set for a hold on the generation group File, which meets only others of its kind.
	Group bool

	// The rest is for a coupled site. Reach is a volume that is only to be kept from the other
	// member, and Unread says that other claims are guesses, since it has a catalog.
	Reach  disk.Name
	Unread bool
	// Optional is set if the step starts although the other member has the volume, and Common
	// for a Group that the other member can have too.
	Optional, Common bool
}

func (c Claim) conflicts(other Claim) (what string, ok bool) {
	if c.Group || other.Group {
		return "GENERATION GROUP " + c.File, c.Group == other.Group && c.File == other.File && (c.Write || other.Write)
	}
	if c.File == "" || other.File == "" {
		return "VOLUME " + string(c.Volume), c.Volume != "" && c.Volume == other.Volume
	}
	if c.File != other.File || !c.Write && !other.Write {
		return "", false
	}
	several := func(s catalog.Share) bool { return s == catalog.Monitor || s == catalog.Free }
	switch {
	case c.Dynamic && other.Ordinary, c.Ordinary && other.Dynamic:
		return "", false
	case c.Share == catalog.Normal || other.Share == catalog.Normal:
	case !c.Write || !other.Write, several(c.Share) && several(other.Share):
		return "", false
	}
	return "FILE " + c.File, true
}

// A Table holds the claims that have been granted.
type Table struct {
	machine *machine.Machine

	mu      sync.Mutex
	grants  []*Grant
	waiters []*waiter // in order of arrival
	trying  *waiter

	limits      Limits
	residentKiB int
}

// NewTable returns an empty table.
func NewTable(m *machine.Machine) *Table { return &Table{machine: m} }

// A Grant is the claims of one step.
type Grant struct {
	table  *Table
	owner  string
	claims []Claim
	load   Load
	kept   bool // by a job, between its steps
	// lasting is set for a job's groups, and job is that grant in one of its steps'.
	lasting bool
	job     *Grant

	reserved reservations
}

// Try grants the claims, or says what they wait for.
func (t *Table) Try(owner string, claims []Claim) (g *Grant, waitsFor wait.Reason, err error) {
	return t.TryLoad(owner, claims, Load{})
}

// TryLoad is Try for claims that come with a load.
func (t *Table) TryLoad(owner string, claims []Claim, load Load) (g *Grant, waitsFor wait.Reason, err error) {
	t.mu.Lock()
	g, waitsFor, err = t.try(owner, claims, load)
	t.mu.Unlock()
	if lost := t.secure(g); lost != nil {
		return nil, t.lostTo(*lost), nil
	}
	return g, waitsFor, err
}

func (t *Table) try(owner string, claims []Claim, load Load) (g *Grant, waitsFor wait.Reason, err error) {
	if err := t.checkAlone(owner, load); err != nil {
		return nil, wait.Reason{}, err
	}
	if reason := stoppedBy(t.grants, owner, claims); reason.Text != "" {
		return nil, reason, nil
	}
	for _, kind := range []machine.Kind{machine.TapeDrive, machine.CartridgeDrive} {
		want, online := drives(claims, kind), 0
		for _, d := range t.machine.Drives() {
			if d.Kind == kind && !d.Offline {
				online++
			}
		}
		if want > online {
			return nil, wait.Reason{}, rc.MdNav.Errorf("the step needs %s, and the site has %d online", message.Count(want, string(kind)+" drive"), online)
		}
		for _, held := range t.grants {
			online -= drives(held.claims, kind)
		}
		if want > 0 && want > online {
			return nil, wait.Reason{Text: "A DRIVE OF CLASS " + string(kind), Kind: wait.Drive}, nil
		}
	}
	if reason := t.lacks(owner, load, t.grants); reason.Text != "" {
		return nil, reason, nil
	}
	g = &Grant{table: t, owner: owner, claims: claims, load: load}
	t.grants = append(t.grants, g)
	return g, wait.Reason{}, nil
}

// stoppedBy names the first of some grants that keeps an owner from its claims, if any does.
func stoppedBy(grants []*Grant, owner string, claims []Claim) wait.Reason {
	for _, held := range grants {
		if what, ok := held.stops(owner, claims); ok {
			return wait.Reason{Text: what + " USED BY " + held.owner, Kind: wait.File, Holder: held.owner}
		}
	}
	return wait.Reason{}
}

func drives(claims []Claim, kind machine.Kind) (n int) {
	for _, c := range claims {
		if c.Drive == kind {
			n++
		}
	}
	return n
}

// Release gives the claims up. It may be called on nil, and twice.
func (g *Grant) Release() {
	if g == nil {
		return
	}
	t := g.table
	t.mu.Lock()
	defer t.mu.Unlock()
	t.drop(func(other *Grant) bool { return other == g || other == g.job })
	t.wake()
}

// drop removes grants. The caller holds t.mu.
func (t *Table) drop(which func(*Grant) bool) {
	t.grants = slices.DeleteFunc(t.grants, func(g *Grant) bool {
		if which(g) {
			g.reserved.release()
		}
		return which(g)
	})
}
