package gcos

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"dps7/gcos/internal/catalog"
	"dps7/gcos/internal/step"
	"dps7/gcos/internal/utility"
	"dps7/jcl"
)

// A statement is what a row of the JCL table does at translation.
type statement struct {
	// inStep says that it stands between STEP and ENDSTEP.
	inStep    bool
	translate func(*translation, jcl.Args)
}

func nameType(what string, longest int) jcl.Type {
	return jcl.Word(what, func(s string) error {
		if len(s) > longest || strings.Contains(s, ".") || catalog.CheckName(s) != nil {
			return fmt.Errorf("a name here has 1 to %d capital letters, digits, - or _", longest)
		}
		return nil
	})
}

const switches = 32

var (
	ifnParam = jcl.Param{Name: "IFN", Type: nameType("ifn", 31), Positional: true, Required: true, Help: "The name by which the program knows the file."}

	classType       = jcl.Choice(userClasses...).Named("A-P")
	priorityType    = jcl.Int(0, 7)
	outputClassType = jcl.Word("A-Z", func(s string) error {
		if len(s) != 1 || s[0] < 'A' || s[0] > 'Z' {
			return errors.New("an output class is a letter")
		}
		return nil
	})
	valuesParam  = jcl.Param{Name: "VALUES", Type: jcl.Raw(), Help: "The values of &1, &2 and &name in that text."}
	memberParam  = jcl.Param{Name: "MEMBER", Type: jcl.Word("member", nil), Positional: true, Required: true, Help: "A member of the library, or *enclosure."}
	libraryParam = jcl.Param{Name: "LIBRARY", Aliases: []string{"LIB"}, Type: step.FileType, Positional: true, Help: "A source library."}
)

func variableType(names ...string) jcl.Type {
	shown := strings.Join(append(names, "SWn"), "|")
	for i := range switches {
		names = append(names, fmt.Sprint("SW", i))
	}
	return jcl.Word(shown, func(s string) error {
		if !slices.Contains(names, s) {
			return fmt.Errorf("it must be one of %s, with n from 0 to %d", shown, switches-1)
		}
		return nil
	})
}

func textVerb(name, help string) jcl.Verb {
	return jcl.Verb{
		Name: name, Help: help, Reconstructed: true, Example: name + " 'END OF DAY';",
		Params: []jcl.Param{{Name: "TEXT", Type: jcl.Text(), Positional: true, Required: true, Help: "The text."}},
	}
}

func row(verb jcl.Verb, translate func(*translation, jcl.Args)) jcl.Row[statement] {
	return jcl.Row[statement]{Verb: verb, Handler: statement{translate: translate}}
}

func stepRow(verb jcl.Verb, translate func(*translation, jcl.Args)) jcl.Row[statement] {
	return jcl.Row[statement]{Verb: verb, Handler: statement{inStep: true, translate: translate}}
}

