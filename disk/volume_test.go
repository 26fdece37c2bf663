package disk_test

import (
	"fmt"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

func contents(v *disk.Volume) (files []string) {
	for _, f := range v.Files() {
		files = append(files, fmt.Sprint(f.Name(), f.Extents(), f.Label()))
	}
	return files
}

func TestVTOCUnderPowerCuts(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		start, _ := prepare(t, g)
		atEveryChange(t, start, 5, func(img *image) (func(int) error, func() []string) {
			v := img.mount()
			return func(step int) (err error) {
				switch step {
				case 0, 1:
					_, err = v.Allocate(fmt.Sprint("F", step), 512, 10, nil)
				case 2:
					err = open(t, v, "F0").SetLabel(pattern(1, 7000))
				case 3:
					err = open(t, v, "F0").Grow(500, 0)
				default:
					err = open(t, v, "F1").Scratch()
				}
				return err
			}, func() []string { return contents(v) }
		})
	})
}

func TestOneFlipNeverChangesTheVTOC(t *testing.T) {
	eachFormat(t, func(t *testing.T, g disk.Geometry) {
		img, v := prepare(t, g)
		f := allocate(t, v, "F", 512, 1)
		img.written = nil
		require.NoError(t, f.SetLabel(pattern(1, 7000)))
		for _, span := range append(img.written, [2]int64{0, 64}, [2]int64{2048, 2048 + 64}) {
			for at := span[0]; at < span[1]; at += 1 + (span[1]-span[0])/100 {
				again := img.flipped(at).mount()
				require.Equal(t, contents(v), contents(again), "byte %d", at)
				require.Equal(t, v.Label(), again.Label())
			}
		}
		_, err := disk.Mount(img.flipped(img.written[0][0]+50, img.written[len(img.written)-1][0]+50))
		require.ErrorContains(t, err, "neither copy of the VTOC")
		_, err = disk.Mount(img.flipped(14, 2048+14))
		require.ErrorContains(t, err, "volume label is damaged")
	})
}

func TestMountChangesNoByte(t *testing.T) {
	good, v := prepare(t, fbo)
	_, err := disk.CreateTable(v, "T")
	require.NoError(t, err)
	size, err := good.Size()
	require.NoError(t, err)
	cut := func(size int64) *image {
		c := good.copy()
		require.NoError(t, c.File.Truncate(size))
		return c
	}
	foreign, newer := newImage(t), good.copy()
	_, err = foreign.File.WriteAt([]byte("CKD_P370"), 0)
	require.NoError(t, err)
	for _, at := range []int64{8, 2048 + 8} {
		_, err = newer.File.WriteAt([]byte{2}, at)
		require.NoError(t, err)
	}
	for img, want := range map[*image]error{
		good.copy(): nil, good.flipped(4096 + 50): nil, newImage(t): disk.ErrForeign, foreign: disk.ErrForeign, newer: disk.ErrVersion,
		cut(100): disk.ErrTruncated, cut(10000): disk.ErrTruncated, cut(size - 1): disk.ErrTruncated,
	} {
		v, err := disk.Mount(img)
		if require.ErrorIs(t, err, want); err == nil {
			_, err = disk.OpenTable(v, "T")
			require.NoError(t, err)
			require.NoError(t, v.Sync())
		}
		require.Zero(t, img.changes)
	}
}

func TestFailedSyncFailsTheVolume(t *testing.T) {
	img, v := prepare(t, fsa)
	f := allocate(t, v, "F", 512, 1)
	require.NoError(t, f.WriteBlocks(0, pattern(512, 1)))
	img.limit = img.changes
	require.ErrorIs(t, v.Sync(), errStopped)
	img.limit = -1
	for _, err := range []error{v.Sync(), v.Err(), f.WriteBlocks(0, pattern(512, 1)), f.SetLabel(nil)} {
		require.ErrorIs(t, err, disk.ErrFailed)
	}
}

// slowFailure is a host that reports lost writes to one sync only, and takes its time.
type slowFailure struct {
	*image
	results chan error
}

func (s *slowFailure) Sync() error {
	select {
	case <-s.results:
		return <-s.results
	default:
		return nil
	}
}

func TestNoSyncOvertakesOneThatFails(t *testing.T) {
	img, v := prepare(t, fsa)
	allocate(t, v, "F", 512, 1)
	synctest.Test(t, func(t *testing.T) {
		host := &slowFailure{img, make(chan error, 1)}
		v, err := disk.Mount(host)
		require.NoError(t, err)
		require.NoError(t, open(t, v, "F").WriteBlocks(0, pattern(512, 1)))
		host.results <- nil
		var errs [2]error
		var group sync.WaitGroup
		for i := range errs {
			group.Go(func() { errs[i] = v.Sync() })
			synctest.Wait()
		}
		host.results <- syscall.EIO
		group.Wait()
		require.ErrorIs(t, errs[0], disk.ErrFailed)
		require.ErrorIs(t, errs[1], disk.ErrFailed)
	})
}

func TestFullVTOCOrHostChangesNothing(t *testing.T) {
	img, v := prepare(t, fsa)
	f := allocate(t, v, "F", 512, 1)
	before := contents(v)
	require.ErrorIs(t, f.SetLabel(make([]byte, 1<<20)), disk.ErrFull)
	img.reserve = syscall.ENOSPC
	require.ErrorIs(t, f.Grow(9, 0), syscall.ENOSPC)
	require.Equal(t, before, contents(v))
	require.Equal(t, before, contents(img.mount()))
	img.reserve = nil
	require.NoError(t, f.Grow(9, 0))
}
