package gcos

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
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

// A deck is text from which jobs are being translated.
type deck struct {
	name   string
	reader *jcl.DeckReader
	values []jcl.Operand
	// member reads a member of a library, for INVOKE.
	member func(step.File) ([]byte, error)
}

// A translated job has not been queued.
type translated struct {
	Submission
	args       jcl.Args
	source     *jcl.Job
	statements []spool.Statement
}

// next translates a job, and gives its cards to sink.
func (d *deck) next(sink jcl.CardSink) (*translated, error) {
	cards, kept := map[string][]byte{}, 0
	source, err := d.reader.Next(func(e jcl.Enclosure, line int, card []byte) error {
		// Any enclosure may turn out to be invoked, unless it is too long for that.
		if text, started := cards[e.Name]; started || e.Cards == 0 {
			cards[e.Name] = append(append(text, card...), '\n')
			if kept += len(card) + 1; kept > jcl.MaxJobLength {
				kept -= len(cards[e.Name])
				delete(cards, e.Name)
			}
		}
		return sink(e, line, card)
	})
	if err != nil {
		return nil, err
	}
	var names []string
	for _, e := range source.Enclosures {
		names = append(names, e.Name)
	}
	jclTable.Expand(source, d.values, func(member string, library jcl.Operand) (io.Reader, error) {
		text, err := d.invoked(source, cards, member, library)
		return bytes.NewReader(text), err
	})
	_, args, err := jclTable.Bind(source.Statement)
	source.Errors.Add(err)
	t := translate(source.Body, names)
	source.Errors.Add(t.errors.Err())
	source.Errors.Sort()
	job := &translated{args: args, source: source, statements: []spool.Statement{}}
	if err == nil {
		job.Name, job.Held = args.Text("NAME"), args.Flag("HOLD")
	}
	for _, e := range source.Errors {
		job.Errors = append(job.Errors, e.Render())
	}
	for _, w := range t.warnings {
		w.Message = "warning: " + w.Message
		job.Warnings = append(job.Warnings, w.Render())
	}
	for _, st := range source.Body {
		job.statements = append(job.statements, spool.Statement{Text: st.String(), File: st.Pos.File, Line: st.Pos.Line, Col: st.Pos.Col, Scope: st.Scope})
	}
	return job, nil
}

func (d *deck) invoked(source *jcl.Job, cards map[string][]byte, member string, library jcl.Operand) ([]byte, error) {
	if library.Kind != jcl.Omitted {
		a, err := step.FileType.Bind("the library", library)
		if err != nil {
			return nil, err
		}
		f := step.FileOf("INVOKE", a)
		f.Member = member
		return d.member(f)
	}
	for _, e := range source.Enclosures {
		if text, kept := cards[e.Name]; "*"+e.Name == member && (kept || e.Cards == 0) {
			return text, nil
		}
	}
	return nil, fmt.Errorf("the enclosures that a job invokes have at most %d MiB", jcl.MaxJobLength>>20)
}

// Check translates the jobs of a deck without queueing them. It calls system
// only if a job invokes a member of a library.
func Check(ctx context.Context, name string, text io.Reader, system func() (*System, error)) ([]Submission, error) {
	d := &deck{name: name, reader: jcl.NewDeckReader(name, text), member: func(f step.File) ([]byte, error) {
		s, err := system()
		if err != nil {
			return nil, err
		}
		return s.readText(ctx, nil, f)
	}}
	var jobs []Submission
	for {
		job, err := d.next(func(jcl.Enclosure, int, []byte) error { return ctx.Err() })
		if err == io.EOF {
			return jobs, nil
		} else if err != nil {
			return jobs, err
		}
		jobs = append(jobs, job.Submission)
	}
}

// Submit reads a deck, and queues each job that translates. It calls each, if
// that is not nil, before it reads the next job, so a caller that waits there
// runs the jobs one after another. The name is for messages.
func (s *System) Submit(ctx context.Context, name string, text io.Reader, each func(Submission) error) error {
	return s.submit(ctx, name, text, nil, each)
}

