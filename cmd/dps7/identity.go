package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
)

// maxPasswordLine is well above any password, which the system itself bounds.
const maxPasswordLine = 1024

// logsOn gives a command the flags that say whom it acts for. None takes a password,
// which the host's list of processes would show.
func (p *program) logsOn(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.Credentials.User, "user", "", "act as the user `NAME` (default $DPS7_USER, else OPERATOR)")
	return p.takesAccount(c)
}

func (p *program) takesAccount(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.Credentials.Project, "project", "", "under the project `NAME` (default $DPS7_PROJECT, else the user's own)")
	c.Flags().StringVar(&p.Credentials.Billing, "billing", "", "charged to the billing `NAME` (default $DPS7_BILLING, else the project's own)")
	return p.takesPassword(c)
}

func (p *program) takesPassword(c *cobra.Command) *cobra.Command {
	c.Flags().StringVar(&p.passwordFile, "password-file", "", "the password is the first line of `FILE` (default $DPS7_PASSWORD)")
	return c
}

// acceptIdentity fills in from the environment what the flags have left out.
func (p *program) acceptIdentity(c *cobra.Command) (err error) {
	for _, name := range []string{"user", "project", "billing", "password-file"} {
		if f := c.Flags().Lookup(name); f != nil && f.Changed && f.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	who, user := &p.Credentials, os.Getenv("DPS7_USER")
	// The project and the password of one user are not tried on another.
	if who.User == "" || user == "" || strings.EqualFold(who.User, user) {
		who.User = cmp.Or(who.User, user)
		who.Project = cmp.Or(who.Project, os.Getenv("DPS7_PROJECT"))
		who.Billing = cmp.Or(who.Billing, os.Getenv("DPS7_BILLING"))
		who.Password = os.Getenv("DPS7_PASSWORD")
	}
	// Users' programs and the compiler must not inherit it.
	if err := os.Unsetenv("DPS7_PASSWORD"); err != nil || p.passwordFile == "" {
		return err
	}
	if who.Password, err = readPassword(p.passwordFile); err != nil {
		return fmt.Errorf("--password-file: %w", err)
	}
	return nil
}

func readPassword(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	line, err := bufio.NewReaderSize(f, maxPasswordLine).ReadSlice('\n')
	password := strings.TrimSpace(strings.TrimPrefix(string(line), "\ufeff"))
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", fmt.Errorf("the first line of %s is too long for a password", path)
	case err != nil && err != io.EOF:
		return "", err
	case password == "":
		return "", fmt.Errorf("the first line of %s is empty", path)
	}
	return password, nil
}

// explainFlag keeps what follows --password out of the error.
func explainFlag(_ *cobra.Command, err error) error {
	if err.Error() == "unknown flag: --password" {
		return errors.New("there is no --password, since other processes can read a command line: use --password-file or $DPS7_PASSWORD, or type it when asked")
	}
	return err
}
