package ha

import (
	"dps7/disk"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/users"
	"dps7/jas"
)

// System is what a CMSR needs of its member. No method waits for a step.
type System interface {
	Say(message.Line)
	Condition() Condition
	// Recovered tells of files that have been recovered since the load.
	Recovered([]jas.Recovery)

	// StartRecovery runs the Recovery Step for the member that was loaded from a disk.
	StartRecovery(name jas.Name, system disk.Name) Job
	// StartJRU repairs a JAS that this member has taken.
	StartJRU(jas.Name) Job
	StartTDS(s Service, cold bool, by users.Identity) Job

	// Owner says whether a step runs in a job, and for which service if that is CMSC's own.
	Owner(step.Job) (service string, isJob bool)
	// Connecting comes before a step's connection to a JAS.
	Connecting(step.Job, jas.Name) error
}

// A Condition is how the member's system stands.
type Condition struct {
	// Ready says that jobs can start.
	Ready bool
	// Ending says that it is shutting down, and Busy that a job or a command has yet to stop.
	Ending, Busy bool
}

// A Job is one of CMSC's own. The system wakes the CMSR when its Progress changes.
type Job interface {
	Progress() Progress
	// Stop ends a TDS in good order or, with force, at once.
	Stop(force bool)
}

// Progress is how far a Job is.
type Progress struct {
	// RON is empty until it is queued.
	RON string
	// Serving says that a TDS has begun to take terminals.
	Serving bool
	// As is whom the job runs for.
	As users.Identity
	// Waiting says what for, if it cannot go on by itself.
	Waiting string
	// Err is the reason if it has Ended and not completed.
	Ended   bool
	Err     error
	Receipt jas.Receipt
}
