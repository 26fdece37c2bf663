package screen

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/jas"
	"dps7/machine"
)

const (
	// pollPeriod is for progress and device counts, which change unannounced.
	pollPeriod = 250 * time.Millisecond
	// tdsPeriod is for the figures of a TDS, which do too.
	tdsPeriod = 500 * time.Millisecond
	// lampGlow keeps a drive's lamp lit long enough to be seen.
	lampGlow = 600 * time.Millisecond
)

// A session is one load of the system.
type session struct {
	system link.System
	joined bool
	// look and lookAtJournals ask the watchers for a fresh look.
	look, lookAtJournals chan struct{}
	// gone is closed once the news that it is down has been posted.
	gone chan struct{}
	down bool // the loop has had that news

	naming  sync.Mutex // keeps the looks at the user in order
	reading sync.Mutex
	last    uint64 // the last event posted
}

// catchUp posts the events that the log does not have yet.
func (c *console) catchUp(s *session) {
	s.reading.Lock()
	defer s.reading.Unlock()
	if events := s.system.Events(s.last); len(events) > 0 {
		missed := events[0].Number - s.last - 1
		s.last = events[len(events)-1].Number
		c.post(func() { c.logEvents(events, missed) })
		// A job may have run CATMAINT.
		if slices.ContainsFunc(events, func(e gcos.Event) bool { return e.ID == "COMPLETED" || e.ID == "ABORTED" }) {
			c.lookAtUser(s)
		}
	}
}

func nudge(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// A lamp says what a drive has just done.
type lamp struct{ read, wrote bool }

// meter turns the drives' counts into lamps.
type meter map[string]reading

type reading struct {
	reads, writes int64
	read, wrote   time.Time
}

func (m meter) lamps(drives []machine.DriveStatus, now time.Time) map[string]lamp {
	lit := map[string]lamp{}
	for _, d := range drives {
		r, known := m[d.Name]
		if known && d.Reads != r.reads {
			r.read = now
		}
		if known && d.Writes != r.writes {
			r.wrote = now
		}
		r.reads, r.writes = d.Reads, d.Writes
		m[d.Name] = r
		if l := (lamp{now.Sub(r.read) < lampGlow, now.Sub(r.wrote) < lampGlow}); l != (lamp{}) {
			lit[d.Name] = l
		}
	}
	return lit
}

// watch posts what changes in a system, until it is down. While nothing runs it
// wakes only for the minute of the clock.
func (c *console) watch(s *session) {
	defer close(s.gone)
	var (
		seen      gcos.Status
		seenLamps map[string]lamp
	)
	down, drives := s.system.Down(), meter{}
	for c.ctx.Err() == nil {
		changed, isDown := s.system.Changed(), closed(down)
		status := s.system.Status()
		c.catchUp(s)
		lamps := drives.lamps(status.Drives, time.Now())
		minute := status.Now.Truncate(time.Minute)
		wait := minute.Add(time.Minute).Sub(status.Now)
		status.Now = minute
		if !reflect.DeepEqual(status, seen) || !reflect.DeepEqual(lamps, seenLamps) {
			seen, seenLamps = status, lamps
			c.post(func() { c.setStatus(status, lamps) })
		}
		if isDown {
			cause := s.system.Err()
			c.post(func() { c.wentDown(s, cause) })
			return
		}
		nudge(s.lookAtJournals)
		if len(lamps) > 0 || len(status.Progress) > 0 || slices.ContainsFunc(status.Jobs, working) {
			wait = pollPeriod
		} else if len(status.TDS) > 0 {
			wait = tdsPeriod
		}
		pause := time.After(framePeriod / 2)
		select {
		case <-changed:
		case <-down:
		case <-s.look:
		case <-time.After(wait):
		case <-c.ctx.Done():
		}
		<-pause
	}
}

func working(j gcos.JobStatus) bool { return j.State == "EX" && j.Waiting == "" }

func (c *console) setStatus(status gcos.Status, lamps map[string]lamp) {
	c.status, c.lamps = status, lamps
	if m := c.menu; m != nil && m.stands != nil && !m.stands() {
		c.withdrawMenu()
	}
	for _, p := range c.pages {
		if p, ok := p.(refresher); ok {
			p.refresh()
		}
	}
}

// watchJournals is apart from watch because Journals can block for seconds.
func (c *console) watchJournals(s *session) {
	var seen *jas.Status
	for {
		select {
		case <-s.lookAtJournals:
		case <-s.gone:
			return
		}
		asked, pause := time.Now(), time.After(pollPeriod/2)
		status := s.system.Journals()
		if previous, now := seen, time.Now(); !reflect.DeepEqual(previous, &status) {
			seen = &status
			c.post(func() {
				if c.session != s || s.down {
					return
				}
				if c.journals = &status; previous != nil {
					c.commits.add(status.Commits-previous.Commits, asked, now)
				}
			})
		}
		<-pause
	}
}
