package gcos

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

const (
	defaultOutputClass = "C"
	keptResults        = 1000
)

// outputPriority is an output class's: 1 for A, and so on to 7.
func outputPriority(class string) int { return min(int(class[0]-'A')+1, 7) }

// writer is the Output Writer.
type writer struct {
	started, busy bool
	classes       string // those that it prints; empty for all
}

// setOutput applies the CLASS, PRIORITY and HOLD of a statement. The caller holds s.mu.
func (j *job) setOutput(a jcl.Args) {
	r := &j.record
	if a.Has("CLASS") {
		r.OutputClass, r.OutputPriority = a.Text("CLASS"), outputPriority(a.Text("CLASS"))
	}
	if a.Has("PRIORITY") {
		r.OutputPriority = a.Int("PRIORITY")
	}
	if a.Has("HOLD") {
		r.OutputHeld = a.Flag("HOLD")
	}
}

// startWriter prints the most urgent listing that waits. The caller holds s.mu.
func (s *System) startWriter() {
	w := &s.writer
	if !w.started || w.busy {
		return
	}
	waiting := slices.DeleteFunc(s.sortedJobs(), func(j *job) bool {
		r := j.record
		return r.State != spool.Output || j.active || r.OutputHeld || j.unprinted || w.classes != "" && !strings.Contains(w.classes, r.OutputClass)
	})
	if len(waiting) == 0 {
		return
	}
	j := slices.MinFunc(waiting, func(a, b *job) int { return cmp.Compare(a.record.OutputPriority, b.record.OutputPriority) })
	record := j.record
	w.busy = s.work(func() {
		err := s.print(j, record)
		s.mu.Lock()
		defer s.mu.Unlock()
		if j.unprinted = err != nil; err != nil {
			s.say(message.OutputFailed.With(j, err))
		} else {
			s.say(message.OutputCompleted.With(j, record.Name, record.User))
		}
		w.busy = false
		s.schedule()
	})
}

func (s *System) print(j *job, r spool.Job) error {
	_, err := s.Machine().Print(fmt.Sprintf("%v.%s", r.RON, r.Name), func(w io.Writer) error { return s.writeListing(w, r, nil) })
	if err != nil {
		return err
	}
	return s.retire(j)
}

// retire takes a job out of the queue, keeping its result for those who ask.
func (s *System) retire(j *job) error {
	s.printing.Lock()
	defer s.printing.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	result, err := s.resultOf(j)
	if err != nil {
		return err
	}
	if err := s.queue.Remove(j.record); err != nil {
		return err
	}
	delete(s.jobs, j.ron)
	j.result, j.program, j.retired = result, nil, true
	s.ended = append(s.ended[max(0, len(s.ended)+1-keptResults):], j)
	return nil
}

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
	result := Result{r.RON, r.Name, r.User, r.Aborted, r.Status, step.Severity(r.Status), []StepResult{}, j.result.Submitted}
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
	select {
	case <-j.ended:
	default:
		return Result{}, cmp.Or(context.Cause(ctx), s.downError())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.resultOf(j)
}

// Listing writes a job's JOR and SYSOUT: as far as they go if it has not ended,
// and from the printer's folder if it has left the system.
func (s *System) Listing(ron RON, w io.Writer) error {
	s.printing.RLock()
	s.mu.Lock()
	if j := s.jobs[ron]; j != nil {
		record, unstored := j.record, slices.Clone(j.pending.Lines)
		s.mu.Unlock()
		defer s.printing.RUnlock()
		return s.writeListing(w, record, unstored)
	}
	var name string
	if j, err := s.find(ron); err == nil {
		name = fmt.Sprintf("%v.%s.lst", ron, j.record.Name)
	}
	s.mu.Unlock()
	s.printing.RUnlock()
	if name == "" {
		listings, err := s.Machine().Listings()
		i := slices.IndexFunc(listings, func(name string) bool { return strings.HasPrefix(path.Base(name), ron.String()+".") })
		if i < 0 {
			return cmp.Or(err, fmt.Errorf("neither the system nor the printer's folder has a job %v", ron))
		}
		name = listings[i]
	}
	f, err := s.Machine().OpenListing(name)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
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
