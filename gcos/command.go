package gcos

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A request is an operator command being carried out.
type request struct {
	*System
	jcl.Args
	ctx    context.Context
	answer func(line string)
}

func (r *request) reply(format string, args ...any) {
	r.answer(printable(fmt.Sprintf(format, args...)))
}

// A command is what a row of the console's table does.
type command struct {
	topic string // under which HELP lists it
	run   func(*request) error
}

func commandRow(topic string, verb jcl.Verb, run func(*request) error) jcl.Row[command] {
	return jcl.Row[command]{Verb: verb, Handler: command{topic, run}}
}

// locked makes a command that works on the system's tables, and may let work start.
func locked(run func(*request) error) func(*request) error {
	return func(r *request) error {
		var lines []string
		inner := *r
		inner.answer = func(line string) { lines = append(lines, line) }
		r.mu.Lock()
		err := run(&inner)
		r.schedule()
		r.mu.Unlock()
		for _, line := range lines {
			r.answer(line)
		}
		return err
	}
}

func utilityRow(topic string, u utility.Utility) jcl.Row[command] {
	return commandRow(topic, u.Verb, func(r *request) error {
		if u.Check != nil {
			if err := u.Check(r.Args); err != nil {
				return err
			}
		}
		files, volumes := u.Claims(r.Args)
		err := r.runSession(r.ctx, u.Name, &session{answer: r.answer}, files, volumes, func(s *step.Step) error { return u.Run(s, r.Args) })
		if err != nil && !errors.Is(err, ErrDown) {
			return fmt.Errorf("%s: %w", rc.Of(err), err)
		}
		return err
	})
}

// commandTable is built in init, since HELP leads back to it.
var commandTable *jcl.Table[command]

func init() {
	rows := slices.Concat(jobCommands(), systemCommands(), deviceCommands(), faultCommands())
	for _, u := range utility.GCL() {
		rows = append(rows, utilityRow("Files", u))
	}
	for _, u := range utility.JCL() {
		rows = append(rows, utilityRow("Utilities, as in JCL", u))
	}
	commandTable = jcl.NewTable(rows...)
}

// Command carries out operator commands, parted by semicolons, and gives answer
// each line of their replies. It stops at the first that is rejected. A line that
// starts with a number, such as "01 YES", answers that question.
func (s *System) Command(ctx context.Context, text string, answer func(line string)) error {
	if answer == nil {
		answer = func(string) {}
	}
	if s.dark() {
		return s.downError()
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	if number, err := strconv.Atoi(first); err == nil {
		return s.Reply(number, rest)
	}
	statements, err := jcl.Parse("", text)
	if err != nil {
		return commandError(err)
	}
	for _, st := range statements {
		if what, ok := absent[st.Verb]; ok {
			return fmt.Errorf("this version has no %s (%s)", st.Verb, what)
		}
		row, args, err := commandTable.Bind(st)
		if err != nil {
			return commandError(err)
		}
		for _, w := range args.Warnings() {
			answer("WARNING: " + w.Message)
		}
		if err := row.Handler.run(&request{s, args, ctx, answer}); err != nil {
			return commandError(err)
		}
	}
	return nil
}

// commandError leaves out the position, which says little on one line.
func commandError(err error) error {
	var messages []string
	switch e := err.(type) {
	case *jcl.Error:
		messages = append(messages, e.Message)
	case jcl.ErrorList:
		for _, each := range e {
			messages = append(messages, each.Message)
		}
	default:
		return err
	}
	return errors.New(printable(strings.Join(messages, "; ")))
}

// Complete returns the verbs, keywords and choices that could replace
// line[start:], the unfinished word at the end of a command line.
func Complete(line string) (start int, candidates []string) { return commandTable.Complete(line) }

// Syntax returns a summary of the command that a line starts with, and what it
// does. Both are empty if the line starts with none.
func Syntax(line string) (syntax, help string) {
	words := strings.FieldsFunc(line[strings.LastIndex(line, ";")+1:], func(r rune) bool { return r == ' ' || r == ',' })
	if len(words) == 0 {
		return "", ""
	}
	if row := commandTable.Lookup(words[0]); row != nil {
		return row.Syntax(), row.Help
	}
	return "", ""
}
