package tape_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

func FuzzContainer(f *testing.F) {
	f.Add(oddities)
	for _, c := range containers {
		f.Add(recorded(f, c, []byte("odd"), nil, make([]byte, 60), nil, nil).data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m := image(data)
		src, err := tape.Mount(m, tape.MountOptions{})
		if err != nil {
			require.ErrorIs(t, err, tape.ErrNotTape)
			return
		}
		before, err := src.Map()
		require.True(t, err == nil || errors.Is(err, tape.ErrDamaged), "%v", err)
		dst := mount(t, image(nil), tape.MountOptions{Hint: tape.SIMH})
		report, copyErr := tape.Copy(dst, src)
		require.Equal(t, err, copyErr)
		after, err := dst.Map()
		require.NoError(t, err)
		require.Equal(t,
			[]int64{before.Blocks, before.Marks, before.Bytes, before.Flagged},
			[]int64{after.Blocks + report.EmptyBlocks, after.Marks, after.Bytes, after.Flagged})
		exercise(t, src, m)
	})
}

// The input is blocks separated by FF, so that mutations reach the labels and
// records and are not spent on breaking the container. An empty block is a mark.
func FuzzLabels(f *testing.F) {
	separator := []byte{0xFF}
	f.Add(bytes.Join(foreign(ansi, "D0204800100", []byte("0006ab^^")), separator))
	f.Add(bytes.Join(foreign(ansi, "S0204800100", []byte("10006a"), []byte("30006b")), separator))
	for _, format := range []tape.Format{{Records: tape.VBS, BlockSize: 12}, {Records: tape.FB, RecordSize: 6}} {
		r, m := newVolume(f, "FUZZ", tape.MountOptions{})
		writeFile(f, r, 1, tape.Header{Name: "A", Format: format}, "record")
		f.Add(bytes.Join(allBlocks(f, m), separator))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		blocks := bytes.Split(data, separator)
		for i, b := range blocks {
			if len(b) == 0 {
				blocks[i] = nil
			}
		}
		m := recorded(t, tape.AWS, blocks...)
		exercise(t, remount(t, m), m)
	})
}

// exercise reads whatever is there, then writes on it.
func exercise(t *testing.T, r *tape.Reel, m *memory) {
	m.changes = 0
	list := files(t, r)
	for _, f := range list[:min(len(list), 5)] {
		if _, err := readFile(r, f.Number, tape.ReadOptions{Midway: true}); err == nil {
			require.Equal(t, tape.Complete, f.State)
			require.NoError(t, f.Err)
		}
	}
	require.Zero(t, m.changes)
	if w, err := r.Append(tape.Format{}, nil); err == nil {
		if err := w.Write([]byte("record")); err != nil {
			require.ErrorIs(t, err, tape.ErrRecordSize)
		}
		require.NoError(t, w.Close())
	}
	if w, err := r.Create(len(list)+1, tape.Header{}, nil); err == nil {
		require.NoError(t, writeAll(w, []string{"new"}))
		requireFile(t, r, len(list)+1, tape.ReadOptions{}, "new")
	}
}
