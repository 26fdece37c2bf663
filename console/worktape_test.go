package console_test

import (
	"io"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/console"
)

func TestNoCrashMakesARepeatTakeAnotherWorkTape(t *testing.T) {
	s := console.Session{Site: filepath.Join(t.TempDir(), "site"), Stdout: io.Discard, Stderr: io.Discard}
	require.NoError(t, s.Command(t.Context(), []string{"VOLWORK TAP001; VOLWORK TAP002"}))
	const deck = "$JOB W, REPEAT; CREATE *C, (T, MEDIA=WORK, FILESTAT=CAT);\n$INPUT C;\nONE\n$ENDINPUT;\n$ENDJOB;"
	out, _, err := drillOn(t, s.Site, deck, console.DrillOptions{Seed: 1})
	require.NoError(t, err, out)
	require.Contains(t, out, "Passed")
}
