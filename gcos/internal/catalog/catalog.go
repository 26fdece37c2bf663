// Package catalog says where files are and how they are protected.
//
// Names that start with SYS. are in SYS.CATALOG. Any other name is in the
// private catalog of its first part, if that has one, and else in SITE.CATALOG.
package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"dps7/disk"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
	"dps7/machine/rc"
)

const (
	SystemName = "SYS.CATALOG"
	SiteName   = "SITE.CATALOG"
	suffix     = ".CATALOG"
	maxName    = 44
)

// Type is what a name stands for.
type Type string

const (
	File      Type = "FILE"
	Directory Type = "DIR"
	Private   Type = "CATALOG"
	Group     Type = "GROUP" // of generations
)

// Share is how many steps may use a file at once.
type Share string

const (
	Normal   Share = "NORMAL"   // several readers, or one writer
	OneWrite Share = "ONEWRITE" // several readers and one writer
	Monitor  Share = "MONITOR"  // several writers, under GAC
	Free     Share = "FREE"
	Dir      Share = "DIR"
)

// An Entry describes one name.
type Entry struct {
	Name    string         `json:"name"`
	Type    Type           `json:"type"`
	Class   string         `json:"class,omitempty"`
	Media   []disk.Name    `json:"media,omitempty"` // none until the file is allocated
	Journal jas.Protection `json:"journal,omitempty"`
	Share   Share          `json:"share,omitempty"`
	// History says that its After images can be undone. It goes with After protection.
	History bool `json:"history,omitempty"`
	// DualShare is DUALSHR.
	DualShare Share `json:"dual_share,omitempty"`
	// For a private catalog: the JAS that it is linked to, if not SYS, and whether
	// it lacks the auto-attach option.
	JAS          jas.Name `json:"jas,omitempty"`
	NoAutoAttach bool     `json:"no_auto_attach,omitempty"`
	// Generations is set for a group, and for nothing else.
	Generations *Generations `json:"generations,omitempty"`
	// For a generation: the job that wrote it as the next one, whether the last step
	// that could write it so has yet to complete, and on tape its EXPDATE.
	Writer     string    `json:"writer,omitempty"`
	Unfinished bool      `json:"unfinished,omitempty"`
	Expires    jas.Stamp `json:"expires,omitempty"`
}

// UnmarshalJSON sees that Media is nil or has a first volume, and that a group is
// sound, as all their users expect.
func (e *Entry) UnmarshalJSON(data []byte) error {
	type plain Entry
	err := json.Unmarshal(data, (*plain)(e))
	if len(e.Media) == 0 {
		e.Media = nil
	}
	if err == nil && e.Type == Group && !e.Generations.sound() {
		err = fmt.Errorf("the entry of the group %s is %w", e.Name, disk.ErrDamaged)
	}
	return err
}

// CheckName accepts an external file name: parts of letters, digits, - and _,
// joined by dots, with 44 characters at most.
func CheckName(name string) error {
	if len(name) > maxName {
		return fmt.Errorf("a file name has at most %d characters", maxName)
	}
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || strings.TrimLeft(part, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_") != "" {
			return errors.New("a file name is made of capital letters, digits, - and _, in parts joined by dots")
		}
	}
	return nil
}

// Reserved reports whether a name is one of those that belong to the system.
func Reserved(name string) bool {
	return strings.HasPrefix(name, "SYS.") || strings.HasPrefix(name, "SITE.")
}

// PrivateName is the name of the private catalog that a name would be in.
func PrivateName(name string) string {
	first, _, _ := strings.Cut(name, ".")
	return first + suffix
}

// A Set is the catalogs of a site.
type Set struct {
	machine      *machine.Machine
	mu           sync.Mutex
	system, site *disk.Table
	lists        sync.Mutex // is held while an access list changes, and is taken before mu
	// open outlasts a lookup while there are dwellers.
	open     *opened
	dwellers int
}

// Create makes SYS.CATALOG and SITE.CATALOG, and catalogs the volume's files and
// those given.
func Create(system *machine.Disk, more ...Entry) error {
	if _, err := disk.CreateTable(system.Volume, SiteName); err != nil {
		return err
	}
	table, err := disk.CreateTable(system.Volume, SystemName)
	if err != nil {
		return err
	}
	var changes []disk.Change
	for _, f := range system.Files() {
		e := Entry{Name: f.Name(), Type: File, Class: system.Label().Geometry.Name, Media: []disk.Name{system.Name}}
		changes = append(changes, disk.Put(key(e.Name), e))
	}
	for _, e := range more {
		changes = append(changes, disk.Put(key(e.Name), e))
	}
	return table.Update(changes...)
}

