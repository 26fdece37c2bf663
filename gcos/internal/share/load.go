package share

import (
	"fmt"
	"slices"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/wait"
	"dps7/machine/rc"
)

// The return codes of a step that a limit can never admit.
const (
	TableOverflow  rc.Code = "TABOV"
	MemoryOverload rc.Code = "MEMOV"
)

// Limits bound what the steps of a system have at one time.
type Limits struct {
	MaxTask, MaxFile, MaxTape, FilShare int
	// MemoryKiB is what working sets and resident functions may take together.
	MemoryKiB int
}

// A Load is what a step counts against the limits. It is granted with the step's claims.
type Load struct {
	// Files and Tapes are by name, and WorkTapes are those that have yet to be chosen.
	Files, Tapes []string
	WorkTapes    int
	// Task is set for the step of a job, and Command for one that belongs to none.
	Task, Command bool
	// Patient is set for a command that has no other grant, and waits for the other member.
	Patient bool
	// LockedKiB is part of MemoryKiB.
	MemoryKiB, LockedKiB int
	// Priority orders those that wait for a task or for memory. 0 is the most urgent.
	Priority int
	// Resumed is set for a step that an earlier load of the system admitted. It is counted,
	// and neither waits for a limit nor is refused its memory.
	Resumed bool
}

// Limit sets the limits, before any Load is asked for.
func (t *Table) Limit(limits Limits) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.limits = limits
}

// passedLoad is what a job counts between its steps. Its temporary files count only while a step has them.
func passedLoad(kept []Claim) (load Load) {
	for _, c := range kept {
		switch {
		case !c.Ordinary:
		case c.File == "":
			load.Tapes = append(load.Tapes, string(c.Volume))
		default:
			load.Files = append(load.Files, c.File)
		}
	}
	return load
}

// A tally is the sum of some loads.
type tally struct {
	files, tapes                           map[string]bool
	workTapes, tasks, memoryKiB, lockedKiB int
}

func tallyOf(grants []*Grant) tally {
	sum := tally{files: map[string]bool{}, tapes: map[string]bool{}}
	for _, g := range grants {
		sum.add(g.load)
	}
	return sum
}

func (sum *tally) add(load Load) {
	for _, name := range load.Files {
		sum.files[name] = true
	}
	for _, name := range load.Tapes {
		sum.tapes[name] = true
	}
	if load.Task {
		sum.tasks++
	}
	sum.workTapes += load.WorkTapes
	sum.memoryKiB += load.MemoryKiB
	sum.lockedKiB += load.LockedKiB
}

// checkAlone refuses a load that would not fit if its job had the system to itself.
// The caller holds t.mu.
func (t *Table) checkAlone(owner string, load Load) error {
	var passed []*Grant
	if i := slices.IndexFunc(t.grants, func(g *Grant) bool { return g.kept && g.owner == owner }); i >= 0 {
		passed = t.grants[i : i+1]
	}
	sum := tallyOf(passed)
	sum.add(load)
	tooMany := func(n int, noun, setting string, limit int) error {
		with := ""
		if passed != nil {
			with = " with those that its job has passed"
		}
		return TableOverflow.Errorf("the step needs %s%s, and %s is %d: CONFIG can raise it", message.Count(n, noun), with, setting, limit)
	}
	switch files, tapes := len(sum.files), len(sum.tapes)+sum.workTapes; {
	case len(load.Files) > 0 && files > t.limits.MaxFile:
		return tooMany(files, "file", "MAXFILE", t.limits.MaxFile)
	case len(load.Tapes)+load.WorkTapes > 0 && tapes > t.limits.MaxTape:
		return tooMany(tapes, "tape", "MAXTAPE", t.limits.MaxTape)
	case load.Resumed:
	case load.MemoryKiB > t.limits.MemoryKiB:
		return MemoryOverload.Errorf("the step's SIZE is %dK, and main memory has %dK for steps: main_kib in site.toml sets it", load.MemoryKiB, t.limits.MemoryKiB)
	case load.MemoryKiB > t.limits.MemoryKiB-t.residentKiB:
		return MemoryOverload.Errorf("the step's SIZE is %dK, and the resident functions leave %dK for steps: CMM frees theirs", load.MemoryKiB, t.limits.MemoryKiB-t.residentKiB)
	}
	return nil
}

