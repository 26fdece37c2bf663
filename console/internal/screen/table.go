package screen

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"
)

// A table is rows in columns, with a cursor if they can be opened.
type table struct {
	// titles name the columns. One that starts with > is set to the right.
	titles []string
	rows   []row
	// empty is shown in place of no rows, and problem in place of any.
	empty   string
	problem error
	// open is called for Enter, or a click on the row under the cursor.
	open     func(i int)
	headless bool

	top, cursor, h int
}

type row struct {
	cells []string
	style tcell.Style
}

func (t *table) move(rows int) { t.cursor = clamp(t.cursor+rows, 0, len(t.rows)-1) }

func (t *table) key(key tcell.Key) {
	screenful := max(1, t.h-1)
	t.move(map[tcell.Key]int{
		tcell.KeyUp: -1, tcell.KeyDown: 1, tcell.KeyPgUp: -screenful, tcell.KeyPgDn: screenful,
		tcell.KeyHome: -len(t.rows), tcell.KeyEnd: len(t.rows),
	}[key])
	if key == tcell.KeyEnter && t.open != nil && len(t.rows) > 0 {
		t.open(t.cursor)
	}
}

func (t *table) search(pattern *regexp.Regexp, step int) bool {
	i, found := seek(len(t.rows), t.cursor+step, cmp.Or(step, 1), func(i int) bool {
		return pattern != nil && slices.ContainsFunc(t.rows[i].cells, pattern.MatchString)
	})
	if found {
		t.cursor = i
	}
	return found
}

// place says where the cursor is.
func (t *table) place() string {
	if len(t.rows) == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d", t.cursor+1, len(t.rows))
}

// widths fits the columns to the rows given. If they are too wide, the widest give way.
func (t *table) widths(rows []row, w int) []int {
	widths, total := make([]int, len(t.titles)), 0
	for i, title := range t.titles {
		if !t.headless {
			widths[i] = len(strings.TrimPrefix(title, ">"))
		}
		for _, r := range rows {
			widths[i] = max(widths[i], width(r.cells[i]))
		}
		total += widths[i] + 2
	}
	for ; total-2 > w && slices.Max(widths) > 12; total-- {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	return widths
}

// draw returns the part of v that has the rows.
func (t *table) draw(v canvas) canvas {
	if t.problem != nil {
		v.prose(0, t.problem.Error(), bad)
		return v
	}
	if len(t.rows) == 0 {
		v.prose(0, t.empty, faint)
		return v
	}
	var head canvas
	if !t.headless && v.h > 1 {
		head, v = v.splitRows(1)
	}
	t.move(0)
	t.h, t.top = v.h, clamp(min(t.top, len(t.rows)-v.h), max(0, t.cursor-max(v.h, 1)+1), t.cursor)
	shown := t.rows[t.top:min(len(t.rows), t.top+v.h)]
	widths := t.widths(shown, v.w)
	put := func(v canvas, cells []string, style tcell.Style) {
		x := 0
		for i, cell := range cells {
			cell, pad := shorten(cell, widths[i]), 0
			if strings.HasPrefix(t.titles[i], ">") {
				pad = widths[i] - width(cell)
			}
			if v.put(x+pad, 0, cell, style); widths[i] > 0 {
				x += widths[i] + 2
			}
		}
	}
	var titles []string
	for _, title := range t.titles {
		titles = append(titles, strings.TrimPrefix(title, ">"))
	}
	put(head, titles, faint)
	for y, r := range shown {
		if i := t.top + y; t.open != nil {
			if i == t.cursor {
				r.style = selected
				v.row(y).fill(" ", selected)
			}
			v.row(y).onClick(func() { t.click(i) })
		}
		put(v.row(y), r.cells, r.style)
	}
	if t.open != nil {
		v.onWheel(t.move)
	}
	return v
}

func (t *table) click(i int) {
	if i == t.cursor {
		t.open(i)
	} else {
		t.cursor = i
	}
}
