// Package resume edits the C that cobc generates, so that a checkpoint can save a
// program and a restart can go on from the middle of it.
//
// cobc makes one C function of each program. Its data items are static variables,
// and its PERFORMs are a stack of label addresses. Instrument lists both for the
// runner, as runtime/checkpoint.h describes, puts a label before each statement
// that can take a checkpoint or lead to one, and adds a jump to those labels at
// the function's entry. Whatever it does not recognize is an obstacle: the program
// runs, and its checkpoints are refused.
package resume

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dps7/machine/rc"
)

// A Rerun is one RERUN ... EVERY n RECORDS OF file clause.
type Rerun struct {
	Program, File string
	Records       int
}

var (
	sharedInclude = regexp.MustCompile(`(?m)^#include "(.*\.c\.h)"`)
	// A program's function runs from its signature to the comment that ends it.
	programText = regexp.MustCompile(`(?ms)^(\w+) \(const int entry([^)]*)\)\n\{\n.*?^/\* End (?:PROGRAM|FUNCTION)-ID '([^\n]*)' \*/$`)
	programEnd  = regexp.MustCompile(`(?m)^/\* End (PROGRAM|FUNCTION)-ID `)
)

// Instrument edits a generated C file in place. The warnings are for the listing.
func Instrument(cFile string, reruns []Rerun) (warnings []string, err error) {
	source, err := os.ReadFile(cFile)
	if err != nil {
		return nil, err
	}
	header := func(include *regexp.Regexp, text string) (string, error) {
		name := include.FindStringSubmatch(text)
		if name == nil {
			return "", errUnknownForm
		}
		declarations, err := os.ReadFile(filepath.Join(filepath.Dir(cFile), filepath.Base(name[1])))
		return string(declarations), err
	}
	text := keepConstants(string(source))
	declarations, err := header(sharedInclude, text)
	if err != nil {
		return nil, err
	}
	shared := parseStorage(declarations, text)

	var body, registration strings.Builder
	var programs []*program
	end := 0
	for _, at := range programText.FindAllStringSubmatchIndex(text, -1) {
		part := func(n int) string { return text[at[2*n]:at[2*n+1]] }
		if declarations, err = header(localInclude, part(0)); err != nil {
			return nil, err
		}
		p := &program{number: len(programs), function: part(1), signature: part(2), name: part(3), shared: shared}
		p.storage = parseStorage(declarations, part(0))
		edited, err := p.instrument(part(0), reruns)
		if err != nil {
			return nil, err
		}
		body.WriteString(text[end:at[0]] + edited)
		registration.WriteString(p.describe(text))
		programs, end = append(programs, p), at[1]
	}
	if len(programs) == 0 || len(programs) != len(programEnd.FindAllString(text, -1)) {
		return nil, errUnknownForm
	}
	checkpoints := slices.ContainsFunc(programs, func(p *program) bool { return p.checkpoints })
	for _, p := range programs {
		if p.obstacle != "" && checkpoints {
			warnings = append(warnings, "no checkpoint can be taken once this has run: "+p.obstacle)
		}
	}
	return warnings, os.WriteFile(cFile, []byte(assemble(body.String()+text[end:], registration.String(), shared, len(programs))), 0o600)
}

var (
	constantMade    = regexp.MustCompile(`(?m)^ +cob_decimal_init ?\(dc_\d+\);`)
	constantCleared = regexp.MustCompile(`(?m)^ +cob_decimal_clear ?\(dc_\d+\);\s+dc_\d+ = NULL;`)
)

// keepConstants stops a program that is cancelled, as an INITIAL one is whenever it
// leaves, from freeing the decimal constants that all the programs of its source use.
func keepConstants(text string) string {
	text = constantCleared.ReplaceAllString(text, "  ;")
	return constantMade.ReplaceAllString(text, "  { static int made; if (!made) { made = 1; $0 } }")
}

var errUnknownForm = rc.FuncNav.Errorf("this cobc generates C of a form that dps7 does not know")

// assemble adds what registers the programs when their object is loaded.
func assemble(body, descriptions string, shared storage, programs int) string {
	var c strings.Builder
	fmt.Fprintf(&c, "static struct dps7_program dps7_programs[%d];\n%s\n", programs, body)
	fmt.Fprintf(&c, "%sstatic struct dps7_program dps7_shared = {.name = \"\", .storage = dps7_storage, .files = dps7_files};\n", shared.lists())
	fmt.Fprintf(&c, "%s__attribute__((constructor)) static void dps7_load(void)\n{\n\tdps7_register(&dps7_shared);\n", descriptions)
	for n := range programs {
		fmt.Fprintf(&c, "\tdps7_programs[%d] = dps7_program_%[1]d;\n\tdps7_register(&dps7_programs[%[1]d]);\n", n)
	}
	return c.String() + "}\n"
}
