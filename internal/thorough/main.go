package thorough

import (
	"os"
	"runtime/debug"
	"testing"
)

// Main runs the tests of a package that makes many sites in memory. Their heap is small
// and their garbage is not, so at its usual pace the collector would hardly ever rest.
func Main(m *testing.M) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
	os.Exit(m.Run())
}
