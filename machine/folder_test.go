package machine_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

func openFolder(t *testing.T, dir string) *machine.Folder {
	folder, err := machine.OpenFolder(dir)
	require.NoError(t, err)
	t.Cleanup(func() { folder.Close() })
	return folder
}

func TestOneHolderAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "site")
	first := openFolder(t, dir)
	_, err := machine.OpenFolder(dir)
	require.ErrorIs(t, err, machine.ErrBusy)
	require.NoError(t, first.Close())
	openFolder(t, dir)
}

func TestNoNameLeavesTheFolder(t *testing.T) {
	parent := t.TempDir()
	outside := filepath.Join(parent, "outside")
	require.NoError(t, os.WriteFile(outside, []byte("kept"), 0o666))
	folder := openFolder(t, filepath.Join(parent, "site"))
	write(t, folder, "inside", "x")
	names := []string{"../outside", outside, "a/../../outside"}
	if os.Symlink(parent, filepath.Join(parent, "site", "link")) == nil {
		names = append(names, "link/outside")
		_, err := folder.Open("link")
		require.ErrorIs(t, err, machine.ErrLink)
	}
	for _, name := range names {
		_, opening := folder.Open(name)
		_, creating := folder.Create(name)
		for _, err := range []error{opening, creating, folder.Remove(name), folder.Rename("inside", name), folder.Rename(name, "taken")} {
			require.Error(t, err, name)
		}
	}
	kept, err := os.ReadFile(outside)
	require.NoError(t, err)
	require.Equal(t, "kept", string(kept))
}

func TestWriteProtectedImage(t *testing.T) {
	dir := t.TempDir()
	m := newSite(t, openFolder(t, dir), "A")
	require.NoError(t, os.Chmod(filepath.Join(dir, "volumes", "A.dsk"), 0o444))
	require.ErrorIs(t, m.PrepareDisk("A", "A", fsa, nil), machine.ErrProtected)
	d := mount(t, m, "A")
	require.False(t, d.Writable())
	_, err := d.Allocate("F", 512, 1, nil)
	require.ErrorIs(t, err, machine.ErrProtected)
	require.NoError(t, d.Err(), "it can still be read")
}
