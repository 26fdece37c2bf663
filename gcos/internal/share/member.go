package share

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

// On a coupled site a grant also keeps its volumes from the other member. It takes them in
// the order of their names, so of two members that want the same ones, one gets them all.
// Whoever waits for the other member has no volume, and so the two cannot deadlock.

// Reach is a need of a volume only to be this member's.
func Reach(volume disk.Name) Claim { return Claim{Reach: volume} }

// A prize is a volume or a generation group, which one member has at a time.
type prize struct {
	volume   disk.Name
	group    string
	optional bool
}

func prizesOf(claims []Claim) (prizes []prize) {
	for _, c := range claims {
		p := prize{volume: cmp.Or(c.Volume, c.Reach), optional: c.Optional}
		if c.Group && c.Common {
			p.group = c.File
		}
		if p.volume != "" || p.group != "" {
			prizes = append(prizes, p)
		}
	}
	slices.SortFunc(prizes, func(a, b prize) int {
		return cmp.Or(cmp.Compare(a.group, b.group), cmp.Compare(a.volume, b.volume))
	})
	return slices.Compact(prizes)
}

// lockName spells what the name of a lock cannot have. No name of a file has two dots in a row.
var lockName = strings.NewReplacer("-", "..D", "_", "..U")

func (t *Table) win(p prize) (release func(), err error) {
	if p.group != "" {
		return t.machine.Lock("GROUP." + lockName.Replace(p.group))
	}
	return t.machine.Reserve(p.volume)
}

// reserve takes all the prizes, or none and names the one that the other member has. Any
// other trouble with a volume is met when it is mounted. It may wait out a short hold,
// so the caller does not hold t.mu.
func (t *Table) reserve(claims []Claim) (held reservations, lost *prize) {
	if !t.coupled() {
		return nil, nil
	}
	for _, p := range prizesOf(claims) {
		switch release, err := t.win(p); {
		case err == nil:
			held = append(held, reservation{p, release})
		case errors.Is(err, machine.ErrReserved) && !p.optional:
			held.release()
			return nil, &p
		}
	}
	return held, nil
}

type reservation struct {
	prize
	release func()
}

type reservations []reservation

func (all reservations) release() {
	for _, r := range all {
		r.release()
	}
}

// releaseVolumes leaves the groups. A second release does nothing.
func (all reservations) releaseVolumes() {
	for _, r := range all {
		if r.group == "" {
			r.release()
		}
	}
}

func (t *Table) coupled() bool {
	own, _ := t.machine.Members()
	return own != ""
}

// secure completes a grant with its prizes, or else gives it up.
func (t *Table) secure(g *Grant) (lost *prize) {
	if g == nil || !t.coupled() {
		return nil
	}
	held, lost := t.reserve(g.claims)
	if lost != nil {
		g.Release()
		return lost
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	g.reserved = held
	return nil
}

func (t *Table) lostTo(p prize) wait.Reason {
	_, other := t.machine.Members()
	what := "VOLUME " + string(p.volume)
	if p.group != "" {
		what = "GENERATION GROUP " + p.group
	}
	return wait.Reason{Text: what + " RESERVED BY " + string(other), Kind: wait.Member, Holder: string(other)}
}

// stillLost looks at one prize alone. To take others and free them again would ring the
// other member, whose waiters would ring back, for ever.
func (t *Table) stillLost(p prize) bool {
	release, err := t.win(p)
	if err == nil {
		release()
	}
	return errors.Is(err, machine.ErrReserved)
}

// goAway makes a waiter one for the other member, unless it is a command or has volumes
// of its own, for which the other may be waiting.
func (t *Table) goAway(w *waiter, owner string, load Load, lost prize, rung <-chan struct{}) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	holds := slices.ContainsFunc(t.grants, func(g *Grant) bool {
		return g.owner == owner && !g.kept && !g.lasting && (g.load.Command || g.reserved != nil)
	})
	if (load.Command || holds) && !load.Patient {
		_, other := t.machine.Members()
		what := "volume " + string(lost.volume)
		if lost.group != "" {
			what = "the generation group " + lost.group
		}
		return rc.Busy.Errorf("%s %w by member %s: try again when that has finished with it, or work there", what, machine.ErrReserved, other)
	}
	w.owner, w.rung = owner, rung
	w.claims, w.load, w.reason = nil, Load{}, wait.Reason{}
	t.yield()
	return nil
}

// yield has the jobs that wait give up the volumes of their passed files, if any of them
// waits for the other member. The caller holds t.mu.
func (t *Table) yield() {
	if !slices.ContainsFunc(t.waiters, func(w *waiter) bool { return w.rung != nil }) {
		return
	}
	for _, g := range t.grants {
		if g.kept && slices.ContainsFunc(t.waiters, func(w *waiter) bool { return w.owner == g.owner }) {
			g.reserved.release()
			g.reserved = nil
		}
	}
}
