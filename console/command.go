package console

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"dps7/console/internal/link"
	"dps7/console/internal/site"
	"dps7/gcos"
	"dps7/jas"
)

// passing are the commands whose effect ends with the system.
var passing = []string{
	"MODIFY_CLASS", "START_CLASS", "TERMINATE_CLASS", "MODIFY_SYSTEM", "TERMINATE_OUTPUT", "TERMINATE_INPUT", "IO_ERROR",
	"MODIFY_HARDWARE", "MOUNT", "START_OUTPUT", "MODIFY_OUTPUT_CLASS", "START_DEVICE_TRACE", "TERMINATE_DEVICE_TRACE", "NO_TRACE",
	"PREINITIALIZE_MAIN_MEMORY", "CANCEL_MAIN_MEMORY",
}

// Command carries out operator commands, up to the first that is rejected, and
// prints their answers. Each of args is a whole command, or a word of one.
func (s Session) Command(ctx context.Context, args []string) error {
	lines := commandLines(args)
	if len(lines) == 0 {
		return usagef("there is no command; dps7 command HELP lists them")
	}
	for _, line := range lines {
		if _, is := link.IsLogon(line); is {
			return usagef("LOGON is the consoles' own: here --user names the user")
		}
	}
	d, out := s.display(), &printer{w: s.Stdout}
	err := s.visit(ctx, d, func(ctx context.Context, h *site.Hold) error {
		var level gcos.Level
		for _, line := range lines {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			verb, _ := verbOf(level, line)
			stop := d.Watch(h, level, line)
			var err error
			level, err = link.Execute(ctx, h, level, line, d.Above(out.line))
			if stop(); err != nil {
				return err
			}
			switch {
			case h.Joined():
			case slices.Contains(passing, verb):
				d.Notice("no system is running, so %s has no effect beyond this dps7 command", verb)
			case verb == "START_JOB" || verb == "ENTER_JOB_REQUEST" || verb == "RELEASE_JOB":
				d.Notice("no system is running: jobs start at the next dps7 run, serve or console")
			}
		}
		return nil
	})
	return cmp.Or(err, unwritten(out.err))
}

// verbOf is the full name of the command that a line starts with, if any, and
// whether the first thing after it is required.
func verbOf(at gcos.Level, line string) (verb string, needsOperand bool) {
	first, _, _ := strings.Cut(line, ";")
	syntax, _ := at.Syntax(first)
	verb, operands, _ := strings.Cut(syntax, " ")
	return verb, verb == "HELP" || operands != "" && operands[0] != '['
}

// commandLines makes commands of a shell's arguments. One that starts with a verb
// or, if it has several words, with a question's number starts a command, unless
// the one before needs it as its operand. One of several words is all of its command.
func commandLines(args []string) (lines []string) {
	var start gcos.Level // of the last line
	open, wanting := false, false
	for _, arg := range args {
		words := strings.Fields(arg)
		if len(words) == 0 {
			continue
		}
		level := start
		if lines != nil {
			level = likelyLevel(start, lines[len(lines)-1])
		}
		verb, needsOperand := verbOf(level, arg)
		reply := strings.TrimFunc(words[0], unicode.IsDigit) == ""
		if open && (wanting || verb == "" && !(reply && len(words) > 1)) {
			lines[len(lines)-1] += " " + arg
			wanting = false
		} else {
			lines, start = append(lines, arg), level
			open, wanting = len(words) == 1, needsOperand || reply
		}
		open = open && !strings.HasSuffix(words[len(words)-1], ";")
	}
	return lines
}

// likelyLevel is where a line will lead, for telling the verbs that follow it from operands.
func likelyLevel(at gcos.Level, line string) gcos.Level {
	for command := range strings.SplitSeq(strings.ToUpper(line), ";") {
		switch verb, _ := verbOf(at, command); {
		case verb == "QUIT":
			at = gcos.Level{}
		case verb == "JASMAINT" && !strings.Contains(command, "COMMAND") && !strings.Contains(command, "COMFILE"):
			at = gcos.Level{JAS: jas.Sys}
		}
	}
	return at
}
