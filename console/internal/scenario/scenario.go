// Package scenario runs scenario files: txtar archives that hold a script, its
// decks and its expected output. Each runs on a new site in memory.
//
// After every line the system is left to come to rest (gcos.System.Settle). So
// a check never waits: what has not happened by then never will.
package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

// Options say how a scenario is run.
type Options struct {
	// Update rewrites the expected text that compare finds to differ.
	Update bool
	// Trace, if set, is given each line of the script, the console and the output.
	Trace io.Writer
	// NoNative is as in gcos.Options, for every load.
	NoNative bool
	// Limit bounds each line, in the host's time. The default is a minute.
	Limit time.Duration
}

// ErrSkipped is returned for a scenario that needs a tool which the host lacks.
var ErrSkipped = errors.New("the host lacks a tool")

// A Failure is a line of a script that did not hold.
type Failure struct {
	File    string
	Line    int // 0 for what is done before the first line or after the last
	Text    string
	Cause   error
	Console []string
}

func (f *Failure) Error() string {
	place := f.File
	if f.Line > 0 {
		place = fmt.Sprintf("%s:%d", f.File, f.Line)
	}
	return fmt.Sprintf("%s: %s\n%v\n%s", place, f.Text, f.Cause, quote("the console log", strings.Join(f.Console, "\n")))
}

// A run is a scenario under way.
type run struct {
	Options
	archive  *txtar.Archive
	updated  bool
	compared map[string]bool

	host    *machine.Memory
	members []*member
	*member // the one that the verbs address
	damaged bool
	caller  gcos.Credentials

	variables map[string]string
	terminals map[string]*terminal
	output    string

	mu          sync.Mutex // covers the trace and the consoles
	allConsoles []string
}

// RunFile runs a scenario, and reports whether it rewrote the file. The error is
// a *Failure if the script could be read and did not hold.
func RunFile(ctx context.Context, path string, options Options) (updated bool, err error) {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		return false, err
	}
	script, err := parse(path, archive)
	if err != nil {
		return false, err
	}
	options.Limit = cmp.Or(options.Limit, time.Minute)
	r := &run{Options: options, archive: archive, compared: map[string]bool{}, variables: map[string]string{}}
	r.terminals, r.caller = map[string]*terminal{}, link.Nobody()
	defer r.abandon()
	if err := r.install(); err != nil {
		return false, r.failure(path, line{text: "installing the site"}, err)
	}
	for _, l := range script {
		r.trace("> " + l.text)
		if err := r.bounded(ctx, func(ctx context.Context) error { return r.execute(ctx, l) }); errors.Is(err, ErrSkipped) {
			return false, err
		} else if err != nil {
			return false, r.failure(path, l, err)
		}
	}
	if err := r.bounded(ctx, r.finish); err != nil {
		return false, r.failure(path, line{text: "verifying the site after the last line"}, err)
	}
	if r.updated {
		return true, os.WriteFile(path, txtar.Format(archive), 0o666)
	}
	return false, nil
}

func (r *run) bounded(ctx context.Context, do func(context.Context) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, r.Limit, fmt.Errorf("the system was still busy after %v", r.Limit))
	defer cancel()
	err := do(ctx)
	return cmp.Or(context.Cause(ctx), err)
}

// A refusal is a verb's "no": the outcome that ! asks for. Any other error is a
// failure either way.
type refusal struct{ error }

func refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

func (r *run) execute(ctx context.Context, l line) error {
	args, err := r.arguments(l)
	if err != nil {
		return err
	}
	if l.verb.live && !(l.verb.whilePaused && r.paused()) {
		if err := r.needSystem(ctx); err != nil {
			return err
		}
	}
	err = l.verb.run(r, gcos.As(ctx, r.caller), args)
	if err := r.settle(ctx); err != nil {
		return err
	}
	_, refused := errors.AsType[refusal](err)
	switch {
	case l.negated && refused:
		return nil
	case l.negated && err == nil:
		return fmt.Errorf("expected %s\n%s", l.verb.opposite, quote("the last output", r.output))
	}
	return err
}

func (r *run) failure(path string, l line, cause error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return &Failure{File: path, Line: l.number, Text: l.text, Cause: cause, Console: slices.Clone(r.allConsoles)}
}

func (r *run) log(m *member, text string) {
	r.mu.Lock()
	m.console = append(m.console, text)
	if m.name != "" {
		text = string(m.name) + " " + text
	}
	r.allConsoles = append(r.allConsoles, text)
	r.mu.Unlock()
	r.trace(text)
}

func (r *run) consoleLines() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.console[:len(r.console):len(r.console)]
}

func (r *run) trace(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Trace != nil {
		fmt.Fprintln(r.Trace, text)
	}
}

// setOutput makes a text the last output.
func (r *run) setOutput(text string) {
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	r.output = text
	for _, line := range splitLines(text) {
		r.trace("  | " + line)
	}
}

// answered sets the output of a verb that the system may refuse, with its reason last.
func (r *run) answered(lines []string, err error) error {
	if err != nil {
		lines = append(lines, link.Describe(err))
	}
	r.setOutput(strings.Join(lines, "\n"))
	if _, stuck := errors.AsType[stuckError](err); stuck || err == nil {
		return err
	}
	return refuse("expected success, and got: %s", link.Describe(err))
}

func splitLines(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// quote sets a text off under a heading, leaving out the middle of a long one.
func quote(heading, text string) string {
	const kept = 100
	lines := splitLines(text)
	if len(lines) == 0 {
		return heading + " is empty"
	}
	if n := len(lines) - 2*kept; n > 0 {
		lines = append(append(lines[:kept:kept], fmt.Sprintf("[%d more lines]", n)), lines[kept+n:]...)
	}
	return heading + ":\n    " + strings.Join(lines, "\n    ")
}
