// Package mnjas is the MAINTAIN_JAS processor: the commands with which the
// administrator creates, lists and repairs a JAS. Each command has a file.
package mnjas

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/erlog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/rights"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

// A Command is what a row of the table does.
type Command struct {
	short string // its name in messages
	needs need
	// check finds the faults that lie between parameters.
	check func(jcl.Args) error
	run   func(*call) error
}

type row = jcl.Row[Command]

var table = jcl.NewTable(
	create, deleteJAS, display, displayLink, forgetUserFile, forgetUserJournal, changeJAS, link, list,
	modifyMedia, modifyParameters, quit, rebuildDirectory, recycleJournalFile, status, switchPrimary, transferPrimary,
)

// Table is the commands.
func Table() *jcl.Table[Command] { return table }

// A Processor is one session of MAINTAIN_JAS.
type Processor struct {
	// Report, if set, takes the report in place of the SYSOUT, as PRTFILE does.
	Report func(line string) error

	current jas.Name
	// repeating says that the command may have taken effect before the step failed.
	repeating bool
}

// New starts a session on a JAS, or on SYS if the name is empty.
func New(name jas.Name) *Processor { return &Processor{current: cmp.Or(name, jas.Sys)} }

// Current is the JAS of the commands that name none.
func (p *Processor) Current() jas.Name { return p.current }

// Execute carries out one command, and reports whether it was QUIT. The step
// needs no claims: a command makes its own, and gives them up when it ends.
func (p *Processor) Execute(s *step.Step, st jcl.Statement) (quit bool, err error) {
	r, a, err := bind(st)
	if err != nil {
		return false, err
	}
	c := &call{Args: a, processor: p, s: s, short: r.Handler.short, name: p.current}
	if a.Has("JAS_NAME") {
		c.name = jas.Name(a.Text("JAS_NAME"))
	}
	defer c.release()
	if s.Rights().May(rights.Maintenance[r.Name], r.Name) != nil {
		return false, c.rejection(refuse(rights.Violation, message.ReservedForAdmin.With(c.short, c.name)))
	}
	if err := c.attend(r.Handler.needs); err != nil {
		return false, c.rejection(err)
	}
	if err := r.Handler.run(c); err != nil {
		return false, c.rejection(err)
	}
	return r.Name == "QUIT", c.unprinted
}

func bind(st jcl.Statement) (*row, jcl.Args, error) {
	if r := table.Lookup(st.Verb); r != nil && r.Name == forgetUserFile.Name {
		st = nameJAS(st)
	}
	r, a, err := table.Bind(st)
	if err == nil && r.Handler.check != nil {
		err = r.Handler.check(a)
	}
	return r, a, err
}

// A call is one command while it runs.
type call struct {
	jcl.Args
	processor *Processor
	s         *step.Step
	short     string
	name      jas.Name

	held      []func()
	unprinted error // why the report is cut short
}

func (c *call) journal() *jas.Journal { return c.s.JAS.Journal(c.name) }

func (c *call) release() {
	for _, release := range c.held {
		release()
	}
}

// describe reads the directory.
func (c *call) describe() (jas.Description, error) {
	if err := c.reach(reading); err != nil {
		return jas.Description{}, err
	}
	return c.journal().Describe()
}

// print adds a line to the report.
func (c *call) print(format string, args ...any) {
	switch line := strings.TrimRight(fmt.Sprintf(format, args...), " "); {
	case c.unprinted != nil:
	case c.processor.Report != nil:
		c.unprinted = c.processor.Report(line)
	default:
		c.unprinted = c.s.Print("%s", line)
	}
}

func (c *call) banner(title string) {
	stars := strings.Repeat("*", 44)
	c.print("%s", stars)
	c.print("*  %-40s*", title)
	c.print("*  %-40s*", "NAME : "+c.name)
	c.print("%s", stars)
}

func (c *call) printLine(line message.Line) { c.print("%s", line.Text) }

// say adds a line to the JOR. A PRTFILE is read without the JOR, so it gets it too.
func (c *call) say(line message.Line) {
	c.s.Job.Report(line)
	if c.processor.Report != nil {
		c.printLine(line)
	}
}

func (c *call) sayf(format string, args ...any) { c.say(message.Text(format, args...)) }

// warn says a line, and raises the step's severity to 1.
func (c *call) warn(line message.Line) {
	c.say(line)
	c.s.Status = max(c.s.Status, step.StatusWarning)
}

func (c *call) warnf(format string, args ...any) { c.warn(message.Text("WARNING: "+format, args...)) }

// note records an abnormal event in SYS.ERLOG.
func (c *call) note(err error) {
	c.s.Errors.Add(jas.StampOf(c.s.Machine.Now()), erlog.Journal, fmt.Sprintf("%v: %s %s: %v", c.s.Job, c.short, c.name, err))
}

// A refusal is an error that reads as a message of the table.
type refusal struct {
	line  message.Line
	cause error
}

func (r *refusal) Error() string { return r.line.Text }
func (r *refusal) Unwrap() error { return r.cause }

func refuse(code rc.Code, line message.Line) error {
	return &rc.Error{Code: code, Cause: &refusal{line: line}}
}

// rejection words the error of a command.
func (c *call) rejection(err error) error {
	_, worded := errors.AsType[*refusal](err)
	switch {
	case stopped(c.s, err):
		return err
	case worded:
	case err == jas.ErrJournalizing:
		err = &refusal{message.JournalizationActive.With(c.short, c.name), err}
	default:
		err = &refusal{message.CommandRejected.With(c.short, c.name, err), err}
	}
	if c.processor.Report != nil {
		c.print("%v", err)
	}
	return err
}
