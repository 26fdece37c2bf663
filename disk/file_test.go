package disk_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

func TestExtents(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		img, v := prepare(t, g)
		free := v.Free(1024)
		a := allocate(t, v, "A", 1024, 10)
		require.NoError(t, a.Grow(a.Blocks()+1, 20))
		require.Len(t, a.Extents(), 1, "grown in place")
		b := allocate(t, v, "B", 1024, 10)
		require.NoError(t, a.Grow(a.Blocks()+5, 0))
		require.Len(t, a.Extents(), 2)
		require.Equal(t, free-a.Blocks()-b.Blocks(), v.Free(1024))

		want := pattern(1024, a.Blocks())
		require.NoError(t, a.WriteBlocks(0, want))
		require.NoError(t, b.WriteBlocks(0, pattern(1024, b.Blocks())))
		got := make([]byte, len(want))
		require.NoError(t, open(t, img.mount(), "A").ReadBlocks(0, got))
		require.True(t, bytes.Equal(want, got))
		require.Error(t, a.WriteBlocks(a.Blocks(), got[:1024]))
		require.Error(t, a.ReadBlocks(-1, got[:1024]))
		require.ErrorIs(t, a.ReadBlocks(0, got[:5]), disk.ErrGeometry)

		_, err := v.Allocate("A", 1024, 1, nil)
		require.ErrorIs(t, err, disk.ErrExists)
		require.ErrorIs(t, a.Grow(free, 0), disk.ErrFull)
		require.NoError(t, b.Scratch())
		require.ErrorIs(t, b.SetLabel(nil), disk.ErrNoFile)
		require.ErrorIs(t, b.WriteBlocks(0, got[:1024]), disk.ErrNoFile)
		require.NoError(t, a.Grow(a.Blocks()+1, 2*free), "takes what there is")
		require.Equal(t, free, a.Blocks())
	})
}

func TestNothingLiesOnABadTrack(t *testing.T) {
	for _, g := range []disk.Geometry{fbo, vbo} {
		bad := []disk.Track{{Cylinder: 0, Head: 1}, {Cylinder: 50, Head: 3}, {Cylinder: 50, Head: 3}}
		_, whole := prepare(t, g)
		img, v := prepare(t, g, bad...)
		require.Equal(t, whole.Free(4096)-g.BlocksIn(2, 4096), v.Free(4096))
		f := allocate(t, v, "F", 4096, v.Free(4096))
		index := func(track disk.Track) int { return track.Cylinder*g.Tracks + track.Head }
		for _, x := range f.Extents() {
			for _, track := range bad {
				require.True(t, index(track) < index(x.First) || index(track) > index(x.Last), x)
			}
		}
		require.Equal(t, bad, img.mount().BadTracks())
	}
}

func TestSealKnowsTheBlockItsPlaceAndItsFile(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		img, v := prepare(t, g)
		f, block := allocate(t, v, "F", 100, 3), make([]byte, 100)
		require.NoError(t, f.WriteBlocks(0, pattern(100, 2)))
		require.ErrorIs(t, f.ReadBlocks(2, block), disk.ErrDamaged, "never written")
		for at := range int64(100) {
			err := open(t, img.flipped(offset(t, f, 1)+at).mount(), "F").ReadBlocks(0, make([]byte, 200))
			require.EqualError(t, err, "F on VOL, block 1: damaged: wrong checksum")
		}
		require.NoError(t, f.ReadBlocks(0, block))
		_, err := img.WriteAt(block, offset(t, f, 1))
		require.NoError(t, err)
		require.ErrorIs(t, f.ReadBlocks(1, block), disk.ErrDamaged, "misplaced")

		place := offset(t, f, 0)
		require.NoError(t, f.Scratch())
		f = allocate(t, v, "F", 100, 3)
		require.Equal(t, place, offset(t, f, 0))
		require.ErrorIs(t, f.ReadBlocks(0, block), disk.ErrDamaged, "left by an earlier file")
	})
}

func TestFramesReadWholeOrNotAtAll(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		_, v := prepare(t, g)
		f := allocate(t, v, "F", 512, 3000)
		var frames []disk.Frame
		var at int64
		for i, length := range []int{2000, 0, 488, 489, 1<<20 + 9000} {
			frame := disk.Frame{Tag: uint64(i), Data: pattern(1, int64(length)), At: at}
			var err error
			at, err = f.WriteFrame(at, frame.Tag, frame.Data)
			require.NoError(t, err)
			require.Equal(t, frame.At+f.FrameBlocks(length), at)
			frames = append(frames, frame)
		}
		for _, want := range frames {
			got, err := f.ReadFrame(want.At, nil)
			require.NoError(t, err)
			require.True(t, got.Tag == want.Tag && bytes.Equal(got.Data, want.Data))
		}
		second := make([]byte, 512)
		require.NoError(t, f.ReadBlocks(1, second))
		_, err := f.WriteFrame(0, 0, make([]byte, 2000))
		require.NoError(t, err)
		require.NoError(t, f.WriteBlocks(1, second))
		_, err = f.ReadFrame(0, nil)
		require.ErrorContains(t, err, "the frame is incomplete")

		next, found, err := f.FindFrame(0, f.Blocks(), func(tag uint64) bool { return tag != 1 })
		require.NoError(t, err)
		require.True(t, found)
		require.Equal(t, frames[2].At, next.At)
		_, found, err = f.FindFrame(at, f.Blocks()+9, func(uint64) bool { return true })
		require.NoError(t, err)
		require.False(t, found)
	})
}
