package jas

import (
	"maps"
	"slices"
	"strings"
)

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

func (d *directory) user(name string) (u userFile, known bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	u, known = d.users[name]
	u.Name, u.Breaks = name, slices.Clone(u.Breaks)
	return u, known && !u.tombstone()
}

// journaled records that the file has commits in (first, last].
func (u *userFile) journaled(first, last Seq) {
	if u.Last == 0 || u.Save != nil && u.Last <= u.Save.Lineage.Since {
		u.First = first
	}
	// An FRU that commits later may have begun earlier.
	u.First, u.Last = min(u.First, first), max(u.Last, last)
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

// tombstone reports whether the row says no more than that the file was forgotten.
func (u userFile) tombstone() bool {
	return u.Forgotten != 0 && u.Last == 0 && u.Save == nil && len(u.Breaks) == 0
}

func (d *directory) allUsers() []userFile {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(maps.Values(d.users), func(a, b userFile) int { return strings.Compare(a.Name, b.Name) })
}
