package gcos

import (
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

// outputParams are those of OUTVAL and SYSOUT. A job has one listing, so both act on all of it.
func outputParams() []jcl.Param {
	return []jcl.Param{
		{Name: "CLASS", Type: outputClassType, Reconstructed: true, Help: "The output class. The default is that of $OWDFLT: C as delivered."},
		{Name: "PRIORITY", Type: priorityType, Help: "Which waiting listing is printed first. The default is that of $OWCLASS: as delivered, 1 for class A, 2 for B, and so on to 7."},
		{Name: "HOLD", Type: jcl.Flag(), Reconstructed: true, Help: "Keep it in the spool until the operator's MO."},
		{Name: withBanner, Type: jcl.Flag(), Help: "Print a banner page even under $BANNER 0."},
		{Name: withoutBanner, Type: jcl.Flag(), Help: "Print none."},
		{Name: "BANINF", Type: jcl.List(nameType("item", 12), 4), Help: "What the banner shows in place of the RON, the job's name, its user and its billing. It implies BANNER."},
		{Name: "DEST", Type: stationType, Reconstructed: true, Help: "The station of CONFIG that it goes to, once SO has started that. Any other name aborts the job."},
	}
}

func outvalRow() jcl.Row[statement] {
	return row(jcl.Verb{
		Name: "OUTVAL", Help: "Says how the Output Writer treats the job's listing.", Example: "OUTVAL CLASS=A;", Params: outputParams(),
	}, func(t *translation, a jcl.Args) {
		t.checkOutput(a)
		t.program[t.at].do = func(j *job) error { return j.directOutput(a) }
	})
}

// listed is the step.Job of a step that runs in a job, and so has a listing.
type listed interface{ directOutput(jcl.Args) error }

func sysoutRow() jcl.Row[statement] {
	return stepRow(jcl.Verb{
		Name: "SYSOUT", Reconstructed: true, Example: "SYSOUT LIST;", Params: append([]jcl.Param{ifnParam}, outputParams()...),
		Help: "Assigns an internal file name to SYS.OUT. A job has one listing, so the other parameters act on all of it, as those of OUTVAL do.",
	}, func(t *translation, a jcl.Args) {
		t.sysout(a)
		t.checkOutput(a)
		t.open.prepare = append(t.open.prepare, func(s *step.Step) error { return s.Job.(listed).directOutput(a) })
	})
}

func (t *translation) checkOutput(a jcl.Args) {
	if a.Flag(withoutBanner) && (a.Flag(withBanner) || a.Has("BANINF")) {
		t.errors.Add(a.Errorf(withoutBanner, "NBANNER excludes BANNER and BANINF"))
	}
}

func (j *job) directOutput(a jcl.Args) error {
	if a.Has("DEST") {
		if err := j.sys.checkStation(a.Text("DEST")); err != nil {
			return err
		}
	}
	j.sys.mu.Lock()
	defer j.sys.mu.Unlock()
	j.setOutput(a)
	return nil
}
