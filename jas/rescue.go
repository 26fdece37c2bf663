package jas

import "slices"

// When a group of commits cannot be written, the files that have them in their buffers
// are given up, and recovery rebuilds them from the journal. If the journal cannot be
// read either, those buffers are the only copy of the commits that were acknowledged.
// They cannot be parted from the lost ones, so all are kept: the outcome of a Placed
// commit whose Wait fails is open. Commit promises more, and rules this out.

// rescue gives the files that are ahead of the journal a restart point with all that
// their buffers hold, in one act, if their recovery would meet a gap. After a failure
// they keep the restart points that they had. The caller holds the latch.
func (n *Journal) rescue(ahead []*Guard) {
	if slices.ContainsFunc(ahead, func(g *Guard) bool { return g.broken != nil }) || n.readableFor(ahead) {
		return
	}
	for _, g := range ahead {
		if g.file.Flush(nil) != nil || g.file.Blocks().Sync() != nil {
			return
		}
	}
	run, now := n.j.token(), n.j.now()
	err := n.after.record(false, func(seq Seq) revision {
		r := revision{seq: seq}
		for _, g := range ahead {
			if user, _ := n.dir.user(g.name); !g.transient {
				user.journaled(g.first, g.last)
				user.addBreak(discontinuity{mark{seq, now}, approximate, g.lineage.Version, run})
				r.users = append(r.users, user)
			}
		}
		r.userJournals = n.liveUserJournals()
		for i := range r.userJournals {
			r.userJournals[i].Rescued = mark{seq, now}
		}
		return r
	})
	if err != nil {
		return
	}
	var a amendment
	for _, g := range ahead {
		e, at := g.entry(), n.after.here()
		e.Base, e.Header, e.Redo, e.Through = nil, g.file.Header(nil), &at, g.last
		e.Lineage = Lineage{Version: Version{run, 1}, Journal: e.Journal, Since: at.Seq, Time: now}
		a.entries = append(a.entries, e)
	}
	if n.j.control.update(a) != nil {
		return
	}
	for _, g := range ahead {
		if !g.transient {
			n.notify(Event{Kind: FileRescued, File: g.name, Volume: g.volume})
		}
	}
}

// readableFor reports whether the journal has all that the files' recovery would read.
func (n *Journal) readableFor(guards []*Guard) bool {
	from := *n.j.control.entries[guards[0].token].Redo
	for _, g := range guards {
		if at := *n.j.control.entries[g.token].Redo; at.Seq < from.Seq {
			from = at
		}
	}
	return n.scan(from, scanner{piece: func(piece) error { return nil }, hole: func(gap hole) error { return gap.cause }}) == nil
}
