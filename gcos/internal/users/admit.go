package users

import (
	"cmp"
	"crypto/hmac"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Claim is who somebody says they are. Empty fields take their defaults.
type Claim struct {
	Identity
	Password string
	// Vouched says that the user is known by other means, and needs no password.
	Vouched bool
	// Job is set for the password of a $JOB that is a ticket.
	Job Digest
}

const (
	// longestClaimed is the longest name on a site that validates nothing.
	longestClaimed = 31
	nameCharacters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
)

// IsName reports whether a text is a simple name of so many characters at most.
func IsName(text string, longest int) bool {
	return text != "" && len(text) <= longest && strings.Trim(text, nameCharacters) == ""
}

// SpeaksFor reports whether somebody who has been admitted needs no password to act as a user.
func (who Identity) SpeaksFor(user string) bool {
	return who.Project == Admin || who.User != "" && who.User == user
}

// ErrRefused matches every Refusal.
var ErrRefused = errors.New("access is refused")

// A Refusal says why a claim is not admitted.
type Refusal struct {
	// Part is what is at fault: USER, PASSWORD, PROJECT or BILLING.
	Part   string
	Reason string
}

func (r *Refusal) Error() string { return r.Reason }

func (r *Refusal) Unwrap() error { return ErrRefused }

func refuse(part, format string, args ...any) error {
	return &Refusal{part, fmt.Sprintf(format, args...)}
}

// Admit checks a claim, and fills in its defaults. Names may be in any case. The error is a *Refusal.
func (r *Registry) Admit(c Claim) (Identity, error) {
	s := r.Site()
	who := Identity{cmp.Or(strings.ToUpper(c.User), Operator), strings.ToUpper(c.Project), strings.ToUpper(c.Billing)}
	for _, name := range [][2]string{{"USER", who.User}, {"PROJECT", who.Project}, {"BILLING", who.Billing}} {
		if name[1] != "" && !IsName(name[1], longestClaimed) {
			return Identity{}, refuse(name[0], "the name of a %s has 1 to %d letters, digits, - or _", strings.ToLower(name[0]), longestClaimed)
		}
	}
	// The password comes first, so that only its owner learns of the projects.
	if hash := s.Users[who.User].Password; s.Check != CheckNothing && hash != "" && !c.Vouched {
		switch ticket := c.Job != nil && c.Password != voidTicket; {
		case c.Password == "":
			return Identity{}, refuse("PASSWORD", "the user %s has a password, and none was given", who.User)
		case ticket && !hmac.Equal([]byte(c.Password), []byte(hash.ticket(c.Job))):
			return Identity{}, refuse("PASSWORD", "its ticket was made for another job, or for an earlier password of the user %s: store it again with the password", who.User)
		case !ticket && !r.verified.matches(hash, c.Password):
			return Identity{}, refuse("PASSWORD", "that is not the password of the user %s", who.User)
		}
	}
	return s.admit(who)
}

func (s *Site) admit(who Identity) (Identity, error) {
	if s.Check == CheckNothing {
		who.Project = cmp.Or(who.Project, who.User)
		who.Billing = cmp.Or(who.Billing, who.Project)
		return who, nil
	}
	u, registered := s.Users[who.User]
	if !registered {
		return Identity{}, refuse("USER", "the user %s is not registered", who.User)
	}
	if who.Project = cmp.Or(who.Project, u.Projects[0]); !slices.Contains(u.Projects, who.Project) {
		return Identity{}, refuse("PROJECT", "the user %s is not registered under the project %s", who.User, who.Project)
	}
	billings := s.Projects[who.Project].Billings
	if who.Billing == "" && len(billings) > 0 {
		who.Billing = billings[0]
	}
	switch {
	case s.Check != CheckBillings:
		who.Billing = cmp.Or(who.Billing, who.Project)
	case who.Billing == "":
		return Identity{}, refuse("BILLING", "the project %s has no billing", who.Project)
	case !slices.Contains(billings, who.Billing):
		return Identity{}, refuse("BILLING", "the project %s is not registered under the billing %s", who.Project, who.Billing)
	case s.Billings[who.Billing].Spent():
		return Identity{}, refuse("BILLING", "the billing %s has no credit left", who.Billing)
	}
	return who, nil
}

// Administrator returns an identity of SYSADMIN that is admitted, OPERATOR's for choice.
// CATMAINT sees that a site which validates always has one.
func (s *Site) Administrator() (Identity, error) {
	names := s.UsersOf(Admin)
	if len(names) == 0 {
		return Identity{}, refuse("USER", "no user is of the project %s", Admin)
	}
	who := Identity{User: names[0], Project: Admin}
	if slices.Contains(names, Operator) {
		who.User = Operator
	}
	return s.admit(who)
}

// AdmitTerminal is Admit for a logon to a TDS. It also returns the user's TDSCODE, or
// every code if nothing is validated.
func (r *Registry) AdmitTerminal(c Claim, application string) (Identity, Authority, error) {
	who, err := r.Admit(c)
	s := r.Site()
	switch {
	case err != nil:
		return Identity{}, 0, err
	case s.Check == CheckNothing:
		return who, ^Authority(0), nil
	case !slices.Contains(s.Projects[who.Project].Applications, application):
		return Identity{}, 0, refuse("PROJECT", "%s is not in the APPLIST of the project %s", application, who.Project)
	}
	return who, s.Users[who.User].TDSCode, nil
}
