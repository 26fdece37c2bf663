package catalog

import (
	"slices"
	"strings"

	"dps7/disk"
)

func (s *Set) home(name string) *disk.Table {
	if Reserved(name) {
		return s.system
	}
	return s.site
}

// Branch returns the entries at or under a name in SYS.CATALOG or SITE.CATALOG, as they are stored.
func (s *Set) Branch(name string) (entries []Entry, err error) {
	entries, err = disk.Rows[Entry](s.home(name), key(name))
	entries = slices.DeleteFunc(entries, func(e Entry) bool { return Refer(e.Name).Group != name && !strings.HasPrefix(e.Name, name+".") })
	if len(entries) == 0 {
		return nil, err
	}
	return entries, err
}

// Graft changes entries of that branch in one atomic act.
func (s *Set) Graft(name string, put []Entry, remove []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var changes []disk.Change
	for _, e := range put {
		changes = append(changes, e.Row())
	}
	for _, old := range remove {
		changes = append(changes, disk.Change{Key: key(old)})
	}
	if changes == nil {
		return nil
	}
	return update(s.home(name), changes...)
}
