// Package message is the one table of what the system says, on the console and
// in the job occurrence report (JOR).
package message

import (
	"fmt"
	"strings"
)

// A Message is one row of the table.
type Message struct {
	// ID is the manual's, where the text has one, and otherwise a word of ours.
	ID      string
	Format  string
	Meaning string
	Action  string
	// Ours is set for a text that is in neither manual.
	Ours bool
}

// A Line is a message with its blanks filled.
type Line struct {
	Message *Message // nil for free text
	Text    string
}

// With fills the blanks.
func (m *Message) With(args ...any) Line {
	line := Line{m, fmt.Sprintf(m.Format, args...)}
	if observer != nil {
		observer(line)
	}
	return line
}

var observer func(Line)

// Observe has every line that is made from a row given to a function, for the test that
// looks for rows which nothing produces. No system may be running. In a test file, it
// would have every package above this one compiled twice.
func Observe(each func(Line)) { observer = each }

// Text is a line that is no message: a report, or what a job sends.
func Text(format string, args ...any) Line { return Line{Text: fmt.Sprintf(format, args...)} }

// Count is a number with its noun, which is plural unless the number is 1.
func Count[N ~int | ~int64 | ~uint32 | ~uint64](n N, noun string) string {
	switch {
	case n == 1:
	case noun != strings.ToUpper(noun):
		noun += "s"
	case strings.HasSuffix(noun, "Y"):
		noun = strings.TrimSuffix(noun, "Y") + "IES"
	default:
		noun += "S"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

var all []*Message

// All lists the table.
func All() []*Message { return all }

func manual(id, format, meaning, action string) *Message {
	m := &Message{ID: id, Format: format, Meaning: meaning, Action: action}
	all = append(all, m)
	return m
}

func ours(id, format, meaning, action string) *Message {
	m := manual(id, format, meaning, action)
	m.Ours = true
	return m
}
