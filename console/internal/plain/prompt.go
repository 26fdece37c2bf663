package plain

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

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

func (c *Console) showPrompt(prompt string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.prompted = prompt
	fmt.Fprint(c.Out, prompt, " ")
}

// read scans a line, behind a prompt if a person is typing.
func (c *Console) read(ctx context.Context, lines *bufio.Scanner) (line string, ok bool) {
	if c.wantsPassword() {
		return c.readPassword(ctx, lines)
	} else if !c.Typed {
		return scan(lines)
	}
	prompt := c.at().Prompt()
	if c.seated() {
		prompt = "T:"
	}
	c.showPrompt(prompt)
	line, ok = scan(lines)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.prompted = ""; !ok {
		fmt.Fprintln(c.Out)
	} else if c.keyboard != nil {
		c.keyboard.Retype(prompt+" "+lines.Text(), prompt+" "+link.Mask(lines.Text()))
	}
	return line, ok
}

func scan(lines *bufio.Scanner) (line string, ok bool) {
	// After a failed read, the scanner gives the start of a line as if it were whole.
	if !lines.Scan() || lines.Err() != nil {
		return "", false
	}
	return strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff")), true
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
