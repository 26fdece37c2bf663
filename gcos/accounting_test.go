package gcos

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/disk"
	"dps7/gcos/internal/account"
	"dps7/gcos/internal/code"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/machine"
)

// liveAccounts returns the records that have not been dumped.
func (r *rig) liveAccounts() (records []account.Record) {
	files, _, err := r.site.Accounts.Read()
	require.NoError(r.t, err)
	for _, c := range files {
		require.Zero(r.t, c.Damaged)
		records = append(records, c.Records...)
	}
	return records
}

func (r *rig) dumpedAccounts(f step.File) (records []account.Record) {
	d := account.Decoder{Page: code.Latin1, Each: func(record account.Record) { records = append(records, record) }}
	require.NoError(r.t, r.runSession(r.ctx, "READ", &session{}, []step.File{f}, nil, func(s *step.Step) error {
		in, err := s.Input(f)
		if err == nil {
			_, err = s.Each(in, func(_ int64, _, record []byte) error { return d.Next(record) })
		}
		return err
	}), r.logged())
	d.Flush()
	return records
}

// tally counts the records of each job, of the first run of each step, and of crashes.
func tally(records []account.Record) map[string]int {
	counts := map[string]int{}
	for _, r := range records {
		switch {
		case r.Type == account.Crash:
			counts["crash"]++
		case r.Type == account.Job && r.Class != "":
			counts[fmt.Sprint("X", r.RON)]++
		case r.Module != "" && !r.Repeated:
			counts[fmt.Sprintf("X%d.%d", r.RON, r.Steps)]++
		}
	}
	return counts
}

const twoSteps = `$JOB TWO, REPEAT;
PREALLOC ACC.A;
STEP RECEDIT; ASSIGN A, ACC.A; DEFINE A, JOURNAL=BEFORE; ASSIGN COMFILE, *EDITS; ENDSTEP;
$INPUT EDITS;
PUT A,'ONE'; CHECKPOINT; PUT A,'TWO';
$ENDINPUT;
$ENDJOB;`

func TestAJobAndItsStepsAreAccountedOnceWhereverThePowerFails(t *testing.T) {
	recovered := 0
	atEveryCut(t, twoSteps, func(r *rig) {
		records, listing := r.liveAccounts(), r.listing(1)
		counts := tally(records)
		if strings.Contains(listing, "SYSTEM CRASH") {
			require.Equal(r.t, 1, counts["crash"])
		}
		delete(counts, "crash")
		require.Equal(r.t, map[string]int{"X1": 1, "X1.1": 1, "X1.2": 1}, counts)
		var crashed, repeated, lines int
		for _, record := range records {
			if record.Type == account.CrashedStep {
				crashed++
			} else if record.Repeated {
				repeated++
			} else if record.Type == account.Job {
				lines += int(record.Lines)
			}
		}
		require.Equal(r.t, strings.Count(listing, "SYSTEM CRASH"), crashed)
		require.Equal(r.t, strings.Count(listing, "RESTART AT CHECKPOINT"), repeated)
		require.Equal(r.t, strings.Count(listing, "\n"), lines)
		recovered += crashed
	})
	require.Positive(t, recovered)
}

// cutEach cuts the power at each change that do makes to a copy of a site, and has check
// look at what is left.
func cutEach(t *testing.T, site *rig, do func(*rig), check func(*rig)) (cuts int64) {
	for cut := true; cut && !t.Failed(); cuts++ {
		t.Run(fmt.Sprint(cuts+1), func(t *testing.T) {
			r := rigOn(t, site.host.Copy(1), site.clock)
			r.boot(Options{})
			cancel := r.cutPowerAt(cuts + 1)
			do(r)
			r.settle()
			cancel()
			cut = r.dark()
			r.Crash()
			r.host = r.host.AfterPowerCut(uint64(cuts))
			check(r)
		})
	}
	return cuts
}

