package jas

import (
	"slices"
	"strings"

	"dps7/disk"
)

// Counts are the statistics of an After Journal file.
type Counts struct {
	Commits int64 `json:"commits"` // its synchronization points
	Writes  int64 `json:"writes"`  // forced, of a primary file
	Blocks  int64 `json:"blocks"`
	// Filling counts the blocks that are filled up to each of FillingBands.
	Filling [6]int64 `json:"filling"`
}

// FillingBands returns the upper bounds of Counts.Filling, in percent.
func FillingBands() [6]int { return [...]int{20, 40, 60, 80, 90, 100} }

// addBlocks counts so many bytes, in blocks that hold size.
func (c *Counts) addBlocks(length, size int) {
	bands := FillingBands()
	c.Blocks += int64((length + size - 1) / size)
	c.Filling[len(bands)-1] += int64(length / size)
	if rest := length % size; rest > 0 {
		c.Filling[slices.IndexFunc(bands[:], func(top int) bool { return rest*100 <= top*size })]++
	}
}

func (c *Counts) addWrite(length int, commits int64, p Parameters) {
	c.Commits, c.Writes = c.Commits+commits, c.Writes+1
	c.addBlocks(length, p.BlockSize-BlockOverhead)
}

func (c *Counts) add(more Counts) {
	c.Commits, c.Writes, c.Blocks = c.Commits+more.Commits, c.Writes+more.Writes, c.Blocks+more.Blocks
	for i, n := range more.Filling {
		c.Filling[i] += n
	}
}

// FileStatus describes an After Journal file.
type FileStatus struct {
	JAS    Name
	Name   string
	Volume disk.Name
	// Copy is the volume of a secondary file's second copy, if it has one.
	Copy                       disk.Name
	Secondary, Active, Current bool
	Number                     uint32 // its place among the primary files, or among the secondary ones
	Bytes, Capacity            int64  // a secondary file has no Capacity
	First, Last                Stamp
	Switched                   string // why it was left
	Counts                     Counts
}

// Volumes lists the one or two that the file is on.
func (f FileStatus) Volumes() []disk.Name {
	if f.Copy == "" {
		return []disk.Name{f.Volume}
	}
	return []disk.Name{f.Volume, f.Copy}
}

func (n *Journal) primaryStatus(f journalFile) FileStatus {
	return FileStatus{
		JAS: n.name, Name: f.Name, Volume: f.Volume, Active: f.Ordinal != 0, Current: f.Ordinal != 0 && f.Switched == "",
		Number: f.Ordinal, Bytes: f.End * int64(f.BlockSize), Capacity: f.Capacity,
		First: f.First.Time, Last: f.Last.Time, Switched: f.Switched, Counts: f.Counts,
	}
}

func (n *Journal) statuses(files []journalFile) (list []FileStatus) {
	for _, f := range files {
		list = append(list, n.primaryStatus(f))
	}
	return list
}

func (n *Journal) secondaryStatus(f secondaryFile) FileStatus {
	s := FileStatus{
		JAS: n.name, Name: n.name.JournalFile(1, f.Volumes[0]), Volume: f.Volumes[0], Secondary: true,
		Active: f.Ordinal != 0, Current: f.Ordinal != 0 && f.Switched == "",
		Number: f.Ordinal, Bytes: f.Bytes, Last: f.last().Time, Switched: f.Switched, Counts: f.Counts,
	}
	if len(f.Volumes) > 1 {
		s.Copy = f.Volumes[1]
	}
	if len(f.Sections) > 0 {
		s.First = f.Sections[0].Began
	}
	return s
}

// primaryFiles lists the active ones, oldest first, and then the available ones.
func (n *Journal) primaryFiles() []FileStatus {
	a := n.after
	a.mu.Lock()
	defer a.mu.Unlock()
	active, available := n.dir.files()
	if a.current != nil {
		active[len(active)-1] = a.current.journalFile
	}
	return n.statuses(append(active, available...))
}

// Status is a look at the journals.
type Status struct {
	// Journals has the primary files of each JAS: the active ones, oldest first, then the others.
	Journals                    []FileStatus
	BeforeBytes, BeforeCapacity int64
	Extensions                  int
	// Since the start: the commits in the After Journals, and their forced writes.
	Commits, Writes int64
	// Pieces exceeds Commits by the parts of large FRUs that were written early.
	Pieces, RestartPoints int64
}

// Status describes the journals as they were when last used. It waits for the latch.
func (j *JAS) Status() (s Status) {
	j.latch.Lock()
	defer j.latch.Unlock()
	s.BeforeBytes, s.BeforeCapacity, s.Extensions = j.before.status()
	s.RestartPoints = j.restartPoints
	for _, n := range j.journals {
		s.Journals = append(s.Journals, n.primaryFiles()...)
		a := n.after
		a.mu.Lock()
		s.Commits, s.Writes, s.Pieces = s.Commits+a.commits, s.Writes+a.frames, s.Pieces+a.pieces
		a.mu.Unlock()
	}
	return s
}

// A UserFile is what a directory says of a file that it protects.
type UserFile struct {
	Name    string
	Saved   Stamp // the date of its last save, or zero
	Dynamic bool  // that save was
	// Since that save: Updated says that it has had commits, and Inhibited that
	// it has been updated without After journalization.
	Updated, Inhibited bool
}

// A Description is all that a directory holds.
type Description struct {
	Parameters Parameters
	Volume     disk.Name // the directory's
	// Active has the secondary files and then the primary ones, oldest first.
	// Available is in the order in which they are taken.
	Active, Available []FileStatus
	Files             []UserFile
	UserJournals      []UserJournalStatus
	Used              int // percent of the directory's file
	// Fault, if set, is why the JAS cannot journalize.
	Fault error
}

// Describe fails, with a *Fault, only if there is no directory to describe.
func (n *Journal) Describe() (d Description, err error) {
	err = n.with(func() error {
		d = Description{Parameters: n.dir.state().Parameters, Volume: n.disk.Name, Used: n.dir.used(), Fault: n.refusal(), Files: n.userFiles(), UserJournals: n.userJournalStatuses()}
		var files []FileStatus
		for _, f := range slices.Concat(n.dir.secondaryFiles()) {
			files = append(files, n.secondaryStatus(f))
		}
		for _, f := range append(files, n.primaryFiles()...) {
			if f.Active {
				d.Active = append(d.Active, f)
			} else {
				d.Available = append(d.Available, f)
			}
		}
		return nil
	}, Outdated, Damaged, Repairing)
	return d, err
}

func (n *Journal) userFiles() (files []UserFile) {
	for _, u := range n.dir.allUsers() {
		if u.tombstone() {
			continue
		}
		from, to := u.needs()
		f, saved := UserFile{Name: u.Name, Updated: from < to}, Seq(0)
		if u.Save != nil {
			f.Saved, f.Dynamic, saved = u.Save.Lineage.Saved, u.Save.Dynamic, u.Save.Lineage.Since
		}
		f.Inhibited = slices.ContainsFunc(u.Breaks, func(b discontinuity) bool { return b.Kind == inhibited && b.At.Seq > saved })
		files = append(files, f)
	}
	// The directory hears of a file's commits only at its restart points.
	for _, e := range n.userEntries() {
		i, listed := slices.BinarySearchFunc(files, e.Name, func(f UserFile, name string) int { return strings.Compare(f.Name, name) })
		if !listed {
			files = slices.Insert(files, i, UserFile{Name: e.Name})
		}
		files[i].Updated = true
	}
	return files
}
