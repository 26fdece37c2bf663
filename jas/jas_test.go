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
		for _, name := range []disk.Name{"SYS", "A", "B"} {
			require.NoError(t, m.PrepareDisk(name, name, disk.Geometry{Class: disk.Classes()[0], Org: disk.FSA}, nil))
		}
		return nil
	}))
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	system, err := m.MountDisk("SYS")
	require.NoError(t, err)
	_, err = Create(m, system, Layout{BeforeBytes: 8192, Primary: []disk.Name{"A", "B"}, Files: 8, JournalBytes: 1 << 20})
	require.NoError(t, err)
	return Config{Machine: m, System: system}
}

func start(t *testing.T, config Config) *JAS {
	j, err := Start(config)
	require.NoError(t, err)
	return j
}

func TestJournalFilesAreTakenInTheOrderOfTheLayout(t *testing.T) {
	journals := start(t, newConfig(t)).Status().Journals
	require.Len(t, journals, 16)
	for i, want := range map[int]string{0: "SYS.JA.J1A", 1: "SYS.JA.J2A", 7: "SYS.JA.J8A", 8: "SYS.JA.J1B"} {
		require.Equal(t, want, journals[i].Name)
	}
}

func TestNewerDirectoryIsRefused(t *testing.T) {
	config := newConfig(t)
	require.NoError(t, start(t, config).Journal(Sys).dir.table.Update(disk.Put("jas", root{Version: formatVersion + 1})))
	_, err := Start(config)
	require.ErrorIs(t, err, disk.ErrVersion)
	require.ErrorContains(t, err, Sys.Directory())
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
	id := j.Journal(Sys).dir.state().ID
	old := Lineage{Version: Version{1, 1}, Journal: id, Since: 5}
	require.False(t, j.Knows("F"))
	require.NoError(t, j.RecordSave(Save{Site: j.ID(), File: "F", Lineage: Lineage{Version: Version{1, 2}, Journal: id, Since: 9, Saved: 77}}))
	require.EqualValues(t, 77, j.LastSave("F"))
	require.Error(t, j.CheckSave("F", Save{Site: j.ID(), File: "F", Lineage: old}))
	require.NoError(t, j.CheckSave("F", Save{Site: j.ID() + 1, File: "F", Lineage: old}))
}
