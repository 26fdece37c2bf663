package link

import (
	"crypto/rand"
	"errors"
	"regexp"
	"strings"

	"dps7/gcos"
)

// LogonForm is what follows LOGON.
const LogonForm = "user [PROJECT=project] [BILLING=billing] [PASSWORD=password]"

// The error quotes nothing, since a word that is out of place may be a password.
var errLogonForm = errors.New("the form is LOGON " + LogonForm)

var logonWord = regexp.MustCompile(`^(?:([A-Za-z]+)\s*=\s*)?(?:'((?:[^']|'')*)'|([^\s,;'=]+))(?:[\s,]+|$)`)

// ParseLogon reads the words of LogonForm. A value with blanks goes between quotes.
func ParseLogon(text string) (gcos.Credentials, error) {
	c := Nobody()
	fields := map[string]*string{"": &c.User, "USER": &c.User, "PROJECT": &c.Project, "BILLING": &c.Billing, "PASSWORD": &c.Password}
	for text = strings.TrimSpace(text); text != ""; {
		word := logonWord.FindStringSubmatch(text)
		if word == nil {
			return gcos.Credentials{}, errLogonForm
		}
		field := fields[strings.ToUpper(word[1])]
		if field == nil || *field != "" {
			return gcos.Credentials{}, errLogonForm
		}
		*field, text = strings.ReplaceAll(word[2], "''", "'")+word[3], text[len(word[0]):]
	}
	if c.User == "" {
		return gcos.Credentials{}, errLogonForm
	}
	return c, nil
}

// Nobody is a caller who has not logged on, and has submitted no job yet.
func Nobody() gcos.Credentials { return gcos.Credentials{Session: rand.Text()} }

// Identity names a user, with the project and the billing.
func Identity(c gcos.Credentials) string {
	return "USER=" + c.User + " PROJECT=" + c.Project + " BILLING=" + c.Billing
}

// LogonLine is the LOGON for credentials, less their password.
func LogonLine(c gcos.Credentials) string {
	line := "LOGON " + c.User
	if c.Project != "" {
		line += " PROJECT=" + c.Project
	}
	if c.Billing != "" {
		line += " BILLING=" + c.Billing
	}
	return line
}
