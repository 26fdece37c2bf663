package sysdisk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/jas"
	"dps7/machine"
)

// ErrReadOnly is the cause of the error for a system disk that cannot be written.
var ErrReadOnly = errors.New("is read-only")

// A Request is an ISL.
type Request struct {
	// Volume is the disk to load from, and Last the one that the site was last loaded from.
	Volume, Last disk.Name
	// Restore needs SYS.SYSTEM. Clean gives up a holder that cannot be found.
	Restore, Clean bool
	Say            func(message.Line)
}

// A Disk is the holder, mounted.
type Disk struct {
	*machine.Disk
	Record
}

// A candidate is a finished system disk on the shelf.
type candidate struct {
	Record
	jas.Control
	name disk.Name
}

// Load mounts a system disk, and makes it the holder if it is not.
func Load(m *machine.Machine, q Request) (_ Disk, err error) {
	d, err := mountWritable(m, q.Volume)
	if _, other := m.Members(); errors.Is(err, machine.ErrReserved) {
		return Disk{}, fmt.Errorf("%w. If TCRF has lent it this system's SYS.JADIR, end the steps that journalize on %s, and give CATMODIF SYS.JADIR there, with the MEDIA that TCRF named", err, other)
	} else if err != nil {
		return Disk{}, err
	}
	defer func() {
		if err != nil {
			d.Release()
		}
	}()
	r, err := q.check(d)
	if err != nil {
		return Disk{}, err
	}
	if !r.stored && q.Volume == q.Last && m.SystemDisk() == "" {
		if m.Coupling().Members != nil {
			tellOfLoan(m, d, q.Say)
		}
		return Disk{d, r}, nil // the machine has never had another
	}
	l := &loading{Request: q, m: m, to: Disk{d, r}}
	if err := l.survey(); err != nil {
		return Disk{}, err
	}
	if err := l.takeState(); err != nil {
		return Disk{}, err
	}
	if l.switching() {
		if err := l.followLast(); err != nil {
			return Disk{}, err
		}
	}
	if q.Volume != q.Last {
		if err := m.SetSystemDisk(q.Volume); err != nil {
			return Disk{}, err
		}
	}
	l.retireOthers()
	tellOfLoan(m, d, q.Say)
	return l.to, nil
}

func mountWritable(m *machine.Machine, name disk.Name) (*machine.Disk, error) {
	d, err := m.MountDisk(name)
	if err != nil {
		return nil, err
	}
	if !d.Writable() {
		d.Release()
		return nil, fmt.Errorf("the image of the system volume %s %w", name, ErrReadOnly)
	}
	d.Keep()
	return d, nil
}

func (q Request) check(d *machine.Disk) (Record, error) {
	if err := CheckFinished(d); err != nil {
		return Record{}, err
	}
	r, err := Read(d.Volume)
	switch label := d.Label().Name; {
	case err != nil:
	case label != d.Name && (r.stored || q.Volume != q.Last):
		err = fmt.Errorf("%s is a copy of the system disk %s, and can be loaded only under that name", d.Name, label)
	case q.Restore:
		err = CheckConfigurable(d.Volume)
	}
	return r, err
}

// A loading is a load at a site that may have several system disks.
type loading struct {
	Request
	m  *machine.Machine
	to Disk
	// disks are the site's, with the newest state first.
	disks []candidate
	// unusable says why a disk that is on the shelf is not among them.
	unusable map[disk.Name]error
	// other is Last, if that is at hand and has another of the machine's systems.
	other *candidate
}

func (l *loading) survey() error {
	own, err := jas.ReadControl(l.to.Volume)
	if err != nil {
		return err
	}
	l.disks, l.unusable = []candidate{{l.to.Record, own, l.to.Name}}, map[disk.Name]error{}
	media, err := l.m.Shelf()
	for _, medium := range media {
		if !medium.Disk || medium.Name == l.to.Name {
			continue
		}
		switch c, err := inspect(l.m, medium.Name); {
		case errors.Is(err, machine.ErrPowerOff):
			return err
		case err != nil:
			l.unusable[medium.Name] = err
		case c.Owner == own.Owner:
			l.disks = append(l.disks, c)
		case c.name == l.Last && c.Owner.Site == own.Owner.Site && l.mayFollow(c, own.Owner):
			l.other = &c
		case c.name == l.Last && c.Owner.Site == own.Owner.Site:
			return fmt.Errorf("%s is a system disk of another of this site's systems than %s", l.to.Name, l.Last)
		case c.name == l.Last:
			return fmt.Errorf("%s is a system disk of another site than %s, and knows nothing of this one's files and journals", l.to.Name, l.Last)
		}
	}
	roles := []Role{Holder, Former, Spare}
	slices.SortStableFunc(l.disks, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.Term, a.Term), slices.Index(roles, a.Role)-slices.Index(roles, b.Role), cmp.Compare(b.AsOf, a.AsOf))
	})
	return err
}

func inspect(m *machine.Machine, name disk.Name) (c candidate, err error) {
	d, err := m.MountDisk(name)
	if err != nil {
		return c, err
	}
	defer d.Release()
	if c.name = name; !IsSystemDisk(d.Volume) || d.Label().Name != name {
		return c, errors.New("it is no system disk")
	}
	if c.Record, err = Read(d.Volume); err == nil {
		err = c.checkFinished(name)
	}
	if err == nil {
		c.Control, err = jas.ReadControl(d.Volume)
	}
	return c, err
}

func (l *loading) find(name disk.Name) (candidate, bool) {
	i := slices.IndexFunc(l.disks, func(c candidate) bool { return c.name == name })
	if i < 0 {
		return candidate{}, false
	}
	return l.disks[i], true
}

// takeState brings the state to the disk from wherever it is.
func (l *loading) takeState() error {
	newest := l.disks[0]
	next, _ := l.find(newest.Next)
	cutShort := newest.Role == Former && next.Taking == newest.Term+1
	rival := slices.IndexFunc(l.disks[1:], func(c candidate) bool { return c.Role == Holder })
	switch _, seen := l.find(l.Last); {
	case !seen && !l.switching():
		return l.giveUp(l.Last, newest)
	case newest.Role != Holder && !cutShort:
		return l.giveUp(newest.Next, newest)
	case rival >= 0 && newest.Role == Holder && newest.name != l.Last:
		return fmt.Errorf("%s and %s have each held the system since the other: take the one that is to be given up off the shelf", newest.name, l.disks[1+rival].name)
	case newest.name != l.to.Name:
		return l.move(newest)
	case cutShort:
		return l.hold(newest.Term, newest.Record)
	}
	return nil
}

// hold makes the disk the holder.
func (l *loading) hold(term uint64, state Record) error {
	l.to.Record = Record{Layout: l.to.Layout, Role: Holder, Term: term, Values: state.Values, Standby: state.Standby, Standbys: state.Standbys}
	return l.to.Write(l.to.Volume)
}
