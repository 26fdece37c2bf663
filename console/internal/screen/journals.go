package screen

import (
	"fmt"
	"slices"
	"time"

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

func drawFill(v canvas, name string, nameWidth int, bytes, capacity int64) {
	style, amount := accent, ""
	if bytes >= capacity/10*9 && bytes > 0 {
		style = warning
	}
	if v.w >= 40 {
		amount = fmt.Sprintf(" %9s", size(bytes)+"/"+size(capacity))
	}
	v.put(0, 0, shorten(name, nameWidth), plain)
	x := v.put(nameWidth+1, 0, gauge(bytes, capacity, v.w-nameWidth-1-len(amount)), style)
	v.put(x, 0, amount, faint)
}

func afterJournal(s *jas.Status) (bytes, capacity int64) {
	for _, j := range s.Journals {
		if capacity += j.Capacity; j.Active {
			bytes += j.Bytes
		}
	}
	return bytes, capacity
}

// journalPanel draws the fill of both journals, and returns the rest of the
// panel if there is anything to show.
func (c *console) journalPanel(v canvas, nameWidth int) (rest canvas, ok bool) {
	v.onClick(c.openDrives)
	s := c.journals
	if s == nil {
		v.panel("JOURNALS", "").put(0, 0, "Not read yet.", faint)
		return v, false
	}
	v = v.panel("JOURNALS", plural.Count(int(s.Commits), "commit"))
	bytes, capacity := afterJournal(s)
	drawFill(v.row(0), "BEFORE", nameWidth, s.BeforeBytes, s.BeforeCapacity)
	drawFill(v.row(1), "AFTER", nameWidth, bytes, capacity)
	_, rest = v.splitRows(2)
	return rest, true
}

func (c *console) drawJournalStrip(v canvas) {
	if v, ok := c.journalPanel(v, 6); ok {
		graph := v.part(7, 0, v.w-15, 1)
		counts := c.commits.last(graph.w, time.Now())
		v.put(0, 0, "COMMIT", plain)
		drawGraph(graph, counts)
		v.put(v.w-8, 0, fmt.Sprintf("%6.0f/s", counts[len(counts)-1]), plain)
	}
}

func (c *console) drawJournals(v canvas) {
	const nameWidth = 16
	v, ok := c.journalPanel(v, nameWidth)
	if !ok {
		return
	}
	files := slices.DeleteFunc(slices.Clone(c.journals.Journals), func(j jas.FileStatus) bool { return !j.Active })
	available := len(c.journals.Journals) - len(files)
	files = files[len(files)-clamp(v.h-7, 0, len(files)):]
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
