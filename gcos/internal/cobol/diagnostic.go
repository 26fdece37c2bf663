package cobol

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dps7/gcos/internal/code"
)

// A Text is a source, or a member that it copies.
type Text struct {
	// Name and FirstLine say where the user will find it.
	Name      string
	FirstLine int
	Lines     []string // UTF-8
}

// Severity is how much a Diagnostic matters.
type Severity string

const (
	Note    Severity = "note"
	Warning Severity = "warning"
	Error   Severity = "error"
)

// A Diagnostic is a message about the user's text.
type Diagnostic struct {
	Severity Severity
	Name     string
	Line     int // zero if it is about no one line
	Message  string
	Source   string // that line
}

func (d Diagnostic) String() string {
	if d.Line == 0 {
		return fmt.Sprintf("%s: %s: %s", d.Name, d.Severity, d.Message)
	}
	return fmt.Sprintf("%s:%d: %s: %s", d.Name, d.Line, d.Severity, d.Message)
}

// A place is a line of a text, counted from 0.
type place struct {
	text *source
	line int
}

func (u *unit) report(severity Severity, at place, format string, args ...any) {
	d := Diagnostic{Severity: severity, Name: at.text.Name, Message: fmt.Sprintf(format, args...)}
	if lines := at.text.Lines; at.line >= 0 && len(lines) > 0 {
		line := min(at.line, len(lines)-1) // the end of the text is on its last line
		d.Line, d.Source = at.text.FirstLine+line, lines[line]
	}
	u.Diagnostics = append(u.Diagnostics, d)
}

var (
	cobcMessage = regexp.MustCompile(`^([^:]+):(?: ?(\d+):)? (?:(error|warning|note): )?(.*)$`)
	cobcContext = regexp.MustCompile(`^[^:]+: in (section|paragraph) |^in file included from `)
	cobcOption  = regexp.MustCompile(` \[-W[\w-]+\]$`)
)

// readMessages turns what cobc printed into diagnostics. find gives the place
// that cobc means by a name and a line.
func (u *unit) readMessages(output string, find func(name string, line int) (place, bool)) {
	for line := range strings.Lines(decode(output)) {
		line = cobcOption.ReplaceAllString(strings.TrimSpace(line), "")
		// A step's indexed files are UFAS, whatever handler libcob was built with.
		if line == "" || cobcContext.MatchString(line) || strings.Contains(line, "not configured to support ORGANIZATION INDEXED") {
			continue
		}
		at, severity, text := place{u.main, -1}, Note, line
		if m := cobcMessage.FindStringSubmatch(line); m != nil {
			number, _ := strconv.Atoi(m[2])
			found, known := find(m[1], number)
			if known && m[2] != "" {
				at = found
			}
			if known || m[3] != "" {
				text = m[4]
			}
			if m[3] != "" {
				severity = Severity(m[3])
			}
		}
		if name, ok := strings.CutSuffix(text, ": No such file or directory"); ok {
			text = u.whyNotCopied(name)
		}
		if strings.Contains(text, "will be truncated") {
			severity = Error
		}
		u.report(severity, at, "%s", strings.ReplaceAll(text, modeName, "MODE"))
	}
}

// decode is for text that has been through cobc, which has it in ISO 8859-1.
func decode(text string) string { return string(code.Latin1.Decode(nil, []byte(text))) }
