package native_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// The programs of testdata/files are compiled once, behind a main program that calls
// the one that the first word of its options names.
const fileMain = `IDENTIFICATION DIVISION. PROGRAM-ID. FILES.
DATA DIVISION. WORKING-STORAGE SECTION. 01 ARGUMENTS PIC X(40). 01 PROGRAM-NAME PIC X(31).
PROCEDURE DIVISION.
    ACCEPT ARGUMENTS FROM COMMAND-LINE UNSTRING ARGUMENTS DELIMITED BY SPACE INTO PROGRAM-NAME
%s    STOP RUN.
END PROGRAM FILES.
`

func filePrograms(t testing.TB, pattern string) (names []string, source string) {
	paths, err := filepath.Glob("testdata/files/" + pattern + ".cbl")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	var calls string
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		name := strings.ToUpper(strings.TrimSuffix(filepath.Base(path), ".cbl"))
		calls += fmt.Sprintf("    IF PROGRAM-NAME = %q CALL %[1]q END-IF\n", name)
		names, source = append(names, name), source+string(text)
	}
	return names, fmt.Sprintf(fileMain, calls) + source
}

func needCobc(t testing.TB) {
	if _, err := exec.LookPath("cobc"); err != nil && os.Getenv("DPS7_REQUIRE_TOOLS") == "" {
		t.Skip("cobc is not installed")
	}
}

// A fileSite is a system in memory that has those programs, and the reels T1 to T3, of 128 KiB.
type fileSite struct {
	*gcos.System
	t     testing.TB
	host  *machine.Memory
	clock *machine.VirtualClock
}

var compiledSite struct {
	sync.Mutex
	host *machine.Memory
}

func newFileSite(t testing.TB, options gcos.Options) *fileSite {
	needCobc(t)
	s := &fileSite{t: t, clock: machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))}
	compiledSite.Lock()
	defer compiledSite.Unlock()
	if compiledSite.host == nil {
		s.host = machine.NewMemory(1)
		require.NoError(t, gcos.Install(s.host, s.clock))
		settings, err := s.host.Create("site.toml")
		require.NoError(t, err)
		_, err = settings.WriteAt([]byte("[media]\nreel_kib = 128\n"), 0)
		require.NoError(t, errors.Join(err, settings.Sync()))
		s.boot(gcos.Options{})
		_, source := filePrograms(t, "s*/*")
		s.compile(source)
		s.run("VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=T1); VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=T2); VOLPREP NEW=(DEVCLASS=MT/T9, MEDIA=T3);")
		require.NoError(t, s.Close())
		compiledSite.host = s.host
	}
	s.host = compiledSite.host.Copy(1)
	s.boot(options)
	return s
}

func (s *fileSite) boot(options gcos.Options) {
	system, err := gcos.Boot(s.host, s.clock, options)
	require.NoError(s.t, err)
	s.System = system
	s.t.Cleanup(func() { system.Close() })
}

func (s *fileSite) compile(source string) {
	s.run("LIBALLOC LM, T.LM;\nCOBOL SOURCE=*S, LIB=T.LM, FORMAT=FREE;\n$INPUT S;\n" + source + "$ENDINPUT;")
}

func (s *fileSite) listing(ron gcos.RON) string {
	var text strings.Builder
	require.NoError(s.t, s.WriteListing(s.t.Context(), ron, &text))
	return text.String()
}

func (s *fileSite) try(statements string) (listing string, aborted bool) {
	s.t.Helper()
	results, err := s.Run(context.Background(), "$JOB TEST;\n"+statements+"\n$ENDJOB;\n")
	require.NoError(s.t, err)
	return s.listing(results[0].RON), results[0].Aborted
}

func (s *fileSite) run(statements string) string {
	s.t.Helper()
	listing, aborted := s.try(statements)
	require.False(s.t, aborted, listing)
	return listing
}

func (s *fileSite) export(file string) string {
	s.t.Helper()
	var text strings.Builder
	_, err := s.Export(context.Background(), file, &text)
	require.NoError(s.t, err)
	return text.String()
}

func fileStep(options, assigns string) string {
	return fmt.Sprintf("STEP FILES, FILE=T.LM, OPTIONS='%s';\n%s\nENDSTEP;\n", options, assigns)
}

// sysout is the part of a listing that a file has, or with no ifn that DISPLAY has.
func sysout(listing, ifn string) string {
	banner := regexp.MustCompile(`(?m)^\n\*+ SYSOUT \S+ FILES ?(\S*) \*+\n`)
	parts, text := banner.Split(strings.TrimSuffix(listing, "\n"), -1), ""
	for i, match := range banner.FindAllStringSubmatch(listing, -1) {
		if match[1] == ifn {
			text += parts[i+1]
		}
	}
	return text
}

// buildNatively makes an executable that uses GnuCOBOL's own files.
func buildNatively(t testing.TB, source string, flags ...string) string {
	if info, _ := exec.Command("cobc", "-i").Output(); regexp.MustCompile(`indexed file handler *: disabled`).Match(info) {
		t.Skip("this cobc has no indexed files of its own to compare with")
	}
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "files.cbl"), []byte(source), 0o600))
	cobc := exec.Command("cobc", append(flags, "-x", "-free", "-A", "-g0", "files.cbl")...)
	cobc.Dir = dir
	out, err := cobc.CombinedOutput()
	require.NoError(t, err, string(out))
	return filepath.Join(dir, "files")
}

func runNatively(t testing.TB, executable, dir, options string) string {
	cmd := exec.Command(executable, strings.Fields(options)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "COB_FILE_PATH="+dir)
	out, err := cmd.Output()
	require.NoError(t, err, string(out))
	return string(out)
}

// asPrinted leaves out what paper does not show: blanks at the end of a line or a page.
func asPrinted(text string) string {
	return regexp.MustCompile(`(?m) +$|[ \n]*(\f)`).ReplaceAllString(text, "$1")
}

func TestProgramsDoTheSameAsOnGnuCOBOLsFiles(t *testing.T) {
	needCobc(t)
	names, source := filePrograms(t, "same/*")
	executable := buildNatively(t, source)
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			displayed := runNatively(t, executable, dir, name)
			require.NotEmpty(t, displayed)
			printed, _ := os.ReadFile(filepath.Join(dir, "LIST")) // most print nothing
			listing := newFileSite(t, gcos.Options{}).run(fileStep(name, "ASSIGN A, T.A; ASSIGN B, T.B; ASSIGN C, T.C; SYSOUT LIST;"))
			require.Equal(t, asPrinted(displayed), asPrinted(sysout(listing, "")))
			require.Equal(t, asPrinted(string(printed)), asPrinted(sysout(listing, "LIST")))
		})
	}
}
