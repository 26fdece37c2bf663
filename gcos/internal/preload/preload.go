// Package preload keeps the pre-initialized load modules of a system disk.
//
// The table SYS.PLM has a row for each module, under library..name. The copy of a
// user's module is a spool stream, SYS.PLM.<hex>, of its encoded form. A copy is durable
// before its row is written and is scratched after its row has gone, so a crash leaves
// at worst a copy that no row names, which the next Open scratches.
package preload

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/loadmodule"
	"dps7/gcos/internal/spool"
	"dps7/machine/rc"
)

const (
	tableName     = "SYS.PLM"
	copyPrefix    = tableName + "."
	formatVersion = 1
	recordBytes   = 32 << 10

	// UnitBytes is the unit in which the backing store is given out.
	UnitBytes = 39090
)

// A Module is one that has been pre-initialized.
type Module struct {
	Version int       `json:"version"`
	Name    string    `json:"name"`
	Library string    `json:"library"`
	Loaded  time.Time `json:"loaded"`
	// Restored is that of the settings under which it was loaded.
	Restored uint64 `json:"restored"`
	// File has its copy, of Bytes, up to block End. One of the system's has none.
	File  string `json:"file,omitempty"`
	Bytes int64  `json:"bytes,omitempty"`
	End   int64  `json:"end,omitempty"`

	// Valid is unset after a restore, and Uses counts its runs since the system was loaded.
	Valid bool `json:"-"`
	Uses  int  `json:"-"`
	// code is the copy, once a step has read it. All steps share it.
	code *loadmodule.Module
}

func (m Module) String() string { return m.Library + ".." + m.Name }

// Units is what it takes of the backing store.
func (m Module) Units() int64 { return (m.Bytes + UnitBytes - 1) / UnitBytes }

// A Store is the modules of one system disk.
type Store struct {
	volume   *disk.Volume
	restored uint64

	mu      sync.Mutex
	table   *disk.Table // nil until there is one
	modules map[string]*Module
	unread  error // why the table cannot be used
}

// Open reads the list, for a system whose settings have that stamp. A list that cannot
// be read stops no load: the store is then empty, and says why when it is listed or changed.
func Open(v *disk.Volume, restored uint64) *Store {
	s := &Store{volume: v, restored: restored, modules: map[string]*Module{}}
	if err := s.read(); err != nil {
		clear(s.modules)
		s.unread = fmt.Errorf("%s cannot be read, and CLM ALL makes it anew: %w", tableName, err)
		return s
	}
	_ = s.sweep() // what stays only takes room, until the next try
	return s
}

func (s *Store) read() (err error) {
	if s.table, err = disk.OpenTable(s.volume, tableName); errors.Is(err, disk.ErrNoFile) {
		return nil
	} else if err != nil {
		return err
	}
	for _, key := range s.table.Keys("") {
		m := &Module{}
		err := json.Unmarshal(s.table.Get(key), m)
		if m.Version > formatVersion {
			return fmt.Errorf("it was %w: format version %d, and this build reads up to %d", disk.ErrVersion, m.Version, formatVersion)
		} else if err != nil || m.String() != key {
			return fmt.Errorf("the row of %s is %w", key, disk.ErrDamaged)
		}
		m.Valid, s.modules[key] = m.Restored == s.restored, m
	}
	return nil
}

// sweep scratches the copies that no row names.
func (s *Store) sweep() (err error) {
	named := map[string]bool{}
	for _, m := range s.modules {
		named[m.File] = true
	}
	for _, f := range s.volume.Files() {
		if strings.HasPrefix(f.Name(), copyPrefix) && !named[f.Name()] {
			err = errors.Join(err, f.Scratch())
		}
	}
	return err
}

