package resume

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A program is the C function of one PROGRAM-ID or FUNCTION-ID.
type program struct {
	number                    int
	name, function, signature string
	storage
	shared storage

	sites       int
	checkpoints bool
	obstacle    string
}

var (
	localInclude = regexp.MustCompile(`(?m)^ +#include "(.*\.c\.l\d*\.h)"`)
	dispatch     = regexp.MustCompile(`(?m)^ +/\* Entry dispatch \*/$`)
	exit         = regexp.MustCompile(`(?m)^ +/\* (?:Program|Function) exit \*/$(?:\s+exit_\w+:)?`)
	statement    = regexp.MustCompile(`^ +/\* Line: \d+ +: (\w+)`)
	returnLabel  = regexp.MustCompile(`(?m)^ +frame_ptr->return_address_ptr = (&&\w+);`)

	callLine = regexp.MustCompile(`^ +[^"/]*\b(call_\w+|cob_unifunc)\.func[a-z]+\)? \((.*)\);$`)
	// Such an argument has the same address whatever the storage holds.
	fixedArgument = regexp.MustCompile(`^(|NULL|(b_\d+|cob_local_ptr)( \+ \d+L*)*)$`)
	recordLine    = regexp.MustCompile(`^ +cob_(?:read|read_next|write) \((h_\w+),`)

	assignment = regexp.MustCompile(`(?m)^ +\(?(b_\d+)\)? = `)
	pointerUse = regexp.MustCompile(`(?m)^[^"\n]*(\((?:unsigned char|cob_u8_t|void) \*\*\)|\b(?:cob_allocate|cob_get_pointer|cob_get_prog_pointer|cob_\w*_manip|temptr|temp_ptr)\b)`)
)

// instrument returns the function with its sites, and with the code that enters and leaves it.
func (p *program) instrument(text string, reruns []Rerun) (string, error) {
	entry, leave := dispatch.FindStringIndex(text), exit.FindStringIndex(text)
	if entry == nil || leave == nil || leave[0] < entry[0] {
		return "", errUnknownForm
	}
	procedure := text[entry[0]:leave[0]]
	p.obstacle = p.findObstacle(procedure)
	procedure, counters := p.addSites(procedure, reruns)

	var c strings.Builder
	c.WriteString(text[:entry[0]] + counters + p.lists())
	var returns []string
	for _, label := range returnLabel.FindAllStringSubmatch(text, -1) {
		returns = append(returns, label[1])
	}
	module := "module"
	if p.recursive {
		module = "0"
	}
	fmt.Fprintf(&c, `static void *const dps7_returns[] = %s;
const struct dps7_area dps7_locals[] = %s;
struct dps7_activation dps7_this = {&dps7_programs[%d], %s, frame_stack, &frame_ptr, sizeof *frame_ptr, dps7_locals};
dps7_this.program->initialized = &initialized;
dps7_this.program->storage = dps7_storage;
dps7_this.program->files = dps7_files;
dps7_this.program->returns = dps7_returns;
switch (dps7_enter(&dps7_this)) {
case -1: goto dps7_exit;
`, list(returns, "0"), list(p.automatic, "{0}"), p.number, module)
	for site := 1; site <= p.sites; site++ {
		fmt.Fprintf(&c, "case %d: goto dps7_site_%[1]d;\n", site)
	}
	c.WriteString("}\n" + procedure + text[leave[0]:leave[1]] + "\ndps7_exit: dps7_leave(&dps7_this);" + text[leave[1]:])
	return c.String(), nil
}

func (p *program) findObstacle(procedure string) string {
	rebased := slices.ContainsFunc(assignment.FindAllStringSubmatch(procedure, -1), func(found []string) bool {
		return p.pointers[found[1]] || p.shared.pointers[found[1]] || slices.Contains(strings.FieldsFunc(p.signature, notInName), found[1])
	})
	switch unknown := cmp.Or(p.unknown, p.shared.unknown); {
	case rebased || pointerUse.MatchString(procedure):
		return p.name + " uses pointers, whose values mean nothing after a restart"
	case strings.Contains(unknown, "cob_report"):
		return p.name + " has a REPORT SECTION, whose state cannot be saved"
	case unknown != "":
		return fmt.Sprintf("%s has state that cannot be saved (%s)", p.name, unknown)
	}
	return ""
}

func notInName(r rune) bool { return strings.ContainsRune(" ,*\n\t", r) }

