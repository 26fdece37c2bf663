package console

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/gcos"
)

// maxTerminalLine is well above any LINESIZE, which the TDS itself enforces.
const maxTerminalLine = 64 << 10

// attach joins the system that is running, and loads none.
func (s Session) attach(ctx context.Context) (*control.Client, error) {
	if client := s.site(s.display()).Running(ctx); client != nil {
		return client, nil
	}
	return nil, cmp.Or(context.Cause(ctx), error(&gcos.SiteError{Dir: s.Site, Err: errors.New("no system is running there; dps7 serve or dps7 console starts one")}))
}

// Terminal enters the lines of Stdin at a TDS of the running system, and prints the
// answers, until BYE or the end of the input. It fails if the TDS ends the connection
// or, unless a person is typing, if a line is rejected or aborted.
func (s Session) Terminal(ctx context.Context, tds string) error {
	client, err := s.attach(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	in, isFile := s.Stdin.(*os.File)
	typed := isFile && term.IsTerminal(int(in.Fd()))
	out, failed := &printer{w: s.Stdout}, false
	d, err := link.Dial(ctx, client, tds, fmt.Sprint("PID ", os.Getpid()), func(a gcos.Answer) {
		out.line(strings.Join(a.Lines, "\n"))
		failed = failed || link.Failed(a) && (!typed || a.Last)
	})
	if err != nil {
		return err
	}
	err = s.enterLines(ctx, d, typed)
	d.Close()
	<-d.Over()
	switch {
	case err == link.ErrDisconnected && client.Status().State == "DOWN":
		return link.DownError(client)
	case err == link.ErrDisconnected, err == nil && failed:
		return ErrFailed // the status lines have said why
	}
	return cmp.Or(err, unwritten(out.err))
}

func (s Session) enterLines(ctx context.Context, d *link.Dialogue, typed bool) error {
	reading, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		<-d.Over()
		stop(link.ErrDisconnected)
	}()
	lines := bufio.NewReaderSize(input{r: s.Stdin}.reader(reading), maxTerminalLine)
	for number := 1; ; number++ {
		if typed {
			fmt.Fprint(s.Stderr, "T: ")
		}
		text, err := lines.ReadSlice('\n')
		if err != nil && typed {
			fmt.Fprintln(s.Stderr)
		}
		line := strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff"))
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
		case line == "":
			continue
		}
		answered, err := d.Enter(line)
		if err != nil {
			return err
		}
		select {
		case <-answered:
		case <-ctx.Done():
			return fmt.Errorf("%w with line %d under way; a new LOGON tells whether it committed", context.Cause(ctx), number)
		}
		if link.IsBye(line) && d.Ended() {
			return nil
		} else if d.Ended() {
			return link.ErrDisconnected
		}
	}
}
