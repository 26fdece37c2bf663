package ufas_test

import (
	"context"
	"fmt"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/gac"
	"dps7/gcos/internal/ufas"
	"dps7/jas"
	"dps7/machine"
)

// These tests look for a rollforward that succeeds with the wrong contents, and
// for images that are given up while they are needed.

func (r *rig) rewrite(h *ufas.Handle, from, to int) {
	r.t.Helper()
	for n := from; n < to; n++ {
		require.NoError(r.t, h.Rewrite(key(n), fmt.Appendf(key(n), "%92s", "rewritten")))
	}
}

func (r *rig) requireReplays(l *book, want []string) {
	r.t.Helper()
	report := r.replay(l, jas.RollforwardOptions{})
	require.NoError(r.t, report.Err)
	require.Empty(r.t, report.Warnings)
	require.Equal(r.t, want, r.records(l.place))
}

func (r *rig) saveDynamically(l *book) {
	f, err := r.store.Open(l.volume, l.name)
	require.NoError(r.t, err)
	defer f.Close()
	d, err := r.m.MountDisk(fsa)
	require.NoError(r.t, err)
	defer d.Release()
	snapshot, err := f.Snapshot(context.Background(), d, "WORK", true)
	require.NoError(r.t, err)
	defer snapshot.Close()
	l.backup, err = r.record(snapshot.File, snapshot.Save)
	require.NoError(r.t, err)
}

func TestRebuildKeepsTheEarlyImagesOfAnOvertakenFRU(t *testing.T) {
	r := newRig(t, tiny)
	l := r.newBook("A")
	r.grow(l, 200)
	r.resave(l)
	saved := r.saveDirectory(jas.Sys)
	locks := gac.NewTable(r.jas.Latch())
	long, short := r.share("long", locks), r.share("short", locks)
	r.rewrite(long.mustOpen(l.place, jas.Both), 0, 60)
	r.rewrite(short.mustOpen(l.place, jas.Both), 199, 200)
	for _, s := range []*step{short, long} {
		require.NoError(t, s.Commit(nil))
		require.NoError(t, s.close())
	}
	want := r.records(l.place)
	r.mustRebuildFrom(jas.Sys, systemVolume, saved)
	r.requireReplays(l, want)
}

func TestUnjournalizedCommitAfterADynamicSaveIsOnRecord(t *testing.T) {
	for _, protection := range []jas.Protection{jas.Before, jas.No} {
		r := newRig(t, tiny)
		l := r.newBook("A")
		s := r.step("inhibited")
		h := s.mustOpen(l.place, protection)
		r.putWide(h, 3, 4)
		require.NoError(t, s.Commit(nil))
		r.saveDynamically(l)
		r.putWide(h, 4, 5)
		require.NoError(t, s.Commit(nil))
		require.NoError(t, s.close())

		require.True(t, r.replay(l, jas.RollforwardOptions{}).Inexact, protection)
		require.True(t, r.describe(jas.Sys).Files[0].Inhibited)
	}
}

func TestTransferKeepsThePiecesOfARunningFRU(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	reloaded, l := r.newBook("A"), r.newBook("B")
	r.grow(l, 1)
	s := r.step("long")
	h := s.mustOpen(reloaded.place, jas.Both)
	r.putWide(h, 10, 70)
	require.NoError(t, h.Empty())
	_, err := r.transfer(jas.Sys)
	require.ErrorIs(t, err, jas.ErrBlocked)
	r.putWide(s.mustOpen(l.place, jas.Both), l.records, l.records+1)
	l.records++
	require.NoError(t, s.Commit(nil))
	require.NoError(t, s.close())
	require.Zero(t, r.mustTransfer(jas.Sys).Dropped)
	r.requireRebuilds(l)
}

// An old image of the system volume has an old control table too, so only the
// primary files can tell that its directory is behind.
func TestOldSystemVolumeIsNoticedBeforeItsDirectoryIsTrusted(t *testing.T) {
	for name, command := range map[string]func(*rig, *book) error{
		"ROLLFWD": func(r *rig, l *book) error {
			_, err := r.restore(l.place, l.backup)
			require.NoError(r.t, err)
			_, err = r.rollforward(jas.RollforwardOptions{}, l.place)
			return err
		},
		"TRANSFER": func(r *rig, _ *book) error {
			_, err := r.transfer(jas.Sys)
			return err
		},
		"RECYCLE": func(r *rig, _ *book) error {
			_, err := r.jas.Journal(jas.Sys).Recycle(jas.Selection{Obsolete: true})
			return err
		},
		"SWITCH": func(r *rig, _ *book) error {
			_, err := r.jas.Journal(jas.Sys).Switch()
			return err
		},
	} {
		for _, switched := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ",switched=", switched), func(t *testing.T) {
				r := newRig(t, tiny)
				r.giveTapes(jas.Sys)
				l := r.newBook("A")
				r.kill()
				old := r.diskImage(systemVolume)
				r.mustStart()
				if switched {
					_, err := r.jas.Journal(jas.Sys).Switch()
					require.NoError(t, err)
				}
				r.grow(l, 2)
				r.kill()
				r.putImage(systemVolume, old)
				r.mustStart()

				require.ErrorContains(t, command(r, l), "old copy of the directory")
				_, err := r.rebuild(jas.Sys)
				require.NoError(t, err)
				require.NoError(t, r.replay(l, jas.RollforwardOptions{}).Err)
				r.requireHolds(l)
			})
		}
	}
}

