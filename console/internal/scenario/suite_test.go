package scenario

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
)

var (
	update = flag.Bool("update", false, "rewrite the expected text of scenarios, and the table of verbs")
	trace  = flag.Bool("log", false, "log each scenario's lines, console and outputs")
)

const root = "../../.."

func TestMain(m *testing.M) {
	time.Local = time.UTC
	thorough.Main(m)
}

// slow takes hundreds of steps to reach a limit. Other scenarios roll a few files forward.
const slow = "recovery/many-files"

func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob(root + "/testdata/scenarios/*/*.txtar")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path)) + "/" + strings.TrimSuffix(filepath.Base(path), ".txtar")
		t.Run(name, func(t *testing.T) {
			if name == slow && !*update {
				thorough.Only(t)
			}
			t.Parallel()
			options := Options{Update: *update}
			if *trace {
				options.Trace = t.Output()
			}
			if _, err := RunFile(t.Context(), path, options); errors.Is(err, ErrSkipped) {
				t.Skip(err)
			} else if err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestManualHasTheVerbs(t *testing.T) {
	const path = root + "/docs/scenarios.md"
	table := "| Verb | Does |\n|---|---|\n"
	for _, v := range verbs {
		table += fmt.Sprintf("| `%s` | %s |\n", strings.ReplaceAll(v.synopsis(), "|", `\|`), v.help)
	}
	manual, err := os.ReadFile(path)
	require.NoError(t, err)
	old := regexp.MustCompile(`\| Verb \| Does \|\n(\|.*\n)*`).FindString(string(manual))
	if *update && old != table && old != "" {
		require.NoError(t, os.WriteFile(path, []byte(strings.Replace(string(manual), old, table, 1)), 0o666))
		return
	}
	require.Equal(t, table, old, "run go test -run Manual -update")
}
