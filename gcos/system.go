package gcos

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine"
)

// RON is a job's run occurrence number. It prints as X9.
type RON = spool.RON

// Restart is what an initial system load (ISL) keeps of the last session.
type Restart string

const (
	// Warm recovers the files and the jobs.
	Warm Restart = "WARM"
	// Cold deletes the jobs that have not ended. After a crash, it leaves the
	// files that they were updating unstable.
	Cold Restart = "COLD"
	// Clean is Cold, and deletes the outputs that have not been printed.
	Clean Restart = "CLEAN"
)

// Options say how a system is loaded. The zero value is a warm restart with
// nobody at the console.
type Options struct {
	// Member is which system of a coupled site to load. Empty is the first.
	Member  machine.Member
	Restart Restart
	// Restore loads the configuration that CONFIG has put in SYS.SYSTEM. It calls
	// for a cold restart.
	Restore bool
	// SystemDisk is the volume to load from, now and from now on. Empty is the one
	// that the site was last loaded from.
	SystemDisk string
	// Idle recovers the files, but starts no job and prints no output.
	Idle bool
	// Attended says that somebody is at the console from the start, until
	// Unattend. Boot then returns without waiting for the answers to the restart's
	// own questions.
	Attended bool
	// Replies overrides the automatic operator's answers, by question ID.
	Replies map[string]string
	// Reader starts the card reader, as SI does.
	Reader bool
	// Log, if set, is given each console line as it happens, one call at a time.
	// It must not call the System.
	Log func(Event)
	// PoweredOn, if set, is called before the first I/O, so that faults can be
	// injected into the restart itself.
	PoweredOn func(*machine.Machine)
	// NoNative refuses to compile or run users' programs, which are native code with
	// all the rights of the process.
	NoNative bool
	// Listen opens the TCP port of a TDS, as net.Listen does. If it is nil the system
	// opens no port, and a TDS has only the terminals of OpenTerminal.
	Listen func(network, address string) (net.Listener, error)
	// Serial runs one job at a time and prints between jobs, so that the same
	// work on the same site makes the same I/Os in the same order. No job then
	// starts while a TDS runs, and only a command can end that.
	Serial bool
	// Committed, if set, is called at each commit point of a job, which waits
	// for it to return. It may call the System.
	Committed func(*System, CommitPoint)
}

// ErrDown is returned by a System that has shut down or crashed.
var ErrDown = errors.New("the system is down")

// A System is a loaded operating system.
type System struct {
	site    *step.Site
	home    systemDisk
	queue   *spool.Queue
	shares  *share.Table
	options Options
	log     eventLog
	cpu     cpuMeter
	trace   deviceTrace
	complex *membership // nil on a single system
	// obeying counts the COMMANDs of $PRLOG that are due or under way.
	obeying atomic.Int32

	// alive ends when the power goes off, and draining when a shutdown begins.
	alive, draining context.Context
	die, drain      context.CancelCauseFunc
	workers         sync.WaitGroup
	// opened is closed once there are settings and journals, and ready once work can start.
	opened, ready, down chan struct{}
	cause               atomic.Pointer[error] // why the power went off; ErrDown for a shutdown

	// mu covers the rest, and the record of every job. It is never held while
	// waiting for the JAS's latch.
	mu          sync.Mutex
	jobs        map[RON]*job
	ended       []*job // the latest to have left, for those who ask about them
	classes     map[string]*class
	maxRunning  int
	running     int
	commands    map[*session]struct{}
	terminals   map[*Terminal]struct{} // those whose line is being answered
	limits      limits
	writer      writer
	alarm       alarm
	stopReader  context.CancelFunc
	readers     int // goroutines of the card reader; one that was stopped may still be reading
	loader      task
	latecomers  int // calls that wait for the load to finish
	operator    operator
	faults      []func() // each removes one that a command injected
	unrecovered bool     // some file could not be recovered at the restart
	crashed     bool     // the restart found steps or files that a crash had cut short
	hurried     bool     // the shutdown no longer waits for steps
	stopped     bool
}

