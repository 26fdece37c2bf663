package utility

import (
	"errors"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/jcl"
	"dps7/machine/rc"
)

var jasmaint = Utility{
	Verb: jcl.Verb{
		Name: "JASMAINT", Help: "Maintains the JAS. Its one command, FORGET_USER_FILE (FGTUF) efn [FORCE], gives up a file's After images, so that they hold no journal file. A file with updates since its last save needs FORCE, and cannot then be rolled forward.",
		Params: []jcl.Param{
			{Name: "JAS", Type: jcl.Choice("SYS"), Positional: true, Help: "The JAS."},
			{Name: "COMMAND", Type: jcl.Text(), Required: true, Help: "The command."},
		},
		Example: "JASMAINT COMMAND='FORGET_USER_FILE BANK.OLD FORCE';",
	},
	Module: "H_MNJAS",
	Needs: func(a jcl.Args) ([]step.File, []share.Claim) {
		command, _ := maintenanceOf(a) // Check has passed it
		return nil, []share.Claim{{File: command.Text("FILE"), Write: true, Share: catalog.Normal}}
	},
	Check: func(a jcl.Args) error {
		_, err := maintenanceOf(a)
		return err
	},
	Run: func(s *step.Step, a jcl.Args) error {
		command, err := maintenanceOf(a)
		if err != nil {
			return err
		}
		return forgetUserFile(s, command.Text("FILE"), command.Flag("FORCE"))
	},
}

var maintenanceCommands = jcl.NewTable(jcl.Row[struct{}]{Verb: jcl.Verb{
	Name: "FORGET_USER_FILE", Aliases: []string{"FGTUF"},
	Params: []jcl.Param{
		{Name: "FILE", Type: step.NameType, Positional: true, Required: true},
		{Name: "JAS_NAME", Aliases: []string{"JAS"}, Type: jcl.Choice("SYS")},
		{Name: "FORCE", Type: jcl.Flag()},
	},
}})

// maintenanceOf reads the command of a JASMAINT statement.
func maintenanceOf(a jcl.Args) (command jcl.Args, err error) {
	statements, err := jcl.Parse("", a.Text("COMMAND"))
	if err == nil && (len(statements) != 1 || maintenanceCommands.Lookup(statements[0].Verb) == nil) {
		return command, a.Errorf("COMMAND", "this version of JASMAINT takes one command, FORGET_USER_FILE efn [FORCE]")
	} else if err == nil {
		_, command, err = maintenanceCommands.Bind(statements[0])
	}
	if first, ok := errors.AsType[*jcl.Error](err); ok {
		err = a.Errorf("COMMAND", "in COMMAND, %s", first.Message)
	}
	return command, err
}

func forgetUserFile(s *step.Step, name string, force bool) error {
	abandoned, err := s.JAS.JournalOf(name).ForgetFile(name, force)
	for _, r := range abandoned {
		s.Warn("%s ON %s WILL NOT BE RECOVERED", r.File, r.Volume)
	}
	if err != nil && (rc.Of(err) != rc.EfnUnkn || !s.Repeated) {
		return err
	}
	s.Report("%s IS NOW UNKNOWN TO THE AFTER JOURNAL", name)
	return nil
}
