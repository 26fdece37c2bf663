// Package plain is the line console, for pipes and screen readers.
package plain

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"dps7/console/internal/keyboard"
	"dps7/console/internal/link"
	"dps7/gcos"
)

const (
	maxLineBytes = 1 << 19
	// joinedLines is how much of the log is shown on joining a system.
	joinedLines = 20
)

const ownHelp = `The line console
  SJ path                 Submits a deck on the host.
  01 YES                  Answers question 01.
  AWAIT [text]            Waits for a console line with the text in it; with none, until no job can move.
  TERMINAL [tds]          Opens a terminal of a TDS, at the prompt T:, until BYE. / returns to S: and keeps it.
  ISL [WARM|COLD|CLEAN] [RESTORE] [SYSTEM=volume]
                          Loads the system again after END or a power cut. RESTORE puts CONFIG's settings in force.
  LOGON user [PROJECT=project] [BILLING=billing] [PASSWORD=password]
                          Acts as that user from now on. On a terminal, it asks for the password.
  LOGOFF                  Acts as nobody in particular: as OPERATOR, where the site allows that.
  QUIT                    Detaches; or shuts down, as END does, a system that this console loaded.`

// A Site is a link.Site that can be left to finish its work.
type Site interface {
	link.Site
	// Finish hands the questions to the automatic operator, and waits for the jobs
	// of a system that was loaded.
	Finish(ctx context.Context)
}

// A Console takes commands from In, one a line, and writes the log and the answers to Out.
type Console struct {
	Site Site
	In   io.Reader
	Out  io.Writer
	// Typed says that a person is typing, who sees a question before answering it.
	Typed bool
	// Hurry ends the wait for steps, in the shutdown of a system that was loaded.
	Hurry context.Context
	// Patience is how long AWAIT waits on a system in which nothing moves.
	Patience time.Duration

	keyboard *keyboard.Keyboard // nil unless In is a terminal
	desk     *link.Desk
	system   link.System
	joined   bool
	log      *link.Follower
	matched  uint64 // the last line that an AWAIT has used
	commands sync.WaitGroup
	terminal *link.Dialogue

	mu         sync.Mutex
	rejected   int
	level      gcos.Level
	atTerminal bool   // the prompt is T:
	prompted   string // the prompt, if that is the last thing written
	running    map[*context.CancelCauseFunc]struct{}
}

// Run returns at QUIT, at the end of the input or when ctx ends. It has then left
// the site, and says how many commands were rejected.
func (c *Console) Run(ctx context.Context, load link.Load) (rejected int, err error) {
	c.keyboard, c.desk = keyboard.Of(c.In, c.Out), link.NewDesk(ctx, c.Site)
	if err := c.load(load); err != nil {
		return 0, err
	}
	if c.Typed {
		c.say("HELP lists the commands, and QUIT leaves.")
	}
	working, cancel := context.WithCancel(ctx)
	defer cancel()
	lines, quit := bufio.NewScanner(link.Interruptible(ctx, c.In)), false
	lines.Buffer(nil, maxLineBytes)
	for !quit {
		line, ok := c.read(ctx, lines)
		if !ok || ctx.Err() != nil {
			break
		}
		quit = c.obey(c.desk.As(working), lines, line)
	}
	if err = lines.Err(); err != nil && ctx.Err() == nil {
		err = fmt.Errorf("the commands cannot be read: %w", err)
	} else if err = nil; !c.Typed {
		err = context.Cause(ctx)
	}
	if c.hangUp(); quit {
		cancel()
	} else if ctx.Err() == nil {
		c.Site.Finish(ctx)
	}
	if c.joined {
		c.commands.Wait()
		c.log.Stop()
		return c.rejected, errors.Join(err, c.Site.Leave(c.Hurry))
	}
	if status := c.system.Status(); c.Typed && status.State != "DOWN" && !link.Quiet(status) {
		c.say("Waiting for the running steps; Ctrl-C twice rolls them back.")
	}
	err = errors.Join(err, c.Site.Leave(c.Hurry))
	c.commands.Wait()
	c.log.Stop()
	return c.rejected, err
}

