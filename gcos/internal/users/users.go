// Package users is the projects, users and billings of SITE.CATALOG.
//
// A user belongs to one project or more, and a project has any number of billings.
// A user or a billing exists for as long as some project has it.
package users

import (
	"fmt"
	"maps"
	"slices"
)

const (
	// Admin is the project of the system's administrators.
	Admin = "SYSADMIN"
	// Operator is the user of a caller or a job that names none.
	Operator = "OPERATOR"

	MaxName            = 8
	MaxApplications    = 4
	MaxApplicationName = 4
	MaxCredit          = 99999999
)

// An Identity is whom a job, a command or a terminal works for.
type Identity struct {
	User, Project, Billing string
}

// A Check is how much of an identity must be registered.
type Check string

const (
	CheckNothing  Check = ""         // NVAL
	CheckProjects Check = "NBILLCHK" // the user and the project
	CheckBillings Check = "BILLCHK"  // the billing too
)

// The values of RIFCODE.
const (
	MainOperator    = "MAIN"
	StationOperator = "STATION"
)

// A Project is what rights are given to.
type Project struct {
	Name    string `json:"name"`
	RIFCode string `json:"rifcode,omitempty"`
	// Applications are the TDS that its users may log on to.
	Applications []string `json:"applications,omitempty"`
	// Billings has the default first.
	Billings []string `json:"billings,omitempty"`
}

// A User has one password and one TDSCODE, whatever the project.
type User struct {
	Name string `json:"name"`
	// Projects has the default first.
	Projects []string  `json:"projects"`
	Password Hash      `json:"password,omitempty"`
	TDSCode  Authority `json:"tdscode,omitempty"`
}

// A Billing is an account, in the site's own billing units.
type Billing struct {
	Name    string `json:"name"`
	Credit  int    `json:"credit"`
	Charges int    `json:"charges,omitempty"`
}

// Spent reports whether the charges have reached the credit.
func (b Billing) Spent() bool { return b.Charges >= b.Credit }

// An Authority is a set of the codes 0 to 31, with code 0 in the high bit.
type Authority uint32

// AuthorityOf is the set of one code.
func AuthorityOf(code int) Authority { return 1 << 31 >> code }

func (a Authority) String() string { return fmt.Sprintf("%08X", uint32(a)) }

// A Site is the whole description of a site's users. Copies of it share the slices of
// its values, which are therefore replaced and never changed in place.
type Site struct {
	Check    Check
	Projects map[string]Project
	Users    map[string]User
	Billings map[string]Billing
}

// Clone returns a copy that can be changed.
func (s *Site) Clone() *Site {
	return &Site{s.Check, maps.Clone(s.Projects), maps.Clone(s.Users), maps.Clone(s.Billings)}
}

// UsersOf lists the users of a project by name.
func (s *Site) UsersOf(project string) (names []string) {
	for name, u := range s.Users {
		if slices.Contains(u.Projects, project) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Objects counts as the manual does: projects, users, billings, and each relation between two.
func (s *Site) Objects() int {
	n := len(s.Projects) + len(s.Users) + len(s.Billings)
	for _, u := range s.Users {
		n += len(u.Projects)
	}
	for _, p := range s.Projects {
		n += len(p.Billings)
	}
	return n
}
