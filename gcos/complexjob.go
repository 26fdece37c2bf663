package gcos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos/internal/ha"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/users"
	"dps7/gcos/internal/wait"
	"dps7/jas"
	"dps7/jcl"
)

// A launch is one of CMSC's own jobs, from before it is submitted. The system's mutex covers it.
type launch struct {
	member  *membership
	service string
	// tds says that the service is one, and cold how it is to start.
	tds, cold bool
	cancel    context.CancelCauseFunc

	job     *job
	err     error // why there is none
	stopped bool
	serving bool
}

type launchKey struct{}

var (
	errWithdrawn = errors.New("its service has been stopped")
	errOneJob    = errors.New("a service has one job")
)

func (m *membership) StartRecovery(name jas.Name, system disk.Name) ha.Job {
	return m.startOwn(name, recoveryDeck(name, system))
}

func (m *membership) StartJRU(name jas.Name) ha.Job {
	return m.startOwn(name, journalRecoveryDeck(name))
}

func (m *membership) startOwn(name jas.Name, text string) ha.Job {
	l := m.add(&launch{service: string(name)})
	who, err := m.sys.systemIdentity()
	if err == nil {
		err = l.submit(actingFor(m.sys.alive, who), newDeck("CMSC", strings.NewReader(text)))
	}
	if l.settle(err); err != nil {
		m.Say(message.Text("%s: H_RECOV CANNOT BE SUBMITTED: %s", name, firstLine(err.Error())))
	}
	return l
}

// StartTDS reads the job in a goroutine, since a step may have its library.
func (m *membership) StartTDS(service ha.Service, cold bool, by users.Identity) ha.Job {
	s, l := m.sys, &launch{service: service.Name, tds: true, cold: cold}
	var ctx context.Context
	ctx, l.cancel = context.WithCancelCause(context.WithValue(actingFor(s.draining, by), launchKey{}, l))
	m.add(l)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.work(func() {
		defer l.cancel(nil)
		text, err := s.readText(ctx, nil, service.Job())
		if err == nil {
			err = l.submit(ctx, newDeck(service.Job().String(), decoded(text)))
		} else {
			err = fmt.Errorf("its job %v cannot be read: %w", service.Job(), err)
		}
		l.settle(err)
	})
	return l
}

func (m *membership) add(l *launch) *launch {
	m.sys.mu.Lock()
	defer m.sys.mu.Unlock()
	l.member, m.launches[l] = m, struct{}{}
	return l
}

// submit queues the first job of a deck.
func (l *launch) submit(ctx context.Context, d *deck) error {
	d.launch = l
	err := l.member.sys.submit(ctx, d, func(sub Submission) error {
		if sub.RON == 0 {
			return errors.New(strings.Join(sub.Errors, "\n"))
		}
		return errOneJob
	})
	if err == errOneJob {
		return nil
	}
	return cmp.Or(err, fmt.Errorf("%s has no job", d.name))
}

func (l *launch) settle(err error) {
	s := l.member.sys
	s.mu.Lock()
	defer s.mu.Unlock()
	l.err = err
	l.member.wake()
	s.log.signal()
}

// adopt makes a job that is about to be queued CMSC's own. The caller holds s.mu.
func (l *launch) adopt(r *spool.Job, job *translated) error {
	if l.stopped {
		return errWithdrawn
	}
	r.Service, r.State = l.service, spool.Scheduled
	if !l.tds {
		return nil
	}
	found := false
	for i, st := range job.source.Body {
		if row, a, err := jclTable.Bind(st); err == nil && row.Name == "STEP" && a.Text("MODULE") == l.service {
			job.statements[i].Text, found = withStart(st, a.Text("OPTIONS"), l.cold).String(), true
		}
	}
	if !found {
		return fmt.Errorf("the job %s has no STEP %s", job.Name, l.service)
	}
	return nil
}

// withStart puts CMSC's choice of start in the OPTIONS of a STEP. A text that said COLD
// would make each takeover forget the users' last commitments.
func withStart(st jcl.Statement, options string, cold bool) jcl.Statement {
	parsed, err := jcl.Parse("", "OPTIONS "+options)
	if err != nil || len(parsed) != 1 {
		return st // the TDS says what is wrong with them
	}
	words := []string{"WARM"}
	if cold {
		words[0] = "COLD"
	}
	for _, o := range parsed[0].Params {
		if word := cmp.Or(o.Key, o.Text); word != "WARM" && word != "COLD" && o.Kind != jcl.Omitted {
			words = append(words, o.String())
		}
	}
	st.Params = slices.DeleteFunc(slices.Clone(st.Params), func(o jcl.Operand) bool { return o.Key == "OPTIONS" })
	st.Params = append(st.Params, jcl.Operand{Key: "OPTIONS", Kind: jcl.StringValue, Text: strings.Join(words, " ")})
	return st
}

// reader is the command that reads the job's text, while there is one. The caller holds s.mu.
func (l *launch) reader() *session {
	for c := range l.member.sys.commands {
		if c.ctx.Value(launchKey{}) == l {
			return c
		}
	}
	return nil
}

// noteWait wakes the CMSR for a wait that it has to know of. The caller holds s.mu.
func (m *membership) noteWait(t *task) {
	if m == nil {
		return
	}
	for l := range m.launches {
		if l.job == nil || t == &l.job.task && !l.serving {
			l.serving = l.job != nil && t.waiting.Kind == wait.Terminals
			m.wake()
		}
	}
}

// Progress gives the end once.
func (l *launch) Progress() (p ha.Progress) {
	s := l.member.sys
	s.mu.Lock()
	defer s.mu.Unlock()
	j := l.job
	if j == nil {
		if c := l.reader(); c != nil && c.stalled() {
			p.RON, p.Waiting = "ITS JCL", c.waiting.Text
		}
		p.Ended, p.Err = l.err != nil, l.err
	} else if p = (ha.Progress{RON: j.String(), Serving: l.serving}); !j.active {
		p.Ended = true
		p.Receipt, p.Err = l.outcome()
	} else if j.stalled() && !l.serving {
		p.Waiting = j.waiting.Text
	}
	if j != nil {
		p.As = users.Identity{User: j.record.User, Project: j.record.Project, Billing: j.record.Billing}
	}
	if p.Ended {
		delete(l.member.launches, l)
	}
	return p
}

// outcome is that of a job whose goroutine has ended. The caller holds s.mu.
func (l *launch) outcome() (jas.Receipt, error) {
	switch j := l.job; {
	case !j.in(spool.Output):
		return nil, errShuttingDown
	case !l.tds:
		return j.recovered()
	case j.record.Aborted:
		return nil, fmt.Errorf("%v has aborted", j)
	}
	return nil, nil
}

func (l *launch) Stop(force bool) {
	s := l.member.sys
	s.mu.Lock()
	l.stopped = true
	j, serving := l.job, l.serving
	s.mu.Unlock()
	if j == nil {
		l.cancel(errWithdrawn)
		return
	}
	tds, err := s.site.Terminals.Find(l.service)
	switch {
	case !force && err == nil && tds.Status().Job == j.String():
		tds.Terminate()
	case force || !serving && s.draining.Err() == nil:
		_ = s.kill(j.ron, "CMSC has stopped its service") // it fails only with the system
	}
}
