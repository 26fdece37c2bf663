package bank_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/internal/load"
)

// BenchmarkDebitCredit runs the example's TDS on real files with JOURNAL=BOTH. The
// terminals are in the same process, so their work is in the figures too.
func BenchmarkDebitCredit(b *testing.B) {
	for _, c := range []struct{ terminals, processes, branches int }{{1, 16, 10}, {64, 16, 10}, {300, 16, 10}, {300, 250, 10}, {300, 250, 1}} {
		b.Run(fmt.Sprintf("terminals=%d,processes=%d,branches=%d", c.terminals, c.processes, c.branches), func(b *testing.B) {
			s := onDisk(b).open(fmt.Sprint("BRANCHES=", c.branches), fmt.Sprint("SIMULTANEITY=", c.processes))
			address := s.Status().TDS[0].Address
			b.Run("step", func(b *testing.B) {
				b.ReportAllocs()
				require.Contains(b, s.command(fmt.Sprintf("BANKLOAD TERMINALS=%d, COUNT=%d, SEED=%[2]d", c.terminals, b.N)), fmt.Sprint(b.N, " COMMITTED AND 0 ABORTED"))
				b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "tx/s")
			})
			b.Run("tcp", func(b *testing.B) {
				summary, err := load.Start(b.Context(), load.Config{
					Terminals: c.terminals, Users: "LOAD", Seed: uint64(b.N), Count: int64(b.N), Patience: time.Minute,
					Now: time.Now, NewLine: func() load.Line { return load.TCP(address, time.Minute) },
				}).Wait()
				require.NoError(b, err)
				require.EqualValues(b, b.N, summary.Committed)
				b.ReportMetric(summary.Rate, "tx/s")
				for unit, d := range map[string]time.Duration{"median-ms": summary.Median, "p99-ms": summary.P99, "longest-ms": summary.Longest} {
					b.ReportMetric(d.Seconds()*1000, unit)
				}
			})
			require.Zero(b, s.Status().TDS[0].Retries)
			s.run("BANKAUDIT DC;")
		})
	}
}

// BenchmarkSyncedOverwrite is the most that one terminal could get from the host's disk.
func BenchmarkSyncedOverwrite(b *testing.B) {
	const blocks = 1024
	folder, _, err := gcos.OpenSite(b.TempDir(), true)
	require.NoError(b, err)
	defer folder.Close()
	f, err := folder.Create("journal")
	require.NoError(b, err)
	defer f.Close()
	block := make([]byte, 4096)
	write := func(n int) {
		_, err := f.WriteAt(block, int64(n%blocks*len(block)))
		require.NoError(b, err)
	}
	for n := range blocks {
		write(n)
	}
	require.NoError(b, f.Sync())
	for n := 0; b.Loop(); n++ {
		write(n)
		require.NoError(b, f.Sync())
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "syncs/s")
}
