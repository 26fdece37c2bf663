package procedure

import (
	"maps"
	"slices"
	"strings"

	"dps7/gcos/internal/step"
	"dps7/jcl"
)

const maxVolumes = 10

var jagen = Member{
	Verb: jcl.Verb{
		Name: "JAGEN",
		Help: "The After Journal utility of the releases before MNJAS. Each function becomes an MNJAS command for the SYS JAS. " +
			"PRINT is LIST DETAILED. GEN and GEN1 are MODIFY_PARAMETERS, or with volumes CREATE; GEN2 is MODIFY_PARAMETERS for the secondary files, as is GEN with a tape class. " +
			"APPEND and APPEND1 add primary media, APPEND2 adds secondary ones, and REMOVE takes away media that hold no active file. " +
			"CLEAR is DELETE, DELETE is FORGET_USER_FILE or FORGET_USER_JOURNAL, RECYCLE is RECYCLE_JOURNAL_FILE, and TRANSFER is TRANSFER_PRIMARY.",
		Params: []jcl.Param{
			{Name: "FUNCTION", Type: jcl.Choice(slices.Sorted(maps.Keys(jagenFunctions))...), Positional: true, Required: true, Help: "What to do."},
			{Name: "NAMES", Type: jcl.List(jcl.Word("name", nil), maxVolumes), Positional: true, Help: "With no parentheses round them: volumes, or for DELETE user files, or for RECYCLE the last journal file to recycle."},
			{Name: "DEVCLASS", Type: step.ClassType, Help: "For the GENs, the class of the journal's media. For REMOVE, a tape or cartridge class says that they are secondary."},
			{Name: "BLKSIZE", Type: jcl.Int(512, 32000), Help: "For GEN and GEN1, the block size."},
			{Name: "SIZE", Type: jcl.Int(8, 9999), Help: "For GEN, GEN1, APPEND and APPEND1, the cylinders to take on each volume."},
			{Name: "INCRSIZE", Type: jcl.Int(1, 9999), NoEffect: "a primary journal file never grows"},
			{Name: "LASTDATE", Type: jcl.Word("date", nil), Reconstructed: true, Help: "For RECYCLE, in place of a file. With neither, the obsolete files are recycled."},
			{Name: "TDS", Type: jcl.Word("name", nil), Reconstructed: true, Help: "For DELETE, in place of files: the TDS whose user journal is to be forgotten."},
			{Name: "FORCE", Type: jcl.Flag(), Reconstructed: true, Help: "For DELETE: give up images that are still needed."},
		},
		Example: "INVOKE JAGEN, SYS.HSLLIB, VALUES=(APPEND, JRN002, JRN003);",
	},
	rest: "NAMES",
	statements: func(a jcl.Args) (string, error) {
		name := a.Text("FUNCTION")
		function := jagenFunctions[name]
		for _, param := range strings.Fields("NAMES DEVCLASS BLKSIZE SIZE LASTDATE TDS FORCE") {
			if a.Has(param) && !slices.Contains(strings.Fields(function.takes), param) {
				return "", a.Errorf(param, "JAGEN %s takes no %s", name, strings.Replace(param, "NAMES", "names", 1))
			}
		}
		commands, err := function.commands(a)
		return "JASMAINT SYS, COMMAND=" + quoted(commands+";") + ";", err
	},
}

// A jagenFunction is a row of the GCOS 7 manual's Table 3-2.
type jagenFunction struct {
	takes    string // its parameters
	commands func(jcl.Args) (string, error)
}

var jagenFunctions = map[string]jagenFunction{
	"PRINT":    {"", always("LIST DETAILED=1")},
	"CLEAR":    {"", always("DELETE")},
	"TRANSFER": {"", always("TRANSFER_PRIMARY")},
	"GEN":      {"NAMES DEVCLASS BLKSIZE SIZE", generate},
	"GEN1":     {"NAMES DEVCLASS BLKSIZE SIZE", generate},
	"GEN2":     {"DEVCLASS", generateSecondary},
	"APPEND":   {"NAMES SIZE", modifyMedia("ADDPRIMMD")},
	"APPEND1":  {"NAMES SIZE", modifyMedia("ADDPRIMMD")},
	"APPEND2":  {"NAMES", modifyMedia("ADDSECMD")},
	"REMOVE":   {"NAMES DEVCLASS", remove},
	"DELETE":   {"NAMES TDS FORCE", forget},
	"RECYCLE":  {"NAMES LASTDATE", recycle},
}

