package gcos

import (
	"context"
	"errors"
	"fmt"
	"time"

	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine"
)

var enqueueType = jcl.Word("[yy.mm.dd/]hh.mm[.ss]", func(s string) error {
	_, err := enqueueTime(s, time.Time{})
	return err
})

// enqueueTime reads a date, or a time of day, which is the next such after now.
func enqueueTime(text string, now time.Time) (time.Time, error) {
	if t, err := step.ParseDate(text); err == nil {
		return t, nil
	}
	clock, err := step.ParseDate("2001.01.01/" + text)
	if err != nil {
		return clock, errors.New("give a time, as 23.30, or a date, as 26.12.31/23.30")
	}
	year, month, day := now.In(time.Local).Date()
	for ; ; day++ {
		t := time.Date(year, month, day, clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), time.Local)
		if !t.Before(now) {
			return t, nil
		}
	}
}

// due returns the waiting jobs whose time has come, and sets the alarm for the
// first of the others. The caller holds s.mu.
func (s *System) due(waiting []*job) (due []*job) {
	var soonest time.Duration
	now := s.Machine().Now()
	for _, j := range waiting {
		at := time.UnixMilli(j.record.NotBefore)
		if j.record.NotBefore == 0 || j.forced || !at.After(now) {
			due = append(due, j)
			continue
		}
		j.record.State, j.waiting = spool.Scheduled, wait.Reason{Text: fmt.Sprint("THE TIME ", jas.StampOf(at)), Kind: wait.Time}
		if left := at.Sub(now); soonest == 0 || left < soonest {
			soonest = left
		}
	}
	s.setAlarm(soonest)
	return due
}

// An alarm runs the scheduler when an enqueued job is due. The system's mutex covers it.
type alarm struct {
	rung context.Context
	stop func()
}

var errAlarm = errors.New("a job is due")

// ringing reports whether it has rung, and the scheduler has yet to run.
func (a alarm) ringing() bool { return a.rung != nil && a.rung.Err() != nil }

// setAlarm replaces the alarm with one that rings after d or, if d is zero, with none.
func (s *System) setAlarm(d time.Duration) {
	if s.alarm.stop != nil {
		s.alarm.stop()
	}
	if s.alarm = (alarm{}); d == 0 {
		return
	}
	if _, virtual := s.Machine().Clock().(*machine.VirtualClock); !virtual {
		// The host's timers stand still while it sleeps, and take no notice when its date is set.
		d = min(d, time.Minute)
	}
	rung, stop := s.Machine().Deadline(s.alive, d, errAlarm)
	s.alarm = alarm{rung, stop}
	context.AfterFunc(rung, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.alarm.rung == rung {
			s.setAlarm(0)
			s.schedule()
		}
	})
}
