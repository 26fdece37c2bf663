package simulation

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"dps7/gcos"
	"dps7/internal/load"
	"dps7/jas"
)

// A sharedBank is a TDS of HA type, with what its terminals and batch jobs have been told.
type sharedBank struct {
	name, disk string
	jas        jas.Name
	verbs      []string
	// rolls says that every file has the After Journal, and saver is who saved them last.
	rolls bool
	saver int

	board     switchboard
	ledger    strings.Builder
	committed int64

	mu      sync.Mutex
	batches map[string]int // by job: the FRUs that it is known to have committed
}

func sharedBanks() []*sharedBank {
	return []*sharedBank{
		{name: "DC", disk: "BLU002", jas: jas.Blue, batches: map[string]int{}},
		{name: "GC", disk: "GRN002", jas: jas.Green, batches: map[string]int{}},
	}
}

// sharedFiles has LOG, where each batch FRU leaves a record.
var sharedFiles = append([]string{"LOG"}, bankFiles...)

func (p *pair) open(b *sharedBank) {
	journals := pick(p.simulation, []string{"BOTH", "AFTER"}, []string{"BOTH"}, []string{"BOTH", "BOTH", "AFTER", "BEFORE"})
	b.verbs, b.rolls = []string{"DC", "NOW"}, true
	deck := fmt.Sprintf(`BANKINIT @, BRANCHES=6, TELLERS=12, ACCOUNTS=%d, MEDIA=%s;
PREALLOC @.LOG, MEDIA=%[2]s, FILESTAT=CAT, UFAS=(INDEXED=(RECSIZE=12, KEYSIZE=12)); CATMODIF @.LOG, JOURNAL=BOTH, SHARE=MONITOR;
`, pick(p.simulation, 6, 400), b.disk)
	for _, f := range bankFiles {
		journal := pick(p.simulation, journals...)
		deck += fmt.Sprintf("CATMODIF @.%s, JOURNAL=%s;\n", f, journal)
		b.rolls = b.rolls && journal != "BEFORE"
	}
	deck += fmt.Sprintf(`LIBALLOC SL, @.SLLIB, MEDIA=%s, FILESTAT=CAT; LIBMAINT SL, LIB=@.SLLIB, COMMAND='ADD TP7JCLAC, *START';
TP7PREP @, MEDIA=%[1]s; TP7GEN @, COMFILE=*STDS; CRCXGEN COMFILE=*SERVICE, ADD;
$INPUT START;
$JOB @; STEP @, FILE=@.LMLIB; ASSIGN ACCOUNT, @.ACCOUNT; ASSIGN TELLER, @.TELLER; ASSIGN BRANCH, @.BRANCH; ASSIGN HISTORY, @.HISTORY;
%s ENDSTEP; $ENDJOB;
$ENDINPUT;
$INPUT STDS;
WATCHED BY CMSC; TDS SIMULTANEITY=4, TERMINALS=8, RETRIES=1000, LOCKWAIT=%d, TPRTIME=99999; FILE ACCOUNT; FILE TELLER; FILE BRANCH; FILE HISTORY;
TRANSACTION DC, TPR=DEBCRED; TRANSACTION NOW, TPR=DEBCRED, UPDATE=IMMEDIATE; TRANSACTION BAL, TPR=BALANCE; TRANSACTION SIZE, TPR=BANKSIZE;
$ENDINPUT;
$INPUT SERVICE;
CXSRV @ TYPE=TDS USED_SERVICE=%s; CXSRVMAP @ TYPE=TDS MEMBER=(%s);
$ENDINPUT;`, b.disk, pick(p.simulation, "", "ASSIGN H_BJRNL, MEDIA="+b.disk+";"), lockWait/time.Second, b.jas, pick(p.simulation, "SIT1,SIT2", "SIT2,SIT1"))
	p.runCalmly(b, progress, deck)
	p.order(0, "SSRV "+b.name)
}

// post submits statements, in which @ is the bank's name, to the member that has its JAS.
func (p *pair) post(b *sharedBank, statements string) *job {
	member := p.keeper(string(b.jas))
	p.check(member >= 0, progress, "%s is ACTIVE on neither member", b.jas)
	j := p.utilityJob(strings.ReplaceAll(statements, "@", b.name))
	p.sys = p.systems[member]
	p.submit(j, p.cuts != nil)
	return j
}

func (p *pair) runCalmly(b *sharedBank, blame promise, statements string) {
	j := p.post(b, statements)
	p.settle()
	p.collect(j)
	p.check(j.completed(), blame, "%s", j.listing)
}

func (p *pair) startLoad(ctx context.Context, b *sharedBank) *load.Run {
	return load.Start(ctx, load.Config{
		Terminals: 3, Users: "U", Seed: p.Uint64(), Count: 15, Patience: patience, Now: time.Now, Ledger: &b.ledger,
		NewLine: func() load.Line {
			return &line{board: &b.board, tds: b.name, seen: p.seen, verb: pick(p.simulation, b.verbs...)}
		},
	})
}

