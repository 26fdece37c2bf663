package catalog

import (
	"slices"
	"strings"

	"dps7/disk"
	"dps7/jas"
)

const loanKey = "loan"

// A Loan says that TCRF has put another system's SYS.JADIR in place of this one's.
type Loan struct {
	// Own is the disk of the system's own directory.
	Own disk.Name `json:"own"`
	// Recalled says that the other system has taken its directory back.
	Recalled bool `json:"recalled,omitempty"`
}

// Loan is zero if there is none.
func (s *Set) Loan() (Loan, error) {
	l, _, err := disk.Row[Loan](s.system, loanKey)
	return l, err
}

func (l Loan) row() disk.Change {
	if l == (Loan{}) {
		return disk.Change{Key: loanKey}
	}
	return disk.Put(loanKey, l)
}

// SetLoan replaces it.
func (s *Set) SetLoan(l Loan) error { return s.system.Update(l.row()) }

// Redirect catalogs a SYS.JADIR and the files that it lists, in place of all that SYS JAS
// had, and sets the loan, in one atomic act.
func (s *Set) Redirect(class string, volume disk.Name, h jas.Holding, l Loan) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes := []disk.Change{DirectoryEntry(jas.Sys, class, volume).Row(), JournalsEntry(jas.Sys).Row(), l.row()}
	for _, f := range h.Files {
		if !f.Secondary {
			changes = append(changes, JournalEntry(f.Name, h.Parameters.PrimaryClass, f.Volume).Row())
			continue
		}
		for _, reel := range f.Volumes() {
			changes = append(changes, JournalEntry(jas.Sys.JournalFile(1, reel), h.Parameters.SecondaryClass, reel).Row())
		}
	}
	for _, old := range s.system.Keys(key(JournalsEntry(jas.Sys).Name + ".")) {
		if !slices.ContainsFunc(changes, func(c disk.Change) bool { return c.Key == old }) {
			changes = append(changes, disk.Change{Key: old})
		}
	}
	return s.system.Update(changes...)
}

// Lend returns the rows of a SITE.CATALOG for another system of the site, which has these
// already. It gets the users and the access lists, and is attached to the private catalogs,
// apart from those of a JAS and those that would hide a name of its own.
func (s *Set) Lend(has []disk.Change) (rows []disk.Change, attached []string) {
	isEntry := func(row disk.Change) bool { return strings.HasPrefix(row.Key, key("")) }
	rows = slices.DeleteFunc(slices.Clone(has), func(row disk.Change) bool { return !isEntry(row) })
	_, site := s.Tables()
	for _, row := range site {
		if !isEntry(row) {
			if row.Key != capacityKey {
				rows = append(rows, row)
			}
			continue
		}
		e := Find([]disk.Change{row}, NameOf(row))
		if owner, _ := Owner(e.Name); e.Type != Private || owner != "" {
			continue
		}
		hides := func(own disk.Change) bool {
			return own.Key != row.Key && strings.HasPrefix(own.Key, strings.TrimSuffix(row.Key, suffix)+".")
		}
		if !slices.ContainsFunc(rows, hides) {
			rows = append(slices.DeleteFunc(rows, func(own disk.Change) bool { return own.Key == row.Key }), row)
			attached = append(attached, e.Name)
		}
	}
	return rows, attached
}
