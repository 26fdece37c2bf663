package gcos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A Submission is what became of one job of a deck.
type Submission struct {
	Name string `json:"name"`
	// RON is zero unless the job is in the queue.
	RON  RON  `json:"ron,omitempty"`
	Held bool `json:"held,omitempty"`
	// Errors and Warnings each read file:line:col: message, then the line and a
	// caret. A job with errors is not queued.
	Errors   []string `json:"errors,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Submit reads a deck, and queues each job that translates. It calls each, if
// that is not nil, before it reads the next job, so a caller that waits there
// runs the jobs one after another. The name is for messages.
func (s *System) Submit(ctx context.Context, name string, text io.Reader, each func(Submission) error) error {
	return s.submit(ctx, newDeck(name, text), each)
}

func (s *System) submit(ctx context.Context, d *deck, each func(Submission) error) error {
	d.session = CredentialsOf(ctx).Session
	d.member = func(f step.File, card jobCard) ([]byte, error) { return s.readInvoked(ctx, d, f, card) }
	for {
		submission, err := s.submitNext(ctx, d)
		if err == io.EOF {
			return nil
		}
		if err != nil && s.dark() {
			return s.downError()
		}
		if err == nil && each != nil {
			err = each(submission)
		}
		if err != nil {
			return err
		}
	}
}

var errShuttingDown = errors.New("the system is shutting down")

func (s *System) submitNext(ctx context.Context, d *deck) (_ Submission, err error) {
	if err := s.awaitReady(ctx); err != nil {
		return Submission{}, err
	}
	record := spool.Job{Input: fmt.Sprintf("%s%012X", spool.InputPrefix, s.Machine().Random()>>16)}
	stream := s.home.spool.Writer(record.Input, 0)
	defer func() {
		if record.RON == 0 || err != nil {
			_ = spool.Scratch(s.site.System.Volume, record.Input) // else the next restart sweeps it
		}
	}()
	in := &intake{ctx: ctx, registry: s.site.Users, stream: stream, enclosures: map[string]*incoming{}}
	job, err := d.next(in.take)
	if err != nil {
		return Submission{}, err
	}
	if job.Errors != nil {
		return job.Submission, nil
	}
	var refusal *jcl.Error
	if job.who, refusal = s.identify(ctx, d, job.jobCard); refusal != nil {
		job.reject(refusal)
		return job.Submission, nil
	}
	if d.queued > 0 {
		d.queued--
		return job.Submission, nil
	}
	if record.Enclosures, err = in.finish(job); err != nil {
		return Submission{}, err
	}
	done, err := s.awaitPlace(ctx, d, job.Name)
	if err != nil {
		return Submission{}, err
	}
	defer done()
	if _, err := stream.Sync(); err != nil {
		return Submission{}, fmt.Errorf("%s: the enclosures of %s cannot be spooled: %w", d.name, job.Name, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.enqueue(&record, job, d); err != nil {
		return Submission{}, err
	}
	job.RON = record.RON
	return job.Submission, nil
}

func (s *System) awaitReady(ctx context.Context) error {
	count := func(n int) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.latecomers += n
		s.log.signal()
	}
	if s.loading() {
		count(+1)
		defer count(-1)
	}
	select {
	case <-s.ready:
		return context.Cause(ctx)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// enqueue puts a job in the queue, durably. The caller holds s.mu.
func (s *System) enqueue(r *spool.Job, job *translated, d *deck) error {
	if s.draining.Err() != nil && !d.stacked {
		return errShuttingDown
	}
	a := job.args
	r.Name, r.Class, r.Repeat = job.Name, a.Text("CLASS"), a.Flag("REPEAT")
	r.User, r.Project, r.Billing = job.who.User, job.who.Project, job.who.Billing
	s.fromStation(r, d.station, a.Has("CLASS"))
	r.State, r.Priority = spool.Scheduled, s.classPriority(r.Class)
	s.defaultOutput(r)
	if a.Has("PRIORITY") {
		r.Priority = a.Int("PRIORITY")
	}
	if !d.notBefore.IsZero() {
		r.NotBefore = d.notBefore.UnixMilli()
	}
	if job.Held {
		r.State = spool.Held
	}
	if d.launch != nil {
		if err := d.launch.adopt(r, job); err != nil {
			return err
		}
	}
	introduction := s.introduction(job, d.name)
	if r.NotBefore != 0 {
		introduction = append(introduction, s.dated(fmt.Sprint("ENQUEUED FOR ", jas.StampOf(d.notBefore))))
	}
	updates := []spool.Update{{Job: r, Report: spool.Report{Lines: introduction}, Text: job.statements}}
	var parent spool.Job
	ron := s.queue.System().LastRON + 1
	if d.parent != nil {
		parent = d.parent.record
		parent.Ran++
		lines := append(slices.Clone(d.parent.pending.Lines), fmt.Sprintf("%s%s SUBMITTED AS %v", jorIndent, r.Name, ron))
		updates = append(updates, spool.Update{Job: &parent, Report: spool.Report{Lines: lines}})
	}
	if err := s.queue.Store(updates...); err != nil {
		if s.site.System.Err() != nil {
			s.halt(err)
		}
		return fmt.Errorf("%s: %s cannot be queued: %w", d.name, job.Name, err)
	}
	if d.parent != nil {
		d.parent.record, d.parent.pending = parent, spool.Report{}
		d.parent.result.Submitted = append(d.parent.result.Submitted, ron)
	}
	j := s.newJob(*r)
	if j.submitter = d.session; d.parent != nil && parent.User == r.User {
		j.submitter = d.parent.submitter
	}
	if s.jobs[r.RON] = j; d.launch != nil {
		d.launch.job = j
	}
	s.sayOf(r.RON, message.In.With(r.RON, r.Name, r.User, r.Class, r.Priority))
	s.schedule()
	return nil
}

// readInvoked reads stored JCL with the rights of the job that invokes it.
func (s *System) readInvoked(ctx context.Context, d *deck, f step.File, card jobCard) ([]byte, error) {
	who, refusal := s.identify(ctx, d, card)
	if refusal != nil {
		return nil, errors.New(refusal.Message)
	}
	return s.readText(actingFor(ctx, who), d.parent, f)
}

// readText returns the text of a member, or of a job's enclosure.
func (s *System) readText(ctx context.Context, j *job, f step.File) (text []byte, err error) {
	name := "JCL"
	if j != nil {
		name = j.String() // only its own claims pass the files that a job keeps between steps
	}
	err = s.runSession(ctx, name, &session{of: j}, []step.File{f}, nil, func(st *step.Step) error {
		in, err := st.Input(f)
		if err != nil {
			return err
		}
		text = text[:0]
		_, err = st.Copy(in, step.NewLineOutput("", func(line []byte) error {
			text = append(append(text, line...), '\n')
			if len(text) > jcl.MaxJobLength {
				return rc.LnErr.Errorf("stored JCL has at most %d MiB", jcl.MaxJobLength>>20)
			}
			return nil
		}))
		return err
	})
	return text, err
}

// storedDeck opens stored JCL, for the RUN of a job or, if j is nil, for a command.
func (s *System) storedDeck(ctx context.Context, j *job, f step.File, a jcl.Args) (d *deck, err error) {
	if isProcedure(f) {
		d, err = procedureDeck(f.Member, a.Pos(""), a.Raw("VALUES"))
	} else {
		var text []byte
		text, err = s.readText(ctx, j, f)
		d = newDeck(f.String(), decoded(text))
		d.values = a.Raw("VALUES")
	}
	if err == nil && j != nil {
		d.parent, d.queued = j, j.snapshot().Ran
	}
	return d, err
}

// submitAll queues the jobs of stored JCL, and fails if any does not translate.
func (s *System) submitAll(ctx context.Context, d *deck, queued func(Submission)) error {
	var faults error
	err := s.submit(ctx, d, func(sub Submission) error {
		for _, e := range sub.Errors {
			faults = errors.Join(faults, errors.New(e))
		}
		if sub.RON != 0 {
			queued(sub)
		}
		return nil
	})
	if faults != nil {
		return errors.Join(&rc.Error{Code: rc.ArgErr, Cause: faults}, err)
	}
	return err
}
