package jas

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"dps7/disk"
)

// directory is SYS.JADIR: the After Journal's files, and what is known of the
// user files that it protects.
type directory struct {
	table *disk.Table
	id    uint64

	mu       sync.Mutex
	root     root
	journals []journalFile // in the order in which available ones are taken
	users    map[string]userFile
}

type root struct {
	Version      int    `json:"version"`
	ID           uint64 `json:"id"`
	Seq          Seq    `json:"seq"`     // no less than any that is recorded here
	Ordinal      uint32 `json:"ordinal"` // of the newest journal file
	JournalBytes int64  `json:"journal_bytes"`
	Recycled     mark   `json:"recycled"` // the last piece that is no longer held
}

// A mark is a moment in the history of the JAS.
type mark struct {
	Seq  Seq   `json:"seq,omitempty"`
	Time Stamp `json:"time,omitempty"`
}

func bySeq(a, b mark) int { return cmp.Compare(a.Seq, b.Seq) }

// Why the After Journal left a file.
const (
	reasonFull    = "END OF FILE"
	reasonIOError = "I/O ERROR"
	reasonLost    = "FILE LOST"
)

// A journalFile is a primary After Journal file.
type journalFile struct {
	Name   string    `json:"name"`
	Volume disk.Name `json:"volume"`
	Rank   int       `json:"rank"`
	// Ordinal is the file's place in the journal; zero while it is available.
	Ordinal uint32 `json:"ordinal,omitempty"`
	// Tag is that of the frames now being written. Its high half is the same
	// for all frames since the file was taken.
	Tag       uint64 `json:"tag,omitempty"`
	End       int64  `json:"end,omitempty"` // the blocks before it are durable
	BlockSize int    `json:"block_size,omitempty"`
	First     mark   `json:"first"`
	Last      mark   `json:"last"`
	// Open says that frames may follow End.
	Open      bool   `json:"open,omitempty"`
	Switched  string `json:"switched,omitempty"`  // why nothing more will be written
	Formatted int64  `json:"formatted,omitempty"` // blocks that have ever been written
}

// A userFile is what the JAS knows of a file, by name.
type userFile struct {
	Name  string `json:"name"`
	First Seq    `json:"first,omitempty"` // before its first image since its last save
	Last  Seq    `json:"last,omitempty"`  // no commit of it comes later
	// Tip is the version that its last commit made.
	Tip  Version `json:"tip,omitzero"`
	Save *Save   `json:"save,omitempty"`
	// Breaks are changes that the After Journal did not see.
	Breaks []discontinuity `json:"breaks,omitempty"`
	// Dropped bounds those that there was no room to keep.
	Dropped *period `json:"dropped,omitempty"`
	// Forgotten is when its history was given up. Older contents cannot be rolled forward.
	Forgotten Seq `json:"forgotten,omitempty"`
}

type period struct {
	First mark `json:"first"`
	Last  mark `json:"last"`
}

type breakKind string

const (
	reloaded    breakKind = "reloaded"    // emptied and loaded again
	inhibited   breakKind = "inhibited"   // updated with no After protection
	approximate breakKind = "approximate" // rolled forward over a gap or errors

	keptBreaks = 32
)

// A discontinuity is the start of a run that the After Journal does not hold.
type discontinuity struct {
	At   mark      `json:"at"`
	Kind breakKind `json:"kind"`
	Base Version   `json:"base"`
	Run  uint64    `json:"run"`
}

func createDirectory(v *disk.Volume, id uint64, layout Layout) error {
	table, err := disk.CreateTable(v, DirectoryName)
	if err != nil {
		return err
	}
	changes := []disk.Change{disk.Put("jas", root{Version: formatVersion, ID: id, JournalBytes: layout.JournalBytes})}
	for _, volume := range layout.Primary {
		for i := range layout.Files {
			f := journalFile{Name: fmt.Sprintf("SYS.JA.J%d%s", i+1, volume), Volume: volume, Rank: len(changes)}
			changes = append(changes, disk.Put("journal/"+f.Name, f))
		}
	}
	return table.Update(changes...)
}

