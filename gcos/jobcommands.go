package gcos

import (
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/jcl"
)

var (
	ronType = jcl.Word("ron", func(s string) error {
		_, err := ParseRON(s)
		return err
	})
	ronParam = jcl.Param{Name: "RON", Type: ronType, Positional: true, Required: true, Help: "The job, as X9."}
)

// verb makes a console verb. The manuals name these commands but give no syntax.
func verb(names, help, example string, params ...jcl.Param) jcl.Verb {
	all := strings.Fields(names)
	return jcl.Verb{Name: all[0], Aliases: all[1:], Help: help, Example: example, Params: params, Reconstructed: true}
}

func jobCommands() []jcl.Row[command] {
	jobs := func(v jcl.Verb, run func(*request) error) jcl.Row[command] { return commandRow("Jobs", v, run) }
	return slices.Concat([]jcl.Row[command]{
		jobs(verb("START_JOB SJ", "Submits the jobs of a deck.", "SJ NIGHTLY BANK.JCL", startParams...), (*request).startJob),
		jobs(verb("ENTER_JOB_REQUEST EJR ENTER_JOB_REQ", "Submits the jobs of a deck, as SJ does. HELP SYS.HSLLIB lists the system's own.", "EJR NIGHTLY BANK.JCL VALUES=(USR002)", startParams...), (*request).startJob),
		jobs(verb("DISPLAY_JOB DJ DS DISPLAY_JOBS", "Lists the jobs in the system, with what each waits for.", "DJ",
			jcl.Param{Name: "RON", Type: ronType, Positional: true, Help: "Only this job."},
			jcl.Param{Name: "STATE", Type: jcl.Choice("IN", "SCH", "HOLD", "EX", "SUSP", "OUT"), Help: "Only the jobs in this state."},
			jcl.Param{Name: "ALL", Type: jcl.Flag(), Help: "Also the latest jobs to have left the system since it was loaded, as DONE."}), locked((*request).displayJobs)),
		jobs(verb("DISPLAY_OUTPUT DO JOR", "Shows a job's JOR and SYSOUT, as far as they go.", "DO X9", ronParam), (*request).displayOutput),
		jobs(verb("HOLD_JOB HJ", "Keeps a job from starting, or suspends a running one between two operations. It keeps its files and locks.", "HJ X9", ronParam), onJob((*request).holdJob)),
		jobs(verb("RELEASE_JOB RJ RUN_JOB", "Undoes HJ, or a job's HOLD.", "RJ X9", ronParam), onJob((*request).releaseJob)),
		jobs(verb("TERMINATE_JOB TJ CANCEL_JOB CJ", "Aborts a job's step with severity 5, and rolls it back. A job that has not started is ended.", "TJ X9", ronParam,
			jcl.Param{Name: "STRONG", Type: jcl.Flag(), Help: "End the job: offer no repeat, and take no JUMP."}), onJob((*request).terminateJob)),
		jobs(verb("FORCE_JOB FJ", "Starts a waiting job now, whatever its class and BATCH allow. MULTLEV still holds.", "FJ X9", ronParam), onJob((*request).forceJob)),
		jobs(verb("MODIFY_JOB MJ", "Changes a job's class, priority or switches.", "MJ X9 CLASS=E", ronParam,
			jcl.Param{Name: "CLASS", Type: classType, Help: "Its class, and with it the class's priority."},
			jcl.Param{Name: "PRIORITY", Type: priorityType, Help: "Its scheduling priority."},
			jcl.Param{Name: "ON", Type: jcl.List(jcl.Int(0, switches-1), switches), Help: "Switches to set to 1."},
			jcl.Param{Name: "OFF", Type: jcl.List(jcl.Int(0, switches-1), switches), Help: "Switches to set to 0."}), onJob((*request).modifyJob)),
	}, classCommands(), []jcl.Row[command]{
		jobs(verb("MODIFY_OUTPUT MO", "Changes how a job's listing is printed.", "MO X9 RELEASE", ronParam,
			jcl.Param{Name: "CLASS", Type: outputClassType, Help: "Its output class, and with it the class's priority."},
			jcl.Param{Name: "PRIORITY", Type: priorityType, Help: "Its output priority."},
			jcl.Param{Name: "HOLD", Type: jcl.Flag(), Help: "Keep it in the spool."},
			jcl.Param{Name: "RELEASE", Type: jcl.Flag(), Help: "Let it be printed."}), onJob((*request).modifyOutput)),
	})
}

// onJob makes a command that changes a job in the queue, durably.
func onJob(run func(*request, *job) error) func(*request) error {
	return locked(func(r *request) error {
		ron, _ := ParseRON(r.Text("RON")) // checked by its type
		j := r.jobs[ron]
		if j == nil {
			return fmt.Errorf("the system has no job %v", ron)
		}
		if err := run(r, j); err != nil {
			return err
		}
		return r.store(j)
	})
}

