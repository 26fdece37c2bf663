package jas

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/machine/rc"
)

// A primaryLabel is kept in the VTOC, so that a directory can be rebuilt from
// the files. It is written when the file is taken, and outlives its recycling.
type primaryLabel struct {
	Version  int    `json:"journal"`
	ID       uint64 `json:"id"`
	Ordinal  uint32 `json:"ordinal"`
	Tag      uint64 `json:"tag"`
	After    mark   `json:"after"`
	Recycled mark   `json:"recycled"`
}

// IsFileLabel reports whether a label in a VTOC is that of a primary file.
func IsFileLabel(label []byte) bool { return strings.HasPrefix(string(label), `{"journal":`) }

// readPrimaryLabel returns zero for a file that has never been taken.
func readPrimaryLabel(blocks *disk.File) (l primaryLabel) {
	if json.Unmarshal(blocks.Label(), &l) != nil {
		return primaryLabel{}
	}
	return l
}

// predating is how far the clock must have gone back for the journal to leave a file.
const predating Stamp = 1000

// predated reports whether the next piece would be dated before the file's last,
// and another file can take it. Dates then rise within each file.
func (a *afterJournal) predated(f journalFile) bool {
	if f.End == 0 || a.n.j.now() >= f.Last.Time-predating {
		return false
	}
	_, available := a.n.dir.files()
	return len(available) > 0
}

// open makes a file current: the one that was last written, or else the first
// available one that can be reached. The caller holds a.mu.
func (a *afterJournal) open(length int) error {
	n := a.n
	if err := a.closeTail(); err != nil {
		return unreachable(err)
	}
	active, available := n.dir.files()
	var left []journalFile
	var first error
	if i := len(active) - 1; i >= 0 && active[i].Switched == "" {
		f := active[i]
		if f.Switched = reasonPredating; !a.predated(f) {
			f.Switched, f.Tag = "", f.Tag+1
			if first = a.take(f, length, nil); first == nil || isFault(first, Outdated) {
				return first
			}
			if f.Switched = reasonLost; !errors.Is(first, disk.ErrNoFile) {
				f.Switched = reasonIOError
			}
			n.notify(Event{Kind: JournalFailed, File: f.Name, Volume: f.Volume, Err: first})
		}
		left = append(left, f)
	}
	for _, f := range available {
		f.Ordinal, f.Tag, f.After = n.dir.state().Ordinal+1, n.j.token()<<32, n.dir.lastPiece()
		err := a.take(f, length, left)
		if err == nil || isFault(err, Outdated) {
			return err
		}
		if first == nil {
			first = err
		}
	}
	if first != nil && len(available) == 0 && left[0].Switched == reasonLost {
		// Nothing can be written to it again, and a save can then recycle it.
		first = n.update(revision{journals: left})
	}
	if first != nil {
		return unreachable(first)
	}
	if len(active) == 0 {
		return rc.ItmNav.Errorf("%s JAS has no primary file: give MNJAS %[1]s COMMAND='MODIFY_MEDIA ADDPRIMMD=volume'", n.name)
	}
	if !a.exhausted { // a TDS comes here for each transaction
		a.exhausted = true
		n.notify(Event{Kind: JournalExhausted})
	}
	return rc.AbortPg.Errorf("the After Journal is full: %s", n.remedy(active[0]))
}

// remedy names the commands that would free the oldest primary file.
func (n *Journal) remedy(oldest journalFile) string {
	command := func(text string) string { return fmt.Sprintf("MNJAS %s COMMAND='%s'", n.name, text) }
	var ways []string
	active, available := n.dir.secondaryFiles()
	if len(available) > 0 || len(active) > 0 && active[len(active)-1].Switched == "" {
		ways = append(ways, command("TRANSFER")+" moves it to tape")
	}
	files := n.savers(oldest.Last)
	steps := n.extractions(oldest.Last)
	if files != nil {
		steps = append(steps, "DYNSAVE or FILSAVE of "+strings.Join(files, ", "))
	}
	if !n.dir.state().Parameters.AutoCycle {
		steps = append(steps, command("RECYCLE OBSOLETE"))
	}
	switch len(steps) {
	case 0:
		ways = append(ways, "DYNSAVE or FILSAVE of the files being updated frees its oldest file")
	case 1:
		ways = append(ways, steps[0]+" frees its oldest file")
	default:
		ways = append(ways, strings.Join(steps, " and then ")+" free its oldest file")
	}
	ways = append(ways, command("MODIFY_MEDIA ADDPRIMMD=volume")+" adds more")
	if files != nil {
		ways = append(ways, "for a file that is gone for good, give "+command("FORGET_USER_FILE efn FORCE"))
	}
	for _, u := range n.unextracted(oldest.Last) {
		ways = append(ways, "for records that nobody wants, give "+command("FORGET_USER_JOURNAL TDS="+u.TDS+" FORCE"))
	}
	return strings.Join(ways, "; ")
}

