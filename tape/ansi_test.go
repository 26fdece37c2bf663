package tape_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

func ansiVolume(t *testing.T, serial string) (*tape.Reel, *memory) {
	m := image(nil)
	r := mount(t, m, tape.MountOptions{})
	require.NoError(t, r.InitVolume(tape.Volume{Labels: tape.ANSI, Serial: serial, Owner: "FOURTEEN CHARS"}))
	return r, m
}

func TestANSILayout(t *testing.T) {
	r, m := ansiVolume(t, "ANSI01")
	writeFile(t, r, 1, tape.Header{Name: "TEXT", Format: tape.Format{Records: tape.VB, RecordSize: 16, BlockSize: 20}}, "ab", "", "cdefgh", "i")
	require.Equal(t, [][]byte{
		ansi("VOL1ANSI01                           FOURTEEN CHARS                            3"),
		ansi("HDR1TEXT             ANSI0100010001000100 00000 00000 000000DPS7"),
		ansi("HDR2D000200002040DPS7    /00000000                00"),
	}, allBlocks(t, m)[:3])
	requireFile(t, r, 1, tape.ReadOptions{Blocks: true}, "0006ab00040010cdefgh", "0005i^^^^^^^^^^^^^")
}

func TestANSIFormatsReadBack(t *testing.T) {
	r, _ := ansiVolume(t, "ANSI01")
	long := []string{"", "^", strings.Repeat("x", 9995), "y"}
	for i, c := range []struct {
		given   tape.Format
		is      tape.RecordFormat
		records []string
	}{
		{tape.Format{Records: tape.D, RecordSize: 9995}, tape.D, long},
		{tape.Format{Records: tape.VB, RecordSize: 9996}, tape.S, long},
		{tape.Format{Records: tape.S, BlockSize: 18}, tape.S, long},
		{tape.Format{Records: tape.VBS, BlockSize: 30000}, tape.S, append(long, strings.Repeat("z", 40000))},
		{tape.Format{Records: tape.FB, RecordSize: 2}, tape.FB, []string{"a^", "^b"}},
	} {
		writeFile(t, r, i+1, tape.Header{Format: c.given}, c.records...)
		w, err := r.Append(tape.Format{}, nil)
		require.NoError(t, err)
		require.NoError(t, writeAll(w, c.records))
		require.Equal(t, c.is, files(t, r)[i].Format.Records)
		requireFile(t, r, i+1, tape.ReadOptions{}, append(c.records, c.records...)...)
	}
}

func TestWhatANSICannotHold(t *testing.T) {
	r, _ := ansiVolume(t, "ANSI01")
	for _, f := range []tape.Format{{Records: tape.D, RecordSize: 9996}, {Records: tape.D, RecordSize: 20, BlockSize: 20}, {BlockSize: 100_000}} {
		_, err := r.Create(1, tape.Header{Format: f}, nil)
		require.ErrorIs(t, err, tape.ErrFormat)
	}
	other, _ := newVolume(t, "IBM001", tape.MountOptions{})
	w, err := r.Create(1, tape.Header{Format: tape.Format{Records: tape.FB, RecordSize: 2}}, func(int) (*tape.Reel, error) { return other, nil })
	require.NoError(t, err)
	require.ErrorIs(t, w.Write([]byte("^^")), tape.ErrFormat)
	require.ErrorIs(t, w.EndReel(), tape.ErrWrongReel)
}
