package gcos

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/jas"
)

var userJournalSeeds = flag.Int("userjournal.seeds", 2, "how many histories of a user journal to play")

// A trail plays a history of one user journal against a list of what has committed.
type trail struct {
	*rig
	*rand.Rand
	terminal *Terminal
	records  []*trailRecord
	written  int
	filed    []string // what T.LOG should hold
	output   []string // what T.OUT holds
	// dated is how many records there were at the last extraction with BEGDATE, which
	// may have passed over any of them.
	dated int
}

type trailRecord struct {
	text      string
	time      time.Time
	extracted bool
}

func TestUserJournalFollowsItsModel(t *testing.T) {
	for seed := range uint64(*userJournalSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tr := &trail{rig: newRig(t), Rand: rand.New(rand.NewPCG(seed, 0))}
			tr.command("PREALLOC T.OUT, UFAS=(SEQ=(RECFORM=V, RECSIZE=20)); MNJAS COMMAND='MODIFY_PARAMETERS SECONDARY_DVC=MT/T9; MODIFY_MEDIA ADDSECMD=(TAP001 TAP002)'")
			tr.startTDS([]string{"BEFORE", "BOTH"}[seed%2], "TERMINALS=4, USERJOURNAL")
			tr.terminal, _ = tr.logOn("U")
			for round := range 3 {
				for range 25 {
					tr.act(seed%4 == 1 || seed%4 == 2)
				}
				sweep := []func(int64) bool{tr.commit, tr.extractUnderCut, tr.commit}[round]
				for n := int64(1); sweep(n); n++ {
				}
			}
			tr.conclude()
		})
	}
}

func (tr *trail) act(dates bool) {
	switch n := tr.IntN(20); {
	case n < 8:
		tr.commit(0)
	case n < 9:
		require.Contains(tr.t, statusOf(tr.ask(tr.terminal, "E JOURNAL 'ABORTED'; ABORT")), "TX05")
	case n < 13:
		tr.clock.Advance(time.Duration(tr.IntN(9)-2) * time.Minute)
	case n < 14:
		tr.command("MNJAS COMMAND='TRANSFER'")
	case n < 15:
		tr.command("FILSAVE T.LOG, LOG.SAVE, SHARE=DIR; MNJAS COMMAND='RECYCLE OBSOLETE'")
	case n < 16:
		tr.Machine().CutPower()
		tr.recover()
	case n < 18 && dates:
		tr.extractDated()
	case n%2 == 0:
		tr.extract(tr.someTime())
	default:
		tr.extract(time.Time{})
	}
}

func (tr *trail) someTime() time.Time {
	return tr.Machine().Now().Add(time.Duration(tr.IntN(12)-9) * time.Minute)
}

// recover restarts the system, which repeats the TDS, and returns its answer to LOGON.
func (tr *trail) recover() (status string) {
	tr.restart(tr.Uint64())
	tr.terminal, status = tr.logOn("U")
	return status
}

// commit reports whether the power was cut at its nth write.
func (tr *trail) commit(n int64) (cut bool) {
	tr.written++
	text := fmt.Sprint("R", tr.written)
	line, filed := fmt.Sprintf("E JOURNAL '%s'", text), n > 0 || tr.IntN(2) == 0
	if filed {
		line += fmt.Sprintf("; PUT LOG,'%s'", text)
	}
	cancel := tr.cutPowerAt(n)
	status := statusOf(tr.ask(tr.terminal, line))
	cancel()
	number := fmt.Sprint(" ", len(tr.records)+1)
	committed := status == "TX03 COMMITTED"+number
	if cut = tr.dark(); cut {
		found := strings.HasSuffix(tr.recover(), number)
		require.True(tr.t, found || !committed, "%s was acknowledged", text)
		committed = found
	} else {
		require.True(tr.t, committed, status)
	}
	if committed {
		tr.records = append(tr.records, &trailRecord{text: text, time: tr.Machine().Now()})
		if filed {
			tr.filed = append(tr.filed, text)
		}
	}
	return cut
}

func (tr *trail) dark() bool {
	select {
	case <-tr.Machine().Dark():
		return true
	default:
		return false
	}
}

// appended returns the records that T.OUT has gained, and checks that it has lost none.
func (tr *trail) appended() (added []*trailRecord) {
	now := strings.Fields(tr.export("T.OUT"))
	require.GreaterOrEqual(tr.t, len(now), len(tr.output))
	require.True(tr.t, slices.Equal(tr.output, now[:len(tr.output)]))
	last := -1
	for _, text := range now[len(tr.output):] {
		i := slices.IndexFunc(tr.records, func(r *trailRecord) bool { return r.text == text })
		require.Greater(tr.t, i, last, "%s did not commit, or is out of order", text)
		added, last = append(added, tr.records[i]), i
	}
	tr.output = now
	return added
}

func (tr *trail) dump(command string) (report string, err error) {
	err = tr.Command(tr.ctx, command, func(line string) { report += line + "\n" })
	return report, err
}

