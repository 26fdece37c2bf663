package gcos

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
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
	topic    string // under which HELP lists it
	run      func(*request) error
	standing rights.Standing
}

func commandRow(topic string, verb jcl.Verb, run func(*request) error) jcl.Row[command] {
	return jcl.Row[command]{Verb: verb, Handler: command{topic, run, rights.Commands[verb.Name]}}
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
	row := commandRow(topic, u.Verb, func(r *request) error {
		if u.Check != nil {
			if err := u.Check(r.Args); err != nil {
				return err
			}
		}
		files, volumes := u.Claims(r.Args)
		return withCode(r.runSession(r.ctx, u.Name, &session{answer: r.answer}, files, volumes, func(s *step.Step) error { return u.Run(s, r.Args) }))
	})
	row.Handler.standing = u.Standing()
	return row
}

// withCode puts its return code before the error of a step.
func withCode(err error) error {
	switch err.(type) {
	case nil, *jcl.Error, jcl.ErrorList:
		return err
	}
	if errors.Is(err, ErrDown) {
		return err
	}
	return fmt.Errorf("%s: %w", rc.Of(err), err)
}

// withViolation is withCode for a refusal, and leaves any other error as it is.
func withViolation(err error) error {
	if rc.Of(err) == rights.Violation {
		return withCode(err)
	}
	return err
}

// commandTable is built in init, since HELP leads back to it.
var commandTable *jcl.Table[command]

func init() {
	rows := slices.Concat(jobCommands(), systemCommands(), deviceCommands(), tdsCommands(), complexCommands(), memoryCommands(), faultCommands())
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
	_, err := s.CommandAt(ctx, Level{}, text, answer)
	return err
}

// CommandAt is Command for a console that stands at a level. It returns the level
// that the commands have led to, even if one is rejected.
func (s *System) CommandAt(ctx context.Context, at Level, text string, answer func(line string)) (Level, error) {
	if answer == nil {
		answer = func(string) {}
	}
	if s.dark() {
		return at, s.downError()
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
	if number, err := strconv.Atoi(first); err == nil {
		return at, withViolation(s.Answer(ctx, number, rest))
	}
	statements, err := jcl.Parse("", text)
	statements = utility.ApplyAttach(statements)
	for i := 0; i < len(statements) && err == nil; i++ {
		if at.InProcessor() {
			at, err = s.maintain(ctx, at, statements[i], answer)
		} else {
			at, err = s.operate(ctx, statements[i], answer)
		}
	}
	return at, commandError(err)
}

// operate carries out one statement at S:.
func (s *System) operate(ctx context.Context, st jcl.Statement, answer func(string)) (Level, error) {
	row, args, err := commandTable.Bind(spellOutProcedure(st))
	if row == nil && processorVerbs.Lookup(st.Verb) != nil {
		return Level{}, fmt.Errorf("%s is a command of MAINTAIN_JAS, which MNJAS enters", st.Verb)
	} else if err != nil {
		return Level{}, err
	}
	for _, w := range args.Warnings() {
		answer("WARNING: " + w.Message)
	}
	r := &request{s, args, ctx, answer}
	if !beforeLoad[row.Name] {
		if err := s.awaitOpen(); err != nil {
			return Level{}, err
		}
	}
	if err := r.permit(row.Name, row.Handler.standing); err != nil {
		return Level{}, withViolation(err)
	}
	if entersProcessor(row.Name, args) {
		return r.enterProcessor()
	}
	return Level{}, row.Handler.run(r)
}

// commandError leaves out the position, which says little on one line.
func commandError(err error) error {
	var messages []string
	switch e := err.(type) {
	case *jcl.Error:
		messages = append(messages, users.Conceal(e).Message)
	case jcl.ErrorList:
		for _, each := range e {
			messages = append(messages, users.Conceal(each).Message)
		}
	default:
		return err
	}
	return errors.New(printable(strings.Join(messages, "; ")))
}