func key(name string) string { return "entry/" + name }

// Open reads the two catalogs of the system volume.
func Open(m *machine.Machine, system *machine.Disk) (*Set, error) {
	s := &Set{machine: m}
	var err error
	if s.system, err = disk.OpenTable(system.Volume, SystemName); err != nil {
		return nil, err
	}
	s.site, err = disk.OpenTable(system.Volume, SiteName)
	return s, err
}

// with calls do on the catalog that a name belongs in. A private catalog is
// read at each use, so that its volume is free in between.
func (s *Set) with(name string, do func(*disk.Table) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.find(name, do, s.withPrivate)
}

func (s *Set) find(name string, do func(*disk.Table) error, enter func(Entry, func(*disk.Table) error) error) error {
	if Reserved(name) {
		return do(s.system)
	}
	private, found, err := disk.Row[Entry](s.site, key(PrivateName(name)))
	if err != nil {
		return err
	}
	if !found || private.Type != Private || !strings.Contains(name, ".") || name == private.Name {
		return do(s.site)
	}
	return enter(private, do)
}

func (s *Set) withPrivate(private Entry, do func(*disk.Table) error) error {
	s.closePrivate()
	defer s.closePrivate()
	return s.enterPrivate(private, do)
}

// enterPrivate leaves the catalog open.
func (s *Set) enterPrivate(private Entry, do func(*disk.Table) error) error {
	if len(private.Media) == 0 {
		return fmt.Errorf("the entry of %s in %s is %w: it names no volume", private.Name, SiteName, disk.ErrDamaged)
	}
	err := s.openPrivate(private.Name, private.Media[0])
	if err == nil {
		return do(s.open.table)
	}
	code := rc.MdNav
	if errors.Is(err, machine.ErrReserved) {
		code = rc.Busy
	}
	return code.Errorf("the catalog %s cannot be read: %w", private.Name, err)
}

// Lookup finds a name.
func (s *Set) Lookup(name string) (e Entry, found bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dwellers == 0 {
		defer s.closePrivate()
	}
	err = s.find(name, func(t *disk.Table) error {
		if e, found, err = disk.Row[Entry](t, key(name)); !found || err != nil {
			return err
		}
		group, grouped, err := groupOf(t, name)
		if grouped {
			e.Inherit(group)
		}
		return err
	}, s.enterPrivate)
	return e, found, err
}

// Unknown is the error for a name that no catalog has.
func (s *Set) Unknown(name string) error {
	if !Refer(name).Plain() {
		return s.NoGeneration(name)
	}
	var names []string
	_ = s.with(name, func(t *disk.Table) error { // only for the hint
		for _, k := range t.Keys(key("")) {
			names = append(names, strings.TrimPrefix(k, key("")))
		}
		return nil
	})
	return rc.EfnUnkn.Errorf("%s is not cataloged%s", name, jcl.DidYouMean(name, names))
}

// Put adds or replaces an entry.
func (s *Set) Put(e Entry) error {
	return s.with(e.Name, func(t *disk.Table) error {
		e, err := storedForm(t, e)
		if err != nil {
			return err
		}
		return update(t, disk.Put(key(e.Name), e))
	})
}

// Remove drops an entry.
func (s *Set) Remove(name string) error {
	return s.with(name, func(t *disk.Table) error { return t.Update(disk.Change{Key: key(name)}) })
}

// List returns, by name, the entries at or under a directory or group; with none,
// all of them. It goes on past a private catalog that cannot be read.
func (s *Set) List(directory string) ([]Entry, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var all []Entry
	collect := func(t *disk.Table) error {
		entries, err := disk.Rows[Entry](t, key(""))
		for _, e := range entries {
			if group, grouped, _ := groupOf(t, e.Name); grouped { // Rows has met any error
				e.Inherit(group)
			}
			all = append(all, e)
		}
		return err
	}
	problems := errors.Join(collect(s.system), collect(s.site))
	for _, e := range slices.Clone(all) {
		if e.Type == Private && (directory == "" || PrivateName(directory) == e.Name) {
			problems = errors.Join(problems, s.withPrivate(e, collect))
		}
	}
	all = slices.DeleteFunc(all, func(e Entry) bool {
		return directory != "" && e.Name != directory && Refer(e.Name).Group != directory && !strings.HasPrefix(e.Name, directory+".")
	})
	slices.SortFunc(all, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return all, problems
}
