package spool

import (
	"fmt"
	"slices"
	"sync"

	"dps7/disk"
	"dps7/gcos/internal/account"
)

// The files of the spool. A job's streams are named by these prefixes.
const (
	QueueName     = "SYS.JOBS"
	InputPrefix   = "SYS.IN."
	OutputPrefix  = "SYS.OUT."
	WorkPrefix    = "SYS.WORK."
	formatVersion = 1
)

// RON is a job's run occurrence number. None is ever used twice on a site.
type RON uint32

func (r RON) String() string { return fmt.Sprint("X", uint32(r)) }

// State is where a job is in its life.
type State string

const (
	Introduced State = "IN"  // its class is not started
	Scheduled  State = "SCH" // it waits for its turn
	Held       State = "HOLD"
	Executing  State = "EX"
	Suspended  State = "SUSP"
	Output     State = "OUT" // it has ended, and waits to be printed
)

// A Job is what the queue holds about a job, apart from its text and report.
type Job struct {
	RON      RON    `json:"ron"`
	Name     string `json:"name"`
	User     string `json:"user"`
	Project  string `json:"project"`
	Billing  string `json:"billing"`
	Class    string `json:"class"`
	Priority int    `json:"priority"`
	Repeat   bool   `json:"repeat,omitempty"`
	State    State  `json:"state"`

	// Service is the TDS or the JAS that CMSC has submitted it for. No load resumes such a job.
	Service string `json:"service,omitempty"`
	// Coupled is the HA-type JAS that its step has been connected to.
	Coupled string `json:"coupled,omitempty"`

	Input      string      `json:"input,omitempty"` // the stream of its enclosures
	Enclosures []Enclosure `json:"enclosures,omitempty"`

	// Next is the instruction to execute, or the step that is running.
	Next     int    `json:"next"`
	Step     *Step  `json:"step,omitempty"`
	Steps    int    `json:"steps"` // started so far: the dynamic step number
	Status   int    `json:"status"`
	Switches uint32 `json:"switches,omitempty"`
	Failing  bool   `json:"failing,omitempty"` // the job aborts unless a JUMP is taken
	Loops    int    `json:"loops,omitempty"`   // backward jumps taken
	Killed   bool   `json:"killed,omitempty"`  // it ends with its step
	Aborted  bool   `json:"aborted,omitempty"`
	Started  int64  `json:"started,omitempty"` // Unix milliseconds

	// NotBefore, unless zero, is when it may start, in Unix milliseconds of the site's clock.
	NotBefore int64 `json:"not_before,omitempty"`
	// Kill is the cause of a TJ that has yet to take effect.
	Kill string `json:"kill,omitempty"`
	// Ran is how many jobs the RUN at Next has queued.
	Ran int `json:"ran,omitempty"`
	// FirstSwitches are those that it started with, and is repeated with.
	FirstSwitches uint32 `json:"first_switches,omitempty"`

	Temporary      []Temporary `json:"temporary,omitempty"`
	Passed         []Passed    `json:"passed,omitempty"`
	SysoutEnd      int64       `json:"sysout_end,omitempty"`
	Reports        int         `json:"reports"` // rows of its JOR
	OutputClass    string      `json:"output_class"`
	OutputPriority int         `json:"output_priority"`
	OutputHeld     bool        `json:"output_held,omitempty"`
	// Banner overrides the site's banner pages: BANNER or NBANNER. BannerItems is BANINF.
	Banner      string   `json:"banner,omitempty"`
	BannerItems []string `json:"banner_items,omitempty"`
	// Station is the remote station that its listing goes to.
	Station string `json:"station,omitempty"`

	// Static is the place of its latest step among those of its text, from 1.
	Static int            `json:"static,omitempty"`
	Used   account.Used   `json:"used,omitzero"`
	Ended  account.Moment `json:"ended,omitempty"`
}

// Sysout names the stream of the job's SYSOUT.
func (j Job) Sysout() string { return OutputPrefix + j.RON.String() }

