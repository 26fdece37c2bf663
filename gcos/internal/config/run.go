package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Run is one execution of CONFIG: what a text makes of the delivered settings.
type Run struct {
	Settings Settings

	checkCommand func(string) error
	statements   []*statement
	// general are the numbered messages, and specific those that name a statement.
	general, specific []*Fault
	// notes say what has no effect.
	notes []string

	current *statement
	// last has the latest statement of each name or, for those that come once for
	// each value of their positional, of each name and value.
	last     map[string]given
	maxLoads []string // the classes whose MAXLOAD was given
	devices  map[int]string
	stations map[int]Station
	// noMoreStations is set once a station's name has been refused.
	noMoreStations bool
}

type given struct {
	*statement
	values values
}

// Configure reads a text. checkCommand says what is wrong with an operator command.
func Configure(source Source, checkCommand func(string) error) *Run {
	r := &Run{
		Settings: Delivered(), checkCommand: checkCommand, statements: scan(source),
		last: map[string]given{}, devices: map[int]string{}, stations: map[int]Station{},
	}
	if len(r.statements) == 0 {
		r.general = append(r.general, noStatement.Fault("THE DELIVERED SETTINGS ARE CONFIGURED"))
	}
	for _, r.current = range r.statements {
		if row, v, fault := bind(r.current); fault != nil {
			r.general = append(r.general, fault.on(r.current))
		} else {
			r.obey(row, v)
		}
	}
	r.current = nil
	r.checkLevels()
	r.checkDevices()
	r.placeStations()
	slices.SortStableFunc(r.specific, func(a, b *Fault) int { return cmp.Compare(subjectOf(a), subjectOf(b)) })
	return r
}

func subjectOf(f *Fault) string {
	_, subject, _ := strings.Cut(f.Text, "$")
	return subject[:strings.IndexAny(subject, " ;")]
}

func (r *Run) obey(row *row, v values) {
	key := row.name()
	if row.each {
		key += " " + strings.TrimLeft(v[row.params[0].name()], "0")
	}
	if earlier, repeated := r.last[key]; repeated && maps.Equal(earlier.values, v) {
		r.general = append(r.general, duplicate.Fault("IT REPEATS STATEMENT %04d", earlier.number).on(r.current))
		return
	} else if repeated && !row.overrides {
		r.general = append(r.general, duplicate.Fault("WHAT IT GIVES OVERRIDES STATEMENT %04d", earlier.number).on(r.current))
	}
	r.last[key] = given{r.current, v}
	row.apply(r, v)
}

// fault adds a specific message. The subject is the statement's name, and the part of it that is wrong.
func (r *Run) fault(severity Severity, subject, format string, args ...any) *Fault {
	f := &Fault{Severity: severity, Text: fmt.Sprintf(`ERROR IN STATEMENT "$%s;" `, subject) + fmt.Sprintf(format, args...)}
	if r.current != nil {
		f.Detail = fmt.Sprintf("%s: STATEMENT %04d", r.current.place, r.current.number)
	}
	r.specific = append(r.specific, f)
	return f
}

// Warn adds a specific message about something that only the caller can see.
func (r *Run) Warn(subject, format string, args ...any) { r.fault(Warning, subject, format, args...) }

// Add adds a general message about the files of the run.
func (r *Run) Add(f *Fault) { r.general = append(r.general, f) }

func (r *Run) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.notes, text) {
		r.notes = append(r.notes, text)
	}
}

// within returns the nearest value in a range, so that one fault does not lead to others.
func (r *Run) within(n, low, high int, subject, what, unit string) int {
	if n > high {
		r.fault(Severe, subject, "LIMIT FOR %s : %d%s", what, high, unit)
	} else if n < low {
		r.fault(Severe, subject, "LOWER LIMIT FOR %s : %d%s", what, low, unit)
	}
	return max(low, min(n, high))
}

// Faults returns the warnings, and the errors that keep the settings from being stored.
func (r *Run) Faults() (warnings, errors []*Fault) {
	for _, f := range slices.Concat(r.general, r.specific) {
		if f.Severity == Warning {
			warnings = append(warnings, f)
		} else {
			errors = append(errors, f)
		}
	}
	return warnings, errors
}

// Gives reports whether the text has a sound statement of that name.
func (r *Run) Gives(name string) bool { return r.last[name].statement != nil }
