package simulation

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"dps7/gcos"
	"dps7/internal/load"
	"dps7/internal/thorough"
	"dps7/machine"
)

func TestTransactionsKeepThePromises(t *testing.T) {
	eachSeed(t, thorough.Pick(2, 4), (*simulation).playTDS,
		"crash points", "crash points in recovery", "TDS killed", "transactions aborted", "unanswered and absent", "steps repeated", "user records", "LOCKWAITs run out")
}

var bankFiles = []string{"ACCOUNT", "TELLER", "BRANCH", "HISTORY"}

// A bank is a TDS under debit-credit, with what its terminals have been told.
type bank struct {
	*simulation
	board     switchboard
	verbs     []string
	ledger    strings.Builder
	committed int64
	batches   int
	// notes is set if the TDS has a user journal.
	notes *notebook
}

const (
	bankRounds = 3
	// batchFRUs is how many each batch job commits.
	batchFRUs = 8
	// batchGate is the only one that opens.
	batchGate = 1
	tdsDeck   = `$JOB DC; STEP DC, FILE=DC.LMLIB, REPEAT;
ASSIGN ACCOUNT, DC.ACCOUNT; ASSIGN TELLER, DC.TELLER; ASSIGN BRANCH, DC.BRANCH; ASSIGN HISTORY, DC.HISTORY;
ASSIGN NOTES, DC.NOTES; ENDSTEP; $ENDJOB;`
)

func (s *simulation) playTDS() {
	s.install()
	b := &bank{simulation: s}
	b.open()
	for n := range uint64(bankRounds) {
		s.reseed(n + 1)
		b.playRound()
	}
	s.must(s.sys.Close())
	v, err := gcos.Verify(s.ctx, s.host, s.clock)
	s.check(err == nil && len(v.Problems) == 0, systemFiles, "the site does not verify: %v %v", err, v.Problems)
}

// open gives the seeds in turn deferred update, immediate update with both journals,
// the Before Journal alone, and a mixture. DC is deferred, and NOW immediate.
func (b *bank) open() {
	way := []struct{ journals, verbs []string }{
		{[]string{"BOTH", "AFTER"}, []string{"DC"}}, {[]string{"BOTH"}, []string{"NOW"}},
		{[]string{"BEFORE"}, []string{"DC"}}, {[]string{"BOTH", "BOTH", "AFTER", "BEFORE"}, []string{"DC", "NOW"}},
	}[b.seed%4]
	b.verbs = way.verbs
	declared := ""
	if b.seed%8 != 6 { // which leaves the Before Journal alone in earnest
		b.notes, declared = &notebook{}, ", USERJOURNAL"
	}
	deck := fmt.Sprintf("BANKINIT DC, BRANCHES=6, TELLERS=12, ACCOUNTS=%d, MEDIA=%s;\n", pick(b.simulation, 6, 400), pick(b.simulation, userVolumes...).name)
	for _, f := range bankFiles {
		deck += fmt.Sprintf("CATMODIF DC.%s, JOURNAL=%s;\n", f, pick(b.simulation, way.journals...))
	}
	b.runCalmly(progress, deck+fmt.Sprintf(`PREALLOC DC.TRAIL, UFAS=(SEQ=(RECFORM=V, RECSIZE=20));
PREALLOC DC.NOTES, UFAS=(SEQ=(RECFORM=V, RECSIZE=20)); CATMODIF DC.NOTES, JOURNAL=%s;
TP7PREP DC; TP7GEN DC, COMFILE=*STDS;
$INPUT STDS;
TDS SIMULTANEITY=%d, RETRIES=%d, LOCKWAIT=%d, TPRTIME=99999%s; FILE NOTES; FILE ACCOUNT; FILE TELLER; FILE BRANCH; FILE HISTORY;
TRANSACTION DC, TPR=DEBCRED; TRANSACTION NOW, TPR=DEBCRED, UPDATE=IMMEDIATE;
TRANSACTION BAL, TPR=BALANCE; TRANSACTION SIZE, TPR=BANKSIZE; TRANSACTION E, TPR=RECEDIT;
$ENDINPUT;`, pick(b.simulation, way.journals...), pick(b.simulation, 2, 8, 8), []int{1000, 0, 2}[b.seed%3], lockWait/time.Second, declared))
}

func (b *bank) runCalmly(blame promise, statements string) {
	j := b.utilityJob(statements)
	b.submit(j, false)
	b.must(b.sys.Settle(b.ctx))
	b.collect(j)
	b.check(j.completed(), blame, "%s", j.listing)
}

// batchJob counts in a field of a branch and of an account that transactions leave
// alone. It locks in the opposite order to theirs, with a gate between.
func (b *bank) batchJob() *job {
	b.batches++
	fru := fmt.Sprintf("ADD B,'000000001',LOC=11,SIZE=9,BY=1; WAIT %d; ADD A,'000000001',LOC=11,SIZE=9,BY=1; CHECKPOINT;\n", gate{job: batchGate}.seconds())
	return b.utilityJob("STEP RECEDIT, REPEAT; ASSIGN COMFILE, *C; ASSIGN A, DC.ACCOUNT; ASSIGN B, DC.BRANCH; ENDSTEP;\n$INPUT C;\n" +
		strings.Repeat(fru, batchFRUs) + "$ENDINPUT;")
}

