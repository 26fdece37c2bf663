package gcos

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/step"
)

// A Result is how a job ended.
type Result struct {
	RON      RON          `json:"ron"`
	Name     string       `json:"name"`
	User     string       `json:"user"`
	Aborted  bool         `json:"aborted"`
	Status   int          `json:"status"`
	Severity int          `json:"severity"`
	Steps    []StepResult `json:"steps"`
	// Submitted lists the jobs that its RUN statements queued since the system was loaded.
	Submitted []RON `json:"submitted,omitempty"`
}

// A StepResult is how a step ended.
type StepResult struct {
	Number   int    `json:"number"`
	Module   string `json:"module"`
	Status   int    `json:"status"`
	Severity int    `json:"severity"`
	// Code is the return code: DONE, or that of the abort, which Cause explains.
	Code  string `json:"code"`
	Cause string `json:"cause,omitempty"`
}

func (s *System) resultOf(j *job) (Result, error) {
	if j.retired {
		return j.result, nil
	}
	r := j.record
	result := Result{
		RON: r.RON, Name: r.Name, User: r.User, Aborted: r.Aborted, Status: r.Status, Severity: step.Severity(r.Status),
		Steps: []StepResult{}, Submitted: j.result.Submitted,
	}
	reports, err := s.queue.Reports(j.ron)
	for _, report := range reports {
		if st := report.Step; st != nil {
			result.Steps = append(result.Steps, StepResult{st.Number, st.Module, st.Status, step.Severity(st.Status), st.Code, st.Cause})
		}
	}
	return result, err
}

// find returns a job that is in the queue, or has lately left it. The caller holds s.mu.
func (s *System) find(ron RON) (*job, error) {
	if j := s.jobs[ron]; j != nil {
		return j, nil
	}
	if i := slices.IndexFunc(s.ended, func(j *job) bool { return j.ron == ron }); i >= 0 {
		return s.ended[i], nil
	}
	return nil, fmt.Errorf("the system has no job %v", ron)
}

// Wait returns when a job has ended.
func (s *System) Wait(ctx context.Context, ron RON) (Result, error) {
	s.mu.Lock()
	j, err := s.find(ron)
	s.mu.Unlock()
	if err != nil {
		return Result{}, err
	}
	select {
	case <-j.ended:
	case <-s.down:
	case <-ctx.Done():
	}
	if !closed(j.ended) {
		return Result{}, cmp.Or(context.Cause(ctx), s.downError())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.resultOf(j)
}

// Run submits a deck and waits for each of its jobs in turn. A job that does not
// translate, or that is held, is an error, and the jobs after it do not run.
func (s *System) Run(ctx context.Context, deck string) (results []Result, err error) {
	err = s.Submit(ctx, "deck", strings.NewReader(deck), func(job Submission) error {
		if job.Errors != nil {
			return fmt.Errorf("%s", strings.Join(job.Errors, "\n"))
		} else if job.Held {
			return fmt.Errorf("%v is held, and waits for RJ", job.RON)
		}
		result, err := s.Wait(ctx, job.RON)
		if err == nil {
			results = append(results, result)
		}
		return err
	})
	return results, err
}
