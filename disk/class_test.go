package disk_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

func TestCapacitiesOfTheManuals(t *testing.T) {
	for class, perCylinder := range map[string][2]int64{"MS/D500": {816, 144}, "MS/B10": {600, 120}} {
		g := geometry(class, disk.VBO)
		require.Equal(t, perCylinder[0], g.BlocksIn(int64(g.Tracks), 512), class)
		require.Equal(t, perCylinder[1], g.BlocksIn(int64(g.Tracks), 4096), class)
		require.Equal(t, perCylinder[1], geometry(class, disk.FBO).BlocksIn(int64(g.Tracks), 4096), class)
	}
	for _, class := range []string{"MS/M350", "MS/M400", "MS/M402", "MS/M452"} {
		require.EqualValues(t, 19, geometry(class, disk.VBO).BlocksIn(19, 13000), class)
		require.Equal(t, 19, geometry(class, disk.VBO).Tracks, class)
	}
}

// The smallest block has the most counts to a track, and the largest the most data.
func TestEveryClassHoldsItsTracks(t *testing.T) {
	for _, class := range disk.Classes() {
		for _, org := range class.Orgs {
			_, v := prepare(t, disk.Geometry{Class: class, Org: org})
			for _, size := range []int{64, 513, class.MaxBlock()} {
				blocks := 2*int64(class.BlocksPerTrack(size)) + 1
				f, want := allocate(t, v, "F", size, blocks), pattern(size, blocks)
				require.NoError(t, f.WriteBlocks(0, want))
				got := make([]byte, len(want))
				require.NoError(t, f.ReadBlocks(0, got), "%s %s %d", class.Name, org, size)
				require.True(t, bytes.Equal(want, got))
				require.NoError(t, f.Scratch())
			}
		}
	}
}

func TestWhatDoesNotFitTheDevice(t *testing.T) {
	try := func(g disk.Geometry, bad ...disk.Track) error {
		_, err := disk.Prepare(newImage(t), disk.Label{Name: "VOL", Geometry: g}, bad)
		return err
	}
	require.ErrorIs(t, try(geometry("MS/M400", disk.FBO)), disk.ErrGeometry)
	require.ErrorIs(t, try(fsa, disk.Track{}), disk.ErrGeometry)
	require.ErrorContains(t, try(vbo, disk.Track{Cylinder: 404}), "ends at 403/18")
	_, v := prepare(t, vbo)
	for _, size := range []int{-1, 0, 63, vbo.MaxBlock() + 1} {
		_, err := v.Allocate("F", size, 1, nil)
		require.ErrorIs(t, err, disk.ErrGeometry)
	}
	for _, name := range []disk.Name{"", "SEVENXX", "low", "../A", "A B"} {
		require.Error(t, name.Check())
	}
}

func TestNoRoomForImpossibleBlocks(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		_, v := prepare(t, g)
		require.Zero(t, v.Free(0))
		require.Zero(t, g.BlocksIn(1, 0))
		_, err := v.Allocate("F", 512, 1<<63-1, nil)
		require.ErrorIs(t, err, disk.ErrFull)
	})
}

func TestTrackBalance(t *testing.T) {
	img, v := prepare(t, vbo)
	f := allocate(t, v, "F", 13000, 2)
	records := []disk.Record{{Key: []byte("KEY"), Data: make([]byte, 80)}, {Key: []byte{}, Data: pattern(100, 30)}}
	left := vbo.Balance(records)
	require.Less(t, left, vbo.MaxBlock()-3083, "gaps take room")
	require.ErrorContains(t, f.WriteTrack(1, append(records, disk.Record{Data: make([]byte, left+1)})), "by 1 bytes")
	records = append(records, disk.Record{Key: []byte{}, Data: make([]byte, left)})
	for _, want := range [][]disk.Record{records, records[:1], nil} {
		require.NoError(t, f.WriteTrack(1, want))
		got, err := open(t, img.mount(), "F").ReadTrack(1)
		require.NoError(t, err)
		require.Len(t, got, len(want))
		for i, r := range want {
			require.Equal(t, r.Key, got[i].Key)
			require.Equal(t, r.Data[:len(r.Data)-disk.SealSize], got[i].Data[:len(got[i].Data)-disk.SealSize])
		}
	}
	require.NoError(t, f.WriteTrack(1, records[:1]))
	for at := int64(-8); at < 83+8; at++ {
		_, err := open(t, img.flipped(offset(t, f, 1)+at).mount(), "F").ReadTrack(1)
		require.ErrorIs(t, err, disk.ErrDamaged, "byte %d", at)
	}
	require.ErrorIs(t, f.WriteTrack(0, []disk.Record{{Data: []byte{1}}}), disk.ErrGeometry)
	require.Error(t, f.WriteTrack(2, nil))
	_, v = prepare(t, fbo)
	require.ErrorIs(t, allocate(t, v, "F", 512, 1).WriteTrack(0, nil), disk.ErrGeometry)
}
