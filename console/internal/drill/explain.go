package drill

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"dps7/console/internal/plural"
	"dps7/gcos"
)

const ourFault = "The deck does not explain this, so it may be a fault in dps7. Please report it with the replay."

// A finding is what the points of one group have in common.
type finding struct {
	fault   Fault
	verdict Verdict
	step    int // the commit point at its end, or -1
	file    place
	cause   string
}

// summarize counts the verdicts, and groups the points that have one cause.
func (d *drill) summarize(ctx context.Context, report *Report, points []Point, outcomes []*outcome) error {
	if report.Planned = len(points); d.At != nil {
		report.Faults = []Tally{{Fault: d.At.Fault, Points: 1}}
	}
	groups, strayed := map[finding]*Group{}, 0
	for _, o := range outcomes {
		if o == nil {
			continue
		}
		report.count(o.point.Fault, o.verdict)
		if o.strayed {
			strayed++
		}
		if o.verdict == Same && o.leftovers == nil && d.At == nil {
			continue
		}
		f := d.find(o)
		if groups[f] == nil {
			g, err := d.explain(ctx, f, o)
			if err != nil {
				return err
			}
			groups[f], report.Groups = g, append(report.Groups, g)
		}
		groups[f].add(o)
	}
	slices.SortStableFunc(report.Groups, func(a, b *Group) int {
		return cmp.Or(cmp.Compare(b.Verdict.gravity(), a.Verdict.gravity()), cmp.Compare(a.RON, b.RON), cmp.Compare(a.Step, b.Step))
	})
	if strayed > 0 {
		report.Notes = append(report.Notes, fmt.Sprintf("%s did not repeat the reference's I/Os before the fault, and may replay otherwise", plural.Count(strayed, "trial")))
	}
	return nil
}

func (g *Group) add(o *outcome) {
	g.Points = append(g.Points, o.point)
	for _, text := range o.leftovers {
		if !slices.Contains(g.Leftovers, text) {
			g.Leftovers = append(g.Leftovers, text)
		}
	}
}

// find blames the step that aborted, or else the one that the fault struck.
func (d *drill) find(o *outcome) finding {
	ref := d.reference
	f := finding{fault: o.point.Fault, verdict: o.verdict, step: ref.stepAt(o.point.IO)}
	if o.abort != nil {
		f.step = ref.stepEnd(o.abort.job.RON, o.abort.step.Number)
	}
	var step gcos.CommitPoint
	if f.step >= 0 {
		step = ref.commits[f.step]
	}
	if o.differences != nil {
		// A file with no journal explains the others best.
		i := slices.IndexFunc(o.differences, func(x difference) bool { return slices.Contains(step.Unprotected, x.name) })
		o.differences[0], o.differences[max(i, 0)] = o.differences[max(i, 0)], o.differences[0]
		f.file = o.differences[0].place
	}
	switch _, untranslated := errors.AsType[*recoveryError](o.failure); {
	case o.verdict == Aborted:
		f.cause = d.whyAborted(o, step)
	case o.verdict == Same:
	case untranslated:
		f.cause = "The recovery deck needs something that was on the lost disk."
	case o.failure != nil:
		f.cause = ourFault
	case o.point.Fault == Loss && o.differences[0].volume == o.point.Volume:
		f.step, f.cause = -1, d.whyUnrecovered(o) // whichever step was running
	default:
		f.cause = whyWrong(o, step)
	}
	return f
}

func cutsPower(f Fault) bool { return f == Power || f == Twice }

func (d *drill) whyAborted(o *outcome, step gcos.CommitPoint) string {
	switch crashed := o.abort.step.Code == "CRASH"; {
	case crashed && !step.Repeat:
		return "The step has no REPEAT, so the restart does not finish it."
	case crashed:
		return "The operator's answer to RR01 did not repeat the step."
	case o.abort.step.Number == 0:
		return "A statement between two steps failed."
	case cutsPower(o.point.Fault):
		return fmt.Sprintf("The step was repeated, and then aborted with G4=%s: it cannot be run twice.", o.abort.step.Code)
	case d.Replies["RR01"] != "":
		return "The fault aborted the step, and the answer given for RR01 did not get it finished."
	}
	return "The fault aborted the step, and the automatic operator repeats a step only after a crash."
}

