// Package roam keeps a terminal connected to a TDS that moves between two members.
package roam

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// A Finder connects to the TDS's next session, once the last has dropped a terminal. It
// fails if that session goes on, as after a BYE, or if no other is coming.
type Finder func(context.Context) (link.Terminal, error)

// A Terminal logs on again wherever its TDS has gone. A line that had no answer gets that
// of its commitment if it made one, and is otherwise entered again. It is a link.Terminal.
type Terminal struct {
	find     Finder
	entries  chan entry
	hangUp   context.CancelFunc
	dropped  chan struct{}
	farewell gcos.Answer // set before dropped is closed

	// The rest is run's own.
	line link.Terminal
	// logon has the lines that logged the user on, or that have begun to.
	logon []string
	// first is the answer to that logon, and last the user's latest commitment.
	first gcos.Answer
	last  int64
}

type entry struct {
	text   string
	answer chan<- gcos.Answer
}

// Follow takes over a terminal that has had its greeting, and nothing else.
func Follow(line link.Terminal, find Finder) *Terminal {
	open, hangUp := context.WithCancel(context.Background())
	t := &Terminal{find: find, entries: make(chan entry, 1), hangUp: hangUp, dropped: make(chan struct{}), line: line}
	go t.run(open)
	return t
}

func (t *Terminal) run(open context.Context) {
	defer func() { t.line.Close() }()
	for !t.farewell.Last {
		select {
		case e := <-t.entries:
			answer := t.transact(open, e.text)
			if e.answer <- answer; answer.Last {
				t.farewell = answer
			}
		case <-t.line.Dropped():
			if _, failure, ok := t.rejoin(open, t.line.Farewell(), ""); !ok {
				t.farewell = failure
			}
		case <-open.Done():
			return
		}
	}
	close(t.dropped)
	for {
		select {
		case e := <-t.entries:
			e.answer <- t.farewell
		case <-open.Done():
			return
		}
	}
}

func (t *Terminal) transact(open context.Context, text string) gcos.Answer {
	for {
		answer := t.exchange(open, text)
		if !answer.Last || link.IsBye(text) {
			t.note(text, answer)
			return answer
		}
		if settled, failure, ok := t.rejoin(open, answer, text); !ok {
			return failure
		} else if settled.ID != "" {
			return settled
		}
	}
}

func (t *Terminal) exchange(open context.Context, text string) gcos.Answer {
	answers, err := t.line.Enter(text)
	if err != nil {
		return farewell("TX09 DISCONNECTED", err)
	}
	select {
	case answer := <-answers:
		return answer
	case <-open.Done():
		return farewell("TX07 OUTCOME UNKNOWN", context.Cause(open))
	}
}

func (t *Terminal) note(text string, answer gcos.Answer) {
	switch {
	case answer.ID == "TX03":
		t.last = number(answer)
	case t.first.ID != "":
	case answer.ID == "TX08":
		t.logon = []string{text}
	case answer.ID == "TX02":
		t.logon, t.first, t.last = append(t.logon, text), answer, number(answer)
	default:
		t.logon = nil
	}
}

// rejoin follows an answer that ended the connection, to a line or to none. Settled is
// that line's true answer, if it committed.
func (t *Terminal) rejoin(open context.Context, end gcos.Answer, text string) (settled, failure gcos.Answer, ok bool) {
	for {
		line, err := t.find(open)
		if err != nil {
			return settled, end, false
		}
		t.line.Close()
		t.line = line
		var answer gcos.Answer
		for _, step := range t.logon {
			if answer = t.exchange(open, step); answer.ID != "TX08" {
				break // the user may have no password on this member
			}
		}
		if answer.Last {
			continue
		} else if t.first.ID == "" {
			return settled, failure, true
		}
		if settled, err = t.settle(answer, text); err == nil {
			return settled, failure, true
		} else if end.ID == "TX07" {
			return settled, farewell("TX07 OUTCOME UNKNOWN", err), false
		}
		return settled, farewell("TX09 DISCONNECTED", err), false
	}
}

// settle holds a new logon's last commitment against what the terminal has been told.
func (t *Terminal) settle(logon gcos.Answer, text string) (settled gcos.Answer, err error) {
	switch n := number(logon); {
	case logon.ID != "TX02":
		return settled, fmt.Errorf("the TDS has moved, and answers the logon with %s", status(logon))
	case n < t.last || n == 0 && !slices.Equal(logon.Lines, t.first.Lines):
		return settled, errors.New("the TDS has moved, and has been started cold")
	case n == t.last:
		return settled, nil
	case n > t.last+1 || text == "" || !strings.HasSuffix(words(logon.Lines[0]), words(text)):
		return settled, fmt.Errorf("the TDS has moved, and the last commitment is %d, which this terminal did not enter", n)
	}
	t.last++
	reply := logon.Lines[1 : len(logon.Lines)-1]
	return gcos.Answer{Lines: append(slices.Clone(reply), fmt.Sprint("TX03 COMMITTED ", t.last)), ID: "TX03"}, nil
}

func words(text string) string { return " " + strings.ToUpper(strings.Join(strings.Fields(text), " ")) }

func status(a gcos.Answer) string { return a.Lines[len(a.Lines)-1] }

// number is the one that ends TX02 and TX03.
func number(a gcos.Answer) int64 {
	text := status(a)
	n, _ := strconv.ParseInt(text[strings.LastIndexByte(text, ' ')+1:], 10, 64)
	return n
}

func farewell(status string, cause error) gcos.Answer {
	return gcos.Answer{Lines: []string{status + ": " + cause.Error()}, ID: status[:4], Last: true}
}

// Enter takes a line even while the TDS is away. The last one has been answered.
func (t *Terminal) Enter(text string) (<-chan gcos.Answer, error) {
	answer := make(chan gcos.Answer, 1)
	select {
	case t.entries <- entry{text, answer}:
		return answer, nil
	default:
		return nil, link.ErrUnanswered
	}
}

func (t *Terminal) Dropped() <-chan struct{} { return t.dropped }

func (t *Terminal) Farewell() gcos.Answer {
	select {
	case <-t.dropped:
		return t.farewell
	default:
		return gcos.Answer{}
	}
}

func (t *Terminal) Close() { t.hangUp() }
