package gcos

import (
	"strings"
	"sync"

	"dps7/gcos/internal/config"
	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/users"
	"dps7/jcl"
)

// What the console sees of SYS.ERLOG: the device trace, and the threshold of $PRLOG.

const defaultAlarmInterval = 5

// deviceTrace has a mutex of its own, since an incident is noted under any lock.
type deviceTrace struct {
	mu sync.Mutex
	config.DevTrace
	// An alarm comes at every interval of the errors counted while it is on.
	interval, errors int
}

func (s *System) watchIncidents() error {
	settings := s.site.Settings
	s.trace.DevTrace, s.trace.interval = settings.DevTrace, defaultAlarmInterval
	s.site.Errors.Watch(erlog.Watcher{Added: s.traceIncident, Threshold: settings.PrLog.Threshold, Filled: s.errorLogFilled})
	return nil
}

func (s *System) traceIncident(e erlog.Entry) {
	t := &s.trace
	t.mu.Lock()
	defer t.mu.Unlock()
	if e.Code != erlog.Device {
		if t.Warning {
			s.say(message.TraceWarning.With(e.Code, e.Text))
		}
		return
	}
	if t.Abnormal {
		s.say(message.TraceAbnormal.With(e.Text))
	}
	if t.Alarm {
		if t.errors++; t.errors%t.interval == 0 {
			s.say(message.TraceAlarm.With(t.errors))
		}
	}
}

// attention traces a change in the state of a drive.
func (s *System) attention(drive, change string) {
	s.trace.mu.Lock()
	defer s.trace.mu.Unlock()
	if s.trace.Attention {
		s.say(message.TraceAttention.With(drive, change))
	}
}

var (
	traceParams = []jcl.Param{
		{Name: "ABN", Type: jcl.Flag(), Help: "Device errors."},
		{Name: "ATN", Type: jcl.Flag(), Help: "Mounts, unloads, and drives put in or out of service."},
		{Name: "WARN", Type: jcl.Flag(), Help: "The other incidents of SYS.ERLOG."},
		{Name: "ALARM", Type: jcl.Flag(), Help: "An alarm as device errors go on."},
	}
	startTraceVerb = verb("START_DEVICE_TRACE SDT", "Shows events at the console until the next restart, beside those of $DEVTRACE. With no kind, all.", "SDT ABN ALARM INTERVAL=10",
		append(traceParams[:len(traceParams):len(traceParams)], jcl.Param{Name: "INTERVAL", Type: jcl.Int(1, 9999), Help: "How many device errors there are to each alarm. It is 5 at the load."})...)
	terminateTraceVerb = verb("TERMINATE_DEVICE_TRACE TDT", "Stops showing events, until SDT or the next restart. With no kind, all.", "TDT ATN", traceParams...)
)

func (r *request) setTrace(on bool) error {
	named := func(kind string) bool { return r.Has(kind) && r.Flag(kind) }
	all := !r.Has("ABN") && !r.Has("ATN") && !r.Has("WARN") && !r.Has("ALARM")
	t := &r.trace
	t.mu.Lock()
	if r.Has("INTERVAL") {
		t.interval = r.Int("INTERVAL")
	}
	if all || named("ALARM") {
		t.errors = 0
	}
	var shown []string
	for i, traced := range []*bool{&t.Abnormal, &t.Attention, &t.Warning, &t.Alarm} {
		kind := traceParams[i].Name
		if all || named(kind) {
			*traced = on
		}
		if *traced {
			shown = append(shown, kind)
		}
	}
	t.mu.Unlock()
	if shown == nil {
		r.reply("NO DEVICE TRACE")
	} else {
		r.reply("DEVICE TRACE: %s", strings.Join(shown, ", "))
	}
	return nil
}

func (s *System) errorLogFilled(percent int) {
	command := s.site.Settings.PrLog.Command
	if command == "" {
		s.say(message.ErrorLogFilled.With(percent))
		return
	}
	s.say(message.ErrorLogCommand.With(percent, command))
	s.obeying.Add(1)
	go func() { // the caller may hold s.mu
		s.mu.Lock()
		defer s.mu.Unlock()
		s.work(func() { s.obey(command) })
	}()
}

// obey gives a command for SYSADMIN, who configured it, and answers on the console.
func (s *System) obey(command string) {
	defer s.log.signal()
	defer s.obeying.Add(-1)
	<-s.ready
	ctx := actingFor(s.alive, users.Identity{User: users.Operator, Project: users.Admin})
	if err := s.Command(ctx, command, func(line string) { s.say(message.Text("%s", line)) }); err != nil {
		s.say(message.Text("GCOS: THE COMMAND OF $PRLOG FAILED: %v", err))
	}
}

// busyObeying reports whether the COMMAND of $PRLOG is at work outside any task. The caller holds s.mu.
func (s *System) busyObeying() bool {
	return s.obeying.Load() > 0 && len(s.commands) == 0 && !s.loading()
}
