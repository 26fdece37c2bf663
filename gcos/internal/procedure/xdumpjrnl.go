package procedure

import (
	"fmt"
	"strings"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/tds"
	"dps7/jcl"
)

const maxUserJournals = 25

var xdumpjrnl = Member{
	Verb: jcl.Verb{
		Name: "XDUMPJRNL", Help: "Extracts the user journals of several TDSs, each from where its last extraction ended.",
		Params: []jcl.Param{
			{Name: "NUMBER", Type: jcl.Int(1, maxUserJournals), Positional: true, Required: true, Help: "How many TDSs. If the pairs are more or fewer, the SYSOUT says so, and as many are extracted as both allow."},
			{Name: "FILES", Type: jcl.List(step.FileType, 99), Positional: true, Required: true, Help: "Pairs, with no parentheses round them: a TDS, and then its output file."},
			{Name: "BEGDATE", Type: shortDateType, Help: "As for DUMPJRNL, for all of them. It is better left out."},
			{Name: "ENDDATE", Type: shortDateType, Help: "As for DUMPJRNL."},
			{Name: "DUMP", Type: jcl.Choice("NO", "DATA"), NoEffect: "there is no memory image to dump"},
			{Name: "OUTDEF", Type: jcl.Text(), Help: "The parameters of DUMPJRNL's OUTDEF, between quotes, for all the output files."},
		},
		Example: "RUN XDUMPJRNL, SYS.HSLLIB, VL=(2, BANK, BANK.TRAIL, SHOP, SHOP.TRAIL);",
	},
	rest: "FILES",
	statements: func(a jcl.Args) (string, error) {
		number, values := a.Int("NUMBER"), a.Raw("FILES")
		if len(values) < 2 {
			return "", a.Errorf("FILES", "the TDS %s needs its output file after it", values[0])
		}
		var names, files []string
		for i := range min(number, len(values)/2) {
			name := values[2*i].String()
			if err := tds.CheckName(name); err != nil {
				return "", a.Errorf("FILES", "%s stands where a TDS should: %v", name, err)
			}
			names, files = append(names, name), append(files, enclosed(values[2*i+1]))
		}
		text := fmt.Sprintf("XDUMPJRNL TDS=(%s), OUTFILES=(%s)%s", strings.Join(names, " "), strings.Join(files, " "), passed(a, "BEGDATE", "ENDDATE"))
		if len(values) != 2*number {
			text += ", INCONSISTENT"
		}
		if define := strings.TrimSpace(a.Text("OUTDEF")); define != "" {
			if statements, err := jcl.Parse("", "DEFINE "+define); err != nil || len(statements) != 1 || strings.Contains(define, ";") {
				return "", a.Errorf("OUTDEF", "OUTDEF takes parameters of DEFINE, such as 'JOURNAL=BOTH'")
			}
			text += ", OUTDEF=(" + define + ")"
		}
		return text + ";", nil
	},
}
