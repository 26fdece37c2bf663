package bank

import (
	"math"

	"dps7/gcos/internal/sorter"
)

// In the history, each user's commitments count up from 1, and start again after a cold
// start. That is the whole TDS's, so it lies at a place in the history which no user's
// count runs across. A second commitment 1 with no such place before it is a duplicate.

func (a *audit) addCommitment(user string, n int64, record []byte) {
	var key [userSize + 8]byte
	var number [8]byte
	a.keep(a.users.Add(pack(userKey(key[:0], user), latestFirst(n)), pack(number[:0], n), record))
}

// A link is a history record, between its user's others.
type link struct {
	posting
	record int64
	// follows is the record that its count goes on from, or its own.
	// Restart is the user's next record, if that counts from 1 again.
	follows, restart int64
}

func (a *audit) checkCommitments() error {
	links := a.step.Sorter(8)
	var later link // the user's next record
	var current bool
	finish := func(l link, first bool) {
		if l.record == 0 {
			return
		}
		if first && l.commitment != 1 {
			a.differs("THE HISTORY HAS NO COMMITMENT OF %s BEFORE %d, IN RECORD %d", l.user, l.commitment, l.record)
		}
		var key [8]byte
		var b [24]byte
		a.keep(links.Add(pack(key[:0], latestFirst(l.record)), pack(b[:0], l.record, l.follows, l.restart), []byte(l.user)))
	}
	err := a.sorted(a.users, func(entry []byte) {
		p, _ := decodePosting(entry[8:]) // it has been read once
		l := link{posting: p, record: unpack(entry, 0), follows: unpack(entry, 0)}
		switch {
		case p.user != later.user:
			current = true
		case later.commitment == 1:
			l.restart, current = later.record, false
		case later.commitment == p.commitment+1:
			later.follows = l.record
		case later.commitment == p.commitment:
			a.differs("COMMITMENT %d OF %s IS IN THE HISTORY TWICE, AS RECORDS %d AND %d", p.commitment, p.user, l.record, later.record)
		default:
			a.differs("COMMITMENT %d OF %s, IN HISTORY RECORD %d, COMES AFTER %d", later.commitment, p.user, later.record, p.commitment)
		}
		finish(later, p.user != later.user)
		if later = l; current && a.ledger != nil {
			a.addPosting(l)
		}
	})
	if err != nil {
		return err
	}
	finish(later, true)
	return a.checkColdStarts(links)
}

// checkColdStarts goes back through the history, noting each place that no count runs across.
func (a *audit) checkColdStarts(links *sorter.Sorter) error {
	// Reach is how far back the counts of the later records go, and place the
	// nearest record after which there can have been a cold start.
	reach, place := int64(math.MaxInt64), int64(math.MaxInt64)
	return a.sorted(links, func(entry []byte) {
		record, follows, restart := unpack(entry, 0), unpack(entry, 1), unpack(entry, 2)
		if reach > record {
			place = record
		}
		if restart != 0 && place >= restart {
			a.differs("%s HAS COMMITMENT 1 AGAIN IN HISTORY RECORD %d, AND THERE WAS NO COLD START AFTER RECORD %d", entry[24:], restart, record)
		}
		reach = min(reach, follows)
	})
}
