package link

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos"
)

// Ended reports whether a job has run to its end, printed or not.
func Ended(job gcos.JobStatus) bool { return job.State == "OUT" || job.State == "DONE" }

// OutputHeld reports whether a job's listing stays in the spool until the operator releases it or starts its printer.
func OutputHeld(job gcos.JobStatus) bool { return job.WaitKind == gcos.WaitOutput }

// Stalled finds the jobs that will not end until the operator gives a command, or
// until the time of their ENQUEUE, and says why. Nobody should wait for one of them.
func Stalled(jobs []gcos.JobStatus) map[gcos.RON]string {
	stalled := map[gcos.RON]string{}
	for _, j := range jobs {
		if j.WaitKind == gcos.WaitOperator {
			stalled[j.RON] = fmt.Sprintf("waits for %s, which only the operator can free", j.Waiting)
		}
		if j.WaitKind == gcos.WaitMember {
			stalled[j.RON] = fmt.Sprintf("waits for %s, which only the other member can free", j.Waiting)
		}
		switch j.State {
		case "HOLD":
			stalled[j.RON] = fmt.Sprintf("is held; RJ %v releases it", j.RON)
		case "SUSP":
			stalled[j.RON] = fmt.Sprintf("is suspended; RJ %v releases it", j.RON)
		case "IN":
			stalled[j.RON] = fmt.Sprintf("is in a stopped class; SC %s starts it", j.Class)
		}
		if Serving(j) {
			stalled[j.RON] = "serves terminals; TTDS ends it"
		}
		if j.WaitKind == gcos.WaitTime {
			stalled[j.RON] = fmt.Sprintf("waits for %s; FJ %v starts it now", strings.ToLower(j.Waiting), j.RON)
		}
	}
	return spread(jobs, stalled)
}

// spread adds the jobs that wait for those already stalled.
func spread(jobs []gcos.JobStatus, stalled map[gcos.RON]string) map[gcos.RON]string {
	started := slices.DeleteFunc(slices.Clone(jobs), func(j gcos.JobStatus) bool { return j.State != "EX" && j.State != "SUSP" })
	for grown := true; grown; {
		grown = false
		for _, j := range jobs {
			if j.Waiting != "" && stalled[j.RON] == "" && behindStalled(j, started, stalled) {
				stalled[j.RON], grown = fmt.Sprintf("waits for %s, which only the operator can free", j.Waiting), true
				if slices.ContainsFunc(started, func(holder gcos.JobStatus) bool { return holder.RON == j.Holder && Serving(holder) }) {
					stalled[j.RON] = fmt.Sprintf("waits for %s, a TDS, until TERMINATE_TDS", j.Waiting)
				}
			}
		}
	}
	return stalled
}

func behindStalled(j gcos.JobStatus, started []gcos.JobStatus, stalled map[gcos.RON]string) bool {
	some := func(is func(gcos.JobStatus) bool) bool { return slices.ContainsFunc(started, is) }
	moving := func(other gcos.JobStatus) bool { return stalled[other.RON] == "" }
	switch j.WaitKind {
	case gcos.WaitClassRoom: // whose MAXLOAD may be 0
		return !some(func(other gcos.JobStatus) bool { return moving(other) && other.Class == j.Class })
	case gcos.WaitSystemRoom:
		return !some(moving)
	case gcos.WaitDrive:
		return some(func(other gcos.JobStatus) bool { return other.State == "SUSP" || Serving(other) }) &&
			!some(func(other gcos.JobStatus) bool { return moving(other) && other.WaitKind != gcos.WaitDrive })
	}
	// A TDS keeps its files, but lets go of a CI as each transaction ends.
	return stalled[j.Holder] != "" && some(func(other gcos.JobStatus) bool {
		return other.RON == j.Holder && (!Serving(other) || j.WaitKind == gcos.WaitFile)
	})
}

// CommandWaits reports whether a console line says that a command, an import or
// an export is waiting for a file or a drive.
func CommandWaits(e gcos.Event) bool { return e.ID == "DELAYED" }

// Unfinished lists the jobs that can still end with no command from the operator.
func Unfinished(jobs []gcos.JobStatus) []gcos.JobStatus {
	stalled := Stalled(jobs)
	return slices.DeleteFunc(slices.Clone(jobs), func(j gcos.JobStatus) bool { return Ended(j) || stalled[j.RON] != "" })
}

// Quiet reports whether nothing more will happen until the operator gives a
// command or answers a question.
func Quiet(status gcos.Status) bool {
	if status.State != "READY" {
		return status.State == "DOWN" || len(status.Questions) > 0
	}
	stalled := Stalled(status.Jobs)
	for _, j := range status.Jobs {
		asks := func(q gcos.Question) bool { return q.RON == j.RON }
		if slices.ContainsFunc(status.Questions, asks) {
			stalled[j.RON] = "asks"
		}
	}
	spread(status.Jobs, stalled)
	return !slices.ContainsFunc(status.Jobs, func(j gcos.JobStatus) bool { return !Ended(j) && stalled[j.RON] == "" })
}
