package screen

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// backgroundDelay is how long a command may take before it shows as running in
// the background.
const backgroundDelay = 400 * time.Millisecond

// A command is a line that has been entered and has not finished.
//
// Lines that are pasted or typed ahead run one after another. A line typed once
// the last shows as running in the background does not wait for it.
type command struct {
	text string
	deck string // a path from the picker, which may not be one that can be typed
	// chosen says that it is from a menu, and so an operator command at any level.
	chosen bool
	level  gcos.Level // at which it started
	after  *command
	ctx    context.Context
	cancel context.CancelFunc

	transaction bool // it went to the terminal
	secret      bool // it is a password, or may be until its turn comes

	paste int // which paste it came in, if any

	started, over bool
	// background says that it has been pinned, and long that it was so while running.
	background, long bool
}

// words parts a line into its verb, in capitals, and the rest.
func words(text string) (verb, rest string) {
	verb, rest, _ = strings.Cut(strings.TrimRight(strings.TrimSpace(text), "; "), " ")
	return strings.ToUpper(verb), strings.TrimSpace(rest)
}

// isReply reports whether a line can close a question.
func (c *console) isReply(text string) bool {
	verb, _ := words(text)
	_, err := strconv.Atoi(verb)
	return err == nil || !c.level.InProcessor() && !c.seat.taken && slices.Contains([]string{"REPLY", "MOUNT", "CR", "CANCEL_REQUEST"}, verb)
}

// enter queues a line, and shows the log for its answer. A reply has none, and
// leaves a browser open.
func (c *console) enter(text string) {
	if _, inLog := c.page().(*logPage); inLog || !c.isReply(text) {
		c.home()
	}
	c.queue(&command{text: text})
}

// order queues an operator command that a menu offered.
func (c *console) order(text string) {
	c.home()
	c.queue(&command{text: text, chosen: true})
}

func (c *console) queue(cmd *command) {
	if c.pasting {
		cmd.paste = c.pastes
	}
	if n := len(c.commands); n > 0 {
		last := c.commands[n-1]
		together := !last.background || c.pasting && last.paste == cmd.paste
		if verb, _ := words(cmd.text); together || last.changesUser() || c.loading != "" && c.consoleWord(verb) == nil {
			cmd.after = last
		}
	}
	cmd.ctx, cmd.cancel = context.WithCancel(c.ctx)
	c.commands = append(c.commands, cmd)
	c.spawn(func() {
		select {
		case <-time.After(backgroundDelay):
			c.post(func() { cmd.background, cmd.long = true, cmd.started })
		case <-cmd.ctx.Done():
		}
	})
	c.startCommands()
}

// startCommands starts those whose turn has come.
func (c *console) startCommands() {
	for i := 0; i < len(c.commands); i++ {
		cmd := c.commands[i]
		if cmd.started {
			continue
		}
		if before := cmd.after; before != nil && !before.over {
			// The command before may be waiting for this very reply.
			if before.changesUser() || !before.started || c.isReply(before.text) || !c.isReply(cmd.text) || len(c.status.Questions) == 0 {
				continue
			}
		}
		c.settleSecret(cmd)
		verb, rest := words(cmd.text)
		if cmd.text == "" && !cmd.secret {
			c.forget(cmd)
			i = -1
		} else if do := c.consoleWord(verb); do != nil && !cmd.secret {
			c.forget(cmd)
			do(c, rest)
			i = -1
		} else if c.loading == "" && c.session != nil {
			c.start(cmd)
		}
	}
}

// consoleWord returns what a verb does, if it is the console's own.
func (c *console) consoleWord(verb string) func(c *console, rest string) {
	if c.seat.taken && verb == "/" {
		return (*console).leaveSeat
	} else if c.seat.taken {
		return nil
	}
	switch verb {
	case "QUIT":
		if c.level.InProcessor() {
			return nil
		}
	case "FIND":
		return (*console).findText
	case "JOBS":
		return (*console).openJob
	case "EXIT":
		verb = "QUIT"
	}
	for _, b := range bindings() {
		if b.word == verb {
			return func(c *console, rest string) {
				if rest != "" {
					c.say(verb+" takes nothing after it", bad)
					return
				}
				c.invoke(b)
			}
		}
	}
	return nil
}

