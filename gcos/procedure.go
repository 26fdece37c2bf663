package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

// isProcedure reports whether a file is a member of SYS.HSLLIB.
func isProcedure(f step.File) bool { return f.Name == procedure.Library }

// procedureDeck makes a job of a member of SYS.HSLLIB, for the statement at caller.
func procedureDeck(name string, caller jcl.Pos, values []jcl.Operand) (*deck, error) {
	m, err := procedure.Find(strings.ToUpper(name))
	if err != nil {
		return nil, err
	}
	text, warnings, err := m.Statements(jcl.Statement{Pos: caller}, values)
	if err != nil {
		return nil, err
	}
	d := newDeck(procedure.Library+".."+m.Name, strings.NewReader(fmt.Sprintf("$JOB %s;\n%s\n$ENDJOB;\n", m.Name, text)))
	d.warnings = warnings
	return d, nil
}

// checkProcedure finds now what would be wrong with the job that a RUN submits.
func (t *translation) checkProcedure(name string, a jcl.Args) {
	if _, err := procedure.Find(name); err != nil {
		t.errors.Add(a.Errorf("MEMBER", "%v", err))
		return
	}
	d, err := procedureDeck(name, a.Pos(""), a.Raw("VALUES"))
	if err != nil {
		t.errors.Add(err)
		return
	}
	t.warnings.Add(d.warnings.Err())
	job, err := d.next(func(jcl.Enclosure, int, []byte) error { return nil })
	if t.errors.Add(err); err == nil {
		for _, e := range job.source.Errors {
			t.errors.Add(a.Errorf("VALUES", "in %s, %s", name, e.Message))
		}
	}
}

// launchJRU submits the job that recovers a JAS, unless one is queued or running.
// It waits for no step and no latch. The caller does not hold s.mu.
func (s *System) launchJRU(name jas.Name) {
	d, err := procedureDeck("JRU", jcl.Pos{}, []jcl.Operand{{Kind: jcl.WordValue, Text: string(name)}})
	var job *translated
	if err == nil {
		job, err = d.next(func(jcl.Enclosure, int, []byte) error { return nil })
	}
	if err == nil {
		err = job.source.Errors.Err()
	}
	if err == nil {
		job.who, err = s.systemIdentity()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && !s.hasJobLike(job) {
		d.stacked = true // nobody could submit it again if a shutdown refused it
		err = s.enqueue(&spool.Job{}, job, d)
	}
	if err != nil {
		s.say(message.Text("%s: JRU CANNOT BE SUBMITTED: %v", name, err))
	}
}

// hasJobLike reports whether a job of the same name and statements has yet to
// end. The caller holds s.mu.
func (s *System) hasJobLike(job *translated) bool {
	for _, j := range s.jobs {
		if j.record.Name != job.Name || j.in(spool.Output) {
			continue
		}
		text, err := s.queue.Text(j.ron)
		if err == nil && slices.EqualFunc(text, job.statements, func(a, b spool.Statement) bool { return a.Text == b.Text }) {
			return true
		}
	}
	return false
}
