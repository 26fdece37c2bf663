package drill

import (
	"fmt"
	"slices"

	"dps7/console/internal/plural"
	"dps7/disk"
	"dps7/gcos"
)

// A Report is what a drill found.
type Report struct {
	Seed      uint64    `json:"seed"`
	Reference Reference `json:"reference"`
	Notes     []string  `json:"notes"`
	// Planned exceeds Total.Tried if the drill was interrupted.
	Planned int     `json:"planned"`
	Total   Tally   `json:"total"`
	Faults  []Tally `json:"faults"`
	// Groups has the wrong ones first.
	Groups []*Group `json:"groups"`
}

// Reference describes the run with no fault.
type Reference struct {
	Jobs []gcos.Result `json:"jobs"`
	// Commits counts checkpoints and ends of steps, and Writes writes and syncs.
	Commits int `json:"commit_points"`
	IOs     int `json:"ios"`
	Writes  int `json:"writes"`
}

// A Tally counts verdicts.
type Tally struct {
	Fault   Fault `json:"fault,omitempty"`
	Points  int   `json:"points,omitempty"` // that could be tried
	Tried   int   `json:"tried"`
	Same    int   `json:"same"`
	Aborted int   `json:"aborted"`
	Wrong   int   `json:"wrong"`
}

// A Group is the points that have one verdict for one cause.
type Group struct {
	Verdict Verdict `json:"verdict"`
	Fault   Fault   `json:"fault"`
	Points  []Point `json:"points"`
	// The step, if the fault came in one.
	RON    gcos.RON `json:"ron,omitempty"`
	Job    string   `json:"job,omitempty"`
	Step   int      `json:"step,omitempty"`
	Module string   `json:"module,omitempty"`
	Source string   `json:"source,omitempty"`
	Cause  string   `json:"cause,omitempty"`
	// Leftovers are what some of the points left that nobody can take for data.
	Leftovers []string `json:"leftovers,omitempty"`

	// The rest is of its first point. Replay is the caller's to fill in.
	At           string       `json:"at"`
	Abort        string       `json:"abort,omitempty"`
	ComparedWith string       `json:"compared_with,omitempty"`
	Differences  []Difference `json:"differences"`
	Replay       string       `json:"replay"`
	Log          []string     `json:"log,omitempty"`
}

// A Difference is what is wrong with one file, or with the system.
type Difference struct {
	File    string    `json:"file,omitempty"`
	Volume  disk.Name `json:"volume,omitempty"`
	Problem string    `json:"problem"`
	Records []Record  `json:"records"` // the first few
}

// A Record is one that differs. It is nil on the side that lacks it.
type Record struct {
	Key      string  `json:"key"`
	Expected *string `json:"expected"`
	Found    *string `json:"found"`
}

func newReport(seed uint64) *Report {
	return &Report{Seed: seed, Notes: []string{}, Faults: []Tally{}, Groups: []*Group{}}
}

func (r *Report) count(f Fault, v Verdict) {
	for _, t := range []*Tally{&r.Total, &r.Faults[slices.IndexFunc(r.Faults, func(t Tally) bool { return t.Fault == f })]} {
		t.Tried++
		*map[Verdict]*int{Same: &t.Same, Aborted: &t.Aborted, Wrong: &t.Wrong}[v]++
	}
}

// Lines is the report as text.
func (r *Report) Lines() []string {
	ref := r.Reference
	lines := []string{fmt.Sprintf("Reference run: %s, %s, %d I/Os, of which %d writes and syncs.",
		plural.Count(len(ref.Jobs), "job"), plural.Count(ref.Commits, "commit point"), ref.IOs, ref.Writes)}
	for _, note := range r.Notes {
		lines = append(lines, "note: "+note)
	}
	var brief [][]*Group // by verdict and cause
	for _, g := range r.Groups {
		if g.Verdict == Wrong || g.Log != nil {
			lines = append(append(lines, ""), g.lines()...)
		} else if i := slices.IndexFunc(brief, func(b []*Group) bool { return b[0].Verdict == g.Verdict && b[0].Cause == g.Cause }); i >= 0 {
			brief[i] = append(brief[i], g)
		} else {
			brief = append(brief, []*Group{g})
		}
	}
	for _, groups := range brief {
		lines = append(append(lines, ""), briefly(groups)...)
	}
	const row = "%-20s %7v %7v %12v %20v %18v"
	lines = append(lines, "", fmt.Sprintf(row, "fault", "points", "tried", "same result", "aborted at a commit", "wrong or unstable"))
	for _, t := range r.Faults {
		lines = append(lines, fmt.Sprintf(row, t.Fault.noun(), t.Points, t.Tried, t.Same, t.Aborted, t.Wrong))
	}
	return append(lines, "", r.conclusion())
}

