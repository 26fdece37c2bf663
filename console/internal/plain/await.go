package plain

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// defaultPatience leaves time for the printer, the card reader and other processes,
// which can move a system that looks quiet.
const defaultPatience = 10 * time.Second

// await waits for a console line that comes after the last one awaited, whether or
// not it has come already. With no text, it waits until the system is quiet.
func (c *Console) await(ctx context.Context, text string) error {
	for searched := c.matched; ; {
		changed, down := c.system.Changed(), link.IsDown(c.system)
		quiet := link.Quiet(c.system.Status())
		if text == "" && quiet {
			return nil
		}
		for _, e := range c.system.Events(searched) {
			if searched = e.Number; text != "" && strings.Contains(strings.ToUpper(e.String()), strings.ToUpper(text)) {
				c.matched = e.Number
				return nil
			}
		}
		if down {
			return fmt.Errorf("no console line has %q, and %w", text, gcos.ErrDown)
		}
		var late <-chan time.Time
		if quiet {
			late = time.After(cmp.Or(c.Patience, defaultPatience))
		}
		select {
		case <-changed:
		case <-c.system.Down():
		case <-late:
			return fmt.Errorf("no console line has %q, and no job can move", text)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// awaitQuestion lets piped input answer a question that is still to be asked.
func (c *Console) awaitQuestion(ctx context.Context, number int) {
	defer c.log.CatchUp()
	for {
		changed, status := c.system.Changed(), c.system.Status()
		if link.Quiet(status) || slices.ContainsFunc(status.Questions, func(q gcos.Question) bool { return q.Number == number }) {
			return
		}
		select {
		case <-changed:
		case <-c.system.Down():
		case <-ctx.Done():
			return
		}
	}
}
