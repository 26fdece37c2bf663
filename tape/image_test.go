package tape_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

var (
	containers = []tape.Container{tape.AWS, tape.HET, tape.SIMH}
	errDevice  = errors.New("device failed")
)

// memory is an Image that can fail and lose power.
type memory struct {
	data, synced []byte
	unsynced     []write
	changes      int // writes, truncations and syncs so far
	failFrom     int // the first change to fail, from 1
	failReads    bool
	bytesRead    int
}

// A write with no data is a truncation.
type write struct {
	off  int
	data []byte
}

func image(data []byte) *memory {
	return &memory{data: slices.Clone(data), synced: slices.Clone(data)}
}

func (m *memory) Size() (int64, error) { return int64(len(m.data)), nil }

func (m *memory) ReadAt(p []byte, off int64) (int, error) {
	if m.failReads {
		return 0, errDevice
	}
	m.bytesRead += len(p)
	return bytes.NewReader(m.data).ReadAt(p, off)
}

func (m *memory) change(apply func()) error {
	if m.changes++; m.failFrom > 0 && m.changes >= m.failFrom {
		return errDevice
	}
	apply()
	return nil
}

func (m *memory) record(w write) error {
	return m.change(func() { m.data, m.unsynced = w.onto(m.data), append(m.unsynced, w) })
}

func (m *memory) WriteAt(p []byte, off int64) (int, error) {
	return len(p), m.record(write{int(off), slices.Clone(p)})
}

func (m *memory) Truncate(size int64) error { return m.record(write{off: int(size)}) }

func (m *memory) Sync() error {
	return m.change(func() { m.synced, m.unsynced = append(m.synced[:0], m.data...), nil })
}

func (w write) onto(p []byte) []byte {
	if w.data == nil {
		return resized(p, w.off)
	}
	p = resized(p, max(len(p), w.off+len(w.data)))
	copy(p[w.off:], w.data)
	return p
}

func resized(p []byte, n int) []byte {
	if n <= len(p) {
		return p[:n]
	}
	return append(p, make([]byte, n-len(p))...)
}

// afterPowerCut keeps, drops or tears each sector of each unsynced write.
func (m *memory) afterPowerCut(rng *rand.Rand) *memory {
	const sector = 512
	out := slices.Clone(m.synced)
	for _, w := range m.unsynced {
		if w.data == nil && rng.IntN(2) == 0 {
			out = w.onto(out)
		}
		for off, rest := w.off, w.data; len(rest) > 0; {
			n := min(len(rest), sector-off%sector)
			if kept := []int{n, 0, rng.IntN(n)}[rng.IntN(3)]; kept > 0 {
				out = write{off, rest[:kept]}.onto(out)
			}
			off, rest = off+n, rest[n:]
		}
	}
	return image(out)
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// filler returns bytes that compress half of the time.
func filler(rng *rand.Rand, n int) []byte {
	p := bytes.Repeat([]byte{byte(rng.Uint32())}, n)
	if rng.IntN(2) == 0 {
		for i := range p {
			p[i] = byte(rng.Uint32())
		}
	}
	return p
}

func mount(t testing.TB, m tape.Image, opts tape.MountOptions) *tape.Reel {
	t.Helper()
	r, err := tape.Mount(m, opts)
	require.NoError(t, err)
	return r
}

func remount(t testing.TB, m *memory) *tape.Reel {
	t.Helper()
	return mount(t, m, tape.MountOptions{})
}

func newVolume(t testing.TB, serial string, opts tape.MountOptions) (*tape.Reel, *memory) {
	t.Helper()
	m := image(nil)
	r := mount(t, m, opts)
	require.NoError(t, r.Init(serial, "OWNER"))
	return r, m
}

// recorded writes blocks on a new image, nil standing for a tape mark.
func recorded(t testing.TB, c tape.Container, blocks ...[]byte) *memory {
	t.Helper()
	m := image(nil)
	r := mount(t, m, tape.MountOptions{Hint: c})
	for _, b := range blocks {
		require.NoError(t, writeBlock(r, b))
	}
	require.NoError(t, r.Sync())
	return m
}

func writeBlock(r *tape.Reel, b []byte) error {
	if b == nil {
		return r.WriteMark()
	}
	return r.WriteBlock(b)
}

// readBlocks is the inverse of recorded. It returns nil for io.EOF.
func readBlocks(r *tape.Reel) ([][]byte, error) {
	blocks := [][]byte{}
	for {
		b, err := r.ReadBlock()
		if err == io.EOF {
			return blocks, nil
		}
		if err != nil && err != tape.ErrMark {
			return blocks, err
		}
		blocks = append(blocks, slices.Clone(b))
	}
}

func allBlocks(t testing.TB, m *memory) [][]byte {
	t.Helper()
	blocks, err := readBlocks(remount(t, m))
	require.NoError(t, err)
	return blocks
}

func writeAll(w *tape.Writer, records []string) error {
	for _, record := range records {
		if err := w.Write([]byte(record)); err != nil {
			return err
		}
	}
	return w.Close()
}

func writeFile(t testing.TB, r *tape.Reel, n int, h tape.Header, records ...string) {
	t.Helper()
	w, err := r.Create(n, h, nil)
	require.NoError(t, err)
	require.NoError(t, writeAll(w, records))
}

// readFile returns nil for io.EOF.
func readFile(r *tape.Reel, n int, opts tape.ReadOptions) ([]string, error) {
	rd, err := r.Open(n, opts)
	if err != nil {
		return nil, err
	}
	var records []string
	for {
		record, err := rd.Read()
		if err == io.EOF {
			return records, nil
		}
		if err != nil {
			return records, err
		}
		records = append(records, string(record))
	}
}

func requireFile(t testing.TB, r *tape.Reel, n int, opts tape.ReadOptions, want ...string) {
	t.Helper()
	got, err := readFile(r, n, opts)
	require.NoError(t, err)
	require.True(t, slices.Equal(want, got), "file %d has %d records, want %d, or they differ", n, len(got), len(want))
}

func files(t testing.TB, r *tape.Reel) []tape.File {
	t.Helper()
	list, err := r.Files()
	require.NoError(t, err)
	return list
}

// randomFile returns a writable format and at least one record that suits it.
func randomFile(rng *rand.Rand) (tape.Format, []string) {
	f := tape.Format{Records: tape.RecordFormat(rng.IntN(int(tape.VBS) + 1)), RecordSize: 1 + rng.IntN(300)}
	f.BlockSize = f.RecordSize + rng.IntN(600)
	if f.Records >= tape.V {
		f.BlockSize = 30 + rng.IntN(600)
	}
	records := make([]string, 1+rng.IntN(30))
	for i := range records {
		n := f.RecordSize
		switch {
		case f.Records == tape.U:
			n = 1 + rng.IntN(n)
		case f.Records >= tape.V:
			n = rng.IntN(n + 1)
		}
		records[i] = string(filler(rng, n))
	}
	return f, records
}
