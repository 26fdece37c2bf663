package screen

import (
	"errors"
	"strings"

	"dps7/console/internal/link"
	"dps7/gcos"
)

var restarts = []struct {
	restart gcos.Restart
	help    string
}{
	{gcos.Warm, "Recovers the files and the jobs."},
	{gcos.Cold, "Deletes the jobs that have not ended. After a crash, the files that they were updating stay unstable."},
	{gcos.Clean, "As COLD, and deletes the outputs not yet printed."},
}

// load starts an ISL. If the first one fails, so does the console.
func (c *console) load(load link.Load) {
	c.loading = load.String()
	c.siteCalls.Add(1)
	c.spawn(func() {
		defer c.siteCalls.Done()
		system, joined, err := c.site.Load(load)
		var welcome []string
		if err == nil {
			welcome = c.desk.Resume(system)
		}
		c.post(func() {
			c.loading = ""
			switch {
			case err != nil && c.session == nil:
				c.fail(err)
			case err != nil:
				c.say("ISL FAILED: "+err.Error(), bad)
			default:
				c.begin(&session{
					system: system, joined: joined,
					look: make(chan struct{}, 1), lookAtJournals: make(chan struct{}, 1), gone: make(chan struct{}),
				})
				c.sayAll(welcome)
			}
			if c.leaving != nil && c.failure == nil {
				c.leave()
			}
		})
	})
}

func (c *console) begin(s *session) {
	c.earlier = c.endedJobs()
	c.session, c.status, c.journals = s, gcos.Status{State: "LOADING"}, nil
	if s.joined {
		c.say("Attached to the system that is running on this site. Quitting leaves it running.", faint)
	}
	c.spawn(func() { c.lookAtUser(s) })
	c.spawn(func() { c.watch(s) })
	c.spawn(func() { c.watchJournals(s) })
}

func (c *console) wentDown(s *session, cause error) {
	s.down, c.seat.taken, c.level = true, false, gcos.Level{}
	c.status.Questions = nil
	c.setStatus(c.status, nil)
	// A system that is near says why itself, but a lost connection cannot.
	if last := c.log.lines[max(0, len(c.log.lines)-5):]; cause != nil && !mentions(last, "GCOS: SYSTEM DOWN") {
		c.say(cause.Error(), bad)
	}
}

func mentions(lines []line, text string) bool {
	for _, l := range lines {
		if strings.Contains(l.text, text) {
			return true
		}
	}
	return false
}

// isl carries out the ISL command, off the loop. It may have been typed ahead
// of the end of a shutdown.
func (c *console) isl(cmd *command, s *session, choices string) error {
	load, err := link.ParseLoad(choices)
	if err != nil {
		return err
	}
	if !closed(s.gone) {
		if state := s.system.Status().State; state == "READY" || state == "LOADING" {
			return errors.New("the system is running: END or POWER_CUT comes before an ISL")
		}
	}
	select {
	case <-s.gone:
	case <-cmd.ctx.Done():
		return cmd.ctx.Err()
	}
	c.post(func() {
		if c.session == s && c.loading == "" && c.leaving == nil {
			c.load(load)
		}
	})
	return nil
}

func (c *console) offerPower() {
	state := c.state()
	m := &menu{title: "POWER", stands: func() bool { return (c.state() == "DOWN") == (state == "DOWN") }}
	if state == "DOWN" {
		m.title, m.text = "INITIAL SYSTEM LOAD", "The system is down. What should the restart keep?"
		for _, r := range restarts {
			m.choices = append(m.choices, choice{string(r.restart), r.help, func() { c.order("ISL " + string(r.restart)) }})
		}
		m.choices = append(m.choices,
			choice{"RESTORE", "As COLD, and puts in force the settings that CONFIG has made.", func() { c.order("ISL COLD RESTORE") }},
			choice{"SYSTEM=", "Loads from another system disk, whose name you type.", func() { c.line.set("ISL SYSTEM=") }})
	} else {
		m.text = "The console stays up, and offers an ISL afterwards."
		m.choices = []choice{
			{"Back", "Leaves the system running.", func() {}},
			{"POWER_CUT", "Stops the system dead. A warm restart recovers it.", func() { c.order("POWER_CUT") }},
			{"END", "Shuts down once each job reaches the end of its step, or a checkpoint.", func() { c.order("END") }},
		}
	}
	c.menu = m
}