func flowRows() []jcl.Row[statement] {
	return []jcl.Row[statement]{
		row(jobVerb, nil),
		row(jcl.Verb{
			Name: "JUMP", Reconstructed: true, Example: "JUMP RESTORE, SEV, GE, 3;",
			Help: "Goes to a label, if the test holds. Taking a JUMP after a step of severity 3 or more keeps the job from aborting.",
			Params: []jcl.Param{
				{Name: "LABEL", Type: jcl.Word("label|CONTINUE", nil), Positional: true, Required: true, Help: "Where to. CONTINUE is the next statement."},
				{Name: "TEST", Type: variableType("SEV", "STATUS"), Positional: true, Help: "What to compare."},
				{Name: "RELATION", Type: jcl.Choice("EQ", "NE", "LT", "LE", "GT", "GE"), Positional: true, Help: "How."},
				{Name: "VALUE", Type: jcl.Int(0, 65535), Positional: true, Help: "With what."},
			},
		}, (*translation).jump),
		row(jcl.Verb{
			Name: "LET", Reconstructed: true, Example: "LET SW1, 1;",
			Help: "Sets a switch or STATUS. A STATUS of 10000 or more aborts the job, as a step's would.",
			Params: []jcl.Param{
				{Name: "VARIABLE", Type: variableType("STATUS"), Positional: true, Required: true, Help: "What to set."},
				{Name: "VALUE", Type: jcl.Int(0, 32767), Positional: true, Required: true, Help: "A switch is 0 or 1."},
			},
		}, (*translation).let),
		row(textVerb("SEND", "Sends a line to the console."), (*translation).send),
		row(textVerb("REPORT", "Adds a line to the JOR."), (*translation).report),
		row(textVerb("COMMENT", "Does nothing. It may stand anywhere."), nil),
		row(jcl.Verb{
			Name: "RUN", Help: "Submits the jobs that a member or an enclosure holds, and goes on without waiting for them.",
			Params: []jcl.Param{memberParam, libraryParam, valuesParam}, Example: "RUN NIGHTLY, BANK.JCL, VALUES=(USR002);",
		}, (*translation).run),
		outvalRow(),
		terminateRow(),
	}
}

func stepRows() []jcl.Row[statement] {
	return []jcl.Row[statement]{
		row(jcl.Verb{
			Name: "JOBLIB", Reconstructed: true, Example: "JOBLIB (BANK.TEST, BANK.LM);",
			Help:   "Names the load-module libraries of the steps below it in the job, up to the next JOBLIB. They are searched in order for a STEP that has no FILE, and after FILE for a CALL.",
			Params: []jcl.Param{{Name: "LIB", Type: utility.LibrariesType, Positional: true, Help: "The libraries. The default is none."}},
		}, (*translation).joblib),
		row(jcl.Verb{
			Name: "STEP", Help: "Runs a load module. The statements up to ENDSTEP give it its files.", Example: "STEP RECEDIT, FILE=SYS.HLMLIB, REPEAT;",
			Params: []jcl.Param{
				{Name: "MODULE", Type: step.MemberType, Positional: true, Required: true, Help: "The load module."},
				{Name: "FILE", Type: step.FileType, Positional: true, Help: "Its library. The default is SYS.HLMLIB, and then those of JOBLIB."},
				{Name: "OPTIONS", Type: jcl.Text(), Help: "A string for the program."},
				{Name: "REPEAT", Type: jcl.Flag(), Help: "After a failure, the step can be repeated from its last checkpoint."},
				{Name: "NOREPEAT", Type: jcl.Flag(), Help: "The default."},
				{Name: "XPRTY", Type: xprtyType, Help: "Its execution priority: of the steps that wait for a task or for memory, the lowest goes first. The default is its class's. Steps that run share the host's processors alike."},
				{Name: "MINMEM", Type: jcl.Flag(), Help: "Lock its whole working set, as DMM then shows. No segment is ever swapped, so no step runs faster for it."},
				{Name: "MAXMEM", Type: jcl.Flag(), NoEffect: "no segment is swapped, and the host gives a program the memory that it asks for"},
				{Name: "ELAPTIME", Type: jcl.Int(1, 9_999_999), Reconstructed: true, Help: "Abort the step after so many seconds."},
			},
		}, (*translation).step),
		stepRow(jcl.Verb{
			Name: "ASSIGN", Help: "Gives the program a file. The ifn H_BJRNL takes no file but up to 4 disks, as in ASSIGN H_BJRNL, DVC=MS/D500, MEDIA=(USR002), FILESTAT=TEMPRY, NEXT, POOL;, and sends the step's Before images there in place of SYS.JRNAL. H_BJRNL1 names spares for those that are not available.", Example: "ASSIGN A, BANK.ACCOUNTS, SHARE=MONITOR;",
			Params: slices.Concat([]jcl.Param{ifnParam}, step.FileParams(), []jcl.Param{
				{Name: "SHARE", Type: step.ShareType, Help: "Overrides the catalog's."},
				{Name: "ACCESS", Type: jcl.Choice("READ", "WRITE", "SPREAD", "SPWRITE", "RECOVERY", "ALLREAD"), Default: "WRITE", Help: "Steps that only read a file can share it if they say READ. SPREAD, SPWRITE and RECOVERY keep every other step out, and ALLREAD every writer."},
			}),
		}, (*translation).assign),
		stepRow(jcl.Verb{
			Name: "DEFINE", Help: "Overrides a file's JOURNAL option for this step.", Example: "DEFINE A, JOURNAL=BOTH;",
			Params: []jcl.Param{ifnParam, {Name: "JOURNAL", Type: step.JournalType, Required: true, Help: "Less than the catalog's After protection leaves a gap that ROLLFWD reports."}},
		}, (*translation).define),
		stepRow(jcl.Verb{
			Name: "ALLOCATE", Reconstructed: true, Help: "Allocates an assigned disk file, if it does not exist when the step starts.",
			Params: append([]jcl.Param{
				{Name: "IFN", Type: ifnParam.Type, Positional: true, Help: "The file's. The default is that of the ASSIGN before it."},
			}, utility.SpaceParams()...),
			Example: "ALLOCATE LOG, UFAS=(SEQ=(RECSIZE=132));",
		}, (*translation).allocate),
		sysoutRow(),
		sizeRow(),
		stepRow(jcl.Verb{Name: "ENDSTEP", Help: "Ends a step's statements.", Example: "ENDSTEP;"}, (*translation).endStep),
	}
}

