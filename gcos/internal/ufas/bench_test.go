package ufas_test

import (
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

var benchRecords = flag.Int("records", 1_000_000, "how many records the file of a benchmark starts with")

const checkpointEvery = 10_000

// A ledger is a file on the host's disk, with JOURNAL=BOTH and the default
// buffer pool. A record has 100 bytes: its number, then a balance.
type ledger struct {
	*rig
	place
	records int
}

func newLedger(b *testing.B, records int) *ledger {
	folder, err := machine.OpenFolder(b.TempDir())
	require.NoError(b, err)
	b.Cleanup(func() { folder.Close() })
	l := &ledger{rig: install(b, folder, sizes{64 << 10, 64 << 20, 256 << 20, 8}, allFSA)}
	l.place = l.allocate(place{fsa, "LEDGER"}, ufas.Attributes{Organization: ufas.Indexed, RecordSize: 100, Keys: []ufas.Key{{Size: 8}}})
	l.load(records)
	return l
}

// must is require.NoError without its cost.
func (l *ledger) must(err error) {
	if err != nil {
		l.t.Fatal(err)
	}
}

func (l *ledger) load(records int) {
	l.update(l.place, jas.Both, func(h *ufas.Handle) {
		record := make([]byte, 100)
		for range records {
			binary.BigEndian.PutUint64(record, uint64(l.records))
			l.must(h.Put(nil, record))
			l.records++
		}
	})
}

func balance(record []byte) int { return int(binary.BigEndian.Uint64(record[8:])) }

// credit adds one to a random balance.
func (l *ledger) credit(h *ufas.Handle, d dice) error {
	var room [100]byte
	record, err := h.Get(binary.BigEndian.AppendUint64(room[:0], d.Uint64N(uint64(l.records))), true)
	if err != nil {
		return err
	}
	binary.BigEndian.PutUint64(record[8:], uint64(balance(record)+1))
	return h.Rewrite(nil, record)
}

func (l *ledger) creditInBatch(updates int) {
	s, d := l.step("batch"), newDice(1)
	h := s.mustOpen(l.place, jas.Both)
	for n := 1; n <= updates; n++ {
		if l.must(l.credit(h, d)); n%checkpointEvery == 0 || n == updates {
			l.must(s.Commit(key(n)))
		}
	}
	l.must(s.close())
}

func (l *ledger) input() *ufas.Handle {
	f, err := l.store.Open(l.volume, l.name)
	l.must(err)
	return f.NewHandle(nil, nil)
}

func (l *ledger) scan(total int) {
	h := l.input()
	defer h.File().Close()
	c, err := h.Cursor(0)
	l.must(err)
	var records, sum int
	for record, err := c.Next(); err != io.EOF; record, err = c.Next() {
		l.must(err)
		records, sum = records+1, sum+balance(record)
	}
	require.Equal(l.t, [2]int{l.records, total}, [2]int{records, sum})
}

// timed measures work, and then checks the total of the balances.
func (l *ledger) timed(b *testing.B, total int, work func()) {
	b.ResetTimer()
	work()
	b.StopTimer()
	l.scan(total)
}

func BenchmarkLoad(b *testing.B) {
	l := newLedger(b, 0)
	l.timed(b, 0, func() { l.load(b.N) })
}

func BenchmarkKeyedUpdate(b *testing.B) {
	l := newLedger(b, *benchRecords)
	l.timed(b, b.N, func() { l.creditInBatch(b.N) })
}

func BenchmarkCommit(b *testing.B) {
	for _, clients := range []int{1, 64} {
		b.Run(fmt.Sprint(clients, "-clients"), func(b *testing.B) {
			l := newLedger(b, *benchRecords)
			locks, before := gac.NewTable(l.jas.Latch()), l.jas.Status()
			var taken atomic.Int64
			errs := make([]error, clients)
			l.timed(b, b.N, func() {
				var group sync.WaitGroup
				for i := range clients {
					group.Go(func() {
						s, d := l.share(jas.UnitID(fmt.Sprint("client ", i)), locks), newDice(uint64(i))
						h, err := s.open(l.place, jas.Both)
						for err == nil && taken.Add(1) <= int64(b.N) {
							if err = l.credit(h, d); err == nil {
								err = s.Commit(nil)
							}
						}
						errs[i] = errors.Join(err, s.close())
					})
				}
				group.Wait()
			})
			l.must(errors.Join(errs...))
			b.ReportMetric(float64(b.N)/float64(l.jas.Status().Writes-before.Writes), "commits/sync")
		})
	}
}

func BenchmarkScan(b *testing.B) {
	l := newLedger(b, b.N)
	l.timed(b, 0, func() { l.scan(0) })
}

func BenchmarkRandomRead(b *testing.B) {
	l := newLedger(b, *benchRecords)
	h, d, wanted := l.input(), newDice(1), make([]byte, 8)
	l.timed(b, 0, func() {
		for range b.N {
			binary.BigEndian.PutUint64(wanted, d.Uint64N(uint64(l.records)))
			record, err := h.Get(wanted, false)
			if l.must(err); string(record[:8]) != string(wanted) {
				b.Fatal("another record")
			}
		}
	})
}

func BenchmarkRollforward(b *testing.B) {
	l := newLedger(b, *benchRecords)
	saved := l.mustSave(l.place)
	l.creditInBatch(b.N)
	l.mustRestore(l.place, saved)
	l.timed(b, b.N, func() { l.must(l.forward(l.place, jas.RollforwardOptions{}).Err) })
}

// The files are real, so that the heap holds only what the engine keeps.
func TestMemoryDoesNotGrowWithAnFRU(t *testing.T) {
	folder, err := machine.OpenFolder(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { folder.Close() })
	r := install(t, folder, sizes{1024, 1 << 20, 16 << 20, 8}, 0)
	p := r.allocate(place{fsa, "A"}, ufas.Attributes{Organization: ufas.Indexed, RecordSize: 1000, Keys: keyed.Keys})
	saved := r.mustSave(p)
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const records, allowed = 16_000, 6 << 20
	start, record := heap(), make([]byte, 1000)
	for _, op := range []jas.Op{jas.Put, jas.Rewrite} {
		r.update(p, jas.Both, func(h *ufas.Handle) {
			for n := range records {
				copy(record, key(n))
				require.Equal(t, rc.Done, rc.Of(perform(h, jas.Image{Op: op, Record: record})))
			}
			require.Less(t, heap()-start, int64(allowed), op)
		})
	}
	r.mustRestore(p, saved)
	var samples int
	report := r.forward(p, jas.RollforwardOptions{Progress: func(images int64) {
		if images == 2*records {
			samples++
			require.Less(t, heap()-start, int64(allowed), "rollforward")
		}
	}})
	require.NoError(t, report.Err)
	require.Positive(t, samples)
}
