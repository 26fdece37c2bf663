package tds

import (
	"fmt"
	"sync"
	"time"

	"dps7/gcos/internal/terminal"
	"dps7/internal/latency"
	"dps7/machine"
	"dps7/machine/rc"
)

// statistics counts a session's work. Its mutex is taken after the monitor's.
type statistics struct {
	clock machine.Clock

	mu               sync.Mutex
	started          time.Time
	counts           map[string]*counts // by transaction
	reported         map[failure]bool
	terminals, units int // the most at once
	latencies        latency.Histogram
	recent           [window + 1]second
}

type counts struct{ committed, inquiries, aborted, unknown, deadlocks, longWaits int64 }

type failure struct {
	transaction string
	code        rc.Code
}

// window is the number of whole seconds that the live figures cover, before the current one.
const window = 3

type second struct {
	number    int64 // since the start
	latencies latency.Histogram
}

func (s *statistics) start() {
	s.started, s.counts, s.reported = s.clock.Now(), map[string]*counts{}, map[failure]bool{}
}

func (s *statistics) of(transaction string) *counts {
	if s.counts[transaction] == nil {
		s.counts[transaction] = &counts{}
	}
	return s.counts[transaction]
}

func (s *statistics) connected(terminals int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.terminals = max(s.terminals, terminals)
}

func (s *statistics) begun(units int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.units = max(s.units, units)
}

func (s *statistics) retry(transaction string, cause rc.Code) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.of(transaction); cause == rc.Deadlock {
		c.deadlocks++
	} else {
		c.longWaits++
	}
}

// count adds a transaction, and reports whether it is the first to fail in that way.
func (s *statistics) count(transaction string, o outcome, started time.Time) (first bool) {
	now := s.clock.Now()
	s.mu.Lock()
	defer s.mu.Unlock()
	switch c := s.of(transaction); {
	case o.unknown:
		c.unknown++
	case o.err != nil:
		c.aborted++
		f := failure{transaction, rc.Of(o.err)}
		first, s.reported[f] = !s.reported[f], true
	case o.changed:
		c.committed++
	default:
		c.inquiries++
	}
	number := max(0, int64(now.Sub(s.started)/time.Second))
	current := &s.recent[number%int64(len(s.recent))]
	if current.number != number {
		*current = second{number: number}
	}
	current.latencies.Add(now.Sub(started))
	s.latencies.Add(now.Sub(started))
	return first
}

func (s *statistics) total() (total counts) {
	for _, c := range s.counts {
		total = counts{
			total.committed + c.committed, total.inquiries + c.inquiries, total.aborted + c.aborted,
			total.unknown + c.unknown, total.deadlocks + c.deadlocks, total.longWaits + c.longWaits,
		}
	}
	return total
}

// Status implements terminal.Service.
func (t *monitor) Status() terminal.Status {
	status := terminal.Status{Name: string(t.Name), Job: t.step.Job.String(), JAS: string(t.journal), Session: t.history.Session, Address: t.address}
	status.Processes, _ = t.pool.busy()
	t.mu.Lock()
	status.Ending, status.Terminals, status.Users, status.Units = t.ending(), len(t.connections), len(t.users), t.units
	t.mu.Unlock()

	s := &t.stats
	elapsed := s.clock.Now().Sub(s.started)
	s.mu.Lock()
	defer s.mu.Unlock()
	total := s.total()
	status.Committed, status.Inquiries, status.Aborted, status.Retries = total.committed, total.inquiries, total.aborted, total.deadlocks+total.longWaits
	from := max(0, int64(elapsed/time.Second)-window)
	var recent latency.Histogram
	for i := range s.recent {
		if s.recent[i].number >= from {
			recent.Merge(&s.recent[i].latencies)
		}
	}
	if span := elapsed - time.Duration(from)*time.Second; span > 0 {
		status.Rate = float64(recent.Count) / span.Seconds()
	}
	status.Median, status.P99 = recent.Quantile(0.5), recent.Quantile(0.99)
	return status
}

// report returns the session's figures, for the JOR.
func (s *statistics) report(transactions []Transaction, processes int) (lines []string, total counts) {
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	s.mu.Lock()
	defer s.mu.Unlock()
	add("%-12s %10s %10s %8s %9s %9s", "TRANSACTION", "COMMITTED", "INQUIRIES", "ABORTED", "DEADLOCKS", "LONGWAITS")
	row := func(name string, c counts) {
		add("%-12s %10d %10d %8d %9d %9d", name, c.committed, c.inquiries, c.aborted, c.deadlocks, c.longWaits)
	}
	for _, tx := range transactions {
		row(tx.Name, *s.of(tx.Name))
	}
	total = s.total()
	if row("ALL", total); total.unknown > 0 {
		add("OUTCOME NOT KNOWN WHEN THEY WERE ANSWERED: %d", total.unknown)
	}
	add("MOST AT ONCE: TERMINALS = %d, COMMITMENT UNITS = %d, PROCESSES = %d", s.terminals, s.units, processes)
	if s.latencies.Count > 0 {
		add("RESPONSE TIME IN MS: MEDIAN = %.2f, 99%% = %.2f", milliseconds(s.latencies.Quantile(0.5)), milliseconds(s.latencies.Quantile(0.99)))
	}
	return lines, total
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
