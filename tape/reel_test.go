package tape_test

import (
	"bytes"
	"compress/zlib"
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/tape"
)

func fromHex(s string) []byte {
	p, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return p
}

func TestContainerBytes(t *testing.T) {
	require.Equal(t, fromHex("0300 0000 a000 616263  0000 0300 4000"), recorded(t, tape.AWS, []byte("abc"), nil).data)
	require.Equal(t, fromHex("03000000 616263 00 03000000  00000000"), recorded(t, tape.SIMH, []byte("abc"), nil).data)
	require.Equal(t, tape.SIMH, tape.ContainerFor("shelf/OLD.TAP"))
	require.Zero(t, tape.ContainerFor("old.img"))
}

func TestReelFollowsModel(t *testing.T) {
	for seed := range 60 {
		rng, m := seeded(seed), image(nil)
		r := mount(t, m, tape.MountOptions{Hint: containers[seed%3]})
		model, positions, at := [][]byte{}, []tape.Position{{}}, 0
		for range 60 {
			switch op := rng.IntN(10); {
			case op < 5:
				var block []byte
				if op > 0 {
					block = filler(rng, 1+rng.IntN([]int{3, 100, 3000, 140_000}[rng.IntN(13)/4]))
				}
				require.NoError(t, writeBlock(r, block))
				model, positions, at = append(model[:at], block), append(positions[:at+1], r.Position()), at+1
			case op == 5:
				at = rng.IntN(len(positions))
				r.Restore(positions[at])
			case at == len(model):
				_, err := r.ReadBlock()
				require.Equal(t, io.EOF, err)
			default:
				block, err := r.ReadBlock()
				require.Equal(t, model[at], block, "seed %d", seed)
				require.Equal(t, block == nil, err == tape.ErrMark)
				at++
				require.Equal(t, positions[at], r.Position())
			}
		}
		require.NoError(t, r.Sync())
		require.Equal(t, model, allBlocks(t, m), "seed %d", seed)
	}
}

func TestDetectionOverrulesHint(t *testing.T) {
	likeOtherContainer := [][][]byte{
		{nil, nil},
		{nil, make([]byte, 64)},
		{append([]byte{0xA0, 0}, make([]byte, 78)...), nil},
	}
	for _, blocks := range likeOtherContainer {
		for c, hint := range map[tape.Container]tape.Container{tape.AWS: tape.SIMH, tape.SIMH: tape.AWS} {
			require.Equal(t, c, mount(t, recorded(t, c, blocks...), tape.MountOptions{Hint: hint}).Container())
		}
	}
	require.Equal(t, tape.HET, remount(t, recorded(t, tape.HET, make([]byte, 500))).Container())
}

func TestForeignImageIsRefused(t *testing.T) {
	for _, data := range [][]byte{[]byte("x"), []byte("$JOB PAYROLL, USER=ME;\n"), make([]byte, 4096), fromHex("5000 0000 a000 01")} {
		m := image(data)
		_, err := tape.Mount(m, tape.MountOptions{Hint: tape.SIMH})
		require.ErrorIs(t, err, tape.ErrNotTape)
		require.ErrorContains(t, err, "offset 0")
		require.Zero(t, m.changes)
	}
}

func TestTruncatedImageReadsUpToTheDamage(t *testing.T) {
	blocks := [][]byte{[]byte("first"), nil, bytes.Repeat([]byte("ab"), 40), []byte("odd")}
	for _, c := range containers {
		whole := recorded(t, c, blocks...).data
		for size := len(recorded(t, c, blocks[0]).data); size < len(whole); size++ {
			r := remount(t, image(whole[:size]))
			got, err := readBlocks(r)
			require.Equal(t, blocks[:len(got)], got)
			m, mapErr := r.Map()
			require.Equal(t, err, mapErr)
			require.EqualValues(t, len(got), m.Blocks+m.Marks)
			if m.End != int64(size) {
				var damage *tape.DamageError
				require.ErrorAs(t, err, &damage)
				require.Equal(t, m.End, damage.Offset)
			}
		}
	}
}

// oddities is a block, erase gaps, a flagged block, a mark, end of medium and stale bytes.
var oddities = fromHex("02000000 6162 02000000  ffff feffffff feffffff  01000080 63 00 01000080  00000000  ffffffff 1234")

func TestSIMHMarkers(t *testing.T) {
	r := remount(t, image(oddities))
	m, err := r.Map()
	require.NoError(t, err)
	require.Equal(t, []tape.Section{{Blocks: 2, Bytes: 3, MinBlock: 1, MaxBlock: 2, Flagged: 1, FirstFlagged: 2, Marked: true}}, m.Sections)
	require.ErrorIs(t, files(t, r)[0].Err, tape.ErrBadBlock)

	rd, err := r.Open(1, tape.ReadOptions{})
	require.NoError(t, err)
	var seen []string
	for record, err := rd.Read(); err != io.EOF; record, err = rd.Read() {
		if err != nil {
			require.ErrorIs(t, err, tape.ErrBadBlock)
			record = []byte(err.Error())
		}
		seen = append(seen, string(record))
	}
	require.Equal(t, []string{"ab", "file 1, block 2, at offset 20: block flagged as read in error", "c"}, seen)
}

