package drill

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dps7/disk"
	"dps7/gcos"
	"dps7/machine"
)

// done is the return code of a step that did not abort.
const done = "DONE"

// The reference is the run that met no fault.
type reference struct {
	*run
	final *state
	// index finds a commit point in commits.
	index map[commitName]int
	// states holds the files at those commit points that a trial has needed.
	states memo[int, *state]

	disks, systemDisks []disk.Name
	bufferBytes        int
}

// A commitName is the same in every run, though a restart may repeat the commit.
type commitName struct {
	ron              gcos.RON
	step, checkpoint int
	last             bool
	code, source     string
}

func nameOf(p gcos.CommitPoint) commitName {
	return commitName{p.RON, p.Step, p.Checkpoint, p.Last, p.Code, p.Source}
}

func (d *drill) runReference(ctx context.Context) (ref *reference, err error) {
	ref = &reference{run: d.newRun(Point{}), index: map[commitName]int{}}
	if err := ref.play(ctx); err != nil {
		return nil, err
	}
	if len(ref.results) == 0 {
		return nil, requestf("no job of the decks runs, so there is nothing to drill")
	}
	for i, p := range ref.commits {
		ref.index[nameOf(p)] = i
	}
	if ref.final, err = ref.inspect(false); err != nil {
		return nil, err
	}
	return ref, ref.lookAtMachine()
}

func (ref *reference) lookAtMachine() error {
	s, err := bootIdle(ref.host.Copy(0), ref.clock)
	if err != nil {
		return err
	}
	defer s.Crash()
	ref.bufferBytes = s.Machine().BufferBytes()
	for _, j := range s.Journals().Journals {
		ref.systemDisks = append(ref.systemDisks, j.Volume)
	}
	media, err := s.Machine().Shelf()
	for _, m := range media {
		if !m.Disk {
			continue
		}
		ref.disks = append(ref.disks, m.Name)
		files, _ := s.VolumeFiles(m.Name) // a disk that cannot be read holds nothing of the system's
		if slices.ContainsFunc(files, func(f gcos.FileInfo) bool { return f.Name == "SYS.CATALOG" }) {
			ref.systemDisks = append(ref.systemDisks, m.Name)
		}
	}
	return err
}

// memory estimates what one trial holds: its buffers, and what it writes, once
// as it is and once as it was synced.
func (ref *reference) memory() int {
	var written int
	for _, m := range ref.trace {
		if m.Op == machine.Write {
			written += int(m.Length)
		}
	}
	return ref.bufferBytes + 3*written
}

// points lists where a fault can be tried.
func (ref *reference) points(p Point) (all []Point) {
	for i, m := range ref.trace {
		if p.IO = i + 1; changes(m.IO) || p.Fault == Single || p.Fault == Lasting {
			all = append(all, p)
		}
	}
	return all
}

// surprising reports whether a step has aborted otherwise than in the reference.
func (ref *reference) surprising(ron gcos.RON, step int, code string) bool {
	return code != done && !slices.ContainsFunc(ref.results[ron].Steps, func(s gcos.StepResult) bool { return s.Number == step && s.Code == code })
}

// stepEnd finds the commit point at which a step ended, or is -1.
func (ref *reference) stepEnd(ron gcos.RON, step int) int {
	return slices.IndexFunc(ref.commits, func(p gcos.CommitPoint) bool { return p.RON == ron && p.Step == step && p.Code != "" })
}

// stepAt finds the step that an I/O belongs to, or is -1.
func (ref *reference) stepAt(io int) int {
	m := ref.trace[io-1]
	if m.commits == len(ref.commits) || ref.commits[m.commits].RON != m.running {
		return -1
	}
	return ref.stepEnd(m.running, ref.commits[m.commits].Step)
}

