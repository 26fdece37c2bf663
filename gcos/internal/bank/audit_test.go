package bank_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// books are the lines of a bank's files and of its ledger.
type books map[string][]string

func (b books) edit(file string, line int, old, new string) {
	if !strings.Contains(b[file][line], old) {
		panic(fmt.Sprintf("%q has no %q", b[file][line], old))
	}
	b[file][line] = strings.Replace(b[file][line], old, new, 1)
}

func (b books) drop(file string, line int) { b[file] = slices.Delete(b[file], line, line+1) }

func (b books) add(file string, lines ...string) { b[file] = append(b[file], lines...) }

// booksOf makes sound books, in which commitments such as A1 each post 10 to their
// user's own account, at teller 1. The ledger has them all.
func booksOf(commitments string) books {
	b, balances := books{"LEDGER": {"LOGON A 0", "LOGON B 0"}}, map[int]int{}
	for c := range strings.FieldsSeq(commitments) {
		account := int(c[0]-'A') + 1
		balances[account] += 10
		b.add("HISTORY", fmt.Sprintf("%09d 000000001 000000001 +000000010 00000000%c %c", account, c[1], c[0]))
		b.add("LEDGER", fmt.Sprintf("ACKNOWLEDGED %c %c %d 1 10", c[0], c[1], account))
	}
	for n := 1; n <= 2; n++ {
		master := func(balance int) string { return fmt.Sprintf("%09d %09d %+016d", n, n, balance) }
		b.add("ACCOUNT", master(balances[n]))
		b.add("TELLER", master((2-n)*10*len(b["HISTORY"])))
		b.add("BRANCH", master((2-n)*10*len(b["HISTORY"])))
	}
	return b
}

