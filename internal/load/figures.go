package load

import (
	"cmp"
	"fmt"
	"time"

	"dps7/internal/latency"
)

// Speed is that of the transactions that were acknowledged. The times run from a line
// to its answer, and but for the longest are within a twentieth.
type Speed struct {
	Rate    float64       `json:"rate"` // a second
	Median  time.Duration `json:"median_ns"`
	P99     time.Duration `json:"p99_ns"`
	Longest time.Duration `json:"longest_ns"`
}

func (s Speed) String() string {
	ms := func(d time.Duration) float64 { return d.Seconds() * 1000 }
	return fmt.Sprintf("%.0f a second; response in ms: median %.2f, 99%% %.2f, longest %.2f", s.Rate, ms(s.Median), ms(s.P99), ms(s.Longest))
}

// A Sample is the counts so far, and the speed of late.
type Sample struct {
	Committed, Aborted int64
	Speed
	// Away counts the terminals that are not logged on, and Trouble is the latest reason.
	Away    int
	Trouble string
}

// A Summary is the figures of a run.
type Summary struct {
	Terminals int           `json:"terminals"`
	Seed      uint64        `json:"seed"`
	Elapsed   time.Duration `json:"elapsed_ns"`
	// Committed counts those that were settled too.
	Committed  int64  `json:"committed"`
	Aborted    int64  `json:"aborted"`
	FirstAbort string `json:"first_abort,omitempty"`
	// Disconnections each left a line in doubt. The next logon settled it one way or
	// the other, or the run ended first.
	Disconnections   int64 `json:"disconnections"`
	SettledCommitted int64 `json:"settled_committed"`
	SettledAbsent    int64 `json:"settled_absent"`
	InDoubt          int64 `json:"in_doubt"`
	Speed
}

func (s *Summary) abort(status string) {
	s.Aborted, s.FirstAbort = s.Aborted+1, cmp.Or(s.FirstAbort, status)
}

// Lines is the summary in words.
func (s Summary) Lines() []string {
	lines := []string{fmt.Sprintf("%d committed and %d aborted in %.1f s; terminals %d, seed %d", s.Committed, s.Aborted, s.Elapsed.Seconds(), s.Terminals, s.Seed)}
	if s.Rate > 0 {
		lines = append(lines, s.Speed.String())
	}
	if s.Disconnections+s.InDoubt > 0 {
		lines = append(lines, fmt.Sprintf("lines left unanswered: %d had committed, %d had not, %d still in doubt", s.SettledCommitted, s.SettledAbsent, s.InDoubt))
	}
	if s.Aborted > 0 {
		lines = append(lines, "the first abort: "+s.FirstAbort)
	}
	return lines
}

func speedOf(h *latency.Histogram, over time.Duration) Speed {
	s := Speed{Median: h.Quantile(0.5), P99: h.Quantile(0.99), Longest: h.Longest}
	if over > 0 {
		s.Rate = float64(h.Count) / over.Seconds()
	}
	return s
}
