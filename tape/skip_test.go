package tape_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

// salvage reads a file, with ! for each fault that is passed.
func salvage(t *testing.T, r *tape.Reel, opts tape.ReadOptions) (seen []string) {
	rd, err := r.Open(1, opts)
	require.NoError(t, err)
	for record, err := rd.Read(); err != io.EOF; record, err = rd.Read() {
		if err != nil {
			require.True(t, rd.Skip(), "%v", err)
			record = []byte("!")
		}
		seen = append(seen, string(record))
	}
	return seen
}

func TestSkipDropsAFlaggedBlock(t *testing.T) {
	require.Equal(t, []string{"ab", "!"}, salvage(t, remount(t, image(oddities)), tape.ReadOptions{}))
}

func TestSkipNeverJoinsSegmentsAcrossAFault(t *testing.T) {
	blocks := foreign(ibm, "V", fromHex("000e0000 00050000 61 00050100 62"), []byte("garbage"), fromHex("000e0000 00050200 63 00050000 64"))
	require.Equal(t, []string{"a", "!", "d"}, salvage(t, remount(t, recorded(t, tape.AWS, blocks...)), tape.ReadOptions{}))
}

func TestAWrongChecksumIsFoundAndPassed(t *testing.T) {
	first, m := newVolume(t, "ONE", tape.MountOptions{})
	second, _ := newVolume(t, "TWO", tape.MountOptions{})
	next := func(int) (*tape.Reel, error) { return second, nil }
	w, err := first.Create(1, tape.Header{}, next)
	require.NoError(t, err)
	require.NoError(t, w.Write([]byte("a")))
	require.NoError(t, w.EndReel())
	require.NoError(t, writeAll(w, []string{"b"}))
	blocks := allBlocks(t, m)
	blocks[5] = []byte("A")
	first = remount(t, recorded(t, tape.AWS, blocks...))

	require.NoError(t, files(t, first)[0].Err)
	checked, _, err := first.Check()
	require.NoError(t, err)
	require.ErrorContains(t, checked[0].Err, "checksum")
	require.Equal(t, []string{"A", "!", "b"}, salvage(t, first, tape.ReadOptions{NextReel: next}))
}

func TestSectionsGoPastTheLogicalEnd(t *testing.T) {
	r := remount(t, recorded(t, tape.SIMH, []byte("new"), nil, nil, []byte("old"), nil))
	list, end, err := r.Check()
	require.NoError(t, err)
	require.Len(t, list, 1)
	require.EqualValues(t, 16, end)
	requireFile(t, r, 2, tape.ReadOptions{Sections: true})
	requireFile(t, r, 3, tape.ReadOptions{Sections: true}, "old")
}
