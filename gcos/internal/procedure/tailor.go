package procedure

import (
	"strings"

	"dps7/gcos/internal/tailor"
	"dps7/jcl"
)

const tailorName = "TAILOR"

var tailorJob = Member{
	Verb: jcl.Verb{
		Name: tailorName, Params: tailor.Params(),
		Help:    "Runs TAILOR in a job. SJ TAILOR (options) starts it too. A keyword that it does not know only earns a warning.",
		Example: "RUN TAILOR, SYS.HSLLIB, VALUES=(OUTVOL=GCOSRX, SYST=Y, JRNL=BOT, CTLG=Y);",
	},
	knows: tailor.Knows,
	statements: func(a jcl.Args) (string, error) {
		var given []string
		for _, p := range tailor.Params() {
			switch {
			case !a.Has(p.Name):
			case !isFlag(p):
				given = append(given, p.Name+"="+written(a, p.Name))
			case a.Flag(p.Name):
				given = append(given, p.Name)
			default:
				given = append(given, p.Name+"=NO")
			}
		}
		return tailorName + " " + strings.Join(given, ",\n  ") + ";", nil
	},
}
