// Package bank is the built-in debit-credit application: its files, its TPRs, the
// program that opens it and the one that audits it.
package bank

import (
	"bytes"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/ufas"
	"dps7/machine/rc"
)

// Records are text, with a blank after each field. An account, a teller and a branch
// are each a master:
//
//	number:9  branch:9  balance:sign+15  filler:63
//
// and the history is of postings:
//
//	account:9  teller:9  branch:9  amount:sign+9  commitment:9  user:31
const (
	masterSize  = 100
	postingSize = 82
	userSize    = 31

	numberDigits  = 9
	balanceDigits = 15
	balanceAt     = 20
	maxNumber     = 999_999_999
	maxBalance    = 999_999_999_999_999
)

// A kind is one of the four files, which are always locked in this order.
type kind uint8

const (
	account kind = iota
	teller
	branch
	history
	kinds
)

// String is the file's ifn, and the last part of its name.
func (k kind) String() string { return [...]string{"ACCOUNT", "TELLER", "BRANCH", "HISTORY"}[k] }

// attributes gives tellers and branches small CIs, since a lock covers all in one.
func (k kind) attributes() ufas.Attributes {
	a := ufas.Attributes{Organization: ufas.Indexed, CISize: 4096, RecordSize: masterSize, Keys: []ufas.Key{{Size: numberDigits}}, Code: code.Latin1.Name, Blank: ' '}
	switch k {
	case teller, branch:
		a.CISize = 512
	case history:
		a.Organization, a.RecordSize, a.Keys = ufas.Sequential, postingSize, nil
	}
	return a
}

// check says whether a file can be the bank's.
func (k kind) check(name string, have ufas.Attributes) error {
	want := k.attributes()
	keyed := k == history || len(have.Keys) > 0 && have.Keys[0] == want.Keys[0]
	if keyed && have.Organization == want.Organization && have.RecordSize == want.RecordSize && !have.Variable && have.Code == want.Code {
		return nil
	}
	return rc.Conflict.Errorf("%s does not have the form of a bank's %v file, which BANKINIT makes", name, k)
}

type master struct{ number, branch, balance int64 }

func (m master) encode(b []byte) []byte {
	return appendSigned(appendField(appendField(b, m.number), m.branch), m.balance, balanceDigits)
}

func decodeMaster(record []byte) (m master, ok bool) {
	f := fields{rest: record}
	m = master{f.unsigned(numberDigits), f.unsigned(numberDigits), f.signed(balanceDigits)}
	return m, !f.bad
}

type posting struct {
	// to has the numbers of its account, teller and branch.
	to                 [history]int64
	amount, commitment int64
	user               string
}

func (p posting) encode(b []byte) []byte {
	for _, number := range p.to {
		b = appendField(b, number)
	}
	b = append(appendSigned(b, p.amount, numberDigits), ' ')
	return append(appendField(b, p.commitment), p.user...)
}

func decodePosting(record []byte) (p posting, ok bool) {
	f := fields{rest: record}
	for k := range p.to {
		p.to[k] = f.unsigned(numberDigits)
	}
	p.amount, p.commitment = f.signed(numberDigits), f.unsigned(numberDigits)
	p.user = string(bytes.TrimRight(f.rest, " "))
	return p, !f.bad && p.user != "" && p.commitment > 0
}

func appendDigits(b []byte, n int64, digits int) []byte {
	b = append(b, "000000000000000"[:digits]...)
	for i := len(b) - 1; n > 0; i, n = i-1, n/10 {
		b[i] += byte(n % 10)
	}
	return b
}

func appendField(b []byte, n int64) []byte { return append(appendDigits(b, n, numberDigits), ' ') }

func appendSigned(b []byte, n int64, digits int) []byte {
	if n < 0 {
		return appendDigits(append(b, '-'), -n, digits)
	}
	return appendDigits(append(b, '+'), n, digits)
}

// fields reads a record from the left, and notes whether it breaks its layout.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) unsigned(digits int) (n int64) {
	if len(f.rest) <= digits {
		f.bad = true
		return 0
	}
	for _, c := range f.rest[:digits] {
		n, f.bad = 10*n+int64(c-'0'), f.bad || c < '0' || c > '9'
	}
	f.rest = f.rest[digits+1:]
	return n
}

func (f *fields) signed(digits int) int64 {
	if len(f.rest) == 0 || f.rest[0] != '+' && f.rest[0] != '-' {
		f.bad = true
		return 0
	}
	negative := f.rest[0] == '-'
	if f.rest = f.rest[1:]; negative {
		return -f.unsigned(digits)
	}
	return f.unsigned(digits)
}
