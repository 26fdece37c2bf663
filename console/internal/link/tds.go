package link

import (
	"fmt"
	"time"

	"dps7/gcos"
)

// Serving reports whether a job is a TDS that goes on until it is told to end.
func Serving(job gcos.JobStatus) bool { return job.State == "EX" && job.WaitKind == gcos.WaitTerminals }

// Awaited says what a job that waits is doing.
func Awaited(job gcos.JobStatus) string {
	if Serving(job) && job.Service != "" {
		return "serves terminals until TSRV"
	} else if Serving(job) {
		return "serves terminals until TTDS"
	}
	return "waits for " + job.Waiting
}

// Reach says where a TDS takes terminals.
func Reach(t gcos.TDSStatus) string {
	switch {
	case t.Ending:
		return "ending"
	case t.Address == "":
		return "no port"
	}
	return t.Address
}

// Latency is a response time, with no more digits than it is known to.
func Latency(d time.Duration) string {
	switch ms := d.Seconds() * 1000; {
	case ms >= 1000:
		return fmt.Sprintf("%.1fs", ms/1000)
	case ms >= 10:
		return fmt.Sprintf("%.0fms", ms)
	case ms >= 1:
		return fmt.Sprintf("%.1fms", ms)
	default:
		return fmt.Sprintf("%.2fms", ms)
	}
}