func (b *bank) playRound() {
	b.round = round{}
	b.board.set(b.sys)
	jobs := []*job{b.batchJob(), b.utilityJob("BANKAUDIT DC;")}
	ctx, stop := context.WithCancel(b.ctx)
	defer stop()
	run := load.Start(ctx, load.Config{
		Terminals: 6, Users: "U", Seed: b.Uint64(), Count: 90, Patience: patience, Now: time.Now, Ledger: &b.ledger,
		NewLine: func() load.Line {
			return &line{board: &b.board, tds: "DC", seen: b.seen, notes: b.notes, verb: pick(b.simulation, b.verbs...)}
		},
	})
	for _, j := range jobs {
		b.submit(j, false)
	}
	b.serve(run)
	summary, err := run.Wait()
	b.check(err == nil, durability, "%v", err)
	b.logf("  %s", strings.Join(summary.Lines(), "; "))
	b.committed += summary.Committed
	for what, n := range map[string]int64{"unanswered and committed": summary.SettledCommitted, "unanswered and absent": summary.SettledAbsent} {
		for range n {
			b.seen.add(what)
		}
	}
	b.crash()
	b.must(b.boot(gcos.Options{}))
	b.must(b.sys.Settle(b.ctx))
	for _, j := range jobs {
		b.collect(j)
		b.check(j.completed(), atomicity, "beside the TDS:\n%s", j.listing)
	}
	b.auditBank()
	b.auditNotes()
}

// serve keeps a TDS running, through power cuts and kills, until the load and the
// batch jobs are over.
func (b *bank) serve(run *load.Run) {
	cut := cutAt(b.sys.Machine(), b.somewhere())
	kill := b.killAt(b.somewhere())
	for starts, loading := 0, run.Done(); ; {
		held, arrived := b.clock.waiting()
		// The batch job keeps its lock until a unit waits. LOCKWAIT may then race with its release.
		if slices.Contains(held, batchGate) && (loading == nil || b.clock.contended()) {
			if b.turns.IntN(2) == 0 {
				b.clock.endLockWaits()
			}
			b.clock.open(batchGate)
		}
		changed := b.sys.Changed()
		b.board.set(b.sys)
		jobs := b.sys.Status().Jobs
		tds := slices.IndexFunc(jobs, func(j gcos.JobStatus) bool { return j.Name == "DC" && j.State != "OUT" })
		if tds < 0 && !b.down() {
			starts++
			b.check(starts < 50, progress, "the TDS does not stay up")
			b.submit(&job{name: "DC", deck: tdsDeck}, true)
			continue
		}
		if loading == nil && len(jobs) == 1 && !b.down() {
			return
		}
		select {
		case <-changed:
		case <-arrived:
		case <-kill:
			if tds >= 0 && b.sys.Command(b.ctx, fmt.Sprint("TJ ", jobs[tds].RON, pick(b.simulation, "", " STRONG")), nil) == nil {
				b.seen.add("TDS killed")
			}
		case <-b.sys.Down():
			b.check(cut.struck.Load(), progress, "the system is down: %v", b.sys.Err())
			cut = b.reload()
			kill = b.killAt(2 * b.somewhere())
		case <-loading:
			loading = nil
		case <-b.ctx.Done():
			b.check(false, progress, "the system hangs: %+v", b.sys.Status())
		}
	}
}

// killAt returns a channel that has a value at the nth write.
func (b *bank) killAt(n int) <-chan struct{} {
	var writes atomic.Int64
	due := make(chan struct{}, 1)
	b.sys.Machine().Inject(func(io machine.IO) error {
		if io.Op == machine.Write && writes.Add(1) == int64(n) {
			due <- struct{}{}
		}
		return nil
	})
	return due
}

// reload restarts the system through more crashes, and leaves it with a power cut in store.
func (b *bank) reload() *powerCut {
	for {
		b.crash()
		b.interruptRecovery()
		n := 0
		if b.round.crashes < 8 {
			n = b.somewhere() + b.IntN(150)
		}
		if cut, err := b.bootUnderCut(gcos.Options{}, n); err == nil {
			return cut
		}
	}
}

// auditBank has BANKAUDIT look, and does not take its word for the totals.
func (b *bank) auditBank() {
	_, err := b.sys.Import(b.ctx, "ledger", strings.NewReader(b.ledger.String()), "DC.LEDGER")
	b.must(err)
	b.runCalmly(durability, "BANKAUDIT DC, LEDGER=DC.LEDGER;")
	if len(b.sys.Status().TDS) > 0 {
		b.must(b.sys.Command(b.ctx, "TERMINATE_TDS", nil))
	}
	told := b.totalOfLedger(b.ledger.String())
	for _, name := range bankFiles {
		var text strings.Builder
		_, err := b.sys.Export(b.ctx, "DC."+name, &text)
		b.must(err)
		total, records := b.totalOfFile(text.String())
		b.check(total == told, atomicity, "%s adds up to %d, and the terminals were told of %d", name, total, told)
		switch counted := strings.Fields(text.String())[1]; name {
		case "HISTORY":
			b.check(records == b.committed, atomicity, "the history has %d records for %d commits", records, b.committed)
		case "ACCOUNT", "BRANCH":
			b.check(counted == fmt.Sprintf("%09d", 1+b.batches*batchFRUs), checkpointing, "%d batch jobs have counted to %s in %s", b.batches, counted, name)
		}
	}
}

func (s *simulation) totalOfLedger(ledger string) (total int64) {
	for text := range strings.Lines(ledger) {
		e, err := load.ParseEntry(text)
		s.must(err)
		total += e.Amount
	}
	return total
}

func (s *simulation) totalOfFile(text string) (total, records int64) {
	for record := range strings.Lines(text) {
		amount, err := strconv.ParseInt(strings.Fields(record[strings.IndexAny(record, "+-"):])[0], 10, 64)
		s.must(err)
		total, records = total+amount, records+1
	}
	return total, records
}
