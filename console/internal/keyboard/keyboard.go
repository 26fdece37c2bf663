// Package keyboard keeps passwords off a terminal that echoes what is typed.
package keyboard

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"
)

// A Keyboard is a terminal at which a person types.
type Keyboard struct {
	in  *os.File
	out io.Writer
}

// Of returns nil unless in is a terminal. Prompts go to out.
func Of(in io.Reader, out io.Writer) *Keyboard {
	if f, ok := in.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return &Keyboard{f, out}
	}
	return nil
}

// Find is Of, or else the process's own terminal if out is one: the input may be a deck.
func Find(in io.Reader, out io.Writer) (k *Keyboard, release func()) {
	if k := Of(in, out); k != nil || columns(out) == 0 {
		return k, func() {}
	}
	name := "/dev/tty"
	if runtime.GOOS == "windows" {
		name = "CONIN$"
	}
	f, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return nil, func() {}
	}
	return Of(f, out), func() { f.Close() }
}

// columns is zero for what is no terminal.
func columns(out io.Writer) (n int) {
	if f, ok := out.(*os.File); ok {
		n, _, _ = term.GetSize(int(f.Fd()))
	}
	return n
}

// Secret reads a line with no echo, not even of its end. If ctx ends first, the echo
// is back, and the terminal is not to be read again.
func (k *Keyboard) Secret(ctx context.Context) (string, error) {
	fd := int(k.in.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	var line []byte
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return strings.TrimSpace(string(line)), err
	case <-ctx.Done():
		_ = term.Restore(fd, state) // it fails only for a terminal that is gone
		return "", context.Cause(ctx)
	}
}

// Ask is Secret, on a line of its own behind a prompt.
func (k *Keyboard) Ask(ctx context.Context, prompt string) (string, error) {
	fmt.Fprint(k.out, prompt)
	defer fmt.Fprintln(k.out)
	return k.Secret(ctx)
}

// Retype replaces the line that has just been echoed, if the terminal can do that.
func (k *Keyboard) Retype(echoed, shown string) {
	if width := columns(k.out); echoed != shown && width > 0 && os.Getenv("TERM") != "dumb" {
		rows := max(1, (utf8.RuneCountInString(echoed)+width-1)/width)
		fmt.Fprintf(k.out, "\x1b[%dA\r\x1b[J%s\n", rows, shown)
	}
}
