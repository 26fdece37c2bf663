//go:build unix

package cobol

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/machine/rc"
)

func installed(t *testing.T) *Compiler {
	if _, err := exec.LookPath("cobc"); err != nil && os.Getenv("DPS7_REQUIRE_TOOLS") == "" {
		t.Skip("cobc is not installed")
	}
	c, err := Find(t.Context())
	require.NoError(t, err)
	return c
}

// diagnose compiles a text whose first line is line 101 of a deck.
func diagnose(t *testing.T, text string, members map[string]string) (Result, string) {
	source := textOf(`my "deck": é`, text)
	source.FirstLine = 101
	r, err := installed(t).Compile(t.Context(), source, Options{Format: Auto, Copy: func(member, _ string) (Text, error) {
		if text, ok := members[member]; ok {
			return textOf("SL.."+member, text), nil
		}
		return Text{}, rc.EfnUnkn.Errorf("SL has no member %s", member)
	}})
	require.NoError(t, err)
	var lines []string
	for _, d := range r.Diagnostics {
		lines = append(lines, strings.ReplaceAll(d.String(), source.Name, "deck"))
	}
	all := strings.Join(lines, "\n")
	assert.NotRegexp(t, `\+[/.]|program\.[ic]|`+os.TempDir(), all)
	return r, all
}

const head = "identification division.\nprogram-id. p.\n"

func TestDiagnosticsNameTheUsersLines(t *testing.T) {
	members := map[string]string{
		"LOOP": "copy loop.", "WRONG": "000100* FIXED\n000200     DISPLAY NONESUCH.", "RIGHT": "display 1.\ndisplay 2.",
		"WIDE": "000100     DISPLAY " + strings.Repeat("1 ", 40),
	}
	for body, want := range map[string]string{
		"display été.":                         `^deck:104: error: 'été' is not defined$`,
		"copy\nright\n.\ndisplay a.":           `^deck:107: error: 'a' is not defined$`,
		"copy wrong.\ndisplay a.":              `^SL..WRONG:2: error: 'NONESUCH' is not defined\ndeck:105: error: 'a' is not defined$`,
		"copy wide.":                           `^SL..WIDE:1: error: .* is past column 72`,
		"copy loop.":                           `^SL..LOOP:1: error: SL..LOOP is copied into itself$`,
		"copy absent.":                         `^deck:104: error: SL has no member ABSENT$`,
		"copy screenio.":                       `^deck:104: error: SL has no member SCREENIO$`,
		"copy \"/no/such/file\".":              `^deck:104: error: COPY reads a member of a source library, never a host file`,
		"copy x of \"..\".":                    `^deck:104: error: COPY reads a member`,
		"copy \"source+.cob\".":                `^deck:104: error: COPY reads a member`,
		"if 1 = ":                              `^deck:104: error: `,
		"display \"open":                       `^deck:104: error: `,
		"display" + strings.Repeat(" 1", 300):  `^deck:104: error: .*512`,
		">>IF X DEFINED\ncopy a.\n>>END-IF\nb": `^deck:107: error: `,
	} {
		r, got := diagnose(t, head+"procedure division.\n"+body, members)
		assert.Regexp(t, want, got, body)
		assert.Nil(t, r.Object.Code, body)
	}
}

func TestEveryRerunIsActedOnOrReported(t *testing.T) {
	program := func(clauses string) string {
		return head + "environment division.\ninput-output section.\nfile-control. select f assign to f.\ni-o-control.\n" + clauses +
			".\ndata division.\nfile section.\nfd f. 01 r pic x.\nprocedure division.\nopen input f. read f. close f."
	}
	r, got := diagnose(t, program("rerun on checkpoint-file every 5 records of f\nrerun on x every end of reel of f\nrerun every 9 clock-units"), nil)
	assert.Regexp(t, `^deck:108: warning: this RERUN has no effect.*\ndeck:109: warning: this RERUN has no effect.*$`, got)
	assert.NotEmpty(t, r.Object.Code)
	_, got = diagnose(t, program("rerun every 5 records of g"), nil)
	assert.Equal(t, "deck:107: error: RERUN counts the records of G, which has no FD in this program", got)
}

func TestACompilationIsRepeatedOnlyIfItCouldDiffer(t *testing.T) {
	compile := func(member string) *byte {
		r, got := diagnose(t, head+"procedure division.\ncopy m.", map[string]string{"M": member})
		require.Empty(t, got)
		return &r.Object.Code[0]
	}
	first := compile("display 1.")
	assert.Same(t, first, compile("display 1."))
	assert.NotSame(t, first, compile("display 2."))
	assert.NotSame(t, compile("display function when-compiled."), compile("display function when-compiled."))
}