func unreachable(err error) error {
	if rc.Of(err) == rc.SpaceNav {
		return err
	}
	return rc.ItmNav.Errorf("the After Journal cannot be used: %w", err)
}

// take makes f current, and records in the same act the file that is left for it.
func (a *afterJournal) take(f journalFile, length int, left []journalFile) (err error) {
	n := a.n
	d, err := n.j.config.Machine.MountDisk(f.Volume)
	if err != nil {
		return err
	}
	d.Keep()
	defer func() {
		if err != nil {
			d.Release()
		}
	}()
	d.Keep()
	if err := d.Err(); err != nil {
		return err
	}
	sector := d.Label().Geometry.Sector()
	c := &openJournal{journalFile: f, disk: d, limit: f.Capacity / int64(sector), reserved: f.End}
	if c.blocks, err = d.Open(f.Name); errors.Is(err, disk.ErrNoFile) && f.End == 0 {
		c.Formatted = 0
		c.blocks, err = d.Allocate(f.Name, sector, min(c.limit, int64(formatAhead/sector)), nil)
	}
	if err != nil {
		return err
	}
	if err := n.checkUnwritten(f, c.blocks); err != nil {
		return err
	}
	if f.End > 0 {
		// A gap stays in a file of its own, which saves can then recycle.
		if _, err := f.readFrame(c.blocks, f.LastFrame, nil); err != nil {
			return err
		}
	} else {
		if err := c.reserve(c.blocks.FrameBlocks(length)); err != nil {
			return err
		}
		root := n.dir.state()
		label := primaryLabel{formatVersion, root.ID, f.Ordinal, f.Tag, f.After, root.Recycled}
		if err := c.blocks.SetLabel(disk.Put("", label).Value); err != nil {
			return err
		}
	}
	c.Open, c.BlockSize = true, c.blocks.BlockSize()
	if err := n.update(revision{journals: append(left, c.journalFile)}); err != nil {
		return err
	}
	a.current, a.exhausted = c, false
	event := Event{Kind: JournalOpened, File: f.Name, Volume: f.Volume, Next: n.dir.otherVolume(f.Volume)}
	_, available := n.dir.files()
	for _, other := range available {
		if other.Volume == f.Volume {
			event.Spare++
		}
	}
	n.notify(event)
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
	if err := a.n.update(revision{seq: a.seq, journals: []journalFile{f}}); err != nil {
		return err
	}
	a.letGo()
	return nil
}

// letGo drops the current file. Unless the directory has heard of its end, that
// is found again as after a crash. The caller holds a.mu.
func (a *afterJournal) letGo() {
	if a.current != nil {
		a.current.disk.Release()
		a.current = nil
	}
}

// rest puts the end of the current file on record, and lets go of it. The caller
// holds the latch, and nobody is journalizing.
func (a *afterJournal) rest() error {
	a.mu.Lock()
	_ = a.closeTail() // the file then stays Open
	open := a.current != nil
	a.mu.Unlock()
	if !open {
		return nil
	}
	return a.record(true, func(Seq) revision { return revision{} })
}

// leave ends the file that would be written next, if it holds anything. With
// spare, there must be another to go on with. The caller holds the latch.
func (a *afterJournal) leave(reason string, spare bool) (left bool, err error) {
	a.n.drain()
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.closeTail(); err != nil {
		return false, unreachable(err)
	}
	active, available := a.n.dir.files()
	if len(active) == 0 {
		return false, nil
	}
	f := active[len(active)-1]
	if a.current != nil {
		f = a.current.journalFile
	}
	switch {
	case f.Switched != "" || f.End == 0:
		return false, nil
	case spare && len(available) == 0:
		return false, rc.AbortPg.Errorf("%s is the last primary file: %s", f.Name, a.n.remedy(active[0]))
	case a.current != nil:
		return true, a.close(reason)
	}
	f.Switched = reason
	return true, a.n.update(revision{journals: []journalFile{f}})
}

// noticeLoss closes the file that was last written, if its volume has been
// replaced by one without it. Saves can then recycle it, with no update first.
func (a *afterJournal) noticeLoss() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.closeTail() // the file then stays Open, and is left alone
	active, _ := a.n.dir.files()
	if a.current != nil || len(active) == 0 {
		return nil
	}
	f := active[len(active)-1]
	if f.Open || f.Switched != "" || f.End == 0 {
		return nil
	}
	_, release, err := a.n.j.openJournalFile(f)
	if err == nil {
		release()
	}
	if !errors.Is(err, disk.ErrNoFile) {
		return nil
	}
	f.Switched = reasonLost
	a.n.notify(Event{Kind: JournalFailed, File: f.Name, Volume: f.Volume, Err: err})
	return a.n.update(revision{journals: []journalFile{f}})
}
