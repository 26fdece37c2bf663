package config

import (
	"fmt"
	"strconv"
	"strings"
)

func only(allowed string) func(string) bool {
	return func(s string) bool { return strings.Trim(s, allowed) == "" }
}

const digits = "0123456789"

func text(shown string, longest int) *valueType { return &valueType{shown: shown, longest: longest} }

func number(shown string) *valueType {
	return &valueType{shown: shown, longest: 8, fits: only(digits)}
}

func rank(shown string, last int) *valueType {
	t := number(shown)
	t.known = func(s string) bool {
		n, err := strconv.Atoi(s)
		return err == nil && 1 <= n && n <= last
	}
	return t
}

var (
	letter = &valueType{shown: "A-Z", longest: 1, fits: only(Letters)}
	class  = &valueType{shown: "A-Z", longest: 1, known: func(s string) bool { return len(s) == 1 && only(Letters)(s) }}
)

func positional(name string, value *valueType, help string) param {
	return param{names: name, value: value, positional: true, help: help}
}

func keyword(names string, value *valueType, help string) param {
	return param{names: names, value: value, help: help}
}

func required(name string, value *valueType, help string) param {
	return param{names: name, value: value, required: true, help: help}
}

func siv(names, help string) param { return param{names: names, help: help} }

// A limit is a statement that sets one number.
type limit struct {
	names, help string
	low, high   int
	example     int
	// beyond names it in the message for a value out of range, and unit follows the figure.
	beyond, unit string
	// subject is how that message names the statement, if not by its name alone.
	subject       string
	reconstructed bool
	setting       func(*Settings) *int
}

func (l limit) row() row {
	name, delivered := first(l.names), Delivered()
	return row{
		names: l.names, help: l.help, example: fmt.Sprintf("$%s %d;", name, l.example), reconstructed: l.reconstructed,
		params: []param{positional("VALUE", number(fmt.Sprintf("%d-%d", l.low, l.high)), fmt.Sprintf("The default is %d.", *l.setting(&delivered)))},
		apply: func(r *Run, v values) {
			*l.setting(&r.Settings) = r.within(v.number("VALUE"), l.low, l.high, name+l.subject, l.beyond, l.unit)
		},
	}
}

