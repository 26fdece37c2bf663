package utility

import (
	"errors"
	"slices"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

// replyTime is how long each question of the Recovery Step waits.
const replyTime = 2 * time.Minute

// ErrNoAnswer ends a question whose time is up.
var ErrNoAnswer = errors.New("the operator has not answered")

const timedOut = "TO"

// A mode says whether the operator is still consulted.
type mode int

const (
	intervention      mode = iota
	automatic              // since RY01 or RY02
	automaticDecision      // since RY11
)

// A weight is what the lack of a file does to the recovery.
type weight int

const (
	nonEssential weight = iota // it can go on without
	essential                  // it stops, unless the operator mends it
	critical                   // it stops at once
)

// An obstacle is a file that cannot be used.
type obstacle struct {
	line   message.Line
	cause  error
	weight weight
	// file is the one that is given up if the recovery goes on.
	file diskFile
}

// mendable reports whether a later recovery, on either member, might get past it.
func (o obstacle) mendable() bool {
	return !errors.Is(o.cause, disk.ErrDamaged) && !errors.Is(o.cause, disk.ErrNoFile) && rc.Of(o.cause) != rc.JrnalErr
}

// A consultation is the Recovery Step's dialogue with the operator, all of which goes
// into its SYSOUT.
type consultation struct {
	listing
	job  Recoverer
	name jas.Name
	mode mode
}

// say tells the console, the JOR and the SYSOUT.
func (c *consultation) say(line message.Line) {
	c.s.Job.Console(line)
	c.s.Job.Report(line)
	c.line("%s", line.Text)
}

// ask returns YES, NO or timedOut.
func (c *consultation) ask(line message.Line, automatic string) (string, error) {
	answer, err := c.job.AskWithin(c.s.Context(), replyTime, step.Question{Line: line, Answers: []string{"YES", "NO"}, Automatic: automatic})
	if errors.Is(err, ErrNoAnswer) {
		answer, err = timedOut, nil
	}
	c.line("%s %s", line.Text, answer)
	return answer, err
}

// overcome tries something, and once more if the operator may have cleared its way. It
// returns the obstacles that the recovery goes on despite, or why it stops.
func (c *consultation) overcome(try func() []obstacle) ([]obstacle, error) {
	found := c.attempt(try)
	if len(found) > 0 && gravest(found).weight != critical && c.mode == intervention {
		again, err := c.requestIntervention()
		if err != nil {
			return nil, err
		}
		if again {
			found = c.attempt(try)
		}
	}
	if err := c.s.Poll(); err != nil || len(found) == 0 {
		return nil, err
	}
	return found, c.decide(found)
}

func (c *consultation) attempt(try func() []obstacle) []obstacle {
	found, told := try(), map[[2]string]bool{}
	for _, o := range found {
		cause := message.Text("     RC = %s: %v", rc.Of(o.cause), o.cause)
		if both := [2]string{o.line.Text, cause.Text}; !told[both] {
			told[both] = true
			c.say(o.line)
			c.say(cause)
		}
	}
	return found
}

func gravest(found []obstacle) obstacle {
	return slices.MaxFunc(found, func(a, b obstacle) int { return int(a.weight - b.weight) })
}

// requestIntervention reports whether to try again. The automatic operator can mend
// nothing, and says so at once, but keeps the decision to itself.
func (c *consultation) requestIntervention() (again bool, err error) {
	answer, err := c.ask(message.AskCheck.With(c.name), "YES")
	if answer == "YES" {
		switch answer, err = c.ask(message.AskReady.With(c.name), "NO"); answer {
		case "YES":
			c.say(message.TriesAgain.With(c.name))
			return true, nil
		case "NO":
			return false, nil
		}
	}
	if err != nil {
		return false, err
	}
	c.mode = automatic
	c.say(message.AutomaticMode.With(c.name))
	return answer == timedOut, nil
}

// decide returns nil if the recovery is to go on without the files.
func (c *consultation) decide(found []obstacle) error {
	worst := gravest(found)
	switch {
	case worst.weight == critical:
		return worst.cause
	case worst.weight == essential && c.mode == intervention:
		c.say(message.BeingStopped.With(c.name))
		return worst.cause
	case worst.weight == essential:
		c.say(message.StopsByItself.With(c.name))
		return worst.cause
	case c.mode == automatic:
		c.say(message.GoesOnByItself.With(c.name))
		return nil
	case c.mode == automaticDecision:
		c.say(message.GoesOnUnanswered.With(c.name))
		return nil
	}
	// The automatic operator gives up no file that could still be recovered.
	choice := "YES"
	if slices.ContainsFunc(found, obstacle.mendable) {
		choice = "NO"
	}
	answer, err := c.ask(message.AskContinue.With(c.name), choice)
	switch answer {
	case "YES":
		c.say(message.GoesOnByOperator.With(c.name))
	case "NO":
		c.say(message.StoppedByOperator.With(c.name))
		return worst.cause
	case timedOut:
		c.mode = automaticDecision
		c.say(message.GoesOnUnanswered.With(c.name))
	}
	return err
}
