package tape_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

// A workshop is a folder in which to run the tools of Hercules and SIMH.
type workshop struct {
	*testing.T
	dir string
}

func newWorkshop(t *testing.T, tools ...string) workshop {
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			if os.Getenv("DPS7_REQUIRE_TOOLS") != "" {
				t.Fatalf("DPS7_REQUIRE_TOOLS is set: %v", err)
			}
			t.Skipf("%s is not installed", tool)
		}
	}
	return workshop{t, t.TempDir()}
}

func (w workshop) run(tool string, args ...string) string {
	cmd := exec.Command(tool, args...)
	cmd.Dir = w.dir
	out, err := cmd.CombinedOutput()
	require.NoError(w, err, "%s", out)
	return string(out)
}

func (w workshop) put(name string, m *memory) {
	require.NoError(w, os.WriteFile(filepath.Join(w.dir, name), m.data, 0o600))
}

func (w workshop) get(name string) *memory {
	data, err := os.ReadFile(filepath.Join(w.dir, name))
	require.NoError(w, err)
	return image(data)
}

var samples = []modelFile{
	{tape.Format{Records: tape.FB, RecordSize: 80, BlockSize: 8000}, slices.Repeat([]string{strings.Repeat("CARD", 20)}, 250)},
	{tape.Format{Records: tape.VB, RecordSize: 500}, append(noise(1, 100), "odd")},
	{tape.Format{}, []string{"one", strings.Repeat("two", 9999)}},
}

func sampleVolume(t testing.TB, c tape.Container) *memory {
	r, m := newVolume(t, "SAMPLE", tape.MountOptions{Hint: c})
	for i, f := range samples {
		name := fmt.Sprintf("A.RATHER.LONG.NAME.OF.FILE%d", i+1)
		writeFile(t, r, i+1, tape.Header{Name: name, Note: "NOTE", Format: f.format}, f.records...)
	}
	return m
}

func TestHerculesReadsOurTapes(t *testing.T) {
	w := newWorkshop(t, "hetmap", "hetget")
	for _, c := range []tape.Container{tape.AWS, tape.HET} {
		w.put("ours", sampleVolume(t, c))
		listing := w.run("hetmap", "ours")
		for _, want := range []string{"'SAMPLE'", "'ONG.NAME.OF.FILE3'", "'UHL1'", "'08000'", "'00504'"} {
			require.Contains(t, listing, want)
		}
		for i, f := range samples {
			w.run("hetget", "-u", "ours", "out", fmt.Sprint(i+1))
			require.Equal(t, strings.Join(f.records, ""), string(w.get("out").data))
		}
	}
}

func TestMtdumpReadsOurTapes(t *testing.T) {
	w := newWorkshop(t, "mtdump")
	m := sampleVolume(t, tape.SIMH)
	w.put("ours.tap", m)
	layout, err := remount(t, m).Map()
	require.NoError(t, err)
	dump := w.run("mtdump", "ours.tap")
	require.EqualValues(t, layout.Blocks, strings.Count(dump, "length = "))
	require.Contains(t, dump, "length = 29997")
	require.Contains(t, dump, "end of logical tape")
}

func TestInitMatchesHetinit(t *testing.T) {
	w := newWorkshop(t, "hetinit")
	w.run("hetinit", "-d", "plain", "VOL001", "OWNER")
	w.run("hetinit", "-n", "unlabelled")
	w.run("hetinit", "compressed", "VOL001", "OWNER")
	_, labelled := newVolume(t, "VOL001", tape.MountOptions{})
	_, unlabelled := newVolume(t, "", tape.MountOptions{})
	require.Equal(t, w.get("plain").data, labelled.data)
	require.Equal(t, w.get("unlabelled").data, unlabelled.data)
	for _, name := range []string{"compressed", "unlabelled"} {
		r := remount(t, w.get(name))
		require.Empty(t, files(t, r))
		writeFile(t, r, 1, tape.Header{}, "first")
		requireFile(t, r, 1, tape.ReadOptions{}, "first")
	}
}

func TestWeReadWhatHetupdWrites(t *testing.T) {
	w := newWorkshop(t, "hetupd")
	ours := sampleVolume(t, tape.AWS)
	w.put("ours", ours)
	for i, flags := range [][]string{{"-z"}, {"-b"}, {"-s"}, {"-z", "-c", "4096"}} {
		name := fmt.Sprint("theirs", i)
		w.run("hetupd", append(flags, "ours", name)...)
		theirs := w.get(name)
		require.NotEqual(t, ours.data, theirs.data, "%v", flags)
		require.Equal(t, allBlocks(t, ours), allBlocks(t, theirs), "%v", flags)
		for n, f := range samples {
			requireFile(t, remount(t, theirs), n+1, tape.ReadOptions{}, f.records...)
		}
	}
}

func TestHetmapReadsOurANSILabels(t *testing.T) {
	w := newWorkshop(t, "hetmap")
	r, m := ansiVolume(t, "ANSI01")
	writeFile(t, r, 1, tape.Header{Name: "TEXT", Format: tape.Format{Records: tape.D, RecordSize: 80}}, "one")
	w.put("ours", m)
	listing := w.run("hetmap", "ours")
	for _, want := range []string{"'ANSI01'", "'TEXT             '", "'D'", "'02048'", "'00084'"} {
		require.Contains(t, listing, want)
	}
}