// A Step is one that has started and not ended.
type Step struct {
	// Suspended says that a shutdown stopped it at a restart point.
	Suspended bool `json:"suspended,omitempty"`
	// Status, Code and Cause are those of an abort that may be repeated.
	Status int    `json:"status,omitempty"`
	Code   string `json:"code,omitempty"`
	Cause  string `json:"cause,omitempty"`
	// Answer is the operator's to RR01, once it has been given.
	Answer string `json:"answer,omitempty"`
	// SysoutEnd is where its SYSOUT ended then. It starts at the job's SysoutEnd.
	SysoutEnd int64 `json:"sysout_end,omitempty"`
	// Fates are what another system has done to its files since it crashed.
	Fates []Fate `json:"fates,omitempty"`
	// Run is what is known of the run that has yet to be accounted, if there is one.
	Run *account.Record `json:"run,omitempty"`
}

// A Fate is a line for the JOR about one file.
type Fate struct {
	File   string    `json:"file"`
	Volume disk.Name `json:"volume"`
	Text   string    `json:"text"`
}

// An Enclosure is the cards of one $INPUT.
type Enclosure struct {
	Name      string `json:"name"`
	Deck      string `json:"deck"`
	FirstLine int    `json:"first_line"`
	Cards     int64  `json:"cards"`
	Range
}

// A Temporary is a file that ends with its job.
type Temporary struct {
	Volume disk.Name `json:"volume"`
	Name   string    `json:"name"`
	// More are the other disks that it may go on to.
	More []disk.Name `json:"more,omitempty"`
}

// Volumes lists all its disks.
func (t Temporary) Volumes() []disk.Name { return append([]disk.Name{t.Volume}, t.More...) }

// A Passed is a disk file, or with no File a tape, that a job keeps for a later step.
type Passed struct {
	File   string    `json:"file,omitempty"`
	Volume disk.Name `json:"volume"`
	// Write and Share are as in the step that passed it.
	Write bool   `json:"write,omitempty"`
	Share string `json:"share,omitempty"`
}

// Is reports whether both are of one file or tape.
func (p Passed) Is(other Passed) bool { return p.File == other.File && p.Volume == other.Volume }

// A Statement is one of a translated job.
type Statement struct {
	Text  string `json:"text"`
	File  string `json:"file"`
	Line  int    `json:"line"`
	Col   int    `json:"col"`
	Scope string `json:"scope,omitempty"`
}

// A Report is one addition to a job's JOR.
type Report struct {
	Lines []string    `json:"lines,omitempty"`
	Step  *StepResult `json:"step,omitempty"`
}

// A StepResult is how a step ended.
type StepResult struct {
	Number int    `json:"number"`
	Module string `json:"module"`
	Status int    `json:"status"`
	Code   string `json:"code"`
	Cause  string `json:"cause,omitempty"`
	Sysout Range  `json:"sysout"`
}

// System is the state of the system that outlives a stop.
type System struct {
	Version int `json:"version"`
	LastRON RON `json:"last_ron"`
	// TimeShift is the milliseconds by which MODIFY_TIME has moved the clock.
	TimeShift int64 `json:"time_shift,omitempty"`
	// Unstable are the files whose salvaging has yet to be decided.
	Unstable []Unstable `json:"unstable,omitempty"`
}

// An Unstable file was being updated at a crash, with no journal to put it back.
type Unstable struct {
	Volume disk.Name `json:"volume"`
	Name   string    `json:"name"`
	Owners string    `json:"owners"`
}

// A Queue is the jobs that the system knows.
type Queue struct {
	table *disk.Table

	mu     sync.Mutex
	system System
}

// Create makes an empty queue.
func Create(v *disk.Volume) error {
	table, err := disk.CreateTable(v, QueueName)
	if err != nil {
		return err
	}
	return table.Update(disk.Put("system", System{Version: formatVersion}))
}

