package jas

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

// The JAS meets real files in the tests of the access method.

func newConfig(t *testing.T) Config {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Unix(1e9, 0))
	require.NoError(t, machine.Install(host, clock, func(m *machine.Machine) error {
		return m.PrepareDisk("SYS", "SYS", disk.Geometry{Class: disk.Classes()[0], Org: disk.FSA}, nil)
	}))
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	system, err := m.MountDisk("SYS")
	require.NoError(t, err)
	require.NoError(t, Create(m, system, Layout{BeforeBytes: 8192, Primary: []disk.Name{"A", "B"}, Files: 10, JournalBytes: 1 << 20}))
	return Config{Machine: m, System: system}
}

func start(t *testing.T, config Config) *JAS {
	j, err := Start(config)
	require.NoError(t, err)
	return j
}

func TestJournalFilesAreTakenInTheOrderOfTheLayout(t *testing.T) {
	journals := start(t, newConfig(t)).Status().Journals
	require.Len(t, journals, 20)
	for i, want := range map[int]string{0: "SYS.JA.J1A", 1: "SYS.JA.J2A", 9: "SYS.JA.J10A", 10: "SYS.JA.J1B"} {
		require.Equal(t, want, journals[i].Name)
	}
}

func TestNewerDirectoryIsRefused(t *testing.T) {
	config := newConfig(t)
	require.NoError(t, start(t, config).dir.table.Update(disk.Put("jas", root{Version: formatVersion + 1})))
	_, err := Start(config)
	require.ErrorIs(t, err, disk.ErrVersion)
	require.ErrorContains(t, err, DirectoryName)
}

func TestCheckpointWithNoFiles(t *testing.T) {
	config := newConfig(t)
	unit := start(t, config).Connect("job")
	var released int
	unit.Released = func() { released++ }
	for _, restart := range [][]byte{[]byte("first"), []byte("second"), nil} {
		require.NoError(t, unit.Commit(restart))
	}
	require.Equal(t, 3, released)
	require.Equal(t, "second", string(start(t, config).Checkpoint("job")))
}

func TestSaveFromAnotherSiteIsNeverStale(t *testing.T) {
	j := start(t, newConfig(t))
	old := Lineage{Version: Version{1, 1}, Since: 5}
	require.False(t, j.Knows("F"))
	require.NoError(t, j.RecordSave("F", Save{j.ID(), Lineage{Version: Version{1, 2}, Since: 9, Saved: 77}}))
	require.EqualValues(t, 77, j.LastSave("F"))
	require.Error(t, j.CheckSave("F", Save{j.ID(), old}))
	require.NoError(t, j.CheckSave("F", Save{j.ID() + 1, old}))
}
