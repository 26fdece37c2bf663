// Package failed is a system that is down, as another sees it: its system disk, its
// catalogs and its job queue, with a second JAS that recovers its files in its name.
//
// All that a recovery writes is what that system's own restart would have written, so
// it can be cut short anywhere and finished by either.
package failed

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// Systems are those that are open. A table must not be open twice, so all who work on
// one system disk share one System. The zero value is ready.
type Systems struct {
	mu   sync.Mutex
	open map[disk.Name]*System
}

// A System keeps its disk from the member that it belongs to, until it is closed.
type System struct {
	Disk    *machine.Disk
	Record  sysdisk.Record
	Catalog *catalog.Set
	Queue   *spool.Queue
	// JAS has every name coupled: a journal is Inactive except between Take and Release.
	JAS   *jas.JAS
	Store *ufas.Store

	machine *machine.Machine
	systems *Systems
	users   int // systems.mu covers it

	// turn is held while a journal is taken, released or recovered, and covers taken.
	turn  sync.Mutex
	taken map[jas.Name]bool

	mu        sync.Mutex // is taken after the JAS's latch
	listeners map[jas.Name]func(jas.Event)

	jobs sync.Mutex // is held from the reading of a job to its storing
}

// Open opens the system of a disk, which must not be own, the one that the caller was
// loaded from. The disk of a member that is up gives machine.ErrReserved. It writes nothing.
func (all *Systems) Open(m *machine.Machine, own, volume disk.Name) (*System, error) {
	if volume == own {
		return nil, rc.Conflict.Errorf("%s is the disk that this system is loaded from", volume)
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	s := all.open[volume]
	if s == nil {
		d, err := m.MountDisk(volume)
		if err != nil {
			return nil, err
		}
		d.Keep()
		s = &System{Disk: d, machine: m, systems: all, taken: map[jas.Name]bool{}, listeners: map[jas.Name]func(jas.Event){}}
		if err := s.start(m); err != nil {
			d.Release()
			return nil, err
		}
		if all.open == nil {
			all.open = map[disk.Name]*System{}
		}
		all.open[volume] = s
	}
	s.users++
	return s, nil
}

func (s *System) start(m *machine.Machine) (err error) {
	d := s.Disk
	if err := sysdisk.CheckFinished(d); err != nil {
		return err
	}
	if !d.Writable() {
		return &rc.Error{Code: rc.Protect, Cause: fmt.Errorf("the image of the system volume %s %w", d.Name, sysdisk.ErrReadOnly)}
	}
	if s.Record, err = sysdisk.Read(d.Volume); err != nil {
		return err
	}
	if s.Catalog, err = catalog.Open(m, d); err != nil {
		return err
	}
	if s.Queue, err = spool.Open(d.Volume); err != nil {
		return err
	}
	s.Store, s.JAS, err = ufas.Start(jas.Config{
		Machine: m, System: d, Coupled: jas.Names(), Locate: s.Catalog.LocateDirectory, Link: s.Catalog.Link,
		LocateBefore: s.locateBefore, Notify: s.hear, Unstable: s.keepUnstable,
		Overflow: func(jas.UnitID, []disk.Name) (disk.Name, bool) { return "", false },
	}, func(jas.Recovery) {})
	return err
}

func (s *System) locateBefore() (disk.Name, error) {
	e, _, err := s.Catalog.Lookup(jas.BeforeJournalName)
	if err != nil {
		return "", err
	} else if e.Media == nil {
		return "", rc.EfnUnkn.Errorf("%s is not cataloged", jas.BeforeJournalName)
	}
	return e.Media[0], nil
}

// hear keeps the catalog up with the secondary files, as the system itself would. An
// entry that stays wrong misleads only REBUILD, which checks the file.
func (s *System) hear(e jas.Event) {
	if e.Secondary && (e.Kind == jas.JournalRecycled || e.Kind == jas.JournalDiscarded) {
		_ = s.Catalog.Remove(e.File)
	}
	s.mu.Lock()
	listener := s.listeners[e.JAS]
	s.mu.Unlock()
	if listener != nil {
		listener(e)
	}
}

// BeforeJournal says why its SYS.JRNAL cannot be reached, if it cannot.
func (s *System) BeforeJournal() error {
	volume, err := s.locateBefore()
	if err != nil {
		return err
	}
	return Reach(s.machine, volume, jas.BeforeJournalName)
}

// Reach says why a file that is on one disk cannot be written, if it cannot.
func Reach(m *machine.Machine, volume disk.Name, file string) error {
	d, err := m.MountDisk(volume)
	if err != nil {
		return err
	}
	defer d.Release()
	if !d.Writable() {
		return rc.Protect.Errorf("the image of volume %s is read-only", volume)
	}
	_, err = d.Open(file)
	return cmp.Or(err, d.Err())
}

// Close undoes one Open. The caller has released what it took.
func (s *System) Close() {
	all := s.systems
	all.mu.Lock()
	defer all.mu.Unlock()
	if s.users--; s.users == 0 {
		delete(all.open, s.Disk.Name)
		s.JAS.Stop()
		s.Disk.Release()
	}
}

// ErrTaken is returned for a JAS that another step is recovering.
var ErrTaken = errors.New("another step is recovering it")
