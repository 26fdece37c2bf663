package demo

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

const (
	accounts      = 3000
	transfers     = 5000
	perCheckpoint = 10
)

// A ledger is the bank's business, worked out by plain arithmetic with no help
// from the system.
type ledger struct {
	// The cards of the two enclosures.
	accountCards, transferCards string
	// closing is each account's balance after every transfer.
	closing map[string]int64
}

func newLedger() ledger {
	random := rand.New(rand.NewPCG(7000, 64))
	number := func(i int) string { return fmt.Sprintf("%06d", i+1) }
	l := ledger{closing: map[string]int64{}}
	var cards strings.Builder
	for i := range accounts {
		l.closing[number(i)] = 100_000 + random.Int64N(900_000)
		fmt.Fprintf(&cards, "%s %010d CUSTOMER %d\n", number(i), l.closing[number(i)], i+1)
	}
	l.accountCards = cards.String()
	cards.Reset()
	for i := 1; i <= transfers; i++ {
		payer := random.IntN(accounts)
		from, to := number(payer), number((payer+1+random.IntN(accounts-1))%accounts)
		amount := 1 + random.Int64N(l.closing[from]/2)
		l.closing[from] -= amount
		l.closing[to] += amount
		fmt.Fprintf(&cards, "ADD A,'%s',LOC=8,SIZE=10,BY=-%d;\nADD A,'%s',LOC=8,SIZE=10,BY=%d;\n", from, amount, to, amount)
		if i%perCheckpoint == 0 {
			cards.WriteString("CHECKPOINT;\n")
		}
	}
	l.transferCards = cards.String()
	return l
}

// An audit is a file's records held against the ledger.
type audit struct {
	agree int
	// wrong counts the accounts that are missing, and the records that are of no
	// account, of one seen before, or have another balance.
	wrong int
	total int64 // of the records that agree
}

func (l ledger) audit(records string) (a audit) {
	seen := map[string]bool{}
	for record := range strings.Lines(records) {
		fields := append(strings.Fields(record), "", "")
		balance, unreadable := strconv.ParseInt(fields[1], 10, 64)
		want, known := l.closing[fields[0]]
		if unreadable == nil && known && !seen[fields[0]] && balance == want {
			a.agree++
			a.total += balance
		} else {
			a.wrong++
		}
		seen[fields[0]] = true
	}
	for number := range l.closing {
		if !seen[number] {
			a.wrong++
		}
	}
	return a
}