// addSites labels each statement that a restart may execute again, and has the
// program note the label while it is in that statement.
func (p *program) addSites(procedure string, reruns []Rerun) (edited, counters string) {
	lines := strings.Split(procedure, "\n")
	labels := map[int]string{} // by line
	site := func(line int) int {
		p.sites++
		labels[line] += fmt.Sprintf("dps7_site_%d:;\n", p.sites)
		return p.sites
	}
	every := map[string]int{} // by cob_file
	for _, r := range reruns {
		if file := "h_" + strings.ReplaceAll(r.File, "-", "_"); strings.EqualFold(r.Program, p.name) && every[file] == 0 {
			every[file] = r.Records
			counters += fmt.Sprintf("static unsigned dps7_count_%s;\n", file)
			p.static = append(p.static, fmt.Sprintf("{&dps7_count_%s, sizeof(unsigned)}", file))
		}
	}

	// The statements of ON EXCEPTION come between the start of a CALL and the call itself.
	type open struct{ line, indent int }
	var enclosing []open
	for n, line := range lines {
		code := strings.TrimLeft(line, " ")
		if code == "" || code == line {
			continue
		}
		indent, starts := len(line)-len(code), statement.MatchString(line)
		enclosing = slices.DeleteFunc(enclosing, func(o open) bool { return o.indent > indent || starts && o.indent == indent })
		if starts {
			enclosing = append(enclosing, open{n, indent})
		}
		if starts || len(enclosing) == 0 {
			continue
		}
		start := enclosing[len(enclosing)-1].line
		if call := callLine.FindStringSubmatch(line); call != nil && statement.FindStringSubmatch(lines[start])[1] == "CALL" {
			mark := site(start)
			if call[1] == "cob_unifunc" || slices.ContainsFunc(strings.Split(call[2], ", "), varies) {
				mark = -mark
			}
			lines[n] = during(mark, line)
			p.checkpoints = p.checkpoints || call[1] == "call_H_CHK_UCHKPT"
		} else if code == "cob_commit ();" {
			lines[n], p.checkpoints = during(site(start), line), true
		} else if rest, ok := strings.CutPrefix(code, "cob_display (0, 1,"); ok && statement.FindStringSubmatch(lines[start])[1] == "STOP" {
			// Only here can the literal of a STOP be told from a DISPLAY. It is a question on the console.
			lines[n] = "cob_display (1, 0," + rest
		} else if verb := recordLine.FindStringSubmatch(line); verb != nil {
			if file := "h_" + strings.ToUpper(verb[1][2:]); every[file] > 0 {
				mark := site(start)
				labels[start] += during(mark, fmt.Sprintf("dps7_rerun(&dps7_count_%s, %d);", file, every[file])) + "\n"
				p.checkpoints = true
			}
		}
	}
	for n, label := range labels {
		lines[n] = label + lines[n]
	}
	return strings.Join(lines, "\n"), counters
}

func varies(argument string) bool { return !fixedArgument.MatchString(argument) }

func during(site int, code string) string {
	return fmt.Sprintf("{ dps7_this.site = %d; %s dps7_this.site = 0; }", site, code)
}

// describe returns the program's struct dps7_program. Source is the whole C file.
func (p *program) describe(source string) string {
	obstacle := "0"
	if p.obstacle != "" {
		obstacle = quote(p.obstacle)
	}
	// Its first entry has NULL for what only its other entries take.
	parameters := 0
	if _, rest, found := strings.Cut(source, " return "+p.function+" (0"); found {
		arguments, _, _ := strings.Cut(rest, "\n")
		parameters = strings.Count(arguments, ",") - strings.Count(arguments, "NULL")
	}
	return fmt.Sprintf(`static void dps7_wake_%d(void) { cob_call_params = 0; %s(0%s); }
static const struct dps7_program dps7_program_%[1]d = {%[4]s, %[5]s, dps7_wake_%[1]d, %[6]d};
`, p.number, p.function, strings.Repeat(", 0", strings.Count(p.signature, ",")), quote(p.name), obstacle, parameters)
}

// quote makes a C string of any bytes.
func quote(text string) string {
	var c strings.Builder
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || strings.IndexByte(`"\?`, b) >= 0 {
			fmt.Fprintf(&c, `\%03o`, b)
		} else {
			c.WriteByte(b)
		}
	}
	return `"` + c.String() + `"`
}
