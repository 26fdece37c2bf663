package gcos

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"dps7/disk"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// A session is a step that runs for a command and not in a job. It has no place
// in the queue, so a crash rolls it back and forgets it.
type session struct {
	sys  *System
	name string
	// answer takes what would go to the JOR and the SYSOUT.
	answer      func(line string)
	done, total atomic.Int64
	of          *job // whose enclosures it can read
	cancel      context.CancelCauseFunc
	task
}

// runSession runs a program when its files are free.
func (s *System) runSession(ctx context.Context, name string, c *session, files []step.File, volumes []share.Claim, program func(*step.Step) error) error {
	if err := s.awaitReady(ctx); err != nil {
		return err
	}
	who, err := c.identity(ctx, s)
	if err != nil {
		return err
	}
	ctx, c.cancel = context.WithCancelCause(ctx)
	defer c.cancel(nil)
	defer context.AfterFunc(s.alive, func() { c.cancel(ErrDown) })()
	c.sys, c.name, c.ctx = s, name, ctx
	s.mu.Lock()
	if s.stopped || s.draining.Err() != nil {
		defer s.mu.Unlock()
		if s.dark() {
			return s.downError()
		}
		return errShuttingDown
	}
	s.commands[c] = struct{}{}
	s.workers.Add(1)
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.commands, c)
		s.workers.Done()
		s.schedule()
	}()
	// A refusal need not wait for the files to be free.
	if err := s.site.CheckAssigned(who, c, files); err != nil {
		return err
	}
	if s.options.Idle {
		if err := s.checkNotHeld(s.site.Claims(c, files, volumes)); err != nil {
			return err
		}
	}
	grant, err := s.acquire(ctx, c, files, volumes)
	if err == nil {
		defer grant.Release()
		config := step.Config{ID: jas.UnitID(fmt.Sprintf("%s.%X", name, s.Machine().Random())), Who: who, Files: files}
		err = step.Run(ctx, s.site, c, config, program).Err
	}
	if err != nil && s.dark() {
		return s.downError()
	}
	return err
}

func (c *session) identity(ctx context.Context, s *System) (users.Identity, error) {
	if _, acting := actorOf(ctx); !acting && c.of != nil {
		return c.of.rights().Identity, nil
	}
	return s.caller(ctx)
}

func (c *session) String() string { return c.name }

func (c *session) Report(line message.Line) {
	if c.answer != nil {
		for text := range strings.SplitSeq(line.Text, "\n") {
			c.answer(printable(text))
		}
	}
}

func (c *session) Console(line message.Line) { c.sys.say(line) }

func (c *session) Enclosure(name string) (spool.Enclosure, *spool.Reader, bool) {
	if c.of == nil {
		return spool.Enclosure{}, nil, false
	}
	return c.of.Enclosure(name)
}

func (c *session) Print(_ string, line []byte) error {
	if c.answer != nil {
		c.answer(string(code.Printable(nil, line)))
	}
	return nil
}

func (c *session) SyncSysout() (int64, error) { return 0, nil }
func (c *session) RewindSysout(int64)         {}

func (c *session) Temporary(name string, volume disk.Name) (spool.Temporary, bool, error) {
	if c.of != nil {
		return c.of.Temporary(name, volume)
	}
	if volume != "" {
		return spool.Temporary{}, false, rc.FuncNav.Errorf("%s cannot be temporary outside a job", name)
	}
	return spool.Temporary{}, false, nil
}

// Mount needs no question: whoever gave the command is the operator.
func (c *session) Mount(_ context.Context, kind machine.Kind, volume disk.Name) error {
	_, err := c.sys.Machine().Load(kind, volume)
	return err
}

func (c *session) Waiting(reason wait.Reason, over <-chan struct{}) (done func()) {
	done = c.sys.beginWait(&c.task, reason, over)
	if c.of == nil {
		return done
	}
	own, jobs := done, c.of.Waiting(reason, over)
	return func() {
		own()
		jobs()
	}
}

func (c *session) Progress(done, total int64) {
	c.done.Store(done)
	c.total.Store(total)
}

func (c *session) Pause(context.Context) error { return nil }
func (c *session) Draining() bool              { return false }
