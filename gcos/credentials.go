package gcos

import (
	"context"

	"dps7/gcos/internal/users"
)

// Credentials say who calls. Empty fields take their defaults.
type Credentials struct {
	User     string `json:"user,omitempty"`
	Project  string `json:"project,omitempty"`
	Billing  string `json:"billing,omitempty"`
	Password string `json:"password,omitempty"`
	// Session is a random text by which a caller gets the listings of the jobs that it
	// has submitted, whomever they run for.
	Session string `json:"session,omitempty"`
}

// ErrRefused matches the error for credentials that the site's list of users does not admit.
var ErrRefused = users.ErrRefused

type (
	credentialsKey struct{}
	identityKey    struct{}
)

// As returns a context whose calls to a System are made as that user.
func As(ctx context.Context, c Credentials) context.Context {
	return context.WithValue(ctx, credentialsKey{}, c)
}

// CredentialsOf returns what As put in a context.
func CredentialsOf(ctx context.Context) Credentials {
	c, _ := ctx.Value(credentialsKey{}).(Credentials)
	return c
}

// Logon checks credentials, and returns them with their defaults filled in.
func (s *System) Logon(c Credentials) (Credentials, error) {
	who, err := s.caller(As(context.Background(), c))
	if err != nil {
		return Credentials{}, err
	}
	c.User, c.Project, c.Billing = who.User, who.Project, who.Billing
	return c, nil
}

// MaskPasswords returns a line with stars for whatever follows PASSWORD, for a console
// to show or to keep.
func MaskPasswords(line string) string { return users.Mask(line) }

// actingFor returns a context whose calls are made for somebody who has been admitted already.
func actingFor(ctx context.Context, who users.Identity) context.Context {
	return context.WithValue(ctx, identityKey{}, who)
}

// actorOf returns what actingFor put in a context.
func actorOf(ctx context.Context) (who users.Identity, ok bool) {
	who, ok = ctx.Value(identityKey{}).(users.Identity)
	return who, ok
}

// caller is whom a call is made for.
func (s *System) caller(ctx context.Context) (users.Identity, error) {
	if who, ok := actorOf(ctx); ok {
		return who, nil
	}
	c := CredentialsOf(ctx)
	return s.site.Users.Admit(users.Claim{Identity: users.Identity{User: c.User, Project: c.Project, Billing: c.Billing}, Password: c.Password})
}

func (s *System) openUsers() (err error) {
	s.site.Users, err = users.Open(s.site.Catalog.SiteTable())
	return err
}
