package utility

import (
	"errors"
	"fmt"
	"time"

	"dps7/gcos/internal/tds"
	"dps7/jcl"
	"dps7/machine/rc"
)

// editTransaction is RECEDIT as a TPR: the input is its commands, and GET replies.
func editTransaction(x *tds.Exchange) error {
	statements, err := jcl.Parse("", x.Input)
	if err != nil {
		return syntaxError(err)
	} else if statements == nil {
		return rc.ArgErr.Errorf("%s takes commands of RECEDIT, such as GET A,'key'", x.Transaction)
	}
	ctx, stop := x.Limit()
	defer stop()
	e := &editor{step: x.Step(), journal: x.Journal, files: map[string]*edited{}}
	e.print = func(line []byte) error { return x.Reply(string(line)) }
	e.pause = func(d time.Duration) error { return e.step.WaitWithin(ctx, d) }
	for _, f := range e.step.Files {
		d, err := x.File(f.IFN)
		if err != nil {
			return err
		}
		e.files[f.IFN] = &edited{File: f, disk: d}
		e.files[f.IFN].describe(d.Place)
	}
	for _, statement := range statements {
		row, args, err := editCommands.Bind(statement)
		switch {
		case err != nil:
			return syntaxError(err)
		case row.Name == "CHECKPOINT" || row.Name == "ROLLBACK":
			return rc.FuncNav.Errorf("a transaction commits at its end, or with ABORT not at all, so it has no %s", row.Name)
		}
		if err := row.Handler(e, args); err != nil {
			return fmt.Errorf("%s: %w", row.Name, err)
		}
	}
	return nil
}

// syntaxError gives the first fault of a line, without its position.
func syntaxError(err error) error {
	if faults, ok := errors.AsType[jcl.ErrorList](err); ok {
		err = faults[0]
	}
	if fault, ok := errors.AsType[*jcl.Error](err); ok {
		return rc.ArgErr.Errorf("%s", fault.Message)
	}
	return err
}