func TestARestartThatIsCutShortAccountsTheCrashOnce(t *testing.T) {
	crashed := newRig(t)
	crashed.submit("$JOB A; STEP RECEDIT; ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\nWAIT 60;\n$ENDINPUT;\n$ENDJOB;\n$JOB B, HOLD; $ENDJOB;")
	crashed.settle()
	crashed.Crash()
	for restart, want := range map[Restart]map[string]int{
		Warm: {"crash": 1, "X1.1": 1},
		Cold: {"crash": 1, "X1.1": 1, "X1": 1, "X2": 1},
	} {
		for n, cut := int64(1), true; cut; n++ {
			r, changes := rigOn(t, crashed.host.AfterPowerCut(1), crashed.clock), int64(0)
			s, err := Boot(r.host, r.clock, Options{Restart: restart, Idle: true, PoweredOn: func(m *machine.Machine) {
				m.Inject(func(io machine.IO) error {
					if io.Op != machine.Read {
						if changes++; changes == n {
							m.CutPower()
						}
					}
					return nil
				})
			}})
			if cut = changes >= n; err == nil {
				s.Crash()
			}
			r.host = r.host.AfterPowerCut(uint64(n))
			r.boot(Options{Restart: restart, Idle: true})
			counts := tally(r.liveAccounts())
			if restart == Cold && counts["crash"] == 2 {
				counts["crash"]-- // the first restart had accounted jobs, so its own end is a crash
			}
			require.Equal(t, want, counts, "%s, cut at %d", restart, n)
		}
	}
}

// requireSerials checks that the records are numbered from 1 with no gap and no double.
// Those of crashes and shutdowns have no number in a user's file.
func requireSerials(t *testing.T, records []account.Record) {
	for i, r := range records {
		if r.Serial != 0 {
			require.EqualValues(t, i+1, r.Serial)
		}
	}
	require.Greater(t, len(records), 4)
}

func TestDumpactLosesAndDoublesNothingWhereverThePowerFails(t *testing.T) {
	for name, output := range map[string]string{"disk": "ACC.FILE", "tape": "(ACC.TAPE, DEVCLASS=MT/T9, MEDIA=TAP001)", "work": "(ACC.WORK, DEVCLASS=MT/T9, MEDIA=WORK, FILESTAT=CAT)"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			deck := "$JOB DUMP; DUMPACT " + output + "; $ENDJOB;"
			f := step.File{IFN: "F", Name: "ACC.FILE"}
			if name == "tape" {
				f = step.File{IFN: "F", Name: "ACC.TAPE", Class: "MT/T9", Media: []disk.Name{"TAP001"}}
			}
			site, before := newRig(t), []string{twoSteps, deck}
			site.command("PREALLOC ACC.FILE, UFAS=(SEQ=(RECSIZE=4004, RECFORM=VB))")
			if name == "work" {
				f.Name, before = "ACC.WORK", []string{twoSteps, twoSteps}
				site.command("VOLWORK (DEVCLASS=MT/T9, MEDIA=TAP001); VOLWORK (DEVCLASS=MT/T9, MEDIA=TAP002)")
			}
			for _, deck := range before {
				site.submit(deck)
				site.settle()
			}
			require.NoError(t, site.Close())
			cuts := cutEach(t, site, func(r *rig) { _ = r.Submit(r.ctx, "deck", strings.NewReader(deck), nil) }, func(r *rig) {
				r.boot(Options{})
				r.settle()
				require.NotContains(r.t, r.logged(), "ABORTED")
				if r.queue.System().LastRON == 2 { // the cut came before the job was queued
					r.submit(deck)
					r.settle()
				}
				requireSerials(r.t, append(r.dumpedAccounts(f), r.liveAccounts()...))
			})
			require.Greater(t, cuts, int64(30))
		})
	}
}

// A command is not repeated, and the next dump may well go elsewhere.
func TestTheDumpactCommandLosesAndDoublesNothingWhereverThePowerFails(t *testing.T) {
	site := newRig(t)
	site.command("PREALLOC ACC.FILE, UFAS=(SEQ=(RECSIZE=4004, RECFORM=VB))")
	site.submit(twoSteps + "\n$JOB EMPTY; $ENDJOB;")
	site.settle()
	require.NoError(t, site.Close())
	cutEach(t, site, func(r *rig) { _ = r.Command(r.ctx, "DUMPACT ACC.FILE", nil) }, func(r *rig) {
		r.boot(Options{})
		records := append(r.dumpedAccounts(step.File{IFN: "F", Name: "ACC.FILE"}), r.liveAccounts()...)
		require.Len(r.t, records, 5)
		requireSerials(r.t, records)
	})
}

