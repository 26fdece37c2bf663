package catalog

import (
	"strings"

	"dps7/jas"
)

// A Role is what a name stands for in a JAS.
type Role int

const (
	NoRole       Role = iota
	JASCatalog        // of a private JAS
	JASDirectory      // jasname.JADIR
	Journals          // the directory jasname.JA
	JournalFile       // primary or secondary
	Unusable          // any other name under jasname.JA
)

// Owner names the JAS that a name is kept for, whether or not it has been created.
func Owner(name string) (jas.Name, Role) {
	for _, n := range jas.Names() {
		journals := JournalsEntry(n).Name
		switch owner, _, isFile := jas.ParseJournalFile(name); {
		case name == n.Directory():
			return n, JASDirectory
		case name == journals:
			return n, Journals
		case isFile && owner == n:
			return n, JournalFile
		case strings.HasPrefix(name, journals+"."):
			return n, Unusable
		case name == PrivateName(string(n)) && n != jas.Sys:
			return n, JASCatalog
		}
	}
	return "", NoRole
}
