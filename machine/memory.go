package machine

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"sync"
)

// Memory is a Host that keeps its files in memory and knows which writes have
// been synced.
type Memory struct {
	mu     sync.Mutex
	files  map[string]*memoryFile
	random rand.PCG

	// Of a coupled site.
	locks   map[string]*memoryLock
	members map[Member]*Machine
}

// NewMemory returns an empty host whose identifiers follow from seed.
func NewMemory(seed uint64) *Memory {
	return &Memory{files: map[string]*memoryFile{}, random: *rand.NewPCG(seed, 0)}
}

// Overlay returns a host that starts with the hardware description and media
// of base, reads them only as needed and never writes to them. Call release
// when it and all its copies are done with.
func Overlay(base Host, seed uint64) (m *Memory, release func(), err error) {
	m = NewMemory(seed)
	var open []File
	release = func() {
		for _, f := range open {
			f.Close()
		}
	}
	shelf, err := base.List(shelfFolder)
	if err != nil {
		return nil, nil, err
	}
	names := []string{configFile}
	if c, err := ReadCoupling(base); err == nil && c.Members != nil {
		home, _ := c.Home(c.Members[1])
		names = append(names, path.Join(home, configFile))
	}
	for _, name := range shelf {
		if _, ok := parseMedium(name); ok {
			names = append(names, path.Join(shelfFolder, name))
		}
	}
	for _, name := range names {
		c := contents{pages: map[int64]*page{}}
		if c.base, err = base.Open(name); err == nil {
			open = append(open, c.base)
			c.size, err = c.base.Size()
		}
		if err != nil {
			m.files[name] = &memoryFile{broken: err}
			continue
		}
		c.baseSize = c.size
		m.files[name] = newMemoryFile(c, c.base.Writable())
	}
	return m, release, nil
}

// Copy returns an independent host with all that has been written, synced or
// not. Unchanged data is shared.
func (m *Memory) Copy(seed uint64) *Memory {
	return m.derive(seed, func(f *memoryFile, _ *rand.Rand) contents { return f.current.clone() })
}

// AfterPowerCut returns an independent host with what a power cut might leave:
// all that was synced, and each unsynced 512-byte sector kept, dropped or torn,
// as the seed decides.
func (m *Memory) AfterPowerCut(seed uint64) *Memory { return m.derive(seed, (*memoryFile).survivor) }

func (m *Memory) derive(seed uint64, keep func(*memoryFile, *rand.Rand) contents) *Memory {
	m.mu.Lock()
	defer m.mu.Unlock()
	// The new identifiers depend on the old generator, so none is given twice.
	old := m.random
	next := &Memory{files: map[string]*memoryFile{}, random: *rand.NewPCG(seed, old.Uint64())}
	chance := rand.New(rand.NewPCG(seed, 1))
	for _, name := range slices.Sorted(maps.Keys(m.files)) {
		f := m.files[name]
		if f.broken != nil {
			next.files[name] = f
			continue
		}
		f.mu.Lock()
		next.files[name] = newMemoryFile(keep(f, chance), f.writable)
		f.mu.Unlock()
	}
	return next
}

func (m *Memory) Open(name string) (File, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f, ok := m.files[name]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	if f.broken != nil {
		return nil, f.broken
	}
	return f, nil
}

func (m *Memory) Create(name string) (File, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.files[name] = newMemoryFile(contents{pages: map[int64]*page{}}, true)
	return m.files[name], nil
}

func (m *Memory) Rename(oldName, newName string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	f, ok := m.files[oldName]
	if !ok {
		return &fs.PathError{Op: "rename", Path: oldName, Err: fs.ErrNotExist}
	}
	delete(m.files, oldName)
	m.files[newName] = f
	return nil
}

func (m *Memory) Remove(name string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.files[name] == nil {
		return &fs.PathError{Op: "remove", Path: name, Err: fs.ErrNotExist}
	}
	delete(m.files, name)
	return nil
}

func (m *Memory) List(folder string) ([]string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var names []string
	for name := range m.files {
		if path.Dir(name) == folder {
			names = append(names, path.Base(name))
		}
	}
	slices.Sort(names)
	return names, nil
}

func (m *Memory) Random() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.random.Uint64()
}
