package bank

import (
	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/step"
	"dps7/internal/load"
	"dps7/machine/rc"
)

// A ledger is what a load driver was told. It answers for each of its users from the
// logon on, and is held against the history since the user's last cold start.
type ledger struct {
	// claims are by user and commitment: the ledger's, and then the history's.
	claims                         *sorter.Sorter
	present, doubts, doubtsPresent int64
}

// A claim says that a user's commitment was a transaction.
type claim struct {
	load.Entry       // with no Kind if it is the history's
	record     int64 // of the history
}

func (a *audit) addClaim(c claim) {
	var key [userSize + 8]byte
	var b [40]byte
	entry := pack(b[:0], c.Commitment, c.Account, c.Teller, c.Amount, c.record)
	a.keep(a.ledger.claims.Add(pack(userKey(key[:0], c.User), c.Commitment), entry, []byte{byte(len(c.User))}, []byte(c.User), []byte(c.Kind)))
}

func decodeClaim(b []byte) claim {
	user, kind := b[41:][:b[40]], b[41+b[40]:]
	return claim{load.Entry{Kind: load.Kind(kind), User: string(user), Commitment: unpack(b, 0), Account: unpack(b, 1), Teller: unpack(b, 2), Amount: unpack(b, 3)}, unpack(b, 4)}
}

func (a *audit) addPosting(l link) {
	a.addClaim(claim{load.Entry{User: l.user, Commitment: l.commitment, Account: l.to[account], Teller: l.to[teller], Amount: l.amount}, l.record})
}

func (a *audit) readLedger(f step.File) error {
	in, err := a.step.Input(f)
	if err != nil {
		return err
	}
	a.ledger = &ledger{claims: a.step.Sorter(userSize + 8)}
	toText := step.Converter(in.Format(), step.TextFormat(""))
	lines, err := a.step.Each(in, func(_ int64, _, record []byte) error {
		text, _ := toText(record) // decoding cannot fail
		e, err := load.ParseEntry(string(text))
		if err != nil {
			return rc.DataErr.Errorf("%v", err)
		}
		a.addClaim(claim{Entry: e})
		return a.err
	})
	if err == nil && lines == 0 {
		a.step.Warn("THE LEDGER %v IS EMPTY", f)
	}
	return err
}

func (a *audit) checkLedger() error {
	if a.ledger == nil {
		return nil
	}
	var told claim // the ledger's latest, until the history has matched it
	var from claim // the ledger's first of the user
	err := a.sorted(a.ledger.claims, func(entry []byte) {
		c := decodeClaim(entry)
		same := told.Kind != "" && c.User == told.User && c.Commitment == told.Commitment
		if c.Kind != "" && c.User != from.User {
			from = c
		}
		switch {
		case c.Kind == load.Logon:
		case c.Kind != "":
			if same && told.Kind != load.Doubt && c.Kind != load.Doubt {
				a.differs("THE LEDGER HAS COMMITMENT %d OF %s TWICE", c.Commitment, c.User)
			} else if same && c.Kind == load.Doubt {
				a.unmatched(c)
				return
			} else {
				a.unmatched(told)
			}
			told = c
		case same:
			a.match(told, c)
			told = claim{}
		case c.User == from.User && c.Commitment > from.Commitment:
			a.differs("HISTORY RECORD %d, COMMITMENT %d OF %s, IS NOT IN THE LEDGER", c.record, c.Commitment, c.User)
		}
	})
	if err == nil {
		a.unmatched(told)
	}
	return err
}

func (a *audit) match(told, posted claim) {
	switch posted.Kind = told.Kind; {
	case told.Entry != posted.Entry:
		a.differs("COMMITMENT %d OF %s WAS DC %d %d %d, AND HISTORY RECORD %d HAS DC %d %d %d",
			told.Commitment, told.User, told.Account, told.Teller, told.Amount, posted.record, posted.Account, posted.Teller, posted.Amount)
	case told.Kind == load.Doubt:
		a.ledger.doubts++
		a.ledger.doubtsPresent++
	default:
		a.ledger.present++
	}
}

func (a *audit) unmatched(told claim) {
	if told.Kind == load.Doubt {
		a.ledger.doubts++
	} else if told.Kind != "" {
		a.differs("COMMITMENT %d OF %s WAS %s, AND IS NOT IN THE HISTORY", told.Commitment, told.User, told.Kind)
	}
}
