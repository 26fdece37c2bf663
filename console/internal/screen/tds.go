package screen

import (
	"fmt"
	"strings"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// drawTDS gives each running TDS a row at the top of v, and returns the rest.
func (c *console) drawTDS(v canvas) canvas {
	all := c.status.TDS
	rows := min(len(all), v.h/2-v.edges()-1)
	if rows <= 0 || c.state() == "DOWN" {
		return v
	}
	top, rest := v.splitRows(v.edges() + 1 + rows)
	note := ""
	if rows < len(all) {
		note = fmt.Sprintf("and %d more: DTDS", len(all)-rows)
	} else if rows == 1 {
		note = link.Reach(all[0])
	}
	t := &table{titles: []string{"NAME", ">TERMINALS", ">A SECOND", ">MEDIAN", ">99%", ">COMMITTED", ">ABORTED"}}
	for _, tds := range all[:rows] {
		t.rows = append(t.rows, tdsRow(tds))
	}
	t.draw(top.panel("TDS", note))
	return rest
}

func tdsRow(t gcos.TDSStatus) row {
	rate, median, p99, style := "0", "-", "-", plain
	if t.Rate > 0 {
		rate, median, p99, style = fmt.Sprintf("%.0f", t.Rate), link.Latency(t.Median), link.Latency(t.P99), good
	}
	if t.Rate > 0 && t.Rate < 10 {
		rate = fmt.Sprintf("%.1f", t.Rate)
	}
	if t.Ending {
		style = warning
	}
	return row{[]string{t.Name, fmt.Sprint(t.Terminals), rate, median, p99, fmt.Sprint(t.Committed), fmt.Sprint(t.Aborted)}, style}
}

// A seat is the console's terminal. It stays connected while the operator is at S:.
type seat struct {
	*link.Dialogue
	taken bool // the prompt is T:
}

// forTerminal reports whether a line goes to the TDS. The answer to a question does not,
// and no transaction's name starts with a digit.
func (c *console) forTerminal(cmd *command) bool {
	return c.seat.taken && !cmd.chosen && cmd.deck == "" && (cmd.secret || !c.isReply(cmd.text))
}

// openTerminal carries out TERMINAL, off the loop. With no name, it goes back to a
// terminal that is still connected.
func (c *console) openTerminal(cmd *command, s *session, d *link.Dialogue, tds string) (err error) {
	if d == nil || d.Ended() || tds != "" && !strings.EqualFold(tds, d.TDS) {
		if d, err = link.Dial(cmd.ctx, s.system, tds, "CONSOLE", c.showAnswer); err != nil {
			return err
		}
		c.spawn(func() {
			defer d.Close()
			select {
			case <-d.Over():
			case <-c.ctx.Done():
			}
		})
	}
	c.post(func() {
		if old := c.seat.Dialogue; old != nil && old != d {
			old.Close()
		}
		c.seat.Dialogue = d
		c.seat.taken = !s.down
	})
	return nil
}

func (c *console) showAnswer(a gcos.Answer) {
	c.post(func() {
		for i, text := range a.Lines {
			switch {
			case i < len(a.Lines)-1:
				c.say(text, plain)
			case link.Failed(a):
				c.say(text, bad)
			case a.Last:
				c.say(text, warning)
			default:
				c.say(text, good)
			}
		}
	})
}

// transact enters a line, off the loop. A terminal that is dropped stays at T:, so that
// what was meant for the TDS is never taken for an operator command.
func (c *console) transact(cmd *command, d *link.Dialogue) error {
	if !link.IsBye(cmd.text) || !d.Ended() {
		answered, err := d.Enter(cmd.text)
		if err != nil {
			return fmt.Errorf("%w; / leaves the terminal", err)
		}
		select {
		case <-answered:
		case <-cmd.ctx.Done():
			return nil // its answer is logged when it comes
		}
	}
	if link.IsBye(cmd.text) && d.Ended() {
		c.post(func() { c.seat.taken = false })
	}
	return nil
}

// leaveSeat is / at T:.
func (c *console) leaveSeat(string) {
	if c.seat.taken = false; !c.seat.Ended() {
		c.say("The terminal stays connected to "+c.seat.TDS+", and TERMINAL goes back to it.", faint)
	}
}

func (c *console) seatHint() string {
	if c.seat.Ended() {
		return "The terminal is disconnected: BYE or / returns to S:."
	}
	return "Terminal of " + c.seat.TDS + ": LOGON name, HELP, BYE. / or ^C returns to S: and keeps it."
}
