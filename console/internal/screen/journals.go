package screen

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/plural"
	"dps7/jas"
)

const graphSeconds = 60

// A commitRate counts the commits of each recent second, by Unix time.
type commitRate struct {
	bySecond map[int64]float64
	latest   int64
}

// add spreads commits over the seconds in which they were made.
func (r *commitRate) add(commits int64, from, to time.Time) {
	if commits <= 0 {
		return
	}
	if r.bySecond == nil {
		r.bySecond = map[int64]float64{}
	}
	r.latest = to.Unix()
	for second := from.Unix(); second <= r.latest; second++ {
		r.bySecond[second] += float64(commits) / float64(r.latest-from.Unix()+1)
	}
	for second := range r.bySecond {
		if second < r.latest-graphSeconds {
			delete(r.bySecond, second)
		}
	}
}

// moving reports whether the graph has anything on it, and so scrolls.
func (r *commitRate) moving(now time.Time) bool { return now.Unix() <= r.latest+graphSeconds }

// last returns the counts of the n whole seconds before now, oldest first.
func (r *commitRate) last(n int, now time.Time) []float64 {
	counts := make([]float64, clamp(n, 1, graphSeconds))
	for i := range counts {
		counts[i] = r.bySecond[now.Unix()-int64(len(counts)-i)]
	}
	return counts
}

// drawGraph draws one column or more for each count.
func drawGraph(v canvas, counts []float64) {
	bars, peak := []rune(" ▁▂▃▄▅▆▇█"), max(slices.Max(counts), float64(v.h))
	for x := range v.w {
		n := counts[x*len(counts)/v.w]
		if n == 0 {
			v.put(x, v.h-1, "▁", faint)
			continue
		}
		eighths := max(1, int(n/peak*float64(8*v.h)))
		for y := range v.h {
			v.put(x, v.h-1-y, string(bars[clamp(eighths-8*y, 0, 8)]), good)
		}
	}
}

// fillStyle warns of a journal that is nearly full.
func fillStyle(bytes, capacity int64) tcell.Style {
	if bytes >= capacity/10*9 && bytes > 0 {
		return warning
	}
	return accent
}

func drawFill(v canvas, name string, nameWidth int, bytes, capacity int64) {
	style, amount := fillStyle(bytes, capacity), ""
	if v.w >= 40 {
		amount = fmt.Sprintf(" %9s", size(bytes)+"/"+size(capacity))
	}
	v.put(0, 0, shorten(name, nameWidth), plain)
	if capacity == 0 {
		v.put(nameWidth+1, 0, "none", warning)
		return
	}
	x := v.put(nameWidth+1, 0, gauge(bytes, capacity, v.w-nameWidth-1-len(amount)), style)
	v.put(x, 0, amount, faint)
}

// An afterJournal is the primary files of one JAS, taken together.
type afterJournal struct {
	jas             jas.Name
	bytes, capacity int64
}

func afterJournals(s *jas.Status) (all []afterJournal) {
	for _, f := range s.Journals {
		if len(all) == 0 || all[len(all)-1].jas != f.JAS {
			all = append(all, afterJournal{jas: f.JAS})
		}
		j := &all[len(all)-1]
		if j.capacity += f.Capacity; f.Active {
			j.bytes += f.Bytes
		}
	}
	return all
}

// journalPanel draws the fill of the journals, and returns the rest of the panel
// if there is anything to show. A strip has one row for all the After Journals.
func (c *console) journalPanel(v canvas, nameWidth int, strip bool) (rest canvas, ok bool) {
	v.onClick(c.openDrives)
	s := c.journals
	if s == nil {
		v.panel("JOURNALS", "").put(0, 0, "Not read yet.", faint)
		return v, false
	}
	v = v.panel("JOURNALS", plural.Count(int(s.Commits), "commit"))
	drawFill(v.row(0), "BEFORE", nameWidth, s.BeforeBytes, s.BeforeCapacity)
	rows := 2
	switch after := afterJournals(s); {
	case len(after) == 0:
		drawFill(v.row(1), "AFTER", nameWidth, 0, 0)
	case len(after) == 1 && after[0].jas == jas.Sys:
		drawFill(v.row(1), "AFTER", nameWidth, after[0].bytes, after[0].capacity)
	case strip:
		x := max(v.put(0, 1, "AFTER", plain), nameWidth)
		for _, j := range after {
			x = v.put(x+1, 1, string(j.jas)+" "+strings.TrimSpace(gauge(j.bytes, j.capacity, 0)), fillStyle(j.bytes, j.capacity))
		}
	default:
		for i, j := range after {
			drawFill(v.row(1+i), "AFTER "+string(j.jas), nameWidth, j.bytes, j.capacity)
		}
		rows = 1 + len(after)
	}
	_, rest = v.splitRows(rows)
	return rest, true
}

func (c *console) drawJournalStrip(v canvas) {
	if v, ok := c.journalPanel(v, 6, true); ok {
		graph := v.part(7, 0, v.w-15, 1)
		counts := c.commits.last(graph.w, time.Now())
		v.put(0, 0, "COMMIT", plain)
		drawGraph(graph, counts)
		v.put(v.w-8, 0, fmt.Sprintf("%6.0f/s", counts[len(counts)-1]), plain)
	}
}

func (c *console) drawJournals(v canvas) {
	const nameWidth = len(" GREEN.JA.J1JRN001")
	v, ok := c.journalPanel(v, nameWidth, false)
	if !ok {
		return
	}
	files := slices.DeleteFunc(slices.Clone(c.journals.Journals), func(j jas.FileStatus) bool { return !j.Active })
	available := len(c.journals.Journals) - len(files)
	// The oldest go first, so that the current file of each JAS stays in view.
	for len(files) > max(v.h-7, 0) {
		oldest := max(0, slices.IndexFunc(files, func(j jas.FileStatus) bool { return !j.Current }))
		files = slices.Delete(files, oldest, oldest+1)
	}
	for y, f := range files {
		mark := " "
		if f.Current {
			mark = "▸"
		}
		drawFill(v.row(y), mark+f.Name, nameWidth, f.Bytes, f.Capacity)
	}
	v.put(1, len(files), plural.Count(available, "file")+" available", faint)
	_, v = v.splitRows(len(files) + 2)
	counts := c.commits.last(v.w, time.Now())
	x := v.put(0, 0, fmt.Sprintf("COMMITS %.0f/s", counts[len(counts)-1]), plain)
	v.put(x+2, 0, fmt.Sprintf("peak %.0f in %d s", slices.Max(counts), len(counts)), faint)
	drawGraph(v.part(0, 1, v.w, v.h), counts)
}
