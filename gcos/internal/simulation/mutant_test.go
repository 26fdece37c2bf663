package simulation

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
	"dps7/machine"
)

// mutantSeeds is far more than a fault needs to be caught. The first catch ends the test.
const mutantSeeds = 200

// A forgetfulHost drops the syncs that follow a write to a file of one volume. It
// makes those of the VTOC, whose loss would be too easy to see.
type forgetfulHost struct {
	machine.Host
	volume string
}

type forgetfulFile struct {
	machine.File
	drop atomic.Bool
}

const endOfVTOC = 4096 + 2<<20

func (f *forgetfulFile) WriteAt(b []byte, offset int64) (int, error) {
	f.drop.Store(offset >= endOfVTOC)
	return f.File.WriteAt(b, offset)
}

func (f *forgetfulFile) Sync() error {
	if f.drop.Swap(false) {
		return nil
	}
	return f.File.Sync()
}

func (h forgetfulHost) Open(name string) (machine.File, error) {
	f, err := h.Host.Open(name)
	if err == nil && strings.Contains(name, h.volume) {
		f = &forgetfulFile{File: f}
	}
	return f, err
}

func TestDroppedSyncIsCaught(t *testing.T) {
	thorough.Only(t)
	for _, volume := range []string{"JRN001", "USR001", "SYS001"} {
		t.Run(volume, func(t *testing.T) {
			for seed := range mutantSeeds {
				s := newSimulation(seed, &tally{})
				s.wrap = func(host machine.Host) machine.Host { return forgetfulHost{host, volume} }
				if broken := s.attempt((*simulation).play); broken != nil && broken.promise != progress {
					t.Logf("seed %d: %.300v", seed, broken)
					return
				}
			}
			t.Fatal("no seed caught it")
		})
	}
}

// mutations are made to a copy of the product, in a build of these tests that
// takes the name of the one to obey from its environment.
var mutations = []struct{ name, test, file, old, new string }{
	{
		"before image skipped", "TestPromisesHold", "jas/guard.go",
		"if w.CI < committed && !u.undo.holds.has(w.CI) {",
		`if w.CI < committed && !u.undo.holds.has(w.CI) && (mutant != "before image skipped" || w != writes[0]) {`,
	},
	{
		// The images of an FRU that was rolled back go out with the next commit.
		"aborted FRU replayed", "TestPromisesHold", "jas/rollback.go",
		"u.endFRU()",
		`var images []pieceBuffer; for _, s := range u.streams { images = append(images, s.buffer) }; u.endFRU()
		for i, s := range u.streams { if mutant == "aborted FRU replayed" { s.buffer = images[i] } }`,
	},
	{
		"answer before the forced write", "TestTransactionsKeepThePromises", "gcos/internal/tds/unit.go",
		"if err := placed.Wait(); err != nil {",
		`if mutant == "answer before the forced write" && o.changed { go placed.Wait() } else if err := placed.Wait(); err != nil {`,
	},
	{
		// The files go back to their restart points, and the commits since are not applied.
		"takeover with no redo", "TestTakeoverKeepsThePromises", "jas/recovery.go",
		"return m.survey != nil && len(m.target.path.runs) > 0",
		`return m.survey != nil && len(m.target.path.runs) > 0 && (mutant != "takeover with no redo" || len(m.j.config.Coupled) < len(Names()))`,
	},
	{
		"locks freed with the power on", "TestTakeoverKeepsThePromises", "machine/memorycoupling.go",
		"other.cutPower(true)",
		`if mutant == "locks freed with the power on" { other.coupled.uncouple() } else { other.cutPower(true) }`,
	},
}

func TestFaultsInTheJASAreCaught(t *testing.T) {
	thorough.Only(t)
	tests := buildMutant(t)
	play := func(mutant, test string, args ...string) (string, error) {
		cmd := exec.CommandContext(t.Context(), tests, append(args, "-test.run=^("+test+")$", "-test.failfast")...)
		cmd.Env = append(os.Environ(), "DPS7_MUTANT="+mutant)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	out, err := play("", "TestPromisesHold|TestTransactionsKeepThePromises|TestTakeoverKeepsThePromises", "-seeds=1")
	require.NoError(t, err, "the build fails with no mutation:\n%s", out)
	for _, m := range mutations {
		t.Run(m.name, func(t *testing.T) {
			out, err := play(m.name, m.test, fmt.Sprint("-seeds=", mutantSeeds))
			require.Error(t, err, "no seed caught it")
			_, broken, _ := strings.Cut(out, "BROKEN: ")
			broken, _, _ = strings.Cut(broken, "\n")
			require.Regexp(t, `^promise \d`, broken, out)
			t.Logf("%.300s", broken)
		})
	}
}

func buildMutant(t *testing.T) (tests string) {
	root, err := filepath.Abs("../../..")
	require.NoError(t, err)
	sources := map[string]string{}
	for _, m := range mutations {
		text, err := os.ReadFile(filepath.Join(root, m.file))
		require.NoError(t, err)
		source := strings.ReplaceAll(string(text), "\r\n", "\n")
		require.Equal(t, 1, strings.Count(source, m.old), "the mutation %q no longer fits %s", m.name, m.file)
		sources[m.file] = strings.Replace(source, m.old, m.new, 1)
		folder := path.Dir(m.file)
		sources[folder+"/mutant.go"] = "package " + path.Base(folder) + "\nimport \"os\"\nvar mutant = os.Getenv(\"DPS7_MUTANT\")\n"
	}
	dir, replace := t.TempDir(), map[string]string{}
	for name, source := range sources {
		copied := filepath.Join(dir, strings.ReplaceAll(name, "/", "-"))
		replace[filepath.Join(root, name)] = copied
		require.NoError(t, os.WriteFile(copied, []byte(source), 0o666))
	}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{replace})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "overlay.json"), overlay, 0o666))
	tests = filepath.Join(dir, "mutant.exe")
	out, err := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay", filepath.Join(dir, "overlay.json"), "-o", tests).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return tests
}
