package ufas_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

var systemOf = map[machine.Member]disk.Name{"A": systemVolume, "B": "SYSB"}

// newPair returns two members, of which the first has BLUE.
func newPair(t *testing.T) (a, b *rig) {
	a = newRig(t, tiny)
	a.mustCreate(jas.Blue)
	site := a.jas.ID()
	a.kill()
	require.NoError(t, machine.AddMember(a.host, a.clock, machine.Coupling{Members: []machine.Member{"A", "B"}, Disk: fbo}, "SYSB", fsa, func(m *machine.Machine) error {
		for _, name := range []disk.Name{"SYSB", "JC"} {
			require.NoError(t, m.PrepareDisk(name, name, geometry("MS/FSA", disk.FSA), nil))
		}
		system, err := m.MountDisk("SYSB")
		require.NoError(t, err)
		directories, err := disk.CreateTable(system.Volume, "DIRECTORIES")
		require.NoError(t, err)
		require.NoError(t, directories.Update(disk.Put(string(jas.Sys), system.Name), disk.Put(string(jas.Blue), fbo)))
		_, err = jas.Create(m, system, jas.Layout{BeforeBytes: tiny.beforeBytes, Primary: []disk.Name{"JC"}, Files: 2, JournalBytes: tiny.journalBytes, Site: site})
		return err
	}))
	a, b = a.load(t, a.host, "A"), a.load(t, a.host, "B")
	require.NoError(t, a.blue().Take(nil, false))
	return a, b
}

func (r *rig) load(t *testing.T, host machine.Host, member machine.Member) *rig {
	c := &rig{t: t, host: host, clock: r.clock, seen: r.seen, member: member}
	c.mustStart()
	t.Cleanup(func() { c.m.PowerOff() })
	return c
}

func (r *rig) blue() *jas.Journal { return r.jas.Journal(jas.Blue) }

// recoverFor recovers the files of a JAS from the system volume of a member that is down.
func (r *rig) recoverFor(member machine.Member, name jas.Name) (jas.Receipt, error) {
	failed := &rig{t: r.t, m: r.m, seen: r.seen}
	if err := failed.startOn(systemOf[member], jas.Names()...); err != nil {
		return nil, err
	}
	defer failed.system.Release()
	defer failed.jas.Stop()
	n := failed.jas.Journal(name)
	err := n.Take(nil, false)
	if err == nil {
		_, err = n.Recover()
	}
	receipt, unreleased := n.Release()
	return receipt, errors.Join(err, unreleased)
}

func (r *rig) takeOver(from machine.Member) error {
	receipt, err := r.recoverFor(from, jas.Blue)
	if err != nil {
		return err
	}
	return r.blue().Take(receipt, false)
}

// crashIn commits records to each book, and crashes in an FRU that has written more.
func (r *rig) crashIn(books ...*book) {
	s := r.step("crash")
	for _, l := range books {
		h := s.mustOpen(l.place, jas.Both)
		r.putWide(h, l.records, l.records+20)
		require.NoError(r.t, s.Commit(nil))
		l.records += 20
	}
	for _, h := range s.handles {
		r.putWide(h, 900000, 900200)
	}
	r.kill()
}

func requireFault(t *testing.T, kind jas.FaultKind, err error) {
	t.Helper()
	fault, ok := errors.AsType[*jas.Fault](err)
	require.True(t, ok, "%v", err)
	require.Equal(t, kind, fault.Kind, "%v", err)
}

func TestOnlyOneMemberHasACoupledJAS(t *testing.T) {
	a, b := newPair(t)
	l := a.newBook("BLUE.A")
	require.ErrorIs(t, b.blue().Take(nil, true), machine.ErrReserved)
	s := b.step("intruder")
	requireFault(t, jas.Inactive, s.mustOpen(l.place, jas.Before).Put(nil, wide(99)))
	require.NoError(t, s.close())

	s = a.step("busy")
	s.mustOpen(l.place, jas.Both)
	_, err := a.blue().Release()
	require.Equal(t, rc.Busy, rc.Of(err))
	require.NoError(t, s.close())

	for range 3 {
		receipt, err := a.blue().Release()
		require.NoError(t, err)
		require.NoError(t, b.blue().Take(receipt, false))
		b.grow(l, 5)
		b.requireRebuilds(l)
		a, b = b, a
	}
}

func TestTakeoverGoesBackAndForth(t *testing.T) {
	a, b := newPair(t)
	l := a.newBook("BLUE.A")
	for range 6 {
		a.crashIn(l)
		requireFault(t, jas.Elsewhere, b.blue().Take(nil, false))
		_, err := b.blue().Release()
		require.NoError(t, err)
		require.NoError(t, b.takeOver(a.member))
		require.Empty(t, a.mustStart())
		b.requireHolds(l)
		a, b = b, a
	}
	a.requireRebuilds(l)
	a.requireSound()
}

func TestTakeoverLeavesTheFilesOfSysToTheirOwnMember(t *testing.T) {
	a, b := newPair(t)
	blue, sys := a.newBook("BLUE.A"), a.newBook("OWN")
	s := a.step("own")
	a.putWide(s.mustOpen(sys.place, jas.Both), sys.records, sys.records+5)
	require.NoError(t, s.Commit(nil))
	sys.records += 5
	a.crashIn(blue)
	require.NoError(t, b.takeOver("A"))
	_, err := b.read(sys.place)
	require.Equal(t, rc.FlNav, rc.Of(err))
	require.Len(t, a.mustStart(), 1)
	a.requireRebuilds(sys)
	b.requireRebuilds(blue)
}

