package bank

// An amount is a master's balance, or what a history record posts to one.
type amount struct {
	value, branch int64
	record        int64 // of the history; zero for a master
}

func (m amount) master() bool { return m.record == 0 }

const balanceKeySize = 8

// addAmount is given all the masters first, and the sort keeps them first.
func (a *audit) addAmount(k kind, number int64, m amount) {
	var b [32]byte
	entry := pack(b[:0], int64(k)<<32|number, m.value, m.branch, m.record)
	a.keep(a.balances.Add(entry[:balanceKeySize], entry))
}

// A tally is one account, teller or branch, as the history has it.
type tally struct {
	kind   kind
	number int64
	first  amount
	posted sum
}

func (a *audit) checkBalances() error {
	var t *tally
	err := a.sorted(a.balances, func(entry []byte) {
		k, number := kind(unpack(entry, 0)>>32), int64(uint32(unpack(entry, 0)))
		m := amount{unpack(entry, 1), unpack(entry, 2), unpack(entry, 3)}
		if t == nil {
			t = &tally{kind: k, number: number, first: m}
		} else if t.kind != k || t.number != number {
			a.checkTally(t)
			*t = tally{kind: k, number: number, first: m}
		}
		if m.master() {
			return
		}
		t.posted.add(m.value)
		if k == teller && t.first.master() && m.branch != t.first.branch {
			a.differs("HISTORY RECORD %d NAMES BRANCH %d, AND ITS TELLER %d IS OF BRANCH %d", m.record, m.branch, number, t.first.branch)
		}
	})
	if err == nil && t != nil {
		a.checkTally(t)
	}
	return err
}

func (a *audit) checkTally(t *tally) {
	var balance sum
	switch balance.add(t.first.value); {
	case !t.first.master():
		a.differs("HISTORY RECORD %d NAMES %v %d, WHICH THE BANK DOES NOT HAVE", t.first.record, t.kind, t.number)
	case balance != t.posted:
		a.differs("%v %d HAS THE BALANCE %v, AND ITS HISTORY ADDS UP TO %v", t.kind, t.number, balance, t.posted)
	}
}
