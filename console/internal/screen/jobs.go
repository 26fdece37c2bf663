package screen

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// allJobs lists those that run, then the rest of the system's, then those that
// have left it, latest first.
func (c *console) allJobs() []gcos.JobStatus {
	jobs, ended := slices.Clone(c.status.Jobs), c.endedJobs()
	order := []string{"EX", "SUSP", "SCH", "IN", "HOLD", "OUT"}
	slices.SortStableFunc(jobs, func(a, b gcos.JobStatus) int {
		return slices.Index(order, a.State) - slices.Index(order, b.State)
	})
	slices.Reverse(ended)
	return append(jobs, ended...)
}

// endedJobs includes those of earlier loads, whose listings the printer still has.
func (c *console) endedJobs() []gcos.JobStatus {
	const kept = 200
	known := map[gcos.RON]bool{}
	for _, j := range slices.Concat(c.status.Jobs, c.status.Ended) {
		known[j.RON] = true
	}
	ended := slices.DeleteFunc(slices.Clone(c.earlier), func(j gcos.JobStatus) bool { return known[j.RON] })
	ended = append(ended, c.status.Ended...)
	return ended[max(0, len(ended)-kept):]
}

func stepOf(j gcos.JobStatus) string {
	if j.Step == 0 {
		return ""
	}
	return strings.TrimSpace(fmt.Sprintf("%d %s", j.Step, j.Module))
}

// activity is what a job waits for, how far it is, or how it ended.
func activity(j gcos.JobStatus, gaugeWidth int) string {
	switch {
	case j.State == "DONE" && j.Aborted:
		return "ABORTED"
	case j.State == "DONE":
		return "COMPLETED"
	case j.State == "OUT" && j.Aborted:
		return "ABORTED; waits for " + j.Waiting
	case j.Waiting != "" && j.Total > 0:
		return fmt.Sprintf("%d%%, waits for %s", min(j.Done*100/j.Total, 100), j.Waiting)
	case j.Waiting != "":
		return link.Awaited(j)
	case j.Total > 0:
		return gauge(j.Done, j.Total, gaugeWidth)
	case j.Done > 0:
		return fmt.Sprintf("%d done", j.Done)
	}
	return ""
}

// fillJobTable leaves out the user, class and priority if w is narrow.
func (c *console) fillJobTable(t *table, jobs []gcos.JobStatus, w int) {
	t.titles, t.rows = []string{"RON", "NAME", "USER", "CL", "PR", "STATE", "STEP", "PROGRESS"}, nil
	t.empty = "No jobs. ^O picks a deck to submit."
	for _, j := range jobs {
		doing, style := activity(j, clamp(w/4, 15, 30)), plain
		switch {
		case c.state() == "DOWN" && j.State != "DONE":
			doing, style = "when the system stopped", faint
		case j.Aborted:
			style = bad.Bold(false)
		case j.State == "DONE":
			style = faint
		case working(j) || link.Serving(j):
			style = good
		case j.State == "EX" || j.State == "SUSP" || j.State == "HOLD":
			style = warning
		}
		t.rows = append(t.rows, row{[]string{j.RON.String(), j.Name, j.User, j.Class, fmt.Sprint(j.Priority), j.State, stepOf(j), doing}, style})
	}
	if w < 90 {
		t.titles = slices.Delete(t.titles, 2, 5)
		for i := range t.rows {
			t.rows[i].cells = slices.Delete(t.rows[i].cells, 2, 5)
		}
	}
}

// jobLoad counts the jobs in each state, and the memory in use.
func (c *console) jobLoad() string {
	counts := map[string]int{}
	for _, j := range c.status.Jobs {
		counts[j.State]++
	}
	var parts []string
	for _, state := range []string{"EX", "SUSP", "SCH", "IN", "HOLD", "OUT"} {
		if counts[state] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[state], state))
		}
	}
	if c.status.MemoryKiB > 0 && c.state() != "DOWN" {
		parts = append(parts, link.Memory(c.status))
	}
	return strings.Join(parts, ", ")
}

func (c *console) drawJobs(v canvas) {
	v.onClick(c.openJobs)
	inside := v.panel("JOBS", c.jobLoad())
	jobs, t := c.allJobs(), table{headless: !v.frame.roomy}
	jobs = jobs[:min(len(jobs), inside.h)]
	c.fillJobTable(&t, jobs, inside.w)
	rows := t.draw(inside)
	for y, j := range jobs {
		rows.row(y).onClick(func() { c.openListing(j) })
	}
}

type jobsPage struct {
	table
	console *console
	jobs    []gcos.JobStatus
	w       int
}

func (c *console) openJobs() {
	c.home()
	p := &jobsPage{console: c}
	p.open = func(i int) { c.openListing(p.jobs[i]) }
	p.refresh()
	c.open(p)
}

// openJob is JOBS with a RON, which reaches any listing in the printer's folder.
func (c *console) openJob(text string) {
	if c.openJobs(); text == "" {
		return
	}
	ron, err := gcos.ParseRON(strings.ToUpper(text))
	if err == nil && c.session == nil {
		err = errors.New("the system is still being loaded")
	}
	if err != nil {
		c.say(err.Error(), bad)
		return
	}
	c.openListing(gcos.JobStatus{RON: ron})
}

// refresh keeps the cursor on its job.
func (p *jobsPage) refresh() {
	jobs := p.console.allJobs()
	if p.cursor < len(p.jobs) {
		ron := p.jobs[p.cursor].RON
		p.cursor = max(0, slices.IndexFunc(jobs, func(j gcos.JobStatus) bool { return j.RON == ron }))
	}
	p.jobs = jobs
	p.console.fillJobTable(&p.table, jobs, p.w)
}

func (p *jobsPage) hints() string {
	return "↑↓ job  Enter JOR and SYSOUT  Tab hold, release, end  / find"
}

func (p *jobsPage) draw(v canvas) {
	v = v.panel("ALL JOBS", p.console.jobLoad())
	p.w = v.w
	p.refresh()
	p.table.draw(v)
}

func (p *jobsPage) key(key tcell.Key) {
	if key != tcell.KeyTab || len(p.jobs) == 0 {
		p.table.key(key)
		return
	}
	c, j := p.console, p.jobs[p.cursor]
	if j.State == "DONE" {
		c.notice = line{text: fmt.Sprintf("%v has left the system.", j.RON), style: warning}
		return
	}
	c.menu = &menu{title: jobTitle(j)}
	for _, action := range [][2]string{{"Hold", "HJ"}, {"Release", "RJ"}, {"Force", "FJ"}, {"Terminate", "TJ"}} {
		text := fmt.Sprintf("%s %v", action[1], j.RON)
		_, help := gcos.Level{}.Syntax(text)
		c.menu.choices = append(c.menu.choices, choice{action[0], text + ": " + help, func() { c.queue(&command{text: text, chosen: true}) }})
	}
}
