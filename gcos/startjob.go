package gcos

import (
	"fmt"

	"dps7/gcos/internal/procedure"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

var startParams = []jcl.Param{
	{Name: "MEMBER", Type: jcl.Text(), Positional: true, Help: "A member of the library. At a console, the path of a deck on the host may stand here, with no library."},
	libraryParam, valuesParam,
	{Name: "PROC", Type: step.MemberType, Help: "A member of SYS.HSLLIB, in place of MEMBER and LIBRARY."},
	{Name: "ENQUEUE", Type: enqueueType, Help: "The jobs wait in the queue until then, across restarts. A time alone is the next such time. FJ starts one sooner."},
}

// startJob is SJ and EJR.
func (r *request) startJob() error {
	f, err := r.requestedText()
	if err != nil {
		return err
	}
	d, err := r.storedDeck(r.ctx, nil, f, r.Args)
	if err != nil {
		return err
	}
	until := ""
	if r.Has("ENQUEUE") {
		now := r.Machine().Now()
		if at, _ := enqueueTime(r.Text("ENQUEUE"), now); at.After(now) { // checked by its type
			d.notBefore, until = at, fmt.Sprint(", TO START AT ", jas.StampOf(at))
		} else {
			r.reply("WARNING: THE TIME OF ENQUEUE HAS COME ALREADY")
		}
	}
	for _, w := range d.warnings {
		r.reply("WARNING: %s", w.Message)
	}
	return r.submitAll(r.ctx, d, func(sub Submission) { r.reply("%s SUBMITTED AS %v%s", sub.Name, sub.RON, until) })
}

func (r *request) requestedText() (step.File, error) {
	switch {
	case r.Has("PROC") && !r.Has("MEMBER") && !r.Has("LIBRARY"):
		return step.File{Name: procedure.Library, Member: r.Text("PROC")}, nil
	case r.Has("PROC") || !r.Has("MEMBER"):
		return step.File{}, r.Errorf("PROC", "give a member and its library, or PROC alone")
	case !r.Has("LIBRARY"):
		return step.File{}, fmt.Errorf("%s needs its library; dps7 submit takes a deck from the host", r.Text("MEMBER"))
	}
	return storedText(r.Args)
}
