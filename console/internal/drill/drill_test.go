package drill

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos"
	"dps7/internal/thorough"
	"dps7/machine"
)

var start = time.Date(2001, time.March, 1, 9, 0, 0, 0, time.UTC)

// bank opens accounts on USR002, one to a CI so that a transfer writes two.
func bank(journal string, accounts int) string {
	var cards strings.Builder
	for n := 1; n <= accounts; n++ {
		fmt.Fprintf(&cards, "%06d 00001000\n", n)
	}
	return `$JOB OPEN, USER=BANK, REPEAT;
PREALLOC BANK.ACCOUNTS, DEVCLASS=MS/D500, GLOBAL=(MEDIA=USR002, SIZE=1), UNIT=CYL, FILESTAT=CAT,
  UFAS=(INDEXED=(CISIZE=512, RECSIZE=300, KEYLOC=1, KEYSIZE=6));
CATMODIF BANK.ACCOUNTS, JOURNAL=` + journal + `;
CREATE INFILE=*A, OUTFILE=BANK.ACCOUNTS;
FILSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);
$INPUT A;
` + cards.String() + "$ENDINPUT;\n$ENDJOB;\n"
}

const moves = `ADD A,'000001',LOC=8,SIZE=8,BY=-100; ADD A,'000002',LOC=8,SIZE=8,BY=100; CHECKPOINT;
ADD A,'000002',LOC=8,SIZE=8,BY=-30; ADD A,'000003',LOC=8,SIZE=8,BY=30; CHECKPOINT;
DELETE A,'000004'; PUT A,'999999 00001000';`

func edit(options, commands string) string {
	return "$JOB TRANSFER, USER=BANK;\nSTEP RECEDIT, FILE=SYS.HLMLIB" + options + ";\nASSIGN COMFILE, *C; ASSIGN A, BANK.ACCOUNTS; ENDSTEP;\n" +
		"$INPUT C;\n" + commands + "\n$ENDINPUT;\n$ENDJOB;\n"
}

const (
	restore = `$JOB RECOVER, USER=BANK;
VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002);
FILREST INFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001), OUTFILE=BANK.ACCOUNTS;
`
	recovery = restore + "ROLLFWD BANK.ACCOUNTS;\n$ENDJOB;\n"
)

func siteAfter(t testing.TB, deck string) *machine.Memory {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(start.Add(-time.Hour))
	require.NoError(t, gcos.Install(host, clock))
	s, err := gcos.Boot(host, clock, gcos.Options{})
	require.NoError(t, err)
	if deck != "" {
		results, err := s.Run(t.Context(), deck)
		require.NoError(t, err)
		require.False(t, results[0].Aborted, "%+v", results)
	}
	require.NoError(t, s.Settle(t.Context()))
	require.NoError(t, s.Close())
	return host
}

func decks(text string) []Deck { return []Deck{{"deck", []byte(text)}} }

func options(deck string, faults ...Fault) Options {
	return Options{Decks: decks(deck), Faults: faults, Seed: 1, Start: start}
}

func drilled(t *testing.T, site machine.Host, o Options) *Report {
	report, err := Run(t.Context(), site, o)
	require.NoError(t, err)
	require.Equal(t, report.Planned, report.Total.Tried)
	require.NotContains(t, text(report), "did not repeat the reference's")
	return report
}

func text(r *Report) string { return strings.Join(r.Lines(), "\n") }

// prepared is a drill that has made its reference run.
func prepared(t *testing.T, site machine.Host, o Options) *drill {
	d := &drill{Options: o}
	var err error
	d.origin, err = openOrigin(t.Context(), site, d, newReport(0))
	require.NoError(t, err)
	t.Cleanup(d.origin.close)
	d.reference, err = d.runReference(t.Context())
	require.NoError(t, err)
	return d
}

func TestAJournalizedTransferSurvivesEveryFault(t *testing.T) {
	thorough.Only(t)
	o := options(edit(", REPEAT", moves), Power, Twice, Single, Lasting, Loss)
	o.Recover = decks(recovery)
	report := drilled(t, siteAfter(t, bank("BOTH", 4)), o)
	require.Zero(t, report.Total.Wrong, text(report))
	require.Len(t, report.Faults, 5)
	for _, tally := range report.Faults {
		require.Greater(t, tally.Same, 30, tally.Fault)
		require.Equal(t, tally.Points, tally.Tried, tally.Fault)
		require.Equal(t, cutsPower(tally.Fault), tally.Aborted == 0, tally.Fault)
	}
	require.Greater(t, report.Faults[2].Points, report.Faults[0].Points, "reads fail too")
}