// startBatch counts in a field of an account and of a branch that transactions leave alone.
func (p *pair) startBatch(b *sharedBank) {
	name := fmt.Sprint("U", p.names+1)
	b.mu.Lock()
	b.batches[name] = 0
	b.mu.Unlock()
	var frus string
	for n := range batchFRUs / 2 {
		frus += fmt.Sprintf("ADD A,'000000001',LOC=11,SIZE=9,BY=1; PUT L,'%s-%d'; ADD B,'000000001',LOC=11,SIZE=9,BY=1; CHECKPOINT;\n", name, n+1)
	}
	p.post(b, "STEP RECEDIT, REPEAT; ASSIGN COMFILE, *C; ASSIGN A, @.ACCOUNT; ASSIGN B, @.BRANCH; ASSIGN L, @.LOG; ENDSTEP;\n$INPUT C;\n"+frus+"$ENDINPUT;")
}

func (b *sharedBank) acknowledge(c gcos.CommitPoint) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if known, ours := b.batches[c.Job]; ours {
		b.batches[c.Job] = max(known, c.Checkpoint)
	}
}

func (p *pair) exportAll(b *sharedBank) map[string]string {
	files := map[string]string{}
	for _, name := range sharedFiles {
		var text strings.Builder
		_, err := p.systems[p.keeper(string(b.jas))].Export(p.ctx, b.name+"."+name, &text)
		p.check(err == nil, durability, "%s.%s cannot be read: %v", b.name, name, err)
		files[name] = text.String()
	}
	return files
}

// audit is for a bank whose TDS has stopped. It returns its files.
func (p *pair) audit(b *sharedBank) map[string]string {
	_, err := p.systems[p.keeper(string(b.jas))].Import(p.ctx, "ledger", strings.NewReader(b.ledger.String()), "LEDGER")
	p.must(err)
	p.runCalmly(b, durability, "BANKAUDIT @, LEDGER=LEDGER;")
	files, told := p.exportAll(b), p.totalOfLedger(b.ledger.String())
	frus := p.auditBatches(b, strings.Fields(files["LOG"]))
	for _, name := range bankFiles {
		total, records := p.totalOfFile(files[name])
		p.check(total == told, atomicity, "%s.%s adds up to %d, and the terminals were told of %d", b.name, name, total, told)
		switch counted := strings.Fields(files[name])[1]; name {
		case "HISTORY":
			p.check(records == b.committed, atomicity, "%s has %d records of history for %d commits", b.name, records, b.committed)
		case "ACCOUNT", "BRANCH":
			p.check(counted == fmt.Sprintf("%09d", 1+frus), atomicity, "%d FRUs have counted to %s in %s.%s", frus, counted, b.name, name)
		}
	}
	return files
}

// auditBatches requires of each job the FRUs that it was seen to commit, or those and the next.
func (p *pair) auditBatches(b *sharedBank, log []string) (frus int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for name, known := range b.batches {
		n := 0
		for slices.Contains(log, fmt.Sprint(name, "-", n+1)) {
			n++
		}
		p.check(n >= known, durability, "%s had committed %d FRUs, and %s.LOG has %d", name, known, b.name, n)
		p.check(n <= known+1, atomicity, "%s had committed %d FRUs, and %s.LOG has %d", name, known, b.name, n)
		b.batches[name], frus = n, frus+n
	}
	p.check(frus == len(log), atomicity, "%s.LOG has %v, for the jobs %v", b.name, log, b.batches)
	return frus
}

// eachFile repeats a statement, with the file for # and its save for &.
func eachFile(statement string) (statements string) {
	for _, name := range sharedFiles {
		statements += strings.NewReplacer("#", "@."+name, "&", "(SAVE.@"+name+", DEVCLASS=MS/FSA, MEDIA=SAV001)").Replace(statement)
	}
	return statements
}

func (p *pair) save(b *sharedBank) {
	b.saver = p.keeper(string(b.jas))
	p.runCalmly(b, rebuilding, eachFile("DYNSAVE INFILE=#, OUTFILE=&;\n"))
}

// rebuild restores the files and rolls them forward, on the member that has not saved them.
func (p *pair) rebuild(b *sharedBank, want map[string]string) {
	statements := eachFile("FILREST INFILE=&, OUTFILE=#; ROLLFWD #;\n")
	move := func() {
		p.order(0, fmt.Sprintf("SSRV %s MEMBER=%s RESYNC", b.jas, members[1-b.saver]))
		p.settle()
	}
	if move(); p.oneIn(2) {
		p.during("a rollforward")
		p.armSomewhere(1-b.saver, nil)
		p.post(b, statements)
		p.mend()
		move()
	}
	p.runCalmly(b, rebuilding, statements)
	for name, text := range p.exportAll(b) {
		p.check(text == want[name], rebuilding, "%s.%s has been rolled forward to\n%sfrom\n%s", b.name, name, text, want[name])
	}
	p.seen.add("rollforwards on the other member")
}
