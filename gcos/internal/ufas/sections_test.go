package ufas_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

// The simulation again, with files that outgrow two disks.
func TestFilesOnSeveralDisks(t *testing.T) {
	eachSeed(t, 16, func(t *testing.T, seed uint64, seen *tally) {
		faults := [][]fault{{powerCut}, {powerCut}, {ioError, ioError, powerCut}, {hostFull}}[seed%4]
		s := newSimulation(t, seed, seen, faults)
		for _, f := range s.files {
			s.spread(f)
		}
		s.run()
		s.mustStart()
		for _, f := range s.files {
			open, err := s.store.Open(f.volume, f.name)
			require.NoError(t, err)
			seen.add(fmt.Sprint("files on ", len(open.Sections()), " disks"), 1)
			open.Close()
		}
	}, "files on 3 disks", "power cuts", "cuts in recovery", "CIs rolled back", "commits redone", "errors survived", "rollforwards")
}

// spread moves a new file to a disk that has room for a few CIs. It may go on to
// another such, and then to the one that it was on.
func (s *simulation) spread(f *subject) {
	var media []disk.Name
	for _, suffix := range []string{"A", "B"} {
		name, g := disk.Name(f.name+suffix), pick(s.dice, geometry("MS/D500", disk.FBO), geometry("MS/B10", disk.VBO))
		require.NoError(s.t, s.m.PrepareDisk(name, name, g, nil))
		d, err := s.m.MountDisk(name)
		require.NoError(s.t, err)
		size := f.attrs.CISize
		room := max(1, int64(g.BlocksPerTrack(size))*int64(s.IntN(2))) + int64(s.IntN(12))
		if g.Org == disk.VBO {
			room = max(room, int64(g.BlocksPerTrack(size))) // a file takes whole tracks
		}
		_, err = d.Allocate("FILLER", size, d.Free(size)-room, nil)
		require.NoError(s.t, err)
		d.Release()
		media = append(media, name)
	}
	d, err := s.m.MountDisk(f.volume)
	require.NoError(s.t, err)
	defer d.Release()
	old, err := d.Open(f.name)
	require.NoError(s.t, err)
	require.NoError(s.t, old.Scratch())

	media = append(media, f.volume)
	f.volume, s.media[f.name] = media[0], media
	require.NoError(s.t, s.store.Allocate(media, f.name, f.attrs, pick[int64](s.dice, 1, 1, 1, 30)))
}