// Machine is the hardware that the system runs on.
func (s *System) Machine() *machine.Machine { return s.site.Machine }

// Down is closed when the system has shut down or crashed, and has let go of its host.
func (s *System) Down() <-chan struct{} { return s.down }

// Err is nil while the system runs and after a shutdown, and otherwise says why it is down.
func (s *System) Err() error {
	if !closed(s.down) || *s.cause.Load() == ErrDown {
		return nil
	}
	return s.downError()
}

// supervise waits for the power to go, whoever cuts it, and then clears up.
func (s *System) supervise() {
	<-s.Machine().Dark()
	s.halt(machine.ErrPowerOff)
	s.mu.Lock()
	s.stopped = true
	s.mu.Unlock()
	s.workers.Wait()
	s.Machine().PowerOff()
	if cause := *s.cause.Load(); cause == ErrDown {
		s.log.add(s.event(message.Shutdown.With()))
	} else {
		s.log.add(s.event(message.Down.With(cause)))
	}
	close(s.down)
}

// halt stops the system dead. The power goes first, or a step would have time to
// take the crash for an abort, and record that.
func (s *System) halt(cause error) {
	if cause == machine.ErrPowerOff && s.dark() {
		cause = s.Machine().CutCause()
	}
	s.cause.CompareAndSwap(nil, &cause)
	s.Machine().CutPower()
	s.die(cause)
}

// Crash cuts the power, and returns when the system is down.
func (s *System) Crash() {
	s.halt(machine.ErrPowerOff)
	<-s.down
}

// dark reports whether the power is off.
func (s *System) dark() bool { return closed(s.Machine().Dark()) }

// work runs a function that the system waits for when it stops. The caller holds s.mu.
func (s *System) work(do func()) {
	if !s.stopped {
		s.workers.Go(do)
	}
}

// Shutdown stops the system in good order, as END does: no job starts, and each
// running one stops at the end of its step or, under REPEAT, at its next
// checkpoint. Once ctx has ended, steps are rolled back instead of waited for:
// those with REPEAT go on from their last checkpoint at the next restart, and
// the others abort. It returns when the system is down.
func (s *System) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.beginShutdown()
	s.mu.Unlock()
	select {
	case <-s.down:
	case <-ctx.Done():
		s.hurry()
		<-s.down
	}
	return s.Err()
}

func (s *System) hurry() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hurried = true
	for _, j := range s.jobs {
		j.interrupt()
	}
	for c := range s.commands {
		c.cancel(step.Killed.Errorf("the system is shutting down"))
	}
}

// Close is Shutdown with no waiting for steps.
func (s *System) Close() error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return s.Shutdown(ctx)
}

func (s *System) beginShutdown() {
	s.drain(step.ErrSuspended)
	s.setReader(false)
	for _, j := range s.jobs {
		j.interrupt()
	}
	s.schedule()
}

// finishShutdown turns the power off once nothing is left to wait for.
func (s *System) finishShutdown() {
	busy := s.running > 0 || s.readers > 0 || len(s.commands) > 0 || s.writer.printing != nil || s.loading() || s.complex.present()
	if s.draining.Err() != nil && !busy && !s.dark() {
		s.accountShutdown()
		s.halt(ErrDown)
	}
}

func (s *System) loading() bool { return !closed(s.ready) }

// downError is the error for a call that the system's stopping cut short.
func (s *System) downError() error {
	switch cause := s.cause.Load(); {
	case cause == nil:
		return fmt.Errorf("%w: %w", ErrDown, machine.ErrPowerOff)
	case *cause != ErrDown:
		return fmt.Errorf("%w: %w", ErrDown, *cause)
	}
	return ErrDown
}

func (s *System) note(code erlog.Code, format string, args ...any) {
	s.site.Errors.Add(jas.StampOf(s.Machine().Now()), code, fmt.Sprintf(format, args...))
}
