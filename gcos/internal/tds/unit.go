package tds

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/terminal"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// An outcome is how one attempt at a commitment unit ended.
type outcome struct {
	err     error // why it did not commit
	changed bool
	// reply is empty unless all that the attempt read is durable. Nor is there one from
	// a TPR that took its updates to be done, if they then could not commit.
	reply []string
	// kept names the unprotected files in which a failed attempt's changes stay.
	kept []string
	// unknown says that it may have committed, in spite of err.
	unknown bool
	// rival is closed when the winner of its deadlock has ended.
	rival <-chan struct{}
}

func (o outcome) gaveWay() bool {
	if o.err == nil || o.kept != nil || o.unknown {
		return false
	}
	code := rc.Of(o.err)
	return code == rc.Deadlock || code == rc.LongWait
}

// A work is what a commitment unit does.
type work func(*process) (reply []string, err error)

// transact runs a line, and returns its answer once that can be relied on.
func (c *connection) transact(tx *Transaction, line, input string) terminal.Answer {
	t := c.monitor
	started := t.stats.clock.Now()
	o := c.unit(tx.Name, func(p *process) ([]string, error) {
		x := &Exchange{TDS: t.Name, User: c.user, Terminal: c.where, Transaction: tx.Name, Input: input, Commitment: c.commitments + 1, process: p}
		if err := p.runner.Run(tx.TPR, x); err != nil || !p.Unit().Changed() {
			return x.reply, err
		}
		if err := p.prepare(tx, x, line); err != nil {
			return nil, err
		}
		return x.reply, nil
	})
	first := t.stats.count(tx.Name, o, started)
	switch {
	case o.unknown:
		return terminal.Answer{Status: message.OutcomeUnknown.With(oneLine(o.err)), Last: true}
	case o.err != nil && first:
		t.step.Job.Report(message.TransactionFailed.With(tx.Name, c.user, rc.Of(o.err), oneLine(o.err)))
		fallthrough
	case o.err != nil:
		return terminal.Answer{Reply: o.reply, Status: o.aborted()}
	case o.changed:
		c.commitments++
		return terminal.Answer{Reply: o.reply, Status: message.TransactionCommitted.With(c.commitments)}
	}
	return terminal.Answer{Reply: o.reply, Status: message.TransactionDone.With()}
}

func (o outcome) aborted() message.Line {
	cause := oneLine(o.err)
	if o.kept != nil {
		cause += "; ITS UPDATES OF " + strings.Join(o.kept, ", ") + " STAY, WITH JOURNAL=NO"
	}
	return message.TransactionAborted.With(rc.Of(o.err), cause)
}

// prepare is what a unit that has changed something does between its TPR and its commit.
func (p *process) prepare(tx *Transaction, x *Exchange, line string) error {
	if err := p.remember(x, line); err != nil || !tx.Immediate {
		return err
	}
	return p.Unit().WriteThrough()
}

// remember makes the transaction its user's last commitment.
func (p *process) remember(x *Exchange, line string) error {
	p.record = commitment{number: x.Commitment, time: jas.StampOf(p.Machine.Now()), line: line, reply: x.reply}.encode(p.record, x.User)
	if x.Commitment == 1 {
		return p.swap.Put(nil, p.record)
	}
	return p.swap.Rewrite(nil, p.record)
}

// unit runs work as a commitment unit, and again whenever it has had to give way.
func (c *connection) unit(name string, do work) outcome {
	t := c.monitor
	for retries := 0; ; retries++ {
		o := c.attempt(do)
		if errors.Is(o.err, step.ErrSuspended) { // it has no code, and only the TDS is resumed
			o.err = step.Killed.Errorf("the system is shutting down")
		}
		if !o.gaveWay() {
			return o
		}
		if retries == t.Retries {
			o.err = fmt.Errorf("%w, at the last of %s", o.err, message.Count(retries+1, "attempt"))
			return o
		}
		t.stats.retry(name, rc.Of(o.err))
		if rc.Of(o.err) == rc.Deadlock {
			// It would only meet the winner again. One that is slow to end costs a LOCKWAIT.
			ctx, stop := t.patience(t.ctx)
			_ = c.await(ctx, wait.For("THE WINNER OF A DEADLOCK TO COMMIT"), o.rival)
			stop()
		}
	}
}

func (c *connection) attempt(do work) (o outcome) {
	t := c.monitor
	if err := t.step.Severed(); err != nil {
		t.fail(err)
		return outcome{err: err}
	}
	p, err := t.borrow(c)
	if err != nil {
		return outcome{err: err}
	}
	o, placed := p.conclude(p.run(do))
	t.pool.giveBack(p)
	if o.gaveWay() {
		o.reply = nil
		return o
	}
	// Even an abort tells of what the unit read.
	if err := placed.Wait(); err != nil {
		t.fail(err)
		return outcome{err: err, unknown: o.err == nil && o.changed}
	}
	return o
}

func (p *process) run(do work) (reply []string, err error) {
	if err := context.Cause(p.monitor.ctx); err != nil {
		return nil, err
	}
	if reply, err = do(p); err != nil {
		return reply, err
	}
	if err := context.Cause(p.monitor.ctx); err != nil {
		return nil, err
	}
	return reply, nil
}

// conclude gives the unit's commit its place, or rolls it back. A file that is lost
// ends the TDS, whose step then recovers what can be.
func (p *process) conclude(reply []string, err error) (o outcome, placed jas.Placed) {
	t, unit := p.monitor, p.Unit()
	if o.reply, o.changed = reply, unit.Changed(); err == nil {
		if placed, err = unit.Place(); err == nil {
			return o, placed
		}
		o.reply, o.unknown = nil, o.changed && closed(p.Machine.Dark())
	}
	o.err, o.rival = err, p.Owner().Rival()
	var failure error
	if o.kept, failure = p.Undo(); failure == nil {
		placed, failure = unit.Place()
	}
	if failure == nil && (errors.Is(err, disk.ErrFailed) || errors.Is(err, machine.ErrDevice)) {
		failure = err
	}
	if failure != nil {
		t.fail(failure)
		return outcome{err: failure, kept: o.kept, unknown: o.unknown}, jas.Placed{}
	}
	return o, placed
}
