package scenario

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dps7/gcos"
)

// A terminal is one that the script has connected.
type terminal struct {
	*gcos.Terminal
	system  *gcos.System
	pending <-chan gcos.Answer // nil once the last line's answer has been taken
}

// A seat is one of the terminals that a USER stands for.
type seat struct {
	name   string
	number int
}

const maxSeats = 10_000

var seatRange = regexp.MustCompile(`^(.*?)(\d{1,9})\.\.(.*?)(\d{1,9})$`)

// seats writes out a range such as U1..U300 or U001..U300. A single name is number 1.
func seats(text string) (all []seat, err error) {
	text = strings.ToUpper(text)
	if !strings.Contains(text, "..") {
		return []seat{{text, 1}}, nil
	}
	if parts := seatRange.FindStringSubmatch(text); parts != nil && parts[1] == parts[3] {
		first, _ := strconv.Atoi(parts[2])
		last, _ := strconv.Atoi(parts[4])
		for n := first; n <= last && last-first < maxSeats; n++ {
			all = append(all, seat{fmt.Sprintf("%s%0*d", parts[1], len(parts[2]), n), n})
		}
	}
	if all == nil {
		return nil, fmt.Errorf("%q is not a rising range of at most %d names, such as U1..U300", text, maxSeats)
	}
	return all, nil
}

// open connects terminals, in place of any that have those names, and returns their greetings.
func (r *run) open(users, tds string) (greetings []string, err error) {
	all, _ := seats(users)
	for _, s := range all {
		if old := r.terminals[s.name]; old != nil {
			old.Close()
			delete(r.terminals, s.name)
		}
		t, greeting, err := r.system.OpenTerminal(strings.ToUpper(tds), s.name)
		if err != nil {
			return greetings, err
		}
		r.terminals[s.name] = &terminal{Terminal: t, system: r.system}
		greetings = append(greetings, greeting.Lines...)
	}
	return greetings, nil
}

func (r *run) connect(_ context.Context, args []string) error {
	return r.answered(r.open(args[0], args[1]))
}

func (r *run) logOn(ctx context.Context, args []string) error {
	if _, err := r.open(args[0], args[1]); err != nil {
		return r.answered(nil, err)
	}
	answers, err := r.converse(ctx, args[0], func(s seat) (string, error) { return "LOGON " + s.name, nil })
	if err != nil {
		return err
	}
	for _, answer := range answers {
		if answer.ID != "TX02" {
			return refuse("expected a logon\n%s", quote("the answer", strings.Join(answer.Lines, "\n")))
		}
	}
	return nil
}

func (r *run) enter(ctx context.Context, args []string) error {
	defer delete(r.variables, counterVariable)
	_, err := r.converse(ctx, args[0], func(s seat) (string, error) {
		r.variables[counterVariable] = strconv.Itoa(s.number)
		return r.substitute(args[1], verbatim)
	})
	return err
}

// converse enters a line at each terminal. The answers that have come when the system
// is at rest are the output.
func (r *run) converse(ctx context.Context, users string, lineOf func(seat) (string, error)) (answers []gcos.Answer, err error) {
	var entered []*terminal
	err = r.eachTerminal(users, func(s seat, t *terminal) error {
		line, err := lineOf(s)
		if err != nil {
			return err
		} else if t.pending != nil {
			return fmt.Errorf("the answer to the last line of %s has not been taken; answer %[1]s does that", s.name)
		}
		entered = append(entered, t)
		t.pending, err = t.Enter(line)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := r.settle(ctx); err != nil {
		return nil, err
	}
	var lines []string
	for _, t := range entered {
		if answer, ok := t.take(ctx); ok {
			answers, lines = append(answers, answer), append(lines, answer.Lines...)
		}
	}
	return answers, r.answered(lines, nil)
}

// take returns the answer that has come. One that a system which is down owes is on its way.
func (t *terminal) take(ctx context.Context) (answer gcos.Answer, ok bool) {
	if len(t.pending) == 0 && !closed(t.system.Down()) {
		return answer, false
	}
	select {
	case answer = <-t.pending:
		t.pending = nil
		return answer, true
	case <-ctx.Done():
		return answer, false
	}
}

func (r *run) answer(ctx context.Context, args []string) error {
	var lines []string
	var missing error
	err := r.eachTerminal(args[0], func(s seat, t *terminal) error {
		var answer gcos.Answer
		switch ok := false; {
		case t.pending != nil:
			if answer, ok = t.take(ctx); !ok {
				missing = errors.Join(missing, fmt.Errorf("%s waits for %s", s.name, t.Waiting()))
			}
		case closed(t.Dropped()):
			answer = t.Farewell()
		default:
			missing = errors.Join(missing, fmt.Errorf("%s is connected, and has no line under way", s.name))
		}
		lines = append(lines, answer.Lines...)
		return nil
	})
	if err != nil {
		return err
	}
	return r.answered(lines, missing)
}

func (r *run) disconnect(_ context.Context, args []string) error {
	return r.eachTerminal(args[0], func(s seat, t *terminal) error {
		t.Close()
		delete(r.terminals, s.name)
		return nil
	})
}

func (r *run) eachTerminal(users string, do func(seat, *terminal) error) error {
	all, _ := seats(users)
	for _, s := range all {
		t := r.terminals[s.name]
		if t == nil {
			return fmt.Errorf("there is no terminal %s; terminal or connect opens one", s.name)
		}
		if err := do(s, t); err != nil {
			return err
		}
	}
	return nil
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
