package link

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"dps7/gcos"
)

// startTime is how long a terminal waits for a TDS that a running job may be about to start.
const startTime = 5 * time.Second

// A Terminal is the part of *gcos.Terminal that a console uses.
type Terminal interface {
	Enter(line string) (<-chan gcos.Answer, error)
	Dropped() <-chan struct{}
	Farewell() gcos.Answer
	Close()
}

func openTerminal(system System, tds, where string) (Terminal, gcos.Answer, error) {
	switch s := system.(type) {
	case *gcos.System:
		return s.OpenTerminal(tds, where)
	case interface {
		OpenTerminal(tds, where string) (Terminal, gcos.Answer, error)
	}:
		return s.OpenTerminal(tds, where)
	}
	return nil, gcos.Answer{}, errors.New("this system has no terminals")
}

// A Dialogue is a terminal whose answers are shown as they come, whoever waits for them.
type Dialogue struct {
	// TDS is the name of the one that it is connected to.
	TDS string

	terminal Terminal
	entries  chan entry
	turn     chan struct{} // full while a line is under way
	hangUp   context.CancelFunc
	over     chan struct{}
	known    atomic.Bool // a LOGON has been accepted
	asked    atomic.Bool // the last answer asks for a password
}

type entry struct {
	line     string
	answered chan struct{}
}

// Errors of Enter.
var (
	ErrUnanswered   = errors.New("the last line has not been answered yet, and this one is not run")
	ErrDisconnected = errors.New("the terminal is disconnected, and the line is not run")
)

// Dial connects to a TDS, which needs no name if it is the only one. Show is given the
// greeting, each answer and any farewell, one at a time. The context bounds only Dial.
func Dial(ctx context.Context, system System, tds, where string, show func(gcos.Answer)) (*Dialogue, error) {
	t, greeting, err := Connect(ctx, system, tds, where)
	if err != nil {
		return nil, err
	}
	return Converse(t, greeting, show), nil
}

// Connect is the first half of Dial.
func Connect(ctx context.Context, system System, tds, where string) (t Terminal, greeting gcos.Answer, err error) {
	tds = strings.ToUpper(tds)
	if err := awaitTDS(ctx, system, tds); err != nil {
		return nil, greeting, err
	}
	if t, greeting, err = openTerminal(system, tds, where); err != nil {
		if service, found := elsewhere(system.Status().Complex, tds); found {
			err = fmt.Errorf("%w; %s is ACTIVE on %s", err, service.Name, service.Active)
		}
	}
	return t, greeting, err
}

// Greeter is the TDS that a greeting comes from.
func Greeter(greeting gcos.Answer) string {
	_, name, _ := strings.Cut(greeting.Lines[len(greeting.Lines)-1], " ")
	name, _, _ = strings.Cut(name, " ")
	return name
}

// Converse is the second half of Dial.
func Converse(t Terminal, greeting gcos.Answer, show func(gcos.Answer)) *Dialogue {
	open, hangUp := context.WithCancel(context.Background())
	d := &Dialogue{TDS: Greeter(greeting), terminal: t, entries: make(chan entry), turn: make(chan struct{}, 1), hangUp: hangUp, over: make(chan struct{})}
	show(greeting)
	go d.converse(open, show)
	return d
}

func awaitTDS(ctx context.Context, system System, name string) error {
	for late := time.After(startTime); ; {
		changed, status := system.Changed(), system.Status()
		if Quiet(status) || slices.ContainsFunc(status.TDS, func(t gcos.TDSStatus) bool { return name == "" || t.Name == name }) {
			return nil
		}
		select {
		case <-changed:
		case <-late:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (d *Dialogue) converse(open context.Context, show func(gcos.Answer)) {
	var e entry
	defer func() {
		d.terminal.Close()
		if close(d.over); e.answered != nil {
			close(e.answered)
		}
	}()
	for {
		select {
		case e = <-d.entries:
		case <-d.terminal.Dropped():
			show(d.terminal.Farewell())
			return
		case <-open.Done():
			return
		}
		answers, err := d.terminal.Enter(e.line)
		if err != nil {
			show(d.terminal.Farewell())
			return
		}
		select {
		case answer := <-answers:
			d.known.Store(d.known.Load() || answer.ID == "TX02")
			d.asked.Store(answer.ID == "TX08")
			if show(answer); answer.Last {
				return
			}
		case <-open.Done():
			return
		}
		<-d.turn
		close(e.answered)
		e = entry{}
	}
}

// Enter sends a line. The channel is closed when its answer has been shown, or at Close.
func (d *Dialogue) Enter(line string) (answered <-chan struct{}, err error) {
	if d.Ended() {
		return nil, ErrDisconnected
	}
	select {
	case d.turn <- struct{}{}:
	default:
		return nil, ErrUnanswered
	}
	e := entry{line, make(chan struct{})}
	select {
	case d.entries <- e:
		return e.answered, nil
	case <-d.over:
		return nil, ErrDisconnected
	}
}

// Over is closed when the connection has ended, and all has been shown.
func (d *Dialogue) Over() <-chan struct{} { return d.over }

// Ended reports whether Over is closed.
func (d *Dialogue) Ended() bool {
	select {
	case <-d.over:
		return true
	default:
		return false
	}
}

// LoggedOn reports whether a LOGON has been accepted.
func (d *Dialogue) LoggedOn() bool { return d.known.Load() }

// WantsPassword reports whether the next line is one, and so not to be shown or kept.
func (d *Dialogue) WantsPassword() bool { return d.asked.Load() && !d.Ended() }

// Close hangs up. A transaction that is under way goes on to its end.
func (d *Dialogue) Close() { d.hangUp() }

// Failed reports whether an answer says that its line was rejected or aborted, or may have been.
func Failed(a gcos.Answer) bool { return a.ID == "TX05" || a.ID == "TX06" || a.ID == "TX07" }

// IsBye reports whether a line ends the connection.
func IsBye(line string) bool {
	words := strings.Fields(line)
	return len(words) > 0 && strings.EqualFold(words[0], "BYE")
}
