package utility

import (
	"errors"
	"strings"

	"dps7/gcos/internal/mnjas"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jas"
	"dps7/jcl"
	"dps7/machine/rc"
)

var jasmaint = Utility{
	Verb: jcl.Verb{
		Name: "JASMAINT", Aliases: []string{"MAINTAIN_JAS", "MNJAS"},
		Help: "Runs commands of the MAINTAIN_JAS processor, after checking them all. At a console, with neither COMMAND nor COMFILE, it gives the prompt M:.",
		Params: []jcl.Param{
			{Name: "JAS_NAME", Aliases: []string{"JAS", "JASNAME"}, Type: mnjas.JASType, Positional: true, Default: "SYS", Help: "The current JAS."},
			{Name: "COMMAND", Type: jcl.Text(), Help: "The commands, with semicolons between them."},
			{Name: "COMFILE", Type: step.FileType, Help: "A file, member or enclosure of commands. One that starts a line needs no semicolon before it."},
			{Name: "PRTFILE", Type: step.FileType, Help: "The file for the report, in place of the SYSOUT. It is kept if a command fails."},
		},
		Example: "JASMAINT SYS COMMAND='TRANSFER; LIST DETAILED';",
	},
	Module: "H_MNJAS",
	Needs: func(a jcl.Args) (files []step.File, _ []share.Claim) {
		if a.Has("COMFILE") {
			files = append(files, file(a, "COMFILE"))
		}
		if a.Has("PRTFILE") {
			files = append(files, outFile(a, "PRTFILE"))
		}
		return files, nil
	},
	Check: checkJasmaint, Run: runJasmaint,
}

func checkJasmaint(a jcl.Args) error {
	switch {
	case a.Has("COMMAND") == a.Has("COMFILE"):
		return a.Errorf("COMFILE", "give either COMMAND or COMFILE")
	case a.Has("COMFILE"):
		return nil
	}
	_, err := commandsOf(a)
	return err
}

func commandsOf(a jcl.Args) ([]jcl.Statement, error) {
	commands, err := mnjas.Read(jcl.NewScanner("", strings.NewReader(a.Text("COMMAND"))))
	if first, ok := errors.AsType[*jcl.Error](err); ok {
		return nil, a.Errorf("COMMAND", "in COMMAND, %s", first.Message)
	} else if len(commands) == 0 {
		return nil, a.Errorf("COMMAND", "COMMAND holds no command")
	}
	return commands, nil
}

func runJasmaint(s *step.Step, a jcl.Args) (err error) {
	var commands []jcl.Statement
	if a.Has("COMMAND") {
		commands, err = commandsOf(a)
	} else {
		commands, err = mnjas.ReadFile(s, file(a, "COMFILE"))
	}
	if faults, ok := errors.AsType[jcl.ErrorList](err); ok {
		return rc.ArgErr.Errorf("no command of COMFILE has been run:\n%s", faults.Render())
	} else if err != nil {
		return err
	}
	p := mnjas.New(jas.Name(a.Text("JAS_NAME")))
	if !a.Has("PRTFILE") {
		return p.Run(s, commands)
	}
	mode := step.Replace
	if s.Snapshot() != nil {
		mode = step.Append
	}
	out, err := s.Output(outFile(a, "PRTFILE"), step.TextFormat("the report"), mode)
	if err != nil {
		return err
	}
	p.Report = mnjas.ReportTo(out)
	if err = p.Run(s, commands); err != nil && !errors.Is(err, step.ErrSuspended) && out.Close() == nil {
		_ = s.Commit() // the report is wanted most when a command has failed, and that is the error to give
	}
	return err
}
