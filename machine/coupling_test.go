package machine_test

import (
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/machine"
)

// eachPair runs a test on a coupled site in memory, and on one in a folder.
func eachPair(t *testing.T, test func(t *testing.T, start func(machine.Member) *machine.Machine)) {
	for name, hosts := range map[string]func(*testing.T) func(machine.Member) machine.Host{
		"memory": func(*testing.T) func(machine.Member) machine.Host {
			host := machine.NewMemory(1)
			return func(machine.Member) machine.Host { return host }
		},
		"folder": func(t *testing.T) func(machine.Member) machine.Host {
			dir, open := t.TempDir(), map[machine.Member]machine.Host{}
			return func(member machine.Member) machine.Host {
				if open[member] == nil {
					folder, err := machine.OpenMemberFolder(dir, map[machine.Member]machine.Member{"SIT2": "SIT2"}[member])
					require.NoError(t, err)
					t.Cleanup(func() { folder.Close() })
					open[member] = folder
				}
				return open[member]
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			hostOf := hosts(t)
			class, _ := disk.ClassNamed("MS/FSA")
			prepare := func(name disk.Name) func(*machine.Machine) error {
				return func(m *machine.Machine) error {
					return m.PrepareDisk(name, name, disk.Geometry{Class: class, Org: disk.FSA}, nil)
				}
			}
			require.NoError(t, machine.Install(hostOf("SIT1"), machine.WallClock{}, prepare("ONE")))
			coupling := machine.Coupling{Members: []machine.Member{"SIT1", "SIT2"}, Disk: "TWO"}
			require.NoError(t, machine.AddMember(hostOf("SIT1"), machine.WallClock{}, coupling, "TWO", "TWO", prepare("TWO")))
			test(t, func(member machine.Member) *machine.Machine {
				m, err := machine.PowerOnMember(hostOf(member), machine.WallClock{}, member)
				require.NoError(t, err)
				_, err = machine.PowerOnMember(hostOf(member), machine.WallClock{}, member)
				require.ErrorIs(t, err, machine.ErrBusy)
				t.Cleanup(m.PowerOff)
				return m
			})
		})
	}
}

// awaitRung returns when a condition holds, looking at each ring.
func awaitRung(t *testing.T, m *machine.Machine, holds func() bool) {
	for {
		rung := m.Rung()
		if holds() {
			return
		}
		select {
		case <-rung:
		case <-time.After(time.Minute):
			require.FailNow(t, "no ring came")
		}
	}
}

func TestMembersTakeTurnsAtASharedDisk(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		const each = 20
		done := make(chan error)
		members := []*machine.Machine{start("SIT1"), start("SIT2")}
		for _, m := range members {
			go func() {
				own, _ := m.Members()
				for i := range each {
					d, err := m.MountDisk("ONE")
					if err == nil {
						_, err = d.Allocate(string(own)+string(rune('A'+i)), 512, 1, nil)
						d.Release()
					}
					done <- err
				}
			}()
		}
		for range 2 * each {
			require.NoError(t, <-done)
		}
		d, err := members[0].MountDisk("ONE")
		require.NoError(t, err)
		assert.Len(t, d.Files(), 2*each)
	})
}

func TestAKeptVolumeIsRefusedUntilItIsFreed(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		a, b := start("SIT1"), start("SIT2")
		d, err := a.MountDisk("ONE")
		require.NoError(t, err)
		d.Keep()
		_, err = b.MountDisk("ONE")
		assert.EqualError(t, err, "volume ONE is reserved by member SIT1")
		assert.ErrorIs(t, b.PrepareDisk("ONE", "NEW", d.Label().Geometry, nil), machine.ErrReserved)
		assert.ErrorIs(t, b.ReplaceDisk("ONE", d.Label().Geometry, nil, nil), machine.ErrReserved)
		_, err = b.HeadCrash("ONE")
		assert.ErrorIs(t, err, machine.ErrReserved)
		go d.Release()
		awaitRung(t, b, func() bool {
			_, err := b.MountDisk("ONE")
			return err == nil
		})
	})
}

func TestAMemberHearsThatTheOtherHasStopped(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		b := start("SIT2")
		assert.False(t, b.CoMemberUp())
		for range 2 {
			a := start("SIT1")
			_, err := a.Lock("HA")
			require.NoError(t, err)
			a.CutPower()
			assert.True(t, b.CoMemberUp(), "an I/O may still be under way")
			_, err = b.Lock("HA")
			assert.ErrorIs(t, err, machine.ErrReserved)
			go a.PowerOff()
			awaitRung(t, b, func() bool { return !b.CoMemberUp() })
			release, err := b.Lock("HA")
			require.NoError(t, err)
			release()
		}
	})
}

func TestAMemberCrashesTheOther(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		a, b := start("SIT1"), start("SIT2")
		go func() {
			<-a.Dark()
			a.PowerOff()
		}()
		require.NoError(t, b.CrashCoMember())
		assert.False(t, b.CoMemberUp())
	})
}

func TestAVolumeOutOfReachIsRefused(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		b := start("SIT2")
		require.NoError(t, b.SetReachable("ONE", false))
		_, err := b.MountDisk("ONE")
		assert.EqualError(t, err, "volume ONE is not shared: member SIT2 has no path to it")
		require.NoError(t, b.SetReachable("ONE", true))
		_, err = b.MountDisk("ONE")
		assert.NoError(t, err)
	})
}

func TestEachMemberHasItsOwnPrinter(t *testing.T) {
	eachPair(t, func(t *testing.T, start func(machine.Member) *machine.Machine) {
		for member, want := range map[machine.Member]string{"SIT1": "printer/X1.lst", "SIT2": "members/SIT2/printer/X1.lst"} {
			m := start(member)
			_, err := m.Print("X1", func(io.Writer) error { return nil })
			require.NoError(t, err)
			listings, err := m.Listings()
			require.NoError(t, err)
			assert.Equal(t, []string{want}, listings)
		}
	})
}
