package procedure

import (
	"fmt"

	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
	"dps7/machine"
)

var dumpact = Member{
	Verb: jcl.Verb{
		Name: "DUMPACT", Help: "Moves the records of the full accounting file, or with none those of the active one, to a user accounting file.",
		Params: []jcl.Param{
			{Name: "EFN", Type: step.NameType, Positional: true, Required: true, Help: "The user accounting file, or DUMMY."},
			{Name: "DEVCLASS", Type: step.ClassType, Positional: true, Help: "The class of its volume. The default is MT/T9, unless MEDIA or the catalog tells."},
			{Name: "MEDIA", Type: step.VolumeType, Positional: true, Help: "Its volume. The default is WORK, unless it is cataloged or on disk."},
			{Name: "FILESTAT", Type: jcl.Choice("CAT", "UNCAT"), Positional: true, Default: "UNCAT", Help: "Whether it is cataloged."},
			{Name: "OPTIONS", Type: jcl.Text(), Positional: true, Default: "AP", Help: "AP or OU, and OLD, as for the utility."},
		},
		Example: "RUN DUMPACT, SYS.HSLLIB, VL=(ACCFILE, MS/D500, USR002, UNCAT, 'AP OLD');",
	},
	statements: func(a jcl.Args) (string, error) {
		if _, err := utility.ParseDumpactOptions(a.Text("OPTIONS")); err != nil {
			return "", a.Errorf("OPTIONS", "%v", err)
		}
		file := a.Text("EFN") + passed(a, "DEVCLASS", "MEDIA")
		if a.Text("EFN") != step.Dummy {
			file += ", FILESTAT=" + a.Text("FILESTAT")
			if class := a.Text("DEVCLASS"); a.Text("FILESTAT") == "UNCAT" && !a.Has("MEDIA") && step.KindOf(class) != machine.DiskDrive {
				if file += ", MEDIA=WORK"; class == "" {
					file += ", DEVCLASS=MT/T9"
				}
			}
		}
		return fmt.Sprintf("STEP %s, FILE=%s, OPTIONS=%s;\nASSIGN USERACTF, %s;\nENDSTEP;", utility.DumpactModule, utility.Library, quoted(a.Text("OPTIONS")), file), nil
	},
}
