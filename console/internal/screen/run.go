// Package screen is the full-screen operator console.
//
// One goroutine, the loop, owns all the state and the terminal. Whatever may
// block (the system, the site, host files) is called on another, which hands its
// result back through post. Each frame is drawn whole from that state, and text
// reaches it only through canvas.put, which knows no markup.
package screen

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
)

const (
	// framePeriod bounds how long a flood of input or messages puts off drawing.
	framePeriod = 50 * time.Millisecond
	// holdLimit bounds how long keys wait for the page that they are meant for.
	holdLimit = time.Second
	// suddenGrace is how long steps get when there is no screen to ask on.
	suddenGrace = 10 * time.Second
)

var endingSignals = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}

// Run shows the console until the operator quits. It loads the site's system,
// and has left the site when it returns. At the end of ctx, a signal to terminate
// or the loss of the terminal, it restores the terminal at once, and waits for
// steps for ten seconds or until another signal.
func Run(ctx context.Context, site link.Site, load link.Load) error {
	ctx, stop := signal.NotifyContext(ctx, endingSignals...)
	defer stop()
	screen, err := tcell.NewScreen()
	if err == nil {
		err = screen.Init()
	}
	if err != nil {
		return fmt.Errorf("the full-screen console needs a terminal (--plain does not): %w", err)
	}
	return newConsole(ctx, screen, site).run(load)
}

func (c *console) run(load link.Load) error {
	func() {
		defer c.terminal.restore()
		defer c.stop()
		c.load(load)
		c.loop()
	}()
	c.siteCalls.Wait()
	if !c.left {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.ctx), c.grace)
		defer cancel()
		ctx, stop := signal.NotifyContext(ctx, endingSignals...)
		defer stop()
		c.leaveError = c.site.Leave(ctx)
	}
	return errors.Join(c.failure, c.leaveError)
}

func (c *console) loop() {
	var drawn time.Time
	for c.ctx.Err() == nil {
		input := c.terminal.events
		if c.hold != nil {
			input = nil
		}
		if len(input)+len(c.mail) == 0 || time.Since(drawn) > framePeriod {
			c.draw()
			drawn = time.Now()
		}
		var scroll <-chan time.Time
		if now := time.Now(); c.commits.moving(now) {
			scroll = time.After(now.Truncate(time.Second).Add(time.Second).Sub(now))
		}
		select {
		case event := <-input:
			c.handle(event)
		case deliver := <-c.mail:
			deliver()
		case <-c.hold:
			c.hold = nil
		case <-c.terminal.continued:
			c.fail(c.terminal.reclaim())
		case <-scroll:
		case <-c.ctx.Done():
		}
		c.startCommands()
	}
}

// fail ends the console if there is an error.
func (c *console) fail(err error) {
	if err != nil {
		c.failure = err
		c.stop()
	}
}

// post has the loop call deliver, unless the console has ended.
func (c *console) post(deliver func()) {
	select {
	case c.mail <- deliver:
	case <-c.ctx.Done():
	}
}

// spawn runs work off the loop. A panic there is raised again on the loop, so
// that the terminal is restored before it is reported.
func (c *console) spawn(work func()) {
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				report := fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
				c.post(func() { panic(report) })
			}
		}()
		work()
	}()
}

// fetch gets what a page shows. Keys typed meanwhile wait for it, so that they
// act on what the operator expected to be there.
func (c *console) fetch(get func() (show func())) {
	hold := time.After(holdLimit)
	c.hold = hold
	c.spawn(func() {
		show := get()
		c.post(func() {
			if c.hold == hold {
				c.hold = nil
			}
			show()
		})
	})
}
