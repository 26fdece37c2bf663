package media

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"dps7/tape"
)

// listedProblems bounds the memory that a ruined tape takes.
const listedProblems = 1000

// Findings are what a tool has to say beside its result. Any problem fails it.
type Findings struct {
	Warnings []string  `json:"warnings,omitempty"`
	Problems []Problem `json:"problems,omitempty"`
	// MoreProblems counts those past the first listedProblems.
	MoreProblems int64 `json:"more_problems,omitempty"`
}

// A Problem is damage, with its offset in the image if it has a place.
type Problem struct {
	Image   string `json:"image"`
	Offset  *int64 `json:"offset,omitempty"`
	Message string `json:"message"`
}

func (f *Findings) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, Printable(fmt.Sprintf(format, args...)))
}

func (f *Findings) problem(img *Image, err error) {
	var offset *int64
	if damage, ok := errors.AsType[*tape.DamageError](err); ok {
		offset = &damage.Offset
	} else if bad, ok := errors.AsType[*tape.BadBlock](err); ok {
		offset = &bad.Offset
	}
	f.problemAt(img, offset, err.Error())
}

func (f *Findings) problemAt(img *Image, offset *int64, message string) {
	if len(f.Problems) == listedProblems {
		f.MoreProblems++
		return
	}
	f.Problems = append(f.Problems, Problem{Printable(img.Name), offset, Printable(message)})
}

// Lines gives the findings as text.
func (f Findings) Lines() (lines []string) {
	for _, warning := range f.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	for _, p := range f.Problems {
		lines = append(lines, "problem: "+p.Image+": "+p.Message)
	}
	if f.MoreProblems > 0 {
		lines = append(lines, fmt.Sprintf("problem: and %d more", f.MoreProblems))
	}
	return lines
}

// Printable puts a dot for each character that a terminal would act on.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '.'
		}
		return r
	}, text)
}

func day(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.DateOnly)
}
