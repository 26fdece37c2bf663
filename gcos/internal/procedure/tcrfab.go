package procedure

import (
	"strings"

	"dps7/gcos/internal/tcrf"
	"dps7/jcl"
)

var tcrfab = Member{
	Verb: jcl.Verb{
		Name: "TCRFAB", Params: tcrf.Params(), Example: "EJR TCRFAB SYS.HSLLIB VL=(MS/FSA SYS001 ALL)",
		Help: "Runs TCRF, which makes this system the backup of one that has failed. It asks the operator for what VALUES leaves out.",
	},
	statements: func(a jcl.Args) (string, error) {
		given := passed(a, "DEVCLASS", "MEDIA", "OPTION")
		for _, flag := range []string{"FILESONLY", "SEIZE"} {
			if a.Flag(flag) {
				given += ", " + flag
			}
		}
		return "TCRF" + strings.TrimPrefix(given, ",") + ";", tcrf.Check(a)
	},
}
