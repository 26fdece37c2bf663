package jas

import (
	"fmt"
	"slices"
)

// A transient file is one of a TDS's own. Its images are in the After Journal only so
// that it commits in the same write as the users' files. Recovery applies them, but no
// rollforward does: the directory never hears of the file, and it holds no journal file
// from before its restart point.

// MakeTransient says that the file is transient until it is closed. It comes before
// the first update.
func (g *Guard) MakeTransient() {
	g.j.latch.Lock()
	defer g.j.latch.Unlock()
	g.transient = true
}

// userEntries lists those entries that are not of transient files.
func (n *Journal) userEntries() []entry {
	return slices.DeleteFunc(n.entries(), func(e entry) bool { return e.Transient })
}

// noteLoss marks the entry of a transient file that could not be recovered, and reports
// whether it is marked. A fault of the JAS itself has its own remedy, and is no loss.
func (j *JAS) noteLoss(token uint64) bool {
	j.latch.Lock()
	defer j.latch.Unlock()
	e := j.control.entries[token]
	if e.Lost || !e.Transient || e.Redo == nil || j.unreadable(e) != nil {
		return e.Lost
	}
	e.Lost = true // with no new Serial, which would hide a later entry that the journal has
	return j.control.update(amendment{entries: []entry{e}}) == nil
}

func (n *Journal) hasLost(e entry) bool { return e.Lost && e.JAS == n.name }

// refusal is fault, for a step that would start to journalize or roll forward. A lost
// file stops those two only, so that it keeps no other file from being recovered.
func (n *Journal) refusal() error {
	if err := n.fault(); err != nil {
		return err
	}
	entries := n.entries()
	if i := slices.IndexFunc(entries, n.hasLost); i >= 0 {
		cause := fmt.Errorf("%s on %s could not be recovered after its TDS was cut short", entries[i].Name, entries[i].Volume)
		return (&Fault{JAS: n.name, Kind: Damaged, Cause: cause}).coded()
	}
	return nil
}

// recoverAfterRepair ends a Salvage or a Rebuild. It recovers the files that were
// waiting, and gives up those that are still lost.
func (n *Journal) recoverAfterRepair() ([]Recovery, error) {
	// Another coupled JAS that is taken is in the middle of its own recovery.
	report, err := n.j.recover(func(e entry) bool {
		other := n.j.Journal(e.JAS)
		return other == n || other == nil || !other.coupled
	})
	if err != nil || !slices.ContainsFunc(report, func(r Recovery) bool { return r.Lost && r.JAS == n.name }) {
		return report, err
	}
	if _, err := n.j.abandon(n.hasLost); err != nil {
		return report, err
	}
	for i, r := range report {
		report[i].Unstable = r.Unstable || r.Lost && r.JAS == n.name
	}
	return report, nil
}