func TestJournalNoIsFlaggedAndReplayed(t *testing.T) {
	site, o := siteAfter(t, bank("NO", 4)), options(edit(", REPEAT", moves), Power)
	report := drilled(t, site, o)
	require.Greater(t, report.Total.Wrong, 10)
	require.Len(t, report.Groups, 1, text(report))
	g := report.Groups[0]
	require.Len(t, g.Points, report.Total.Wrong)
	require.Equal(t, "TRANSFER 1 deck:2", fmt.Sprint(g.Job, " ", g.Step, " ", g.Source))
	require.Equal(t, "BANK.ACCOUNTS on USR002 is unstable", g.Differences[0].Problem)
	require.Contains(t, g.Cause, "BANK.ACCOUNTS has JOURNAL=NO")

	o.At = &g.Points[0]
	replay := drilled(t, site, o)
	require.Equal(t, Tally{Tried: 1, Wrong: 1}, replay.Total)
	require.Equal(t, g.Differences, replay.Groups[0].Differences)
	require.Regexp(t, `(?s)X2 STARTED.*the power is cut.*restart.*SV01 SYSTEM : UNSTABLE BANK.ACCOUNTS`, text(replay))
	require.Equal(t, replay, drilled(t, site, o))
}

func TestAnAbortThatIsNotRolledBackShowsItsRecords(t *testing.T) {
	commands := "ADD A,'000001',LOC=8,SIZE=8,BY=-100; ADD A,'000002',LOC=8,SIZE=8,BY=100;"
	report := drilled(t, siteAfter(t, bank("NO", 4)), options(edit("", commands), Single))
	require.Regexp(t, `BANK.ACCOUNTS on USR002 differs in 1 record\n +key 000001\n +expected  000001 00001000\n +found     000001 00000900\n.*JOURNAL=NO`, text(report))
}

func TestWithoutRepeatTheJobAbortsAtACommitPoint(t *testing.T) {
	for journal, points := range map[string]int{"BOTH": thorough.Pick(30, 0), "BEFORE": thorough.Pick(20, 40)} {
		o := options(edit("", moves)+edit("", "DELETE A,'000001';"), Power)
		o.Points = points
		report := drilled(t, siteAfter(t, bank(journal, 4)), o)
		require.Zero(t, report.Total.Wrong, text(report))
		require.Len(t, report.Groups, 2, "one for each job")
		require.Equal(t, Aborted, report.Groups[0].Verdict)
		require.Contains(t, report.Groups[0].Cause, "no REPEAT")
	}
}

func TestAJobMayAbortByDesign(t *testing.T) {
	deck := edit(", REPEAT", moves+" ABORT;") + edit(", REPEAT", "DELETE A,'000004';")
	o := options(deck, Power)
	o.Points = thorough.Pick(20, 50)
	report := drilled(t, siteAfter(t, bank("BOTH", 4)), o)
	require.Equal(t, report.Total.Tried, report.Total.Same, text(report))
	require.Contains(t, report.Notes[0], "X2 TRANSFER aborts with no fault")
}

func TestAJumpPastACrashedStepIsWrong(t *testing.T) {
	deck := strings.Replace(edit("", moves), "ENDSTEP;", "ENDSTEP; JUMP CONTINUE; CATMODIF BANK.ACCOUNTS, SHARE=MONITOR;", 1)
	report := drilled(t, siteAfter(t, bank("BOTH", 4)), options(deck, Power))
	require.Equal(t, Wrong, report.Groups[0].Verdict)
	require.Contains(t, report.Groups[0].Cause, "a JUMP let the job go on")
}

