package jas

import (
	"slices"

	"dps7/disk"
	"dps7/machine/rc"
)

// A link is an active file of either kind, as recycling sees it.
type link struct {
	name      string
	last      mark
	primary   *journalFile
	secondary *secondaryFile
}

// chain lists the active files, oldest first.
func (n *Journal) chain() (chain []link) {
	secondaries, _ := n.dir.secondaryFiles()
	for _, f := range secondaries {
		chain = append(chain, link{name: n.name.JournalFile(1, f.Volumes[0]), last: f.last(), secondary: &f})
	}
	primaries, _ := n.dir.files()
	for _, f := range primaries {
		chain = append(chain, link{name: f.Name, last: f.Last, primary: &f})
	}
	return chain
}

// current reports whether the After Journal may write more to the file.
func (l link) current() bool { return l.primary != nil && l.primary.Switched == "" }

// savers names the user files whose last save needs some of the pieces up to last.
func (n *Journal) savers(last mark) (names []string) {
	gone := n.dir.state().Recycled.Seq
	for _, u := range n.dir.allUsers() {
		if from, to := u.needs(); max(from, gone) < to && from < last.Seq {
			names = append(names, u.Name)
		}
	}
	return names
}

// obsolete reports whether no save and no user journal needs a piece up to last.
func (n *Journal) obsolete(last mark) bool {
	return n.savers(last) == nil && len(n.unextracted(last)) == 0
}

// restartNeeds returns a file whose recovery would read a piece up to last.
func (n *Journal) restartNeeds(last mark) (entry, bool) {
	for _, e := range n.entries() {
		if e.Redo.Seq < last.Seq {
			return e, true
		}
	}
	return entry{}, false
}

// moveRestartPoints takes restart points if that would free the pieces up to last. A
// file that is open for weeks and seldom updated would otherwise hold them.
func (n *Journal) moveRestartPoints(last mark) {
	if _, needed := n.restartNeeds(last); !needed {
		return
	}
	for _, e := range n.entries() {
		if e.Redo.Seq < last.Seq && !n.j.live(e) {
			return
		}
	}
	if _, running := n.runningIn(last); !running {
		n.takeRestartPoints()
	}
}

// cycle makes available the oldest files that are obsolete, and that neither a
// restart nor a running utility would read. The caller holds the latch.
func (n *Journal) cycle() error {
	if n.disk == nil || n.fault() != nil || n.transfer != nil {
		return nil
	}
	held := !n.dir.state().Parameters.AutoCycle
	var links []link
	for i, l := range n.chain() {
		// Restart points also tell the directory which saves need the oldest file, for a remedy to name.
		if !l.current() && (i == 0 && n.savers(l.last) == nil || !held && n.obsolete(l.last)) {
			n.moveRestartPoints(l.last)
		}
		_, restart := n.restartNeeds(l.last)
		held = held || l.current() || restart || n.readerOf(l.last) != nil || !n.obsolete(l.last)
		// A file that failed at its first write leaves no gap, wherever it is.
		if !held || l.primary != nil && !l.current() && l.primary.End == 0 {
			links = append(links, l)
		}
	}
	return n.recycle(links, JournalRecycled)
}

func (n *Journal) recycle(links []link, why EventKind) error {
	if len(links) == 0 {
		return nil
	}
	var r revision
	var events []Event
	for _, l := range links {
		if r.recycled = latest(r.recycled, l.last); l.primary != nil {
			r.journals = append(r.journals, l.primary.emptied())
			events = append(events, Event{Kind: why, File: l.name, Volume: l.primary.Volume})
			continue
		}
		r.secondaries = append(r.secondaries, l.secondary.emptied())
		for _, volume := range l.secondary.Volumes {
			events = append(events, Event{Kind: why, File: n.name.JournalFile(1, volume), Volume: volume, Secondary: true})
		}
	}
	r.seq = r.recycled.Seq
	for _, u := range n.dir.allUsers() {
		if u.tombstone() && u.Forgotten <= r.recycled.Seq {
			r.removed = append(r.removed, userKey+u.Name)
		}
	}
	if err := n.update(r); err != nil {
		return err
	}
	for _, e := range events {
		n.notify(e)
	}
	return nil
}

// A Selection picks the oldest active files. One of its fields is set.
type Selection struct {
	LastFile string // that file, and those before it
	Before   Stamp  // those with no image as new as this
	Obsolete bool   // those that no file's last save needs, with no user record to extract
	All      bool
}

// A Recycled file has been made available.
type Recycled struct {
	Name string
	// Unsaved names the user files that can no longer be rolled forward from their last save.
	Unsaved []string
	// Unextracted names the TDSs of which it was the first to hold a record not yet extracted.
	Unextracted []string
}