func (r *request) displayJobs() error {
	ron, _ := ParseRON(r.Text("RON"))
	jobs, shown := r.sortedJobs(), 0
	if r.Flag("ALL") {
		jobs = slices.Concat(r.ended, jobs)
	}
	for _, j := range jobs {
		st := j.status()
		if ron != 0 && st.RON != ron || r.Has("STATE") && st.State != r.Text("STATE") {
			continue
		}
		line := fmt.Sprintf("%-6v %-4s %-8s %-8s %s SPR=%d", st.RON, st.State, st.Name, st.User, st.Class, st.Priority)
		if st.Module != "" {
			line += " " + st.Module
		}
		if st.Waiting != "" {
			line += " WAITS FOR " + st.Waiting
		}
		r.reply("%s", line)
		shown++
	}
	if shown == 0 && ron != 0 {
		return fmt.Errorf("the system has no such job as %v", ron)
	} else if shown == 0 {
		r.reply("NO JOBS")
	}
	return nil
}

func (r *request) displayOutput() error {
	ron, _ := ParseRON(r.Text("RON"))
	return r.WriteListing(r.ctx, ron, &lineWriter{line: r.answer})
}

// A lineWriter gives each whole line that is written to a function.
type lineWriter struct {
	line    func(string)
	partial string
}

func (w *lineWriter) Write(b []byte) (int, error) {
	lines := strings.Split(w.partial+string(b), "\n")
	for _, line := range lines[:len(lines)-1] {
		w.line(printable(line))
	}
	w.partial = lines[len(lines)-1]
	return len(b), nil
}

func (j *job) refuse(what string) error {
	return fmt.Errorf("%v is in state %s, and cannot be %s", j, j.record.State, what)
}

func (j *job) in(states ...spool.State) bool { return slices.Contains(states, j.record.State) }

func (r *request) holdJob(j *job) error {
	switch {
	case j.in(spool.Introduced, spool.Scheduled):
		j.record.State, j.forced = spool.Held, false
		r.reply("%v HELD", j)
	case j.in(spool.Executing) && j.Draining():
		return errShuttingDown
	case j.in(spool.Executing):
		j.setSuspended(true)
		r.say(message.Suspended.With(j, j.record.Name, j.record.User))
		r.reply("%v SUSPENDED", j)
	default:
		return j.refuse("held")
	}
	j.stamp("HELD BY THE OPERATOR")
	return nil
}

func (r *request) releaseJob(j *job) error {
	switch {
	case j.in(spool.Held):
		j.record.State = spool.Scheduled
	case j.in(spool.Suspended):
		j.setSuspended(false)
	default:
		return j.refuse("released")
	}
	j.stamp("RELEASED BY THE OPERATOR")
	r.reply("%v RELEASED", j)
	return nil
}

func (r *request) forceJob(j *job) error {
	if !j.in(spool.Introduced, spool.Scheduled, spool.Held) {
		return j.refuse("forced")
	}
	if r.options.Idle {
		return fmt.Errorf("no job starts until dps7 run, serve or console loads the system")
	}
	if j.Draining() {
		return errShuttingDown
	}
	j.record.State, j.forced = spool.Scheduled, true
	r.reply("%v FORCED", j)
	return nil
}

func (r *request) terminateJob(j *job) error {
	if j.in(spool.Output) {
		return j.refuse("terminated")
	}
	j.kill(r.Flag("STRONG"), "the operator terminated the job")
	r.reply("%v TERMINATED", j)
	return nil
}

func (r *request) modifyJob(j *job) error {
	record := &j.record
	if j.in(spool.Output) {
		return j.refuse("modified")
	}
	if r.Has("CLASS") {
		record.Class, record.Priority = r.Text("CLASS"), r.classPriority(r.Text("CLASS"))
	}
	if r.Has("PRIORITY") {
		record.Priority = r.Int("PRIORITY")
	}
	for _, n := range r.List("ON") {
		record.Switches |= 1 << n.Int("ON")
	}
	for _, n := range r.List("OFF") {
		record.Switches &^= 1 << n.Int("OFF")
	}
	r.reply("%v CLASS=%s PRIORITY=%d SWITCHES=%08X", j, record.Class, record.Priority, record.Switches)
	return nil
}

func (r *request) modifyOutput(j *job) error {
	if r.Flag("HOLD") && r.Flag("RELEASE") {
		return r.Errorf("RELEASE", "give HOLD or RELEASE, not both")
	}
	if r.writer.printing == j {
		return fmt.Errorf("%v is being printed", j)
	}
	j.setOutput(r.Args)
	if r.Flag("RELEASE") {
		j.record.OutputHeld, j.unprinted = false, false
	}
	line := fmt.Sprintf("%v OUTPUT CLASS=%s PRIORITY=%d", j, j.record.OutputClass, j.record.OutputPriority)
	if j.record.OutputHeld {
		line += " HELD"
	}
	r.reply("%s", line)
	return nil
}
