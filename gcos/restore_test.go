package gcos

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/gcos/internal/config"
	"dps7/machine"
)

func configDeck(statements string) string {
	return "$JOB CONF;\nCONFIG COMFILE=*KART;\n$INPUT KART;\n" + statements + "\n$ENDINPUT;\n$ENDJOB;\n"
}

// storeSettings runs CONFIG.
func (r *rig) storeSettings(statements string) {
	r.t.Helper()
	results, err := r.Run(r.ctx, configDeck(statements))
	require.NoError(r.t, err, r.logged())
	require.False(r.t, results[0].Aborted, r.listing(results[0].RON))
	r.settle()
}

// reconfigure runs CONFIG, and loads the system with what it made.
func (r *rig) reconfigure(statements string) {
	r.t.Helper()
	r.storeSettings(statements)
	require.NoError(r.t, r.Close())
	r.boot(Options{Restart: Cold, Restore: true})
}

// ownRig is a rig on a copy of a site.
func (r *rig) ownRig(host *machine.Memory) *rig { return rigOn(r.t, host, r.clock) }

func TestAPowerCutLeavesTheOldSettingsOrTheNew(t *testing.T) {
	for _, old := range []int{9999, 30} {
		first := newRig(t)
		if old != 9999 {
			first.reconfigure("$MAXJOB 30;")
		}
		require.NoError(t, first.Close())
		seen := map[int]bool{}
		for n, cut := int64(1), true; cut; n++ {
			r := first.ownRig(first.host.Copy(1))
			r.boot(Options{})
			cancel := r.cutPowerAt(n)
			_, _ = r.Run(r.ctx, configDeck("$MAXJOB 40;")) // the cut may fail it
			r.settle()
			cancel()
			cut = r.dark()
			r.Crash()
			r.host = r.host.AfterPowerCut(uint64(n))
			r.boot(Options{Restart: Cold, Restore: true})
			require.NotContains(t, r.logged(), "LOST")
			seen[r.site.Settings.MaxJob] = true
			r.Crash()
		}
		require.Equal(t, map[int]bool{old: true, 40: true}, seen)
	}
}

func TestAnInterruptedRestoreLeavesNoJobUnderNewSettings(t *testing.T) {
	first := newRig(t)
	first.storeSettings("$MAXJOB 40;")
	first.submit("$JOB HELD, HOLD; $ENDJOB;")
	require.NoError(t, first.Close())
	seen := map[int]bool{}
	for n, cut := int64(1), true; cut; n++ {
		r := first.ownRig(first.host.Copy(1))
		var changes atomic.Int64
		s, err := Boot(r.host, r.clock, Options{Restart: Cold, Restore: true, PoweredOn: func(m *machine.Machine) {
			m.Inject(func(io machine.IO) error {
				if io.Op != machine.Read && changes.Add(1) == n {
					m.CutPower()
				}
				return nil
			})
		}})
		if cut = err != nil; !cut {
			s.Crash()
		}
		r.restart(uint64(n))
		settings := r.site.Settings
		seen[settings.MaxJob] = true
		require.Equal(t, settings.MaxJob == 40, settings.Restored != 0)
		if settings.MaxJob == 40 {
			require.Empty(t, r.Status().Jobs)
		}
		r.Crash()
	}
	require.Equal(t, map[int]bool{9999: true, 40: true}, seen)
}

func TestASystemThatAwaitsTheRestoreCanBeLookedAtAndStopped(t *testing.T) {
	r := newRig(t)
	r.storeSettings("$MAXJOB 40;")
	r.submit("$JOB HELD, HOLD; $ENDJOB;")
	require.NoError(t, r.Close())
	r.boot(Options{Attended: true, Restore: true})
	require.Equal(t, "MANDATORY", r.Status().Questions[0].ID)
	require.Zero(t, r.Journals())
	require.Empty(t, r.JASDefinitions())
	for _, row := range commandTable.Rows() {
		if !beforeLoad[row.Name] {
			require.ErrorContains(t, r.Command(r.ctx, row.Example, nil), "not loaded until question 01", row.Example)
		}
	}
	_, _ = r.Volumes()
	_, _ = r.VolumeFiles("SYS001")
	_, _ = r.UserCatalog()
	_, _, _ = r.OpenTerminal("", "here")
	r.finish()

	r.boot(Options{})
	require.Len(t, r.Status().Jobs, 1)
	require.Equal(t, 9999, r.site.Settings.MaxJob)
}

func TestAConsoleCanWatchTheLoadThatFollowsItsAnswer(t *testing.T) {
	r := newRig(t)
	r.storeSettings("$BJSIMU 3;")
	r.command("PREALLOC KEPT; CATMODIF KEPT, JOURNAL=BOTH")
	r.submit(editDeck("CUT", "ASSIGN A, KEPT;", "PUT A,'ONE'; CHECKPOINT; WAIT 60;"))
	r.settle()
	r.Crash()
	for answer, steps := range map[string]int{"YES": 3, "NO": 124} {
		r := r.ownRig(r.host.AfterPowerCut(1))
		r.boot(Options{Attended: true, Restore: true})
		r.command("01 " + answer)
		r.returns(func() {
			for r.Status().State == "LOADING" {
				r.Journals()
			}
		})
		require.Equal(t, steps, r.site.Settings.BJSimu)
		require.Len(t, r.Status().Jobs, map[string]int{"NO": 1}[answer])
		r.Crash()
	}
}

func TestADamagedBackingStoreIsMendedByARestore(t *testing.T) {
	r := newRig(t)
	r.reconfigure("$MAXJOB 40;")
	stamp := r.site.Settings.Restored
	r.command("BAD_BLOCK (SYS.BKST, MEDIA=SYS001) 0; BAD_BLOCK (SYS.BKST, MEDIA=SYS001) 1")
	require.NoError(t, r.Close())
	_, err := Boot(r.host, r.clock, Options{})
	require.ErrorContains(t, err, "a load with --restore writes them again")
	r.boot(Options{Restore: true})
	require.Equal(t, 40, r.site.Settings.MaxJob)
	require.NotEqual(t, stamp, r.site.Settings.Restored)
	r.finish()
}

func TestASystemFileThatHasGoneIsLost(t *testing.T) {
	r := newRig(t)
	r.reconfigure("$MAXJOB 40;")
	f, err := r.site.System.Open(config.SystemFile)
	require.NoError(t, err)
	require.NoError(t, f.Scratch())
	require.NoError(t, r.Close())
	r.boot(Options{Restart: Cold, Restore: true, Replies: map[string]string{"LOST": "YES"}})
	require.Contains(t, r.logged(), "CONFIGURATION PARAMETERS LOST")
	require.Equal(t, 9999, r.site.Settings.MaxJob)
}
