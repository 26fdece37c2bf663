package bank

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/wait"
	"dps7/internal/load"
	"dps7/machine/rc"
)

// An Employer is a step.Job whose step can have more goroutines. The system is not
// at rest until each has ended, or has told watch of a wait.
type Employer interface {
	Employ() (watch terminal.Watcher, end func())
}

// Drive runs a load as a step, on terminals that need no network. The name may be
// empty if only one TDS runs, and the ledger nil.
func Drive(s *step.Step, tds string, c load.Config, ledger *step.File) error {
	employer, ok := s.Job.(Employer)
	if !ok {
		return rc.FuncNav.Errorf("a load runs only as a job's step, or as a command")
	}
	keepLedger := func() error { return nil }
	if ledger != nil {
		out, err := s.Output(*ledger, step.TextFormat(ledger.Name), step.Replace)
		if err != nil {
			return err
		}
		keepLedger = func() error {
			if err := out.Close(); err != nil {
				return err
			}
			return s.Commit()
		}
		c.Ledger = ledgerFile{out, step.Converter(step.TextFormat(""), out.Format())}
	}
	ctx, stop := context.WithCancel(s.Context())
	defer stop()
	if s.Shutdown != nil {
		defer context.AfterFunc(s.Shutdown, stop)()
	}
	c.Now = s.Machine.Clock().Now
	c.NewLine = func() load.Line {
		l := &line{step: s, tds: tds}
		l.watch, l.end = employer.Employ()
		return l
	}
	run := load.Start(ctx, c)
	done := s.Job.Waiting(wait.For("ITS TERMINALS"), run.Done())
	summary, err := run.Wait()
	done()
	s.Report("%s", strings.ToUpper(strings.Join(summary.Lines(), "\n")))
	switch {
	case s.Context().Err() != nil:
		return context.Cause(s.Context())
	case err != nil:
		return errors.Join(step.Abort.Errorf("the load has stopped: %v", err), keepLedger())
	case ctx.Err() != nil:
		s.Warn("THE LOAD WAS CUT SHORT BY THE SHUTDOWN")
	case summary.Aborted > 0:
		s.Status = step.StatusWarning
	}
	return nil
}

type ledgerFile struct {
	out     step.Output
	convert func([]byte) ([]byte, error)
}

func (f ledgerFile) Write(line []byte) (int, error) {
	record, err := f.convert(bytes.TrimSuffix(line, []byte("\n")))
	if err == nil {
		err = f.out.Put(nil, record)
	}
	return len(line), err
}

// A line implements load.Line within the system.
type line struct {
	step       *step.Step
	tds        string
	watch      terminal.Watcher
	end        func()
	changed    <-chan struct{} // the board's, from before the last attempt
	connection terminal.Connection
}

func answerOf(a terminal.Answer) load.Answer {
	return load.Answer{Reply: a.Reply, Status: a.Status.Text}
}

func (l *line) Connect() (load.Answer, error) {
	l.changed = l.step.Terminals.Changed()
	service, err := l.step.Terminals.Find(l.tds)
	if rc.Of(err) == rc.ArgErr {
		return load.Answer{}, load.Hopeless(err)
	} else if err != nil {
		return load.Answer{}, err
	}
	var greeting terminal.Answer
	if l.connection, greeting = service.Connect(l.step.Job.String(), l.watch); l.connection != nil {
		l.connection.Introduce(l.step.Who)
	}
	return answerOf(greeting), nil
}

// Enter holds a line back while the operator has the job suspended.
func (l *line) Enter(text string) (load.Answer, error) {
	for ctx := l.step.Context(); l.step.Suspension != nil && ctx.Err() == nil; {
		suspended, changed := l.step.Suspension()
		if !suspended {
			break
		}
		done := l.watch(ctx, wait.For("RJ"), changed)
		select {
		case <-changed:
		case <-ctx.Done():
		}
		done()
	}
	return answerOf(l.connection.Enter(text)), nil
}

func (l *line) Hangup() {
	if l.connection != nil {
		l.connection.Close()
		l.connection = nil
	}
}

// Pause ends when a TDS starts or ends, or after a second.
func (l *line) Pause(ctx context.Context) {
	defer l.watch(ctx, wait.Reason{Text: "A TDS", Timed: true}, l.changed)()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func(changed <-chan struct{}) {
		select {
		case <-changed:
			stop()
		case <-ctx.Done():
		}
	}(l.changed)
	_ = l.step.Machine.Clock().Wait(ctx, time.Second) // however it ends, it is time to try again
}

func (l *line) Close() { l.end() }