func TestARecoveryDeckWithNoRollforwardLosesCommits(t *testing.T) {
	o := options(bank("BOTH", 4)+edit(", REPEAT", moves), Loss)
	o.Recover, o.Points = decks(restore+"$ENDJOB;"), 30
	report := drilled(t, siteAfter(t, ""), o)
	require.Contains(t, report.Notes[0], "cannot rebuild USR002 until X1 OPEN has ended")
	require.Equal(t, Wrong, report.Groups[0].Verdict)
	require.Len(t, report.Groups[0].Points, report.Total.Wrong)
	require.Contains(t, report.Groups[0].Cause, "lacks a ROLLFWD")
	require.Equal(t, "000001 00001000", *report.Groups[0].Differences[0].Records[0].Found)
}

func TestARecoveryDeckThatNeverWorksIsWrong(t *testing.T) {
	o := options(edit(", REPEAT", moves), Loss)
	o.Recover = decks("$JOB RECOVER, USER=BANK; VOLPREP NEW=(DEVCLASS=MS/D500, MEDIA=USR002); $ENDJOB;")
	site := siteAfter(t, bank("BOTH", 4))
	require.Contains(t, text(drilled(t, site, o)), "The recovery deck does not restore BANK.ACCOUNTS")

	for _, volume := range []disk.Name{"SYS001", "JRN001", "TAP001", "NONE"} {
		o.Lose = []disk.Name{volume}
		_, err := Run(t.Context(), site, o)
		require.ErrorContains(t, err, string(volume)+" cannot be lost")
	}
}

const tapes = `$JOB TAPES, USER=BANK%s;
FILSAVE INFILE=BANK.ACCOUNTS, OUTFILE=(BANK.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);
CREATE INFILE=BANK.ACCOUNTS, OUTFILE=(LIST, DEVCLASS=MT/T9, MEDIA=TAP002);
CREATE INFILE=BANK.ACCOUNTS, OUTFILE=(LIST, DEVCLASS=MT/T9, MEDIA=TAP002), APPEND;
$ENDJOB;`

func TestTapeFilesAreCompared(t *testing.T) {
	site := siteAfter(t, bank("BOTH", 4))
	report := drilled(t, site, options(fmt.Sprintf(tapes, ", REPEAT"), Power))
	require.Equal(t, report.Total.Tried, report.Total.Same, text(report))

	report = drilled(t, site, options(fmt.Sprintf(tapes, ""), Power))
	g := report.Groups[0]
	require.Equal(t, "wrong 3 LIST on TAP002 is missing", fmt.Sprint(g.Verdict, " ", g.Step, " ", g.Differences[0].Problem), text(report))
	require.Contains(t, g.Cause, "Give the job REPEAT")
	require.Equal(t, Aborted, report.Groups[1].Verdict)
}

// The system loses no commit, so the trial is told of one that it never made.
func TestAStateOlderThanAnAcknowledgedCommitIsWrong(t *testing.T) {
	d := prepared(t, siteAfter(t, bank("BOTH", 4)), options(edit("", moves)))
	var point Point
	for _, p := range d.reference.points(Point{Fault: Power}) {
		if d.reference.trace[p.IO-1].commits == 1 && point.IO == 0 {
			point = p
		}
	}
	r := d.newRun(point)
	require.NoError(t, r.play(t.Context()))
	judge := func() *outcome {
		o := &outcome{verdict: Wrong, abort: r.deviant()}
		require.NoError(t, r.judge(t.Context(), o, false))
		return o
	}
	o := judge()
	require.Equal(t, Aborted, o.verdict)
	require.Equal(t, "checkpoint 1 of X2 TRANSFER step 1", d.reference.commitText(o.commit))

	r.commits = d.reference.commits[:2]
	require.Equal(t, Wrong, judge().verdict)
}

func TestAJobThatWasInAndIsGoneIsWrong(t *testing.T) {
	d := prepared(t, siteAfter(t, bank("BOTH", 4)), options(edit("", moves)))
	r := d.newRun(Point{})
	r.pending[7] = true
	require.ErrorContains(t, r.play(t.Context()), "X7 was shown as IN, and is lost")
}