func (c *console) start(cmd *command) {
	cmd.started, cmd.after = true, nil
	if !cmd.chosen {
		cmd.level = c.level
	}
	s, down := c.session, c.session.down
	prompt, dialogue := cmd.level.Prompt(), c.seat.Dialogue
	if cmd.transaction = c.forTerminal(cmd); cmd.transaction {
		prompt = "T:"
	}
	echo, ctx := prompt+" "+cmd.shown(), c.desk.As(cmd.ctx)
	var asked *gcos.Credentials
	if cmd.secret {
		echo, asked, c.claim = "PASSWORD: "+cmd.shown(), c.claim, nil
	}
	_, isLogon := link.IsLogon(cmd.text)
	answer := func(text string) {
		c.post(func() {
			if cmd.ctx.Err() == nil {
				c.say(text, plain)
			}
		})
	}
	finished := make(chan struct{})
	c.spawn(func() {
		defer close(finished)
		if !down {
			c.catchUp(s) // What happened before the command is logged before it.
		}
		c.post(func() { c.say(echo, heading) })
		var err error
		next := cmd.level
		switch verb, rest := words(cmd.text); {
		case cmd.transaction:
			err = c.transact(cmd, dialogue)
		case asked != nil || isLogon:
			err = c.logon(cmd, s, asked)
		case verb == "LOGOFF":
			err = c.logoff(s, rest)
		case verb == "ISL":
			err = c.isl(cmd, s, rest)
		case down:
			err = errors.New("the system is down: ISL WARM loads it again")
		case cmd.deck != "":
			err = link.SubmitFile(ctx, s.system, cmd.deck, answer)
		case verb == "TERMINAL" && !cmd.level.InProcessor():
			err = c.openTerminal(cmd, s, dialogue, rest)
		default:
			next, err = link.Execute(ctx, s.system, cmd.level, cmd.text, answer)
		}
		if !cmd.transaction && !down {
			c.lookAtUser(s)
		}
		c.post(func() {
			// A long command must not undo what later lines did.
			if next != cmd.level && !s.down {
				c.level = next
			}
			c.finish(cmd, err)
		})
	})
	// A command's I/O is announced by nothing, so it is looked for.
	c.spawn(func() {
		for long := time.After(backgroundDelay); c.ctx.Err() == nil; {
			select {
			case <-long:
				c.post(func() { cmd.long = true })
			case <-time.After(pollPeriod):
				nudge(s.look)
			case <-finished:
				nudge(s.look)
				return
			}
		}
	})
}

// finish names a long command again, since its echo may be far up the log.
func (c *console) finish(cmd *command, err error) {
	switch {
	case err != nil && cmd.ctx.Err() != nil:
		c.say("CANCELLED: "+cmd.shown(), warning)
	case err != nil && cmd.long:
		c.say(cmd.shown()+": "+err.Error(), bad)
	case err != nil:
		c.say(err.Error(), bad)
	case cmd.long && !cmd.transaction:
		c.say("FINISHED: "+cmd.shown(), faint)
	}
	c.forget(cmd)
}

func (c *console) forget(cmd *command) {
	cmd.over, cmd.after = true, nil
	cmd.cancel()
	c.commands = slices.DeleteFunc(c.commands, func(other *command) bool { return other == cmd })
}

// cancelLast cancels the last command to have started, and those that wait.
func (c *console) cancelLast() {
	first := 0
	for i, cmd := range c.commands {
		if cmd.started && cmd.ctx.Err() == nil {
			first = i
		}
	}
	c.cancelCommands(c.commands[first:])
}

func (c *console) cancelCommands(commands []*command) {
	for _, cmd := range slices.Clone(commands) {
		if cmd.cancel(); !cmd.started {
			c.say("NOT RUN: "+cmd.shown(), warning)
			c.forget(cmd)
		}
	}
}
