package jcl

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Error is a fault, or a warning, at a place in a text.
type Error struct {
	Pos     Pos
	Message string
	Source  string // the line at Pos, or empty if it is not known

	// unreadable marks a LineReader's refusal of a line, which is a fault of
	// the text and not of the device: reading may go on.
	unreadable bool
}

// Error returns file:line:col: message, with control characters made harmless.
func (e *Error) Error() string {
	text := e.Message
	if where := e.Pos.String(); where != "" {
		text = where + ": " + text
	}
	return strings.Map(harmless, text)
}

// Render returns Error, then the source line and a caret under the place, with
// no final newline. A long line is cut to the part round the caret.
func (e *Error) Render() string {
	const before, shown = 100, 160
	if e.Source == "" {
		return e.Error()
	}
	text := []rune(strings.Map(harmless, strings.TrimRight(e.Source, " ")))
	caret := min(max(e.Pos.Col-1, 0), len(text))
	if len(text) > shown && caret > before {
		text = append([]rune("..."), text[caret-before:]...)
		caret = len("...") + before
	}
	if len(text) > shown {
		text = append(text[:shown], []rune("...")...)
	}
	var pad strings.Builder
	for _, r := range text[:caret] {
		pad.WriteString(blankLike(r))
	}
	return e.Error() + "\n" + string(text) + "\n" + pad.String() + "^"
}

// harmless replaces whatever could move a terminal's cursor or reorder its text.
func harmless(r rune) rune {
	switch {
	case r == '\t' || unicode.IsGraphic(r):
		return r
	case isBlank(r):
		return ' '
	}
	return unicode.ReplacementChar
}

// blankLike returns white space that takes the room of r on a terminal.
func blankLike(r rune) string {
	switch kind := width.LookupRune(r).Kind(); {
	case r == '\t':
		return "\t"
	case unicode.In(r, unicode.Mn, unicode.Me):
		return ""
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return "  "
	}
	return " "
}

// clip shortens a piece of input for quoting in a message.
func clip(text string) string {
	const longest = 48
	n := 0
	for i := range text {
		if n++; n > longest {
			return text[:i] + "..."
		}
	}
	return text
}

// ErrorList is a list of errors. Its zero value is empty.
type ErrorList []*Error

// Add appends err, which may be nil, an *Error, an ErrorList, or another error
// that then has no position. It drops an error that is already listed. Past
// MaxErrors it adds one entry to say so, and then no more.
func (l *ErrorList) Add(err error) {
	if err == nil {
		return
	}
	if list, ok := errors.AsType[ErrorList](err); ok {
		for _, e := range list {
			l.add(e)
		}
	} else if e, ok := errors.AsType[*Error](err); ok {
		l.add(e)
	} else {
		l.add(&Error{Message: err.Error()})
	}
}

func (l *ErrorList) add(e *Error) {
	if e == nil || len(*l) > MaxErrors {
		return
	}
	for _, old := range *l {
		if old.Pos == e.Pos && old.Message == e.Message {
			return
		}
	}
	if len(*l) == MaxErrors {
		e = &Error{Pos: e.Pos, Message: fmt.Sprintf("too many errors: only %d are listed", MaxErrors)}
	}
	*l = append(*l, e)
}

// Sort orders the errors by file, line and column.
func (l ErrorList) Sort() {
	slices.SortStableFunc(l[:min(len(l), MaxErrors)], func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.Pos.File, b.Pos.File), a.Pos.Line-b.Pos.Line, a.Pos.Col-b.Pos.Col)
	})
}

// Err returns the list as an error, or nil if it is empty.
func (l ErrorList) Err() error {
	if len(l) == 0 {
		return nil
	}
	return l
}

// Error returns the errors, one a line.
func (l ErrorList) Error() string { return l.join((*Error).Error) }

// Render returns the errors, each with its source line and caret.
func (l ErrorList) Render() string { return l.join((*Error).Render) }

// Unwrap lets errors.As find the first *Error.
func (l ErrorList) Unwrap() []error {
	errs := make([]error, len(l))
	for i, e := range l {
		errs[i] = e
	}
	return errs
}

func (l ErrorList) join(show func(*Error) string) string {
	lines := make([]string, len(l))
	for i, e := range l {
		lines[i] = show(e)
	}
	return strings.Join(lines, "\n")
}
