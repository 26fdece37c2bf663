package plain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// typedWait is how long a person waits for an answer before the prompt comes back.
const typedWait = 400 * time.Millisecond

// openTerminal goes to T:. With no name, it goes back to a terminal that / has left.
func (c *Console) openTerminal(ctx context.Context, tds string) error {
	if d := c.terminal; d == nil || d.Ended() || tds != "" && !strings.EqualFold(tds, d.TDS) {
		opened, err := link.Dial(ctx, c.system, tds, "CONSOLE", c.showAnswer)
		if err != nil {
			return err
		}
		c.hangUp()
		c.terminal = opened
	}
	c.seat(true)
	return nil
}

func (c *Console) showAnswer(a gcos.Answer) {
	for _, line := range a.Lines {
		c.say(line)
	}
	if link.Failed(a) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.rejected++
	}
}

func (c *Console) seat(atTerminal bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.atTerminal = atTerminal
}

// seated reports whether the next line is the terminal's.
func (c *Console) seated() bool {
	c.at()
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.atTerminal
}

func (c *Console) wantsPassword() bool { return c.seated() && c.terminal.WantsPassword() }

func (c *Console) hangUp() {
	if c.seat(false); c.terminal != nil {
		c.terminal.Close()
		<-c.terminal.Over()
		c.terminal = nil
	}
}

// transact takes a line at T:. A terminal that is dropped stays there, so that what was
// meant for the TDS is never taken for an operator command.
func (c *Console) transact(ctx context.Context, line string) error {
	if line == "/" && !c.terminal.WantsPassword() || link.IsBye(line) && c.terminal.Ended() {
		c.seat(false)
		return nil
	}
	answered, err := c.terminal.Enter(line)
	if err != nil {
		return fmt.Errorf("%w; / leaves the terminal", err)
	}
	// What is typed after a LOGON may be a password, so the prompt waits for its answer.
	_, isLogon := link.IsLogon(line)
	hurried := c.Typed && !isLogon
	for patience := cmp.Or(c.Patience, defaultPatience); ; {
		if c.Typed {
			patience = typedWait
		}
		select {
		case <-answered:
			c.seat(!link.IsBye(line) || !c.terminal.Ended())
			return nil
		case <-ctx.Done():
			return errors.New("the line was under way; a new LOGON tells whether it committed")
		case <-time.After(patience):
		}
		if hurried || c.suspended() {
			c.say("The answer has not come yet. / returns to S: meanwhile, and TERMINAL comes back here.")
			return nil
		}
	}
}

// suspended reports whether the terminal's TDS needs an RJ, which only a later line can give.
func (c *Console) suspended() bool {
	status := c.system.Status()
	return slices.ContainsFunc(status.TDS, func(t gcos.TDSStatus) bool {
		return t.Name == c.terminal.TDS && slices.ContainsFunc(status.Jobs, func(j gcos.JobStatus) bool { return j.RON == t.RON && j.State == "SUSP" })
	})
}
