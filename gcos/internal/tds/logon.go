package tds

import (
	"errors"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
	"dps7/jcl"
)

// maxRefusals is how many logons a terminal may be refused before it is disconnected.
const maxRefusals = 3

var logonParams = jcl.Group(jcl.Param{Name: "PROJECT"}, jcl.Param{Name: "BILLING"}, jcl.Param{Name: "PASSWORD"})

// logOn answers LOGON. No answer repeats what follows the name, which may be a password.
func (c *connection) logOn(input string) terminal.Answer {
	if c.user != "" {
		return rejection("%s is logged on at this terminal; BYE ends that", c.user)
	}
	user, rest, _ := strings.Cut(input, " ")
	if name, more, parted := strings.Cut(input, ","); parted && len(name) < len(user) {
		user, rest = name, more
	}
	user = strings.ToUpper(user)
	if _, registered := c.monitor.step.Users.Site().Users[user]; checkWord(user) != nil && !registered {
		return rejection("LOGON takes a name of 1 to %d letters, digits, - or _, which starts with a letter", userSize)
	}
	statements, err := jcl.Parse("", "LOGON "+rest)
	var a jcl.Args
	if err == nil {
		a, err = logonParams.Bind("LOGON", jcl.Operand{Kind: jcl.ListValue, List: statements[0].Params})
	}
	if err != nil || len(statements) > 1 {
		return rejection("LOGON takes a name, and then only PROJECT=name, BILLING=name and PASSWORD=word or 'string'")
	}
	claim := users.Claim{Password: a.Text("PASSWORD"), Vouched: c.sponsor.SpeaksFor(user)}
	claim.User, claim.Project, claim.Billing = user, a.Text("PROJECT"), a.Text("BILLING")
	return c.check(claim, !a.Has("PASSWORD"))
}

// takePassword answers the line that follows TX08.
func (c *connection) takePassword(line string) terminal.Answer {
	claim := *c.asked
	c.asked, claim.Password = nil, strings.TrimSpace(line)
	return c.check(claim, false)
}

func (c *connection) check(claim users.Claim, mayAsk bool) terminal.Answer {
	t := c.monitor
	who, authority, err := t.step.Users.AdmitTerminal(claim, string(t.Name))
	if err == nil {
		c.authority = authority
		return c.seat(who.User)
	}
	if refusal, ok := errors.AsType[*users.Refusal](err); ok && refusal.Part == "PASSWORD" && mayAsk {
		c.asked = &claim
		return terminal.Answer{Status: message.EnterPassword.With(claim.User)}
	}
	if c.refusals++; c.refusals == maxRefusals {
		return terminal.Farewell(printable(message.Count(c.refusals, "logon") + " refused, the last since " + err.Error()))
	}
	return rejection("%v", err)
}

// Introduce implements terminal.Connection.
func (c *connection) Introduce(sponsor users.Identity) { c.sponsor = sponsor }

// seat takes the user over from any other terminal, which may be one whose end of the
// connection has died, and waits for the line that it may have under way.
func (c *connection) seat(user string) terminal.Answer {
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
