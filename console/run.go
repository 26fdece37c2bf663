package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"dps7/console/internal/batch"
	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/console/internal/site"
	"dps7/gcos"
)

// Run finishes the jobs left from before, and then runs the decks' jobs one after
// another. It prints their listings or, with asJSON, one report of them all.
func (s Session) Run(ctx context.Context, decks []string, asJSON bool) error {
	return s.run(ctx, decks, asJSON, false)
}

// Submit queues the decks' jobs. With wait it then waits for them all, and is
// Run if no system is running.
func (s Session) Submit(ctx context.Context, decks []string, wait bool) error {
	if wait {
		return s.run(ctx, decks, false, true)
	}
	opened, err := s.openInputs(decks)
	if err != nil {
		return err
	}
	defer opened.close()
	d, out := s.display(), &printer{w: s.Stdout}
	return s.visit(ctx, d, func(ctx context.Context, h *site.Hold) error {
		b, queued := &batch.Batch{System: h, Display: d}, 0
		err := submitAll(ctx, b, opened, func(j *batch.Job) error {
			out.printf("%s SUBMITTED AS %v\n", j.Name, j.RON)
			queued++
			return nil
		})
		if queued > 0 && !h.Joined() {
			d.Notice("no system is running: the next dps7 run, serve or console starts the %s", plural.Count(queued, "job"))
			if s.NoNative {
				d.Notice("--no-native is not kept with a job: give it to that command too")
			}
		}
		return verdict(d, b, cmp.Or(err, unwritten(out.err)))
	})
}

func submitAll(ctx context.Context, b *batch.Batch, decks inputs, queued func(*batch.Job) error) error {
	reading, stop := link.WhileUp(ctx, b.System)
	defer stop()
	for _, deck := range decks {
		if err := b.Submit(ctx, deck.name, deck.reader(reading), queued); err != nil {
			return err
		}
	}
	return nil
}

type runReport struct {
	Jobs       []*batch.Job `json:"jobs"`
	Error      string       `json:"error,omitempty"`
	ExitStatus int          `json:"exit_status"`
}

func (s Session) run(ctx context.Context, decks []string, asJSON, together bool) error {
	d := s.display()
	b := &batch.Batch{Display: d, CatchUp: func() {}, Jobs: []*batch.Job{}}
	if !asJSON {
		b.Listings = s.Stdout
	}
	err := s.runBatch(ctx, b, decks, together)
	if b.Unwritten != nil {
		d.Notice("the listings could not all be written (%v); the site's printer folder has them", b.Unwritten)
		if unwritten(b.Unwritten) != nil {
			err = cmp.Or(err, ErrFailed)
		}
	}
	err = verdict(d, b, err)
	if !asJSON {
		return err
	}
	for _, j := range b.Jobs {
		if _, missing := os.Stat(j.ListingFile); missing != nil {
			j.ListingFile = ""
		}
	}
	return cmp.Or(err, unwritten(writeJSON(s.Stdout, runReport{b.Jobs, Describe(err), ExitStatus(err)})))
}

func (s Session) runBatch(ctx context.Context, b *batch.Batch, decks []string, together bool) error {
	opened, err := s.openInputs(decks)
	if err != nil {
		return err
	}
	defer opened.close()
	if ctx, err = s.logOn(ctx); err != nil {
		return err
	}
	h, err := s.site(b.Display).Open(ctx, site.Use{Role: control.Worker, Options: gcos.Options{Log: b.Display.Event}})
	if err != nil {
		return err
	}
	if h.Unserved != nil {
		b.Display.Notice("no other dps7 can attach: %v", h.Unserved)
	}
	b.System, b.Dir, b.Joined = h, h.Home(), h.Joined()
	stop := func() {}
	if h.Joined() {
		log := link.Follow(h, link.LastEvent(h), b.Display.Event)
		b.CatchUp, stop = log.CatchUp, log.Stop
	}
	if !h.Joined() || len(decks) == 0 {
		b.Adopt()
		err = b.Finish(ctx)
	}
	if err == nil {
		err = submitAll(ctx, b, opened, func(*batch.Job) error {
			if together && h.Joined() {
				return nil
			}
			return b.Finish(ctx)
		})
		err = cmp.Or(b.Finish(ctx), err)
	}
	if ctx.Err() == nil {
		h.Linger(ctx)
	}
	err = cmp.Or(err, b.Conclude(ctx))
	stop()
	if ctx.Err() != nil && !h.Joined() && slices.ContainsFunc(h.Status().Jobs, func(j gcos.JobStatus) bool { return j.State == "EX" }) {
		b.Display.Notice("waiting for the steps of other jobs to end; another interrupt stops at once")
	}
	failure := h.Leave(s.hurry())
	if errors.Is(err, gcos.ErrDown) && len(decks) > 0 {
		err = fmt.Errorf("%w; any job not shown as IN was not submitted", err)
	}
	return cmp.Or(h.Explain(err), failure)
}

// verdict is the gravest of an error and the jobs' outcomes.
func verdict(d *batch.Display, b *batch.Batch, err error) error {
	var outcome error
	if slices.ContainsFunc(b.Jobs, func(j *batch.Job) bool { return j.Outcome == batch.Rejected }) {
		outcome = errRejected
	} else if slices.ContainsFunc(b.Jobs, (*batch.Job).Failed) {
		outcome = ErrFailed
	}
	if ExitStatus(err) >= ExitStatus(outcome) {
		return err
	}
	if text := Describe(err); text != "" {
		d.Notice("%s", text)
	}
	return outcome
}