// Open reads the queue.
func Open(v *disk.Volume) (*Queue, error) {
	table, err := disk.OpenTable(v, QueueName)
	if err != nil {
		return nil, err
	}
	q := &Queue{table: table}
	if q.system, _, err = disk.Row[System](q.table, "system"); q.system.Version > formatVersion {
		err = fmt.Errorf("%s was %w: format version %d, and this build reads up to %d", QueueName, disk.ErrVersion, q.system.Version, formatVersion)
	}
	return q, err
}

// Table holds the queue, and the accounting records that have yet to go to their file.
func (q *Queue) Table() *disk.Table { return q.table }

func key(kind string, ron RON) string { return fmt.Sprintf("%s/%010d/", kind, uint32(ron)) }

// Jobs lists the jobs in order of RON.
func (q *Queue) Jobs() ([]Job, error) {
	jobs, err := disk.Rows[Job](q.table, "job/")
	for _, j := range jobs {
		if !j.sound() {
			return nil, fmt.Errorf("the row of %v in %s is %w", j.RON, QueueName, disk.ErrDamaged)
		}
	}
	return jobs, err
}

// sound reports whether the fields that the system goes by are in range.
func (j Job) sound() bool {
	letter := func(s string, last byte) bool { return len(s) == 1 && 'A' <= s[0] && s[0] <= last }
	states := []State{Introduced, Scheduled, Held, Executing, Suspended, Output}
	return slices.Contains(states, j.State) && letter(j.Class, 'P') && letter(j.OutputClass, 'Z') && j.Next >= 0
}

// Text returns a job's statements.
func (q *Queue) Text(ron RON) ([]Statement, error) {
	text, _, err := disk.Row[[]Statement](q.table, key("text", ron))
	return text, err
}

// Reports returns a job's JOR.
func (q *Queue) Reports(ron RON) ([]Report, error) {
	return disk.Rows[Report](q.table, key("jor", ron))
}

// System returns the system's state.
func (q *Queue) System() System {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.system
}

// SetTimeShift records a change of the site's time.
func (q *Queue) SetTimeShift(milliseconds int64) error {
	return q.changeSystem(func(s *System) { s.TimeShift = milliseconds })
}

// SetUnstable records the files that the salvager is to be offered.
func (q *Queue) SetUnstable(files []Unstable) error {
	return q.changeSystem(func(s *System) { s.Unstable = files })
}

func (q *Queue) changeSystem(change func(*System)) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	next := q.system
	change(&next)
	if err := q.table.Update(disk.Put("system", next)); err != nil {
		return err
	}
	q.system = next
	return nil
}

// An Update is a job's new state, with what it adds to the JOR.
type Update struct {
	Job    *Job
	Report Report
	// Text is set for a new job, which is given its RON.
	Text []Statement
}

// Store makes the updates in one durable act.
func (q *Queue) Store(updates ...Update) error { return q.StoreWith(nil, updates...) }

// StoreWith is Store, with changes to rows that are not the queue's own.
func (q *Queue) StoreWith(changes []disk.Change, updates ...Update) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	next := q.system
	for _, u := range updates {
		j := u.Job
		if u.Text != nil {
			next.LastRON++
			j.RON = next.LastRON
			changes = append(changes, disk.Put(key("text", j.RON), u.Text), disk.Put("system", next))
		}
		if len(u.Report.Lines) > 0 || u.Report.Step != nil {
			changes = append(changes, disk.Put(fmt.Sprintf("%s%010d", key("jor", j.RON), j.Reports), u.Report))
			j.Reports++
		}
		changes = append(changes, disk.Put(key("job", j.RON), j))
	}
	if err := q.table.Update(changes...); err != nil {
		return err
	}
	q.system = next
	return nil
}

// Remove forgets a job, with changes as in StoreWith. Its streams stay until the Space discards them.
func (q *Queue) Remove(j Job, changes ...disk.Change) error {
	for _, kind := range []string{"job", "text", "jor"} {
		for _, k := range q.table.Keys(key(kind, j.RON)) {
			changes = append(changes, disk.Change{Key: k})
		}
	}
	return q.table.Update(changes...)
}
