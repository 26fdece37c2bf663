package gcos

import (
	"cmp"
	"slices"
	"time"

	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/machine"
)

// WaitKind tells apart the waits that a program may have to act on.
type WaitKind string

const (
	WaitClassRoom  = WaitKind(wait.ClassRoom)  // its class is at MAXLOAD
	WaitSystemRoom = WaitKind(wait.SystemRoom) // the system runs all the jobs that it may
	WaitDrive      = WaitKind(wait.Drive)      // every drive of a class is taken
	WaitFile       = WaitKind(wait.File)       // another has a file or a volume, until the end of its step
	WaitOutput     = WaitKind(wait.Output)     // its listing is held until MO releases it
	WaitTime       = WaitKind(wait.Time)       // the time of its ENQUEUE has not come
	WaitTerminals  = WaitKind(wait.Terminals)  // it is a TDS, which serves terminals until it is told to end
	WaitLimit      = WaitKind(wait.Limit)      // others have the memory, or all that a limit of CONFIG allows
	WaitMember     = WaitKind(wait.Member)     // the other member has a volume or a generation group
	WaitOperator   = WaitKind(wait.Operator)   // as WaitLimit, and nothing will free it until the operator acts
)

// JobStatus is a look at one job.
type JobStatus struct {
	RON      RON    `json:"ron"`
	Name     string `json:"name"`
	User     string `json:"user"`
	Class    string `json:"class"`
	Priority int    `json:"priority"`
	// Service is the one that CMSC has submitted the job for, if it has.
	Service string `json:"service,omitempty"`
	// State is IN, SCH, HOLD, EX, SUSP or OUT; or DONE once the job has been
	// printed and has left the system.
	State string `json:"state"`
	// Step is the number of the step that is running, or that ran last.
	Step   int    `json:"step"`
	Module string `json:"module,omitempty"`
	// Waiting says what for, if it is not running, in words for people. WaitKind
	// is empty for a wait of no listed kind. Holder is the job, if any, that has
	// the file, volume or CI.
	Waiting  string   `json:"waiting,omitempty"`
	WaitKind WaitKind `json:"wait_kind,omitempty"`
	Holder   RON      `json:"holder,omitempty"`
	Aborted  bool     `json:"aborted,omitempty"`
	// Done and Total are a long operation's progress. Total is zero if unknown.
	Done  int64 `json:"done,omitempty"`
	Total int64 `json:"total,omitempty"`
}

// Progress is how far a long command, import or export is.
type Progress struct {
	// Command is the verb's full name, IMPORT or EXPORT.
	Command string `json:"command"`
	// Total is zero if unknown.
	Done  int64 `json:"done"`
	Total int64 `json:"total,omitempty"`
}

// Status is a look at the system.
type Status struct {
	Now time.Time `json:"now"`
	// State is LOADING, READY, ENDING or DOWN.
	State string `json:"state"`
	// NoNative is as in Options.
	NoNative bool `json:"no_native,omitempty"`
	// Jobs are those in the system, by RON, and Ended the last 100 to have left it.
	Jobs      []JobStatus           `json:"jobs"`
	Ended     []JobStatus           `json:"ended"`
	Questions []Question            `json:"questions"`
	Drives    []machine.DriveStatus `json:"drives"`
	// Waits says what each command, import, export or submission that is held up waits for.
	Waits []string `json:"waits,omitempty"`
	// Holders are the jobs that have what those wait for.
	Holders []RON `json:"holders,omitempty"`
	// Progress has those that have got some way, by name.
	Progress []Progress `json:"progress,omitempty"`
	// TDS has those that are running, by name.
	TDS []TDSStatus `json:"tds,omitempty"`
	// MemoryKiB is main memory, and UsedKiB what the system, the steps and the resident functions take of it.
	MemoryKiB int `json:"memory_kib"`
	UsedKiB   int `json:"used_kib"`
	// Complex is nil on a single system.
	Complex *ComplexStatus `json:"complex,omitempty"`
}

