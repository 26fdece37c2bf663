package jas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"dps7/disk"
)

// An entry is the restart point of a file that is being updated: all that
// recovery needs to know. It is replaced, never changed.
type entry struct {
	Token   uint64    `json:"token"`
	Serial  uint64    `json:"serial"` // counts replacements
	Name    string    `json:"name"`
	Volume  disk.Name `json:"volume"`
	JAS     Name      `json:"jas"`
	Units   []UnitID  `json:"units"`
	Opened  Seq       `json:"opened"` // the JAS's, at the first update
	Header  Header    `json:"header"`
	Lineage Lineage   `json:"lineage"`

	// Writing back Undo, then Base, gives the CIs of that state.
	Undo [][]span `json:"undo,omitempty"`
	Base []span   `json:"base,omitempty"`
	// Redo is where the After Journal holds the commits that follow Through.
	Redo    *position `json:"redo,omitempty"`
	Journal uint64    `json:"journal,omitempty"` // its ID
	Through Seq       `json:"through,omitempty"`
	// Exposed says that CIs may have been overwritten with no image kept.
	Exposed bool `json:"exposed,omitempty"`

	// TDS has the name of each of Units that is one.
	TDS       map[UnitID]string `json:"tds,omitempty"`
	Transient bool              `json:"transient,omitempty"`
	// Lost says that the recovery of a transient file has failed.
	Lost bool `json:"lost,omitempty"`
}

func (e entry) sharesUnit(other entry) bool {
	return slices.ContainsFunc(e.Units, func(id UnitID) bool { return slices.Contains(other.Units, id) })
}

// A checkpoint is the restart data of a unit's last commit.
type checkpoint struct {
	Unit   UnitID `json:"unit"`
	Serial uint64 `json:"serial"`
	Data   []byte `json:"data"`
}

// control is the table of entries and checkpoints. The latch covers it.
//
// A logical commit leaves its checkpoint in the After Journal only. It joins
// the table in the same update that lets go of that part of the journal.
type control struct {
	table       *disk.Table
	owner       Owner
	standings   map[Name]standing
	moved       func() []standing
	entries     map[uint64]entry
	checkpoints map[UnitID]checkpoint
	unsaved     map[UnitID]checkpoint // durable in the After Journal
	forgotten   []disk.Change         // deletions that can wait for the next update
}

const siteKey = "site"

// A siteRow has the format version of the control table and the Before Journal.
type siteRow struct {
	Version int    `json:"version"`
	ID      uint64 `json:"id"`
	// Member is set on the second system of a site.
	Member uint64 `json:"member,omitempty"`
}

func entryKey(token uint64) string   { return fmt.Sprintf("file/%016x", token) }
func checkpointKey(id UnitID) string { return "unit/" + string(id) }

func createControl(v *disk.Volume, site siteRow) error {
	table, err := disk.CreateTable(v, controlName)
	if err != nil {
		return err
	}
	return table.Update(disk.Put(siteKey, site))
}

func openControl(v *disk.Volume, moved func() []standing) (*control, error) {
	table, err := disk.OpenTable(v, controlName)
	if err != nil {
		return nil, err
	}
	c := &control{table: table, entries: map[uint64]entry{}, checkpoints: map[UnitID]checkpoint{}, unsaved: map[UnitID]checkpoint{}}
	c.standings, c.moved = map[Name]standing{}, moved
	site, _, err := disk.Row[siteRow](table, siteKey)
	if err != nil {
		return nil, err
	}
	if c.owner = (Owner{site.ID, site.Member}); site.Version > formatVersion {
		return nil, newerFormat(controlName, site.Version)
	}
	standings, err := disk.Rows[standing](table, standingKey)
	if err != nil {
		return nil, err
	}
	for _, s := range standings {
		c.standings[s.JAS] = s
	}
	entries, err := disk.Rows[entry](table, "file/")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		c.entries[e.Token] = e
	}
	checkpoints, err := disk.Rows[checkpoint](table, "unit/")
	for _, cp := range checkpoints {
		c.checkpoints[cp.Unit] = cp
	}
	return c, err
}

// An amendment is one atomic update of the control table.
type amendment struct {
	entries     []entry
	dropped     []uint64
	checkpoints []checkpoint
	standings   []standing
	other       []disk.Change
}

func (c *control) update(a amendment) error {
	changes := slices.Concat(c.forgotten, a.other)
	standings := append(c.moved(), a.standings...)
	for _, s := range standings {
		changes = append(changes, disk.Put(standingKey+string(s.JAS), s))
	}
	for _, id := range slices.Sorted(maps.Keys(c.unsaved)) {
		changes = append(changes, disk.Put(checkpointKey(id), c.unsaved[id]))
	}
	for _, cp := range a.checkpoints {
		changes = append(changes, disk.Put(checkpointKey(cp.Unit), cp))
	}
	for _, e := range a.entries {
		changes = append(changes, disk.Put(entryKey(e.Token), e))
	}
	for _, token := range a.dropped {
		changes = append(changes, disk.Change{Key: entryKey(token)})
	}
	if err := c.table.Update(changes...); err != nil {
		return err
	}
	c.forgotten = nil
	clear(c.unsaved)
	for _, s := range standings {
		c.standings[s.JAS] = s
	}
	for _, cp := range a.checkpoints {
		c.checkpoints[cp.Unit] = cp
	}
	for _, e := range a.entries {
		c.entries[e.Token] = e
	}
	for _, token := range a.dropped {
		delete(c.entries, token)
	}
	return nil
}

// live reports whether an entry's file is open. Otherwise it waits for recovery.
func (j *JAS) live(e entry) bool {
	for g := range j.active {
		if g.token == e.Token {
			return true
		}
	}
	return false
}

// activeGuards lists those with an entry, in an order that a seed repeats.
func (j *JAS) activeGuards() []*Guard {
	return slices.SortedFunc(maps.Keys(j.active), func(a, b *Guard) int { return cmp.Compare(a.token, b.token) })
}

// inDoubt returns an error once the system volume has failed. The restart may
// then find a later restart point than the one in memory, so no CI may be
// overwritten or put back on the strength of that.
func (j *JAS) inDoubt() error { return j.config.System.Err() }

// journaled notes a checkpoint that is durable in the After Journal.
func (c *control) journaled(cp checkpoint) {
	if cp.Serial > c.checkpoints[cp.Unit].Serial {
		c.checkpoints[cp.Unit], c.unsaved[cp.Unit] = cp, cp
	}
}

func (c *control) sorted() []entry {
	var list []entry
	for _, token := range slices.Sorted(maps.Keys(c.entries)) {
		list = append(list, c.entries[token])
	}
	return list
}

// Checkpoint returns the restart data of a unit's last commit that had any.
func (j *JAS) Checkpoint(id UnitID) []byte {
	j.latch.Lock()
	defer j.latch.Unlock()
	return j.control.checkpoints[id].Data
}

// Forget drops the checkpoints of the units that are finished with. After a
// crash they may be back, so an ID must never be used for a second purpose.
func (j *JAS) Forget(finished func(UnitID) bool) {
	j.latch.Lock()
	defer j.latch.Unlock()
	c := j.control
	for _, id := range slices.Sorted(maps.Keys(c.checkpoints)) {
		if finished(id) {
			delete(c.checkpoints, id)
			delete(c.unsaved, id)
			c.forgotten = append(c.forgotten, disk.Change{Key: checkpointKey(id)})
		}
	}
}
