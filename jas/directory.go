package jas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"dps7/disk"
)

// directory is the JADIR of a JAS: the After Journal's files, and what is known
// of the user files that it protects.
type directory struct {
	name Name

	mu sync.Mutex
	contents
}

// contents are a directory's rows. They have no table if it could not be read.
type contents struct {
	table       *disk.Table
	volume      disk.Name
	root        root
	journals    []journalFile   // in the order in which available ones are taken
	secondaries []secondaryFile // likewise
	users       map[string]userFile

	userJournals map[string]userJournal
}

// The keys of the rows.
const (
	rootKey      = "jas"
	journalKey   = "journal/"
	secondaryKey = "secondary/"
	userKey      = "file/"
	tdsKey       = "tds/"
)

type root struct {
	Version    int        `json:"version"`
	Name       Name       `json:"name"`
	ID         uint64     `json:"id"`
	Serial     uint64     `json:"serial"` // counts updates
	Time       Stamp      `json:"time"`   // of the last
	Parameters Parameters `json:"parameters"`
	Seq        Seq        `json:"seq"`             // no less than any that is recorded here
	Ordinal    uint32     `json:"ordinal"`         // of the newest primary file
	Secondary  uint32     `json:"secondary"`       // of the newest secondary file
	Recycled   mark       `json:"recycled"`        // the last piece that is no longer held
	Break      Seq        `json:"break,omitempty"` // of the newest discontinuity
	// Outdated says that this is an old copy, which only a rebuild may change.
	Outdated bool `json:"outdated,omitempty"`
	// Lost ends the newest files, if a rebuild did not find them. Blind is when
	// things happened that it could not find out.
	Lost  mark   `json:"lost,omitzero"`
	Blind period `json:"blind,omitzero"`

	Keeper keeper `json:"keeper,omitzero"`
}

// A mark is a moment in the history of a JAS.
type mark struct {
	Seq  Seq   `json:"seq,omitempty"`
	Time Stamp `json:"time,omitempty"`
}

func bySeq(a, b mark) int { return cmp.Compare(a.Seq, b.Seq) }

func latest(marks ...mark) mark { return slices.MaxFunc(marks, bySeq) }

type period struct {
	First mark `json:"first"`
	Last  mark `json:"last"`
}

// Why the After Journal left a file.
const (
	reasonFull      = "END OF FILE"
	reasonIOError   = "I/O ERROR"
	reasonLost      = "FILE LOST"
	reasonRequest   = "REQUEST"
	reasonPredating = "PREDATING"
	reasonCold      = "COLD RESTART"
	reasonSystem    = "SYSTEM ERROR"
	reasonTransfer  = "TRANSFER"
	reasonInterrupt = "SYSTEM INTERRUPT"
	reasonRebuild   = "REBUILD"
)

// A journalFile is a primary After Journal file.
type journalFile struct {
	Name     string    `json:"name"`
	Volume   disk.Name `json:"volume"`
	Rank     int       `json:"rank"`
	Capacity int64     `json:"capacity"` // bytes
	// Ordinal is the file's place in the journal; zero while it is available.
	Ordinal uint32 `json:"ordinal,omitempty"`
	// Tag is that of the frames now being written. Its high half is the same
	// for all frames since the file was taken.
	Tag       uint64 `json:"tag,omitempty"`
	End       int64  `json:"end,omitempty"`        // the blocks before it are durable
	LastFrame int64  `json:"last_frame,omitempty"` // its first block
	BlockSize int    `json:"block_size,omitempty"`
	After     mark   `json:"after,omitzero"` // the piece before its first
	First     mark   `json:"first,omitzero"`
	Last      mark   `json:"last,omitzero"`
	// Open says that frames may follow End.
	Open      bool   `json:"open,omitempty"`
	Switched  string `json:"switched,omitempty"`  // why nothing more will be written
	Formatted int64  `json:"formatted,omitempty"` // blocks that have ever been written
	Counts    Counts `json:"counts,omitzero"`
}

// emptied returns the file as it is when available.
func (f journalFile) emptied() journalFile {
	return journalFile{Name: f.Name, Volume: f.Volume, Rank: f.Rank, Capacity: f.Capacity, Formatted: f.Formatted}
}

func readDirectory(v *disk.Volume, name Name) (c contents, err error) {
	if c.table, err = disk.OpenTable(v, name.Directory()); err != nil {
		return c, err
	}
	if c.root, _, err = disk.Row[root](c.table, rootKey); err != nil {
		return c, err
	}
	if c.root.Version > formatVersion {
		return c, newerFormat(name.Directory(), c.root.Version)
	}
	if c.root.ID == 0 || c.root.Name != name || c.root.Parameters.check() != nil {
		return c, fmt.Errorf("%s is %w: it describes no JAS", name.Directory(), disk.ErrDamaged)
	}
	if c.journals, err = disk.Rows[journalFile](c.table, journalKey); err != nil {
		return c, err
	}
	if c.secondaries, err = disk.Rows[secondaryFile](c.table, secondaryKey); err != nil {
		return c, err
	}
	c.sort()
	userJournals, err := disk.Rows[userJournal](c.table, tdsKey)
	if err != nil {
		return c, err
	}
	c.userJournals = map[string]userJournal{}
	for _, u := range userJournals {
		c.userJournals[u.TDS] = u
	}
	users, err := disk.Rows[userFile](c.table, userKey)
	c.users = map[string]userFile{}
	for _, u := range users {
		c.users[u.Name] = u
	}
	return c, err
}

