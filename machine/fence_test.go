package machine

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
)

// An operator may take the files in coupling/ for stale locks, and remove them.
func TestRemovedLockFilesLetNoMemberAtTheOthersMedia(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a file that is open keeps its name")
	}
	dir := t.TempDir()
	hold := func(member Member) *Folder {
		folder, err := OpenMemberFolder(dir, member)
		require.NoError(t, err)
		folder.imagePatience = time.Millisecond
		t.Cleanup(func() { folder.Close() })
		return folder
	}
	start := func(host Host, member Member) *Machine {
		m, err := PowerOnMember(host, WallClock{}, member)
		require.NoError(t, err)
		t.Cleanup(m.PowerOff)
		return m
	}
	class, _ := disk.ClassNamed("MS/FSA")
	geometry := disk.Geometry{Class: class, Org: disk.FSA}
	first := hold("")
	require.NoError(t, Install(first, WallClock{}, func(m *Machine) error { return m.PrepareDisk("DATA", "DATA", geometry, nil) }))
	require.NoError(t, AddMember(first, WallClock{}, Coupling{Members: []Member{"SIT1", "SIT2"}, Disk: "CPX"}, "CPX", "CPX",
		func(m *Machine) error { return m.PrepareDisk("CPX", "CPX", geometry, nil) }))
	second := hold("SIT2")
	a, b := start(first, "SIT1"), start(second, "SIT2")
	require.NoError(t, a.PrepareTape("REEL", "REEL", true))
	d, err := a.MountDisk("DATA")
	require.NoError(t, err)
	reel, err := a.MountTape(TapeDrive, "REEL")
	require.NoError(t, err)

	require.NoError(t, os.RemoveAll(filepath.Join(dir, couplingFolder)))
	_, err = b.MountDisk("CPX")
	assert.ErrorContains(t, err, "coupling/member.SIT2 has been removed", "so it does not take the other for crashed")
	assert.True(t, b.CoMemberUp())
	assert.ErrorContains(t, b.CrashCoMember(), "has been removed", "since no takeover could follow")

	// A new load has no way to know, and meets the images' own locks.
	b.PowerOff()
	b = start(second, "SIT2")
	_, err = b.MountDisk("DATA")
	assert.ErrorIs(t, err, ErrReserved)
	second.imagePatience = time.Hour // it is spent once
	_, err = b.MountTape(TapeDrive, "REEL")
	assert.ErrorIs(t, err, ErrReserved)
	assert.ErrorIs(t, b.PrepareDisk("DATA", "DATA", geometry, nil), ErrReserved)
	assert.ErrorIs(t, b.ReplaceDisk("DATA", geometry, nil, func(*disk.Volume) error { return nil }), ErrReserved)

	d.Release()
	reel.Release()
	_, err = b.MountDisk("DATA")
	assert.NoError(t, err)
	_, err = b.MountTape(TapeDrive, "REEL")
	assert.NoError(t, err)
}
