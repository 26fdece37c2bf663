package plain

import (
	"bufio"
	"context"
	"errors"
	"fmt"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// logon asks a person for a password that the line lacks. Piped lines that were meant
// for a user who is refused must not run as the one before, so that one is logged off.
func (c *Console) logon(ctx context.Context, lines *bufio.Scanner, text string) {
	var said []string
	claim, err := link.ParseLogon(text)
	if err == nil {
		said, err = c.desk.Logon(c.system, claim)
	}
	if c.Typed && link.MayNeedPassword(claim, err) {
		if claim.Password, _ = c.readPassword(ctx, lines); claim.Password != "" {
			said, err = c.desk.Logon(c.system, claim)
		}
	}
	if err == nil {
		c.changeUser(said)
	} else if c.report(err); !c.Typed && c.desk.Taken() {
		c.changeUser(c.desk.Logoff(c.system))
	}
}

func (c *Console) logoff(rest string) error {
	if rest != "" {
		return errors.New("LOGOFF takes nothing after it")
	}
	c.changeUser(c.desk.Logoff(c.system))
	return nil
}

// changeUser leaves the next user neither a terminal that is logged on nor a PRTFILE.
func (c *Console) changeUser(said []string) {
	c.hangUp()
	c.move(gcos.Level{})
	c.sayAll(said)
}

func (c *Console) sayAll(lines []string) {
	for _, line := range lines {
		c.say(line)
	}
}

// readPassword reads a line, which a terminal does not echo.
func (c *Console) readPassword(ctx context.Context, lines *bufio.Scanner) (password string, ok bool) {
	if !c.Typed {
		return scan(lines)
	}
	c.showPrompt("PASSWORD:")
	if c.keyboard == nil {
		password, ok = scan(lines)
	} else {
		var err error
		password, err = c.keyboard.Secret(ctx)
		ok = err == nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prompted = ""
	fmt.Fprintln(c.Out)
	return password, ok
}
