package simulation

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"dps7/gcos"
	"dps7/internal/load"
)

// A switchboard gives terminals the system that is running now.
type switchboard struct {
	mu      sync.Mutex
	sys     *gcos.System
	changed chan struct{}
}

func (b *switchboard) set(sys *gcos.System) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.changed != nil {
		close(b.changed)
	}
	b.sys, b.changed = sys, make(chan struct{})
}

func (b *switchboard) get() (*gcos.System, <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.sys, b.changed
}

// A line is a terminal of the load driver that adds work of its own: transactions that
// abort after an update, and inquiries.
type line struct {
	board *switchboard
	tds   string
	seen  *tally
	notes *notebook
	// verb is the transaction that it enters for DC.
	verb     string
	changed  <-chan struct{}
	terminal *gcos.Terminal
	entered  int
}

func (l *line) Connect() (_ load.Answer, err error) {
	var sys *gcos.System
	var greeting gcos.Answer
	sys, l.changed = l.board.get()
	if l.terminal, greeting, err = sys.OpenTerminal(l.tds, "SIMULATION"); err != nil {
		return load.Answer{}, err
	}
	return l.answer(greeting), nil
}

func (l *line) Enter(text string) (load.Answer, error) {
	operands, posts := strings.CutPrefix(text, "DC ")
	if !posts {
		return l.enter(text)
	}
	account, _, _ := strings.Cut(operands, " ")
	switch l.entered++; l.entered % 5 {
	case 1:
		a, err := l.enter(fmt.Sprint(l.verb, " ", account, " 999 1"))
		if err != nil || !strings.HasPrefix(a.Status, "TX05 ABORTED RECNFD") {
			return load.Answer{}, errors.New("the TDS has stopped")
		}
		l.seen.add("transactions aborted")
	case 2:
		if a, err := l.enter("BAL " + account); err != nil || a.Status != "TX04 DONE" {
			return load.Answer{}, errors.New("the TDS has stopped")
		}
	case 3, 4:
		if l.notes != nil {
			l.notes.write(l.board, l.seen)
		}
	}
	return l.enter(l.verb + " " + operands)
}

func (l *line) enter(text string) (load.Answer, error) {
	answers, err := l.terminal.Enter(text)
	if err != nil {
		return load.Answer{}, err
	}
	return l.answer(<-answers), nil
}

func (l *line) answer(a gcos.Answer) load.Answer {
	last := len(a.Lines) - 1
	answer := load.Answer{Status: a.Lines[last]}
	if strings.HasPrefix(answer.Status, "TX05 ABORTED LONGWAIT") {
		l.seen.add("LOCKWAITs run out")
	}
	for _, text := range a.Lines[:last] {
		answer.Reply = append(answer.Reply, strings.Replace(text[2:], " "+l.verb+" ", " DC ", 1))
	}
	return answer
}

func (l *line) Hangup() {
	if l.terminal != nil {
		l.terminal.Close()
		l.terminal = nil
	}
}

func (l *line) Pause(ctx context.Context) {
	select {
	case <-l.changed:
	case <-ctx.Done():
	}
}

func (l *line) Close() {}
