package ufas_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/internal/thorough"
	"dps7/jas"
	"dps7/machine/rc"
)

func (r *rig) mustRebuildFrom(name jas.Name, volume disk.Name, rows []disk.Change) jas.Rebuilt {
	r.t.Helper()
	require.NoError(r.t, r.restoreDirectory(name, volume, rows))
	r.requireFault(name, jas.Outdated)
	result, err := r.rebuild(name)
	require.NoError(r.t, err)
	return result
}

func TestRebuildFromAnyOlderDirectory(t *testing.T) {
	for seed := range thorough.Pick[uint64](8, 40) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			random, r := rand.New(rand.NewPCG(seed, 0)), newRig(t, tiny)
			r.giveTapes(jas.Sys)
			copies := [][]disk.Change{r.saveDirectory(jas.Sys)}
			books := []*book{r.newBook("A"), r.newBook("B")}
			for range 24 {
				switch l := books[random.IntN(2)]; random.IntN(9) {
				case 0:
					r.abort(l)
				case 1:
					r.mustTransfer(jas.Sys)
				case 2:
					r.resave(books[0])
					r.resave(l)
				case 3:
					copies = append(copies, r.saveDirectory(jas.Sys))
				case 4:
					r.mustRebuildFrom(jas.Sys, systemVolume, copies[random.IntN(len(copies))])
					r.requireRebuilds(books...)
				default:
					r.grow(l, 1+random.IntN(200))
				}
			}
			r.mustRebuildFrom(jas.Sys, fsa, copies[random.IntN(len(copies))])
			r.grow(books[0], 1)
			r.requireRebuilds(books...)
			r.requireSound()
		})
	}
}

func TestRebuildSurvivesACrashAtEachWrite(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	r.giveTapes(jas.Blue)
	l := r.newBook("BLUE.A")
	saved := r.saveDirectory(jas.Blue)
	r.grow(l, 100)
	r.mustTransfer(jas.Blue)
	s := r.step("crashed")
	h := s.mustOpen(l.place, jas.Both)
	require.NoError(t, h.Put(nil, wide(l.records)))
	require.NoError(t, s.Commit(nil))
	l.records++
	r.putWide(h, 5000, 5200)
	r.cut(1)
	require.NoError(t, r.host.Remove("volumes/FBO.dsk"))
	_, err := r.start(nil)
	require.NoError(t, err)
	r.requireFault(jas.Blue, jas.Unreachable)

	r.kill()
	repair := func(r *rig) error {
		if err := r.restoreDirectory(jas.Blue, fsa, saved); err != nil {
			return err
		}
		_, err := r.rebuild(jas.Blue)
		return err
	}
	r.atEachWrite(repair, func(r *rig, outcome error) {
		if r.jas.Journal(jas.Blue).Admit() != nil {
			require.Error(r.t, outcome)
			require.NoError(r.t, repair(r))
		}
		r.requireRebuilds(l)
		r.requireSound()
	})
}

// away takes a disk off the shelf, and returns the function that puts it back.
func (r *rig) away(volume disk.Name) (back func()) {
	path := "volumes/" + string(volume) + ".dsk"
	require.NoError(r.t, r.host.Rename(path, "away"))
	return func() { require.NoError(r.t, r.host.Rename("away", path)) }
}

