package gcos

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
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
	started  bool
	printing *job
	classes  string // those that it prints; empty for all
}

// defaultOutput gives a new job its output class.
func (s *System) defaultOutput(r *spool.Job) {
	r.OutputClass, r.OutputPriority = defaultOutputClass, outputPriority(defaultOutputClass)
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
	if !w.started || w.printing != nil || s.takingTurns() {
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
	w.printing = j
	s.work(func() {
		err := s.print(j, record)
		s.mu.Lock()
		defer s.mu.Unlock()
		if err != nil {
			j.unprinted = true
			s.say(message.OutputFailed.With(j, err))
		} else {
			s.say(message.OutputCompleted.With(j, record.Name, record.User))
		}
		w.printing = nil
		s.schedule()
	})
}

func (s *System) print(j *job, r spool.Job) error {
	reports, err := s.queue.Reports(r.RON)
	if err != nil {
		return err
	}
	_, err = s.Machine().Print(fmt.Sprintf("%v.%s", r.RON, r.Name), func(w io.Writer) error { return s.writeListing(w, r, reports) })
	if err != nil {
		return err
	}
	return s.retire(j)
}

// retire takes a job out of the queue, keeping its result for those who ask.
func (s *System) retire(j *job) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	result, err := s.resultOf(j)
	if err != nil {
		return err
	}
	if err := s.queue.Remove(j.record); err != nil {
		return err
	}
	if j.viewers == 0 {
		s.queue.Discard(j.record)
	}
	delete(s.jobs, j.ron)
	j.result, j.program, j.retired = result, nil, true
	s.ended = append(s.ended[max(0, len(s.ended)+1-keptResults):], j)
	return nil
}

// Listing writes a job's JOR and SYSOUT: as far as they go if it has not ended,
// and from the printer's folder if it has left the system.
func (s *System) Listing(ron RON, w io.Writer) error {
	s.mu.Lock()
	j := s.jobs[ron]
	if j == nil {
		s.mu.Unlock()
		return s.copyListing(ron, w)
	}
	record := j.record
	reports, err := s.queue.Reports(ron)
	reports = append(reports, spool.Report{Lines: slices.Clone(j.pending.Lines)})
	// However slow w is, the job can be printed and leave; only its SYSOUT stays.
	j.viewers++
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		j.viewers--
		if j.retired && j.viewers == 0 {
			s.queue.Discard(record)
		}
	}()
	if err != nil {
		return err
	}
	return s.writeListing(w, record, reports)
}

// printedName finds the listing of a job that has left the system.
func (s *System) printedName(ron RON) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if j, err := s.find(ron); err == nil {
		return fmt.Sprintf("%v.%s.lst", ron, j.record.Name), nil
	}
	listings, err := s.Machine().Listings()
	i := slices.IndexFunc(listings, func(name string) bool { return strings.HasPrefix(path.Base(name), ron.String()+".") })
	if i < 0 {
		return "", cmp.Or(err, fmt.Errorf("neither the system nor the printer's folder has a job %v", ron))
	}
	return listings[i], nil
}

func (s *System) copyListing(ron RON, w io.Writer) error {
	name, err := s.printedName(ron)
	if err != nil {
		return err
	}
	f, err := s.Machine().OpenListing(name)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}
