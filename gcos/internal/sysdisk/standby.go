package sysdisk

import (
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/jas"
	"dps7/machine"
)

// A standby's own After Journal is small: its work is journalized in the failed system's.
const (
	standbyFiles     = 4
	standbyFileBytes = 16 << 20
)

// MakeStandby makes a system of its own on an empty disk. Until all is done, no load takes it.
func (s Running) MakeStandby(m *machine.Machine, d *machine.Disk, journal disk.Name) (attached []string, err error) {
	r := Record{Role: Holder, Standby: journal, Unfinished: FilesPhase}
	if err := r.Write(d.Volume); err != nil {
		return nil, err
	}
	size := sector(d.Volume)
	layout := jas.Layout{BeforeBytes: cylinderBlocks(d.Volume, beforeCylinders, size) * int64(size), Primary: []disk.Name{journal}, Files: standbyFiles, JournalBytes: standbyFileBytes, Site: s.JAS.ID()}
	layout.BeforeBytes = max(layout.BeforeBytes, s.JAS.Status().BeforeCapacity, jas.LeastBeforeBlocks(size, MostBeforeSteps(s.Disk.Volume))*int64(size))
	if err := Make(m, d, Plan{JAS: layout}); err != nil {
		return nil, err
	}
	if attached, err = s.UpdateStandby(d); err != nil {
		return nil, err
	}
	r.Unfinished = ""
	return attached, r.Write(d.Volume)
}

// UpdateStandby gives it the running system's settings, users and access lists, and
// attaches the private catalogs, which it names.
func (s Running) UpdateStandby(d *machine.Disk) (attached []string, err error) {
	own, err := Read(s.Disk.Volume)
	if err == nil && !slices.Contains(own.Standbys, d.Name) {
		own.Standbys = append(own.Standbys, d.Name)
		err = own.Write(s.Disk.Volume)
	}
	if err != nil {
		return nil, err
	}
	if err := config.Carry(s.Disk.Volume, d.Volume); err != nil {
		return nil, err
	}
	if f, err := d.Open(jas.BeforeJournalName); err == nil {
		if err := f.Grow(jas.LeastBeforeBlocks(f.BlockSize(), MostBeforeSteps(d.Volume)), 0); err != nil {
			return nil, err
		}
	}
	rows, err := readTable(d.Volume, catalog.SiteName)
	if err != nil {
		return nil, err
	}
	rows, attached = s.Catalog.Lend(rows)
	return attached, disk.RestoreTable(d.Volume, catalog.SiteName, rows)
}

// mayFollow reports whether a system may be loaded on the machine that another had last. On
// a pair that is only the first member's own, after a standby from before the coupling.
func (l *loading) mayFollow(last candidate, next jas.Owner) bool {
	return l.m.Coupling().Members == nil || last.Standby != "" && next.Member == 0
}

// switching reports whether Last has another system than the one being loaded. The disk
// of that need not be at hand.
func (l *loading) switching() bool {
	if _, own := l.find(l.Last); own {
		return false
	}
	newest := l.disks[0]
	return l.other != nil || newest.Standby != "" && l.m.Coupling().Members == nil || slices.Contains(newest.Standbys, l.Last)
}

// followLast goes on from the RONs and the clock of the system that had the machine.
func (l *loading) followLast() error {
	q, err := spool.Open(l.to.Volume)
	if err != nil {
		return err
	}
	before, err := l.lastQueue()
	if err != nil {
		before = q.System()
		if before.LastRON, err = l.beyondLost(before.LastRON, l.to.Volume); err != nil {
			return err
		}
	}
	if err := q.Follow(before); err != nil {
		return err
	}
	l.Say(message.OtherSystem.With(l.to.Name, l.Last))
	if l.other != nil && len(l.other.Waiting) > 0 {
		l.Say(message.OtherSystemWaits.With(l.Last, message.Count(len(l.other.Waiting), "FILE"), l.Last))
	}
	return nil
}

func (l *loading) lastQueue() (spool.System, error) {
	d, err := l.m.MountDisk(l.Last)
	if err != nil {
		return spool.System{}, err
	}
	defer d.Release()
	q, err := spool.Open(d.Volume)
	if err != nil {
		return spool.System{}, err
	}
	return q.System(), nil
}

// A custody is how a system that is not running stands with the SYS.JADIR that it catalogs.
type custody struct {
	catalog.Loan
	directory disk.Name
	// keeper is the disk of another system that has it.
	keeper disk.Name
}

// custodyOf leaves out what cannot be read, which the JAS tells of at its start.
func custodyOf(m *machine.Machine, system *machine.Disk) (c custody) {
	control, err := jas.ReadControl(system.Volume)
	if err != nil {
		return c
	}
	set, err := catalog.Open(m, system)
	if err != nil {
		return c
	}
	c.Loan, _ = set.Loan()
	c.directory, _, _ = set.LocateDirectory(jas.Sys)
	if c.Own != "" || c.directory == "" {
		return c
	}
	if d, err := m.MountDisk(c.directory); err == nil {
		defer d.Release()
		if h, err := jas.ReadHolding(d.Volume, jas.Sys); err == nil && !h.OpenTo(control.Owner) {
			c.keeper = h.Keeper
		}
	}
	return c
}

// tellOfLoan says what is left to do of a return from TCRF.
func tellOfLoan(m *machine.Machine, system *machine.Disk, say func(message.Line)) {
	switch c := custodyOf(m, system); {
	case c.Recalled:
		say(message.LoanRecalled.With(c.directory, c.Own))
	case c.Own != "":
		say(message.OnLoan.With(c.directory, c.Own))
	case c.keeper != "":
		say(message.DirectoryKept.With(c.keeper, c.keeper))
	}
}

// checkNoLoan refuses to move a system that has lent or borrowed SYS.JADIR: each of the
// two has cataloged where the other's directory is.
func (l *loading) checkNoLoan(from *machine.Disk) error {
	switch c := custodyOf(l.m, from); {
	case c.Own != "":
		return fmt.Errorf("it has another system's SYS.JADIR: load it, and give CATMODIF SYS.JADIR, MEDIA=%s", c.Own)
	case c.keeper != "":
		return fmt.Errorf("its SYS.JADIR is kept by the system of %s, which must give it back first", c.keeper)
	}
	return nil
}
