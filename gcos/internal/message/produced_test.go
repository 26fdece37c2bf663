package message_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/console"
	"dps7/gcos/internal/message"
	"dps7/internal/thorough"
)

// made has the texts that have been made from each row.
var made = struct {
	sync.Mutex
	texts map[*message.Message]map[string]bool
}{}

func TestMain(m *testing.M) {
	time.Local = time.UTC
	message.Observe(func(line message.Line) {
		made.Lock()
		defer made.Unlock()
		if made.texts == nil {
			return
		}
		if made.texts[line.Message] == nil {
			made.texts[line.Message] = map[string]bool{}
		}
		first, _, _ := strings.Cut(line.Text, "\n")
		made.texts[line.Message][strings.TrimSpace(first)] = true
	})
	thorough.Main(m)
}

// unproduced does some work, which returns what it has shown to the user. A row
// is produced if a text was made from it, and was shown. So neither a row of the
// same ID or format stands in for it, nor its HELP, nor a line that is dropped.
func unproduced(rows []*message.Message, work func() (shown string)) []*message.Message {
	made.Lock()
	made.texts = map[*message.Message]map[string]bool{}
	made.Unlock()
	shown := work()
	made.Lock()
	defer made.Unlock()
	return slices.DeleteFunc(slices.Clone(rows), func(row *message.Message) bool {
		for text := range made.texts[row] {
			if strings.Contains(shown, text) {
				return true
			}
		}
		return false
	})
}

// play runs scenarios, and returns their console logs and outputs.
func play(t *testing.T, path string) string {
	var trace, shown strings.Builder
	err := console.Session{Stdout: &trace}.Script(t.Context(), []string{path}, console.ScriptOptions{Verbose: true})
	for line := range strings.Lines(trace.String()) {
		if strings.HasPrefix(line, "FAIL ") {
			t.Log(line)
		}
		if !strings.HasPrefix(line, "> ") { // a line of the script
			shown.WriteString(line)
		}
	}
	assert.NoError(t, err, "a scenario that does not hold is no evidence")
	return shown.String()
}

func TestEveryMessageIsProduced(t *testing.T) {
	thorough.Only(t)
	missing := unproduced(message.All(), func() string { return play(t, "../../../testdata/scenarios") })
	// A command that stays waiting fails its scenario, so only a race shows this one there.
	require.Empty(t, unproduced([]*message.Message{message.CommandWaits}, func() string { return commandInVain(t) }))
	missing = slices.DeleteFunc(missing, func(row *message.Message) bool { return row == message.CommandWaits })
	for _, c := range beyondScenarios {
		t.Run(c.row.ID, func(t *testing.T) {
			require.Contains(t, missing, c.row, "a scenario produces it, so it is untrue that %s", c.why)
			require.Empty(t, unproduced([]*message.Message{c.row}, func() string { return c.produce(t) }))
			missing = slices.DeleteFunc(missing, func(row *message.Message) bool { return row == c.row })
		})
	}
	if _, err := exec.LookPath("cobc"); err != nil { // then their scenarios were skipped, or have failed
		missing = slices.DeleteFunc(missing, func(row *message.Message) bool { return row == message.Accept || row == message.NoCheckpoint })
	}
	if len(missing) > 0 {
		var list strings.Builder
		for _, row := range missing {
			fmt.Fprintf(&list, "\n%-12s %s", row.ID, row.Format)
		}
		t.Errorf("no scenario shows %s:%s", message.Count(len(missing), "message"), &list)
	}
}

// beyondScenarios are the rows whose condition no scenario can set up.
var beyondScenarios = []struct {
	row     *message.Message
	why     string
	produce func(*testing.T) (shown string)
}{
	{message.RollforwardWaits, "a transfer has its file only while it does I/O, so it is never at rest then", rollforwardInTransfer},
	{message.OpenPort, "a scenario opens no port", troubledPort},
	{message.AcceptFailed, "a scenario opens no port", troubledPort},
}

func commandInVain(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "waits.txtar")
	require.NoError(t, os.WriteFile(path, []byte(`submit hold
command PRINT INFILE=F
-- hold --
$JOB HOLD; PREALLOC F; STEP RECEDIT; ASSIGN A, F; ASSIGN COMFILE, *EDITS; ENDSTEP;
$INPUT EDITS;
WAIT 60;
$ENDINPUT;
$ENDJOB;
`), 0o666))
	var trace strings.Builder
	require.Error(t, console.Session{Stdout: &trace}.Script(t.Context(), []string{path}, console.ScriptOptions{Verbose: true}))
	return trace.String()
}

func TestARowThatIsNotProducedIsFound(t *testing.T) {
	path := filepath.Join(t.TempDir(), "one.txtar")
	script := "command HELP NOEND\n! match X9 SUSPENDED A B\nrun job\n-- job --\n$JOB A; SEND 'GCOS: SYSTEM DOWN: NO'; $ENDJOB;\n"
	require.NoError(t, os.WriteFile(path, []byte(script), 0o666))
	twin := *message.Started
	absent := []*message.Message{
		&twin,                 // another row has its ID and its format
		message.JobsSuspended, // HELP shows its text
		message.Down,          // a job sends its text
		message.Suspended,     // it is made, and only the script has its text
	}
	assert.Equal(t, absent, unproduced(append([]*message.Message{message.Started, message.Sent}, absent...), func() string {
		message.Suspended.With("X9", "A", "B")
		return play(t, path)
	}))
}
