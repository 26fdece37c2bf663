package machine_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func write(t *testing.T, host machine.Host, name, text string) {
	t.Helper()
	f, err := host.Create(name)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte(text), 0)
	require.NoError(t, errors.Join(err, f.Sync(), f.Close()))
}

func read(t *testing.T, host machine.Host, name string) []byte {
	t.Helper()
	f, err := host.Open(name)
	require.NoError(t, err)
	defer f.Close()
	data, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<40))
	require.NoError(t, err)
	return data
}

func TestMemoryBehavesLikeAFolder(t *testing.T) {
	folder, memory := openFolder(t, t.TempDir()), machine.NewMemory(1)
	var files []machine.File
	for _, host := range []machine.Host{folder, memory} {
		write(t, host, "a/old", "old")
		write(t, host, "a/gone", "")
		write(t, host, "b/new", "replaced")
		require.NoError(t, errors.Join(host.Rename("a/old", "b/new"), host.Remove("a/gone")))
		require.Equal(t, "old", string(read(t, host, "b/new")))
		_, err := host.Open("a/old")
		for _, err := range []error{err, host.Remove("a/old"), host.Rename("a/old", "b/x")} {
			require.ErrorIs(t, err, fs.ErrNotExist)
		}
		for name, want := range map[string][]string{"a": nil, "b": {"new"}, "c": nil} {
			names, err := host.List(name)
			require.NoError(t, err)
			require.Equal(t, want, names)
		}
		f, err := host.Create("f")
		require.NoError(t, err)
		defer f.Close()
		files = append(files, f)
	}
	chance := rand.New(rand.NewPCG(1, 1))
	for i := range 300 {
		offset, data := chance.Int64N(20000), bytes.Repeat([]byte{byte(i)}, chance.IntN(9000))
		for _, f := range files {
			if i%5 == 0 {
				require.NoError(t, f.Truncate(offset))
			} else {
				_, err := f.WriteAt(data, offset)
				require.NoError(t, err)
			}
		}
		want := read(t, folder, "f")
		require.True(t, bytes.Equal(want, read(t, memory, "f")))
		if i%3 == 0 {
			require.NoError(t, files[1].Sync())
			require.True(t, bytes.Equal(want, read(t, memory.AfterPowerCut(uint64(i)), "f")), "what was synced")
		}
	}
}

func TestPowerCutKeepsDropsOrTearsEachSector(t *testing.T) {
	host := machine.NewMemory(1)
	old := bytes.Repeat([]byte("o"), 4096)
	write(t, host, "f", string(old))
	f, err := host.Open("f")
	require.NoError(t, err)
	_, err = f.WriteAt(bytes.Repeat([]byte("n"), 2048+100), 512)
	require.NoError(t, err)
	fates := map[string]bool{}
	for seed := range uint64(100) {
		got := read(t, host.AfterPowerCut(seed), "f")
		require.Equal(t, got, read(t, host.AfterPowerCut(seed), "f"), "a seed repeats")
		require.Equal(t, slices.Concat(old[:512], old[2660:]), slices.Concat(got[:512], got[2660:]), "outside the write")
		for sector := range slices.Chunk(got[512:2560], 512) {
			fates[string(slices.Compact(slices.Clone(sector)))] = true
		}
		fates["out of order"] = fates["out of order"] || got[512] == 'o' && got[1535] == 'n'
	}
	require.Equal(t, map[string]bool{"o": true, "n": true, "no": true, "out of order": true}, fates)
}

func TestCopiesAreIndependent(t *testing.T) {
	host := machine.NewMemory(1)
	write(t, host, "f", "first")
	given := host.Random()
	other := host.Copy(1)
	f, err := other.Open("f")
	require.NoError(t, err)
	_, err = f.WriteAt([]byte("F"), 0)
	require.NoError(t, err)
	require.Equal(t, "first", string(read(t, host, "f")))
	require.Equal(t, "First", string(read(t, other, "f")))
	require.NotEqual(t, given, other.Random())
}

func TestOverlayNeverWritesItsBase(t *testing.T) {
	base := machine.NewMemory(1)
	newSite(t, base, "A").PowerOff()
	before := read(t, base, "volumes/A.dsk")
	overlay, release, err := machine.Overlay(base, 2)
	require.NoError(t, err)
	defer release()
	_, err = mount(t, powerOn(t, overlay), "A").Allocate("F", 512, 1, nil)
	require.NoError(t, err)
	require.Len(t, mount(t, powerOn(t, overlay.AfterPowerCut(1)), "A").Files(), 1)
	require.True(t, bytes.Equal(before, read(t, base, "volumes/A.dsk")))
}
