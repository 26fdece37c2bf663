package gcos

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"dps7/internal/thorough"
	"dps7/machine"
)

// A duty is one of the two systems of a site, as a test loads it.
type duty struct {
	disk   string
	member machine.Member
}

func (r *rig) loadDuty(d duty) {
	r.t.Helper()
	r.boot(Options{SystemDisk: d.disk, Member: d.member})
	r.settle()
}

func (r *rig) stopDuty() {
	r.t.Helper()
	require.NoError(r.t, r.Close())
}

func (r *rig) crashDuty(seed int64) {
	r.Crash()
	r.host = r.host.AfterPowerCut(uint64(seed))
}

// crashInPosting commits one posting at a checkpoint, and crashes in another.
func (r *rig) crashInPosting() {
	r.t.Helper()
	r.submit(fmt.Sprintf(tailorPosting, "", "CHECKPOINT; ADD A,'1',LOC=3,SIZE=3,BY=100; WAIT 60;"))
	r.settle()
	r.crashDuty(1)
}

func tcrfOf(d duty) string { return "EJR TCRFAB SYS.HSLLIB VL=(MS/FSA " + d.disk + " ALL)" }

func (r *rig) runTCRF(of duty) {
	r.t.Helper()
	before := strings.Count(r.logged(), "COMPLETED TCRFAB OPERATOR P")
	r.command(tcrfOf(of))
	r.settle()
	require.Equal(r.t, before+1, strings.Count(r.logged(), "COMPLETED TCRFAB OPERATOR P"), r.logged())
}

// journalizes reports whether the system has a SYS JAS, and that is the one which knows ACC.
func (r *rig) journalizes() bool {
	var listed strings.Builder
	err := r.Command(r.ctx, "MNJAS COMMAND='LIST FILES=*'", func(line string) { listed.WriteString(line + "\n") })
	return err == nil && strings.Contains(listed.String(), " ACC ")
}

// requireRolledBackOnce ends a test on the system that has the journal. A step that TCRF
// had yet to touch may have been repeated, and is ended here.
func (r *rig) requireRolledBackOnce(postings int) {
	r.t.Helper()
	for _, j := range r.Status().Jobs {
		if j.Name == "POST" && j.State == "EX" {
			r.command("TJ " + j.RON.String())
		}
	}
	r.settle()
	r.post()
	r.requirePosted(postings + 1)
}

// failedSite has had two postings on main, which has crashed, and the backup catalogs ACC.
func failedSite(t *testing.T, pair bool) (r *rig, main, backup duty) {
	r = postedSite(t)
	main, backup = duty{disk: "SYS001"}, duty{disk: "SPR001"}
	if pair {
		main, backup = duty{"SYS001", "SIT1"}, duty{"SYS002", "SIT2"}
		r.stopDuty()
		require.NoError(t, Couple(r.host, r.clock, main.member, backup.member))
		r.loadDuty(backup)
		r.command("TSRV BLUE; TSRV GREEN; CRCXGEN DELETE; MNJAS COMMAND='DELETE BLUE; DELETE GREEN'")
		r.stopDuty()
		r.loadDuty(main)
	} else {
		r.command("BUILD_SPARE")
	}
	r.command("CATMOVE FROM=ACC INFILE=SITE.CATALOG OUTFILE=(SITE.CATALOG MD=" + backup.disk + ")")
	r.crashInPosting()
	return r, main, backup
}

// atEachCut gives a command on a copy of the site, with a power cut in place of each change
// in turn, and calls each of finish on its own copy of what that leaves.
func atEachCut(t *testing.T, start *rig, on duty, command string, finish ...func(*rig)) {
	n := int64(1)
	for cut := true; cut; n += thorough.Pick[int64](11, 1) {
		r := rigOn(t, start.host.Copy(1), start.clock)
		r.loadDuty(on)
		cancel := r.cutPowerAt(n)
		_ = r.Command(r.ctx, command, nil)
		_ = r.Settle(r.ctx)
		cancel()
		cut = r.dark()
		r.crashDuty(n)
		if strings.HasPrefix(command, "EJR") && !strings.Contains(r.logged(), "BU51") {
			continue // TCRF has not begun, and its job may still be in the queue
		}
		for i, f := range finish {
			t.Run(fmt.Sprint("change=", n, ",way=", i), func(t *testing.T) {
				c := rigOn(t, r.host.Copy(1), r.clock)
				f(c)
				c.finish()
			})
		}
	}
	require.Greater(t, n, int64(5))
}

