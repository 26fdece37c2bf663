package console_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/console"
)

func TestScriptGoesOnAfterAFailureAndGivesTheWorstStatus(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"good/a.txtar":      "command DJ\nmatch NO JOBS\n",
		"good/more/b.txtar": "command DT\n",
		"good/notes.txt":    "no scenario\n",
		"stale.txtar":       "command DJ\ncompare jobs\n-- jobs --\n",
		"wrong.txtar":       "comand DJ\n",
		"empty/notes.txt":   "",
	} {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	t.Chdir(dir)
	for _, c := range []struct {
		paths   string
		options console.ScriptOptions
		status  int
		output  string
	}{
		{paths: "good", output: "2 of 2 scenarios passed"},
		{paths: "good", options: console.ScriptOptions{Verbose: true}, output: "  | NO JOBS"},
		{paths: "stale.txtar good", status: 1, output: "2 of 3 scenarios passed"},
		{paths: "wrong.txtar stale.txtar", status: 2, output: "FAIL wrong.txtar:1: "},
		{paths: "absent", status: 2},
		{paths: "empty", status: 2},
		{paths: "stale.txtar", options: console.ScriptOptions{Update: true}, output: "ok   stale.txtar (updated)"},
		{paths: "stale.txtar", output: "ok   stale.txtar\n"},
	} {
		var out strings.Builder
		err := console.Session{Site: "site", Stdout: &out}.Script(t.Context(), strings.Fields(c.paths), c.options)
		require.Equal(t, c.status, console.ExitStatus(err), c.paths)
		require.Contains(t, out.String(), c.output)
	}
	require.NoDirExists(t, "site")
}
