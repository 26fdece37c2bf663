package simulation

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"syscall"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// A hazard is what may befall the jobs of a round. Its disarm function says
// whether the system is to crash now, if it has not.
type hazard struct {
	name   string
	weight int
	arm    func(*simulation) (disarm func() (crash bool))
}

var calm = hazard{"no hazard", 1, func(*simulation) func() bool { return harmless }}

var hazards = []hazard{
	calm,
	{"a power cut", 10, (*simulation).armPowerCut},
	{"an I/O error", 4, (*simulation).armIOError},
	{"a kill", 1, (*simulation).armKill},
	{"a shutdown", 1, (*simulation).armShutdown},
}

func harmless() bool { return false }

type powerCut struct {
	struck atomic.Bool
	remove func()
}

// cutAt cuts the power in place of the nth write, sync or change of a name.
func cutAt(m *machine.Machine, n int) *powerCut {
	var changes atomic.Int64
	cut := new(powerCut)
	cut.remove = m.Inject(func(io machine.IO) error {
		if io.Op != machine.Read && io.Op != machine.Reserve && changes.Add(1) == int64(n) {
			cut.struck.Store(true)
			m.CutPower()
		}
		return nil
	})
	return cut
}

func (s *simulation) somewhere() int { return 1 + s.IntN(pick(s, 30, 80, 80, 200)) }

func (s *simulation) armPowerCut() func() bool {
	cut := cutAt(s.sys.Machine(), s.somewhere())
	return func() bool {
		cut.remove()
		return true
	}
}

// armIOError fails one I/O, or from then on all of its kind to its volume.
func (s *simulation) armIOError() func() bool {
	var left atomic.Int64
	var first atomic.Pointer[machine.IO]
	left.Store(int64(s.somewhere()))
	reads, lasting, cause := s.oneIn(4), s.oneIn(2), pick(s, syscall.EIO, syscall.ENOSPC)
	remove := s.sys.Machine().Inject(func(io machine.IO) error {
		if (reads || io.Op != machine.Read) && left.Add(-1) == 0 {
			first.Store(&io)
			s.logf("  %v at %+v, lasting %v", cause, io, lasting)
			s.seen.add("I/O errors")
			return cause
		}
		if f := first.Load(); f != nil && lasting && f.Volume == io.Volume && f.Op == io.Op {
			return cause
		}
		return nil
	})
	return func() bool {
		remove()
		s.round.spoilt = s.round.spoilt || first.Load() != nil
		if first.Load() == nil {
			return false
		}
		if s.needsRestart(first.Load().Volume) || s.oneIn(3) {
			return true
		}
		s.seen.add("I/O errors survived")
		return false
	}
}

// needsRestart reports whether an error has left a disk failed or a listing unprinted.
func (s *simulation) needsRestart(volume disk.Name) bool {
	d, err := s.sys.Machine().MountDisk(volume)
	if err == nil {
		defer d.Release()
		err = d.Err()
	}
	return errors.Is(err, disk.ErrFailed) || s.down() || len(s.sys.Status().Jobs) > 0
}

// atSomeGate does something once, at one of the first gates of the round.
func (s *simulation) atSomeGate(do func()) {
	left, earlier := s.IntN(8), s.round.atGate
	s.round.atGate = func() {
		if left--; left < 0 {
			s.round.atGate = nil
			if do(); earlier != nil {
				earlier()
			}
		}
	}
}

func (s *simulation) armKill() func() bool {
	s.atSomeGate(func() {
		s.round.spoilt = true
		s.seen.add("kills")
		_ = s.sys.KillJob(context.Background(), pick(s, s.sys.Status().Jobs...).RON, "the simulation") // the audit holds whether it dies or not
	})
	return harmless
}

func (s *simulation) armShutdown() func() bool {
	s.atSomeGate(func() {
		s.seen.add("shutdowns")
		err := s.sys.Close()
		s.check(err == nil || s.round.crashes > 0, progress, "shutdown: %v", err)
	})
	return harmless
}

// crash stops the system, if it is running, and leaves the host what a power cut
// would. A killed process leaves it all, though not yet durable.
func (s *simulation) crash() (durable bool) {
	orderly := false
	if s.sys != nil {
		if !s.down() {
			s.seen.add("crash points at rest")
		}
		s.sys.Crash()
		orderly = s.sys.Err() == nil
	}
	if !orderly {
		s.round.crashes++
		s.seen.add("crash points")
	}
	if s.oneIn(5) {
		s.logf("  the process ends")
		return false
	}
	s.logf("  the power fails")
	s.host = s.host.AfterPowerCut(s.Uint64())
	return true
}

// restart crashes the system and loads it again, through more crashes. The
// system that it leaves running may have a power cut in store.
func (s *simulation) restart() (disarm func() bool) {
	for {
		durable := s.crash()
		whole := s.observeCopy()
		if !durable {
			// A power cut in the restart may still lose what the copy shows.
			s.explain(whole)
			s.interruptRecovery()
		} else if s.audit(whole); s.interruptRecovery() {
			again := s.observeCopy()
			s.check(slices.Equal(whole.jobs, again.jobs), systemFiles, "the queue is %v after one recovery, and %v after an interrupted one", whole.jobs, again.jobs)
			s.check(whole.differs(again) == "", rerunning, "%s", whole.differs(again))
			s.seen.add("recoveries compared")
		}
		n := 0
		if s.round.crashes < 10 && s.oneIn(2) {
			n = s.somewhere()
		}
		if cut, err := s.bootUnderCut(gcos.Options{}, n); err == nil {
			return func() bool {
				cut.remove()
				return false
			}
		}
	}
}

// interruptRecovery cuts the power in a few restarts that start no job.
func (s *simulation) interruptRecovery() (interrupted bool) {
	for range s.IntN(4) {
		_, err := s.bootUnderCut(gcos.Options{Idle: true}, 1+s.IntN(pick(s, 5, 12, 25)))
		if s.crash(); err == nil {
			return true
		}
		interrupted = true
	}
	return interrupted
}

func (s *simulation) bootUnderCut(options gcos.Options, n int) (cut *powerCut, err error) {
	options.PoweredOn = func(m *machine.Machine) { cut = cutAt(m, n) }
	err = s.boot(options)
	s.check(err == nil || cut.struck.Load(), systemFiles, "the system does not load: %v", err)
	if err != nil {
		s.seen.add("crash points in recovery")
	}
	return cut, err
}
