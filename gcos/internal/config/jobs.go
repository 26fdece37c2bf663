package config

import (
	"fmt"
	"slices"
	"strings"
)

// What the statements about jobs and the system do.

const (
	mostStarted = 30
	userClasses = "ABCDEFGHIJKLMNOP"
)

func (r *Run) account(v values) {
	wants := func(kind string) bool { return v.has("ALL") || v.has(kind) }
	r.Settings.Account = Account{wants("STEP"), wants("JOB"), wants("EXCEPT"), wants("END"), wants("USER")}
}

func (r *Run) devTrace(v values) {
	r.Settings.DevTrace = DevTrace{v.has("ABN"), v.has("ATN"), v.has("WARN"), v.has("ALARM")}
}

func (r *Run) jobClass(v values) {
	name := v["CLASS"]
	c, subject := r.Settings.Classes[name], "JOBCLASS "+name+","
	if v.has("XPRTY") {
		c.XPrty = r.within(v.number("XPRTY"), 0, 9, subject+"XPRTY", "DISPATCHING PRIORITY", "")
	}
	if v.has("PRIORITY") {
		c.Priority = r.within(v.number("PRIORITY"), 0, 7, subject+"PRIORITY", "SCHEDULING PRIORITY", "")
	}
	if v.has("MAXLOAD") {
		c.MaxLoad = v.number("MAXLOAD")
		if !slices.Contains(r.maxLoads, name) {
			r.maxLoads = append(r.maxLoads, name)
		}
	}
	c.Started = v.has("STARTED") || c.Started && !v.has("NSTARTED")
	c.NSC = c.NSC || v.has("NSC")
	c.NMaxPrty = c.NMaxPrty || v.has("NMAXPRTY")
	c.NMPrio = c.NMPrio || v.has("NMPRIO")
	c.NMLoad = c.NMLoad || v.has("NMLOAD")
	if c.NSC && !c.Started {
		r.fault(Severe, subject+"NSC", "CLASS SHOULD BE STARTED OR SC ALLOWED")
	}
	if !strings.Contains(userClasses, name) {
		r.note("$JOBCLASS %s HAS NO EFFECT: THIS SYSTEM HAS NO IOF AND NO SERVICE JOBS", name)
	}
	r.Settings.Classes[name] = c
}

func (r *Run) multLev(v values) {
	s := &r.Settings
	s.MultLev = r.within(v.number("JOBS"), 1, mostStarted, "MULTLEV POSIT-1", "NUMBER OF JOBS", "")
	if v.has("BATCH") {
		s.Batch = v.number("BATCH")
	}
	if v.has("INTERACT") {
		s.Interact = v.number("INTERACT")
		r.note("INTERACT HAS NO EFFECT: THIS SYSTEM HAS NO IOF")
	}
}

// checkLevels compares MULTLEV with the rest, in whatever order they came. A
// delivered MAXLOAD is not held against it, since none of its figures is the site's.
func (r *Run) checkLevels() {
	s := r.Settings
	exceeds := func(subject, name string, n int) {
		if n > s.MultLev {
			r.fault(Severe, subject+name, "EXCEEDS NUMBER OF JOBS").Detail = fmt.Sprintf("%s IS %d, AND MULTLEV %d", name, n, s.MultLev)
		}
	}
	for _, name := range r.maxLoads {
		exceeds("JOBCLASS "+name+",", "MAXLOAD", s.Classes[name].MaxLoad)
	}
	exceeds("MULTLEV ", "BATCH", s.Batch)
	exceeds("MULTLEV ", "INTERACT", s.Interact)
	if s.MultLev >= s.MaxFile && r.Gives("MULTLEV") {
		r.fault(Severe, "MULTLEV POSIT-1", "MUST BE LESS THAN MAXFILE : %d", s.MaxFile)
	} else if s.MultLev >= s.MaxFile {
		r.fault(Warning, "MAXFILE", "SHOULD BE GREATER THAN MULTLEV : %d", s.MultLev)
	}
}

func (r *Run) prLog(v values) {
	p := &r.Settings.PrLog
	if v.has("THRESHOLD") {
		if p.Threshold = v.number("THRESHOLD"); p.Threshold < 1 || p.Threshold > 99 {
			r.fault(Severe, "PRLOG THRESHLD", "THRESHOLD VALUE MUST BE LESS THAN 100 AND GREATER THAN 0")
		}
	}
	if v.has("COMMAND") {
		p.Command = v["COMMAND"]
		if err := r.checkCommand(p.Command); err != nil {
			r.fault(Severe, "PRLOG COMMAND", "INVALID OPERATOR COMMAND").Detail += ": " + err.Error()
		}
	}
}

func (r *Run) rofClass(v values) {
	if !strings.Contains(userClasses, v["CLASS"]) {
		r.fault(Severe, "ROFCLASS POSIT-1", "CLASSES FOR USER JOBS : A-P")
		return
	}
	r.Settings.ROFClass = v["CLASS"]
}

func (r *Run) stepFile(v values) {
	if r.Settings.StepFile = v.number("FILES"); r.Settings.StepFile != 42 && r.Settings.StepFile != 55 {
		r.fault(Severe, "STEPFILE POSIT-1", "STEPFILE SHOULD BE 42 OR 55")
	}
}
