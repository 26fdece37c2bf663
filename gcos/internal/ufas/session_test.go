package ufas_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/internal/thorough"
	"dps7/jas"
	"dps7/machine"
	"dps7/machine/rc"
)

// The files of a TDS in these tests. Its units rewrite the first records of accounts.
var (
	accounts = place{fsa, "ACCOUNTS"}
	swap     = place{fbo, "SWAP"}
	recov    = place{fbo, "RECOV"}
)

const accountRecords = 40

// A monitor is a TDS with two processes. Each has handles on accounts and swap.
type monitor struct {
	*step
	session   *jas.Session
	processes []*step
}

func (r *rig) prepareTDS(protection jas.Protection) {
	r.add(r.allocate(accounts, keyed), protection, 0, accountRecords)
	r.allocate(swap, keyed)
	r.allocate(recov, keyed)
}

// startTDS makes a cold start, with primary files that hold a few CIs each.
func (r *rig) startTDS(protection jas.Protection) (*monitor, error) {
	m := &monitor{step: r.step("tds")}
	m.session = m.BeginSession("T")
	for _, volume := range []disk.Name{vbo, fbo} {
		if _, err := m.session.AddPrimary(volume, 4<<10); err != nil {
			return nil, err
		}
	}
	if _, err := m.open(accounts, protection); err != nil {
		return nil, err
	}
	for _, p := range []place{swap, recov} {
		h, err := m.open(p, jas.Both)
		if err != nil {
			return nil, err
		}
		h.File().Guard().MakeTransient()
		if err := cmp.Or(h.Empty(), h.Put(nil, key(0))); err != nil {
			return nil, err
		}
	}
	for range 2 {
		p := &step{r: r, Unit: m.Fork()}
		p.mustOpen(accounts, protection)
		p.mustOpen(swap, jas.Both)
		m.processes = append(m.processes, p)
	}
	if err := m.Commit(nil); err != nil {
		return nil, err
	}
	return m, m.session.Record(1, 0)
}

func (r *rig) mustStartTDS(protection jas.Protection) *monitor {
	m, err := r.startTDS(protection)
	require.NoError(r.t, err)
	return m
}

// place runs the nth unit: it writes n in so many accounts, and adds it to swap.
func (m *monitor) place(n, records int, immediate bool) (placed jas.Placed, err error) {
	p := m.processes[n%2]
	if err = rewriteAll(p.handles[0], records, fmt.Sprint(" BY ", n)); err == nil {
		err = p.handles[1].Put(nil, key(n))
	}
	if err == nil && immediate {
		err = p.WriteThrough()
	}
	if err != nil {
		return placed, err
	}
	return p.Place()
}

func (m *monitor) commit(n, records int) {
	placed, err := m.place(n, records, false)
	require.NoError(m.r.t, err)
	require.NoError(m.r.t, placed.Wait())
}

func (m *monitor) close() (err error) {
	for _, s := range append(m.processes, m.step) {
		err = errors.Join(err, s.close())
	}
	return err
}

// lastUnit requires that accounts and swap agree, and returns the unit that they are at.
func (r *rig) lastUnit(records int) int {
	r.t.Helper()
	last := max(0, len(r.records(swap))-1)
	for i, record := range r.records(accounts) {
		want := string(key(i))
		if i < records && last > 0 {
			want += fmt.Sprint(" BY ", last)
		}
		require.Equal(r.t, want, strings.TrimRight(record, " "))
	}
	return last
}

func (r *rig) journalizedFiles() (names []string) {
	for _, f := range r.describe(jas.Sys).Files {
		names = append(names, f.Name)
	}
	return names
}

func (r *rig) beforeFiles() (names []string) {
	for _, volume := range []disk.Name{systemVolume, fsa, fbo, vbo} {
		d, err := r.m.MountDisk(volume)
		require.NoError(r.t, err)
		for _, f := range d.Files() {
			if strings.Contains(f.Name(), ".H_J") {
				names = append(names, f.Name())
			}
		}
		d.Release()
	}
	return names
}

func (r *rig) salvage() (s jas.Salvage, aborted []string) {
	s, err := r.jas.Journal(jas.Sys).Salvage(context.Background(), func(image jas.AbortedImage) error {
		aborted = append(aborted, image.File)
		return nil
	})
	require.NoError(r.t, err)
	return s, slices.Compact(aborted)
}

