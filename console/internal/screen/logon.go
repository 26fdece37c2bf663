package screen

import (
	"errors"
	"slices"
	"strings"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// wantsPassword reports whether the console's LOGON, or its terminal's, has asked for one.
func (c *console) wantsPassword() bool {
	return c.claim != nil || c.seat.taken && c.seat.WantsPassword()
}

// mayBePassword reports whether the line being typed is a password, or may turn out to
// be one because it is typed ahead of the answer to a LOGON.
func (c *console) mayBePassword() bool {
	if len(c.commands) > 0 {
		last := c.commands[len(c.commands)-1]
		if rest, is := link.IsLogon(last.text); is && !last.secret {
			claim, err := link.ParseLogon(rest)
			return err == nil && claim.Password == ""
		}
	}
	return c.wantsPassword()
}

// changesUser reports whether every later line must wait for the command.
func (cmd *command) changesUser() bool {
	verb, _ := words(cmd.text)
	return cmd.secret || verb == "LOGON" || verb == "LOGOFF"
}

// shown is the command as the log, the history and the pins have it.
func (cmd *command) shown() string {
	if cmd.secret {
		return link.Stars
	}
	return link.Mask(cmd.text)
}

// settleSecret decides, once its turn has come, whether a line is a password.
func (c *console) settleSecret(cmd *command) {
	was := cmd.secret
	if cmd.secret = c.wantsPassword() && !cmd.chosen && cmd.deck == ""; was && !cmd.secret && cmd.text != "" {
		c.line.remember(cmd.shown())
	}
}

// logon carries out LOGON, off the loop. If it had asked for a password, asked is
// what it had been given before, and the command is the password.
func (c *console) logon(cmd *command, s *session, asked *gcos.Credentials) (err error) {
	var claim gcos.Credentials
	if asked != nil {
		claim = *asked
		claim.Password = cmd.text
	} else {
		rest, _ := link.IsLogon(cmd.text)
		claim, err = link.ParseLogon(rest)
	}
	var said []string
	replaces := c.desk.Taken()
	if err == nil {
		said, err = c.desk.Logon(s.system, claim)
	}
	if asked == nil && link.MayNeedPassword(claim, err) {
		c.post(func() { c.claim = &claim })
		return nil
	}
	c.post(func() {
		if err == nil {
			c.changeUser(said, replaces)
		} else { // what was typed ahead was not meant for the user before
			c.cancelCommands(slices.DeleteFunc(slices.Clone(c.commands), func(other *command) bool { return other.started }))
		}
	})
	return err
}

func (c *console) logoff(s *session, rest string) error {
	if rest != "" {
		return errors.New("LOGOFF takes nothing after it")
	}
	said := c.desk.Logoff(s.system)
	c.post(func() { c.changeUser(said, true) })
	return nil
}

// changeUser leaves the next user no terminal that is logged on, and with wipe
// neither the last one's lines nor the answers to them.
func (c *console) changeUser(said []string, wipe bool) {
	c.home()
	if c.seat.Dialogue != nil {
		c.seat.Close()
	}
	c.seat, c.level = seat{}, gcos.Level{}
	if wipe {
		c.line.history, c.line.recalled = nil, 0
		c.log.lines, c.log.top, c.log.cursor = slices.DeleteFunc(c.log.lines, func(l line) bool { return !l.public }), 0, 0
	}
	c.sayAll(said)
}

func (c *console) sayAll(said []string) {
	for _, text := range said {
		c.say(text, accent)
	}
}

// lookAtUser is called off the loop, after whatever may have changed the site's users.
func (c *console) lookAtUser(s *session) {
	s.naming.Lock()
	defer s.naming.Unlock()
	if label := c.desk.Label(s.system); label != "" {
		c.post(func() { c.user = label })
	}
}

// drawLine draws the command line, with a star for each character of a password.
func (c *console) drawLine(v canvas) {
	field, label := c.line.field, c.level.Prompt()+" "
	if c.wantsPassword() {
		label = "PASSWORD: "
	} else if c.seat.taken {
		label = "T: "
	}
	field.SetLabel(label)
	drawField(v, field)
	text := c.line.text()
	masked := starred(text)
	if c.mayBePassword() {
		masked = strings.Repeat("*", width(text))
	}
	if masked == text {
		return
	}
	rest := v.part(len(label), 0, v.w-len(label), 1)
	runes := []rune(masked)
	rest.fill(" ", plain)
	rest.put(0, 0, string(runes[clamp(len(runes)-rest.w+1, 0, len(runes)):]), plain)
}

// starred is gcos.MaskPasswords, with the width of the text kept for the cursor's sake.
func starred(text string) string {
	own, masked := []rune(text), []rune(gcos.MaskPasswords(text))
	from, to := 0, len(own)
	for from < min(len(own), len(masked)) && own[from] == masked[from] {
		from++
	}
	for end := len(masked); to > from && end > from && own[to-1] == masked[end-1]; end-- {
		to--
	}
	return string(own[:from]) + strings.Repeat("*", width(string(own[from:to]))) + string(own[to:])
}

// notForYou fills a page that the user may not see.
func notForYou(refusal error) string {
	return "You may not see this: " + refusal.Error() + ".\nLOGON changes the user."
}