func TestAStepsIOIsWhatItsDevicesSaw(t *testing.T) {
	r := newRig(t)
	r.command("PREALLOC BIG, MEDIA=USR002, FILESTAT=CAT, UFAS=(SEQ=(CISIZE=1024, RECSIZE=80))")
	r.submit("$JOB IO; CREATE INFILE=*C, OUTFILE=BIG; CREATE INFILE=BIG, OUTFILE=(COPY, DEVCLASS=MT/T9, MEDIA=TAP001, BLKSIZE=800);\n$INPUT C;\n" +
		strings.Repeat("CARD\n", 1200) + "$ENDINPUT;\n$ENDJOB;")
	r.settle()
	f, err := r.site.Store.Open("USR002", "BIG")
	require.NoError(t, err)
	defer f.Close()
	cis, _, _ := f.Extent()
	records := r.liveAccounts()
	require.Equal(t, []account.File{{IFN: "OUTFILE", Media: "USR002", Device: "MS", IO: cis}}, records[0].Files)
	require.Equal(t, account.File{IFN: "INFILE", Media: "USR002", Device: "MS", IO: cis}, records[1].Files[0])
	require.InDelta(t, 120+8, records[1].Files[1].IO, 8, "the blocks, and some labels")
	require.Equal(t, 2*cis+records[1].Files[1].IO, records[2].IO)
}

func TestWritesThatTheAfterJournalDefersAreCounted(t *testing.T) {
	r := newRig(t)
	r.command("PREALLOC ACC.A; CATMODIF ACC.A, JOURNAL=BOTH")
	r.submit("$JOB A; STEP RECEDIT; ASSIGN A, ACC.A; ASSIGN COMFILE, *E; ENDSTEP;\n$INPUT E;\nPUT A,'X';\n$ENDINPUT;\n$ENDJOB;")
	r.settle()
	require.Equal(t, []account.File{{IFN: "A", Media: "USR001", Device: "MS", IO: 1}}, r.liveAccounts()[0].Files)
}

func TestANameInAUsersFileCannotBecomeAFormula(t *testing.T) {
	r := newRig(t)
	r.command("PREALLOC ACC.FILE, UFAS=(SEQ=(RECSIZE=4004, RECFORM=VB))")
	f := step.File{IFN: "F", Name: "ACC.FILE", Write: true}
	require.NoError(t, r.runSession(r.ctx, "WRITE", &session{}, []step.File{f}, nil, func(s *step.Step) error {
		out, err := s.Output(f, step.Format{Code: code.Latin1}, step.Replace)
		for _, name := range []string{"=1+1", " @A", "-1", "A;=1", "A,=1", "\t=1", "A\n=1", `"=1"`} {
			if err == nil {
				err = out.Put(nil, account.Record{Type: account.Job, Class: "P", Owner: account.Owner{Billing: name}}.Encode(code.Latin1))
			}
		}
		return err
	}))
	var names []string
	require.NoError(t, r.Command(r.ctx, "USAGE FILES=(ACC.FILE), CSV", func(line string) {
		names = append(names, strings.TrimSuffix(line, ",1,0,0.000000,0.000000,0,0"))
	}))
	require.ElementsMatch(t, []string{"'=1+1", "' @A", "'-1", "A.=1", "A.=1", ".=1", "A.=1", ".=1."}, names[1:])
}

func TestAJobsCPUIsThatOfItsSteps(t *testing.T) {
	r := newRig(t)
	var used time.Duration
	r.cpu.read = func() time.Duration { // called under the meter's lock
		used += 100 * time.Millisecond
		return used
	}
	r.submit(twoSteps)
	r.settle()
	records := r.liveAccounts()
	require.Equal(t, 100*time.Millisecond, records[0].CPU)
	job := records[2]
	require.Equal(t, []time.Duration{200 * time.Millisecond, 240 * time.Millisecond, 100 * time.Millisecond}, []time.Duration{job.CPU, job.RoundedCPU, job.WriterCPU})
}

func TestAListOfMoreThanTwentyJobsTakesAnotherRecord(t *testing.T) {
	r := newRig(t)
	r.mu.Lock()
	defer r.mu.Unlock()
	for ron := RON(1); ron <= 21; ron++ {
		r.jobs[ron] = &job{record: spool.Job{RON: ron, State: spool.Suspended}}
	}
	records := r.systemRecords(account.Crash, 0)
	clear(r.jobs)
	require.Len(t, records, 2)
	require.Equal(t, []int{20, 1}, []int{len(records[0].Listed), len(records[1].Listed)})
}

func TestPagesEndAtAFormFeedOrWhenFull(t *testing.T) {
	m := printMeter{out: io.Discard}
	for _, text := range []string{strings.Repeat("\n", pageLines+1), "\fA", "B\n", "C\n"} {
		_, err := io.WriteString(&m, text)
		require.NoError(t, err)
	}
	require.Equal(t, []int64{pageLines + 3, 3}, []int64{m.lines, m.pages})
}
