// Package batch takes jobs through a system for somebody who waits for them.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// A Job is what became of one job of a deck, or of one that was in the system.
type Job struct {
	Name string   `json:"name"`
	RON  gcos.RON `json:"ron,omitempty"`
	Deck string   `json:"deck,omitempty"`
	// Outcome is COMPLETED, ABORTED, REJECTED (it does not translate) or LEFT.
	Outcome string `json:"outcome"`
	// Reason says why it is left in the system.
	Reason   string   `json:"reason,omitempty"`
	Errors   []string `json:"errors,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Result's own RON and name are hidden by those above.
	*gcos.Result
	Listing     string `json:"listing,omitempty"`
	ListingFile string `json:"listing_file,omitempty"`

	own    bool // of this batch's decks, or run by a job that is
	held   bool // its deck asks for that
	killed bool
	serves bool // it was left as a running TDS
}

// The outcomes of a Job.
const (
	Completed = "COMPLETED"
	Aborted   = "ABORTED"
	Rejected  = "REJECTED"
	Left      = "LEFT"
)

// Failed reports whether the job aborted, or was to be run and could not be.
func (j *Job) Failed() bool {
	return j.Outcome == Aborted || j.Outcome == Left && j.own && !j.held && !j.serves
}

// A Batch is the jobs of one run or submit.
type Batch struct {
	System link.System
	// Dir has the printer's folder, and Joined says that the system is another process's.
	Dir     string
	Joined  bool
	Display *Display
	// CatchUp returns when the console log has been shown as far as it goes.
	CatchUp func()
	// Listings takes each job's listing. If it is nil, they are kept in Jobs.
	Listings io.Writer

	// Jobs are in the order in which they were met.
	Jobs []*Job
	// Unwritten is why Listings took no more.
	Unwritten error

	pending []*Job // neither printed nor left yet
	stopped bool   // no more jobs start

	concluding bool
	ended      []string // the TDSs that Conclude has ended
}

// Adopt adds the jobs that are in the system, to be waited for and printed.
func (b *Batch) Adopt() {
	status := b.System.Status()
	jobs := status.Jobs
	if !b.Joined { // then all that have ended were left from before
		jobs = slices.Concat(status.Ended, jobs)
		slices.SortFunc(jobs, func(x, y gcos.JobStatus) int { return cmp.Compare(x.RON, y.RON) })
	}
	log := b.System.Events(0)
	for _, j := range jobs {
		endedNow := func(e gcos.Event) bool {
			return !b.Joined && e.RON == j.RON && (e.ID == "COMPLETED" || e.ID == "ABORTED")
		}
		if j.Service != "" {
			continue // CMSC answers for it
		} else if link.OutputHeld(j) && !slices.ContainsFunc(log, endedNow) {
			b.leave(b.add(&Job{Name: j.Name, RON: j.RON}), heldOutput(j))
		} else {
			b.pending = append(b.pending, b.add(&Job{Name: j.Name, RON: j.RON}))
		}
	}
}

func heldOutput(j gcos.JobStatus) string {
	return fmt.Sprintf("has its output held; %s prints it", j.Waiting)
}

func (b *Batch) add(j *Job) *Job {
	b.Jobs = append(b.Jobs, j)
	return j
}

func (b *Batch) leave(j *Job, reason string) {
	j.Outcome, j.Reason = Left, reason
	b.CatchUp()
	b.Display.Notice("%v %s is left in the system: it %s", j.RON, j.Name, reason)
}

// Submit queues a deck's jobs, and calls queued after each that translates.
func (b *Batch) Submit(ctx context.Context, name string, deck io.Reader, queued func(*Job) error) error {
	return b.System.Submit(ctx, name, deck, func(s gcos.Submission) error {
		j := b.add(&Job{Name: s.Name, RON: s.RON, Deck: name, Errors: s.Errors, Warnings: s.Warnings, own: true, held: s.Held})
		for _, text := range slices.Concat(s.Errors, s.Warnings) {
			b.Display.Line(text)
		}
		if s.RON == 0 {
			j.Outcome = Rejected
			return nil
		}
		b.pending = append(b.pending, j)
		return queued(j)
	})
}

// Finish waits for the jobs that are under way, and for those that they RUN, and
// prints their listings in order. A job that only the operator can move is left,
// but while a TDS of the batch runs it is kept for a later Finish, or for Conclude.
// When ctx ends, it kills the jobs and prints those.
func (b *Batch) Finish(ctx context.Context) error {
	var frames <-chan time.Time
	if b.Display.terminal {
		ticker := time.NewTicker(progressPause)
		defer ticker.Stop()
		defer b.Display.progress(gcos.JobStatus{})
		frames = ticker.C
	}
	interrupted := ctx.Done()
	for len(b.pending) > 0 {
		changed, down := b.System.Changed(), link.IsDown(b.System)
		status := b.System.Status()
		if ctx.Err() != nil && !down {
			if err := b.kill(ctx, status); err != nil {
				return err
			}
			interrupted, status = nil, b.System.Status()
		}
		if err := b.collect(status); err != nil {
			return err
		}
		j := b.next(status)
		if j == nil {
			break
		} else if moved, err := b.deliver(ctx, j, status); err != nil {
			return err
		} else if moved {
			continue
		}
		if down {
			return b.abandon(ctx)
		}
		select {
		case <-changed:
		case <-b.System.Down():
		case <-interrupted:
		case <-frames:
			b.Display.progress(find(b.System.Status(), j.RON))
		}
	}
	return context.Cause(ctx)
}

// find gives the state DONE to a job that the system no longer lists.
func find(status gcos.Status, ron gcos.RON) gcos.JobStatus {
	at, found := slices.BinarySearchFunc(status.Jobs, ron, func(j gcos.JobStatus, ron gcos.RON) int { return cmp.Compare(j.RON, ron) })
	if !found {
		return gcos.JobStatus{RON: ron, State: "DONE"}
	}
	return status.Jobs[at]
}

// collect takes each result as soon as there is one, since the system keeps only so many.
func (b *Batch) collect(status gcos.Status) error {
	for _, j := range b.pending {
		if j.Result != nil || !link.Ended(find(status, j.RON)) {
			continue
		}
		result, err := b.System.Wait(context.Background(), j.RON)
		if err != nil && b.System.Status().State == "DOWN" {
			continue // abandon says so
		} else if err != nil {
			return err
		}
		j.Name, j.Result, j.Outcome = result.Name, &result, Completed
		if result.Aborted {
			j.Outcome = Aborted
		}
		for _, ron := range result.Submitted {
			if !slices.ContainsFunc(b.Jobs, func(other *Job) bool { return other.RON == ron }) {
				child := find(b.System.Status(), ron)
				b.pending = append(b.pending, b.add(&Job{Name: child.Name, RON: ron, own: j.own, held: child.State == "HOLD"}))
			}
		}
	}
	return nil
}

// next is the first pending job that is not kept for later, if any.
func (b *Batch) next(status gcos.Status) *Job {
	var kept map[gcos.RON]string
	if status.State == "READY" && len(b.serving(status)) > 0 && !(b.concluding && b.Joined) {
		kept = link.Stalled(status.Jobs)
	}
	if i := slices.IndexFunc(b.pending, func(j *Job) bool { return kept[j.RON] == "" || j.killed }); i >= 0 {
		return b.pending[i]
	}
	return nil
}

// deliver prints or leaves a pending job, if its time has come.
func (b *Batch) deliver(ctx context.Context, j *Job, status gcos.Status) (moved bool, err error) {
	var reason string
	if j.Result == nil {
		if reason = link.Stalled(status.Jobs)[j.RON]; reason == "" || status.State != "READY" {
			return false, nil
		}
	}
	b.pending = slices.DeleteFunc(b.pending, func(other *Job) bool { return other == j })
	if j.Result != nil {
		return true, b.print(ctx, j)
	}
	if j.serves = link.Serving(find(status, j.RON)); j.serves {
		reason = b.servingAdvice()
	}
	b.leave(j, reason)
	return true, nil
}

// kill ends the batch's own jobs. On a system of this process it lets no other
// start, and kills those from before that are running, as far as the user may.
func (b *Batch) kill(ctx context.Context, status gcos.Status) error {
	if !b.Joined && !b.stopped {
		b.stopped = true
		if _, err := b.System.CommandAt(gcos.AsHost(context.Background()), gcos.Level{}, "MS BATCH=0", nil); err != nil {
			return err
		}
		status = b.System.Status()
	}
	var spared []*Job
	for _, j := range b.pending {
		now := find(status, j.RON)
		if j.killed || link.Ended(now) {
			continue
		}
		if j.own || !b.Joined && now.State == "EX" {
			err := b.System.KillJob(context.WithoutCancel(ctx), j.RON, context.Cause(ctx).Error())
			if j.killed = err == nil; err != nil && !link.Forbidden(err) {
				return err
			}
		}
		if !j.killed {
			spared = append(spared, j)
			b.leave(j, "had not ended when dps7 was interrupted")
		}
	}
	b.pending = slices.DeleteFunc(b.pending, func(j *Job) bool { return slices.Contains(spared, j) })
	return nil
}

// abandon accounts for the jobs that a system which is down has not finished.
func (b *Batch) abandon(ctx context.Context) error {
	var failure error
	for _, j := range b.pending {
		if j.Result != nil {
			failure = errors.Join(failure, b.print(ctx, j))
		} else {
			b.leave(j, "had not ended when the system stopped; dps7 run finishes it")
		}
	}
	b.pending = nil
	return errors.Join(link.DownError(b.System), failure)
}