var rows = []row{
	{
		names: "ACCOUNT", help: "Says which records go to the accounting file. The default is ALL.", example: "$ACCOUNT STEP, JOB;",
		params: []param{
			siv("ALL", "All five kinds."), siv("NO", "None."), siv("STEP", "One for each step."), siv("JOB", "One for each job."),
			siv("EXCEPT", "Those of a crash."), siv("END", "One at each shutdown."), siv("USER", "Those that programs write."),
		},
		exclusive: [][]string{{"ALL", "NO", "STEP"}, {"ALL", "NO", "JOB"}, {"ALL", "NO", "EXCEPT"}, {"ALL", "NO", "END"}, {"ALL", "NO", "USER"}},
		needsOne:  true, apply: (*Run).account,
	},
	limit{
		names: "ACTSIZE", help: "Sets the size of each of the two accounting files, in KiB.", low: 1, high: 2000, example: 100,
		beyond: "SIZE", unit: " BLOCKS", setting: func(s *Settings) *int { return &s.ActSizeKiB },
	}.row(),
	{
		names: "BANNER", help: "Sets how many banner pages head a printed listing. BANNER and NBANNER of OUTVAL and SYSOUT override it.", example: "$BANNER 1;",
		params: []param{positional("PAGES", text("0|1|2", 8), "The default is 2, which any other value gives too.")}, apply: (*Run).banner,
	},
	limit{
		names: "BJSIMU", help: "Sets how many steps can use the Before Journal at once. SYS.JRNAL needs 132 blocks of 512 bytes, or 30 of 4096, for each.",
		low: 1, high: 9999, example: 60, beyond: "NUMBER OF STEPS", reconstructed: true, setting: func(s *Settings) *int { return &s.BJSimu },
	}.row(),
	{
		names: "DEVTRACE", help: "Says which events are shown at the console from the load on. The default is none. SDT, TDT and NOT change it.", example: "$DEVTRACE ABN, ALARM;",
		params: []param{
			siv("ABN", "Each device error that goes to SYS.ERLOG."), siv("ATN", "Each volume that the operator mounts or unloads, and each drive put in or out of service."),
			siv("WARN", "Each other incident that goes to SYS.ERLOG."), siv("ALARM", "An alarm at every fifth device error."),
		},
		needsOne: true, apply: (*Run).devTrace,
	},
	limit{
		names: "FILSHARE FILESHARE", help: "Sets how many jobs can share one file.", low: 2, high: 32, example: 3,
		beyond: "NUMBER OF JOBS", setting: func(s *Settings) *int { return &s.FilShare },
	}.row(),
	{
		names: "JOBCLASS", help: "Changes a job class. What it does not give stays as delivered.", example: "$JOBCLASS P, PRIORITY=7, MAXLOAD=3, NMLOAD;",
		params: []param{
			positional("CLASS", class, "The class. Jobs take A to P, and the others have no effect."),
			keyword("XPRTY", number("0-9"), "Its execution priority: of the steps that wait for a task or for memory, the lowest goes first."),
			keyword("PRIORITY", number("0-7"), "Its scheduling priority; 0 is the most urgent."),
			keyword("MAXLOAD", number("0-30"), "How many of its jobs may run at once. At most MULTLEV."),
			siv("STARTED", "Its jobs may start from the load on, as delivered."), siv("NSTARTED", "They wait for SC."),
			siv("NSC", "SC and TC are refused. Not with NSTARTED."), siv("NMAXPRTY NMXPRTY", "MC may not change XPRTY."),
			siv("NMPRIO", "MC may not change PRIORITY."), siv("NMLOAD", "MC may not change MAXLOAD."),
		},
		each: true, needsOne: true, exclusive: [][]string{{"STARTED", "NSTARTED"}}, apply: (*Run).jobClass,
	},
	limit{
		names: "JORSIZE", help: "Sets how many lines a step's program may write to the JOR.", low: 0, high: 2000, example: 50,
		beyond: "SIZE", unit: " RECORDS", setting: func(s *Settings) *int { return &s.JORSize },
	}.row(),
	limit{
		names: "MAXFILE", help: "Sets how many files can be active at once. It should exceed MULTLEV.", low: 10, high: 200, example: 15,
		beyond: "NUMBER OF FILES", setting: func(s *Settings) *int { return &s.MaxFile },
	}.row(),
	limit{
		names: "MAXJOB", help: "Sets how many jobs the system can know, from their introduction to their printing. A site that has had no CONFIG has the most.", low: 1, high: mostJobs, example: 32,
		beyond: "MAXIMUM JOBS", subject: " POSIT-1", setting: func(s *Settings) *int { return &s.MaxJob },
	}.row(),
	limit{
		names: "MAXTAPE", help: "Sets how many tapes can be assigned or passed at once. The most sets no bound, since one file may have 99 reels.", low: 1, high: mostTapes, example: 12,
		beyond: "NUMBER OF TAPES", setting: func(s *Settings) *int { return &s.MaxTape },
	}.row(),
	limit{
		names: "MAXTASK", help: "Sets how many user tasks can execute at once.", low: 1, high: 150, example: 40,
		beyond: "NUMBER OF TASKS", setting: func(s *Settings) *int { return &s.MaxTask },
	}.row(),
	{
		names: "MULTLEV", help: "Sets how many jobs can be started at once.", example: "$MULTLEV 15, BATCH=6, INTERACT=2;",
		params: []param{
			positional("JOBS", number("1-30"), "Of all kinds. It is below MAXFILE, and no less than BATCH and INTERACT, given or not. The default is 14."),
			keyword("BATCH", number("0-30"), "Batch jobs. The default is 5, and MS changes it."),
			keyword("INTERACT", number("0-30"), "IOF users. The default is 10. It is checked but has no effect, since there is no IOF."),
		},
		apply: (*Run).multLev,
	},
	{
		names: "OWCLASS", help: "Sets the priority of an output class. MOC changes it.", example: "$OWCLASS C, PRIORITY=2;",
		params: []param{positional("CLASS", class, "The output class."), required("PRIORITY", number("1-7"), "The default is 1 for A, 2 for B, and so on to 7.")},
		each:   true, apply: (*Run).outputClass,
	},
	{
		names: "OWDEVICE", help: "Sets the output classes that a device takes at the load, and when SO names none. The default is all. A printer that is named starts at the load, as PR01 does.",
		example: "$OWDEVICE 1, DVID=PR01, CLASS=ABCDEF;",
		params: []param{
			positional("RANK", rank("1-15", 15), "One for each device, from 1 with no gap. A later statement of the rank replaces an earlier."),
			required("DVID", text("device", 4), strings.Join(OutputDevices, ", ")+"."),
			required("CLASS", &valueType{shown: "letters", longest: len(Letters), fits: only(Letters)}, "The classes, written together."),
		},
		each: true, overrides: true, apply: (*Run).outputDevice,
	},
	{
		names: "OWDFLT", help: "Sets the defaults of the Output Writer.", example: "$OWDFLT CLASS=D, DEVCLASS=PR/H71, MEDIA=I3050;",
		params: []param{
			keyword("CLASS", letter, "The output class of a job that gives none. The default is C."),
			keyword("DEVCLASS", text("class", 16), "The printer that the banner asks for: "+strings.Join(printerClasses, ", ")+". The default is PR/H132."),
			keyword("MEDIA", text("media", 16), "The belt and paper that the banner asks for: a letter and 4 or 5 digits. The default is I10000."),
			keyword("TAPE", text("SYSOUT|NSYSOUT", 16), "No effect: the Output Writer writes no tape."),
		},
		apply: (*Run).outputDefaults,
	},
	{
		names: "PRLOG", help: "Says when the operator is asked to print SYS.ERLOG.", example: "$PRLOG THRESHOLD=80, COMMAND='PRLOG RESET';",
		params: []param{
			keyword("THRESHOLD THRESHLD", number("1-99"), "How full it is then, in per cent. The default is 50."),
			keyword("COMMAND", &valueType{shown: "'text'", longest: 255, keepsCase: true}, "An operator command that the system obeys instead of asking."),
		},
		apply: (*Run).prLog,
	},
	{
		names: "ROFCLASS ROFCLAS", help: "Sets the class of a remote job that gives none. A job is remote if SRJ submits it for a station.", example: "$ROFCLASS B;",
		params: []param{positional("CLASS", &valueType{shown: "A-P", longest: 1, fits: only(Letters)}, "The default is P.")}, apply: (*Run).rofClass,
	},
	{
		names: "STATION", help: "Declares a remote station, for DEST of OUTVAL and SYSOUT, SO, TO and SRJ.", example: "$STATION 1, LYON;",
		params: []param{
			positional("RANK", rank("1-6", 99), "One for each station, from 1 with no gap. A later statement of the rank replaces an earlier."),
			positional("NAME", text("name", 16), "2 to 4 letters and digits. The first two are letters, and not PR or CD."),
			keyword("PROTOCOL", text("61|MVIP", 16), "No effect: a station's listings go to the printer's folder."),
		},
		each: true, overrides: true, apply: (*Run).station,
	},
	{
		names: "STEPFILE", help: "Sets how many files a step can assign.", example: "$STEPFILE 55;",
		params: []param{positional("FILES", number("42|55"), "The default is 42.")}, apply: (*Run).stepFile,
	},
}
