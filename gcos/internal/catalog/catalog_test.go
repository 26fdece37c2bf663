package catalog

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

type site struct {
	*Set
	system, user *machine.Disk
}

func newSite(t *testing.T) site {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Unix(1e9, 0))
	require.NoError(t, machine.Install(host, clock, func(*machine.Machine) error { return nil }))
	m, err := machine.PowerOn(host, clock)
	require.NoError(t, err)
	t.Cleanup(func() { m.PowerOff() })
	mount := func(name disk.Name) *machine.Disk {
		class, _ := disk.ClassNamed("MS/FSA")
		require.NoError(t, m.PrepareDisk(name, name, disk.Geometry{Class: class, Org: disk.FSA}, nil))
		d, err := m.MountDisk(name)
		require.NoError(t, err)
		return d
	}
	s := site{system: mount("SYS001"), user: mount("USR001")}
	require.NoError(t, Create(s.system))
	s.Set, err = Open(m, s.system)
	require.NoError(t, err)
	return s
}

func (s site) names(t *testing.T, directory string) (names []string) {
	entries, err := s.List(directory)
	require.NoError(t, err)
	for _, e := range entries {
		names = append(names, e.Name)
	}
	return names
}

func TestCheckName(t *testing.T) {
	for _, name := range []string{"A", "BANK.2001-01.OLD_1", strings.Repeat("A", 44)} {
		assert.NoError(t, CheckName(name), name)
	}
	for _, name := range []string{"", ".A", "A.", "A..B", "../A", "A/B", `A\B`, "a", "A B", "É", strings.Repeat("A", 45)} {
		assert.Error(t, CheckName(name), name)
	}
}

func TestEntriesLastAndAreListedByDirectory(t *testing.T) {
	s := newSite(t)
	entry := Entry{Name: "BANK.A", Type: File, Class: "MS/FSA", Media: []disk.Name{"USR001"}, Journal: jas.Both, Share: Monitor}
	for _, e := range []Entry{entry, {Name: "BANK", Type: Directory}, {Name: "BANKER.A", Type: File}, {Name: "BANK.B", Type: File}} {
		require.NoError(t, s.Put(e))
	}
	require.NoError(t, s.Remove("BANK.B"))

	var err error
	s.Set, err = Open(s.machine, s.system)
	require.NoError(t, err)
	got, found, err := s.Lookup("BANK.A")
	require.NoError(t, err)
	assert.True(t, found)
	assert.Equal(t, entry, got)
	assert.Equal(t, []string{"BANK", "BANK.A"}, s.names(t, "BANK"))
	assert.Equal(t, []string{"BANK", "BANK.A", "BANKER.A", SiteName, SystemName}, s.names(t, ""))
	assert.ErrorContains(t, s.Unknown("BANKER.B"), "did you mean BANKER.A")
}

func TestPrivateCatalogHidesNothing(t *testing.T) {
	s := newSite(t)
	require.NoError(t, s.Put(Entry{Name: "BANK.A", Type: File}))
	assert.Equal(t, rc.Conflict, rc.Of(s.Build("BANK", s.user)))
	assert.Equal(t, rc.DupName, rc.Of(s.Build("SYS", s.user)))

	require.NoError(t, s.Build("SHOP", s.user))
	assert.Equal(t, rc.DupName, rc.Of(s.Build("SHOP", s.user)))
	require.NoError(t, s.Put(Entry{Name: "SHOP.A", Type: File}))
	assert.Nil(t, s.site.Get(key("SHOP.A")))
	assert.Equal(t, []string{"SHOP.A", "SHOP.CATALOG"}, s.names(t, "SHOP"))

	assert.Equal(t, rc.Busy, rc.Of(s.Delete("SHOP", false)))
	require.NoError(t, s.Remove("SHOP.A"))
	require.NoError(t, s.Delete("SHOP", false))
	assert.Empty(t, s.user.Files())
	assert.Equal(t, rc.EfnUnkn, rc.Of(s.Delete("SHOP", false)))
}

func TestLostPrivateCatalogIsNamedAndSparesTheOthers(t *testing.T) {
	s := newSite(t)
	require.NoError(t, s.Build("SHOP", s.user))
	require.NoError(t, s.Put(Entry{Name: "BANK.A", Type: File}))
	_, err := s.machine.HeadCrash("USR001")
	require.NoError(t, err)

	_, _, err = s.Lookup("SHOP.A")
	assert.ErrorContains(t, err, "the catalog SHOP.CATALOG cannot be read: volume USR001")
	entries, err := s.List("")
	assert.ErrorContains(t, err, "SHOP.CATALOG")
	assert.Equal(t, "BANK.A", entries[0].Name)

	assert.ErrorContains(t, s.Delete("SHOP", false), "FORCE")
	require.NoError(t, s.Delete("SHOP", true))
	assert.NoError(t, s.Put(Entry{Name: "SHOP.A", Type: File}))
}
