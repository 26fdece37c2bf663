package step_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"dps7/gcos/internal/step"
)

func TestSeverity(t *testing.T) {
	for severity, statuses := range [][]int{{0, 99}, {100, 999}, {1000, 9999}, {10000, 19999}, {20000, 32767}, {step.StatusKilled}, {step.StatusCrashed}} {
		for _, status := range statuses {
			assert.Equal(t, severity, step.Severity(status), "STATUS %d", status)
		}
	}
}