func (c *contents) sort() {
	slices.SortFunc(c.journals, func(a, b journalFile) int { return a.Rank - b.Rank })
	slices.SortFunc(c.secondaries, func(a, b secondaryFile) int { return a.Rank - b.Rank })
}

func (d *directory) replace(c contents) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.contents = c
}

// isIn reports whether the contents were read from this mount of a file.
func (d *directory) isIn(file *disk.File) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.table != nil && d.table.File() == file
}

// A revision is one atomic update of the directory.
type revision struct {
	seq          Seq
	recycled     mark
	journals     []journalFile
	secondaries  []secondaryFile
	users        []userFile
	userJournals []userJournal
	removed      []string // keys
	amend        func(*root)
	rebuilds     bool
}

func (n *Journal) update(r revision) error { return n.dir.update(r, n.j.now()) }

func (d *directory) update(r revision, now Stamp) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.table == nil:
		return (&Fault{JAS: d.name, Kind: NotCreated}).coded()
	case d.root.Outdated && !r.rebuilds:
		return (&Fault{JAS: d.name, Kind: Outdated}).coded()
	}
	next := d.root
	next.Serial, next.Time = next.Serial+1, now
	next.Seq, next.Recycled = max(next.Seq, r.seq), latest(next.Recycled, r.recycled)
	var changes []disk.Change
	for _, key := range r.removed {
		changes = append(changes, disk.Change{Key: key})
	}
	for _, f := range r.journals {
		next.Ordinal = max(next.Ordinal, f.Ordinal)
		changes = append(changes, disk.Put(journalKey+f.Name, f))
	}
	for _, f := range r.secondaries {
		next.Secondary = max(next.Secondary, f.Ordinal)
		changes = append(changes, disk.Put(f.key(), f))
	}
	for _, u := range r.users {
		if n := len(u.Breaks); n > 0 {
			next.Break = max(next.Break, u.Breaks[n-1].At.Seq)
		}
		changes = append(changes, disk.Put(userKey+u.Name, u))
	}
	for _, u := range r.userJournals {
		changes = append(changes, disk.Put(tdsKey+u.TDS, u))
	}
	if r.amend != nil {
		r.amend(&next)
	}
	if err := d.table.Update(append(changes, disk.Put(rootKey, next))...); err != nil {
		return err
	}
	d.root = next
	d.apply(r)
	return nil
}

func (c *contents) apply(r revision) {
	c.journals = append(slices.DeleteFunc(c.journals, func(old journalFile) bool {
		return slices.Contains(r.removed, journalKey+old.Name) || slices.ContainsFunc(r.journals, func(f journalFile) bool { return f.Name == old.Name })
	}), r.journals...)
	c.secondaries = append(slices.DeleteFunc(c.secondaries, func(old secondaryFile) bool {
		return slices.Contains(r.removed, old.key()) || slices.ContainsFunc(r.secondaries, func(f secondaryFile) bool { return f.key() == old.key() })
	}), r.secondaries...)
	c.sort()
	if len(r.removed) > 0 {
		maps.DeleteFunc(c.users, func(name string, _ userFile) bool { return slices.Contains(r.removed, userKey+name) })
	}
	for _, u := range r.users {
		c.users[u.Name] = u
	}
	for _, u := range r.userJournals {
		c.userJournals[u.TDS] = u
	}
}

func (d *directory) state() root {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.root
}

// files returns the primary files that are active, oldest first, and the others.
func (d *directory) files() (active, available []journalFile) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return byOrdinal(d.journals, func(f journalFile) uint32 { return f.Ordinal })
}

// secondaryFiles is files for the secondary ones.
func (d *directory) secondaryFiles() (active, available []secondaryFile) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return byOrdinal(d.secondaries, func(f secondaryFile) uint32 { return f.Ordinal })
}

func byOrdinal[F journalFile | secondaryFile](files []F, ordinal func(F) uint32) (active, available []F) {
	for _, f := range files {
		if ordinal(f) == 0 {
			available = append(available, f)
		} else {
			active = append(active, f)
		}
	}
	slices.SortFunc(active, func(a, b F) int { return cmp.Compare(ordinal(a), ordinal(b)) })
	return active, available
}

// lastPiece is the newest that the directory knows to have been written.
func (d *directory) lastPiece() mark {
	d.mu.Lock()
	defer d.mu.Unlock()
	last := latest(d.root.Recycled, d.root.Lost)
	for _, f := range d.journals {
		last = latest(last, f.After, f.Last)
	}
	for _, f := range d.secondaries {
		last = latest(last, f.last())
	}
	return last
}

const (
	directoryIncrement = 500 << 10
	almostFull         = 98 // percent
)

// used is the percentage of its file that the directory needs.
func (d *directory) used() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	f := d.table.File()
	return int(min(100, 100*d.table.Needs()/(f.Blocks()*int64(f.BlockSize()))))
}

func (d *directory) makeRoom() error {
	if d.used() < almostFull {
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	f := d.table.File()
	return f.Grow(f.Blocks()+int64(directoryIncrement/f.BlockSize()), 0)
}
