package gcos

import (
	"context"
	"errors"

	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/wait"
)

// An Answer is what a TDS sends a terminal for one line.
type Answer struct {
	// Lines are as a TCP terminal gets them: those of the reply, each after two
	// blanks, and then the status line.
	Lines []string `json:"lines"`
	// ID is that of the status line, such as TX03 for a commit. After TX08 the next line
	// is a password, which is not to be shown or kept.
	ID string `json:"id"`
	// Last says that the terminal has been disconnected.
	Last bool `json:"last,omitempty"`
}

func answerOf(a terminal.Answer) Answer { return Answer{a.Lines(), a.Status.Message.ID, a.Last} }

// A Terminal is a connection with a TDS that needs no network.
type Terminal struct {
	sys        *System
	connection terminal.Connection

	// The system's mutex covers these.
	task
	closed bool
}

// OpenTerminal connects to a running TDS, and returns its greeting. The name may be
// empty if only one runs. Where says who is at the terminal, for messages.
func (s *System) OpenTerminal(tds, where string) (*Terminal, Answer, error) {
	if s.dark() {
		return nil, Answer{}, s.downError()
	}
	service, err := s.site.Terminals.Find(tds)
	if err != nil {
		return nil, Answer{}, err
	}
	t := &Terminal{sys: s}
	var greeting terminal.Answer
	if t.connection, greeting = service.Connect(where, t.watch); t.connection == nil {
		return nil, Answer{}, errors.New(greeting.Status.Text)
	}
	return t, answerOf(greeting), nil
}

func (t *Terminal) watch(ctx context.Context, reason wait.Reason, over <-chan struct{}) (done func()) {
	t.sys.mu.Lock()
	t.ctx = ctx
	t.sys.mu.Unlock()
	return t.sys.beginWait(&t.task, reason, over)
}

// Enter gives the TDS a line, and returns at once. The channel has its answer when the
// transaction is durable or has been rolled back, and before Settle returns, unless the
// transaction waits. It is an error to enter a line before the last has been answered.
func (t *Terminal) Enter(line string) (<-chan Answer, error) {
	s := t.sys
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, busy := s.terminals[t]; busy {
		return nil, errors.New("the terminal's last line has not been answered")
	} else if t.closed {
		return nil, errors.New("the terminal is closed")
	}
	s.terminals[t] = struct{}{}
	answers := make(chan Answer, 1)
	go func() {
		answer := answerOf(t.connection.Enter(line))
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.terminals, t)
		if t.closed {
			t.connection.Close()
		}
		answers <- answer
		s.log.signal()
	}()
	return answers, nil
}

// Waiting says what the transaction that is under way waits for, if anything.
func (t *Terminal) Waiting() string {
	t.sys.mu.Lock()
	defer t.sys.mu.Unlock()
	return t.waiting.Text
}

// Dropped is closed when the connection is over, as when the TDS has ended or the user
// has logged on elsewhere. A line that is under way still gets its answer.
func (t *Terminal) Dropped() <-chan struct{} { return t.connection.Dropped() }

// Farewell says why a terminal has been dropped.
func (t *Terminal) Farewell() Answer { return answerOf(t.connection.Farewell()) }

// Close disconnects the terminal. A transaction that is under way goes on to its end.
func (t *Terminal) Close() {
	t.sys.mu.Lock()
	defer t.sys.mu.Unlock()
	if _, busy := t.sys.terminals[t]; !busy {
		t.connection.Close()
	}
	t.closed = true
}
