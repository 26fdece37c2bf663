package utility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/machine/rc"
)

var recoveryRule = strings.Repeat("-", 72)

// A sequel is what follows for a file that the step has not recovered.
type sequel int

const (
	givenUp sequel = iota
	leftToJRU
	leftWaiting
)

// A crashedUnit is a step, or a command, that was updating files.
type crashedUnit struct {
	id    jas.UnitID
	tds   string
	files []jas.Stranded
}

// units lists them in order of RON.
func (r *recovery) units() (units []crashedUnit) {
	for _, f := range r.files {
		for _, id := range f.Units {
			i := slices.IndexFunc(units, func(u crashedUnit) bool { return u.id == id })
			if i < 0 {
				i, units = len(units), append(units, crashedUnit{id: id, tds: f.TDS[id]})
			}
			units[i].files = append(units[i].files, f)
		}
	}
	slices.SortFunc(units, func(a, b crashedUnit) int {
		return cmp.Or(len(unitOwner(a.id))-len(unitOwner(b.id)), cmp.Compare(a.id, b.id))
	})
	return units
}

func (r *recovery) heading() {
	if r.volume != "" {
		r.line("AUTOMATIC RESTORE FILE INTEGRITY FOR FILES PROTECTED BY JAS %s", r.name)
		r.line("SYSTEM DISK OF THE FAILED MEMBER: %s", r.volume)
	}
}

func (r *recovery) section(title string) {
	r.line("")
	r.line("%s", recoveryRule)
	r.line("%s", title)
	r.line("%s", recoveryRule)
}

func (r *recovery) listFiles() {
	r.section("USER FILES TO BE POTENTIALLY RECOVERED")
	if len(r.files) == 0 {
		r.line("NONE")
		return
	}
	r.line("%-46s %-5s %s", "FILE NAME", "PMD", "JOURNAL")
	for _, f := range r.files {
		r.line("%-46s %-5s %s", f.File, "UP", r.protection(f))
	}
}

// reportSteps gives the figures of a file that several steps shared under the first.
func (r *recovery) reportSteps(next sequel) {
	if len(r.files) == 0 {
		return
	}
	r.section("FILE RECOVERY REPORT")
	first := map[diskFile]jas.UnitID{}
	for _, u := range r.units() {
		r.section(r.unitTitle(u))
		var own []jas.Stranded
		for _, f := range u.files {
			if other, told := first[diskFile{f.Volume, f.File}]; told {
				r.line("*** FILE: %s", f.File)
				r.line("SHARED WITH %s: SEE ABOVE.", other)
			} else {
				first[diskFile{f.Volume, f.File}], own = u.id, append(own, f)
			}
		}
		for _, f := range own {
			r.reportRollback(f, next)
		}
		r.reportRollforwards(own, next)
		if next == givenUp {
			r.reportUnrecovered(u)
		}
	}
	r.line("%s", recoveryRule)
	r.reportSequels(next)
}

func (r *recovery) unitTitle(u crashedUnit) string {
	title := fmt.Sprintf("%s   BATCH %s", u.id, r.system.JobName(u.id))
	if u.tds != "" {
		title = fmt.Sprintf("%s   TDS %s", u.id, u.tds)
	}
	option := jas.No
	for _, f := range u.files {
		if p := r.protection(f); f.Transient || p == jas.No || p == option {
			continue
		} else if option == jas.No {
			option = p
		} else {
			option = jas.Both
		}
	}
	return fmt.Sprintf("%-40s JOURNAL OPTION: %s", title, option)
}

