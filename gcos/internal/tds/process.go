package tds

import (
	"context"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/machine"
	"dps7/machine/rc"
)

// A process runs one commitment unit at a time, for whichever terminal has borrowed it.
type process struct {
	step.Process
	monitor *monitor
	files   map[string]*step.Disk
	swap    *step.Disk
	runner  Runner // nil until its files are open
	client  *connection
	record  []byte
	// limit is that of the TPR that is running, if it has asked for one, and ends at due.
	limit    context.Context
	due      time.Time
	overtime error
}

// borrow gets a terminal a process.
func (t *monitor) borrow(c *connection) (*process, error) {
	p, err := t.pool.borrow(t.ctx, c)
	if err != nil {
		return nil, err
	}
	if p == nil {
		p = &process{monitor: t, files: map[string]*step.Disk{}, client: c}
		p.overtime = step.Killed.Errorf("the TPR has run for the TPRTIME of %v", t.TPRTime)
		p.Process = t.step.Fork(t.ctx, processJob{t.step.Job, p}, t.assigned, p.patience)
		t.pool.add(p)
		if err := p.open(); err != nil {
			// The step has these files open, so one of them has been given up.
			t.fail(err)
			t.pool.giveBack(nil)
			return nil, err
		}
	}
	p.client = c
	return p, nil
}

func (t *monitor) patience(ctx context.Context) (context.Context, func()) {
	return t.step.Machine.Deadline(ctx, t.LockWait, rc.LongWait.Errorf("a CI stayed locked for the LOCKWAIT of %v", t.LockWait))
}

// patience bounds a unit's waits for locks by LOCKWAIT, or by what is left of TPRTIME.
func (p *process) patience(ctx context.Context) (context.Context, func()) {
	if left := p.due.Sub(p.Machine.Clock().Now()); p.limit != nil && left <= p.monitor.LockWait {
		return p.Machine.Deadline(ctx, max(left, 0), p.overtime)
	}
	return p.monitor.patience(ctx)
}

func (p *process) open() (err error) {
	for _, place := range p.monitor.places {
		if p.files[place.IFN], err = open(p.Step, place); err != nil {
			return err
		}
	}
	if p.swap, err = p.Update(p.monitor.swap); err == nil {
		p.runner = p.monitor.programs.Runner(p.Step)
	}
	return err
}

// A processJob is the TDS's job, as one of many goroutines may use it.
type processJob struct {
	step.Job
	process *process
}

// Report leaves out what opening the files says, which the JOR has had from the step.
func (j processJob) Report(line message.Line) {
	if j.process.runner != nil {
		j.Job.Report(line)
	}
}

func (j processJob) Console(line message.Line) {
	if j.process.runner != nil {
		j.Job.Console(line)
	}
}

func (j processJob) Print(ifn string, line []byte) error {
	j.process.monitor.print.Lock()
	defer j.process.monitor.print.Unlock()
	return j.Job.Print(ifn, line)
}

func (j processJob) SyncSysout() (int64, error) {
	j.process.monitor.print.Lock()
	defer j.process.monitor.print.Unlock()
	return j.Job.SyncSysout()
}

func (j processJob) Enclosure(string) (spool.Enclosure, *spool.Reader, bool) {
	return spool.Enclosure{}, nil, false
}

func (j processJob) Mount(_ context.Context, _ machine.Kind, volume disk.Name) error {
	return rc.MdNav.Errorf("volume %s is no longer there", volume)
}

func (j processJob) Waiting(reason wait.Reason, over <-chan struct{}) (done func()) {
	bound := j.process.Owner().Bound()
	if over == nil && j.process.limit != nil { // the clock, which LOCKWAIT does not bound
		bound = j.process.limit
	}
	return j.process.client.waiting(bound, reason, over)
}

func (j processJob) Progress(_, _ int64) {}

// Pause lets a unit finish, so that HJ leaves no lock held. The next line waits.
func (j processJob) Pause(context.Context) error { return nil }
