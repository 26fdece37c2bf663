package step

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSeverity(t *testing.T) {
	for severity, statuses := range [][]int{{0, 99}, {100, 999}, {1000, 9999}, {10000, 19999}, {20000, 32767}, {StatusKilled}, {StatusCrashed}} {
		for _, status := range statuses {
			assert.Equal(t, severity, Severity(status), "STATUS %d", status)
		}
	}
}