func TestAuditFindsEachKindOfDamage(t *testing.T) {
	const sound = "A1 B1 A2 B2 A3"
	s := inMemory(t)
	s.run("BANKINIT DC, ACCOUNTS=1;")
	for _, c := range []struct {
		name, history string
		damage        func(books)
		want          []string // all the differences
	}{
		{"none", sound, nil, nil},
		{"no history", "", func(b books) { b["HISTORY"] = nil }, nil},
		{"an account", sound, func(b books) { b.edit("ACCOUNT", 0, "30", "31") },
			[]string{"ACCOUNT 1 HAS THE BALANCE 31, AND ITS HISTORY ADDS UP TO 30", "THE TOTAL OF DC.ACCOUNT IS 51, AND THAT OF THE HISTORY 50"}},
		{"two accounts that cancel out", sound, func(b books) { b.edit("ACCOUNT", 0, "30", "40"); b.edit("ACCOUNT", 1, "20", "10") },
			[]string{"ACCOUNT 1 HAS THE BALANCE 40", "ACCOUNT 2 HAS THE BALANCE 10"}},
		{"a teller's sign", sound, func(b books) { b.edit("TELLER", 0, "+", "-") }, []string{"TELLER 1 HAS THE BALANCE -50", "THE TOTAL OF DC.TELLER IS -50"}},
		{"a branch with no history", sound, func(b books) { b.edit("BRANCH", 1, "+000", "+900") }, []string{"BRANCH 2 HAS THE BALANCE 900000000000000", "THE TOTAL OF DC.BRANCH"}},
		{"an account gone", sound, func(b books) { b.drop("ACCOUNT", 1) }, []string{"HISTORY RECORD 2 NAMES ACCOUNT 2, WHICH THE BANK DOES NOT HAVE", "THE TOTAL OF DC.ACCOUNT"}},
		{"a teller of another branch", "A1", func(b books) { b.edit("TELLER", 0, " 000000001", " 000000002") }, []string{"HISTORY RECORD 1 NAMES BRANCH 1, AND ITS TELLER 1 IS OF BRANCH 2"}},
		{"a master's layout", sound, func(b books) { b.edit("TELLER", 1, "+", "?") }, []string{"RECORD 2 OF DC.TELLER DOES NOT HAVE THE BANK'S LAYOUT"}},
		{"a posting's layout", sound, func(b books) { b.add("HISTORY", "\x1b RUBBISH") }, []string{`RECORD 6 OF DC.HISTORY DOES NOT HAVE THE BANK'S LAYOUT: "\x1b RUBBISH"`}},
		{"the last posting gone", sound, func(b books) { b.drop("HISTORY", 4); b.drop("LEDGER", 6) },
			[]string{"ACCOUNT 1 HAS", "TELLER 1 HAS", "BRANCH 1 HAS", "TOTAL OF DC.ACCOUNT", "TOTAL OF DC.TELLER", "TOTAL OF DC.BRANCH"}},
		{"a gap", "A1 B1 A3", nil, []string{"COMMITMENT 3 OF A, IN HISTORY RECORD 3, COMES AFTER 1"}},
		{"the first gone", "A2 B1", nil, []string{"THE HISTORY HAS NO COMMITMENT OF A BEFORE 2, IN RECORD 1"}},
		{"twice", "A1 A2 A2", func(b books) { b.drop("LEDGER", 4) },
			[]string{"COMMITMENT 2 OF A IS IN THE HISTORY TWICE, AS RECORDS 2 AND 3", "COMMITMENT 2 OF A, IS NOT IN THE LEDGER"}},
		{"a cold start", "A1 B1 A2 B1 A1 B2", func(b books) { b["LEDGER"] = slices.Delete(b["LEDGER"], 2, 5) }, nil},
		{"the first twice", "B1 A1 A1 B2", func(b books) { b.drop("LEDGER", 3) }, []string{"A HAS COMMITMENT 1 AGAIN IN HISTORY RECORD 3, AND THERE WAS NO COLD START AFTER RECORD 2"}},
		{"an acknowledged one lost whole", sound, func(b books) { b.add("LEDGER", "ACKNOWLEDGED B 3 1 1 5", "SETTLED A 4 1 1 5") },
			[]string{"COMMITMENT 4 OF A WAS SETTLED, AND IS NOT IN THE HISTORY", "COMMITMENT 3 OF B WAS ACKNOWLEDGED, AND IS NOT IN THE HISTORY"}},
		{"one that was not sent", sound, func(b books) { b.drop("LEDGER", 6) }, []string{"HISTORY RECORD 5, COMMITMENT 3 OF A, IS NOT IN THE LEDGER"}},
		{"another amount", sound, func(b books) { b.edit("LEDGER", 3, " 10", " -10") }, []string{"COMMITMENT 1 OF B WAS DC 2 1 -10, AND HISTORY RECORD 2 HAS DC 2 1 10"}},
		{"acknowledged twice", sound, func(b books) { b.add("LEDGER", b["LEDGER"][2]) }, []string{"THE LEDGER HAS COMMITMENT 1 OF A TWICE"}},
		{"doubts", sound, func(b books) { b.edit("LEDGER", 6, "ACKNOWLEDGED", "DOUBT"); b.add("LEDGER", "DOUBT B 3 1 1 5") }, nil},
		{"work before the ledger, and others'", sound, func(b books) { b["LEDGER"] = []string{"LOGON A 2", b["LEDGER"][6]} }, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			s.t = t
			b := booksOf(c.history)
			if c.damage != nil {
				c.damage(b)
			}
			for file, lines := range b {
				s.load("DC."+file, lines)
			}
			listing, aborted := s.deck(job("BANKAUDIT DC, LEDGER=DC.LEDGER;"))
			require.Equal(t, c.want != nil, aborted, listing)
			for _, want := range c.want {
				require.Contains(t, listing, want)
			}
			if aborted {
				require.Contains(t, listing, fmt.Sprintf("has found %d difference", len(c.want)))
			}
		})
	}
}

func TestTotalsDoNotWrapRound(t *testing.T) {
	s := inMemory(t)
	s.run("BANKINIT DC, ACCOUNTS=1;")
	var accounts []string
	for n := range 10_000 {
		accounts = append(accounts, fmt.Sprintf("%09d 000000001 -999999999999999", n+1))
	}
	s.load("DC.ACCOUNT", accounts)
	listing, _ := s.deck(job("BANKAUDIT DC, LIMIT=2;"))
	require.Regexp(t, `ACCOUNT +10000 +-9999999999999990000\n`, listing)
	require.Contains(t, listing, "has found 10001 differences")
	require.Equal(t, 2, strings.Count(listing, "HAS THE BALANCE"))
}
