package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"syscall"

	"golang.org/x/term"

	"dps7/console/internal/batch"
	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/console/internal/site"
	"dps7/gcos"
	"dps7/jcl"
	"dps7/machine"
)

// A Session is one use of the program. The context given to its methods ends when
// the user interrupts it.
type Session struct {
	// Site is the site's folder.
	Site string
	// Member is which system of a pair to use. Empty is the first.
	Member machine.Member
	// These five are as in gcos.Options, for a system that the session loads. With
	// NoNative, it joins no system that lacks it.
	Restart    gcos.Restart
	Restore    bool
	SystemDisk string
	Replies    map[string]string
	NoNative   bool
	// Credentials say whom it acts for. A password that a user needs and that they lack
	// is asked for, if there is a terminal.
	Credentials gcos.Credentials
	// Encoding, unless zero, is that of the decks and texts that it reads.
	Encoding jcl.Encoding

	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// Hurry, if set, ends at a second interrupt. A shutdown then rolls steps back
	// instead of waiting for them.
	Hurry context.Context
	// Breaks, if set, is given a function to which to offer each Ctrl-C. One that it
	// takes has interrupted a command of the line console, and nothing else.
	Breaks func(take func() bool)
	// Buffers, if set, is told the size of the site's buffer pool before it is used.
	Buffers func(bytes int)
}

func (s Session) site(d *batch.Display) site.Site {
	load := link.Load{Restart: s.Restart, Restore: s.Restore, SystemDisk: s.SystemDisk}
	return site.Site{Dir: s.Site, Member: s.Member, Load: load, Replies: s.Replies, NoNative: s.NoNative, Notice: d.Notice, Buffers: s.Buffers}
}

func (s Session) display() *batch.Display {
	f, ok := s.Stderr.(*os.File)
	return batch.NewDisplay(s.Stderr, ok && isTerminal(f))
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }

// OnTerminal reports whether the full-screen console can be shown.
func (s Session) OnTerminal() bool {
	in, inFile := s.Stdin.(*os.File)
	out, outFile := s.Stdout.(*os.File)
	return inFile && outFile && isTerminal(in) && isTerminal(out)
}

func (s Session) hurry() context.Context {
	if s.Hurry == nil {
		return context.Background()
	}
	return s.Hurry
}

// visit does some work on the running system, or else on one that recovers the
// files and starts no job. Of the console log it shows only what matters.
func (s Session) visit(ctx context.Context, d *batch.Display, work func(context.Context, *site.Hold) error) error {
	ctx, err := s.logOn(ctx)
	if err != nil {
		return err
	}
	h, err := s.site(d).Open(ctx, site.Use{Role: control.Worker, Options: gcos.Options{Idle: true, Log: func(e gcos.Event) {
		if !routine(e) {
			d.Event(e)
		}
	}}})
	if err != nil {
		return err
	}
	stop := func() {}
	if h.Joined() {
		stop = link.Follow(h, link.LastEvent(h), func(e gcos.Event) {
			if link.CommandWaits(e) {
				d.Event(e)
			}
		}).Stop
	}
	err = h.Explain(work(ctx, h))
	stop()
	wasDown := link.IsDown(h) // then work has met the cause, or was it
	if failure := h.Leave(s.hurry()); failure != nil && !wasDown {
		return errors.Join(err, failure)
	}
	return err
}

func routine(e gcos.Event) bool {
	return slices.Contains([]string{"READY", "SHUTDOWN", "JP11", "CM08"}, e.ID)
}

// unwritten is the error for output that failed. A reader that has had enough is none.
func unwritten(err error) error {
	if err == nil || errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return fmt.Errorf("the output is incomplete: %v", err)
}

// A printer writes lines, and keeps the first error.
type printer struct {
	w   io.Writer
	err error
}

func (p *printer) line(text string) { p.printf("%s\n", text) }

func (p *printer) printf(format string, args ...any) {
	if p.err == nil {
		_, p.err = fmt.Fprintf(p.w, format, args...)
	}
}

func writeJSON[T any](w io.Writer, report T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(report)
}