// before says which job is the next to be read after an I/O.
func (ref *reference) before(io int) string {
	n := ref.trace[io-1].commits
	if n == 0 || n == len(ref.commits) {
		return "until the decks have ended"
	}
	return fmt.Sprintf("until %v %s has ended", ref.commits[n-1].RON, ref.commits[n-1].Job)
}

// The states before the first commit point and after the shutdown have these numbers.
const (
	atStart = -1
	atEnd   = -2
)

// stateAt returns the files at a commit point. They are read from a run that has
// just reached it, buffers and all, so the state owes nothing to the recovery that
// it is to judge. That costs no more than the trial that asks, and is done once.
func (ref *reference) stateAt(ctx context.Context, n int, detailed bool) (*state, error) {
	if detailed {
		return ref.takeState(ctx, n, true)
	} else if n == atEnd {
		return ref.final, nil
	}
	return ref.states.get(n, func() (*state, error) { return ref.takeState(ctx, n, false) })
}

func (ref *reference) takeState(ctx context.Context, n int, detailed bool) (st *state, err error) {
	o := ref.origin
	switch n {
	case atStart:
		return survey{origin: o, system: o.system, host: o.host}.state(), nil
	case atEnd:
		return ref.inspect(detailed)
	}
	r := ref.newRun(Point{})
	r.atCommit = func(s *gcos.System, at int) {
		if at == n {
			st = survey{origin: o, system: s, host: r.host, writes: maps.Clone(r.writes), detailed: detailed}.state()
			s.Machine().CutPower()
		}
	}
	if err = r.play(ctx); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if st == nil {
		return nil, errors.Join(fmt.Errorf("a second run of the decks did not reach %s", ref.commitText(n)), err)
	}
	return st, nil
}

func (ref *reference) commitText(n int) string {
	if n == atStart {
		return "the start of the decks"
	} else if n == atEnd {
		return "the end of the reference run"
	}
	p := ref.commits[n]
	if p.Last || p.Code != "" {
		return fmt.Sprintf("the end of %v %s step %d", p.RON, p.Job, p.Step)
	}
	return fmt.Sprintf("checkpoint %d of %v %s step %d", p.Checkpoint, p.RON, p.Job, p.Step)
}

func (ref *reference) describe(report *Report) {
	report.Reference = Reference{IOs: len(ref.trace), Writes: len(ref.points(Point{Fault: Power}))}
	for _, p := range ref.commits {
		if !p.Last {
			report.Reference.Commits++
		}
	}
	for _, ron := range slices.Sorted(maps.Keys(ref.results)) {
		job := ref.results[ron]
		report.Reference.Jobs = append(report.Reference.Jobs, job)
		if n := len(job.Steps); job.Aborted && n > 0 && job.Steps[n-1].Code != done {
			report.Notes = append(report.Notes, fmt.Sprintf("%v %s aborts with no fault, and the drill expects that: %s", ron, job.Name, stepFailure(job.Steps[n-1])))
		} else if job.Aborted {
			report.Notes = append(report.Notes, fmt.Sprintf("%v %s aborts with no fault, and the drill expects that", ron, job.Name))
		}
	}
	for _, ron := range slices.Sorted(maps.Keys(ref.pending)) {
		report.Notes = append(report.Notes, fmt.Sprintf("%v waits for the operator, and is not drilled", ron))
	}
	for _, volume := range keysOf(ref.final.volumes) {
		for _, name := range keysOf(ref.final.volumes[volume]) {
			if err := ref.final.volumes[volume][name].fault; err != nil {
				report.Notes = append(report.Notes, fmt.Sprintf("%v cannot be read after the reference run, and is not compared: %v", place{volume, name}, err))
			}
		}
	}
	for _, problem := range ref.final.problems {
		report.Notes = append(report.Notes, "after the reference run, "+problem)
	}
}

func stepFailure(s gcos.StepResult) string {
	cause, _, _ := strings.Cut(s.Cause, "\n")
	return fmt.Sprintf("step %d ends with G4=%s: %s", s.Number, s.Code, cause)
}
