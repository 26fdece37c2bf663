package gcos

import (
	"bufio"
	"context"
	"io"

	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/users"
	"dps7/machine"
)

// What a program needs that holds a site's files, and loads its system for others.

// AsHost returns a context whose calls have all rights. It is for what a program does
// to stop or to pace a system that it has loaded itself, whoever its user is.
func AsHost(ctx context.Context) context.Context {
	return actingFor(ctx, users.Identity{User: users.Operator, Project: users.Admin, Billing: users.Admin})
}

// CheckLogon is System.Logon for a system or member that is stopped, and writes nothing.
func CheckLogon(host machine.Host, clock machine.Clock, member machine.Member, c Credentials) error {
	overlay, release, err := machine.Overlay(host, 1)
	if err != nil {
		return &SiteError{Err: err}
	}
	defer release()
	m, err := machine.PowerOnMember(overlay, clock, member)
	if err != nil {
		return &SiteError{Err: err}
	}
	defer m.PowerOff()
	registry, _, err := openForReset(m)
	if err != nil {
		return &SiteError{Err: err}
	}
	_, err = registry.Admit(users.Claim{Identity: users.Identity{User: c.User, Project: c.Project, Billing: c.Billing}, Password: c.Password})
	return err
}

// AttendAs is Attend for a caller, who must be an operator: anybody else would hold
// up the questions and could not answer them.
func (s *System) AttendAs(ctx context.Context) (leave func(), err error) {
	h, err := s.holder(ctx)
	if err == nil {
		err = h.May(rights.Operator, "attending the console")
	}
	if err != nil {
		return nil, err
	}
	return s.Attend(), nil
}

// SkipBanner returns what System.WriteListing gives of a file in the printer's folder.
func SkipBanner(printed io.Reader) (io.Reader, error) {
	listing := bufio.NewReader(printed)
	return listing, skipBannerPages(listing)
}
