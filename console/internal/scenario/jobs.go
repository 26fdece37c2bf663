package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// A stuckError ends a call that waits for something while the system is at rest.
type stuckError struct{ reason string }

func (e stuckError) Error() string {
	return "it waits for " + e.reason + ", and nothing more can happen"
}

// call makes a call that may have to wait, and ends it if it would for ever.
func (r *run) call(ctx context.Context, do func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	done := make(chan error, 1)
	go func() { done <- do(ctx) }()
	for ctx.Err() == nil {
		changed := r.system.Changed()
		if len(r.system.Status().Waits) > 0 && r.settle(ctx) == nil {
			if waits := r.system.Status().Waits; len(waits) > 0 {
				cancel(stuckError{waits[0]})
			}
		}
		select {
		case err := <-done:
			return cmp.Or(context.Cause(ctx), err)
		case <-changed:
		case <-ctx.Done():
		}
	}
	<-done
	return context.Cause(ctx)
}

// queue submits a deck, and calls each when a job has gone as far as it can.
func (r *run) queue(ctx context.Context, deck, text string, each func(gcos.Submission) error) error {
	jobs := 0
	err := r.call(ctx, func(ctx context.Context) error {
		return r.system.Submit(ctx, deck, strings.NewReader(text), func(job gcos.Submission) error {
			jobs++
			if err := r.settle(ctx); err != nil {
				return err
			}
			r.noteJobs()
			return each(job)
		})
	})
	if err == nil && jobs == 0 {
		return fmt.Errorf("%s has no job", deck)
	}
	return err
}

// noteJobs remembers the jobs' names, for after they have left the system.
func (r *run) noteJobs() {
	for _, job := range r.knownJobs() {
		r.jobs[job.Name] = max(r.jobs[job.Name], job.RON)
	}
}

func (r *run) knownJobs() []gcos.JobStatus {
	status := r.system.Status()
	return slices.Concat(status.Jobs, status.Ended)
}

func (r *run) findJob(name string) (gcos.JobStatus, error) {
	r.noteJobs()
	ron, named := r.jobs[strings.ToUpper(name)]
	if !named {
		ron, _ = gcos.ParseRON(name)
	}
	for _, job := range r.knownJobs() {
		if job.RON == ron {
			return job, nil
		}
	}
	return gcos.JobStatus{}, fmt.Errorf("the system has had no job %s since it was loaded", name)
}

// outcome is completed, aborted, or empty for a job that has not ended.
func outcome(job gcos.JobStatus) string {
	switch {
	case job.State != "OUT" && job.State != "DONE":
		return ""
	case job.Aborted:
		return "aborted"
	}
	return "completed"
}

func describe(job gcos.JobStatus) string {
	text := fmt.Sprintf("%v %s is in state %s", job.RON, job.Name, job.State)
	if outcome(job) != "" {
		text += ", " + outcome(job)
	}
	if job.Waiting != "" {
		text += ", and waits for " + job.Waiting
	}
	return text
}

func (r *run) runDeck(ctx context.Context, args []string) error {
	text, err := r.text(args[0])
	if err != nil {
		return err
	}
	var out strings.Builder
	got := "completed"
	err = r.queue(ctx, args[0], text, func(submitted gcos.Submission) error {
		if submitted.Errors != nil {
			got = "rejected"
			fmt.Fprintln(&out, strings.Join(submitted.Errors, "\n"))
			return nil
		}
		if r.down() {
			return errors.New("the system went down; use submit for a job that is to be cut short")
		}
		job, err := r.findJob(submitted.RON.String())
		if err != nil {
			return err
		}
		if outcome(job) == "" {
			return fmt.Errorf("expected the job to end, but %s; use submit for a job that has to wait", describe(job))
		}
		if job.Aborted && got != "rejected" {
			got = "aborted"
		}
		return r.system.WriteListing(ctx, job.RON, &out)
	})
	r.setOutput(out.String())
	if want := cmp.Or(args[1], "completed"); err == nil && got != want {
		return fmt.Errorf("expected the deck to be %s, and it was %s\n%s", want, got, quote("the output", r.output))
	}
	return err
}

func (r *run) submit(ctx context.Context, args []string) error {
	var faults error
	text, err := r.text(args[0])
	if err != nil {
		return err
	}
	err = r.queue(ctx, args[0], text, func(job gcos.Submission) error {
		for _, text := range job.Errors {
			faults = errors.Join(faults, errors.New(text))
		}
		return nil
	})
	return r.answered(nil, errors.Join(faults, err))
}

func (r *run) wait(ctx context.Context, args []string) error {
	job, err := r.findJob(args[0])
	if err != nil {
		return err
	}
	var listing strings.Builder
	if err := r.system.WriteListing(ctx, job.RON, &listing); link.Forbidden(err) {
		listing.WriteString(link.Describe(err)) // anybody may see a job's state
	} else if err != nil {
		return err
	}
	r.setOutput(listing.String())
	condition := cmp.Or(args[1], "completed")
	holds := condition == job.State || condition == outcome(job)
	if word, pattern := cutWord(condition); word == "for" {
		holds = job.Waiting != "" && compile(pattern).MatchString(job.Waiting)
	}
	if !holds {
		return fmt.Errorf("expected %s, but %s\n%s", condition, describe(job), quote("its listing", r.output))
	}
	return nil
}

func (r *run) command(ctx context.Context, args []string) error {
	var lines []string
	err := r.call(ctx, func(ctx context.Context) (err error) {
		r.level, err = r.system.CommandAt(ctx, r.level, args[0], func(line string) { lines = append(lines, line) })
		return err
	})
	return r.answered(lines, err)
}

func (r *run) prompt(context.Context, []string) error {
	r.setOutput(r.level.Prompt())
	return nil
}

func (r *run) importFile(ctx context.Context, args []string) error {
	text, err := r.text(args[0])
	if err != nil {
		return err
	}
	var transfer gcos.Transfer
	err = r.call(ctx, func(ctx context.Context) (err error) {
		transfer, err = r.system.Import(ctx, args[0], strings.NewReader(text), args[1])
		return err
	})
	return r.answered(transfer.Notes, err)
}

func (r *run) export(ctx context.Context, args []string) error {
	var records strings.Builder
	err := r.call(ctx, func(ctx context.Context) error {
		_, err := r.system.Export(ctx, args[0], &records)
		return err
	})
	if err != nil {
		return r.answered(nil, err)
	}
	r.setOutput(records.String())
	return nil
}

func (r *run) operator(_ context.Context, args []string) error {
	switch attend := args[0] == "attended"; {
	case attend && r.leave == nil:
		r.leave = r.system.Attend()
	case !attend && r.leave != nil:
		r.leave()
		r.leave = nil
	}
	return nil
}

func (r *run) reply(ctx context.Context, args []string) error {
	var open []string
	var numbers []int
	for _, q := range r.system.Status().Questions {
		open = append(open, q.Text)
		if compile(args[1]).MatchString(q.Text) {
			numbers = append(numbers, q.Number)
		}
	}
	if len(numbers) != 1 {
		return fmt.Errorf("expected one question to answer, and found %d\n%s", len(numbers), quote("the list of open questions", strings.Join(open, "\n")))
	}
	return r.answered(nil, r.system.Answer(ctx, numbers[0], args[0]))
}
