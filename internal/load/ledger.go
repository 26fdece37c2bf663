package load

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// An Entry is one line of a ledger, which is what the terminals were told:
//
//	LOGON user commitment
//	ACKNOWLEDGED|SETTLED|DOUBT user commitment account teller amount
type Entry struct {
	Kind                                Kind
	User                                string
	Commitment, Account, Teller, Amount int64
}

// Kind is an entry's first word.
type Kind string

const (
	// Logon has the user's last commitment before the run. The ledger has all later ones.
	Logon Kind = "LOGON"
	// Acknowledged was answered with TX03.
	Acknowledged Kind = "ACKNOWLEDGED"
	// Settled went unanswered, and the next logon showed that it had committed.
	Settled Kind = "SETTLED"
	// Doubt went unanswered, and the run ended before another logon.
	Doubt Kind = "DOUBT"
)

func (e Entry) as(k Kind) Entry {
	e.Kind = k
	return e
}

// line is what is entered for the transaction.
func (e Entry) line() string { return fmt.Sprintf("DC %d %d %d", e.Account, e.Teller, e.Amount) }

func (e Entry) String() string {
	if e.Kind == Logon {
		return fmt.Sprintf("%s %s %d", e.Kind, e.User, e.Commitment)
	}
	return fmt.Sprintf("%s %s %d %d %d %d", e.Kind, e.User, e.Commitment, e.Account, e.Teller, e.Amount)
}

var errEntry = errors.New("a line of a ledger is LOGON, a user and a commitment; or ACKNOWLEDGED, SETTLED or DOUBT, those two, an account, a teller and an amount")

// ParseEntry reads what String wrote.
func ParseEntry(line string) (e Entry, err error) {
	words := strings.Fields(line)
	logon := len(words) == 3 && Kind(words[0]) == Logon
	if !logon && (len(words) != 6 || !slices.Contains([]Kind{Acknowledged, Settled, Doubt}, Kind(words[0]))) || len(words[1]) > 31 {
		return e, errEntry
	}
	e.Kind, e.User = Kind(words[0]), words[1]
	for i, field := range []*int64{&e.Commitment, &e.Account, &e.Teller, &e.Amount}[:len(words)-2] {
		if *field, err = strconv.ParseInt(words[2+i], 10, 64); err != nil || *field < 0 && field != &e.Amount {
			return e, errEntry
		}
	}
	return e, nil
}
