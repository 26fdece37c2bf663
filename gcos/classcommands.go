package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/config"
	"dps7/jcl"
)

// The commands that steer the scheduler. What they change lasts until the next restart.

var (
	classParam = jcl.Param{
		Name: "CLASS", Type: jcl.Choice(strings.Split(config.Letters, "")...).Named("A-Z"), Positional: true, Required: true,
		Help: "The job class. Q to Z are the service classes, in which this system runs nothing.",
	}
	xprtyType = jcl.Int(0, 9)
)

func classCommands() []jcl.Row[command] {
	return []jcl.Row[command]{
		commandRow("Jobs", verb("MODIFY_CLASS MC", "Changes a job class until the next restart, and shows it. NMLOAD, NMPRIO and NMAXPRTY in its $JOBCLASS each forbid one change.", "MC P MAXLOAD=3", classParam,
			jcl.Param{Name: "MAXLOAD", Type: jcl.Int(0, 999), Help: "How many of its jobs may run at once. At most MULTLEV."},
			jcl.Param{Name: "PRIORITY", Type: priorityType, Help: "The scheduling priority of its later jobs."},
			jcl.Param{Name: "XPRTY", Type: xprtyType, Help: "The execution priority of its later steps, as in STEP."}), onClass((*request).modifyClass)),
		commandRow("Jobs", verb("START_CLASS SC", "Lets the jobs of a class start. NSC in its $JOBCLASS forbids it.", "SC P", classParam), onClass(startClass(true))),
		commandRow("Jobs", verb("TERMINATE_CLASS TC", "Keeps more jobs of a class from starting, until SC or the next restart. NSC in its $JOBCLASS forbids it.", "TC P", classParam), onClass(startClass(false))),
		commandRow("Jobs", verb("MODIFY_SYSTEM MS", "Changes how many jobs may run at once, until the next restart, and shows it.", "MS BATCH=8",
			jcl.Param{Name: "BATCH", Aliases: []string{"MULTLEV"}, Type: jcl.Int(0, 999), Positional: true, Help: "The limit. At most the MULTLEV of CONFIG, which only CONFIG changes."}), locked((*request).modifySystem)),
	}
}

func onClass(change func(*request, *class) error) func(*request) error {
	return locked(func(r *request) error {
		name := r.Text("CLASS")
		c := r.classes[name]
		if err := change(r, c); err != nil {
			return err
		}
		line := fmt.Sprintf("CLASS %s PRIORITY=%d MAXLOAD=%d XPRTY=%d", name, c.Priority, c.MaxLoad, c.XPrty)
		if !c.Started {
			line += " NOT"
		}
		line += " STARTED"
		for _, lock := range c.locks() {
			line += " " + lock.name
		}
		r.reply("%s", line)
		if !slices.Contains(userClasses, name) {
			r.reply("WARNING: CLASS %s HAS NO EFFECT: THIS SYSTEM RUNS NO SERVICE JOBS", name)
		}
		return nil
	})
}

// A classLock is an option of $JOBCLASS, and the parameter of MC that it forbids.
type classLock struct{ name, param string }

func (c *class) locks() (locks []classLock) {
	add := func(set bool, name, param string) {
		if set {
			locks = append(locks, classLock{name, param})
		}
	}
	add(c.NSC, "NSC", "")
	add(c.NMaxPrty, "NMAXPRTY", "XPRTY")
	add(c.NMPrio, "NMPRIO", "PRIORITY")
	add(c.NMLoad, "NMLOAD", "MAXLOAD")
	return locks
}

func startClass(started bool) func(*request, *class) error {
	return func(r *request, c *class) error {
		if c.NSC {
			return fmt.Errorf("class %s has NSC, so only CONFIG can start or terminate it", r.Text("CLASS"))
		}
		c.Started = started
		return nil
	}
}

func (r *request) modifyClass(c *class) error {
	for _, lock := range c.locks() {
		if lock.param != "" && r.Has(lock.param) {
			return r.Errorf(lock.param, "class %s has %s, so only CONFIG can change its %s", r.Text("CLASS"), lock.name, lock.param)
		}
	}
	if r.Has("MAXLOAD") {
		if err := r.checkLevel("MAXLOAD"); err != nil {
			return err
		}
		c.MaxLoad = r.Int("MAXLOAD")
	}
	if r.Has("PRIORITY") {
		c.Priority = r.Int("PRIORITY")
	}
	if r.Has("XPRTY") {
		c.XPrty = r.Int("XPRTY")
	}
	return nil
}

func (r *request) modifySystem() error {
	if r.Has("BATCH") {
		if err := r.checkLevel("BATCH"); err != nil {
			return err
		}
		r.maxRunning = r.Int("BATCH")
	}
	r.reply("BATCH=%d", r.maxRunning)
	return nil
}

func (r *request) checkLevel(param string) error {
	if limit := r.site.Settings.MultLev; r.Int(param) > limit {
		return r.Errorf(param, "%s cannot exceed MULTLEV, which is %d: CONFIG can raise it", param, limit)
	}
	return nil
}
