package step

import (
	"context"
	"errors"
	"slices"
	"time"

	"dps7/disk"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/ufas"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// The STATUS values that the system gives.
const (
	StatusWarning = 100
	StatusError   = 1000
	StatusAborted = 10000
	StatusKilled  = 50000
	StatusCrashed = 61000
)

// Severity is the SEV of a STATUS.
func Severity(status int) int {
	limits := []int{StatusWarning, StatusError, StatusAborted, 20000, 32768, StatusCrashed}
	n, found := slices.BinarySearch(limits, status)
	if found {
		n++
	}
	return n
}

// Abort is the return code of a program that asks to abort, and Killed that of
// one that the operator or its time limit stops.
const (
	Abort  rc.Code = "ABORT"
	Killed rc.Code = "KILLED"
)

// ErrSuspended ends a repeatable step at a restart point, for a shutdown.
var ErrSuspended = errors.New("suspended for the system to shut down")

// Config describes one run of a step.
type Config struct {
	ID jas.UnitID // the same for every run of the step
	// Who is whom it runs for.
	Who users.Identity
	// Meter, if set, counts its I/O.
	Meter *Meter
	// Files are those assigned to it.
	Files   []File
	Options string
	// Repeatable says that the step may be run again from its last checkpoint,
	// and Repeated that this is such a run.
	Repeatable, Repeated bool
	// LastStatus is the STATUS that the run before this one was cut short with.
	LastStatus int
	// Switches are the job's as the run begins.
	Switches uint32
	// Suspension tells whether the operator has suspended the job, and gives a channel
	// that is closed when that may have changed. Only a child process or a TDS needs it.
	Suspension func() (suspended bool, changed <-chan struct{})
	// Shutdown ends when the system begins to shut down.
	Shutdown context.Context
	// Durable says that a restart must be able to tell that the step has ended.
	Durable bool
	// Committed, if set, is told of each checkpoint, and of the last commit, once
	// it is durable.
	Committed func(checkpoint int, last bool)
	// Extensions is H_BJRNL, and SpareExtensions H_BJRNL1.
	Extensions, SpareExtensions MediaList
	// Ask waits for the operator's answer. ActivateBeforeJournal needs it.
	Ask func(context.Context, Question) (string, error)
}

// A Step is a program's view of the system. One goroutine uses it.
type Step struct {
	*Site
	Config
	Job Job
	// Status is the STATUS that the step ends with if its program returns nil.
	Status int
	// Switched is what then becomes of the job's switches.
	Switched SwitchChange

	ctx     context.Context
	unit    *jas.Unit
	owner   *gac.Owner
	restart Restart
	result  Result
	before  beforeUse
	session *session // if it is a TDS
	forked  bool     // it is a Process

	connection connection

	disks     map[disk.Name]*machine.Disk
	open      []*Disk
	outputs   []Output
	tapes     []*mountedTape
	tapeReads []*tapeInput
	closers   []func()
	onFailure []func() error
	onSuccess []message.Line
	warned    map[string]bool
	restored  map[*Disk]int // by a rollback that failed
	exposed   bool          // a rollback left changes that repeating would make twice
}

// A Result is how a step ended.
type Result struct {
	Status int
	Err    error
	// Exposed says that a failed step left changes that repeating it would make twice.
	Exposed bool
	// Checkpoints counts the calls, and Snapshot is the most restart data stored.
	Checkpoints, Snapshot int
	Journals              jas.Stats
	// TDS says that the step was one and had its Before Journal, and so has Session.
	TDS     bool
	Session SessionFigures
	// ChildCPU is the processor time of the step's child processes.
	ChildCPU time.Duration
}

// Run runs a program as a step. One that loses a deadlock is rolled back and
// repeated from its last checkpoint.
func Run(ctx context.Context, site *Site, job Job, config Config, program func(*Step) error) (result Result) {
	var launched bool
	for {
		s := &Step{Site: site, Config: config, Job: job, ctx: ctx, result: result, disks: map[disk.Name]*machine.Disk{}, warned: map[string]bool{}}
		s.restored, s.before.launched = map[*Disk]int{}, launched
		err := s.run(program)
		result, launched = s.result, s.before.launched
		if rc.Of(err) != rc.Deadlock || s.exposed {
			result.Status, result.Err, result.Exposed = s.Status, err, s.exposed
			if err != nil {
				result.Status = max(s.Status, StatusAborted)
			}
			return result
		}
		job.Report(message.Deadlock.With(err, s.restart.Checkpoint))
		done := job.Waiting(wait.For("THE WINNER OF A DEADLOCK TO COMMIT"), s.owner.Rival())
		select {
		case <-s.owner.Rival():
		case <-ctx.Done():
		}
		done()
		config.Repeated, config.LastStatus = true, StatusAborted
	}
}

func (s *Step) run(program func(*Step) error) (err error) {
	s.unit = s.JAS.Connect(s.ID)
	s.own()
	if s.Repeated {
		s.restart, _, err = s.LastRestart(s.ID)
		s.Job.RewindSysout(s.restart.Sysout)
	}
	if err == nil {
		err = s.Poll()
	}
	if err == nil {
		err = s.CheckAssigned(s.Who, s.Job, s.Files)
	}
	if err == nil {
		err = s.beginGenerations()
	}
	if err == nil {
		err = program(s)
	}
	if err == nil {
		err = s.finish()
	}
	if err == nil {
		s.FinishGenerations(s.Job, s.Files)
	}
	if err == nil && s.Committed != nil {
		s.Committed(s.restart.Checkpoint, true)
	}
	if err != nil {
		s.diagnose(err)
		s.rollBack(rc.Of(err) == rc.Deadlock || errors.Is(err, ErrSuspended))
	}
	s.close(err)
	return err
}

// finish is the step's last commit.
func (s *Step) finish() error {
	for _, out := range s.outputs {
		if err := out.Close(); err != nil {
			return err
		}
	}
	s.outputs = nil
	if !s.Durable || !s.unit.Changed() && s.Switched == (SwitchChange{}) {
		if _, err := s.Job.SyncSysout(); err != nil {
			return err
		}
		return s.commitFRU(nil)
	}
	return s.commit(Restart{Checkpoint: s.restart.Checkpoint, Done: true, Status: s.Status, Switched: s.Switched})
}

// diagnose gives the journal messages that an error calls for.
func (s *Step) diagnose(err error) {
	_, told := errors.AsType[refusal](err)
	switch code := rc.Of(err); {
	case told:
		s.note(erlog.Journal, err)
	case errors.Is(err, jas.ErrBeforeJournalFull):
		s.Job.Report(message.BeforeFull.With(bySystem))
		s.note(erlog.Journal, err)
	case code == rc.ItmNav:
		s.Job.Report(message.NoJournalization.With(jas.Sys, code))
		s.note(erlog.Journal, err)
	case errors.Is(err, disk.ErrDamaged), errors.Is(err, disk.ErrFailed), errors.Is(err, machine.ErrDevice):
		s.note(erlog.Device, err)
	}
}

func (s *Step) note(code erlog.Code, err error) {
	s.Errors.Add(jas.StampOf(s.Machine.Now()), code, s.Job.String()+": "+err.Error())
}

// rollBack undoes the FRU. When the step will go on by itself, only trouble is reported.
func (s *Step) rollBack(quiet bool) error {
	var failure error
	for _, r := range s.unit.Rollback() {
		d := s.open[slices.IndexFunc(s.open, func(d *Disk) bool { return d.Label == r.File })]
		switch {
		case r.Err != nil:
			// Recovery has the last word, once the file is closed.
			d.failed, s.restored[d], failure = true, r.CIs, r.Err
		case r.Kept:
			s.exposed = s.exposed || d.rewritten
			kept := message.NoRollback
			if d.Protection().Undoes() {
				kept = message.NoImages
			}
			s.Job.Report(kept.With(d.Name))
		case !quiet && s.session == nil:
			s.Job.Report(message.RolledBack.With(d.Name, r.CIs))
		}
	}
	return failure
}

func (s *Step) close(failure error) {
	s.meterEnd(failure)
	for _, release := range slices.Backward(s.closers) {
		release()
	}
	for _, t := range slices.Clone(s.tapes) {
		s.releaseTape(t)
	}
	for _, d := range s.open {
		d.Handle.Close()
	}
	var consolidated []jas.Recovery
	if s.session != nil && failure != nil && !errors.Is(failure, ErrSuspended) {
		consolidated = s.session.Consolidate()
	}
	unsettled := s.unit.Close()
	s.count(s.unit.Stats())
	for _, d := range s.open {
		d.File().Close()
		if d.Use != nil && (d.failed || unsettled != nil) && s.session == nil {
			s.recoverFile(d)
		}
	}
	if s.session != nil {
		s.countSession()
		s.recoverSession(consolidated)
	}
	if failure == nil {
		for _, line := range s.onSuccess {
			s.Job.Report(line)
		}
	} else if s.restart.Checkpoint == 0 {
		for _, undo := range slices.Backward(s.onFailure) {
			if err := undo(); err != nil {
				s.Job.Report(message.Text("WARNING: %v", err))
			}
		}
	}
	for volume := range s.disks {
		s.ReleaseDisk(volume)
	}
	s.disconnect()
}

// recoverFile rebuilds from the journals a file that could not be rolled back or closed.
func (s *Step) recoverFile(d *Disk) {
	f, err := s.Store.OpenToFill(d.Volume(), d.Label)
	if err == nil {
		f.Close()
		return
	}
	if unstable, ok := errors.AsType[*ufas.UnstableError](err); ok && unstable.Cause != nil {
		err = unstable.Cause
	}
	if d.failed {
		for _, line := range RollbackFailure(d.Name, s.restored[d], err) {
			s.Job.Report(line)
		}
	} else {
		s.Job.Report(message.LeftUnstable.With(d.Name))
		s.Job.Report(message.Text("     RC = %s: %v", rc.Of(err), err))
	}
	s.Job.Console(message.RollbackFailed.With(s.Job))
	s.note(erlog.Journal, prefixed(d.Name, err))
	s.Status = max(s.Status, StatusError)
}

// Context ends when the step is to stop.
func (s *Step) Context() context.Context { return s.ctx }

// Unit is the step's connection to the JAS.
func (s *Step) Unit() *jas.Unit { return s.unit }

// Poll is called between operations. It is where a step is suspended or stopped.
func (s *Step) Poll() error {
	if s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	return s.Job.Pause(s.ctx)
}

// Charge counts a child process's processor time, on a machine that counts any.
func (s *Step) Charge(cpu time.Duration) {
	if s.Machine.CPUTime() > 0 {
		s.result.ChildCPU += cpu
	}
}

// Wait lets time pass.
func (s *Step) Wait(d time.Duration) error { return s.WaitWithin(s.ctx, d) }

// WaitWithin is Wait, cut short by a context that ends no later than the step's.
func (s *Step) WaitWithin(ctx context.Context, d time.Duration) error {
	defer s.Job.Waiting(wait.For("THE CLOCK"), nil)()
	return s.Machine.Clock().Wait(ctx, d)
}

// Report adds a line to the JOR now.
func (s *Step) Report(format string, args ...any) { s.Job.Report(message.Text(format, args...)) }

// Warn adds a warning to the JOR, and raises the step's severity to 1.
func (s *Step) Warn(format string, args ...any) {
	s.Report("WARNING: "+format, args...)
	s.Status = max(s.Status, StatusWarning)
}

// Announce adds a line to the JOR once the step has committed.
func (s *Step) Announce(line message.Line) { s.onSuccess = append(s.onSuccess, line) }

// Print adds a line to the SYSOUT.
func (s *Step) Print(format string, args ...any) error {
	return s.Job.Print("", []byte(message.Text(format, args...).Text))
}

// Assigned finds the file of an internal file name.
func (s *Step) Assigned(ifn string) (File, bool) {
	i := slices.IndexFunc(s.Files, func(f File) bool { return f.IFN == ifn })
	if i < 0 {
		return File{}, false
	}
	return s.Files[i], true
}