func openDirectory(v *disk.Volume) (*directory, error) {
	table, err := disk.OpenTable(v, DirectoryName)
	if err != nil {
		return nil, err
	}
	d := &directory{table: table, users: map[string]userFile{}}
	if d.root, _, err = disk.Row[root](table, "jas"); err != nil {
		return nil, err
	}
	if d.id = d.root.ID; d.root.Version > formatVersion {
		return nil, newerFormat(DirectoryName, d.root.Version)
	}
	if d.journals, err = disk.Rows[journalFile](table, "journal/"); err != nil {
		return nil, err
	}
	slices.SortFunc(d.journals, func(a, b journalFile) int { return a.Rank - b.Rank })
	users, err := disk.Rows[userFile](table, "file/")
	for _, u := range users {
		d.users[u.Name] = u
	}
	return d, err
}

// A revision is one atomic update of the directory.
type revision struct {
	seq      Seq
	recycled mark
	journals []journalFile
	users    []userFile
}

func (d *directory) update(r revision) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	next := d.root
	next.Seq = max(next.Seq, r.seq)
	if r.recycled.Seq > next.Recycled.Seq {
		next.Recycled = r.recycled
	}
	var changes []disk.Change
	for _, f := range r.journals {
		next.Ordinal = max(next.Ordinal, f.Ordinal)
		changes = append(changes, disk.Put("journal/"+f.Name, f))
	}
	for _, u := range r.users {
		changes = append(changes, disk.Put("file/"+u.Name, u))
	}
	if err := d.table.Update(append(changes, disk.Put("jas", next))...); err != nil {
		return err
	}
	d.root = next
	for _, f := range r.journals {
		d.journals[slices.IndexFunc(d.journals, func(old journalFile) bool { return old.Name == f.Name })] = f
	}
	for _, u := range r.users {
		d.users[u.Name] = u
	}
	return nil
}

func (d *directory) state() root {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.root
}

func (d *directory) user(name string) (u userFile, known bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	u, known = d.users[name]
	u.Name, u.Breaks = name, slices.Clone(u.Breaks)
	return u, known && (u.Forgotten == 0 || u.Last != 0 || u.Save != nil || len(u.Breaks) > 0)
}

// files returns the journal's files, oldest first, and those that are available.
func (d *directory) files() (active, available []journalFile) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, f := range d.journals {
		if f.Ordinal == 0 {
			available = append(available, f)
		} else {
			active = append(active, f)
		}
	}
	slices.SortFunc(active, func(a, b journalFile) int { return cmp.Compare(a.Ordinal, b.Ordinal) })
	return active, available
}

// journaled records that the file has commits in (first, last].
func (u *userFile) journaled(first, last Seq) {
	if u.Last == 0 || u.Save != nil && u.Last <= u.Save.Lineage.Since {
		u.First = first
	}
	u.Last = max(u.Last, last)
}

// idleThrough returns how far past since the file is known to have no image.
func (u userFile) idleThrough(since Seq) Seq {
	if u.Save != nil && since < u.Save.Lineage.Since {
		return since
	}
	return max(since, u.First)
}

// addBreak keeps the latest discontinuities and the first since the last save.
// Of the others it keeps the bounds, so that no rollforward passes one in silence.
func (u *userFile) addBreak(b discontinuity) {
	if u.Breaks = append(u.Breaks, b); len(u.Breaks) <= keptBreaks {
		return
	}
	drop := 1
	if u.Save != nil && u.Breaks[0].At.Seq < u.Save.Lineage.Since {
		drop = 0
	}
	at := u.Breaks[drop].At
	dropped := period{at, at}
	if old := u.Dropped; old != nil {
		dropped = period{slices.MinFunc([]mark{at, old.First}, bySeq), slices.MaxFunc([]mark{at, old.Last}, bySeq)}
	}
	u.Breaks, u.Dropped = slices.Delete(u.Breaks, drop, drop+1), &dropped
}

// needs returns the part of the journal, (from, to], that a rollforward of the
// file's last save would read.
func (u userFile) needs() (from, to Seq) {
	if u.Save != nil {
		return max(u.First, u.Save.Lineage.Since), u.Last
	}
	return u.First, u.Last
}
