package console

import (
	"context"
	"fmt"
	"os"
	"sync"

	"golang.org/x/term"

	"dps7/console/internal/plain"
	"dps7/console/internal/plural"
	"dps7/console/internal/screen"
)

// Console is the operator's console, on the running system or on one that it loads.
// With lines, or with no terminal, it is a line console.
func (s Session) Console(ctx context.Context, lines bool) error {
	ctx, err := s.logOn(ctx)
	if err != nil {
		return err
	}
	d := s.display()
	place := s.site(d)
	if lines || !s.OnTerminal() {
		in, ok := s.Stdin.(*os.File)
		c := plain.Console{Site: place.Console(), In: s.Stdin, Out: s.Stdout, Typed: ok && term.IsTerminal(int(in.Fd())), Hurry: s.hurry()}
		if c.Typed && s.Breaks != nil {
			s.Breaks(c.Break)
		}
		rejected, err := c.Run(ctx, place.Load)
		if err == nil && rejected > 0 && !c.Typed {
			return fmt.Errorf("%s rejected", plural.Count(rejected, "command"))
		}
		return err
	}
	// Anything written now would be lost under the screen, or spoil it.
	var mu sync.Mutex
	var notices []string
	place.Notice = func(format string, args ...any) {
		mu.Lock()
		defer mu.Unlock()
		notices = append(notices, fmt.Sprintf(format, args...))
	}
	err = screen.Run(ctx, place.Console(), place.Load)
	mu.Lock()
	defer mu.Unlock()
	for _, text := range notices {
		d.Notice("%s", text)
	}
	return err
}