func TestAPowerCutInTCRFOrItsReturnIsFinishedByEitherSystem(t *testing.T) {
	for _, pair := range thorough.Pick([]bool{false}, []bool{false, true}) {
		t.Run(fmt.Sprint("pair=", pair), func(t *testing.T) { cutTCRFAndReturns(t, pair) })
	}
}

func cutTCRFAndReturns(t *testing.T, pair bool) {
	start, main, backup := failedSite(t, pair)
	giveBack := fmt.Sprintf("CATMOVE FROM=SYS.JA INFILE=SYS.CATALOG OUTFILE=(SYS.CATALOG MD=%s) REPLACE; CATMODIF SYS.JADIR MEDIA=%s", main.disk, backup.disk)
	// The first system loaded gets the journal, by TCRF if the other has it. The other then has none, or its own.
	onMain := func(postings int) func(*rig) {
		return func(r *rig) {
			r.loadDuty(main)
			if !r.journalizes() {
				require.Contains(r.t, r.logged(), "STILL WITH THE SYSTEM OF "+backup.disk)
				r.runTCRF(backup)
			}
			r.requireRolledBackOnce(postings)
			r.stopDuty()
			r.loadDuty(backup)
			require.False(r.t, r.journalizes(), r.logged())
			r.command("CATMODIF SYS.JADIR MEDIA=" + backup.disk)
		}
	}
	thenHome := func(r *rig, postings int) {
		r.requireRolledBackOnce(postings)
		r.command(giveBack)
		r.stopDuty()
		before := len(r.logged())
		r.loadDuty(main)
		require.NotContains(r.t, r.logged()[before:], "RR01")
		r.requireRolledBackOnce(postings + 1)
	}

	t.Run("TCRF", func(t *testing.T) {
		atEachCut(t, start, backup, tcrfOf(main), onMain(2), func(r *rig) {
			r.loadDuty(backup)
			r.runTCRF(main)
			thenHome(r, 2)
		})
	})

	start.loadDuty(backup)
	start.runTCRF(main)
	start.post()
	start.stopDuty()
	t.Run("normal return", func(t *testing.T) {
		atEachCut(t, start, backup, giveBack, onMain(3), func(r *rig) {
			r.loadDuty(backup)
			r.command("CATMODIF SYS.JADIR MEDIA=" + backup.disk)
			r.stopDuty()
			r.loadDuty(main)
			r.requireRolledBackOnce(3)
		})
	})

	start.loadDuty(backup)
	start.crashInPosting()
	t.Run("emergency return", func(t *testing.T) {
		atEachCut(t, start, main, tcrfOf(backup), onMain(4), func(r *rig) {
			r.loadDuty(backup)
			if !r.journalizes() {
				r.runTCRF(main)
			}
			thenHome(r, 4)
		})
	})
}

func TestAPowerCutInBuildSpareLeavesOneThatIsRefusedOrWhole(t *testing.T) {
	start, main, spare := postedSite(t), duty{disk: "SYS001"}, duty{disk: "SPR001"}
	start.stopDuty()
	atEachCut(t, start, main, "BUILD_SPARE", func(r *rig) {
		if s, err := Boot(r.host.Copy(1), r.clock, Options{SystemDisk: spare.disk}); err == nil {
			require.NoError(r.t, s.Command(r.ctx, "MNJAS COMMAND='LIST'", nil))
			s.Crash()
		} else {
			require.Regexp(r.t, "half built|no system disk|not on the shelf|SYS.DISK", err.Error())
		}
		r.loadDuty(main)
		r.command("BUILD_SPARE")
		r.stopDuty()
		r.loadDuty(spare)
		r.runTCRF(main)
	})
}
