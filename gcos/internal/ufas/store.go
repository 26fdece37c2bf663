package ufas

import (
	"fmt"
	"slices"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/chain"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A Store is the open files of a system, with their buffers and their JAS.
type Store struct {
	machine   *machine.Machine
	jas       *jas.JAS
	latch     *sync.Mutex
	recovered func(jas.Recovery)

	mu   sync.Mutex // taken before the latch
	open map[place]*File

	// The latch covers the rest.
	pool   pool
	batch  []byte
	lastID uint32
}

type place struct {
	volume disk.Name
	name   string
}

// Start starts the JAS and the access method together, since each needs the
// other. Files that are recovered when they are next opened go to recovered.
func Start(config jas.Config, recovered func(jas.Recovery)) (*Store, *jas.JAS, error) {
	s := &Store{
		machine: config.Machine, recovered: recovered, open: map[place]*File{},
		pool: pool{limit: config.Machine.BufferBytes(), spare: map[int][]ci{}},
	}
	config.Open = func(volume disk.Name, name string) (*jas.Guard, func(), error) {
		f, err := s.load(volume, name)
		if err != nil {
			return nil, nil, err
		}
		return f.guard, f.unload, nil
	}
	var err error
	if s.jas, err = jas.Start(config); err != nil {
		return nil, nil, err
	}
	s.latch = s.jas.Latch()
	return s, s.jas, nil
}

// Allocate makes an empty file with room for so many CIs, on as many of the volumes as that takes.
func (s *Store) Allocate(volumes []disk.Name, name string, a Attributes, cis int64) error {
	return s.allocate(volumes, name, a, cis, jas.Label{})
}

// AllocateUnfilled makes a file that is unavailable until a load of it commits.
func (s *Store) AllocateUnfilled(volumes []disk.Name, name string, a Attributes, cis int64) error {
	return s.allocate(volumes, name, a, cis, unfilled)
}

var unfilled = jas.Label{Lineage: jas.Lineage{Unfilled: true}}

func (s *Store) allocate(volumes []disk.Name, name string, a Attributes, cis int64, state jas.Label) error {
	a, err := a.Complete()
	if err != nil {
		return err
	}
	return chain.Allocate(s.machine, volumes, name, a.CISize, cis, Label{Attributes: a, State: state}.Encode())
}

// Rejoin is chain.Rejoin, for a file that may be open.
func (s *Store) Rejoin(volumes []disk.Name, name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open[place{volumes[0], name}] != nil {
		return rc.Busy.Errorf("%s on %s is open", name, volumes[0])
	}
	return chain.Rejoin(s.machine, volumes, name)
}

func (s *Store) load(volume disk.Name, name string) (_ *File, err error) {
	blocks, err := chain.Open(s.machine, volume, name)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			blocks.Close()
		}
	}()
	label, err := DecodeLabel(name, blocks.Label())
	if err != nil {
		return nil, err
	}
	if label.CISize != blocks.BlockSize() {
		return nil, fmt.Errorf("the label of %s on %s is %w: its CISIZE is not the block size", name, volume, disk.ErrDamaged)
	}
	f := &File{store: s, blocks: blocks, attrs: label.Attributes, label: label.State, frames: map[uint32]*frame{}}
	f.trees, f.guard = treesOf(f.attrs), s.jas.Guard(f, volume)
	s.latch.Lock()
	defer s.latch.Unlock()
	if err := f.Reset(label.State.Header); err != nil {
		f.guard.Close()
		return nil, err
	}
	s.lastID++
	f.id, s.pool.files = s.lastID, append(s.pool.files, f)
	return f, nil
}

func (f *File) unload() {
	s := f.store
	s.latch.Lock()
	f.dropFrames()
	f.guard.Close()
	s.pool.files = slices.DeleteFunc(s.pool.files, func(other *File) bool { return other == f })
	s.latch.Unlock()
	f.blocks.Close()
}

// An UnstableError is the cause of FLNAV.
type UnstableError struct {
	Name   string
	Volume disk.Name
	// Cause is why recovery failed. With none, there was nothing to recover from.
	Cause error
	// Unfilled says that it holds nothing, because its load did not commit.
	Unfilled bool
}

func (e *UnstableError) Error() string {
	if e.Unfilled {
		return fmt.Sprintf("%s on %s has never been filled: the step that was to load it failed; restore it, load it again, or DEALLOC it", e.Name, e.Volume)
	}
	if e.Cause != nil {
		return fmt.Sprintf("%s on %s is unavailable, because it could not be recovered: %v", e.Name, e.Volume, e.Cause)
	}
	return fmt.Sprintf("%s on %s is unstable: it was being updated when its step or the system failed, and no journal can put it back; restore it, load it again, or copy what is left with CREATE", e.Name, e.Volume)
}

// Open opens a file, recovering it first if it needs that. An unstable file
// gives FLNAV, with an *UnstableError.
func (s *Store) Open(volume disk.Name, name string) (*File, error) {
	f, err := s.OpenToFill(volume, name)
	if err != nil {
		return nil, err
	}
	s.latch.Lock()
	waiting := f.label.Lineage.Unfilled && f.label.Token == 0
	s.latch.Unlock()
	if waiting {
		f.Close()
		return nil, &rc.Error{Code: rc.FlNav, Cause: &UnstableError{Name: name, Volume: volume, Unfilled: true}}
	}
	return f, nil
}

// OpenToFill is Open, but also takes a file that waits for its first load.
func (s *Store) OpenToFill(volume disk.Name, name string) (*File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := s.open[place{volume, name}]
	if f == nil {
		var err error
		if f, err = s.loadStable(volume, name); err != nil {
			return nil, err
		}
		s.open[place{volume, name}] = f
	}
	f.users++
	return f, nil
}

// Recover recovers a file that needs it, unless somebody has it open, and leaves the
// report to its caller.
func (s *Store) Recover(volume disk.Name, name string) ([]jas.Recovery, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open[place{volume, name}] != nil {
		return nil, nil
	}
	return s.jas.Recover(volume, name)
}

func (s *Store) loadStable(volume disk.Name, name string) (*File, error) {
	report, cause := s.jas.Recover(volume, name)
	for _, r := range report {
		if r.Err != nil {
			cause = r.Err
		} else {
			s.recovered(r)
		}
	}
	f, err := s.load(volume, name)
	if err != nil || f.label.Token == 0 {
		return f, err
	}
	f.unload()
	if err := s.jas.CheckOwn(volume, name, f.label, f.attrs.Library != ""); err != nil {
		return nil, err
	}
	return nil, &rc.Error{Code: rc.FlNav, Cause: &UnstableError{Name: name, Volume: volume, Cause: cause}}
}

// Close undoes one Open. The jas.Unit that updated the file is closed first.
func (f *File) Close() {
	s := f.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if f.users--; f.users == 0 {
		delete(s.open, place{f.Volume(), f.Name()})
		f.unload()
	}
}

// Writable reports whether the file's volumes can all be written.
func (f *File) Writable() bool {
	return !slices.ContainsFunc(f.Sections(), func(p chain.Part) bool { return !p.Disk.Writable() })
}
