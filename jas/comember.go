package jas

import (
	"errors"
	"fmt"

	"dps7/disk"
	"dps7/machine"
	"dps7/machine/rc"
)

// What one of two coupled systems makes of the files and tapes that the other has written.

// signature is what marks a file as being in this system's control table.
func (j *JAS) signature() disk.Name {
	if own, _ := j.config.Machine.Members(); own == "" {
		return ""
	}
	return j.config.System.Name
}

// signature tells the unit from the other member's that has the same ID.
func (u *Unit) signature() UnitID {
	if member := u.j.control.owner.Member; member != 0 && u.id != "" {
		return UnitID(fmt.Sprintf("%s.%X", u.id, member))
	}
	return u.id
}

// ErrOthers is matched by the error for a file that the other member has left in mid-update.
var ErrOthers = errors.New("was left in mid-update")

// CheckOwn refuses, with FLNAV, a file that only the other member's control table can put
// back. It passes one that the other has given up, or whose system disk is lost: that is
// unstable, as any other.
func (j *JAS) CheckOwn(volume disk.Name, name string, label Label, library bool) error {
	m := j.config.Machine
	_, other := m.Members()
	if other == "" || label.Token == 0 || label.System == "" || label.System == j.config.System.Name {
		return nil
	}
	if !library && j.JournalOf(name).handedOver() { // a library may have been Exempt
		return nil
	}
	refuse := func(format string, args ...any) error {
		return rc.FlNav.Errorf("%s on %s %w by %s, %s", name, volume, ErrOthers, other, fmt.Sprintf(format, args...))
	}
	d, err := m.MountDisk(label.System)
	var c *control
	if errors.Is(err, disk.ErrDamaged) {
		return nil
	} else if err == nil {
		defer d.Release()
		c, err = openControl(d.Volume, nil)
	}
	switch {
	case errors.Is(err, machine.ErrReserved):
		return refuse("which alone can tell whether its journals put it back: use the file there")
	case errors.Is(err, machine.ErrNoMedium), errors.Is(err, disk.ErrNoFile):
		return nil
	case err != nil:
		return refuse("whose restart recovers it if its journals can; a takeover or TCRF needs its system disk, and %v", err)
	}
	switch e, waits := c.entries[label.Token]; {
	case !waits:
		return nil
	case e.Exposed:
		return refuse("with no journal: the restart of %s offers the salvager, and after that it can be restored or loaded again", other)
	case e.JAS == Sys && j.sharesAny():
		return refuse("whose journals can put it back: restart %s", other)
	case e.JAS == Sys:
		return refuse("whose journals can put it back: restart %s, or run TCRF", other)
	}
	return refuse("whose journals can put it back: restart %s, or take its JAS over", other)
}

// sharesAny reports whether the system has a coupled JAS, beside which TCRF does not run.
func (j *JAS) sharesAny() bool {
	j.latch.Lock()
	defer j.latch.Unlock()
	for _, n := range j.journals {
		if n.coupled {
			return true
		}
	}
	return false
}

// handedOver reports whether the JAS is shared, and is this system's now. The other then recovers none of its files.
func (n *Journal) handedOver() bool {
	n.j.latch.Lock()
	defer n.j.latch.Unlock()
	n.hold()
	defer n.release()
	return n.coupled && n.taken && n.absent == nil
}

// Exempt lets a file be updated, with no After protection, although its JAS has not been
// taken. SYS then answers for it, until it is closed.
func (g *Guard) Exempt() {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	if g.journal.withheld() && g.token == 0 {
		g.journal.release()
		g.journal = g.j.Journal(Sys)
		g.journal.hold()
	}
}

// Strayed reports whether a file of SYS JAS was last updated outside this member's, and has
// not been saved here since. No earlier save of it can be rolled forward past that.
func (g *Guard) Strayed() bool {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	return g.strayed()
}

func (g *Guard) strayed() bool {
	l, id := g.lineage, g.journal.dir.state().ID
	if g.j.signature() == "" || g.journal.name != Sys || g.token != 0 || l.Saved != 0 || l.Journal == 0 || id == 0 || l.Journal == id {
		return false
	}
	user, _ := g.journal.dir.user(g.name)
	return user.Save == nil || user.Save.Lineage.Version != l.Version
}

// Foreign reports whether a file of a tape is a secondary file of another directory than this JAS has.
func (n *Journal) Foreign(t *machine.Tape, number int) bool {
	release, _ := n.Hold() // with no directory, every such file is another's
	defer release()
	return n.foreignSection(t, number)
}

func (n *Journal) foreignSection(t *machine.Tape, number int) bool {
	r, err := openSection(t, number)
	return err == nil && r.header.ID != n.dir.state().ID
}
