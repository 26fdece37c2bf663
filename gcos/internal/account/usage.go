package account

import (
	"maps"
	"slices"
	"time"
)

// Totals are what one billing, project or user has used. CPU, Elapsed and IO are those of
// its steps, so a long job is spread over the days on which they ended.
type Totals struct {
	Name         string
	Jobs, Steps  int64
	CPU, Elapsed time.Duration
	IO, Lines    int64
}

func (t *Totals) add(u Totals) {
	t.Jobs, t.Steps, t.CPU, t.Elapsed = t.Jobs+u.Jobs, t.Steps+u.Steps, t.CPU+u.CPU, t.Elapsed+u.Elapsed
	t.IO, t.Lines = t.IO+u.IO, t.Lines+u.Lines
}

// A Usage adds up records.
type Usage struct {
	// By names the totals that a record goes to.
	By func(Owner) string
	// Records count from From on, and before Until unless that is zero.
	From, Until Moment
	// Twice counts those that had been added already.
	Twice int

	totals   map[string]*Totals
	seen     map[identity]struct{}
	hasSteps bool
}

// An identity tells a record from those of another system disk too.
type identity struct {
	serial uint64
	ron    uint32
	stop   Moment
}

// Covers reports whether any of a period is within the report's.
func (u *Usage) Covers(from, to Moment) bool {
	return (u.From == 0 || to >= u.From) && (u.Until == 0 || from < u.Until)
}

// Add counts a job or step record, and ignores any other.
func (u *Usage) Add(r Record) {
	u.hasSteps = u.hasSteps || r.Type.ofStep()
	if r.Type != Job && !r.Type.ofStep() || !u.Covers(r.Stop, r.Stop) {
		return
	}
	if u.totals == nil {
		u.totals, u.seen = map[string]*Totals{}, map[identity]struct{}{}
	}
	id := identity{r.Serial, r.RON, r.Stop}
	if _, seen := u.seen[id]; seen && r.Serial != 0 {
		u.Twice++
		return
	}
	u.seen[id] = struct{}{}
	name := u.By(r.Owner)
	if u.totals[name] == nil {
		u.totals[name] = &Totals{Name: name}
	}
	u.totals[name].add(u.share(r))
}

// share cuts times to microseconds, so that a record counts the same once it is dumped.
func (u *Usage) share(r Record) Totals {
	t := Totals{CPU: r.CPU.Truncate(time.Microsecond), Elapsed: r.Elapsed.Truncate(time.Microsecond), IO: r.IO}
	switch {
	case r.printing():
		return Totals{Lines: r.Lines}
	case r.Type != Job && r.Repeated:
	case r.Type != Job:
		t.Steps = 1
	// With no detail, only the lack of step records says that a job stands for its steps.
	case r.Alone || r.Serial == 0 && !u.hasSteps:
		t.Jobs, t.Steps, t.Lines = 1, int64(r.Steps), r.Lines
	default:
		return Totals{Jobs: 1, Lines: r.Lines}
	}
	return t
}

// Totals returns them by name, and their sum.
func (u *Usage) Totals() (each []Totals, all Totals) {
	for _, name := range slices.Sorted(maps.Keys(u.totals)) {
		each = append(each, *u.totals[name])
		all.add(*u.totals[name])
	}
	return each, all
}