func whyWrong(o *outcome, step gcos.CommitPoint) string {
	d := o.differences[0]
	unprotected := slices.Contains(step.Unprotected, d.name)
	switch {
	case unprotected && d.flaw == unstable:
		return fmt.Sprintf("%s has JOURNAL=NO, so nothing can put it back. Give it JOURNAL=BEFORE or BOTH.", d.name)
	case unprotected && o.abort == nil:
		return fmt.Sprintf("%s has JOURNAL=NO and the update is not repeatable: the step went on from its checkpoint, on a file that was not put back to it. Give the file JOURNAL=BEFORE or BOTH.", d.name)
	case unprotected:
		return fmt.Sprintf("%s has JOURNAL=NO, so the aborted step was not rolled back. Give it JOURNAL=BEFORE or BOTH.", d.name)
	case d.flaw == damaged || step.Step == 0:
		return ourFault
	case o.abort != nil && len(o.abort.job.Steps) > o.abort.step.Number && o.abort.step.Number > 0:
		return "The step aborted, and a JUMP let the job go on without its work. Give it REPEAT, or end the job when SEV is 3 or more."
	case d.flaw == altered && !d.found.onTape && d.found.records > 0 && o.abort != nil:
		return ourFault // a journal should have put these records back
	case o.abort != nil && o.abort.step.Code == "CRASH":
		return "The step has no REPEAT, and no journal undoes a tape, an allocation or a volume that it left half done. Give the job REPEAT."
	case o.abort != nil && !cutsPower(o.point.Fault):
		return "No journal undoes a tape, an allocation or a volume, and the aborted step left one half done. The job must be run again before the files are used."
	case step.Repeat && cutsPower(o.point.Fault):
		return "The step is not repeatable: run again after the restart, it did not do the same work once."
	}
	return ourFault
}

func (d *drill) whyUnrecovered(o *outcome) string {
	x := o.differences[0]
	journal := d.reference.final.catalog[x.name].Journal
	switch a := o.unrecovered; {
	case x.flaw == missing && a == nil:
		return fmt.Sprintf("The recovery deck does not restore %s. Add it, or name the disks that the deck is for with --lose.", x.name)
	case x.flaw != missing && journal != "AFTER" && journal != "BOTH":
		return fmt.Sprintf("%s has no After protection, so its updates since the save cannot be rolled forward. Give it JOURNAL=BOTH.", x.name)
	case a != nil:
		return fmt.Sprintf("The recovery job %s aborted at step %d, with G4=%s.", a.job.Name, a.step.Number, cmp.Or(a.step.Code, "a JCL error"))
	}
	return fmt.Sprintf("The recovery deck does not bring %s up to its last commit: it lacks a ROLLFWD, or the file was reloaded after its last save.", x.name)
}

// explain describes a group by its first point, which it tries again for the details.
func (d *drill) explain(ctx context.Context, f finding, o *outcome) (*Group, error) {
	ref := d.reference
	g := &Group{Fault: f.fault, Verdict: f.verdict, Cause: f.cause, At: describeIO(ref.trace[o.point.IO-1].IO), Differences: []Difference{}}
	if f.step >= 0 {
		p := ref.commits[f.step]
		g.RON, g.Job, g.Step, g.Module, g.Source = p.RON, p.Job, p.Step, p.Module, p.Source
	} else if o.abort != nil && f.fault != Loss {
		g.RON, g.Job = o.abort.job.RON, o.abort.job.Name
	}
	if a := cmp.Or(o.unrecovered, o.abort); a != nil && a.step.Number > 0 && (a == o.abort || f.verdict == Wrong) {
		g.Abort = a.job.Name + " " + stepFailure(a.step)
	}
	if o.failure != nil {
		g.Differences = append(g.Differences, Difference{Problem: o.failure.Error(), Records: []Record{}})
	} else {
		g.ComparedWith = ref.commitText(o.commit)
	}
	if o.differences == nil && d.At == nil {
		return g, nil
	}
	again, err := d.try(ctx, o.point, true)
	if err != nil {
		return nil, err
	}
	d.find(again)
	for _, x := range again.differences {
		g.Differences = append(g.Differences, x.describe())
	}
	if d.At != nil {
		g.Log = again.log
	}
	return g, nil
}
