package jas

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// Two coupled systems can reach one directory, but each has its own control table, and
// only that says which files are in mid-update. So the directory names its keeper, and
// no other system uses it until the keeper has released it, with no such file left. If
// the keeper has crashed, the other system starts a JAS on the keeper's system volume,
// recovers the files there, and releases the directory in its name.

// A keeper is the system that has a directory. Zero is whichever catalogs it.
type keeper struct {
	System   uint64    `json:"system"`
	Volume   disk.Name `json:"volume"` // its system volume
	Released bool      `json:"released,omitempty"`
}

// custody is what a system has of a journal that it shares. The latch covers it.
type custody struct {
	coupled bool // it is used only between Take and Release
	taken   bool
	seizing bool
	kept    []func() // each frees a lock or a volume
}

func (n *Journal) withheld() bool { return n.coupled && !n.taken }

func (j *JAS) withheld(e entry) bool {
	n := j.Journal(e.JAS)
	return n != nil && n.withheld()
}

// claim makes this system the keeper of a directory that has just been read, if it may be.
func (n *Journal) claim(c *contents, v *disk.Volume) error {
	k, j := c.root.Keeper, n.j
	own := keeper{System: j.control.owner.system(), Volume: j.config.System.Name}
	if v != j.config.System.Volume {
		if implied := keeperOf(c.root, v); implied.System != own.System {
			k = implied
		}
	}
	foreign := k.System != 0 && k.System != own.System
	switch {
	case k == own, k == keeper{} && !n.coupled:
		return nil
	case foreign && !k.Released && !n.seizing:
		return &Fault{JAS: n.name, Kind: Elsewhere, Keeper: k.Volume}
	case foreign:
		// What this system's table has of the JAS is from before the other's turn.
		var a amendment
		for _, e := range n.stranded() {
			a.dropped = append(a.dropped, e.Token)
		}
		if known := j.control.standings[n.name]; !k.Released {
			known.JAS, known.Damaged = n.name, true
			a.standings = []standing{known}
		}
		if a.dropped != nil || a.standings != nil {
			if err := j.control.update(a); err != nil {
				return err
			}
		}
	}
	d := directory{name: n.name, contents: *c}
	err := d.update(revision{rebuilds: true, amend: func(r *root) { r.Keeper = own }}, j.now())
	c.root = d.root
	return err
}

// SetCoupled says whether the JAS is one of those that Config.Coupled names. It is
// refused while the JAS is in use.
func (n *Journal) SetCoupled(coupled bool) error {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	if n.coupled == coupled {
		return nil
	}
	if err := n.unused(); err != nil {
		return err
	}
	if n.taken {
		return rc.Busy.Errorf("%s JAS is active", n.name)
	}
	n.hold()
	defer n.release()
	_ = n.handOver() // else it stays this system's, which may take it
	n.coupled = coupled
	n.reattach()
	return nil
}

func (n *Journal) unused() error {
	if slices.ContainsFunc(n.j.activeGuards(), func(g *Guard) bool { return g.journal == n }) || n.repairing {
		return ErrJournalizing
	}
	return n.idle()
}

func (n *Journal) reattach() {
	n.detach()
	n.install(contents{})
	n.attach()
}

// A Receipt is what the last keeper of a JAS knew that its directory cannot tell: how
// new that should be, and how many sessions each TDS has had. It is JSON, and may be empty.
type Receipt []byte

type receipt struct {
	Standing standing                 `json:"standing"`
	Sessions map[string]SessionRecord `json:"sessions,omitempty"`
}

// Take lets this system use a coupled JAS, and keeps its disks from the other. An error
// with a *Fault says why it cannot journalize, but leaves it taken, so that it can be
// created or repaired. One that another system has not released is Elsewhere, unless it
// is seized: it is then Damaged, and the files that were in mid-update stay unstable.
func (n *Journal) Take(from Receipt, seize bool) error {
	unlock, err := n.j.config.Machine.Lock("JAS." + string(n.name))
	if err != nil {
		return err
	}
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	if err := n.accept(from); err != nil {
		unlock()
		return err
	}
	n.kept, n.taken, n.seizing = append(n.kept, unlock), true, seize
	n.hold()
	defer n.release()
	if n.seizing = false; n.disk != nil {
		for _, volume := range append(n.primaryVolumes(), n.disk.Name) {
			if free, err := n.j.config.Machine.Reserve(volume); err == nil { // else the journal meets that
				n.kept = append(n.kept, free)
			}
		}
	}
	return n.refusal()
}

