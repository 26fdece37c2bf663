package procedure

import (
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

var jasType = jcl.Choice("SYS", "BLUE", "GREEN")

var jru = Member{
	Verb: jcl.Verb{
		Name: "JRU", Help: "Runs the Journal Recovery Utility, which brings an inconsistent After Journal back into use.",
		Params:  []jcl.Param{{Name: "JAS_NAME", Aliases: []string{"JAS"}, Type: jasType, Positional: true, Default: "SYS", Help: "The JAS."}},
		Example: "EJR JRU SYS.HSLLIB VL=BLUE",
	},
	statements: func(a jcl.Args) (string, error) { return "JRU " + a.Text("JAS_NAME") + ";", nil },
}

var maintainJAS = Member{
	Verb: jcl.Verb{
		Name: "MAINTAIN_JAS", Aliases: []string{"MNJAS"}, Help: "Runs MNJAS commands in a job.",
		Params: []jcl.Param{
			{Name: "JAS_NAME", Aliases: []string{"JAS"}, Type: jasType, Positional: true, Default: "SYS", Help: "The JAS of the commands that name none."},
			{Name: "COMMAND", Type: jcl.Text(), Help: "The commands."},
			{Name: "COMFILE", Type: step.FileType, Help: "A file of commands, in place of COMMAND."},
			{Name: "PRTFILE", Type: step.FileType, Help: "Takes the report, in place of the SYSOUT."},
		},
		Example: "EJR PROC=MAINTAIN_JAS ENQUEUE=23.30 VALUES=(COMMAND='TRANSFER;')",
	},
	statements: func(a jcl.Args) (string, error) {
		if a.Has("COMMAND") == a.Has("COMFILE") {
			return "", a.Errorf("COMFILE", "MAINTAIN_JAS in a job needs either COMMAND or COMFILE")
		}
		return "JASMAINT " + a.Text("JAS_NAME") + passed(a, "COMMAND", "COMFILE", "PRTFILE") + ";", nil
	},
}