func (r *recovery) reportRollback(f jas.Stranded, next sequel) {
	result, tried := r.results[diskFile{f.Volume, f.File}]
	r.line("*** FILE: %s", f.File)
	switch {
	case !tried && next == leftWaiting, result.Err != nil && next == leftToJRU:
		r.line("NOT RECOVERED BY THIS STEP.")
	case result.Err == nil && result.Unstable:
		r.line("NO ROLLBACK: THE FILE HAD NO JOURNAL.")
	case result.Err == nil || result.Stage > jas.RollingBack || result.Stage == jas.Reading && result.CIs > 0:
		r.print(message.FileRolledBack.With(result.CIs))
	default:
		switch {
		case result.Stage <= jas.Opening:
			r.print(message.FileIncident.With("(01) ERROR DURING OPEN"))
		case errors.Is(result.Err, jas.ErrBeforeJournalLost), errors.Is(result.Err, jas.ErrBeforeImages):
			r.print(message.FileIncident.With("(03) READ ERROR ON JOURNAL"))
		case result.Stage == jas.RollingBack:
			r.print(message.FileIncident.With("(02) WRITE ERROR"))
		}
		r.print(message.FileNotRolledBack.With(result.CIs))
	}
}

func (r *recovery) print(line message.Line) { r.line("%s", line.Text) }

func (r *recovery) reportRollforwards(files []jas.Stranded, next sequel) {
	var failed bool
	for _, f := range files {
		result, tried := r.results[diskFile{f.Volume, f.File}]
		if f.Protection != jas.Both || !tried && next == leftWaiting || result.Err != nil && next == leftToJRU {
			continue
		}
		r.line("*** FILE: %s", f.File)
		r.print(rollforwardLine(result))
		failed = failed || result.Err != nil
	}
	if failed {
		r.print(message.StepNotRolledForward.With())
	}
}

func rollforwardLine(result jas.Recovery) message.Line {
	code := rc.Of(result.Err)
	switch stage := result.Stage; {
	case result.Err == nil:
		return message.FileRolledForward.With(result.Records)
	case stage == jas.Finding:
		return message.NotRolledForward.With(result.File, "(02) UNABLE TO ASSIGN THIS FILE", code)
	case stage == jas.Connecting:
		return message.NoRollforward.With()
	case stage == jas.Reading:
		return message.JournalUnreadable.With()
	case stage == jas.Applying:
		return message.RollforwardBroke.With(result.Records, fmt.Sprintf("(1) NUMBER OF ERRORS: %d", result.Errors))
	case stage == jas.Closing:
		return message.RollforwardBroke.With(result.Records, fmt.Sprintf("(2) UNABLE TO CLOSE THIS FILE, RC = %s", code))
	}
	return message.NotRolledForward.With(result.File, "(03) UNABLE TO OPEN THIS FILE", code)
}

func (r *recovery) reportUnrecovered(u crashedUnit) {
	switch {
	case !slices.ContainsFunc(u.files, func(f jas.Stranded) bool { return !f.Transient && r.results[diskFile{f.Volume, f.File}].Err != nil }):
	case u.tds != "":
		r.say(message.SessionUnrecovered.With(u.tds, unitOwner(u.id)))
	default:
		r.say(message.BatchUnrecovered.With(unitOwner(u.id)))
	}
}

// reportSequels tells the operator of each file that is left unstable.
func (r *recovery) reportSequels(next sequel) {
	for _, f := range r.files {
		result := r.results[diskFile{f.Volume, f.File}]
		switch {
		case result.Err == nil && !result.Unstable, result.Err != nil && next != givenUp:
			continue
		case f.Transient && result.Err != nil:
			result.Unstable, result.TDS = true, f.TDS
			r.say(step.OwnFileLine(result))
		default:
			r.say(message.Unstable.With(f.File, f.Volume, updaters(f)))
		}
		if result.Err != nil {
			r.s.Status = max(r.s.Status, step.StatusError)
			r.s.Errors.Add(jas.StampOf(r.s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: %s is given up: %v", r.s.Job, f.File, result.Err))
		}
	}
	if next == leftToJRU {
		r.line("THE AFTER JOURNAL WAS CORRUPTED BEFORE THE CRASH. THE JRU STEP FOLLOWS.")
	}
}
