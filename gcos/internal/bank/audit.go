package bank

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/big"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/sorter"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

// An audit brings together what belongs together by sorting, so that the size of the
// bank costs it work files and not memory.
type audit struct {
	step  *step.Step
	limit int64 // of the differences that are printed
	files [kinds]*step.Disk

	balances *sorter.Sorter // masters, each followed by its postings
	users    *sorter.Sorter // postings by user, latest first
	ledger   *ledger        // nil if there is none

	counts      [kinds]int64
	totals      [kinds]sum
	differences int64
	err         error // the first from printing or sorting
}

// Audit checks that a bank's files agree with each other, and with a ledger if that
// is not nil. It prints up to limit differences, and fails if there are any.
func Audit(s *step.Step, name string, ledger *step.File, limit int) error {
	a := &audit{step: s, limit: int64(limit), balances: s.Sorter(balanceKeySize), users: s.Sorter(userSize + 8)}
	if err := a.open(name); err != nil {
		return err
	}
	if ledger != nil {
		if err := a.readLedger(*ledger); err != nil {
			return err
		}
	}
	for _, phase := range []func() error{a.readMasters, a.readHistory, a.checkBalances, a.checkCommitments, a.checkLedger} {
		if err := phase(); err != nil {
			return err
		} else if a.err != nil {
			return a.err
		}
	}
	return a.conclude(name)
}

func (a *audit) open(name string) error {
	for k, f := range Files(name) {
		p, err := a.step.Find(f)
		if err != nil {
			return err
		}
		if a.files[k], err = a.step.Read(p); err != nil {
			return err
		}
		if err := kind(k).check(p.Name, a.files[k].Attributes); err != nil {
			return err
		}
	}
	return nil
}

// readMasters locks in the order that transactions do. Once it has all the accounts,
// none is under way, and the files are as of one instant. A history is only added to,
// so its length then is all that needs keeping, and the locks can go.
func (a *audit) readMasters() error {
	for k := range history {
		err := a.each(k, a.files[k].Records(), func(n int64, record []byte) error {
			m, ok := decodeMaster(record)
			if !ok {
				a.unreadable(k, n, record)
				return nil
			}
			a.totals[k].add(m.balance)
			a.addAmount(k, m.number, amount{value: m.balance, branch: m.branch})
			return nil
		})
		if err != nil {
			return err
		}
	}
	a.counts[history] = a.files[history].Records()
	return a.step.Commit()
}

// unlockEvery is how many history records are read under one set of locks.
const unlockEvery = 512

func (a *audit) readHistory() error {
	length := a.counts[history]
	return a.each(history, length, func(n int64, record []byte) error {
		if p, ok := decodePosting(record); ok {
			a.totals[history].add(p.amount)
			for k := range history {
				a.addAmount(k, p.to[k], amount{value: p.amount, branch: p.to[branch], record: n})
			}
			a.addCommitment(p.user, n, record)
		} else {
			a.unreadable(history, n, record)
		}
		if n%unlockEvery == 0 || n == length {
			return a.step.Commit()
		}
		return nil
	})
}

// each reads a file, but no more of a history than its length.
func (a *audit) each(k kind, length int64, do func(n int64, record []byte) error) error {
	cursor, err := a.files[k].Cursor(0)
	a.counts[k] = 0
	for err == nil && (k != history || a.counts[k] < length) {
		var record []byte
		if record, err = cursor.Next(); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		a.counts[k]++
		if err = do(a.counts[k], record); err == nil && a.counts[k]%4096 == 0 {
			a.step.Job.Progress(a.counts[k], length)
			err = a.poll()
		}
	}
	return err
}

func (a *audit) poll() error {
	if a.err != nil {
		return a.err
	}
	return a.step.Poll()
}

// sorted gives do the records of a sort, which is then deleted.
func (a *audit) sorted(s *sorter.Sorter, do func(record []byte)) error {
	var n int64
	err := s.Each(func(record []byte) error {
		do(record)
		if n++; n%4096 == 0 {
			return a.poll()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.Close()
}

func (a *audit) keep(err error) {
	if a.err == nil {
		a.err = err
	}
}

func (a *audit) differs(format string, args ...any) {
	if a.differences++; a.differences <= a.limit {
		a.keep(a.step.Print(format, args...))
	}
}

func (a *audit) unreadable(k kind, n int64, record []byte) {
	a.differs("RECORD %d OF %s DOES NOT HAVE THE BANK'S LAYOUT: %+q", n, a.files[k].Name, bytes.TrimRight(record, " "))
}

func (a *audit) conclude(name string) error {
	a.step.Report("%-8s %12s %22s", "FILE", "RECORDS", "TOTAL")
	for k := range kinds {
		a.step.Report("%-8v %12d %22v", k, a.counts[k], a.totals[k])
		if a.totals[k] != a.totals[history] {
			a.differs("THE TOTAL OF %s IS %v, AND THAT OF THE HISTORY %v", a.files[k].Name, a.totals[k], a.totals[history])
		}
	}
	if a.err != nil {
		return a.err
	} else if a.differences > 0 {
		return rc.Conflict.Errorf("the audit of the bank %s has found %s", name, message.Count(a.differences, "difference"))
	}
	a.step.Job.Report(message.BankAgrees.With(name, message.Count(a.counts[history], "TRANSACTION")))
	if a.ledger != nil {
		a.step.Job.Report(message.LedgerAgrees.With(a.ledger.present, a.ledger.doubtsPresent, a.ledger.doubts))
	}
	return nil
}

// A sum has 128 bits, since a file's balances can overflow 64.
type sum struct {
	high int64
	low  uint64
}

func (s *sum) add(n int64) {
	old := s.low
	if s.low, s.high = old+uint64(n), s.high+n>>63; s.low < old {
		s.high++
	}
}

func (s sum) String() string {
	n := big.NewInt(s.high)
	return fmt.Sprint(n.Add(n.Lsh(n, 64), new(big.Int).SetUint64(s.low)))
}

// pack appends numbers to a sort's key or record, and unpack gives the ith back.
func pack(b []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		b = binary.BigEndian.AppendUint64(b, uint64(n))
	}
	return b
}

func unpack(b []byte, i int) int64 { return int64(binary.BigEndian.Uint64(b[8*i:])) }

// latestFirst makes a record's number sort in falling order.
func latestFirst(record int64) int64 { return ufas.MaxNumber - record }

func userKey(b []byte, user string) []byte {
	return append(append(b, user...), make([]byte, userSize-len(user))...)
}