func TestE11StaysUnpadded(t *testing.T) {
	m := image(fromHex("01000000 61 01000000"))
	r := remount(t, m)
	blocks, err := readBlocks(r)
	require.NoError(t, err)
	require.Equal(t, [][]byte{[]byte("a")}, blocks)
	require.NoError(t, r.WriteBlock([]byte("b")))
	require.NoError(t, r.Sync())
	require.Equal(t, fromHex("01000000 61 01000000 01000000 62 01000000"), m.data)
}

func TestInflationIsCapped(t *testing.T) {
	var z bytes.Buffer
	w := zlib.NewWriter(&z)
	_, err := w.Write(make([]byte, 3<<20))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	_, err = remount(t, image(append([]byte{byte(z.Len()), byte(z.Len() >> 8), 0, 0, 0xA1, 0}, z.Bytes()...))).ReadBlock()
	require.ErrorIs(t, err, tape.ErrDamaged)
}

func TestBlockSizeLimits(t *testing.T) {
	r := remount(t, image(nil))
	require.ErrorIs(t, r.WriteBlock([]byte{}), tape.ErrRecordSize)
	require.ErrorIs(t, r.WriteBlock(make([]byte, 2<<20+1)), tape.ErrRecordSize)
	require.NoError(t, r.WriteBlock(make([]byte, 2<<20)))
}

func TestEndOfReelLeavesRoomForLabels(t *testing.T) {
	m, block := image(nil), make([]byte, 80)
	r := mount(t, m, tape.MountOptions{Capacity: 2000})
	fill := func() (n int) {
		for ; r.WriteBlock(block) == nil; n++ {
		}
		require.ErrorIs(t, r.WriteBlock(block), tape.ErrEndOfReel)
		return n
	}
	require.Equal(t, 11, fill())
	require.NoError(t, r.WriteMark())
	require.Equal(t, 12, fill())
	require.NoError(t, r.Sync())
	require.LessOrEqual(t, len(m.data), 2000)
}

func TestNoRing(t *testing.T) {
	r, m := newVolume(t, "RING", tape.MountOptions{})
	writeFile(t, r, 1, tape.Header{}, "a")
	m.changes = 0
	r = mount(t, m, tape.MountOptions{ReadOnly: true})
	_, create := r.Create(1, tape.Header{}, nil)
	_, appending := r.Append(tape.Format{}, nil)
	_, resume := r.Resume(tape.Checkpoint{}, tape.Format{}, nil)
	_, copying := tape.Copy(r, remount(t, image(nil)))
	for _, err := range []error{r.WriteBlock([]byte("x")), r.WriteMark(), r.Init("X", ""), create, appending, resume, copying} {
		require.ErrorIs(t, err, tape.ErrNoRing)
	}
	requireFile(t, r, 1, tape.ReadOptions{}, "a")
	require.NoError(t, r.Sync())
	require.Zero(t, m.changes)
}

func TestImageFailures(t *testing.T) {
	r, m := newVolume(t, "FAIL", tape.MountOptions{})
	m.failReads = true
	_, err := r.Files()
	require.ErrorIs(t, err, errDevice)
	_, err = tape.Mount(m, tape.MountOptions{})
	require.ErrorIs(t, err, errDevice)

	m.failReads, m.failFrom = false, 1
	require.ErrorIs(t, r.WriteMark(), errDevice)
	m.failFrom = 0
	require.ErrorIs(t, r.Sync(), errDevice, "a failure is never retried")
}

func TestSkippingReadsLittle(t *testing.T) {
	for _, c := range []tape.Container{tape.AWS, tape.SIMH} {
		r, m := newVolume(t, "SKIP", tape.MountOptions{Hint: c})
		writeFile(t, r, 1, tape.Header{}, slices.Repeat([]string{strings.Repeat("x", 32000)}, 200)...)
		m.bytesRead = 0
		require.EqualValues(t, 200, files(t, remount(t, m))[0].Blocks)
		require.Less(t, m.bytesRead, len(m.data)/10)
	}
}

func TestCopy(t *testing.T) {
	blocks := [][]byte{[]byte("odd"), nil, nil, filler(seeded(1), 70_001), make([]byte, 200_000), nil}
	for _, from := range containers {
		for _, to := range containers {
			m := recorded(t, to, make([]byte, 99), nil)
			report, err := tape.Copy(remount(t, m), remount(t, recorded(t, from, blocks...)))
			require.NoError(t, err)
			require.Equal(t, tape.CopyReport{Blocks: 3, Marks: 3}, report)
			require.Equal(t, recorded(t, to, blocks...).data, m.synced)
		}
	}
}

func TestCopyReportsLostFlags(t *testing.T) {
	src := remount(t, image(oddities))
	report, err := tape.Copy(remount(t, image(nil)), src)
	require.NoError(t, err)
	require.Equal(t, tape.CopyReport{Blocks: 2, Marks: 1, LostFlags: 1, FirstLostFlag: 2}, report)

	dst := mount(t, image(nil), tape.MountOptions{Hint: tape.SIMH})
	report, err = tape.Copy(dst, src)
	require.NoError(t, err)
	require.Zero(t, report.LostFlags)
	dst.Rewind()
	_, err = readBlocks(dst)
	require.ErrorIs(t, err, tape.ErrBadBlock)
}
