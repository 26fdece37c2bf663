package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/examples/bank"
)

// quickExit spares each process the second that the race detector waits at its end.
const quickExit = "atexit_sleep_ms=0"

// TestMain puts this binary on the PATH as dps7.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"dps7": main})
}

func TestCommandLine(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", quickExit)
			return os.CopyFS(filepath.Join(env.WorkDir, "bank"), bank.Decks)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "digest": digest, "cut": cut, "json": jsonField,
		},
	})
}

// exits N ARG... runs dps7, which must exit with that status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if err := ts.Exec("dps7", args[1:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			ts.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d", status)
	}
}

// digest DIR FILE writes the names, sizes and times of a folder's files, and a sum
// of the start of each, since the disks are gigabytes of holes.
func digest(ts *testscript.TestScript, _ bool, args []string) {
	var text strings.Builder
	ts.Check(filepath.WalkDir(ts.MkAbs(args[0]), func(path string, entry fs.DirEntry, err error) error {
		ts.Check(err)
		info, err := entry.Info()
		ts.Check(err)
		sum := sha256.New()
		if info.Mode().IsRegular() {
			f, err := os.Open(path)
			ts.Check(err)
			defer f.Close()
			_, err = io.Copy(sum, io.LimitReader(f, 1<<20))
			ts.Check(err)
			fmt.Fprintln(sum, info.Size(), info.ModTime().UnixNano())
		}
		fmt.Fprintf(&text, "%s %x\n", path, sum.Sum(nil))
		return nil
	}))
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(text.String()), 0o666))
}

// cut FILE SIZE truncates a file.
func cut(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.ParseInt(args[1], 10, 64)
	ts.Check(err)
	ts.Check(os.Truncate(ts.MkAbs(args[0]), size))
}

// json FILE PATH TEXT checks that a file is one JSON value, with the text in what is at a path.
func jsonField(ts *testscript.TestScript, _ bool, args []string) {
	value := json.RawMessage(ts.ReadFile(args[0]))
	for step := range strings.SplitSeq(args[1], ".") {
		if index, err := strconv.Atoi(step); err == nil {
			var list []json.RawMessage
			ts.Check(json.Unmarshal(value, &list))
			value = list[index]
		} else {
			var object map[string]json.RawMessage
			ts.Check(json.Unmarshal(value, &object))
			value = object[step]
		}
	}
	if got := string(value); got != args[2] && !(strings.HasPrefix(got, `"`) && strings.Contains(got, args[2])) {
		ts.Fatalf("%s is %s", args[1], got)
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	root := rootCommand(newProgram())
	for _, c := range append(root.Commands(), root) {
		assert.Contains(t, c.Example, "dps7 ", c.Name())
	}
}

func TestMemoryLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	t.Setenv("GOMEMLIMIT", "")
	limitMemory(1 << 20)
	require.EqualValues(t, 200<<20, debug.SetMemoryLimit(-1))
	limitMemory(164 << 20)
	require.EqualValues(t, 300<<20, debug.SetMemoryLimit(-1))
	t.Setenv("GOMEMLIMIT", "1GiB")
	limitMemory(1 << 20)
	require.EqualValues(t, 300<<20, debug.SetMemoryLimit(-1), "the user's own limit stands")
}
