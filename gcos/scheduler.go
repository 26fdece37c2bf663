package gcos

import (
	"cmp"
	"slices"

	"dps7/gcos/internal/config"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/wait"
)

// A class is a job class, as CONFIG set it and the operator has changed it since.
type class config.JobClass

var (
	roomInSystem = wait.Reason{Text: "ROOM IN THE SYSTEM", Kind: wait.SystemRoom}
	roomToStart  = wait.Reason{Text: "ROOM UNDER MULTLEV", Kind: wait.SystemRoom}
)

// userClasses are those that a job can ask for.
var userClasses = []string{"A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K", "L", "M", "N", "O", "P"}

func configuredClasses(settings config.Settings) map[string]*class {
	classes := map[string]*class{}
	for name, c := range settings.Classes {
		classes[name] = new(class(c))
	}
	return classes
}

// classPriority is the scheduling priority of a job that gives none. The caller holds s.mu.
func (s *System) classPriority(name string) int { return s.classes[name].Priority }

// schedule starts whatever can start. It follows every change that could let
// something. The caller holds s.mu.
func (s *System) schedule() {
	defer s.log.signal()
	if s.loading() || s.dark() {
		return
	}
	s.complex.wake()
	if !s.options.Idle && s.draining.Err() == nil {
		s.startJobs()
	}
	s.startWriter()
	s.decidePlaces()
	s.finishShutdown()
}

// startJobs counts a suspended job against MULTLEV, and not against its class or BATCH.
func (s *System) startJobs() {
	load, total, started := map[string]int{}, 0, 0
	var waiting []*job
	for _, j := range s.sortedJobs() {
		switch j.record.State {
		case spool.Executing, spool.Suspended:
			if started++; !j.active {
				s.start(j)
			}
			if j.record.State == spool.Executing {
				load[j.record.Class]++
				total++
			}
		case spool.Introduced, spool.Scheduled:
			waiting = append(waiting, j)
		}
	}
	slices.SortStableFunc(waiting, func(a, b *job) int { return cmp.Compare(a.record.Priority, b.record.Priority) })
	for _, j := range s.due(waiting) {
		c := s.classes[j.record.Class]
		switch allowed := j.forced || c.Started && load[j.record.Class] < c.MaxLoad && total < s.maxRunning; {
		case j.record.Service == "" && s.takingTurns():
			j.waiting = roomInSystem
		case j.record.Service != "", allowed && started < s.site.Settings.MultLev:
			load[j.record.Class]++
			total++
			started++
			s.start(j)
		case allowed:
			j.record.State, j.waiting = spool.Scheduled, roomToStart
		case !c.Started:
			j.record.State, j.waiting = spool.Introduced, wait.For("CLASS "+j.record.Class+" TO BE STARTED")
		case load[j.record.Class] >= c.MaxLoad:
			j.record.State, j.waiting = spool.Scheduled, wait.Reason{Text: "ROOM IN CLASS " + j.record.Class, Kind: wait.ClassRoom}
		default:
			j.record.State, j.waiting = spool.Scheduled, roomInSystem
		}
	}
}

// takingTurns reports whether Options.Serial lets nothing more start for now.
func (s *System) takingTurns() bool {
	if !s.options.Serial {
		return false
	}
	for _, j := range s.jobs {
		if j.active && j.record.State != spool.Suspended {
			return true
		}
	}
	return s.writer.printing != nil
}

func (s *System) start(j *job) {
	r := &j.record
	switch r.State {
	case spool.Executing:
		s.say(message.Reactivated.With(r.RON))
	case spool.Suspended:
		j.setSuspended(true)
		s.say(message.StillSuspended.With(r.RON))
	default:
		r.State, r.Started = spool.Executing, s.Machine().Now().UnixMilli()
		r.FirstSwitches = r.Switches
		j.stamp("JOB EXECUTION LISTING")
		if s.store(j) != nil {
			return
		}
		s.sayOf(r.RON, message.Started.With(r.RON, r.Name, r.User, r.Class))
	}
	j.waiting, j.active = wait.Reason{}, true
	s.running++
	s.work(func() {
		j.run()
		s.mu.Lock()
		defer s.mu.Unlock()
		j.active = false
		s.running--
		s.schedule()
		if s.running == 0 && s.draining.Err() == nil {
			s.say(message.NoMoreJobs.With())
		}
	})
}
