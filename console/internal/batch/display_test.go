package batch

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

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
