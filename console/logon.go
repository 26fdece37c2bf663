package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"dps7/console/internal/keyboard"
	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

// logOn returns a context whose calls are made as the session's user. It checks the
// user before any system is loaded, and holds no site while it asks for a password.
// With no user named nothing is checked yet, since a deck may bring its own password.
func (s Session) logOn(ctx context.Context) (context.Context, error) {
	who := s.Credentials
	if who.Session == "" {
		who.Session = link.Nobody().Session
	}
	if cmp.Or(who.User, who.Project, who.Billing, who.Password) == "" {
		return gcos.As(ctx, who), nil
	}
	place := s.site(s.display())
	err := place.CheckLogon(ctx, who)
	if link.MayNeedPassword(who, err) {
		var failure error
		if who.Password, failure = s.askPassword(ctx, "Password of "+strings.ToUpper(who.User)+": "); failure != nil {
			return nil, failure
		} else if who.Password != "" {
			err = place.CheckLogon(ctx, who)
		}
	}
	return gcos.As(ctx, who), err
}

// askPassword gives none if there is no terminal.
func (s Session) askPassword(ctx context.Context, prompt string) (string, error) {
	k, release := keyboard.Find(s.Stdin, s.Stderr)
	defer release()
	if k == nil {
		return "", nil
	}
	return k.Ask(ctx, prompt)
}

// ResetPassword gives a user of SYSADMIN the session's password, or one that it asks
// for, or with remove none. No system may be running on the site.
func (s Session) ResetPassword(ctx context.Context, user string, remove bool) (err error) {
	user, password, outcome := strings.ToUpper(user), "", "no password"
	if !remove {
		if password, err = s.newPassword(ctx, user); err != nil {
			return err
		}
		outcome = "the new password"
	}
	folder, _, err := s.site(s.display()).Take(ctx, false, "")
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := gcos.ResetPassword(folder, machine.WallClock{}, s.Member, user, password); err != nil {
		if unusable, ok := errors.AsType[*gcos.SiteError](err); ok {
			unusable.Dir = s.Site
		}
		return err
	}
	_, err = fmt.Fprintf(s.Stdout, "%s has %s.\n", user, outcome)
	return unwritten(err)
}

func (s Session) newPassword(ctx context.Context, user string) (string, error) {
	if s.Credentials.Password != "" {
		return s.Credentials.Password, nil
	}
	password, err := s.askPassword(ctx, "New password of "+user+": ")
	if err != nil {
		return "", err
	} else if password == "" {
		return "", usagef("no new password was given: type one on a terminal, or give --password-file or --remove")
	}
	again, err := s.askPassword(ctx, "The same again: ")
	if err == nil && again != password {
		err = usagef("the two passwords differ, and nothing is changed")
	}
	return password, err
}
