package machine_test

import (
	"errors"
	"io"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

var (
	epoch = time.Date(1996, 3, 1, 9, 0, 0, 0, time.UTC)
	fsa   = disk.Geometry{Class: disk.Classes()[0], Org: disk.FSA}
)

func powerOn(t *testing.T, host machine.Host) *machine.Machine {
	m, err := machine.PowerOn(host, machine.NewVirtualClock(epoch))
	require.NoError(t, err)
	t.Cleanup(m.PowerOff)
	return m
}

// newSite has three disk drives and one tape drive.
func newSite(t *testing.T, host machine.Host, disks ...disk.Name) *machine.Machine {
	write(t, host, "site.toml", "[drives]\ndisk = 3\ntape = 1\ncartridge = 0\n")
	m := powerOn(t, host)
	for _, name := range disks {
		require.NoError(t, m.PrepareDisk(name, name, fsa, nil))
	}
	return m
}

func mount(t *testing.T, m *machine.Machine, name disk.Name) *machine.Disk {
	t.Helper()
	d, err := m.MountDisk(name)
	require.NoError(t, err)
	return d
}

func mountError(m *machine.Machine, name disk.Name) error {
	_, err := m.MountDisk(name)
	return err
}

func failing(op machine.Op) machine.Fault {
	return func(io machine.IO) error {
		if io.Op == op {
			return syscall.EIO
		}
		return nil
	}
}

func TestHardwareDescription(t *testing.T) {
	for text, want := range map[string]string{
		"version = 2\nfuture = 1":    "site.toml has version 2",
		"[drives]\ndisks = 4":        "site.toml:2: unknown setting drives.disks",
		"[drives]\ndisk = ":          "site.toml:2:",
		"[drives]\ndisk = 'many'":    "site.toml:2:",
		"[drives]\ndisk = 2":         "drives.disk is 2, and must be from 3 to 99",
		"[memory]\nbuffers_kib = 15": "memory.buffers_kib is 15",
	} {
		host := machine.NewMemory(1)
		write(t, host, "site.toml", text)
		_, err := machine.PowerOn(host, machine.WallClock{})
		require.ErrorContains(t, err, want)
	}
}

func TestInterruptedInstallationIsNoSite(t *testing.T) {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(epoch)
	require.ErrorIs(t, machine.Install(host, clock, func(m *machine.Machine) error {
		return errors.Join(m.PrepareDisk("A", "A", fsa, nil), io.ErrClosedPipe)
	}), io.ErrClosedPipe)
	_, err := machine.PowerOn(host, clock)
	require.ErrorIs(t, err, machine.ErrNoSite)
	names, err := host.List(".")
	require.NoError(t, err)
	require.True(t, machine.CanInstall(append(names, "volumes")))
	require.False(t, machine.IsSite(names))
	require.False(t, machine.CanInstall([]string{"volumes"}))

	require.NoError(t, machine.Install(host, clock, func(m *machine.Machine) error { return m.PrepareDisk("A", "A", fsa, nil) }))
	require.Equal(t, 64<<20, powerOn(t, host.AfterPowerCut(1)).BufferBytes())
}

func TestDrives(t *testing.T) {
	m := newSite(t, machine.NewMemory(1), "A", "B", "C", "D")
	a, again, b := mount(t, m, "A"), mount(t, m, "A"), mount(t, m, "B")
	require.Same(t, a.Volume, again.Volume)
	mount(t, m, "C")
	a.Release()
	a.Release()
	require.ErrorIs(t, mountError(m, "D"), machine.ErrNoDrive)
	require.ErrorIs(t, m.Unload("A"), machine.ErrInUse)
	require.ErrorIs(t, m.PrepareDisk("A", "A", fsa, nil), machine.ErrInUse)
	again.Release()
	drive, loaded, err := m.DriveFor(machine.DiskDrive, "D")
	require.NoError(t, err)
	require.Equal(t, []any{"MS01", false}, []any{drive, loaded})
	mount(t, m, "D")
	require.Equal(t, disk.Name("D"), m.Drives()[0].Medium)

	require.NoError(t, m.SetOnline("MS02", false))
	_, err = b.Allocate("F", 512, 1, nil)
	require.ErrorIs(t, err, machine.ErrDevice)
	b.Release()
	require.ErrorIs(t, mountError(m, "B"), machine.ErrNoDrive)
	require.NoError(t, m.SetOnline("MS02", true))
	require.Empty(t, mount(t, m, "B").Files())
	require.Error(t, m.SetOnline("MS04", true))
}

func TestShelf(t *testing.T) {
	host := machine.NewMemory(1)
	m := newSite(t, host, "A", "B")
	require.NoError(t, m.PrepareTape("T", "T", true))
	write(t, host, "volumes/notes.txt", "")
	write(t, host, "volumes/junk.dsk", "not a disk")
	require.ErrorIs(t, mountError(m, "T"), machine.ErrWrongKind)
	require.ErrorIs(t, mountError(m, "X"), machine.ErrNoMedium)
	require.ErrorContains(t, mountError(m, "JUNK"), "volumes/junk.dsk): not a dps7 disk image")
	require.ErrorContains(t, mountError(m, "../A"), "not a volume name")
	require.ErrorIs(t, m.PrepareDisk("A", "B", fsa, nil), machine.ErrNameTaken)
	require.NoError(t, m.PrepareDisk("A", "C", fsa, nil))
	media, err := m.Shelf()
	require.NoError(t, err)
	require.Equal(t, []machine.Medium{
		{Name: "B", Disk: true, Path: "volumes/B.dsk"}, {Name: "C", Disk: true, Path: "volumes/C.dsk"},
		{Name: "T", Path: "volumes/T.aws"}, {Name: "JUNK", Disk: true, Path: "volumes/junk.dsk"},
	}, media)

	reel, err := m.MountTape(machine.TapeDrive, "T")
	require.NoError(t, err)
	_, err = m.MountTape(machine.TapeDrive, "T")
	require.ErrorIs(t, err, machine.ErrInUse)
	reel.Release()
	_, err = m.MountTape(machine.CartridgeDrive, "T")
	require.ErrorIs(t, err, machine.ErrNoDrive)
	write(t, host, "volumes/T.het", "")
	_, err = m.Find("T")
	require.ErrorContains(t, err, "two images")
}

func TestPreparationIsAtomic(t *testing.T) {
	for limit, finished := 0, false; !finished; limit++ {
		host := machine.NewMemory(1)
		m := newSite(t, host, "A")
		d := mount(t, m, "A")
		_, err := d.Allocate("OLD", 512, 1, nil)
		require.NoError(t, err)
		d.Release()
		left := limit
		m.Inject(func(machine.IO) error {
			if left--; left < 0 {
				m.CutPower()
			}
			return nil
		})
		finished = m.PrepareDisk("A", "A", fsa, nil) == nil
		require.Equal(t, finished, len(mount(t, powerOn(t, host.AfterPowerCut(uint64(limit))), "A").Files()) == 0)
	}
}

func TestFailedSyncIsNeverRetried(t *testing.T) {
	m := newSite(t, machine.NewMemory(1), "A", "B")
	a := mount(t, m, "A")
	remove := m.Inject(failing(machine.Sync))
	_, err := a.Allocate("F", 512, 1, nil)
	require.ErrorIs(t, err, syscall.EIO)
	require.ErrorIs(t, mountError(m, "B"), syscall.EIO)
	remove()
	a.Release()
	for _, name := range []disk.Name{"A", "B"} {
		require.ErrorIs(t, mountError(m, name), disk.ErrFailed)
		require.NoError(t, m.PrepareDisk(name, name, fsa, nil))
		mount(t, m, name)
	}
}

func TestHeadCrashAndPowerCut(t *testing.T) {
	host := machine.NewMemory(1)
	m := newSite(t, host, "A", "B")
	a := mount(t, m, "A")
	wreck, err := m.HeadCrash("A")
	require.NoError(t, err)
	require.NotEmpty(t, read(t, host, wreck))
	_, err = a.Allocate("F", 512, 1, nil)
	require.ErrorIs(t, err, machine.ErrDevice)
	require.ErrorIs(t, mountError(m, "A"), machine.ErrNoMedium)
	b := mount(t, m, "B")
	a.Release()
	require.True(t, m.Drives()[0].InUse, "by B")

	m.CutPower()
	<-m.Dark()
	_, err = b.Allocate("F", 512, 1, nil)
	require.ErrorIs(t, err, machine.ErrPowerOff)
}

func TestPrinterPrintsWholeOrNotAtAll(t *testing.T) {
	m := newSite(t, machine.NewMemory(1))
	page := func(w io.Writer) error {
		_, err := io.WriteString(w, "page")
		return err
	}
	name, err := m.Print("X1", page)
	require.NoError(t, err)
	_, err = m.Print("../X2", page)
	require.Error(t, err)
	remove := m.Inject(failing(machine.Sync))
	_, err = m.Print("X3", page)
	require.ErrorIs(t, err, syscall.EIO)
	remove()
	names, err := m.Listings()
	require.NoError(t, err)
	require.Equal(t, []string{name}, names)
	listing, err := m.OpenListing(name)
	require.NoError(t, err)
	text, err := io.ReadAll(listing)
	require.NoError(t, err)
	require.Equal(t, "page", string(text))
}

func TestCardReader(t *testing.T) {
	host := machine.NewMemory(1)
	m := newSite(t, host)
	for _, name := range []string{".hidden", "job~", "job.part"} {
		write(t, host, "reader/"+name, "")
	}
	for _, text := range []string{"first", "second"} {
		write(t, host, "reader/job", text)
		decks, err := m.Hopper()
		require.NoError(t, err)
		require.Equal(t, []machine.Deck{{Name: "job", Size: int64(len(text))}}, decks)
		deck, err := m.ReadDeck("job")
		require.NoError(t, err)
		cards, err := io.ReadAll(deck)
		require.NoError(t, errors.Join(err, deck.Close(), m.StackDeck("job")))
		require.Equal(t, text, string(cards))
	}
	require.Equal(t, "first", string(read(t, host, "reader/done/job")))
	require.Equal(t, "second", string(read(t, host, "reader/done/job.2")))
}
