package console

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync"

	"dps7/console/internal/plural"
	"dps7/gcos"
)

type checkedJob struct {
	Deck string `json:"deck"`
	gcos.Submission
}

type checkReport struct {
	Jobs       []checkedJob `json:"jobs"`
	Error      string       `json:"error,omitempty"`
	ExitStatus int          `json:"exit_status"`
}

// Check translates decks and runs nothing. It reads the site only for a job that
// invokes a member of a library, and never creates or changes it.
func (s Session) Check(ctx context.Context, decks []string, asJSON bool) error {
	if !asJSON {
		_, err := s.check(ctx, decks, s.Stdout)
		return err
	}
	jobs, err := s.check(ctx, decks, io.Discard)
	return cmp.Or(err, unwritten(writeJSON(s.Stdout, checkReport{jobs, Describe(err), ExitStatus(err)})))
}

func (s Session) check(ctx context.Context, decks []string, summary io.Writer) (checked []checkedJob, outcome error) {
	checked = []checkedJob{}
	opened, err := s.openInputs(decks)
	if err != nil {
		return checked, err
	}
	defer opened.close()
	if _, err := s.site(s.display()).Home(); err != nil {
		return checked, err
	}
	if ctx, err = s.logOn(ctx); err != nil {
		return checked, err
	}
	d, out := s.display(), &printer{w: summary}
	var unusable error
	release := func() {}
	defer func() { release() }()
	libraries := sync.OnceValues(func() (*gcos.System, error) {
		system, done, err := s.site(d).Inspect(ctx)
		if unusable = err; err == nil {
			release = done
		}
		return system, err
	})
	translate := func(ctx context.Context, name string, text io.Reader) ([]gcos.Submission, error) {
		return gcos.Check(ctx, name, text, libraries)
	}
	if running := s.site(d).Running(ctx); running != nil {
		defer running.Close()
		translate = running.Check
	}
	for _, deck := range opened {
		jobs, err := translate(ctx, deck.name, deck.reader(ctx))
		faults := 0
		for _, job := range jobs {
			checked, faults = append(checked, checkedJob{deck.name, job}), faults+len(job.Errors)
			for _, text := range slices.Concat(job.Errors, job.Warnings) {
				d.Line(text)
			}
		}
		if err != nil {
			return checked, err
		} else if faults > 0 {
			outcome = errRejected
		} else {
			out.printf("%s: %s, no errors\n", deck.name, plural.Count(len(jobs), "job"))
		}
	}
	return checked, cmp.Or(unusable, outcome, unwritten(out.err))
}