func TestTransferSparesTheTapeOfAJASThatIsOutOfReach(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	r.giveTapes(jas.Blue)
	blue := r.newBook("BLUE.A")
	r.grow(blue, 2)
	r.mustTransfer(jas.Blue)
	r.kill()
	back := r.away(fbo)
	r.mustStart()
	n := r.jas.Journal(jas.Sys)
	require.NoError(t, n.Modify(func(p *jas.Parameters) { p.SecondaryClass, p.Dual = "MT/T9", true }))
	_, err := n.ModifyMedia(jas.MediaChange{AddSecondary: firstCopies[:2]})
	require.NoError(t, err)
	own := r.newBook("A")
	r.mustTransfer(jas.Sys)
	back()
	r.requireRebuilds(blue, own)
}

func TestTransferTakesATapeThatAnotherJASHasGivenUp(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	r.giveTapes(jas.Blue)
	r.newBook("BLUE.A")
	r.mustTransfer(jas.Blue)
	blue, n := r.jas.Journal(jas.Blue), r.jas.Journal(jas.Sys)
	_, err := blue.Recycle(jas.Selection{All: true})
	require.NoError(t, err)
	_, err = blue.ModifyMedia(jas.MediaChange{RemoveSecondary: firstCopies[:1]})
	require.NoError(t, err)
	require.NoError(t, n.Modify(func(p *jas.Parameters) { p.SecondaryClass = "MT/T9" }))
	_, err = n.ModifyMedia(jas.MediaChange{AddSecondary: firstCopies[:1]})
	require.NoError(t, err)
	r.newBook("A")
	require.EqualValues(t, 1, r.mustTransfer(jas.Sys).Commits)
}

func TestTransferSparesATapeThatARebuildMissed(t *testing.T) {
	r := newRig(t, tiny)
	r.giveTapes(jas.Sys)
	l := r.newBook("A")
	saved := r.saveDirectory(jas.Sys)
	r.grow(l, 2)
	r.mustTransfer(jas.Sys)
	r.grow(l, 1) // over the primary file that was transferred
	r.kill()
	shelve := func(from, to string) {
		for _, volume := range []string{"T1", "T2"} {
			require.NoError(t, r.host.Rename(from+volume+".aws", to+volume+".aws"))
		}
	}
	shelve("volumes/", "")
	r.mustStart()
	r.mustRebuildFrom(jas.Sys, systemVolume, saved)
	shelve("", "volumes/")
	r.mustTransfer(jas.Sys)
	_, err := r.rebuild(jas.Sys)
	require.NoError(t, err)
	r.requireRebuilds(l)
}

func TestRebuildAfterAnOldSystemVolumeWarnsOfWhatItCannotKnow(t *testing.T) {
	r := newRig(t, tiny)
	l := r.newBook("A")
	r.kill()
	old := r.diskImage(systemVolume)
	r.mustStart()
	r.grow(l, 2)
	r.add(l.place, jas.Before, 50, 51)
	r.kill()
	r.putImage(systemVolume, old)
	r.mustStart()
	result, err := r.rebuild(jas.Sys)
	require.NoError(t, err)
	require.NotZero(t, result.Blind)
	require.Contains(t, r.replay(l, jas.RollforwardOptions{}).Warnings[0], "may not be its last contents")
}

func TestRebuildCountsAPieceThatIsOwed(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	books := []*book{r.newBook("A"), r.newBook("BLUE.B")}
	saved := r.saveDirectory(jas.Blue)
	s := r.step("joint")
	for _, l := range books {
		r.putWide(s.mustOpen(l.place, jas.Both), 3, 4)
		l.records++
	}
	r.fail(machine.Write, syscall.EIO, "BLUE")
	require.NoError(t, s.Commit(nil))
	require.NoError(t, s.close())
	r.kill()
	require.NoError(t, r.boot())
	require.Zero(t, r.mustRebuildFrom(jas.Blue, fbo, saved).Blind)
	require.True(t, r.describe(jas.Blue).Files[0].Updated, "or its images would be recycled")
	r.requireRebuilds(books...)
}

func TestDirectoryThatMissedABreakWhileUncatalogedIsOutdated(t *testing.T) {
	r := newRig(t, tiny)
	l, n := r.newBook("A"), r.jas.Journal(jas.Sys)
	require.NoError(t, n.Discard(func() error { return r.directories.Update(disk.Change{Key: string(jas.Sys)}) }))
	f, err := r.store.Open(l.volume, l.name)
	require.NoError(t, err)
	s := r.step("inhibited")
	s.handles = append(s.handles, f.NewHandle(s.Use(f.Guard(), jas.Before, true), nil))
	r.putWide(s.handles[0], 3, 4)
	require.NoError(t, s.Commit(nil))
	require.NoError(t, s.close())
	require.NoError(t, r.publish(jas.Sys, systemVolume))

	r.requireFault(jas.Sys, jas.Outdated)
	_, err = r.rebuild(jas.Sys)
	require.NoError(t, err)
	r.cut(1)
	r.mustStart()
	require.Contains(t, r.replay(l, jas.RollforwardOptions{}).Warnings[0], "may not be its last contents")
}