func TestASessionIsCutAtEachWrite(t *testing.T) {
	thorough.Only(t)
	for _, c := range []struct {
		protection jas.Protection
		immediate  bool
		records    int
	}{{jas.Both, false, 2}, {jas.Both, true, accountRecords}, {jas.Before, false, accountRecords}, {jas.After, true, accountRecords}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, tiny)
			r.prepareTDS(c.protection)
			r.kill()
			base, extensions := r.host.(*machine.Memory).AfterPowerCut(0), int64(0)
			for n, struck := 0, true; struck; n++ {
				r.host = base.AfterPowerCut(0)
				r.mustStart()
				left, acknowledged := n, 0
				r.m.Inject(func(io machine.IO) error {
					if io.Op == machine.Write || io.Op == machine.Sync {
						if left--; left < 0 {
							r.m.CutPower()
						}
					}
					return nil
				})
				err := func() error {
					m, err := r.startTDS(c.protection)
					for err == nil && acknowledged < 4 {
						// The second unit builds on the first before that is durable.
						var first, second jas.Placed
						if first, err = m.place(acknowledged+1, c.records, false); err == nil {
							second, err = m.place(acknowledged+2, c.records, c.immediate)
						}
						if err = cmp.Or(err, first.Wait(), second.Wait()); err == nil {
							acknowledged += 2
						}
					}
					if err != nil {
						return err
					}
					require.Zero(t, r.jas.Status().BeforeBytes, "SYS.JRNAL is in use")
					extensions = m.session.Stats().Extensions
					return m.close()
				}()
				if struck = r.dark(); !struck {
					require.NoError(t, err)
				}
				r.cut(uint64(n))
				r.mustStart()
				last := r.lastUnit(c.records)
				require.True(t, acknowledged <= last && last <= acknowledged+2, "write %d: at unit %d, with %d acknowledged", n, last, acknowledged)
				require.Subset(t, []string{accounts.name}, r.journalizedFiles())
				require.Empty(t, r.beforeFiles())
				require.NoError(t, r.jas.Journal(jas.Sys).Admit())
				r.kill()
			}
			if c.records == accountRecords && c.protection != jas.After {
				require.Positive(t, extensions)
			}
		})
	}
}

func TestRepairsDoNotTakeTransientFilesForTheUsers(t *testing.T) {
	r := newRig(t, tiny)
	r.prepareTDS(jas.Both)
	old := r.saveDirectory(jas.Sys)
	m := r.mustStartTDS(jas.Both)
	m.commit(1, 2)
	require.Equal(t, []string{accounts.name}, r.journalizedFiles())
	p := m.processes[0]
	r.putWide(p.handles[1], 100, 200)
	r.putWide(p.handles[0], 100, 200)
	r.cut(1)
	require.NoError(t, r.boot())
	_, aborted := r.salvage()
	require.Equal(t, []string{accounts.name}, aborted)
	require.Equal(t, []string{accounts.name}, r.journalizedFiles())
	require.Equal(t, 1, r.lastUnit(2))

	require.NoError(t, r.restoreDirectory(jas.Sys, systemVolume, old))
	_, err := r.rebuild(jas.Sys)
	require.NoError(t, err)
	require.Equal(t, []string{accounts.name}, r.journalizedFiles())
}

// The journal is smaller than the buffer pool here, so its growth takes no restart point.
func TestIdleFilesOfASessionHoldNoJournalFile(t *testing.T) {
	t.Parallel()
	start := func(t *testing.T, autoCycle bool) (*rig, *monitor) {
		r := newRig(t, sizes{4096, 16 << 10, 16 << 10, 2})
		r.prepareTDS(jas.Both)
		require.NoError(t, r.jas.Journal(jas.Sys).Modify(func(p *jas.Parameters) { p.AutoCycle = autoCycle }))
		r.giveTapes(jas.Sys)
		m := r.mustStartTDS(jas.Both)
		m.commit(1, 2)
		return r, m
	}
	// Only swap is updated, until the journal has gone on to so many more files.
	fill := func(r *rig, m *monitor, files int64) {
		for last := r.seen.counts["journal opened"] + files; r.seen.counts["journal opened"] < last; {
			require.NoError(r.t, m.processes[0].handles[1].Rewrite(nil, key(0)))
			require.NoError(r.t, m.processes[0].Commit(nil))
		}
	}
	finish := func(r *rig) {
		r.cut(1)
		r.mustStart()
		require.Equal(r.t, 1, r.lastUnit(2))
	}
	t.Run("cycling", func(t *testing.T) {
		r, m := start(t, true)
		fill(r, m, 2)
		require.Zero(t, r.seen.counts["journal recycled"], "accounts has not been saved")
		r.mustSave(accounts)
		require.Len(t, r.describe(jas.Sys).Active, 1)
		fill(r, m, 10)
		finish(r)
	})
	t.Run("recycle", func(t *testing.T) {
		r, m := start(t, false)
		fill(r, m, 2)
		active := r.describe(jas.Sys).Active
		recycled, err := r.jas.Journal(jas.Sys).Recycle(jas.Selection{LastFile: active[len(active)-2].Name})
		require.NoError(t, err)
		require.Len(t, recycled, len(active)-1)
		require.Equal(t, []string{accounts.name}, recycled[0].Unsaved)
		finish(r)
	})
	t.Run("transfer", func(t *testing.T) {
		r, m := start(t, false)
		fill(r, m, 2)
		require.Positive(t, r.mustTransfer(jas.Sys).Commits)
		finish(r)
	})
}