// Add pre-initializes a module, of which it is given the name, the library and the time.
// Code is nil for one of the system's. All the copies together may take room bytes.
func (s *Store) Add(m Module, code *loadmodule.Module, room int64) (_ Module, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unread != nil {
		return m, s.unread
	}
	if s.modules[m.String()] != nil {
		return m, rc.DupName.Errorf("%v is pre-initialized already: CLM cancels it, and PLM then takes it afresh", m)
	}
	m.Version, m.Restored, m.Valid = formatVersion, s.restored, true
	if code != nil {
		err = s.writeCopy(&m, *code, room)
	}
	if err == nil && s.table == nil {
		s.table, err = disk.CreateTable(s.volume, tableName)
	}
	if err == nil {
		err = s.table.Update(disk.Put(m.String(), m))
	}
	if err != nil {
		_ = s.sweep() // as in Open
		return m, err
	}
	s.modules[m.String()] = &m
	return m, nil
}

func (s *Store) writeCopy(m *Module, code loadmodule.Module, room int64) error {
	data, err := code.Encode()
	if err != nil {
		return err
	}
	m.Bytes = int64(len(data))
	free := room / UnitBytes
	for _, other := range s.modules {
		free -= other.Units()
	}
	if m.Units() > free {
		return rc.SpaceNav.Errorf("%v needs %d of the backing store's units, and %d are free: CLM frees some, and TAILOR's BKST1SZ gives more", m, m.Units(), max(free, 0))
	}
	for n := len(s.modules); m.File == ""; n++ {
		name := fmt.Sprintf("%s%X", copyPrefix, n)
		if _, err := s.volume.Open(name); err != nil {
			m.File = name
		}
	}
	w := spool.NewWriter(s.volume, m.File, 0)
	for record := range slices.Chunk(data, recordBytes) {
		if err := w.Write(record); err != nil {
			return err
		}
	}
	m.End, err = w.Sync()
	return err
}

func (s *Store) readCopy(m *Module) (*loadmodule.Module, error) {
	var data []byte
	for r := spool.NewReader(s.volume, m.File, spool.Range{End: m.End}); ; {
		record, err := r.Next()
		if err == io.EOF {
			code, err := loadmodule.Decode(m.File, data)
			return &code, err
		} else if err != nil {
			return nil, err
		}
		data = append(data, record...)
	}
}

// Cancel removes the modules of a name, from one library or with "" from all, and returns
// them. With no name it removes them all, and replaces a list that cannot be read.
func (s *Store) Cancel(name, library string) (gone []Module, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unread != nil && name == "" {
		if s.table, err = disk.ReplaceTable(s.volume, tableName, 0); err != nil {
			return nil, err
		}
		s.unread = nil
	} else if s.unread != nil {
		return nil, s.unread
	}
	var changes []disk.Change
	for _, m := range s.sorted() {
		if cmp.Or(name, m.Name) == m.Name && cmp.Or(library, m.Library) == m.Library {
			gone, changes = append(gone, m), append(changes, disk.Change{Key: m.String()})
		}
	}
	if changes != nil {
		if err := s.table.Update(changes...); err != nil {
			return nil, err
		}
	}
	for _, m := range gone {
		delete(s.modules, m.String())
	}
	return gone, s.sweep()
}

// List returns the modules, by library and name.
func (s *Store) List() ([]Module, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sorted(), s.unread
}

func (s *Store) sorted() (modules []Module) {
	for _, key := range slices.Sorted(maps.Keys(s.modules)) {
		modules = append(modules, *s.modules[key])
	}
	return modules
}

// Use counts a run of a module, and returns it with its code, which is nil for one of the
// system's and is not to be changed. An error says why one that is found cannot be used.
func (s *Store) Use(name, library string) (_ Module, code *loadmodule.Module, found bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.modules[Module{Name: name, Library: library}.String()]
	switch {
	case m == nil:
		return Module{}, nil, false, nil
	case !m.Valid:
		return *m, nil, true, errors.New("the system has been restored since its PLM")
	case m.File != "" && m.code == nil:
		if code, err = s.readCopy(m); err != nil {
			return *m, nil, true, err
		}
		m.code = code
	}
	m.Uses++
	return *m, m.code, true, nil
}

// Check reads every copy.
func (s *Store) Check() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	failure := s.unread
	for _, m := range s.sorted() {
		if m.File == "" {
			continue
		}
		if _, err := s.readCopy(&m); err != nil {
			failure = errors.Join(failure, fmt.Errorf("the pre-initialized copy of %v cannot be read, and CLM removes it: %w", m, err))
		}
	}
	return failure
}
