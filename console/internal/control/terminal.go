package control

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// terminal sends the greeting, then an answer for each D frame, up to one that is the last.
func (s *Server) terminal(x *exchange) error {
	t, answer, err := s.system.OpenTerminal(x.Name, x.Text)
	if err != nil {
		return err
	}
	defer t.Close()
	for {
		if err := sendItem(x, answer); err != nil || answer.Last {
			return err
		}
		if answer, err = x.nextAnswer(t); err != nil {
			return err
		}
	}
}

func (x *exchange) nextAnswer(t *gcos.Terminal) (gcos.Answer, error) {
	select {
	case <-t.Dropped():
	case <-x.ctx.Done():
	case f := <-x.frames:
		if f.kind != dataFrame {
			return gcos.Answer{}, f.unexpected()
		}
		answers, err := t.Enter(string(f.payload))
		if err != nil {
			return gcos.Answer{}, err
		}
		select {
		case answer := <-answers:
			return answer, nil
		case <-x.ctx.Done():
			return gcos.Answer{}, context.Cause(x.ctx)
		}
	}
	select {
	case <-t.Dropped(): // even if the system has gone down since
		return t.Farewell(), nil
	default:
		return gcos.Answer{}, context.Cause(x.ctx)
	}
}

// A remoteTerminal is the client's side. It is a link.Terminal.
type remoteTerminal struct {
	conn    io.Writer
	hangUp  context.CancelFunc
	dropped chan struct{}

	mu       sync.Mutex
	pending  chan gcos.Answer // for the greeting, and then for the line under way
	farewell gcos.Answer
}

// OpenTerminal is that of gcos.System.
func (c *Client) OpenTerminal(tds, where string) (link.Terminal, gcos.Answer, error) {
	ctx, hangUp := context.WithCancel(context.Background())
	greeting, failed := make(chan gcos.Answer, 1), make(chan error, 1)
	t := &remoteTerminal{hangUp: hangUp, dropped: make(chan struct{}), pending: greeting}
	go func() {
		defer hangUp()
		greeted := false
		_, err := c.do(ctx, call{
			request: request{Op: opTerminal, Name: tds, Text: where},
			begun:   func(conn io.Writer) { t.conn = conn },
			item: items(func(answer gcos.Answer) error {
				greeted = true
				t.take(answer, answer)
				return nil
			}),
		})
		if err = cmp.Or(err, errProtocol); greeted {
			t.take(lost("TX07", "OUTCOME UNKNOWN", err), lost("TX09", "DISCONNECTED", err))
		} else {
			failed <- err
		}
	}()
	select {
	case answer := <-greeting:
		return t, answer, nil
	case err := <-failed:
		return nil, gcos.Answer{}, err
	}
}

// lost stands in for the status line of a system that can no longer send one.
func lost(id, words string, cause error) gcos.Answer {
	return gcos.Answer{Lines: []string{id + " " + words + ": " + cause.Error()}, ID: id, Last: true}
}

// take answers the line under way, and keeps the first farewell.
func (t *remoteTerminal) take(answer, farewell gcos.Answer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.pending != nil {
		t.pending <- answer
		t.pending = nil
	}
	if farewell.Last && !t.farewell.Last {
		t.farewell = farewell
		close(t.dropped)
	}
}

func (t *remoteTerminal) Enter(line string) (<-chan gcos.Answer, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	answers := make(chan gcos.Answer, 1)
	switch {
	case t.pending != nil:
		return nil, errors.New("the terminal's last line has not been answered")
	case t.farewell.Last:
		answers <- t.farewell
	default:
		t.pending = answers
		_ = writeFrame(t.conn, dataFrame, []byte(line)) // a write that fails shows in the next read
	}
	return answers, nil
}

func (t *remoteTerminal) Dropped() <-chan struct{} { return t.dropped }

func (t *remoteTerminal) Farewell() gcos.Answer {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.farewell
}

func (t *remoteTerminal) Close() { t.hangUp() }