func TestSalvageAfterARestartWithNoDirectory(t *testing.T) {
	for _, cold := range []bool{false, true} {
		r := newRig(t, tiny)
		r.mustCreate(jas.Blue)
		l := r.newBook("BLUE.A")
		s := r.step("crashed")
		h := s.mustOpen(l.place, jas.Both)
		require.NoError(t, h.Put(nil, wide(l.records)))
		require.NoError(t, s.Commit(nil))
		l.records++
		r.putWide(h, 5000, 5100)
		r.cut(1)

		back := r.away(fbo)
		require.NoError(t, r.boot())
		restart := r.jas.Restart
		if cold {
			restart = r.jas.Abandon
		}
		_, err := restart()
		require.NoError(t, err)
		back()
		r.requireFault(jas.Blue, jas.Damaged)
		_, err = r.read(l.place)
		require.Equal(t, rc.FlNav, rc.Of(err))

		var images int
		report, err := r.jas.Journal(jas.Blue).Salvage(context.Background(), func(jas.AbortedImage) error {
			images++
			return nil
		})
		require.NoError(t, err)
		require.Equal(t, "BLUE.JA.J1BLUE", report.Ended)
		require.True(t, r.describe(jas.Blue).Files[0].Updated, "the directory has heard of the commit")
		if !cold {
			require.Equal(t, []jas.UnitID{"crashed"}, report.Units)
			require.Greater(t, images, 70)
			r.requireRebuilds(l)
		}
	}
}

func TestOldImageOfADirectoryIsNoticed(t *testing.T) {
	for name, volume := range map[jas.Name]disk.Name{jas.Blue: fbo, jas.Sys: systemVolume} {
		r := newRig(t, tiny)
		r.mustCreate(jas.Blue)
		l := r.newBook(string(name) + ".A")
		r.kill()
		old := r.diskImage(volume)
		r.mustStart()
		r.grow(l, 2)
		r.kill()
		r.putImage(volume, old)
		r.mustStart()

		require.ErrorContains(t, r.addToAll([]*book{l}, 1), "old copy of the directory")
		_, err := r.rebuild(name)
		require.NoError(t, err)
		r.grow(l, 1)
		r.requireRebuilds(l)
	}
}

func (r *rig) diskImage(volume disk.Name) []byte {
	f, err := r.host.Open("volumes/" + string(volume) + ".dsk")
	require.NoError(r.t, err)
	size, err := f.Size()
	require.NoError(r.t, err)
	data := make([]byte, size)
	_, err = f.ReadAt(data, 0)
	require.NoError(r.t, err)
	return data
}

func (r *rig) putImage(volume disk.Name, data []byte) {
	f, err := r.host.Create("volumes/" + string(volume) + ".dsk")
	require.NoError(r.t, err)
	_, err = f.WriteAt(data, 0)
	require.NoError(r.t, err)
}

func TestRebuildDoesNotHideALostJournalFile(t *testing.T) {
	r := newRig(t, tiny)
	r.mustCreate(jas.Blue)
	l := r.newBook("BLUE.A")
	saved := r.saveDirectory(jas.Blue)
	r.grow(l, 2)
	require.NoError(t, r.m.PrepareDisk("BLUE", "BLUE", geometry("MS/D500", disk.FBO), nil))
	r.mustRebuildFrom(jas.Blue, fbo, saved)
	require.ErrorContains(t, r.replay(l, jas.RollforwardOptions{}).Err, "gap")
}

func TestRebuildWarnsOfAReloadThatItMissed(t *testing.T) {
	r := newRig(t, tiny)
	l := r.newBook("A")
	saved := r.saveDirectory(jas.Sys)
	require.Zero(t, r.mustRebuildFrom(jas.Sys, systemVolume, saved).Blind)
	require.Empty(t, r.replay(l, jas.RollforwardOptions{}).Warnings)
	r.add(l.place, jas.Before, 50, 51)
	require.NotZero(t, r.mustRebuildFrom(jas.Sys, systemVolume, saved).Blind)
	require.Contains(t, r.replay(l, jas.RollforwardOptions{}).Warnings[0], "may not be its last contents")
}

func TestJournalLeavesAFileWhoseEndIsGone(t *testing.T) {
	r := newRig(t, tiny)
	l := r.newBook("A")
	r.kill()
	old := r.diskImage("JA")
	r.mustStart()
	r.grow(l, 2)
	r.kill()
	r.putImage("JA", old)
	r.mustStart()
	r.grow(l, 1)
	r.resave(l)
	r.requireSound()
}