func TestADamagedBlockIsFound(t *testing.T) {
	d := prepared(t, siteAfter(t, bank("BOTH", 4)), options(edit("", "ADD A,'000001',LOC=8,SIZE=8,BY=1;")))
	r := d.newRun(Point{})
	require.NoError(t, r.play(t.Context()))
	image, err := r.host.Open("volumes/USR002.dsk")
	require.NoError(t, err)
	var highest int64 // the file lies beyond the VTOC
	for _, w := range r.writes["USR002"] {
		highest = max(highest, w.Offset)
	}
	_, err = image.WriteAt([]byte("damage"), highest+100)
	require.NoError(t, err)
	o := &outcome{verdict: Wrong}
	require.NoError(t, r.judge(t.Context(), o, false))
	require.Equal(t, damaged, o.differences[0].flaw)
}

func TestEveryRunMakesTheSameIOs(t *testing.T) {
	child := "$JOB CHILD, USER=BANK, REPEAT; FILDUPLI INFILE=BANK.ACCOUNTS, OUTFILE=BANK.COPY; $ENDJOB;"
	deck := bank("BOTH", 4) + `$JOB PARENT, USER=BANK, REPEAT;
LIBALLOC SL, BANK.JCL; CREATE INFILE=*M, OUTFILE=(BANK.JCL, SUBFILE=M); RUN M, BANK.JCL; RUN M, BANK.JCL; PRINT INFILE=BANK.ACCOUNTS;
$INPUT M;
` + child + "\n$ENDINPUT;\n$ENDJOB;\n" + edit(", REPEAT", moves)
	site := siteAfter(t, "")
	first := prepared(t, site, options(deck)).reference
	require.Len(t, first.results, 5)
	for i := range thorough.Pick(4, 10) {
		o := options(deck)
		o.Start = start.Add(time.Duration(i) * 1001 * time.Millisecond)
		require.Equal(t, first.trace, prepared(t, site, o).reference.trace)
	}
	o := options(deck, Twice)
	o.Points = 15
	report := drilled(t, site, o)
	require.Equal(t, Tally{Tried: 15, Same: 15}, report.Total, text(report))
}

func TestTheSecondCutComesDuringTheRecovery(t *testing.T) {
	site, o := siteAfter(t, bank("BOTH", 4)), options(edit(", REPEAT", moves))
	d := prepared(t, site, o)
	for _, p := range d.reference.points(Point{Fault: Twice}) {
		if d.reference.trace[p.IO-1].commits == 1 {
			o.At = &p
		}
	}
	require.Regexp(t, `(?s)the power is cut, .*restart.*the power is cut again, .*restart.*X2.1 COMPLETED`, text(drilled(t, site, o)))
}

// countingHost counts the bytes that are read of the user's disk.
type countingHost struct {
	machine.Host
	read *atomic.Int64
}

type countingFile struct {
	machine.File
	read *atomic.Int64
}

func (h countingHost) Open(name string) (machine.File, error) {
	f, err := h.Host.Open(name)
	if strings.Contains(name, "USR002") {
		f = countingFile{f, h.read}
	}
	return f, err
}

func (f countingFile) ReadAt(b []byte, offset int64) (int, error) {
	f.read.Add(int64(len(b)))
	return f.File.ReadAt(b, offset)
}

func TestALargeFileIsNotReadAgainForEachPoint(t *testing.T) {
	const accounts, points = 4000, 40
	read := func(accounts int) int64 {
		site := countingHost{siteAfter(t, bank("BOTH", accounts)), new(atomic.Int64)}
		o := options(edit("", strings.Repeat("ADD A,'000001',LOC=8,SIZE=8,BY=1; CHECKPOINT;\n", 10)), Power)
		o.Points = points
		require.Greater(t, drilled(t, site, o).Total.Aborted, 10)
		return site.read.Load()
	}
	require.Less(t, read(accounts)-read(4), int64(3*accounts*4096), "it is verified once")
}

func TestAnInterruptKeepsWhatWasFound(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	o := options(edit(", REPEAT", strings.Repeat("ADD A,'000001',LOC=8,SIZE=8,BY=1; CHECKPOINT;\n", 100)), Power)
	o.Progress = func(done, _ int) {
		if done == 5 {
			interrupt()
		}
	}
	report, err := Run(ctx, siteAfter(t, bank("BOTH", 4)), o)
	require.ErrorIs(t, err, context.Canceled)
	require.GreaterOrEqual(t, report.Total.Same, 5)
	require.Contains(t, text(report), "Stopped after")
}
