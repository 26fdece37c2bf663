// Package account is job accounting: its records, the two system files that gather
// them, their layouts in a user's file, and the totals that they add up to.
package account

import "time"

// A Type is the first two characters of a record. Those from 50 to 99 are the users'.
type Type string

const (
	Job         Type = "01"
	Step        Type = "02"
	CrashedStep Type = "03"
	Crash       Type = "04"
	Shutdown    Type = "05"
	// detail follows a job or step record in a user's file, with what its fields are too short for.
	detail Type = "40"
)

// OfUser reports whether a program may write the type.
func (t Type) OfUser() bool {
	return len(t) == 2 && '5' <= t[0] && t[0] <= '9' && '0' <= t[1] && t[1] <= '9'
}

func (t Type) ofStep() bool   { return t == Step || t == CrashedStep }
func (t Type) ofSystem() bool { return t == Crash || t == Shutdown }

// The limits of the layouts.
const (
	MaxInfo   = 800
	MaxFiles  = 63
	MaxListed = 20
)

// A Moment is a reading of the site's wall clock, in seconds. It has no zone, so a
// record keeps the date that it was written with.
type Moment int64

// MomentOf reads a time in its own zone.
func MomentOf(t time.Time) Moment {
	_, east := t.Zone()
	return Moment(t.Unix() + int64(east))
}

// Format is that of time.Time.
func (m Moment) Format(layout string) string { return time.Unix(int64(m), 0).UTC().Format(layout) }

func (m Moment) String() string { return m.Format("2006.01.02/15.04.05") }

// An Owner is the job that a record is about.
type Owner struct {
	RON     uint32 `json:"ron,omitempty"`
	Name    string `json:"job,omitempty"`
	User    string `json:"user,omitempty"`
	Project string `json:"project,omitempty"`
	Billing string `json:"billing,omitempty"`
}

// A Record is one of any type. The fields that its type lacks are zero.
type Record struct {
	Type Type `json:"type"`
	// Serial numbers the records of a system disk, from 1.
	Serial uint64 `json:"n,omitempty"`
	// Stop dates the record.
	Start Moment `json:"start,omitempty"`
	Stop  Moment `json:"stop,omitempty"`

	// Jobs and steps. A job's Steps is the dynamic number of its last, and its CPU and IO are
	// the sums of theirs.
	Owner
	Priority int           `json:"priority,omitempty"`
	Status   int           `json:"status,omitempty"`
	Steps    int           `json:"dsn,omitempty"`
	CPU      time.Duration `json:"cpu,omitempty"`
	Elapsed  time.Duration `json:"elapsed,omitempty"`
	IO       int64         `json:"io,omitempty"`
	// Lines are those that a job's listing has, or that a step wrote to SYSOUT.
	Lines int64 `json:"lines,omitempty"`

	// Jobs. With no Class, the record only adds the Output Writer's figures to an earlier one.
	Class string `json:"class,omitempty"`
	// RoundedCPU is the sum of the steps' CPU as their layout gives it.
	RoundedCPU time.Duration `json:"rounded,omitempty"`
	Cards      int64         `json:"cards,omitempty"`
	Pages      int64         `json:"pages,omitempty"`
	WriterCPU  time.Duration `json:"writer,omitempty"`
	// Alone says that its steps have no records.
	Alone bool `json:"alone,omitempty"`

	// Steps. Each run of a step has a record, and all but the first are Repeated.
	Module       string `json:"module,omitempty"`
	Static       int    `json:"ssn,omitempty"`
	Repeated     bool   `json:"repeated,omitempty"`
	WorkingSet   int64  `json:"ws,omitempty"` // bytes
	Checkpoints  int    `json:"checkpoints,omitempty"`
	Snapshot     int    `json:"snapshot,omitempty"`
	TemporaryCyl int    `json:"temporary,omitempty"`
	Files        []File `json:"files,omitempty"`

	// Crashes and shutdowns.
	Listed []Listed `json:"listed,omitempty"`

	// Users' records.
	Info []byte `json:"info,omitempty"`
}

// printing reports whether the record is the second of a job.
func (r Record) printing() bool { return r.Type == Job && r.Class == "" }

// A File is what a step did on one internal file name.
type File struct {
	IFN    string `json:"ifn,omitempty"`
	Media  string `json:"media"`
	Device string `json:"device"` // MS, MT or CT
	IO     int64  `json:"io,omitempty"`
	Events int    `json:"events,omitempty"`
}

// Listed is a job that had started and not ended when the system stopped.
type Listed struct {
	Owner
	Class     string `json:"class"`
	Suspended bool   `json:"suspended,omitempty"`
	Static    int    `json:"ssn,omitempty"`
	Steps     int    `json:"dsn,omitempty"`
	Status    int    `json:"status,omitempty"`
}

// tick is the unit of time of the layouts, a thousandth of a minute.
const tick = time.Minute / 1000

// Used is what the steps of a job have used so far.
type Used struct {
	CPU        time.Duration `json:"cpu,omitempty"`
	RoundedCPU time.Duration `json:"rounded,omitempty"`
	IO         int64         `json:"io,omitempty"`
}

// Add counts a step's record.
func (u *Used) Add(step Record) {
	u.CPU, u.RoundedCPU, u.IO = u.CPU+step.CPU, u.RoundedCPU+step.CPU.Round(tick), u.IO+step.IO
}
