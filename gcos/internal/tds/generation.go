package tds

import (
	"cmp"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"time"

	"dps7/gcos/internal/users"
	"dps7/jas"
	"dps7/machine/rc"
)

// The manual's limits.
const (
	MaxProcesses = 250
	MaxUnits     = 2047
)

// A Name is that of a TDS, and the first part of those of its files.
type Name string

var nameForm = regexp.MustCompile(`^[A-Z][A-Z0-9]{0,3}$`)

// CheckName says what is wrong with the name of a TDS.
func CheckName(name string) error {
	switch {
	case !nameForm.MatchString(name):
		return errors.New("the name of a TDS has 1 to 4 capital letters or digits, and starts with a letter")
	case name == "SYS" || name == "SITE" || name == "BLUE":
		return errors.New("the name belongs to the system")
	}
	return nil
}

// Library holds the TDS's generation, and may hold its TPRs.
func (n Name) Library() string { return string(n) + ".LMLIB" }

// Swap holds each user's last commitment.
func (n Name) Swap() string { return string(n) + ".SWAP" }

// Recov holds the state of the session.
func (n Name) Recov() string { return string(n) + ".RECOV" }

// Integrity is the protection that a TDS requires of a file that it updates.
type Integrity string

const (
	None   Integrity = "NONE"
	Medium Integrity = "MEDIUM"
	High   Integrity = "HIGH"
)

// lack says what JOURNAL options the level needs, unless p is one of them.
func (i Integrity) lack(p jas.Protection) string {
	switch {
	case i == Medium && !p.Undoes():
		return "BEFORE, AFTER or BOTH"
	case i == High && !p.Redoes():
		return "AFTER or BOTH"
	}
	return ""
}

// A Generation is what TP7GEN makes of a TDS's description. A load module holds it as
// JSON, and a reader ignores the fields that it does not know.
type Generation struct {
	Name         Name          `json:"name"`
	Simultaneity int           `json:"simultaneity"`
	Terminals    int           `json:"terminals"`
	JournalUnits int           `json:"journal_units,omitempty"` // zero for as many as Terminals
	Retries      int           `json:"retries"`
	LineSize     int           `json:"line_size"`
	LockWait     time.Duration `json:"lock_wait_ns"`
	TPRTime      time.Duration `json:"tpr_time_ns"`
	Idle         time.Duration `json:"idle_ns"`
	Listen       string        `json:"listen,omitempty"`
	UserJournal  bool          `json:"user_journal,omitempty"`
	Watched      bool          `json:"watched,omitempty"` // BY CMSC
	Files        []File        `json:"files"`
	Transactions []Transaction `json:"transactions"`
}

// A File is one that TPRs may use.
type File struct {
	IFN       string    `json:"ifn"`
	Integrity Integrity `json:"integrity"`
}

// A Transaction is what a line that starts with its name runs.
type Transaction struct {
	Name      string `json:"name"`
	TPR       string `json:"tpr"`
	Immediate bool   `json:"immediate,omitempty"`
	Help      string `json:"help,omitempty"`
	// Authority has the codes of which a user needs one. With none, it is for everybody.
	Authority users.Authority `json:"authority,omitempty"`
}

func (t Transaction) openTo(held users.Authority) bool {
	return t.Authority == 0 || t.Authority&held != 0
}

// Encode returns the generation as its load module holds it.
func (g Generation) Encode() ([]byte, error) { return json.Marshal(g) }

// Decode reads what Encode wrote. A module can be imported, so nothing is taken on trust.
func Decode(where string, data []byte) (g Generation, err error) {
	err = json.Unmarshal(data, &g)
	within := func(n, most int) bool { return n >= 1 && n <= most }
	if err == nil && !(CheckName(string(g.Name)) == nil && within(g.Simultaneity, MaxProcesses) && within(g.Terminals, MaxUnits) &&
		within(g.journalUnits(), MaxUnits) && within(g.LineSize, maxLine) && g.LockWait > 0 && g.TPRTime > 0 && g.Idle > 0) {
		err = errors.New("a value is out of its range")
	}
	if err != nil {
		return g, rc.DataErr.Errorf("%s is not a sound generation of a TDS: %v; run TP7GEN again", where, err)
	}
	return g, nil
}

func (g *Generation) journalUnits() int { return cmp.Or(g.JournalUnits, g.Terminals) }

func (g *Generation) transaction(name string) *Transaction {
	if i := slices.IndexFunc(g.Transactions, func(t Transaction) bool { return t.Name == name }); i >= 0 {
		return &g.Transactions[i]
	}
	return nil
}

func (g *Generation) declares(ifn string) bool {
	return slices.ContainsFunc(g.Files, func(f File) bool { return f.IFN == ifn })
}
