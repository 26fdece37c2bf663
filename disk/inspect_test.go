package disk_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
)

type hostImage struct{ *os.File }

func (f hostImage) Size() (int64, error) { return f.Seek(0, io.SeekEnd) }

func TestInspectShowsWhatDamageLeaves(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "image"))
	require.NoError(t, err)
	defer f.Close()
	class, _ := disk.ClassNamed("MS/FSA")
	v, err := disk.Prepare(hostImage{f}, disk.Label{Name: "V", Geometry: disk.Geometry{Class: class, Org: disk.FSA}}, nil)
	require.NoError(t, err)
	for _, name := range []string{"FIRST", "SECOND", "THIRD"} {
		_, err := v.Allocate(name, 512, 10, nil)
		require.NoError(t, err)
	}
	contents, err := os.ReadFile(f.Name())
	require.NoError(t, err)
	spoil := func(at int) {
		_, err := f.WriteAt([]byte{0}, int64(at))
		require.NoError(t, err)
	}
	expect := func(salvaged bool, offsets []int64, names ...string) {
		t.Helper()
		in, err := disk.Inspect(hostImage{f})
		require.NoError(t, err)
		var faults []int64
		var files []string
		for _, fault := range in.Faults {
			faults = append(faults, fault.Offset)
		}
		for _, file := range in.Volume.Files() {
			files = append(files, file.Name())
		}
		require.Equal(t, offsets, faults)
		require.Equal(t, names, files)
		require.Equal(t, salvaged, in.Salvaged)
	}
	const firstCopy, secondCopy = 4096, 4096 + 1<<20

	expect(false, nil, "FIRST", "SECOND", "THIRD")
	spoil(12)
	spoil(bytes.Index(contents, []byte("SECOND")))
	expect(false, []int64{0, firstCopy}, "FIRST", "SECOND", "THIRD")
	spoil(bytes.LastIndex(contents, []byte("THIRD")))
	expect(true, []int64{0, firstCopy, secondCopy}, "FIRST", "SECOND", "THIRD")
	spoil(bytes.LastIndex(contents, []byte("SECOND")))
	expect(true, []int64{0, firstCopy, secondCopy}, "FIRST", "THIRD")

	spoil(2048 + 12)
	_, err = disk.Inspect(hostImage{f})
	require.ErrorIs(t, err, disk.ErrDamaged)
}