var (
	forTask   = wait.Reason{Text: "A TASK UNDER MAXTASK", Kind: wait.Limit}
	forMemory = wait.Reason{Text: "MEMORY", Kind: wait.Limit}
)

// lacks says what a load has no room for beside some grants, if anything. The caller holds t.mu.
func (t *Table) lacks(owner string, load Load, grants []*Grant) wait.Reason {
	if load.Resumed {
		return wait.Reason{}
	}
	for _, file := range load.Files {
		if sharers(file, owner, load, grants) > t.limits.FilShare {
			return wait.Reason{Text: fmt.Sprintf("FILE %s UNDER FILSHARE", file), Kind: wait.Limit}
		}
	}
	sum := tallyOf(grants)
	files, tapes := len(sum.files), len(sum.tapes)+sum.workTapes
	sum.add(load)
	switch {
	case len(sum.files) > max(files, t.limits.MaxFile):
		return wait.Reason{Text: "FILES UNDER MAXFILE", Kind: wait.Limit}
	case len(sum.tapes)+sum.workTapes > max(tapes, t.limits.MaxTape):
		return wait.Reason{Text: "TAPES UNDER MAXTAPE", Kind: wait.Limit}
	case load.Task && sum.tasks > t.limits.MaxTask:
		return forTask
	case load.MemoryKiB > 0 && sum.memoryKiB+t.residentKiB > t.limits.MemoryKiB:
		return forMemory
	}
	return wait.Reason{}
}

// sharers counts the jobs and commands that would have a file, if the load were granted.
// A job counts once however it has the file, but two commands may have one name.
func sharers(file, owner string, load Load, grants []*Grant) int {
	jobs, commands := map[string]bool{}, 0
	count := func(owner string, load Load) {
		if load.Command {
			commands++
		} else {
			jobs[owner] = true
		}
	}
	count(owner, load)
	for _, g := range grants {
		if slices.Contains(g.load.Files, file) {
			count(g.owner, g.load)
		}
	}
	return len(jobs) + commands
}

// checkStarved refuses a wait that the limits would make endless: the jobs that have
// what it lacks wait too, and could go on only after it. A job has its passed files
// while it waits, and its whole load if it waits in the middle of a step. The caller
// holds t.mu.
func (t *Table) checkStarved(w *waiter) error {
	if !t.endless(w, true) || t.endless(w, false) {
		return nil
	}
	return rc.Busy.Errorf("the step waits for %s, and the jobs in its way wait for what %s has: under the limits of CONFIG, none could ever go on", w.reason.Text, w.owner)
}

// endless lets each job end that could, in any order, and reports whether w still waits.
func (t *Table) endless(w *waiter, limited bool) bool {
	waiting := slices.DeleteFunc(slices.Clone(t.waiters), func(other *waiter) bool { return other.reason.Text == "" })
	for {
		held := slices.DeleteFunc(slices.Clone(t.grants), func(g *Grant) bool {
			ofJob := g.kept || g.lasting || g.load.Task
			return !ofJob || !slices.ContainsFunc(waiting, func(other *waiter) bool { return other.owner == g.owner })
		})
		i := slices.IndexFunc(waiting, func(other *waiter) bool {
			return stoppedBy(held, other.owner, other.claims).Text == "" && (!limited || t.lacks(other.owner, other.load, held).Text == "")
		})
		if i < 0 || waiting[i] == w {
			return i < 0
		}
		waiting = slices.Delete(waiting, i, i+1)
	}
}

// Memory is how main memory is taken, in KiB.
type Memory struct {
	// Declared is the working sets of the steps, and Locked the part of them that is locked.
	Declared, Locked, Resident int
}

// Memory returns it as it stands.
func (t *Table) Memory() Memory {
	t.mu.Lock()
	defer t.mu.Unlock()
	sum := tallyOf(t.grants)
	return Memory{sum.memoryKiB, sum.lockedKiB, t.residentKiB}
}

// Reside takes memory for a resident function. It fails if the steps have that, or if it
// would leave too little for a step that waits.
func (t *Table) Reside(kib int) (ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	needed := tallyOf(t.grants).memoryKiB
	for _, w := range t.waiters {
		needed = max(needed, w.load.MemoryKiB)
	}
	if needed+t.residentKiB+kib > t.limits.MemoryKiB {
		return false
	}
	t.residentKiB += kib
	return true
}

// Vacate undoes Reside.
func (t *Table) Vacate(kib int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.residentKiB -= kib
	t.wake()
}
