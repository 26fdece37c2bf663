package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"

	"dps7/jas"
)

const (
	nowVariable     = "now"
	counterVariable = "n"
	// maxGenerated bounds the text of one file.
	maxGenerated = 256 << 20
)

// reference is ${name} or ${name:width}; ${$} is a dollar sign.
var reference = regexp.MustCompile(`\$\{(\w+|\$)(?::(\d{1,5}))?\}`)

func verbatim(text string) string { return text }

func (r *run) substitute(text string, escape func(string) string) (_ string, err error) {
	return reference.ReplaceAllStringFunc(text, func(ref string) string {
		parts := reference.FindStringSubmatch(ref)
		value, set := r.variable(parts[1])
		if !set {
			err = fmt.Errorf("the variable %s is not set", parts[1])
		}
		width, _ := strconv.Atoi(parts[2])
		return escape(strings.Repeat("0", max(0, width-len(value))) + value)
	}), err
}

func (r *run) variable(name string) (value string, set bool) {
	switch {
	case name == "$":
		return "$", true
	case name == nowVariable && r.system != nil:
		return jas.StampOf(r.system.Machine().Now()).String(), true
	case name == nowVariable:
		return jas.StampOf(r.clock.Now()).String(), true
	}
	value, set = r.variables[name]
	return value, set
}

// file returns a file of the archive, or nil.
func (r *run) file(name string) *txtar.File {
	i := slices.IndexFunc(r.archive.Files, func(f txtar.File) bool { return f.Name == name })
	if i < 0 {
		return nil
	}
	return &r.archive.Files[i]
}

// text returns a file with its variables filled in and its #for lines written out.
func (r *run) text(name string) (string, error) {
	var out strings.Builder
	for i, source := range splitLines(string(r.file(name).Data)) {
		var err error
		if loop, ok := strings.CutPrefix(source, "#for "); ok {
			err = r.generate(&out, loop)
		} else {
			err = r.writeLine(&out, source)
		}
		if err != nil {
			return "", fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
	}
	return out.String(), nil
}

func (r *run) writeLine(out *strings.Builder, source string) error {
	line, err := r.substitute(source, verbatim)
	out.WriteString(line + "\n")
	if out.Len() > maxGenerated {
		return fmt.Errorf("a file has at most %d MiB", maxGenerated>>20)
	}
	return err
}

var loopSyntax = regexp.MustCompile(`^(\d{1,9})\.\.(\d{1,9}) (.*)$`)

func (r *run) generate(out *strings.Builder, loop string) error {
	parts := loopSyntax.FindStringSubmatch(loop)
	if parts == nil {
		return fmt.Errorf("usage: #for FIRST..LAST TEXT")
	}
	first, _ := strconv.Atoi(parts[1])
	last, _ := strconv.Atoi(parts[2])
	by := 1
	if last < first {
		by = -1
	}
	defer delete(r.variables, counterVariable)
	for n := first; n != last+by; n += by {
		r.variables[counterVariable] = strconv.Itoa(n)
		if err := r.writeLine(out, parts[3]); err != nil {
			return err
		}
	}
	return nil
}
