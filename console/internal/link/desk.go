package link

import (
	"context"
	"errors"
	"strings"
	"sync"

	"dps7/gcos"
)

// A Desk is who sits at a console. The system keeps no logon: each call carries the
// credentials, and is checked against the users as they are then.
type Desk struct {
	site Site

	mu sync.Mutex
	// claim is as it was given, since its defaults may change.
	claim gcos.Credentials
}

// NewDesk seats the caller of a context.
func NewDesk(ctx context.Context, site Site) *Desk {
	d := &Desk{site: site, claim: gcos.CredentialsOf(ctx)}
	if d.claim.Session == "" {
		d.claim.Session = Nobody().Session
	}
	return d
}

func (d *Desk) credentials() gcos.Credentials {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.claim
}

// As returns a context whose calls are made for whoever sits there now.
func (d *Desk) As(ctx context.Context) context.Context { return gcos.As(ctx, d.credentials()) }

// Taken reports whether a user has been named.
func (d *Desk) Taken() bool { return d.credentials().User != "" }

// Resume follows each load. It returns what the console is to say.
func (d *Desk) Resume(system System) []string {
	claim := d.credentials()
	who, err := system.Logon(claim)
	unattended := d.site.Attend(claim)
	switch {
	case errors.Is(err, gcos.ErrRefused):
		return []string{"NOT LOGGED ON: " + err.Error() + ". LOGON and a user's name come first"}
	case err != nil:
		return nil // the system is down, and says so
	case claim.User == "":
		return attendance(unattended)
	}
	return append([]string{"LOGGED ON: " + Identity(who)}, attendance(unattended)...)
}

func attendance(err error) []string {
	if !Forbidden(err) {
		return nil
	}
	return []string{"No question waits for this console: " + err.Error()}
}

// Logon seats a user. One who is refused changes nothing.
func (d *Desk) Logon(system System, claim gcos.Credentials) ([]string, error) {
	if IsDown(system) {
		return nil, DownError(system)
	} else if _, err := system.Logon(claim); err != nil {
		return nil, err
	}
	d.seat(claim)
	return d.Resume(system), nil
}

// Logoff leaves the desk as it is when no user is named.
func (d *Desk) Logoff(system System) []string {
	d.seat(Nobody())
	return append([]string{"LOGGED OFF"}, d.Resume(system)...)
}

func (d *Desk) seat(claim gcos.Credentials) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.claim = claim
}

// Label names the user and the project in few letters. It is empty if the system does not say.
func (d *Desk) Label(system System) string {
	who, err := system.Logon(d.credentials())
	switch {
	case errors.Is(err, gcos.ErrRefused):
		return "NOT LOGGED ON"
	case who.Project == who.User:
		return who.User
	}
	return who.User + " (" + who.Project + ")"
}

// MayNeedPassword reports whether a logon that failed is worth trying again with a password.
func MayNeedPassword(claim gcos.Credentials, err error) bool {
	return claim.User != "" && claim.Password == "" && errors.Is(err, gcos.ErrRefused)
}

// IsLogon reports whether a line is a LOGON, and returns what follows the verb.
func IsLogon(line string) (rest string, is bool) {
	words := strings.Fields(strings.TrimRight(line, "; "))
	if len(words) == 0 || !strings.EqualFold(words[0], "LOGON") {
		return "", false
	}
	return strings.TrimRight(strings.TrimSpace(line)[len(words[0]):], "; "), true
}

// Mask returns a line that is fit to be shown and kept. In a LOGON that cannot be
// read, anything after the user may be a password.
func Mask(line string) string {
	if rest, is := IsLogon(line); is && len(strings.Fields(rest)) > 1 {
		if _, err := ParseLogon(rest); err != nil {
			return gcos.MaskPasswords("LOGON "+strings.Fields(rest)[0]) + " " + Stars
		}
	}
	return gcos.MaskPasswords(line)
}

// Stars is shown for a password of any length.
const Stars = "********"
