package gcos

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/spool"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

func systemCommands() []jcl.Row[command] {
	system := func(v jcl.Verb, run func(*request) error) jcl.Row[command] { return commandRow("System", v, run) }
	return []jcl.Row[command]{
		system(verb("HELP", "Lists the commands, or explains a command, a JCL statement or a message.", "HELP RR01",
			jcl.Param{Name: "TOPIC", Type: jcl.Text(), Positional: true, Help: "A name or a message ID."}), func(r *request) error {
			text, err := Help(r.Text("TOPIC"))
			for line := range strings.Lines(text) {
				r.reply("%s", strings.TrimSuffix(line, "\n"))
			}
			return err
		}),
		system(verb("DISPLAY_REQUEST DR", "Lists the questions that wait for an answer.", "DR"), locked(func(r *request) error {
			for _, q := range r.operator.open {
				r.reply("%02d %s (%s)", q.number, q.line.Text, cmp.Or(strings.Join(q.answers, ", "), "ANY TEXT"))
			}
			if len(r.operator.open) == 0 {
				r.reply("NO QUESTIONS")
			}
			return nil
		})),
		system(verb("REPLY", "Answers a question. The number and the answer alone do the same.", "REPLY 01 YES",
			jcl.Param{Name: "NUMBER", Type: jcl.Int(1, 9999), Positional: true, Required: true, Help: "The question's number."},
			jcl.Param{Name: "ANSWER", Type: jcl.Text(), Positional: true, Required: true, Help: "One of its answers."},
			jcl.Param{Name: "HOLD", Type: jcl.Flag(), Help: "For RR01: suspend the job first."}), func(r *request) error {
			answer := r.Text("ANSWER")
			if r.Flag("HOLD") {
				answer += ",HOLD"
			}
			return r.Answer(r.ctx, r.Int("NUMBER"), answer)
		}),
		system(verb("START_INPUT SI", "Starts the card reader, which submits each deck dropped in the site's reader folder and moves it to reader/done.", "SI"), locked(func(r *request) error {
			if r.options.Idle {
				return errors.New("the card reader runs under dps7 serve or console")
			}
			if r.draining.Err() != nil {
				return errShuttingDown
			}
			r.setReader(true)
			r.reply("CR01 STARTED")
			return nil
		})),
		system(verb("TERMINATE_INPUT TI", "Stops the card reader.", "TI"), locked(func(r *request) error {
			r.setReader(false)
			r.reply("CR01 STOPPED")
			return nil
		})),
		system(startOutputVerb, locked((*request).startOutput)),
		system(terminateOutputVerb, locked((*request).terminateOutput)),
		system(modifyOutputClassVerb, locked((*request).modifyOutputClass)),
		system(startRemoteJobVerb, (*request).startRemoteJob),
		system(jcl.Verb{
			Name: "DISPLAY_JAS", Aliases: []string{"DJAS"}, Help: "Lists the running steps that are connected to each JAS.", Example: "DJAS",
			Params: []jcl.Param{{Name: "JAS_NAME", Aliases: []string{"JASNAME", "JAS"}, Type: jcl.Choice("ALLJAS", "SYS", "BLUE", "GREEN"), Positional: true, Default: "ALLJAS", Help: "Which JAS. ALLJAS is SYS and the private ones that have been created."}},
		}, (*request).displayJAS),
		system(verb("DISPLAY_JOURNAL DJRNL", "Shows how full the Before Journal and each primary After Journal file are.", "DJRNL"), (*request).displayJournals),
		system(verb("DISPLAY_CONFIG DCONF", "Shows the settings that the system was loaded with, without the operator's later changes.", "DCONF"), func(r *request) error {
			for _, line := range r.site.Settings.Summary()[1:] {
				r.reply("%s", line)
			}
			return nil
		}),
		system(verb("DISPLAY_TIME DTM DT", "Shows the site's date and time.", "DT"), (*request).displayTime),
		system(verb("MODIFY_TIME MDTIME", "Sets the site's clock, which then runs on at that distance from the host's.", "MODIFY_TIME 26.12.31/23.55",
			jcl.Param{Name: "TIME", Type: step.DateType, Positional: true, Help: "The new date and time. With none, the host's."}), locked((*request).modifyTime)),
		system(verb("TERMINATE_SYSTEM END TSYS", "Shuts down. Running jobs stop at the end of their step or, under REPEAT, at their next checkpoint, and go on at the next warm restart.", "END"), locked(func(r *request) error {
			for _, j := range r.jobs {
				if j.active && j.in(spool.Suspended) {
					return errors.New(message.JobsSuspended.With().Text)
				}
			}
			r.reply("SHUTDOWN STARTED. JOBS STILL RUNNING: %d", r.running)
			r.beginShutdown()
			return nil
		})),
	}
}

func (r *request) displayTime() error {
	r.reply("%v", jas.StampOf(r.Machine().Now()))
	return nil
}

func (r *request) modifyTime() error {
	m := r.Machine()
	was, shift := m.Now(), time.Duration(0)
	if r.Has("TIME") {
		to, _ := step.ParseDate(r.Text("TIME")) // checked by its type
		if to.Year() < 1971 || to.Year() > 2200 {
			return r.Errorf("TIME", "the clock takes the years 1971 to 2200")
		}
		shift = (to.Sub(m.Clock().Now()) + time.Millisecond - 1).Truncate(time.Millisecond)
	}
	if err := r.queue.SetTimeShift(shift.Milliseconds()); err != nil {
		return err
	}
	back := shift < m.TimeShift()
	m.SetTimeShift(shift)
	if back {
		r.say(message.Predating.With(jas.StampOf(was)))
		r.reply("%s", message.Predating.With(jas.StampOf(was)).Text)
	}
	return r.displayTime()
}
