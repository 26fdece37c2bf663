package mnjas

import (
	"encoding/json"
	"errors"
	"fmt"

	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

var status = row{
	Verb: jcl.Verb{
		Name: "STATUS", Help: "Says what follows an error, in a COMFILE or a COMMAND. It stands after the command that may fail.",
		Params: []jcl.Param{{
			Name: "ACTION", Type: jcl.Choice("ONLY", "RESET", "EVEN", "IGNORE"), Positional: true, Default: "ONLY",
			Help: "ONLY: an error aborts the step. RESET: the STATUS of the last command becomes 0, and the step goes on. " +
				"EVEN: the next command runs, and then the error aborts the step. IGNORE: until STATUS ONLY, an error only raises the step's severity to 2.",
		}},
		Example: "STATUS RESET;",
	},
	Handler: Command{short: "STATUS", run: func(c *call) error {
		c.sayf("STATUS HAS NO EFFECT AT THE PROMPT, WHERE AN ERROR STOPS NOTHING")
		return nil
	}},
}

// stopped reports whether an error ends the step, whatever STATUS says.
func stopped(s *step.Step, err error) bool {
	return err != nil && (s.Context().Err() != nil || errors.Is(err, machine.ErrPowerOff) || errors.Is(err, step.ErrSuspended))
}

// progress is how far a series of commands has got. It is the step's snapshot.
type progress struct {
	Next     int      `json:"next"`
	Current  jas.Name `json:"current"`
	Ignoring bool     `json:"ignoring,omitempty"`
	Status   int      `json:"status,omitempty"`
}

// Run carries out a series of commands that Read has returned, as STATUS directs.
// A repeatable step takes a checkpoint between them, so that none is done twice.
func (p *Processor) Run(s *step.Step, commands []jcl.Statement) error {
	at := progress{Current: p.current}
	if snapshot := s.Snapshot(); snapshot != nil {
		if err := json.Unmarshal(snapshot, &at); err != nil {
			return fmt.Errorf("the checkpoint cannot be read: %w", err)
		}
	}
	p.current, p.repeating, s.Status = at.Current, s.Repeated, max(s.Status, at.Status)
	var failure error
	var begun, even, done bool
	before := s.Status
	passOver := func(status int) {
		if failure != nil {
			s.Report("%v", failure)
		}
		failure, s.Status = nil, status
	}
	for ; at.Next < len(commands) && !done; at.Next++ {
		st := commands[at.Next]
		r, a, err := bind(st)
		if err != nil {
			return err
		}
		if r.Name == status.Name {
			switch action := a.Text("ACTION"); {
			case action == "RESET":
				passOver(before)
			case action == "EVEN":
				even = true
			default:
				at.Ignoring, even = action == "IGNORE", false
			}
			continue
		}
		if failure != nil && at.Ignoring {
			passOver(max(before, step.StatusError))
		} else if failure != nil && !even {
			break
		}
		if s.Repeatable && failure == nil && begun {
			at.Current, at.Status = p.current, s.Status
			snapshot, _ := json.Marshal(at)
			if err := s.Checkpoint(snapshot); err != nil {
				return err
			}
		}
		if failure == nil {
			before = s.Status
		}
		if err = s.Poll(); err == nil {
			if len(commands) > 1 {
				s.Report("M: %v", st)
			}
			done, err = p.Execute(s, st)
			p.repeating, begun = false, true
		}
		switch even = false; {
		case stopped(s, err):
			return err
		case failure == nil:
			failure = err
		case err != nil:
			s.Report("%v", err)
		}
	}
	if failure != nil && at.Ignoring {
		passOver(max(before, step.StatusError))
	}
	return failure
}
