package load

import (
	"cmp"
	"fmt"
	"math"
	"time"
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

// A histogram counts times in eighths of an octave from a microsecond.
type histogram struct {
	count   int64
	longest time.Duration
	buckets [320]int64
}

func (h *histogram) add(d time.Duration) {
	bucket := int(8 * math.Log2(max(1, float64(d)/float64(time.Microsecond))))
	h.buckets[min(bucket, len(h.buckets)-1)]++
	h.count, h.longest = h.count+1, max(h.longest, d)
}

func (h *histogram) quantile(q float64) time.Duration {
	bucket := 0
	for left := int64(math.Ceil(q * float64(h.count))); left > h.buckets[bucket]; bucket++ {
		left -= h.buckets[bucket]
	}
	return min(h.longest, time.Duration(float64(time.Microsecond)*math.Exp2((float64(bucket)+0.5)/8)))
}

func (h *histogram) speed(over time.Duration) Speed {
	s := Speed{Median: h.quantile(0.5), P99: h.quantile(0.99), Longest: h.longest}
	if over > 0 {
		s.Rate = float64(h.count) / over.Seconds()
	}
	return s
}