func (s *System) submit(ctx context.Context, name string, text io.Reader, values []jcl.Operand, each func(Submission) error) error {
	d := &deck{name: name, reader: jcl.NewDeckReader(name, text), values: values}
	d.member = func(f step.File) ([]byte, error) { return s.readText(ctx, nil, f) }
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
	stream := spool.NewWriter(s.site.System.Volume, record.Input, 0)
	defer func() {
		if record.RON == 0 || err != nil {
			_ = spool.Scratch(s.site.System.Volume, record.Input) // else the next restart sweeps it
		}
	}()
	starts := map[string]int64{}
	job, err := d.next(func(e jcl.Enclosure, _ int, card []byte) (err error) {
		if e.Cards == 0 {
			starts[e.Name], err = stream.Flush()
		}
		if err = cmp.Or(err, stream.Write(card)); err != nil {
			return fmt.Errorf("%s: the enclosure %s cannot be spooled: %w", e.Pos, e.Name, err)
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return Submission{}, err
	}
	if job.Errors != nil {
		return job.Submission, nil
	}
	end, err := stream.Sync()
	if err != nil {
		return Submission{}, fmt.Errorf("%s: the enclosures of %s cannot be spooled: %w", d.name, job.Name, err)
	}
	record.Enclosures = make([]spool.Enclosure, len(job.source.Enclosures))
	for i := len(record.Enclosures) - 1; i >= 0; i-- {
		e := job.source.Enclosures[i]
		if record.Enclosures[i] = (spool.Enclosure{Name: e.Name, Deck: e.Pos.File, FirstLine: e.FirstLine, Cards: int64(e.Cards)}); e.Cards > 0 {
			record.Enclosures[i].Range, end = spool.Range{First: starts[e.Name], End: end}, starts[e.Name]
		}
	}
	err = s.enqueue(&record, job, d.name)
	job.RON = record.RON
	return job.Submission, err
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

func (s *System) enqueue(r *spool.Job, job *translated, deckName string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining.Err() != nil {
		return errShuttingDown
	}
	a := job.args
	r.Name, r.User, r.Class, r.Repeat = job.Name, a.Text("USER"), a.Text("CLASS"), a.Flag("REPEAT")
	r.Project = cmp.Or(a.Text("PROJECT"), r.User)
	r.Billing = cmp.Or(a.Text("BILLING"), r.Project)
	r.State, r.OutputClass, r.OutputPriority = spool.Scheduled, defaultOutputClass, outputPriority(defaultOutputClass)
	if r.Priority = s.classes[r.Class].priority; a.Has("PRIORITY") {
		r.Priority = a.Int("PRIORITY")
	}
	if job.Held {
		r.State = spool.Held
	}
	if err := s.queue.Store(spool.Update{Job: r, Report: spool.Report{Lines: s.introduction(job, deckName)}, Text: job.statements}); err != nil {
		if s.site.System.Err() != nil {
			s.halt(err)
		}
		return fmt.Errorf("%s: %s cannot be queued: %w", deckName, job.Name, err)
	}
	s.jobs[r.RON] = s.newJob(*r)
	s.say(message.In.With(r.RON, r.Name, r.User, r.Class, r.Priority))
	s.schedule()
	return nil
}

// readText returns the text of a member, or of a job's enclosure.
func (s *System) readText(ctx context.Context, j *job, f step.File) (text []byte, err error) {
	err = s.runSession(ctx, "JCL", &session{of: j}, []step.File{f}, nil, func(st *step.Step) error {
		in, err := st.Input(f)
		if err != nil {
			return err
		}
		text = text[:0]
		_, err = st.Copy(in, step.NewLineOutput("", func(line []byte) error {
			if text = append(append(text, line...), '\n'); len(text) > jcl.MaxJobLength {
				return rc.LnErr.Errorf("stored JCL has at most %d MiB", jcl.MaxJobLength>>20)
			}
			return nil
		}))
		return err
	})
	return text, err
}

// submitText queues the jobs of stored JCL, and fails if any does not translate.
func (s *System) submitText(ctx context.Context, j *job, f step.File, values []jcl.Operand, queued func(Submission)) error {
	text, err := s.readText(ctx, j, f)
	if err != nil {
		return err
	}
	var faults error
	err = s.submit(ctx, f.String(), bytes.NewReader(text), values, func(sub Submission) error {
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