func TestALostTransientFileStopsTheJASUntilARepair(t *testing.T) {
	r := newRig(t, tiny)
	r.prepareTDS(jas.Before)
	r.mustStartTDS(jas.Before).commit(1, 2)
	r.cut(1)
	require.NoError(t, r.boot())
	require.NoError(t, r.blocks(swap).Scratch())
	report, err := r.jas.Restart()
	require.NoError(t, err)
	for _, f := range report {
		require.Equal(t, f.File == swap.name, f.Lost, f.File)
		require.Equal(t, f.Lost, f.Err != nil, f.File)
	}
	require.Contains(t, r.records(accounts)[0], "BY 1", "it committed in the journal, with swap")
	r.allocate(swap, keyed)
	r.atEachWrite(func(r *rig) error {
		require.Equal(t, rc.Damaged, rc.Of(r.jas.Journal(jas.Sys).Admit()))
		_, err := r.jas.Journal(jas.Sys).Salvage(context.Background(), func(jas.AbortedImage) error { return nil })
		return err
	}, func(r *rig, _ error) {
		require.NoError(t, r.jas.Journal(jas.Sys).Admit())
		require.Empty(t, r.beforeFiles())
	})
}

func TestABatchStepGoesOnWithAFileAfterItsTDS(t *testing.T) {
	r := newRig(t, tiny)
	r.prepareTDS(jas.Both)
	batch := r.step("batch")
	h := batch.mustOpen(accounts, jas.Both)
	m := r.mustStartTDS(jas.Both)
	m.commit(1, accountRecords)
	r.jas.Latch().Lock()
	require.NoError(t, h.File().Flush(nil))
	r.jas.Latch().Unlock()
	require.Zero(t, r.jas.Status().BeforeBytes, "the base log is the TDS's")
	require.NoError(t, m.close())
	require.Empty(t, r.beforeFiles())
	require.NoError(t, rewriteAll(h, accountRecords, "undone"))
	r.cut(1)
	r.mustStart()
	require.Equal(t, 1, r.lastUnit(accountRecords))
}

func TestTheBuffersStandInForALostJournal(t *testing.T) {
	t.Parallel()
	for n, struck := 0, true; struck; n++ {
		r := newRig(t, roomy)
		r.prepareTDS(jas.Both)
		saved := r.mustSave(accounts)
		m := r.mustStartTDS(jas.Both)
		m.commit(1, 2)
		placed, err := m.place(2, 2, false)
		require.NoError(t, err)
		restore := r.hideJournals()
		left := n
		remove := r.m.Inject(func(io machine.IO) error {
			if io.Op == machine.Write || io.Op == machine.Sync {
				if left--; left < 0 {
					r.m.CutPower()
				}
			}
			return nil
		})
		require.Error(t, placed.Wait())
		remove()
		if struck = r.dark(); struck {
			// Wherever that stops, the files agree if the journal comes back.
			r.cut(uint64(n))
			r.mustStart()
			require.Contains(t, []int{1, 2}, r.lastUnit(2))
			continue
		}
		require.Error(t, m.close())
		require.Equal(t, 2, r.lastUnit(2))
		restore()
		r.cut(1)
		r.mustStart()
		r.mustRestore(accounts, saved)
		r.refused(accounts, jas.RollforwardOptions{}, rc.Conflict, "cannot rebuild")
	}
}

func (r *rig) hideJournals() (restore func()) {
	return r.m.Inject(func(io machine.IO) error {
		if slices.Contains(journalVolumes, io.Volume) {
			return machine.ErrDevice
		}
		return nil
	})
}

func TestAFailedCommitIsNotRescued(t *testing.T) {
	r := newRig(t, roomy)
	r.prepareTDS(jas.Both)
	m := r.mustStartTDS(jas.Both)
	m.commit(1, 2)
	batch := r.step("batch")
	r.put(batch.mustOpen(accounts, jas.Both), 100, 101)
	r.hideJournals()
	require.Error(t, batch.Commit(nil))
	r.cut(1)
	r.mustStart()
	require.Len(t, r.records(accounts), accountRecords)
	require.Equal(t, 1, r.lastUnit(2))
}