func (r *Report) conclusion() string {
	t := r.Total
	switch {
	case t.Wrong > 0:
		return fmt.Sprintf("FAILED: wrong or unstable at %d of %s.", t.Wrong, plural.Count(t.Tried, "point"))
	case t.Tried < r.Planned:
		return fmt.Sprintf("Stopped after %d of %s, with nothing wrong so far.", t.Tried, plural.Count(r.Planned, "point"))
	case t.Aborted > 0:
		return fmt.Sprintf("Passed: at %d of %s a job aborts, with its files cleanly at a commit point.", t.Aborted, plural.Count(t.Tried, "point"))
	}
	return fmt.Sprintf("Passed: the same result at %s.", plural.Count(t.Tried, "point"))
}

var titles = map[Verdict]string{Same: "Same result", Aborted: "Job aborted, files cleanly at a commit point", Wrong: "WRONG OR UNSTABLE"}

func labelled(label, text string) string { return fmt.Sprintf("  %-8s %s", label, text) }

func (g *Group) where() (label, text string) {
	switch {
	case g.Step > 0:
		return "step", fmt.Sprintf("%v %s step %d, %s at %s", g.RON, g.Job, g.Step, g.Module, g.Source)
	case g.Job != "":
		return "job", fmt.Sprintf("%v %s", g.RON, g.Job)
	case g.Fault == Loss:
		return "disk", string(g.Points[0].Volume)
	}
	return "when", "outside any step"
}

// briefly shows harmless groups of one cause together, with a line for each step.
func briefly(groups []*Group) []string {
	var steps, leftovers []string
	points, total := map[string]int{}, 0
	for _, g := range groups {
		step := labelled(g.where())
		if points[step] == 0 {
			steps = append(steps, step)
		}
		points[step], total = points[step]+len(g.Points), total+len(g.Points)
		leftovers = append(leftovers, g.Leftovers...)
	}
	first := groups[0]
	lines := []string{fmt.Sprintf("%s: at %s", titles[first.Verdict], plural.Count(total, "point"))}
	for _, step := range steps {
		lines = append(lines, fmt.Sprintf("%s: %s", step, plural.Count(points[step], "point")))
	}
	slices.Sort(leftovers)
	for _, text := range slices.Compact(leftovers) {
		lines = append(lines, labelled("leaves", text))
	}
	if first.Cause != "" {
		lines = append(lines, labelled("cause", first.Cause))
	}
	return append(lines, labelled("replay", first.Replay))
}

// shownFiles is how many differing files of a group are listed.
const shownFiles = 4

func (g *Group) lines() (lines []string) {
	for _, line := range g.Log {
		lines = append(lines, "    "+line)
	}
	if g.Log != nil {
		lines = append(lines, "")
	}
	add := func(label, format string, args ...any) {
		lines = append(lines, labelled(label, fmt.Sprintf(format, args...)))
	}
	lines = append(lines, fmt.Sprintf("%s: %s, at %s", titles[g.Verdict], g.Fault.noun(), plural.Count(len(g.Points), "point")), labelled(g.where()))
	add("first", "%v, %s", g.Points[0], g.At)
	if g.Abort != "" {
		add("abort", "%s", g.Abort)
	}
	if g.ComparedWith != "" {
		add("against", "the files at %s", g.ComparedWith)
	}
	for _, d := range g.Differences[:min(len(g.Differences), shownFiles)] {
		add("found", "%s", d.Problem)
		for _, r := range d.Records {
			expected, found := excerpts(r.Expected, r.Found)
			add("", "  %s", r.Key)
			add("", "    expected  %s", expected)
			add("", "    found     %s", found)
		}
	}
	if more := len(g.Differences) - shownFiles; more > 0 {
		add("", "and %d more, which --json lists", more)
	}
	for _, text := range g.Leftovers {
		add("leaves", "%s", text)
	}
	if g.Cause != "" {
		add("cause", "%s", g.Cause)
	}
	if g.Log == nil {
		add("replay", "%s", g.Replay)
	}
	return lines
}

// excerptLength is how much of a record is shown.
const excerptLength = 72

// excerpts shows two records from just before the first place where they differ.
func excerpts(a, b *string) (string, string) {
	start := 0
	if a != nil && b != nil {
		x, y := []rune(*a), []rune(*b)
		for start < min(len(x), len(y)) && x[start] == y[start] {
			start++
		}
		if start < excerptLength {
			start = 0
		} else {
			start -= excerptLength / 4
		}
	}
	show := func(record *string) string {
		if record == nil {
			return "(no record)"
		}
		text := []rune(*record)
		end := min(len(text), start+excerptLength)
		excerpt := string(text[start:end])
		if start > 0 {
			excerpt = "..." + excerpt
		}
		if end < len(text) {
			excerpt += "..."
		}
		return excerpt
	}
	return show(a), show(b)
}