// Recycle makes files available on request, whether or not a save needs them.
// It refuses one that a restart or a running rollforward or extraction does.
func (n *Journal) Recycle(s Selection) (report []Recycled, err error) {
	err = n.with(func() error {
		if n.transfer != nil {
			return ErrTransferring
		}
		if err := n.checkCurrent(); err != nil {
			return err
		}
		n.drain()
		if n.uses == 0 {
			if err := n.after.rest(); err != nil {
				return err
			}
		} else {
			n.takeRestartPoints()
		}
		links, err := n.pick(s)
		if err != nil {
			return err
		}
		named := map[string]bool{}
		for i, l := range links {
			if f := l.primary; f != nil && f.Open {
				// Its end cannot be read, so no number that it may hold is given again.
				links[i].last = mark{n.dir.state().Seq + lostSeqs, n.j.now()}
			}
			r := Recycled{Name: l.name, Unsaved: n.savers(links[i].last)}
			for _, u := range n.unextracted(links[i].last) {
				if !named[u.TDS] {
					named[u.TDS], r.Unextracted = true, append(r.Unextracted, u.TDS)
				}
			}
			report = append(report, r)
		}
		if err := n.recycle(links, JournalDiscarded); err != nil {
			report = nil
			return err
		}
		n.after.raise(n.dir.state().Seq)
		return nil
	})
	return report, err
}

func (n *Journal) pick(s Selection) ([]link, error) {
	chain := n.chain()
	if s.LastFile != "" {
		_, volume, _ := ParseJournalFile(s.LastFile)
		i := slices.IndexFunc(chain, func(l link) bool {
			return l.name == s.LastFile || l.secondary != nil && slices.Contains(l.secondary.Volumes, volume) && s.LastFile == n.name.JournalFile(1, volume)
		})
		if i < 0 {
			return nil, rc.EfnUnkn.Errorf("%s is no active journal file of %s JAS: LIST shows them", s.LastFile, n.name)
		}
		chain = chain[:i+1]
	}
	for i, l := range chain {
		open := l.primary != nil && l.primary.Open
		if s.Before != 0 && (l.last.Time >= s.Before || open) || s.Obsolete && (!n.obsolete(l.last) || open) {
			return chain[:i], nil
		}
		if err := n.checkRecycle(l); err != nil && s.Obsolete {
			return chain[:i], nil
		} else if err != nil {
			return nil, err
		}
	}
	return chain, nil
}

func (n *Journal) checkRecycle(l link) error {
	last := l.last
	if l.current() {
		if n.uses > 0 {
			return rc.Busy.Errorf("%s is the current journal file, and %w", l.name, ErrJournalizing)
		}
		last.Seq += lostSeqs
	}
	if n.readerOf(last) != nil {
		return rc.Busy.Errorf("%s is busy for a rollforward or DUMPJRNL", l.name)
	}
	if e, ok := n.restartNeeds(last); ok && n.j.live(e) {
		return rc.Busy.Errorf("%s holds images of %s, which is being updated", l.name, e.Name)
	} else if ok {
		return rc.Busy.Errorf("%s holds images of %s, which waits for recovery on %s: recover or restore it, or give FORGET_USER_FILE with FORCE", l.name, e.Name, e.Volume)
	}
	return nil
}

// Switch has the next step that journalizes start a new primary file. It reports
// whether there is a current one to leave.
func (n *Journal) Switch() (switched bool, err error) {
	err = n.with(func() (err error) {
		if n.uses > 0 {
			return ErrJournalizing
		}
		if err = n.checkCurrent(); err == nil {
			switched, err = n.after.leave(reasonRequest, true)
		}
		return err
	})
	return switched, err
}

// A reading keeps the files that hold the pieces after a place from being
// recycled or transferred.
type reading struct {
	after Seq
	over  chan struct{}
}

func (n *Journal) readerOf(last mark) *reading {
	for r := range n.readers {
		if r.after < last.Seq {
			return r
		}
	}
	return nil
}

// beginReading fails with a *BusyError while a file that it needs is being sent.
// The caller holds the latch, and end takes it.
func (n *Journal) beginReading(after Seq) (end func(), err error) {
	if t := n.transfer; t != nil && t.sending != nil && after < t.sending.Last.Seq {
		return nil, &BusyError{t.sending.Name, t.sent}
	}
	r := &reading{after, make(chan struct{})}
	n.readers[r] = struct{}{}
	return func() {
		n.j.latch.Lock()
		defer n.j.latch.Unlock()
		delete(n.readers, r)
		close(r.over)
	}, nil
}

// A BusyError says that a transfer and a rollforward want the same file.
type BusyError struct {
	File string
	Over <-chan struct{} // closed when the other has let go
}

func (e *BusyError) Error() string { return e.File + " is busy" }

// A Medium is a volume that holds an After Journal file.
type Medium struct {
	Volume    disk.Name
	Secondary bool
}
