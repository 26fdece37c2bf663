package media

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/tape"
)

const mark = "\x00\x00\x00\x00"

// block frames data for SIMH, with flags in the top bits of its length.
func block(data string, flags uint32) string {
	word := string(binary.LittleEndian.AppendUint32(nil, uint32(len(data))|flags))
	return word + data + strings.Repeat("\x00", len(data)%2) + word
}

func label(text string) string { return block(fmt.Sprintf("%-80s", text), 0) }

func imageOf(t *testing.T, contents string) *Image {
	img, err := Open(t.Context(), "-", strings.NewReader(contents))
	require.NoError(t, err)
	t.Cleanup(img.Close)
	return img
}

var flagged = block("one", 0) + block("two", 1<<31) + block("three", 0) + mark + mark + block("stale", 0)

func TestAFlaggedBlockIsNeverPassedInSilence(t *testing.T) {
	img := imageOf(t, flagged)
	var found Findings
	m, err := MapTape(img, &found)
	require.NoError(t, err)
	require.Equal(t, []int64{4, 2, 1, 1}, []int64{m.Blocks, m.Marks, m.Flagged, m.PastEnd})
	require.Equal(t, []string{"warning: block 2, of 3 bytes at offset 12, is flagged as read in error"}, found.Lines())

	for skip, want := range map[bool]string{false: "one\ntwo\nthree\n", true: "one\nthree\n"} {
		var found Findings
		var out strings.Builder
		_, err := Get([]*Image{img}, Request{File: "1", SkipFlagged: skip, Form: &gcos.Form{}}, &out, &found)
		require.NoError(t, err)
		require.Equal(t, want, out.String())
		require.Len(t, found.Problems, 1)
		require.EqualValues(t, 12, *found.Problems[0].Offset)
	}

	for container, lost := range map[tape.Container]int{tape.AWS: 1, tape.HET: 1, tape.SIMH: 0} {
		var found Findings
		out, err := os.Create(filepath.Join(t.TempDir(), "out"))
		require.NoError(t, err)
		c, err := Convert(img, out, container, &found)
		require.NoError(t, out.Close())
		require.NoError(t, err)
		require.EqualValues(t, lost, c.LostFlags)
		require.Len(t, found.Warnings, lost)
		require.Empty(t, found.Problems)
	}
}

func TestRawBlocksKeepTheirLengthFields(t *testing.T) {
	img := imageOf(t, label("VOL1ANSI01")+label("HDR1D")+label("HDR2D")+mark+block("0005a0005b^^", 0)+mark+label("EOF1")+mark+mark)
	var out strings.Builder
	e, err := Get([]*Image{img}, Request{File: "D", Blocks: true}, &out, new(Findings))
	require.NoError(t, err)
	require.EqualValues(t, 1, e.Records)
	require.Equal(t, "0005a0005b^^", out.String())
}

func TestLabelsCannotDisturbATerminal(t *testing.T) {
	const hostile = "\x1b[2J\x9b\a\r\t\n"
	img := imageOf(t, label("VOL1"+hostile+strings.Repeat(" ", 25)+hostile)+label("HDR1"+hostile)+mark+mark+label("EOF1")+mark+mark)
	var found Findings
	var out bytes.Buffer
	m, err := MapTape(img, &found)
	require.NoError(t, err)
	require.NoError(t, m.Print(&out))
	_, err = Get([]*Image{img}, Request{File: "OTHER"}, &out, &found)
	require.ErrorContains(t, err, "[2J")
	text := strings.ReplaceAll(out.String(), "\n", "") + err.Error()
	require.Equal(t, 4, strings.Count(text, "[2J"))
	require.Equal(t, Printable(text), text)
}

func TestEveryCutOfAnImageIsToldWithItsOffset(t *testing.T) {
	whole := label("VOL1ANSI01") + label("HDR1F") + mark + block("one", 0) + block("two", 0) + mark + label("EOF1")
	for size := len(label("")) + 1; size < len(whole); size += 3 {
		var found Findings
		_, err := MapTape(imageOf(t, whole[:size]), &found)
		require.NoError(t, err)
		require.Len(t, found.Problems, 1, "at %d", size)
		require.LessOrEqual(t, *found.Problems[0].Offset, int64(size))
	}
}

func TestInlineLinesMayComeInAnyPieces(t *testing.T) {
	for _, lines := range [][]string{{}, {"é\"", "", "last"}} {
		out := bytes.NewBufferString("{")
		member := Inline(out, true)
		for _, line := range lines {
			for piece := range slices.Chunk([]byte(line+"\n"), 1) {
				_, err := member.Write(piece)
				require.NoError(t, err)
			}
		}
		require.NoError(t, member.Close())
		var got struct{ Lines []string }
		require.NoError(t, json.Unmarshal(append(out.Bytes(), `"end":0}`...), &got))
		require.Equal(t, lines, got.Lines)
	}
}