func TestAnIndexedFileNeedsNoHandlerOfLibcobs(t *testing.T) {
	r, got := diagnose(t, head+"environment division. input-output section. file-control.\nselect f assign to f organization indexed record key r.\n"+
		"data division. file section. fd f. 01 r pic x.\nprocedure division. open input f. close f.", nil)
	assert.Empty(t, got)
	assert.NotEmpty(t, r.Object.Code)
}

func TestAnASSIGNNamesAnIFNOrAVariable(t *testing.T) {
	for clause, want := range map[string]string{
		"liste-printer": `"LISTE-PRINTER"`, "to input": `to "INPUT"`, `to "Kept"`: `to "Kept"`, "to printer": `to "PRINTER"`,
		"external held": ` "HELD"`, "to held": "to held", "using held": "using held", "to rec": `to "REC"`, "to totals": `to "TOTALS"`,
		`to printer "L"`: `to printer "L"`,
	} {
		u := &unit{main: &source{}}
		all := u.tokenize(head + "select f assign " + clause + ".\ndata division. file section. fd f. 01 rec pic x.\n" +
			"working-storage section. 01 totals. 02 held pic x(8).\n")
		u.adaptFiles(split(all)[0])
		assert.Contains(t, all.String(), "assign "+want+".", clause)
	}
}

// pretend puts a cobc of its own on the PATH, which runs a script to compile.
func pretend(t *testing.T, version, cc, script string) {
	dir := t.TempDir()
	text := fmt.Sprintf("#!/bin/sh\nPATH=/usr/bin:/bin\n[ \"$1\" != --info ] || exec printf 'cobc (GnuCOBOL) %s\\nCOB_CC : %s\\n'\n%s\n", version, cc, script)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cobc"), []byte(text), 0o700))
	t.Setenv("PATH", dir)
	t.Setenv("COB_CC", "")
}

func TestAMissingToolSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := Runner(t.Context())
	assert.Regexp(t, "cobc, which is not on the PATH.*apt install gnucobol3", err)

	pretend(t, "2.2.0", "/bin/sh", "")
	_, err = Find(t.Context())
	assert.Regexp(t, "is GnuCOBOL 2.2.0: install", err)

	pretend(t, "3.2.0", "gcc", "")
	c, err := Find(t.Context())
	require.NoError(t, err)
	_, err = c.Compile(t.Context(), textOf("t", head), Options{})
	assert.Regexp(t, "needs the C compiler gcc.*apt install", err)
	for version, runs := range map[string]bool{"3.1.2.0": true, "3.2-rc2.0": true, "3.3.0": false, "2.2.0": false, "4.0": false, "": false} {
		assert.Equal(t, runs, c.Runs(version), version)
	}
}

func TestAStoppedCompilationLeavesNothing(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(pipe, 0o600))
	pretend(t, "3.1.2.0", "/bin/sh", "(touch work; sleep 60; echo survived) > '"+pipe+"' & wait")
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	c, err := Find(t.Context())
	require.NoError(t, err)

	ctx, stop := context.WithCancelCause(t.Context())
	killed, ended := errors.New("killed"), make(chan error, 1)
	go func() {
		f, err := os.Open(pipe) // returns once cobc's own child runs, and is read to its end once that has gone
		stop(killed)
		if err == nil {
			_, err = f.Read(make([]byte, 1))
			f.Close()
		}
		ended <- err
	}()
	_, err = c.Compile(ctx, textOf("t", head), Options{})
	require.ErrorIs(t, err, killed)
	require.EqualError(t, <-ended, "EOF")
	left, err := os.ReadDir(temporary)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestTheRunnerIsBuiltOnceWhereverThereIsRoom(t *testing.T) {
	count := filepath.Join(t.TempDir(), "count")
	pretend(t, "3.1.2.0", "/bin/sh", "echo built > runner; printf . >> '"+count+"'")
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	t.Setenv("HOME", "")
	t.Setenv("XDG_CACHE_HOME", "")
	for range 2 {
		runner, err := Runner(t.Context())
		require.NoError(t, err)
		require.Equal(t, temporary, filepath.Dir(filepath.Dir(runner)))
	}
	builds, _ := os.ReadFile(count)
	assert.Equal(t, ".", string(builds))

	cache, _ := temporaryCache()
	require.NoError(t, os.Chmod(cache, 0o777))
	_, err := Runner(t.Context())
	assert.ErrorContains(t, err, "not a folder of this user's alone")
}
