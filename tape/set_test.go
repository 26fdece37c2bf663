package tape_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

// part returns the blocks of a file's part, as another system might label it.
func part(name string, reel, fsn int, end string) [][]byte {
	hdr1 := fmt.Sprintf("1%-17sSET001%04d%04d", name, reel, fsn)
	return [][]byte{ibm("HDR" + hdr1), nil, []byte(name), nil, ibm(end + hdr1), nil}
}

func reelOf(t *testing.T, serial string, parts ...[][]byte) *tape.Reel {
	return remount(t, recorded(t, tape.AWS, append([][]byte{ibm("VOL1" + serial)}, slices.Concat(parts...)...)...))
}

func TestSpansJoinReelsInAnyOrder(t *testing.T) {
	// The second A bears the number of its reel in the set, though it starts there.
	second := reelOf(t, "SET002", part("B", 2, 2, "EOF"), part("A", 2, 3, "EOV"))
	third := reelOf(t, "SET003", part("A", 3, 3, "EOF"))
	spans := tape.Spans([][]tape.File{
		files(t, third),
		files(t, reelOf(t, "ALONE", part("A", 1, 1, "EOF"), part("C", 1, 2, "EOF"))),
		nil,
		files(t, reelOf(t, "SET001", part("A", 1, 1, "EOF"), part("B", 1, 2, "EOV"))),
		files(t, second),
	})
	var got []string
	for _, s := range spans {
		got = append(got, fmt.Sprintln(s.Name, s.Set, s.Place, s.Reels, s.Last.State))
	}
	require.Equal(t, []string{"A 0 1 [3] complete\n", "B 0 2 [3 4] complete\n", "A 0 3 [4 0] complete\n", "A 1 1 [1] complete\n", "C 1 2 [1] complete\n"}, got)
	require.Equal(t, []int{2, 4, -1}, []int{tape.Named(spans, "a"), tape.Named(spans, "C"), tape.Named(spans, "D")})
	requireFile(t, second, 2, tape.ReadOptions{NextReel: func(int) (*tape.Reel, error) { return third, nil }}, "A", "A")
}

func TestLabelsThatClaimACircle(t *testing.T) {
	spans := tape.Spans([][]tape.File{
		files(t, reelOf(t, "ONE", part("A", 2, 1, "EOF"), part("B", 1, 2, "EOV"))),
		files(t, reelOf(t, "TWO", part("B", 2, 2, "EOF"), part("A", 1, 1, "EOV"))),
	})
	require.Len(t, spans, 3)
	require.Equal(t, tape.Continued, spans[2].Last.State)
}
