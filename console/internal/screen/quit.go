package screen

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos"
)

// A departure is the wait for the site to be left.
type departure struct {
	ctx         context.Context
	stopWaiting context.CancelFunc
}

// quit leaves, after asking if that would stop something. A second quit stops
// waiting for steps.
func (c *console) quit() {
	s := c.session
	switch {
	case c.leaving != nil:
		c.leaving.stopWaiting()
	case s == nil || s.down || s.joined:
		c.confirmQuit(nil)
	default:
		// The last look may be older than a job that has just been submitted.
		c.fetch(func() func() {
			jobs := s.system.Status().Jobs
			return func() { c.confirmQuit(jobs) }
		})
	}
}

func (c *console) confirmQuit(jobs []gcos.JobStatus) {
	running, text := unfinished(jobs), ""
	if c.leaving != nil {
		return
	}
	if len(running)+len(c.commands) == 0 {
		c.depart()
		return
	}
	if len(running) > 0 {
		text = "Quitting shuts the system down. These jobs are running:\n" + listed(running)
	}
	if len(c.commands) > 0 {
		var lines []string
		for _, cmd := range c.commands {
			lines = append(lines, cmd.shown())
		}
		text += "Quitting cancels these commands:\n" + listed(lines)
	}
	choices := []choice{{"Stay", "Goes back to the console.", func() {}}}
	if len(running) == 0 {
		choices = append(choices, choice{"Quit", "Leaves the console.", c.depart})
	} else {
		choices = append(choices,
			choice{"Wait", "Lets each job reach the end of its step, or a checkpoint. It goes on at the next warm restart.", c.depart},
			choice{"Now", "Rolls the steps back. Those without REPEAT abort.", func() {
				c.depart()
				c.leaving.stopWaiting()
			}})
	}
	c.menu = &menu{title: "QUIT?", text: text, choices: choices}
}

func listed(items []string) string {
	const most = 4
	if len(items) > most {
		items = append(items[:most-1:most-1], fmt.Sprintf("and %d more", len(items)-most+1))
	}
	return "  " + strings.Join(items, "\n  ") + "\n"
}

// unfinished describes the jobs that are in the middle of their work.
func unfinished(jobs []gcos.JobStatus) (running []string) {
	for _, j := range jobs {
		if j.State == "EX" || j.State == "SUSP" {
			parts := []string{jobTitle(j)}
			if j.Step > 0 {
				parts = append(parts, "step "+stepOf(j))
			}
			if doing := activity(j, 15); doing != "" {
				parts = append(parts, doing)
			}
			running = append(running, strings.Join(parts, ", "))
		}
	}
	return running
}

func (c *console) depart() {
	c.home()
	c.cancelCommands(c.commands)
	c.leaving = &departure{}
	c.leaving.ctx, c.leaving.stopWaiting = context.WithCancel(c.ctx)
	if c.loading == "" {
		c.leave()
	}
}

func (c *console) leave() {
	ctx := c.leaving.ctx
	c.left = true
	c.siteCalls.Add(1)
	c.spawn(func() {
		defer c.siteCalls.Done()
		c.leaveError = c.site.Leave(ctx)
		c.stop()
	})
}

// interrupt is Ctrl-C on an empty line. It never quits unasked, since it is
// often pressed once too many.
func (c *console) interrupt() {
	switch {
	case c.claim != nil:
		c.claim = nil
		c.say("CANCELLED: LOGON", warning)
	case c.seat.taken:
		c.cancelCommands(slices.DeleteFunc(slices.Clone(c.commands), func(cmd *command) bool { return cmd.started && !cmd.transaction }))
		c.leaveSeat("")
	case len(c.commands) > 0:
		c.cancelLast()
	case c.leaving != nil:
		c.leaving.stopWaiting()
	case c.page() != nil:
		c.home()
	default:
		c.notice = line{text: "Nothing to cancel. Ctrl-Q or QUIT leaves the console.", style: warning}
	}
}
