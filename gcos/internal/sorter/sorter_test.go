package sorter

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

func newVolume(t *testing.T) *disk.Volume {
	image, err := machine.NewMemory(1).Create("work")
	require.NoError(t, err)
	class, _ := disk.ClassNamed("MS/M350")
	v, err := disk.Prepare(image, disk.Label{Name: "WORK", Geometry: disk.Geometry{Class: class, Org: disk.VBO}, ID: 1}, nil)
	require.NoError(t, err)
	return v
}

func TestSortsAsAStableSortDoes(t *testing.T) {
	for _, c := range []struct{ records, keySize, longest, limit, leastRuns int }{
		{0, 4, 10, 1 << 20, 0},
		{3000, 0, 10, 4 << 10, 2},
		{3000, 3, 40, 1 << 20, 0},
		{3000, 12, 40, 16 << 10, 5},
		{3000, 9, 20, 512, 16*16 + 1},
		{3000, 40, 5, 1 << 20, 0},
		{20, 2, 300_000, 64 << 10, 5},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			v, random := newVolume(t), rand.New(rand.NewPCG(1, 2))
			s := New(v, "SORT", c.keySize, c.limit)
			var want, got [][]byte
			for n := range c.records {
				key := make([]byte, c.keySize)
				// Long keys agree for several prefixes.
				for i := max(0, c.keySize-12); i < c.keySize; i++ {
					key[i] = byte(random.IntN(2) * 0xFF)
				}
				serial := append(fmt.Append(nil, n), make([]byte, random.IntN(c.longest))...)
				if n%2 == 0 {
					require.NoError(t, s.Add(key, slices.Concat(key, serial)))
				} else {
					require.NoError(t, s.Add(key, nil, key, serial))
				}
				want = append(want, slices.Concat(key, serial))
			}
			assert.GreaterOrEqual(t, len(s.runs), c.leastRuns)
			slices.SortStableFunc(want, func(a, b []byte) int { return bytes.Compare(a[:c.keySize], b[:c.keySize]) })
			require.NoError(t, s.Each(func(record []byte) error {
				got = append(got, slices.Clone(record))
				return nil
			}))
			require.True(t, slices.EqualFunc(want, got, bytes.Equal))
			assert.LessOrEqual(t, len(s.runs), s.fanIn(), "each run that is merged holds a buffer")
			assert.LessOrEqual(t, len(v.Files()), 1, "a pass deletes the file that it has read")
			require.NoError(t, s.Close())
			assert.Empty(t, v.Files())
		})
	}
}

func TestErrorsEndTheSort(t *testing.T) {
	v, stop := newVolume(t), errors.New("stop")
	s := New(v, "SORT", 1, 256)
	for n := range 100 {
		require.NoError(t, s.Add([]byte{byte(-n)}, []byte("record")))
	}
	assert.ErrorIs(t, s.Each(func([]byte) error { return stop }), stop)

	work, err := v.Open("SORT")
	require.NoError(t, err)
	require.NoError(t, work.WriteBlocks(1, make([]byte, work.BlockSize())))
	assert.ErrorIs(t, s.Each(func([]byte) error { return nil }), disk.ErrDamaged)
}

func TestAMergePassCanBeStopped(t *testing.T) {
	v, stop := newVolume(t), errors.New("stop")
	s := New(v, "SORT", 1, 64)
	for n := range 100 {
		require.NoError(t, s.Add([]byte{byte(-n)}, []byte("record")))
	}
	polls := 0
	s.Poll = func() error {
		if polls++; polls == 60 {
			return stop
		}
		return nil
	}
	assert.ErrorIs(t, s.Each(func([]byte) error { return nil }), stop)
	assert.Len(t, v.Files(), 2)
	require.NoError(t, s.Close())
	assert.Empty(t, v.Files())
}
