package utility

import (
	"errors"
	"fmt"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/message"
	"dps7/gcos/internal/share"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/sysdisk"
	"dps7/gcos/internal/tailor"
	"dps7/jcl"
	"dps7/machine/rc"
)

func tailorUtilities() []Utility { return []Utility{tailorDisk} }

var tailorDisk = Utility{
	Verb: jcl.Verb{
		Name: "TAILOR", Reconstructed: true, Params: tailor.Params(),
		Help:    "Builds a system disk, for a load with --system-disk. It is the step of the job TAILOR. An option that is left out has the value that it last had.",
		Example: "TAILOR OUTVOL=GCOSRX, SYST=YES, JRNL=BOT, CTLG=YES;",
	},
	Module: "H_TAILOR", Admin: true, Run: runTailor,
	// The values that it remembers are there, so one runs at a time.
	Needs: func(jcl.Args) ([]step.File, []share.Claim) {
		return nil, []share.Claim{{File: sysdisk.RecordName, Write: true, Share: catalog.Normal}}
	},
}

// A tailoring is one run of TAILOR.
type tailoring struct {
	*step.Step
	// own is the record of the disk that the system was loaded from.
	own           sysdisk.Record
	given, values tailor.Values
}

func runTailor(s *step.Step, a jcl.Args) (err error) {
	t := &tailoring{Step: s}
	var function string
	function, t.given, err = tailor.Given(a)
	if wrong, ok := errors.AsType[tailor.UndefinedLabel](err); ok {
		t.send(message.TailorLabel.With(wrong.Option[:1], wrong.Value))
		return &rc.Error{Code: rc.ArgErr, Cause: err}
	}
	if t.own, err = sysdisk.Read(s.System.Volume); err != nil {
		return err
	}
	t.send(message.TailorFunction.With(function))
	switch t.values = t.own.Values; function {
	case "PRINT", "RESET":
		if len(t.given) > 0 {
			s.Warn("FUNC=%s TAKES NO OTHER OPTION: FUNC=TEST REMEMBERS THEM", function)
		}
		if function == "RESET" {
			err = t.remember(nil)
		}
	default:
		err = t.remember(t.values.With(t.given))
		t.warnOfOptions()
	}
	if err == nil {
		err = t.printOptions(function)
	}
	if err != nil || function == "PRINT" || function == "RESET" || function == "TEST" {
		return err
	}
	return t.build(sysdisk.Phase(function))
}

func (t *tailoring) remember(values tailor.Values) error {
	t.values, t.own.Values = values, values
	return t.own.Write(t.System.Volume)
}

func (t *tailoring) warnOfOptions() {
	if products := t.values.Products(); products != nil {
		t.Warn("%s: DPS7 HAS NO SUCH PRODUCT, AND ONLY ITS ROOM IN %s IS KEPT", strings.Join(products, ", "), sysdisk.LibraryName)
	}
	if t.given["RSDVOL"]+t.given["RSDDVC"] != "" && t.values.Text("SYSOUT") != "RSD" {
		t.Warn("RSDVOL AND RSDDVC HAVE NO EFFECT WITHOUT SYSOUT=RSD")
	}
}

func (t *tailoring) printOptions(function string) error {
	l := &listing{s: t.Step}
	l.line("TAILOR OPTIONS, FUNC=%s", function)
	for _, line := range t.values.Lines() {
		l.line("  %s", line)
	}
	return l.err
}

// send shows each line of a message as SEND would.
func (t *tailoring) send(line message.Line) {
	for text := range strings.SplitSeq(line.Text, "\n") {
		t.Job.Console(message.Line{Message: line.Message, Text: strings.TrimSpace(fmt.Sprintf(message.Sent.Format, t.Job, text))})
	}
}
