package tds

import (
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/wait"
)

// logOn takes the user over from any other terminal, which may be one whose end of the
// connection has died, and waits for the line that it may have under way.
func (c *connection) logOn(user string) terminal.Answer {
	if c.user != "" {
		return rejection("%s is logged on at this terminal; BYE ends that", c.user)
	} else if checkWord(user) != nil {
		return rejection("LOGON takes a name of 1 to %d letters, digits, - or _, which starts with a letter", userSize)
	}
	t := c.monitor
	for busy := c.claim(user); busy != nil; busy = c.claim(user) {
		if c.await(t.ctx, wait.For("THE USER'S LAST TRANSACTION"), busy) != nil {
			return terminal.Farewell(t.endReason())
		}
	}
	answer := c.last()
	if answer.Status.Message != message.LoggedOn {
		answer.Last = true // its next commitment could not be numbered
	}
	return answer
}

// claim makes the user this terminal's, or returns what to wait for first.
func (c *connection) claim(user string) (busy <-chan struct{}) {
	t := c.monitor
	t.mu.Lock()
	defer t.mu.Unlock()
	if other := t.users[user]; other != nil {
		if other.drop(user + " has logged on at " + c.where); other.idle != nil {
			return other.idle
		}
	}
	c.user, t.users[user] = user, c
	return nil
}

// last tells the user's last commitment.
func (c *connection) last() terminal.Answer {
	t := c.monitor
	var last commitment
	o := c.unit("", func(p *process) (_ []string, err error) {
		last, err = lastCommitment(p.swap, c.user)
		return nil, err
	})
	if o.err != nil {
		return terminal.Answer{Status: o.aborted()}
	}
	c.commitments = last.number
	lines := []string{"NO COMMITMENT SINCE THE COLD START OF " + t.history.Cold.String()}
	if last.number > 0 {
		lines = slices.Concat([]string{last.time.String() + " " + last.line}, last.reply)
	}
	if last.cut {
		lines = append(lines, "(THE REST OF THE REPLY WAS NOT KEPT)")
	}
	for i := range lines {
		lines[i] = printable(lines[i])
	}
	return terminal.Answer{Reply: lines, Status: message.LoggedOn.With(c.user, last.number)}
}
