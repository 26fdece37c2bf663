package users

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"dps7/disk"
)

// The registry's rows in SITE.CATALOG. A site that has never had a user has none.
const (
	headKey       = "registry/head"
	projectPrefix = "registry/project/"
	userPrefix    = "registry/user/"
	billingPrefix = "registry/billing/"
	formatVersion = 1
)

type head struct {
	Version int   `json:"version"`
	Check   Check `json:"check,omitempty"`
}

// A Registry is the open lists. One that is nil or zero can be read, and validates nothing.
type Registry struct {
	table    *disk.Table
	updating sync.Mutex
	site     atomic.Pointer[Site]
	verified verified
}

// Open reads the registry from the table of SITE.CATALOG.
func Open(table *disk.Table) (*Registry, error) {
	h, _, err := disk.Row[head](table, headKey)
	if err != nil {
		return nil, err
	}
	if h.Version > formatVersion {
		return nil, fmt.Errorf("the users of %s were %w: format version %d, and this build reads up to %d", table.File().Name(), disk.ErrVersion, h.Version, formatVersion)
	}
	s := &Site{Check: h.Check}
	if s.Projects, err = read(table, projectPrefix, func(p Project) string { return p.Name }); err != nil {
		return nil, err
	}
	if s.Users, err = read(table, userPrefix, func(u User) string { return u.Name }); err != nil {
		return nil, err
	}
	if s.Billings, err = read(table, billingPrefix, func(b Billing) string { return b.Name }); err != nil {
		return nil, err
	}
	if err := s.sound(); err != nil {
		return nil, fmt.Errorf("the list of users in %s is %w: %v", table.File().Name(), disk.ErrDamaged, err)
	}
	r := &Registry{table: table}
	r.site.Store(s)
	return r, nil
}

func read[T any](table *disk.Table, prefix string, name func(T) string) (map[string]T, error) {
	rows, err := disk.Rows[T](table, prefix)
	named := map[string]T{}
	for _, row := range rows {
		named[name(row)] = row
	}
	return named, err
}

// sound checks what the users of a Site take for granted.
func (s *Site) sound() error {
	if !slices.Contains([]Check{CheckNothing, CheckProjects, CheckBillings}, s.Check) {
		return fmt.Errorf("%s is no kind of validation", s.Check)
	}
	for _, u := range s.Users {
		if len(u.Projects) == 0 {
			return fmt.Errorf("the user %s has no project", u.Name)
		}
		for _, name := range u.Projects {
			if _, ok := s.Projects[name]; !ok {
				return fmt.Errorf("the project %s of %s is missing", name, u.Name)
			}
		}
	}
	for _, p := range s.Projects {
		for _, name := range p.Billings {
			if _, ok := s.Billings[name]; !ok {
				return fmt.Errorf("the billing %s of %s is missing", name, p.Name)
			}
		}
	}
	return nil
}

// Site returns the lists as they are now. The caller must not change them.
func (r *Registry) Site() *Site {
	if r == nil || r.site.Load() == nil {
		return &Site{}
	}
	return r.site.Load()
}

// Validating reports whether VAL is in force. Until it is, anybody is accepted, with all rights.
func (r *Registry) Validating() bool { return r.Site().Check != CheckNothing }

// Project finds a project.
func (r *Registry) Project(name string) (Project, bool) {
	p, ok := r.Site().Projects[name]
	return p, ok
}

// Operates reports whether a project is the main operator's: it has RIFCODE=MAIN.
func (r *Registry) Operates(project string) bool {
	return r.Site().Projects[project].RIFCode == MainOperator
}

// Update gives change a copy of the lists. Unless that fails, it stores all that was
// changed in one durable act.
func (r *Registry) Update(change func(*Site) error) error {
	r.updating.Lock()
	defer r.updating.Unlock()
	old := r.Site()
	next := old.Clone()
	if err := change(next); err != nil {
		return err
	}
	if err := next.sound(); err != nil {
		return err
	}
	changes := slices.Concat(
		differences(projectPrefix, old.Projects, next.Projects),
		differences(userPrefix, old.Users, next.Users),
		differences(billingPrefix, old.Billings, next.Billings))
	if len(changes) == 0 && next.Check == old.Check {
		return nil
	}
	if err := r.table.Update(append(changes, disk.Put(headKey, head{formatVersion, next.Check}))...); err != nil {
		return err
	}
	r.site.Store(next)
	return nil
}

func differences[T any](prefix string, old, next map[string]T) (changes []disk.Change) {
	for _, name := range slices.Sorted(maps.Keys(old)) {
		if _, kept := next[name]; !kept {
			changes = append(changes, disk.Change{Key: prefix + name})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(next)) {
		if row := disk.Put(prefix+name, next[name]); !bytes.Equal(row.Value, disk.Put("", old[name]).Value) {
			changes = append(changes, row)
		}
	}
	return changes
}
