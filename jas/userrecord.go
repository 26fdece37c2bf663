package jas

import (
	"encoding/binary"

	"dps7/machine/rc"
)

// A unit's user records wait in memory, and go into the piece that commits. So no
// piece of an FRU that aborts has any, and the journal is read once to extract them.
const (
	// MaxUserRecord is the longest record of a user journal.
	MaxUserRecord = 32000
	// maxUserBytes bounds those of one FRU, with their headers.
	maxUserBytes = 256 << 10
)

// OpenUserJournal lets the session's units write records in an After Journal, until it ends.
func (s *Session) OpenUserJournal(n *Journal) error {
	return n.with(func() error {
		if err := n.settleUserJournals(); err != nil {
			return err
		}
		u, _ := n.dir.userJournal(s.tds)
		if u.live {
			return rc.Busy.Errorf("another session has the user journal of %s open", s.tds)
		}
		at, err := n.after.start()
		if err != nil {
			return err
		}
		u.Open, u.Reopened, u.Gone, u.live = &at, true, false, true
		if err := n.storeUserJournals(u); err != nil {
			return err
		}
		n.hold()
		n.uses++
		s.journal = n
		return nil
	})
}

func (s *Session) closeUserJournal() {
	n := s.journal
	if n == nil {
		return
	}
	n.drain()
	n.dir.remember(s.tds, func(u *userJournal) { u.live = false })
	if u, known := n.dir.userJournal(s.tds); known && n.fault() == nil {
		u.Open = nil
		_ = n.storeUserJournals(u) // else it is settled as after a crash
	}
	n.uses--
	n.release()
	s.journal = nil
}

// liveUserJournals returns the rows that sessions have open, for a restart point to
// store. The caller holds the latch and after.mu, and has drained the journal.
func (n *Journal) liveUserJournals() (rows []userJournal) {
	at := position{Seq: n.after.durable}
	if n.after.current != nil {
		at = n.after.position()
	}
	for _, u := range n.dir.allUserJournals() {
		if u.live {
			u.Open = &at
			rows = append(rows, u)
		}
	}
	return rows
}

// Journal adds a record to the user journal of the unit's TDS, if and when the FRU commits.
func (u *Unit) Journal(user string, record []byte) error {
	s := u.session
	switch {
	case s == nil:
		return rc.FuncNav.Errorf("only a TDS has a user journal")
	case s.journal == nil:
		return rc.FuncNav.Errorf("the TDS %s has no user journal: its TDS statement needs USERJOURNAL", s.tds)
	case len(record) == 0 || len(record) > MaxUserRecord:
		return rc.LnErr.Errorf("a record of the user journal has 1 to %d bytes, not %d", MaxUserRecord, len(record))
	}
	var room [64]byte
	head := append(binary.AppendUvarint(room[:0], uint64(len(s.tds))), s.tds...)
	head = append(binary.AppendUvarint(head, uint64(len(user))), user...)
	more := appendRecord(u.records, kindUserRecord, head, record)
	if len(more) > maxUserBytes {
		return rc.LnErr.Errorf("a commitment unit writes at most %d KiB in the user journal", maxUserBytes>>10)
	}
	u.records = more
	return nil
}

// recordStream is the stream that takes the FRU's user records, if it has any.
func (u *Unit) recordStream() *stream {
	if len(u.records) == 0 {
		return nil
	}
	return u.streamTo(u.session.journal)
}

// noteRecords follows a commit that has its place.
func (u *Unit) noteRecords() {
	if s := u.recordStream(); s != nil {
		s.journal.dir.remember(u.session.tds, func(row *userJournal) { row.add(backlogAt(s.commit.mark)) })
	}
}
