package jas

import "reflect"

// A standing is what the control table knows of a JAS. It follows the directory
// with each update of the table, and so can tell an old copy of that.
type standing struct {
	JAS      Name   `json:"jas"`
	ID       uint64 `json:"id,omitempty"`
	Serial   uint64 `json:"serial,omitempty"`
	Ordinal  uint32 `json:"ordinal,omitempty"`
	Seq      Seq    `json:"seq,omitempty"`
	Last     mark   `json:"last,omitzero"`
	Recycled mark   `json:"recycled,omitzero"`
	Break    Seq    `json:"break,omitempty"`
	// Damaged says that a recovery could not use the directory.
	Damaged bool `json:"damaged,omitempty"`
	// Missed says that there was a discontinuity while the directory was not cataloged.
	Missed bool `json:"missed,omitempty"`
	// Owed is the last piece of a joint commit, which the journal may lack.
	Owed []byte `json:"owed,omitempty"`
}

const standingKey = "jas/"

// standing returns what the control table should say of the journal. The caller
// holds the latch.
func (n *Journal) standing() standing {
	known, root := n.j.control.standings[n.name], n.dir.state()
	known.JAS = n.name
	if root.ID == 0 || root.Outdated {
		return known
	}
	now := standing{
		JAS: n.name, ID: root.ID, Serial: root.Serial, Ordinal: root.Ordinal,
		Seq: root.Seq, Last: n.dir.lastPiece(), Recycled: root.Recycled, Break: root.Break, Damaged: known.Damaged,
	}
	if p, _, err := cutPiece(known.Owed); err == nil && known.ID == root.ID && p.Seq > now.Last.Seq {
		now.Owed = known.Owed
	}
	if now.Last == root.Lost && known.ID == root.ID {
		now.Last = known.Last // a guess, which a later rebuild may not need
	}
	return now
}

// noteMissed stands in for a discontinuity that there is no directory to record.
// Should the directory be cataloged again, it is an old copy.
func (n *Journal) noteMissed() error {
	known := n.j.control.standings[n.name]
	if known.ID == 0 || known.Missed {
		return nil
	}
	known.Missed = true
	return n.j.control.update(amendment{standings: []standing{known}})
}

// movedStandings lists those that the control table is behind on.
func (j *JAS) movedStandings() (moved []standing) {
	for _, n := range j.journals {
		if now := n.standing(); now.ID != 0 && !reflect.DeepEqual(now, j.control.standings[n.name]) {
			moved = append(moved, now)
		}
	}
	return moved
}
