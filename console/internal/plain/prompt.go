package plain

import (
	"bufio"
	"context"
	"errors"
	"fmt"

	"dps7/console/internal/link"
	"dps7/gcos"
)

var errBreak = errors.New("interrupted by the operator")

// at is the level of the next line. MAINTAIN_JAS and T: end with the system.
func (c *Console) at() gcos.Level {
	if link.IsDown(c.system) {
		c.move(gcos.Level{})
		c.seat(false)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.level
}

func (c *Console) move(to gcos.Level) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.level = to
}

// prompt is called with mu held.
func (c *Console) prompt() string {
	if c.atTerminal {
		return "T:"
	}
	return c.level.Prompt()
}

// read scans a line, behind a prompt if a person is typing.
func (c *Console) read(lines *bufio.Scanner) bool {
	if !c.Typed {
		return lines.Scan()
	}
	c.at()
	c.mu.Lock()
	fmt.Fprint(c.Out, c.prompt(), " ")
	c.prompted = true
	c.mu.Unlock()
	read := lines.Scan()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.prompted = false; !read {
		fmt.Fprintln(c.Out)
	}
	return read
}

// breakable returns a context that Break ends.
func (c *Console) breakable(ctx context.Context) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running == nil {
		c.running = map[*context.CancelCauseFunc]struct{}{}
	}
	c.running[&cancel] = struct{}{}
	return ctx, func() {
		cancel(nil)
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.running, &cancel)
	}
}

// Break interrupts the commands that are running, and reports whether there were
// any that it had not interrupted before. It may be called at any time.
func (c *Console) Break() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer clear(c.running)
	for cancel := range c.running {
		(*cancel)(errBreak)
	}
	return len(c.running) > 0
}
