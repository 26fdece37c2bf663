package batch

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"dps7/console/internal/link"
	"dps7/gcos"
)

func TestBarIsForLongStepsAndMakesWayForLines(t *testing.T) {
	var screen strings.Builder
	d := NewDisplay(&screen, true)
	job := gcos.JobStatus{RON: 9, Step: 2, Module: "H_CREATE", Done: 100, Total: 1000}
	d.progress(job)
	assert.Empty(t, screen.String())

	job.Done = 400
	d.progress(job)
	assert.Regexp(t, `X9.2 H_CREATE +40%`, screen.String())

	screen.Reset()
	d.Line("a line")
	d.progress(gcos.JobStatus{})
	d.Line("another")
	assert.Equal(t, "\r\x1b[Ka line\n\r\x1b[Kanother\n", screen.String())
}

// exporting is a system that tells of each look at it.
type exporting struct {
	link.System
	looks chan struct{}
}

func (s exporting) Status() gcos.Status {
	s.looks <- struct{}{}
	return gcos.Status{Progress: []gcos.Progress{{Command: "EXPORT", Done: 3, Total: 10}}}
}

func TestBarFollowsACommandAndIsRemoved(t *testing.T) {
	var screen strings.Builder
	system := exporting{looks: make(chan struct{}, 1000)}
	stop := NewDisplay(&screen, true).Watch(system, gcos.Level{}, "EXPORT")
	for range 2 {
		select {
		case <-system.looks:
		case <-time.After(time.Minute):
			t.Fatal("the display does not look at the system")
		}
	}
	stop()
	assert.Regexp(t, `(?s)EXPORT +30%.*\r\x1b\[K$`, screen.String())
}