// extract takes each record once and in order, up to the first that is later than end.
func (tr *trail) extract(end time.Time) {
	command := "XDUMPJRNL T T.OUT"
	if !end.IsZero() {
		command += " ENDDATE=" + jas.StampOf(end).String()
	}
	report, err := tr.dump(command)
	require.NoError(tr.t, err, report)
	require.Contains(tr.t, report, "RFW125")
	added, stopped := tr.appended(), false
	for i, r := range tr.records {
		stopped = stopped || !r.extracted && !end.IsZero() && r.time.After(end)
		taken := slices.Contains(added, r)
		require.False(tr.t, taken && (r.extracted || !end.IsZero() && r.time.After(end)), "%s is taken\n%s", r.text, report)
		require.False(tr.t, !taken && !r.extracted && !stopped && i >= tr.dated, "%s is left\n%s", r.text, report)
		require.False(tr.t, taken && stopped && tr.dated == 0, "%s is taken past the end\n%s", r.text, report)
		r.extracted = r.extracted || taken
	}
}

func (tr *trail) extractDated() {
	begin := tr.someTime()
	tr.extractBetween(begin, begin.Add(time.Duration(tr.IntN(8))*time.Minute))
}

// extractBetween takes every new record between the dates, and no old one outside them.
func (tr *trail) extractBetween(begin, end time.Time) {
	report, err := tr.dump(fmt.Sprintf("DUMPJRNL T T.OUT BEGDATE=%v ENDDATE=%v", jas.StampOf(begin), jas.StampOf(end)))
	require.NoError(tr.t, err, report)
	require.Contains(tr.t, report, "RFW125")
	added := tr.appended()
	for _, r := range tr.records {
		taken, between := slices.Contains(added, r), !r.time.Before(begin) && !r.time.After(end)
		require.False(tr.t, between && !taken && !r.extracted, "%s is left\n%s", r.text, report)
		require.False(tr.t, taken && (r.time.After(end) || !between && r.extracted), "%s is taken\n%s", r.text, report)
		r.extracted = r.extracted || taken
	}
	tr.dated = len(tr.records)
}

// extractUnderCut reports whether the power was cut at the nth write of an extraction.
// Its output has all of the records or none, and a rerun that doubles them says so.
func (tr *trail) extractUnderCut(n int64) (cut bool) {
	tr.extract(time.Time{})
	tr.commit(0)
	tr.clock.Advance(-time.Minute) // so that there is a journal file to recycle
	tr.commit(0)
	fresh := tr.records[len(tr.records)-2:]
	cancel := tr.cutPowerAt(n)
	_, err := tr.dump("XDUMPJRNL T T.OUT")
	cancel()
	if cut = tr.dark(); cut {
		tr.recover()
	}
	first := tr.appended()
	report, again := tr.dump("XDUMPJRNL T T.OUT")
	require.NoError(tr.t, again, report)
	second := tr.appended()
	require.True(tr.t, first != nil || second != nil && err != nil, "write %d", n)
	for _, added := range [][]*trailRecord{first, second} {
		require.True(tr.t, added == nil || slices.Equal(added, fresh), "write %d", n)
	}
	if first != nil && second != nil {
		require.Error(tr.t, err)
		require.Contains(tr.t, report, "MAY HAVE WRITTEN SOME OF THESE RECORDS ALREADY")
	}
	fresh[0].extracted, fresh[1].extracted = true, true
	return cut
}

// conclude finds that no record was recycled before its time, and none is held after it.
func (tr *trail) conclude() {
	tr.stopTDS()
	now := tr.Machine().Now()
	tr.extractBetween(now.AddDate(0, 0, -1), now.AddDate(0, 0, 1))
	require.Equal(tr.t, tr.filed, strings.Fields(tr.export("T.LOG")))
	tr.command("FILSAVE T.LOG, LOG.SAVE; MNJAS COMMAND='RECYCLE OBSOLETE'")
	for _, f := range tr.Journals().Journals {
		require.False(tr.t, f.Active, f.Name)
	}
	tr.finish()
}

func TestDumpToTapeLosesNoRecordAtAPowerCut(t *testing.T) {
	const file = "(T.TAPE, MEDIA=TAP001)"
	tr := &trail{rig: newRig(t), Rand: rand.New(rand.NewPCG(1, 0))}
	tr.startTDS("BEFORE", "TERMINALS=4, USERJOURNAL")
	tr.terminal, _ = tr.logOn("U")
	tr.commit(0)
	tr.command("PREALLOC T.OUT, UFAS=(SEQ=(RECFORM=V, RECSIZE=20)); XDUMPJRNL T (" + file + ")")
	for n, cut := int64(1), true; cut; n++ {
		tr.commit(0)
		cancel := tr.cutPowerAt(n)
		_ = tr.Submit(tr.ctx, "deck", strings.NewReader("$JOB X, REPEAT; XDUMPJRNL T, ("+file+"); $ENDJOB;"), func(Submission) error { return nil })
		_ = tr.Settle(tr.ctx)
		cancel()
		if cut = tr.dark(); cut {
			tr.recover()
		}
		report, err := tr.dump("XDUMPJRNL T (" + file + ")")
		if err != nil {
			require.ErrorContains(t, err, "CREATE with SALVAGE")
			_, _ = tr.dump("CREATE " + file + " T.OUT SALVAGE") // it ends with severity 2
			report, err = tr.dump("CREATE T.OUT " + file + "; XDUMPJRNL T (" + file + ")")
		}
		require.NoError(t, err, "write %d\n%s", n, report)
		report, err = tr.dump("PRINT " + file)
		require.NoError(t, err, "write %d\n%s", n, report)
		for _, r := range tr.records {
			require.Contains(t, strings.Fields(report), r.text, "write %d", n)
		}
	}
}