func (c *Console) load(load link.Load) error {
	system, joined, err := c.Site.Load(load)
	if err != nil {
		return err
	}
	if c.hangUp(); c.log != nil {
		c.commands.Wait()
		c.log.Stop()
	}
	c.system, c.joined, c.matched = system, joined, 0
	c.move(gcos.Level{})
	welcome := c.desk.Resume(system)
	if joined {
		c.say("ATTACHED TO THE SYSTEM ON " + c.Site.Name())
		c.matched = max(link.LastEvent(system), joinedLines) - joinedLines
	}
	c.log = link.Follow(system, c.matched, func(e gcos.Event) { c.say(e.String()) })
	if c.log.CatchUp(); joined {
		for _, q := range system.Status().Questions {
			c.say(fmt.Sprintf("OPEN QUESTION %02d %s (%s)", q.Number, q.Text, cmp.Or(strings.Join(q.Answers, ", "), "any text")))
		}
	}
	c.sayAll(welcome)
	return nil
}

// say goes on when nobody reads any more, since the input is still to be obeyed.
func (c *Console) say(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.prompted != "" {
		fmt.Fprintf(c.Out, "\r%-*s\n%s ", len(c.prompted), line, c.prompted)
	} else {
		fmt.Fprintln(c.Out, line)
	}
}

func (c *Console) report(err error) {
	if c.log.CatchUp(); err == nil {
		return
	}
	text := "REJECTED: " + link.Describe(err)
	if errors.Is(err, gcos.ErrDown) {
		text += ". ISL loads it again, and QUIT leaves"
	}
	c.say(text)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rejected++
}

func (c *Console) obey(ctx context.Context, lines *bufio.Scanner, line string) (quit bool) {
	verb, rest, _ := strings.Cut(strings.TrimSuffix(line, ";"), " ")
	verb, rest = strings.ToUpper(verb), strings.TrimSpace(rest)
	logon, isLogon := link.IsLogon(line)
	switch {
	case c.wantsPassword():
		c.report(c.transact(ctx, line))
	case line == "" || line[0] == '#':
	case c.seated() && !unicode.IsDigit(rune(line[0])): // which would answer a question
		c.report(c.transact(ctx, line))
	case verb == "TERMINAL" && !c.at().InProcessor():
		c.report(c.openTerminal(ctx, rest))
	case verb == "QUIT" && rest == "" && !c.at().InProcessor():
		return true
	case isLogon:
		c.logon(ctx, lines, logon)
	case verb == "LOGOFF":
		c.report(c.logoff(rest))
	case verb == "ISL":
		c.report(c.isl(ctx, rest))
	case verb == "AWAIT":
		ctx, done := c.breakable(ctx)
		defer done()
		c.report(c.await(ctx, strings.Trim(rest, `'"`)))
	case verb == "HELP" && !c.at().InProcessor() && slices.Contains([]string{"AWAIT", "ISL", "LOGOFF", "LOGON", "QUIT", "TERMINAL"}, strings.ToUpper(rest)):
		c.say(ownHelp)
	default:
		if number, err := strconv.Atoi(verb); err == nil && !c.Typed {
			c.awaitQuestion(ctx, number)
		}
		if c.execute(ctx, line); verb == "HELP" && rest == "" && !c.at().InProcessor() {
			c.say(ownHelp)
		}
	}
	return false
}

// execute returns when the command is done, or is waiting for something that it
// may take a later line to bring about.
func (c *Console) execute(ctx context.Context, line string) {
	system, at, done := c.system, c.at(), make(chan struct{})
	ctx, ended := c.breakable(ctx)
	others := len(system.Status().Waits)
	c.commands.Go(func() {
		defer close(done)
		// The answer comes after the log of whatever the command has waited for.
		catchUp := sync.OnceFunc(c.log.CatchUp)
		next, err := link.Execute(ctx, system, at, line, func(answer string) {
			catchUp()
			c.say(answer)
		})
		// A command that has waited must not undo what later lines did.
		if ended(); next != at {
			c.move(next)
		}
		c.report(err)
	})
	for {
		changed, status := system.Changed(), system.Status()
		if others = min(others, len(status.Waits)); len(status.Waits) > others && (c.Typed || link.Quiet(status)) {
			return
		}
		select {
		case <-done:
			return
		case <-changed:
		}
	}
}

func (c *Console) isl(ctx context.Context, choices string) error {
	load, err := link.ParseLoad(choices)
	if err != nil {
		return err
	}
	for !link.IsDown(c.system) {
		changed, status := c.system.Changed(), c.system.Status()
		// An END that came during the load shows only when that is over.
		if status.State == "READY" || status.State != "DOWN" && link.Quiet(status) {
			return errors.New("the system is running; END or POWER_CUT comes first")
		}
		select {
		case <-changed:
		case <-c.system.Down():
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	c.log.CatchUp()
	return c.load(load)
}
