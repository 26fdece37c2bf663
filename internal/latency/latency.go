// Package latency counts response times in a fixed amount of memory.
package latency

import (
	"math"
	"time"
)

// A Histogram counts times in eighths of an octave from a microsecond.
type Histogram struct {
	Count   int64
	Longest time.Duration
	buckets [320]int64
}

func (h *Histogram) Add(d time.Duration) {
	bucket := int(8 * math.Log2(max(1, float64(d)/float64(time.Microsecond))))
	h.buckets[min(bucket, len(h.buckets)-1)]++
	h.Count, h.Longest = h.Count+1, max(h.Longest, d)
}

func (h *Histogram) Merge(other *Histogram) {
	for i, n := range other.buckets {
		h.buckets[i] += n
	}
	h.Count, h.Longest = h.Count+other.Count, max(h.Longest, other.Longest)
}

// Quantile is right to within a twentieth, or a microsecond. With no times it is zero.
func (h *Histogram) Quantile(q float64) time.Duration {
	bucket := 0
	for left := int64(math.Ceil(q * float64(h.Count))); left > h.buckets[bucket]; bucket++ {
		left -= h.buckets[bucket]
	}
	return min(h.Longest, time.Duration(float64(time.Microsecond)*math.Exp2((float64(bucket)+0.5)/8)))
}
