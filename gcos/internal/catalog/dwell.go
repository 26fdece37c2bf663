package catalog

import (
	"dps7/disk"
	"dps7/machine"
)

// An opened catalog is a private one, with its disk mounted.
type opened struct {
	name  string
	disk  *machine.Disk
	table *disk.Table
}

// fewNames are not worth keeping a drive for.
const fewNames = 8

// Dwell is for a run of lookups of so many names, which waits for nothing else. Until leave is
// called, a private catalog stays open from one to the next. Only one does at a time.
func (s *Set) Dwell(names int) (leave func()) {
	if names <= fewNames {
		return func() {}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dwellers++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.dwellers--
		s.closePrivate()
	}
}

// openPrivate sets s.open. Its caller, and that of closePrivate, holds s.mu.
func (s *Set) openPrivate(name string, volume disk.Name) error {
	if o := s.open; o != nil && o.name == name && o.disk.Name == volume {
		return nil
	}
	s.closePrivate()
	d, err := s.machine.MountDisk(volume)
	if err != nil {
		return err
	}
	table, err := disk.OpenTable(d.Volume, name)
	if err != nil {
		d.Release()
		return err
	}
	s.open = &opened{name, d, table}
	return nil
}

func (s *Set) closePrivate() {
	if s.open != nil {
		s.open.disk.Release()
		s.open = nil
	}
}
