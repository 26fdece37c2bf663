package native_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// BenchmarkFiles runs one program as a whole job, on a site of real files, and as a
// process on GnuCOBOL's own files. x-native is the job's rate over the process's.
// Each task reads what an earlier one wrote, so they run together.
func BenchmarkFiles(b *testing.B) {
	needCobc(b)
	_, source := filePrograms(b, "bench/*")
	executable, dir := buildNatively(b, source), b.TempDir()
	folder, err := machine.OpenFolder(b.TempDir())
	require.NoError(b, err)
	require.NoError(b, gcos.Install(folder, machine.WallClock{}))
	s := &fileSite{t: b}
	s.System, err = gcos.Boot(folder, machine.WallClock{}, gcos.Options{})
	require.NoError(b, err)
	defer s.Close()
	s.compile(source)
	s.run("PREALLOC T.X, UFAS=(INDEXED=(RECSIZE=100, KEYLOC=1, KEYSIZE=4)); CATMODIF T.X, JOURNAL=BOTH;" + fileStep("BENCH NOTHING 0", ""))
	for _, task := range []struct {
		name    string
		records int
	}{
		{"WRITE", 1e6}, {"READ", 1e6}, {"WRITE-LINES", 1e6}, {"READ-LINES", 1e6}, {"LOAD", 2e5}, {"BROWSE", 2e5}, {"UPDATE", 2e5},
	} {
		b.Run(task.name, func(b *testing.B) {
			options := fmt.Sprint("BENCH ", task.name, " ", task.records)
			var native time.Duration
			for b.Loop() {
				s.run(fileStep(options, "ASSIGN S, T.S; ASSIGN L, T.L; ASSIGN X, T.X;"))
				b.StopTimer()
				start := time.Now()
				runNatively(b, executable, dir, options)
				native += time.Since(start)
				b.StartTimer()
			}
			b.ReportMetric(float64(b.N*task.records)/b.Elapsed().Seconds(), "records/s")
			b.ReportMetric(float64(b.N*task.records)/native.Seconds(), "native-records/s")
			b.ReportMetric(native.Seconds()/b.Elapsed().Seconds(), "x-native")
		})
	}
}