// deckVerbs are read by package jcl before translation. They are here for HELP
// and the reference.
func deckVerbs() []jcl.Verb {
	return []jcl.Verb{
		{Name: "ENDJOB", Help: "Ends a job.", Example: "$ENDJOB;"},
		{
			Name: "INPUT", Help: "Starts an enclosure: the lines up to $ENDINPUT are the records of the file *name. The $ is required.", Example: "$INPUT CARDS;",
			Params: []jcl.Param{
				{Name: "NAME", Type: jcl.Word("name", nil), Positional: true, Required: true, Help: "The enclosure's name."},
				{Name: "TYPE", Type: jcl.Choice("DATA", "COBOL"), Reconstructed: true, Help: "What the lines are. Either way they are kept as written."},
				{Name: "SEQUENCE", Type: jcl.Choice("KEEP", "DROP"), Reconstructed: true, Help: "DROP takes sequence numbers off columns 73-80 of the lines. They are kept otherwise, with a warning unless KEEP is given."},
			},
		},
		{Name: "ENDINPUT", Help: "Ends an enclosure. The $ is required.", Example: "$ENDINPUT;"},
		{
			Name: "VALUES", Reconstructed: true, Example: "VALUES USR002;",
			Help:   "Gives defaults for &1, &2 and &name in the statements after it. The VALUES of INVOKE, RUN and SJ override them.",
			Params: []jcl.Param{{Name: "VALUE", Type: jcl.Text(), Positional: true, Help: "That of &1. Those of &2 and so on follow, and name=value gives &name."}},
		},
		{
			Name: "INVOKE", Help: "Stands for the statements of a member or an enclosure, which are read when the job is submitted.",
			Params: []jcl.Param{memberParam, libraryParam, valuesParam}, Example: "INVOKE SAVE, BANK.JCL, VALUES=(TAP001);",
		},
	}
}

// jclTable is built in init, since its rows lead back to it.
var jclTable *jcl.Table[statement]

func init() {
	rows := slices.Concat(flowRows(), stepRows())
	for _, u := range utility.JCL() {
		rows = append(rows, row(u.Verb, func(t *translation, a jcl.Args) { t.utility(u, a) }))
	}
	jclTable = jcl.NewTable(rows...)
}
