package gcos

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
)

// A Level is where a console stands: at S:, which is the zero Level, or at M:, in
// MAINTAIN_JAS. The console keeps it. Between two lines the system holds nothing for it.
type Level struct {
	// JAS is the current one at M:, and empty at S:.
	JAS jas.Name `json:"jas,omitempty"`
	// PrtFile is the file that takes the reports, as JCL describes it.
	PrtFile string `json:"prtfile,omitempty"`
}

// InProcessor reports whether the level is M:.
func (l Level) InProcessor() bool { return l.JAS != "" }

// Prompt is S: or M:.
func (l Level) Prompt() string {
	if l.InProcessor() {
		return "M:"
	}
	return "S:"
}

// Complete returns the verbs, keywords and choices that could replace
// line[start:], the unfinished word at the end of a command line.
func (l Level) Complete(line string) (start int, candidates []string) {
	if l.InProcessor() {
		return processorVerbs.Complete(line)
	}
	return commandTable.Complete(line)
}

// Syntax returns a summary of the last command of a line, and what it does. Both
// are empty if that is no command at this level.
func (l Level) Syntax(line string) (syntax, help string) {
	words := strings.FieldsFunc(line[strings.LastIndex(line, ";")+1:], func(r rune) bool { return r == ' ' || r == ',' })
	switch {
	case len(words) == 0:
		return "", ""
	case l.InProcessor():
		return syntaxIn(processorVerbs, words[0])
	}
	return syntaxIn(commandTable, words[0])
}

func syntaxIn[H any](table *jcl.Table[H], name string) (syntax, help string) {
	if row := table.Lookup(name); row != nil {
		return row.Syntax(), row.Help
	}
	return "", ""
}

// processorVerbs is all that can be typed at M:.
var processorVerbs = func() *jcl.Table[struct{}] {
	rows := []jcl.Row[struct{}]{{Verb: verb("HELP", "Lists the commands of MAINTAIN_JAS, or explains a command or a message.", "HELP LIST",
		jcl.Param{Name: "TOPIC", Type: jcl.Text(), Positional: true, Help: "A name or a message ID."})}}
	for _, row := range mnjas.Table().Rows() {
		rows = append(rows, jcl.Row[struct{}]{Verb: row.Verb})
	}
	return jcl.NewTable(rows...)
}()

// entersProcessor reports whether an operator command is MNJAS with no commands of its own.
func entersProcessor(name string, a jcl.Args) bool {
	return name == "JASMAINT" && !a.Has("COMMAND") && !a.Has("COMFILE")
}

// enterProcessor empties the PRTFILE, which also finds now whether it can be written.
func (r *request) enterProcessor() (Level, error) {
	level := Level{JAS: mnjas.New(jas.Name(r.Text("JAS_NAME"))).Current()}
	if r.Has("PRTFILE") {
		level.PrtFile = jcl.Operand{Kind: jcl.ListValue, List: r.Raw("PRTFILE")}.String()
		if err := r.writeReport(r.ctx, step.FileOf("PRTFILE", r.Group("PRTFILE")), step.Replace, nil, r.answer); err != nil {
			return Level{}, err
		}
	}
	r.reply("MAINTAIN_JAS ON %s. HELP LISTS ITS COMMANDS, AND QUIT OR / LEAVES IT", level.JAS)
	return level, nil
}

// maintain carries out one statement at M:.
func (s *System) maintain(ctx context.Context, at Level, st jcl.Statement, answer func(string)) (Level, error) {
	if err := s.awaitOpen(); err != nil {
		return at, err
	}
	row, a, err := processorVerbs.Bind(st)
	switch {
	case row == nil && commandTable.Lookup(st.Verb) != nil:
		return at, fmt.Errorf("%s is no command of MAINTAIN_JAS; QUIT or / returns to S:, where it is one", st.Verb)
	case row != nil && row.Name != "QUIT" && row.Name != "HELP":
		return s.runInProcessor(ctx, at, row.Name, st, answer)
	case err != nil:
		return at, err
	case row.Name == "HELP":
		text, err := processorHelp(a.Text("TOPIC"))
		for line := range strings.Lines(text) {
			answer(strings.TrimSuffix(line, "\n"))
		}
		return at, err
	}
	return Level{}, nil
}

// runInProcessor runs a command in a step of its own.
func (s *System) runInProcessor(ctx context.Context, at Level, name string, st jcl.Statement, answer func(string)) (Level, error) {
	entry, err := at.entry()
	if err != nil {
		return at, err
	}
	// The report is written once the command has ended, so that it outlives one that is rejected.
	var report []string
	p := mnjas.New(jas.Name(entry.Text("JAS_NAME")))
	if entry.Has("PRTFILE") {
		p.Report = func(line string) error {
			report = append(report, line)
			return nil
		}
	}
	err = withCode(s.runSession(ctx, name, &session{answer: answer}, nil, nil, func(running *step.Step) error {
		_, err := p.Execute(running, st)
		return err
	}))
	if at.JAS = p.Current(); report == nil {
		return at, err
	}
	unwritten := s.writeReport(ctx, step.FileOf("PRTFILE", entry.Group("PRTFILE")), step.Append, report, answer)
	if unwritten != nil {
		for _, line := range report {
			answer(printable(line))
		}
		unwritten = fmt.Errorf("the report is shown here, since the PRTFILE cannot take it: %w", unwritten)
	}
	return at, errors.Join(commandError(err), unwritten)
}

// entry is the parameters of the MNJAS that leads to a level. Binding them checks
// a level that has come from another process.
func (l Level) entry() (a jcl.Args, err error) {
	text := "JASMAINT " + jcl.Operand{Kind: jcl.StringValue, Text: string(l.JAS)}.String()
	if l.PrtFile != "" {
		text += " PRTFILE=" + l.PrtFile
	}
	st, err := jcl.Reparse(text+";", jcl.Pos{})
	if err == nil {
		_, a, err = commandTable.Bind(st)
	}
	return a, err
}

func (s *System) writeReport(ctx context.Context, f step.File, mode step.OutputMode, lines []string, answer func(string)) error {
	f.Write, f.Exclusive = true, true
	return withCode(s.runSession(ctx, "JASMAINT", &session{answer: answer}, []step.File{f}, nil, func(running *step.Step) error {
		out, err := running.Output(f, step.TextFormat("the report"), mode)
		if err != nil {
			return err
		}
		put := mnjas.ReportTo(out)
		for _, line := range lines {
			if err := put(line); err != nil {
				return err
			}
		}
		return nil
	}))
}
