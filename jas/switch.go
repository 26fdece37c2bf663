package jas

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/machine/rc"
)

// open makes a file current: the one that was last written, or else the first
// available one that can be reached. The caller holds a.mu.
func (a *afterJournal) open(length int) error {
	if err := a.closeTail(); err != nil {
		return rc.ItmNav.Errorf("the After Journal cannot be used: %w", err)
	}
	active, available := a.j.dir.files()
	var left []journalFile
	var first error
	if n := len(active) - 1; n >= 0 && active[n].Switched == "" {
		f := active[n]
		f.Tag++
		if first = a.take(f, length, nil); first == nil {
			return nil
		}
		if f.Switched = reasonLost; !errors.Is(first, disk.ErrNoFile) {
			f.Switched = reasonIOError
		}
		left = append(left, f)
		a.j.notify(Event{Kind: JournalFailed, File: f.Name, Volume: f.Volume, Err: first})
	}
	for _, f := range available {
		f.Ordinal, f.Tag = a.j.dir.state().Ordinal+1, a.j.token()<<32
		err := a.take(f, length, left)
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
	}
	if first != nil && len(available) == 0 && left[0].Switched == reasonLost {
		// Nothing can be written to it again, and a save can then recycle it.
		first = a.j.dir.update(revision{journals: left})
	}
	if first != nil {
		return unreachable(first)
	}
	a.j.notify(Event{Kind: JournalExhausted})
	return rc.AbortPg.Errorf("the After Journal is full: FILSAVE of %s frees its oldest file; for a file that is gone for good, give JASMAINT COMMAND='FORGET_USER_FILE efn FORCE'", strings.Join(a.j.dir.holders(), ", "))
}

func unreachable(err error) error {
	if rc.Of(err) == rc.SpaceNav {
		return err
	}
	return rc.ItmNav.Errorf("the After Journal cannot be used: %w", err)
}

// take makes f current, and records in the same act the file that is left for it.
func (a *afterJournal) take(f journalFile, length int, left []journalFile) (err error) {
	d, err := a.j.config.Machine.MountDisk(f.Volume)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			d.Release()
		}
	}()
	if err := d.Err(); err != nil {
		return err
	}
	sector := d.Label().Geometry.Sector()
	c := &openJournal{journalFile: f, disk: d, limit: a.j.dir.state().JournalBytes / int64(sector), reserved: f.End}
	if c.blocks, err = d.Open(f.Name); errors.Is(err, disk.ErrNoFile) && f.End == 0 {
		c.Formatted = 0
		c.blocks, err = d.Allocate(f.Name, sector, min(c.limit, int64(formatAhead/sector)), nil)
	}
	if err != nil {
		return err
	}
	if f.End == 0 {
		if err := c.reserve(c.blocks.FrameBlocks(length)); err != nil {
			return err
		}
	}
	c.Open, c.BlockSize = true, c.blocks.BlockSize()
	if err := a.j.dir.update(revision{journals: append(left, c.journalFile)}); err != nil {
		return err
	}
	a.current = c
	event := Event{Kind: JournalOpened, File: f.Name, Volume: f.Volume, Next: a.j.dir.otherVolume(f.Volume)}
	_, available := a.j.dir.files()
	for _, other := range available {
		if other.Volume == f.Volume {
			event.Spare++
		}
	}
	a.j.notify(event)
	return nil
}

// otherVolume names another volume with an available file, if there is one.
func (d *directory) otherVolume(than disk.Name) disk.Name {
	_, available := d.files()
	for _, f := range available {
		if f.Volume != than {
			return f.Volume
		}
	}
	return ""
}

// close ends the current file for good. The caller holds a.mu.
func (a *afterJournal) close(reason string) error {
	f := a.current.journalFile
	f.Open, f.Switched = false, reason
	if err := a.j.dir.update(revision{seq: a.seq, journals: []journalFile{f}}); err != nil {
		return err
	}
	a.current.disk.Release()
	a.current = nil
	return nil
}

// noticeLoss closes the file that was last written, if its volume has been
// replaced by one without it. Saves can then recycle it, with no update first.
func (a *afterJournal) noticeLoss() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.closeTail() // the file then stays Open, and is left alone
	active, _ := a.j.dir.files()
	if a.current != nil || len(active) == 0 {
		return nil
	}
	f := active[len(active)-1]
	if f.Open || f.Switched != "" || f.End == 0 {
		return nil
	}
	_, release, err := a.j.openJournalFile(f)
	if err == nil {
		release()
	}
	if !errors.Is(err, disk.ErrNoFile) {
		return nil
	}
	f.Switched = reasonLost
	a.j.notify(Event{Kind: JournalFailed, File: f.Name, Volume: f.Volume, Err: err})
	return a.j.dir.update(revision{journals: []journalFile{f}})
}

// halt stops the machine when only a restart can tell whether a commit counts.
func (j *JAS) halt(cause error) error {
	j.config.Machine.CutPower()
	return cause
}

// holders names the user files that keep the oldest journal file from being recycled.
func (d *directory) holders() []string {
	active, _ := d.files()
	d.mu.Lock()
	defer d.mu.Unlock()
	var names []string
	for _, name := range slices.Sorted(maps.Keys(d.users)) {
		if len(active) > 0 && d.users[name].holds(active[0]) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return []string{"the files being updated"}
	}
	return names
}

func (u userFile) holds(f journalFile) bool {
	from, to := u.needs()
	return from < to && from < f.Last.Seq
}

// recycle makes available the oldest journal files that neither a restart nor
// a rollforward of any file's last save would read. The caller holds the latch.
func (j *JAS) recycle() error {
	active, _ := j.dir.files()
	var r revision
	var held bool
	for _, f := range active {
		// A file that failed at its first write leaves no gap, wherever it is.
		if held = held || j.holds(f); f.Switched == "" || held && f.End > 0 {
			continue
		}
		r.journals = append(r.journals, journalFile{Name: f.Name, Volume: f.Volume, Rank: f.Rank, Formatted: f.Formatted})
		if f.Last.Seq > r.recycled.Seq {
			r.recycled = f.Last
		}
	}
	if len(r.journals) == 0 {
		return nil
	}
	if err := j.dir.update(r); err != nil {
		return err
	}
	for _, f := range r.journals {
		j.notify(Event{Kind: JournalRecycled, File: f.Name, Volume: f.Volume})
	}
	return nil
}

func (j *JAS) holds(f journalFile) bool {
	for _, e := range j.control.entries {
		if e.Redo != nil && e.Redo.Seq < f.Last.Seq {
			return true
		}
	}
	j.dir.mu.Lock()
	defer j.dir.mu.Unlock()
	for _, u := range j.dir.users {
		if u.holds(f) {
			return true
		}
	}
	return false
}