func TestTakeoverIsCutAtEachWrite(t *testing.T) {
	a, b := newPair(t)
	books := []*book{a.newBook("BLUE.A"), a.newBook("BLUE.B")}
	a.crashIn(books...)
	b.kill()
	base, points := a.host.(*machine.Memory), 0
	for n, reached := int64(1), true; reached && !t.Failed(); n += *every {
		for _, finisher := range []machine.Member{"A", "B"} {
			t.Run(fmt.Sprint("write=", n, ",then=", finisher), func(t *testing.T) {
				host := base.Copy(uint64(n))
				c := a.load(t, host, "B")
				var count atomic.Int64
				c.m.Inject(func(io machine.IO) error {
					if (io.Op == machine.Write || io.Op == machine.Sync) && count.Add(1) == n {
						c.m.CutPower()
					}
					return nil
				})
				reached = c.takeOver("A") != nil
				c.kill()
				// The member that loads first recovers for whichever is the keeper.
				c = a.load(t, host, finisher)
				if err := c.blue().Take(nil, false); err != nil {
					requireFault(t, jas.Elsewhere, err)
					_, other := c.m.Members()
					require.NoError(t, c.takeOver(other))
				}
				c.requireRebuilds(books...)
				c.requireSound()
				points++
			})
		}
	}
	require.Greater(t, points, 4)
}

func TestASeizedJASForgetsWhatItsOldKeeperKnew(t *testing.T) {
	a, b := newPair(t)
	l := a.newBook("BLUE.A")
	a.crashIn(l)
	requireFault(t, jas.Damaged, b.blue().Take(nil, true))
	_, err := b.blue().Salvage(context.Background(), func(jas.AbortedImage) error { return nil })
	require.NoError(t, err)
	_, err = b.read(l.place)
	require.Equal(t, rc.FlNav, rc.Of(err))
	require.NoError(t, b.store.Discard(l.volume, l.name))
	require.NoError(t, b.replay(l, jas.RollforwardOptions{}).Err)
	b.grow(l, 4)
	receipt, err := b.blue().Release()
	require.NoError(t, err)

	require.Empty(t, a.mustStart())
	require.Len(t, a.blue().Stranded(), 1)
	require.NoError(t, a.blue().Take(receipt, false))
	require.Empty(t, a.blue().Stranded())
	a.requireRebuilds(l)
}

func TestAReceiptTellsAnOldDirectory(t *testing.T) {
	a, b := newPair(t)
	l := a.newBook("BLUE.A")
	old := a.saveDirectory(jas.Blue)
	a.grow(l, 5)
	receipt, err := a.blue().Release()
	require.NoError(t, err)
	d, err := b.m.MountDisk(fbo)
	require.NoError(t, err)
	require.NoError(t, disk.RestoreTable(d.Volume, jas.Blue.Directory(), old))
	d.Release()
	requireFault(t, jas.Outdated, b.blue().Take(receipt, true))
	_, err = b.rebuild(jas.Blue)
	require.NoError(t, err)
	b.requireRebuilds(l)
}

func TestSysDirectoryIsLentAndGivenBack(t *testing.T) {
	a, b := newPair(t)
	l := a.newBook("OWN")
	a.crashIn(l)
	_, err := b.recoverFor("A", jas.Sys)
	require.NoError(t, err)
	sys := b.jas.Journal(jas.Sys)
	require.NoError(t, sys.Relocate(func() error { return b.publish(jas.Sys, systemVolume) }))
	b.grow(l, 5)
	b.requireRebuilds(l)

	a.mustStart()
	requireFault(t, jas.Elsewhere, a.jas.Journal(jas.Sys).Admit())
	a.kill()
	require.NoError(t, sys.Relocate(func() error { return b.publish(jas.Sys, "SYSB") }))
	a.mustStart()
	a.grow(l, 5)
	a.requireRebuilds(l)
	b.requireRebuilds(b.newBook("OTHER"))
}

func TestSalvageLeavesAnotherCoupledJASToItsOwnRecovery(t *testing.T) {
	a, b := newPair(t)
	a.crashIn(a.newBook("BLUE.A"), a.newBook("OWN"))
	failed := &rig{t: t, m: b.m, seen: b.seen}
	require.NoError(t, failed.startOn(systemVolume, jas.Names()...))
	sys := failed.jas.Journal(jas.Sys)
	require.NoError(t, sys.Take(nil, false))
	require.NoError(t, failed.blue().Take(nil, false))
	salvage, err := failed.blue().Salvage(context.Background(), func(jas.AbortedImage) error { return nil })
	require.NoError(t, err)
	require.Len(t, salvage.Recoveries, 1)
	require.NoError(t, salvage.Recoveries[0].Err)
	require.Len(t, sys.Stranded(), 1)
}

func TestSalvageOfASeizedJASListsTheAbortedImages(t *testing.T) {
	a, b := newPair(t)
	a.crashIn(a.newBook("BLUE.A"))
	count := func(host machine.Host, seize bool) (images int) {
		c := a.load(t, host, map[bool]machine.Member{false: "A", true: "B"}[seize])
		_ = c.blue().Take(nil, seize)
		_, err := c.blue().Salvage(context.Background(), func(jas.AbortedImage) error {
			images++
			return nil
		})
		require.NoError(t, err)
		return images
	}
	b.kill()
	host := a.host.(*machine.Memory)
	kept := count(host.Copy(1), false)
	require.Positive(t, kept)
	require.Equal(t, kept, count(host.Copy(1), true))
}
