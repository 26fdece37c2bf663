// Package users is the projects, users and billings of SITE.CATALOG.
package users

// Admin is the project of the system's administrators.
const Admin = "SYSADMIN"

// An Identity is whom a job, a command or a terminal works for.
type Identity struct {
	User, Project, Billing string
}

// A Claim is who somebody says they are. Empty fields take their defaults.
type Claim struct {
	Identity
	Password string
}

// A Registry is the open lists.
type Registry struct{}

// Validating reports whether VAL is in force. Until it is, anybody is accepted, with all rights.
func (r *Registry) Validating() bool { return false }

// Admit checks a claim, and fills in its defaults.
func (r *Registry) Admit(c Claim) (Identity, error) { return c.Identity, nil }
