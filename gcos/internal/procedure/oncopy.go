package procedure

import (
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/message"
	"dps7/gcos/internal/step"
	"dps7/jcl"
)

const maxCopies = 12

var shortDateType = jcl.Word("yy.mm.dd/hh.mm.ss.mmm", func(s string) error {
	if _, err := step.ParseDate(s); err != nil {
		return err
	}
	if strings.Index(s, ".") != 2 {
		return errors.New("the year has two digits here")
	}
	return nil
})

const sharedBuffers = "all steps share the buffers that site.toml sizes"

var rollforwardOnCopy = Member{
	Verb: jcl.Verb{
		Name: "RFW_ONCOPY", Help: "Applies the After images of journalized files to copies that were restored under other names. The files themselves can stay in use.",
		Params: []jcl.Param{
			{Name: "NUMBER", Type: jcl.Int(0, 99999), Positional: true, Required: true, Help: "How many copies, from 1 to 12. If the pairs are more or fewer, the job says so, and rolls forward as many as both allow."},
			{Name: "FILES", Type: jcl.List(step.FileType, 99), Positional: true, Required: true, Help: "Pairs, with no parentheses round them: a copy, and then the journalized file that it is a copy of."},
			{Name: "BEGDATE", Type: shortDateType, Help: "As for ROLLFWD."},
			{Name: "ENDDATE", Type: shortDateType, Required: true, Help: "Stop before the first commit after this date."},
			{Name: "SKIPERR", Type: jcl.Int(0, 99999), Default: "5", Help: "As for ROLLFWD."},
			{Name: "DUMP", Type: jcl.Choice("NO", "DATA"), NoEffect: "there is no memory image to dump"},
			{Name: "SIZE", Type: jcl.Int(0, 99999), NoEffect: "a utility's step has the default working set"},
			{Name: "POOLSIZE", Type: jcl.Int(0, 99999), NoEffect: sharedBuffers},
			{Name: "NBBUF", Type: jcl.Int(0, 99999), NoEffect: sharedBuffers},
		},
		Example: "RUN RFW_ONCOPY, SYS.HSLLIB, VL=(1, BANK.COPY, BANK.ACCOUNTS, ENDDATE=26.12.31/23.59);",
	},
	rest: "FILES",
	statements: func(a jcl.Args) (text string, err error) {
		number, files := a.Int("NUMBER"), a.Raw("FILES")
		if number < 1 || number > maxCopies {
			return "", a.Errorf("NUMBER", "%s", message.UndefinedLabel.With(number).Text)
		}
		if len(files) < 2 {
			return "", a.Errorf("FILES", "the copy %s needs the journalized file after it", files[0])
		}
		if len(files) != 2*number {
			line := quoted(message.Incoherence.With().Text)
			text = fmt.Sprintf("SEND %s;\nREPORT %[1]s;\n", line)
		}
		var copies, originals []string
		for i := range min(number, len(files)/2) {
			copies, originals = append(copies, enclosed(files[2*i])), append(originals, files[2*i+1].String())
		}
		return text + fmt.Sprintf("ROLLFWD OUTFILES=(%s), LIKE=(%s)%s;", strings.Join(copies, " "), strings.Join(originals, " "), passed(a, "BEGDATE", "ENDDATE", "SKIPERR")), nil
	},
}

// enclosed writes a file in parentheses, as an item of a list.
func enclosed(file jcl.Operand) string {
	if file.Kind == jcl.ListValue {
		return file.String()
	}
	return "(" + file.String() + ")"
}
