// Package thorough tells tests how much to do. By default they sample crash points and
// seeds, so that the suite stays quick. With DPS7_THOROUGH set, as in CI, they do more.
package thorough

import (
	"os"
	"testing"
)

var wanted = os.Getenv("DPS7_THOROUGH") != ""

// Only skips a test in the quick suite.
func Only(t testing.TB) {
	t.Helper()
	if !wanted {
		t.Skip("it is slow, and runs when DPS7_THOROUGH is set")
	}
}

// Pick returns the value for this run.
func Pick[T any](quick, thorough T) T {
	if wanted {
		return thorough
	}
	return quick
}