func (n *Journal) accept(from Receipt) error {
	var r receipt
	c := n.j.control
	known := c.standings[n.name]
	if json.Unmarshal(from, &r) != nil || r.Standing.JAS != n.name || r.Standing.ID == known.ID && r.Standing.Serial <= known.Serial {
		return nil // it has no news
	}
	a := amendment{standings: []standing{r.Standing}}
	for _, key := range slices.Sorted(maps.Keys(r.Sessions)) {
		own, _, _ := disk.Row[SessionRecord](c.table, key) // one that is unreadable is replaced
		own.Number, own.Bytes = max(own.Number, r.Sessions[key].Number), max(own.Bytes, r.Sessions[key].Bytes)
		a.other = append(a.other, disk.Put(key, own))
	}
	return c.update(a)
}

// ErrStranded is matched by the error of a Release that leaves files to be recovered.
var ErrStranded = errors.New("files wait for recovery")

// Release undoes Take. While the JAS is in use it does nothing, and the code is BUSY.
// After any other error this system is still the keeper, if it was.
func (n *Journal) Release() (Receipt, error) {
	j := n.j
	j.latch.Lock()
	defer j.latch.Unlock()
	if !n.taken {
		return nil, nil
	}
	if err := n.unused(); err != nil {
		return nil, err
	}
	n.hold()
	defer n.release()
	err := n.handOver()
	var text Receipt
	if err == nil && n.disk != nil {
		text = n.receipt()
	}
	n.taken = false
	n.reattach()
	for _, free := range n.kept {
		free()
	}
	n.kept = nil
	return text, err
}

// handOver leaves a journal that is held fit for another system to take.
func (n *Journal) handOver() error {
	if stranded := n.stranded(); len(stranded) > 0 && !isFault(n.fault(), Elsewhere) {
		return rc.FlNav.Errorf("%w: %s on %s is one", ErrStranded, stranded[0].Name, stranded[0].Volume)
	}
	if n.absent != nil {
		if n.absent.Kind == Unreachable {
			return n.fault()
		}
		return nil
	}
	if n.drain(); n.fault() == nil {
		n.after.mu.Lock()
		err := n.after.pay()
		n.after.mu.Unlock()
		_ = n.settleUserJournals() // else their next opening or extraction does
		if err := errors.Join(err, n.after.rest()); err != nil {
			return err
		}
	}
	if n.dir.state().Keeper == (keeper{}) {
		return nil
	}
	if err := n.update(revision{rebuilds: true, amend: func(r *root) { r.Keeper.Released = true }}); err != nil {
		return err
	}
	return n.j.control.update(amendment{}) // the standing, which the next reading is checked against
}

func (n *Journal) receipt() Receipt {
	r := receipt{Standing: n.standing(), Sessions: map[string]SessionRecord{}}
	for _, key := range n.j.control.table.Keys(sessionKey("")) {
		record, _, err := disk.Row[SessionRecord](n.j.control.table, key)
		if tds := key[len(sessionKey("")):]; err == nil && n.j.JournalOf(tds+".") == n {
			r.Sessions[key] = SessionRecord{Number: record.Number, Bytes: record.Bytes}
		}
	}
	return disk.Put("", r).Value
}

// Relocate gives the JAS another directory. It releases the one that it has, and calls
// publish, which must see to it that Config.Locate finds the other.
func (n *Journal) Relocate(publish func() error) error {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	if err := n.unused(); err != nil {
		return err
	}
	n.hold()
	defer n.release()
	if err := n.handOver(); err != nil && !isFault(err, Unreachable) {
		return fmt.Errorf("%s cannot be given up: %w", n.name.Directory(), err)
	}
	defer n.reattach()
	return publish()
}

// Stop lets go of the disks of a JAS that was started on another system's volume. Its
// journals have been released, and no unit is left.
func (j *JAS) Stop() {
	j.latch.Lock()
	defer j.latch.Unlock()
	if len(j.control.forgotten) > 0 {
		_ = j.control.update(amendment{}) // else that system's next sweep finds them gone
	}
	j.before.detach()
}
