package bank

import (
	"fmt"
	"strconv"
	"strings"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/machine/rc"
)

// TPRs are the bank's, by name.
func TPRs() map[string]func(*tds.Exchange) error {
	return map[string]func(*tds.Exchange) error{"DEBCRED": debitCredit, "BALANCE": balance, "BANKSIZE": size}
}

func debitCredit(x *tds.Exchange) error {
	var words [3]int64
	if err := parse(x, words[:], "an account, a teller and an amount", "17 3 -250"); err != nil {
		return err
	} else if x.Commitment > maxNumber {
		return rc.DataErr.Errorf("the history has no room for the commitment number %d; a cold start numbers from 1 again", x.Commitment)
	}
	p := posting{to: [history]int64{words[0], words[1]}, amount: words[2], commitment: x.Commitment, user: x.User}
	buffer := make([]byte, 0, masterSize)
	var posted [history]master
	for k := range history {
		if k == branch {
			p.to[k] = posted[teller].branch
		}
		var err error
		if posted[k], err = post(x, k, p.to[k], p.amount, buffer); err != nil {
			return err
		}
	}
	d, err := fileOf(x, history)
	if err != nil {
		return err
	}
	if err := d.Put(nil, p.encode(buffer)); err != nil {
		return err
	}
	return tell(x, posted[account])
}

func post(x *tds.Exchange, k kind, number, amount int64, buffer []byte) (master, error) {
	d, err := fileOf(x, k)
	if err != nil {
		return master{}, err
	}
	m, record, err := find(d, k, number, true, buffer)
	if err != nil {
		return m, err
	}
	if m.balance += amount; m.balance > maxBalance || m.balance < -maxBalance {
		return m, rc.DataErr.Errorf("the balance of %s %d would have more than %d digits", strings.ToLower(k.String()), number, balanceDigits)
	}
	appendSigned(record[:balanceAt], m.balance, balanceDigits)
	return m, d.Rewrite(nil, record)
}

// find returns a master, and a copy of its record in buffer.
func find(d *step.Disk, k kind, number int64, forUpdate bool, buffer []byte) (m master, record []byte, err error) {
	if number < 1 {
		return m, nil, missing(d, k, number)
	}
	record, err = d.Get(appendDigits(buffer[:0], number, numberDigits), forUpdate)
	if err != nil && rc.Of(err) == rc.RecNfd {
		return m, nil, missing(d, k, number)
	} else if err != nil {
		return m, nil, err
	}
	m, ok := decodeMaster(record)
	if !ok {
		return m, nil, rc.DataErr.Errorf("the record of %s %d in %s does not have the bank's layout", strings.ToLower(k.String()), number, d.Name)
	}
	return m, append(buffer[:0], record...), nil
}

func missing(d *step.Disk, k kind, number int64) error {
	return rc.RecNfd.Errorf("there is no %s %d: the bank has %d, numbered from 1", strings.ToLower(k.String()), number, d.Records())
}

func balance(x *tds.Exchange) error {
	var words [1]int64
	if err := parse(x, words[:], "an account", "17"); err != nil {
		return err
	}
	d, err := fileOf(x, account)
	if err != nil {
		return err
	}
	m, _, err := find(d, account, words[0], false, nil)
	if err != nil {
		return err
	}
	return tell(x, m)
}

// size tells a load driver what numbers it may use.
func size(x *tds.Exchange) error {
	if x.Input != "" {
		return rc.ArgErr.Errorf("%s takes nothing after it", x.Transaction)
	}
	var counts [history]int64
	for k := range history {
		d, err := fileOf(x, k)
		if err != nil {
			return err
		}
		counts[k] = d.Records()
	}
	return x.Reply(fmt.Sprintf("BRANCHES %d TELLERS %d ACCOUNTS %d", counts[branch], counts[teller], counts[account]))
}

func tell(x *tds.Exchange, m master) error {
	return x.Reply("ACCOUNT " + strconv.FormatInt(m.number, 10) + " BALANCE " + strconv.FormatInt(m.balance, 10))
}

func fileOf(x *tds.Exchange, k kind) (*step.Disk, error) {
	d, err := x.File(k.String())
	if err != nil {
		return nil, err
	}
	return d, k.check(d.Name, d.Attributes)
}

// parse fills numbers from the input, which must have just so many.
func parse(x *tds.Exchange, numbers []int64, what, example string) error {
	words := strings.Fields(x.Input)
	if len(words) != len(numbers) {
		return rc.ArgErr.Errorf("%s takes %s, as in %[1]s %[3]s", x.Transaction, what, example)
	}
	for i, word := range words {
		n, err := strconv.ParseInt(word, 10, 64)
		if err != nil || n > maxNumber || n < -maxNumber {
			return rc.ArgErr.Errorf("%s is not a whole number of at most %d digits", word, numberDigits)
		}
		numbers[i] = n
	}
	return nil
}