func always(command string) func(jcl.Args) (string, error) {
	return func(jcl.Args) (string, error) { return command, nil }
}

// as writes a parameter, if it was given, under the keyword that MNJAS has for it.
func as(a jcl.Args, name, keyword string) string {
	if !a.Has(name) {
		return ""
	}
	return " " + keyword + "=" + written(a, name)
}

func onTape(a jcl.Args) bool {
	return a.Has("DEVCLASS") && !strings.HasPrefix(a.Text("DEVCLASS"), "MS")
}

func generate(a jcl.Args) (string, error) {
	command := "MODIFY_PARAMETERS"
	switch {
	case onTape(a) && (a.Text("FUNCTION") == "GEN1" || a.Has("NAMES")):
		return "", a.Errorf("DEVCLASS", "primary journal files are on disk; GEN2 and APPEND2 name the tapes")
	case a.Has("NAMES"):
		command = "CREATE" + as(a, "NAMES", "PRIMARY_MEDIA") + as(a, "DEVCLASS", "PRIMARY_DVC")
	case onTape(a):
		command += as(a, "DEVCLASS", "SECONDARY_DVC")
	default:
		command += as(a, "DEVCLASS", "PRIMARY_DVC")
	}
	return command + as(a, "BLKSIZE", "BLOCK_SIZE") + as(a, "SIZE", "JOURNAL_SIZE"), nil
}

func generateSecondary(a jcl.Args) (string, error) {
	if !onTape(a) {
		return "", a.Errorf("DEVCLASS", "JAGEN GEN2 needs the DEVCLASS of a tape or a cartridge")
	}
	return "MODIFY_PARAMETERS" + as(a, "DEVCLASS", "SECONDARY_DVC"), nil
}

func modifyMedia(keyword string) func(jcl.Args) (string, error) {
	return func(a jcl.Args) (string, error) {
		if !a.Has("NAMES") {
			return "", a.Errorf("FUNCTION", "JAGEN %s needs from 1 to %d volumes", a.Text("FUNCTION"), maxVolumes)
		}
		return "MODIFY_MEDIA" + as(a, "NAMES", keyword) + as(a, "SIZE", "JOURNAL_SIZE"), nil
	}
}

func remove(a jcl.Args) (string, error) {
	if onTape(a) {
		return modifyMedia("REMSECMD")(a)
	}
	return modifyMedia("REMPRIMMD")(a)
}

func forget(a jcl.Args) (string, error) {
	if a.Has("NAMES") == a.Has("TDS") {
		return "", a.Errorf("FUNCTION", "JAGEN DELETE needs either files or TDS")
	}
	force := ""
	if a.Flag("FORCE") {
		force = " FORCE=1"
	}
	if a.Has("TDS") {
		return "FORGET_USER_JOURNAL" + as(a, "TDS", "TDS") + force, nil
	}
	var commands []string
	for _, file := range a.Raw("NAMES") {
		commands = append(commands, "FORGET_USER_FILE FILE="+file.String()+force)
	}
	return strings.Join(commands, "; "), nil
}

func recycle(a jcl.Args) (string, error) {
	switch files := len(a.Texts("NAMES")); {
	case files > 1 || files == 1 && a.Has("LASTDATE"):
		return "", a.Errorf("NAMES", "JAGEN RECYCLE takes one journal file, or LASTDATE")
	case files == 0 && !a.Has("LASTDATE"):
		return "RECYCLE_JOURNAL_FILE OBSOLETE=1", nil
	}
	return "RECYCLE_JOURNAL_FILE" + as(a, "NAMES", "LASTFILE") + as(a, "LASTDATE", "LASTDATE"), nil
}
