package console

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"dps7/console/internal/keyboard"
	"dps7/console/internal/link"
	"dps7/gcos"
)

// maxTerminalLine is well above any LINESIZE, which the TDS itself enforces.
const maxTerminalLine = 64 << 10

// Terminal enters the lines of Stdin at a TDS of the running system, and prints the
// answers, until BYE or the end of the input. It fails if the TDS ends the connection
// or, unless a person is typing, if a line is rejected or aborted. It logs on as the
// session's user, if there is one and the input does not start with its own LOGON.
// On a pair it follows the TDS through a takeover.
func (s Session) Terminal(ctx context.Context, tds string) error {
	way := &route{place: s.site(s.display()), where: fmt.Sprint("PID ", os.Getpid())}
	defer way.close()
	keys := keyboard.Of(s.Stdin, s.Stderr)
	out, failed := &printer{w: s.Stdout}, false
	d, err := way.dial(ctx, tds, func(a gcos.Answer) {
		out.line(strings.Join(a.Lines, "\n"))
		failed = failed || link.Failed(a) && (keys == nil || a.Last)
	})
	if err != nil {
		return err
	}
	err = s.enterLines(ctx, d, keys)
	d.Close()
	<-d.Over()
	switch client := way.current().Client; {
	case err == link.ErrDisconnected && client.Status().State == "DOWN":
		return link.DownError(client)
	case err == link.ErrDisconnected, err == nil && failed:
		return ErrFailed // the status lines have said why
	}
	return cmp.Or(err, unwritten(out.err))
}

func (s Session) enterLines(ctx context.Context, d *link.Dialogue, keys *keyboard.Keyboard) error {
	reading, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		<-d.Over()
		stop(link.ErrDisconnected)
	}()
	lines := bufio.NewReaderSize(input{r: s.Stdin}.reader(reading), maxTerminalLine)
	logon := sync.OnceValue(func() error { return s.logOnAt(reading, d) })
	if keys != nil {
		if err := logon(); err != nil {
			return err
		}
	}
	for number, first := 1, true; ; number++ {
		line, err := readLine(reading, lines, keys, d.WantsPassword(), s.Stderr)
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err == bufio.ErrBufferFull:
			return fmt.Errorf("line %d is longer than any TDS takes: neither it nor the rest was run", number)
		case err == io.EOF && line != "":
			return fmt.Errorf("line %d has no line end, and was not run", number)
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case line == "" && !d.WantsPassword():
			continue
		}
		if _, own := link.IsLogon(line); first && !own {
			if err := logon(); err != nil {
				return err
			}
		}
		first = false
		if err := enter(ctx, d, line); err != nil && ctx.Err() != nil {
			return fmt.Errorf("%w with line %d under way; a new LOGON tells whether it committed", err, number)
		} else if err != nil {
			return err
		}
		if link.IsBye(line) && d.Ended() {
			return nil
		} else if d.Ended() {
			return link.ErrDisconnected
		}
	}
}

// readLine prompts a person who types at keys, and keeps a password off their screen.
func readLine(ctx context.Context, lines *bufio.Reader, keys *keyboard.Keyboard, password bool, prompts io.Writer) (string, error) {
	if keys != nil && password {
		return keys.Ask(ctx, "PASSWORD: ")
	} else if keys != nil {
		fmt.Fprint(prompts, "T: ")
	}
	text, err := lines.ReadSlice('\n')
	line := strings.TrimRight(string(text), "\r\n")
	if keys != nil && err != nil {
		fmt.Fprintln(prompts)
	} else if keys != nil {
		keys.Retype("T: "+line, "T: "+link.Mask(line))
	}
	return strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")), err
}

// enter returns when a line's answer has been shown.
func enter(ctx context.Context, d *link.Dialogue, line string) error {
	answered, err := d.Enter(line)
	if err != nil {
		return err
	}
	select {
	case <-answered:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// logOnAt logs a terminal on as the session's user, if it has one.
func (s Session) logOnAt(ctx context.Context, d *link.Dialogue) error {
	who := s.Credentials
	if who.User == "" {
		return nil
	}
	err := enter(ctx, d, link.LogonLine(who))
	if err == nil && d.WantsPassword() {
		if who.Password == "" {
			who.Password, err = s.askPassword(ctx, "PASSWORD: ")
		}
		if err == nil {
			err = enter(ctx, d, who.Password)
		}
	}
	if err == nil && !d.LoggedOn() {
		return ErrFailed // the status line has said why
	}
	return err
}
