package console_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/console"
	"dps7/gcos"
	"dps7/machine"
)

const unjournaledDeck = `$JOB LOG, USER=U, REPEAT;
PREALLOC A.B, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=8, KEYLOC=1, KEYSIZE=1));
STEP RECEDIT, FILE=SYS.HLMLIB; ASSIGN COMFILE, *C; ASSIGN A, A.B; ENDSTEP;
$INPUT C;
PUT A,'1'; CHECKPOINT; PUT A,'2';
$ENDINPUT;
$ENDJOB;`

// drillOn returns the standard output and the standard error.
func drillOn(t *testing.T, site, deck string, o console.DrillOptions) (string, string, error) {
	var out, diagnostics bytes.Buffer
	err := console.Session{Site: site, Stdin: strings.NewReader(deck), Stdout: &out, Stderr: &diagnostics}.Drill(t.Context(), []string{"-"}, o)
	return out.String(), diagnostics.String(), err
}

func fingerprints(t *testing.T, dir string) map[string][]byte {
	sums := map[string][]byte{}
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if sums[path] = nil; err != nil || e.IsDir() {
			return err
		}
		f, err := os.Open(filepath.Join(dir, path))
		if err != nil {
			return err
		}
		defer f.Close()
		sum := sha256.New()
		_, err = io.Copy(sum, f)
		sums[path] = sum.Sum(nil)
		return err
	}))
	return sums
}

func TestDrillLeavesTheSiteUnchangedAndItsReplayWorks(t *testing.T) {
	site := filepath.Join(t.TempDir(), "my site")
	require.NoError(t, console.Session{Site: site, Stdout: io.Discard, Stderr: io.Discard}.Init(t.Context()))
	before := fingerprints(t, site)

	out, _, err := drillOn(t, site, unjournaledDeck, console.DrillOptions{Seed: 7, JSON: true})
	require.Equal(t, 1, console.ExitStatus(err))
	require.Equal(t, before, fingerprints(t, site))
	var report struct {
		Groups []struct {
			Verdict, Replay string
			Points          []string
		}
		ExitStatus int `json:"exit_status"`
	}
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	g := report.Groups[0]
	require.Equal(t, 1, report.ExitStatus)
	require.Equal(t, "wrong", g.Verdict)
	require.Equal(t, "dps7 drill --site '"+site+"' --seed 7 --at "+g.Points[0]+" -", g.Replay)

	out, _, err = drillOn(t, site, unjournaledDeck, console.DrillOptions{Seed: 7, At: g.Points[0]})
	require.Equal(t, console.ErrFailed, err)
	require.Regexp(t, `(?s)the power is cut.*A.B on USR001 is unstable.*JOURNAL=NO.*wrong or unstable at 1 of 1 point`, out)
}

func TestDrillCreatesNoSite(t *testing.T) {
	site := filepath.Join(t.TempDir(), "site")
	deck := strings.Replace(unjournaledDeck, "ENDSTEP", "DEFINE A, JOURNAL=BEFORE; ENDSTEP", 1)
	out, diagnostics, err := drillOn(t, site, deck, console.DrillOptions{Points: 20})
	require.NoError(t, err)
	require.Contains(t, out, "Passed: the same result at 20 points.")
	require.Contains(t, diagnostics, "a new default site, in memory")
	require.NoDirExists(t, site)
}

func TestDrillRefusesASiteInUse(t *testing.T) {
	site := t.TempDir()
	ready, typed := make(chan struct{}), make(chan error)
	deck, typist := io.Pipe()
	go func() {
		typed <- console.Session{Site: site, Stdin: deck, Stdout: io.Discard, Stderr: io.Discard}.Run(t.Context(), []string{"-"}, false)
	}()
	go func() {
		defer close(ready)
		io.WriteString(typist, "$JOB J, USER=U;\n") // read only once the system is up
	}()
	<-ready
	_, _, err := drillOn(t, site, unjournaledDeck, console.DrillOptions{})
	io.WriteString(typist, "$ENDJOB;\n")
	typist.Close()
	require.NoError(t, <-typed)
	require.ErrorIs(t, err, machine.ErrBusy)
	require.ErrorAs(t, err, new(*gcos.SiteError))
	require.ErrorContains(t, err, "a system is running there")
}

func TestDrillRefusesWhatMakesNoSense(t *testing.T) {
	site := filepath.Join(t.TempDir(), "site")
	for want, o := range map[string]console.DrillOptions{
		"--points is a count":       {Points: -1},
		`not "often"`:               {Errors: []string{"often"}},
		"--lose needs --recover":    {Lose: []string{"USR002"}},
		`"57" is no point`:          {At: "57"},
		"there is no point power:9": {At: "power:99999"},
		"takes no --points":         {At: "power:1", Twice: true},
		"needs --recover":           {At: "loss:USR001:1"},
		"no such file":              {Recover: []string{filepath.Join(site, "none.jcl")}},
	} {
		_, _, err := drillOn(t, site, unjournaledDeck, o)
		require.Equal(t, 2, console.ExitStatus(err), want)
		if o.Recover == nil { // the host words that one
			require.ErrorContains(t, err, want)
		}
	}
	_, _, err := drillOn(t, site, "$JOB J, USER=U;\nPRINTT;\n$ENDJOB;", console.DrillOptions{})
	require.Equal(t, 2, console.ExitStatus(err))
	require.ErrorContains(t, err, "stdin:2:1")
}

func TestDrillRefusesATDS(t *testing.T) {
	const deck = `$JOB J; TP7PREP T; TP7GEN T, COMFILE=*D; STEP T, FILE=T.LMLIB; ENDSTEP;
$INPUT D;
TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;
$ENDJOB;`
	_, _, err := drillOn(t, filepath.Join(t.TempDir(), "site"), deck, console.DrillOptions{})
	require.Equal(t, 2, console.ExitStatus(err))
	require.ErrorContains(t, err, "X1 runs the TDS T, which waits for terminals")
}
