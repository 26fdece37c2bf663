package gcos

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
)

// An Event is one line of the console log.
type Event struct {
	Number uint64    `json:"number"` // from 1, in each load of the system
	Time   time.Time `json:"time"`
	// ID names the message, as HELP takes it; it is empty for free text.
	ID string `json:"id,omitempty"`
	// RON is the job, for the IDs IN, STARTED, COMPLETED and ABORTED.
	RON RON `json:"ron,omitempty"`
	// Text has no control characters.
	Text string `json:"text"`
	// Meaning and Action explain the message; they are empty for free text.
	Meaning string `json:"meaning,omitempty"`
	Action  string `json:"action,omitempty"`
	// Question is the number by which to answer, if the line asks something.
	Question int `json:"question,omitempty"`
}

// String is the line as the console prints it.
func (e Event) String() string {
	if e.Question != 0 {
		return fmt.Sprintf("* %s %02d %s", e.Time.Format("15.04"), e.Question, e.Text)
	}
	return e.Time.Format("15.04 ") + e.Text
}

const keptEvents = 5000

type eventLog struct {
	listener func(Event)

	mu      sync.Mutex
	events  []Event
	count   uint64
	changed chan struct{}
}

func printable(text string) string { return string(code.Printable(nil, []byte(text))) }

func firstLine(text string) string {
	first, _, _ := strings.Cut(text, "\n")
	return first
}

func (s *System) event(line message.Line) Event {
	e := Event{Time: s.Machine().Now(), Text: printable(line.Text)}
	if m := line.Message; m != nil {
		e.ID, e.Meaning, e.Action = m.ID, m.Meaning, m.Action
	}
	return e
}

// say puts a line on the console. With the power off, nothing is said.
func (s *System) say(line message.Line) { s.sayOf(0, line) }

// sayOf is say for a line that marks a stage in a job's life.
func (s *System) sayOf(ron RON, line message.Line) {
	if !s.dark() {
		e := s.event(line)
		e.RON = ron
		s.log.add(e)
	}
}

func (l *eventLog) add(e Event) {
	l.mu.Lock()
	l.count++
	e.Number = l.count
	l.events = append(l.events, e)
	if len(l.events) >= 2*keptEvents {
		l.events = slices.Clone(l.events[keptEvents:])
	}
	if l.listener != nil {
		l.listener(e)
	}
	l.mu.Unlock()
	l.signal()
}

func (l *eventLog) signal() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.changed != nil {
		close(l.changed)
		l.changed = nil
	}
}

// Events returns the lines after the one with that number, of the last 5,000 at least.
func (s *System) Events(after uint64) []Event {
	l := &s.log
	l.mu.Lock()
	defer l.mu.Unlock()
	newer := l.count - min(after, l.count)
	kept := min(newer, uint64(len(l.events)))
	return slices.Clone(l.events[len(l.events)-int(kept):])
}

// Changed returns a channel that is closed at the next event, or the next change
// in the state of a job or a question. Take it before looking. Progress and
// device counts change without it.
func (s *System) Changed() <-chan struct{} {
	l := &s.log
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.changed == nil {
		l.changed = make(chan struct{})
	}
	return l.changed
}