// Status describes the system. It waits for no I/O of a step.
func (s *System) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := Status{Now: s.Machine().Now(), State: "READY", NoNative: s.options.NoNative, Drives: s.Machine().Drives()}
	switch {
	case s.dark():
		status.State = "DOWN"
	case s.loading():
		status.State = "LOADING"
	case s.draining.Err() != nil:
		status.State = "ENDING"
	}
	for _, j := range s.sortedJobs() {
		status.Jobs = append(status.Jobs, j.status())
	}
	for _, j := range s.ended[max(0, len(s.ended)-100):] {
		status.Ended = append(status.Ended, j.status())
	}
	for c := range s.commands {
		if done := c.done.Load(); done > 0 && c.of == nil {
			status.Progress = append(status.Progress, Progress{c.name, done, c.total.Load()})
		}
		if c.waiting.Text != "" && c.of == nil {
			status.Waits = append(status.Waits, c.waiting.Text)
			if ron := ronOf(c.waiting.Holder); ron != 0 {
				status.Holders = append(status.Holders, ron)
			}
		}
	}
	if s.latecomers > 0 && s.loading() {
		status.Waits = append(status.Waits, slices.Repeat([]string{"THE END OF THE RESTART"}, s.latecomers)...)
	}
	for _, a := range s.limits.applicants {
		if a.parent == nil {
			status.Waits = append(status.Waits, roomUnderMaxJob.Text)
		}
	}
	slices.Sort(status.Waits)
	slices.Sort(status.Holders)
	slices.SortFunc(status.Progress, func(a, b Progress) int {
		return cmp.Or(cmp.Compare(a.Command, b.Command), cmp.Compare(a.Total, b.Total), cmp.Compare(a.Done, b.Done))
	})
	status.TDS, status.Complex = s.tdsStatuses(), s.complex.status()
	status.MemoryKiB, status.UsedKiB = s.Machine().MainMemoryKiB(), s.usedKiB(s.shares.Memory())
	for _, q := range s.operator.open {
		m := q.line.Message
		status.Questions = append(status.Questions, Question{q.number, m.ID, ronOf(q.asker), printable(q.line.Text), slices.Clone(q.answers), m.Meaning, m.Action})
	}
	return status
}

func (j *job) status() JobStatus {
	r := &j.record
	status := JobStatus{
		RON: r.RON, Name: r.Name, User: r.User, Class: r.Class, Priority: r.Priority, Service: r.Service, State: string(r.State),
		Step: r.Steps, Module: j.module, Aborted: r.Aborted, Done: j.done.Load(), Total: j.total.Load(),
	}
	reason := j.waiting
	switch {
	case j.retired:
		status.State = "DONE"
	case reason.Kind == wait.Terminals && !j.stalled():
		reason = wait.Reason{} // it has been told to end, and has yet to hear
	case reason.Kind == wait.Limit && !j.sys.moving():
		reason.Kind = wait.Operator
	case r.State == spool.Held:
		reason = wait.For("RJ")
	case r.State == spool.Output && (r.OutputHeld || j.unprinted):
		reason = wait.Reason{Text: "MO " + j.String() + " RELEASE", Kind: wait.Output}
	case r.State == spool.Output:
		reason = j.outputWait()
	case !j.active && j.sys.options.Idle:
		reason = wait.For("A SYSTEM THAT RUNS JOBS")
	case !j.active && j.Draining():
		reason = wait.For("THE NEXT RESTART")
	case !j.active && j.sys.loading():
		reason = wait.For("THE END OF THE RESTART")
	}
	status.Waiting, status.WaitKind, status.Holder = reason.Text, WaitKind(reason.Kind), ronOf(reason.Holder)
	return status
}

// Journals describes the Before and After Journals. It waits while a step is
// writing buffers out or rolling back.
func (s *System) Journals() jas.Status {
	if !closed(s.opened) {
		return jas.Status{}
	}
	return s.site.JAS.Status()
}
