package screen

import (
	"strings"

	"github.com/gdamore/tcell/v2"
	"github.com/rivo/tview"
	"github.com/rivo/uniseg"
)

// Styles use the terminal's own palette and background. No meaning rests on
// colour alone.
var (
	plain    = tcell.StyleDefault
	faint    = plain.Dim(true)
	strong   = plain.Bold(true)
	accent   = plain.Foreground(tcell.ColorTeal)
	heading  = accent.Bold(true)
	good     = plain.Foreground(tcell.ColorGreen)
	warning  = plain.Foreground(tcell.ColorOlive)
	asking   = warning.Bold(true)
	bad      = plain.Foreground(tcell.ColorMaroon).Bold(true)
	selected = accent.Reverse(true)
	matched  = asking.Reverse(true).Underline(true)
)

// A canvas is a rectangle of a frame. Nothing drawn on it goes outside it.
type canvas struct {
	frame      *frame
	x, y, w, h int
}

// A spot is a place that answers the mouse. Those drawn later lie on top.
type spot struct {
	area  canvas
	click func()
	wheel func(lines int)
}

func (v canvas) onClick(click func()) {
	v.frame.spots = append(v.frame.spots, spot{area: v, click: click})
}

func (v canvas) onWheel(wheel func(lines int)) {
	v.frame.spots = append(v.frame.spots, spot{area: v, wheel: wheel})
}

func (v canvas) contains(x, y int) bool {
	return x >= v.x && x < v.x+v.w && y >= v.y && y < v.y+v.h
}

func clamp(n, low, high int) int { return max(low, min(n, high)) }

func (v canvas) part(x, y, w, h int) canvas {
	x, y = clamp(x, 0, v.w), clamp(y, 0, v.h)
	return canvas{v.frame, v.x + x, v.y + y, clamp(w, 0, v.w-x), clamp(h, 0, v.h-y)}
}

func (v canvas) row(y int) canvas { return v.part(0, y, v.w, 1) }

// splitRows cuts after n rows.
func (v canvas) splitRows(n int) (above, below canvas) {
	return v.part(0, 0, v.w, n), v.part(0, n, v.w, v.h)
}

// splitColumns cuts after n columns, and leaves one blank.
func (v canvas) splitColumns(n int) (left, right canvas) {
	return v.part(0, 0, n, v.h), v.part(n+1, 0, v.w, v.h)
}

// put draws text, and returns the column after it.
func (v canvas) put(x, y int, text string, style tcell.Style) int {
	if y < 0 || y >= v.h {
		return x
	}
	text = clean(text)
	for state := -1; text != "" && x < v.w; {
		var cluster string
		var w int
		cluster, text, w, state = uniseg.FirstGraphemeClusterInString(text, state)
		if w > 0 && x >= 0 && x+w <= v.w {
			v.frame.Put(v.x+x, v.y+y, cluster, style)
		}
		x += w
	}
	return x
}

// button draws text that can be clicked.
func (v canvas) button(x, y int, text string, style tcell.Style, click func()) int {
	v.part(x, y, width(text), 1).onClick(click)
	return v.put(x, y, text, style)
}

func (v canvas) fill(with string, style tcell.Style) {
	for y := range v.h {
		v.put(0, y, strings.Repeat(with, v.w), style)
	}
}

// prose draws wrapped text from row y, and returns the row after it.
func (v canvas) prose(y int, text string, style tcell.Style) int {
	for _, row := range paragraphs(text, v.w) {
		v.put(0, y, row, style)
		y++
	}
	return y
}

// edges is how many rows a panel takes beyond its contents.
func (v canvas) edges() int {
	if v.frame.roomy {
		return 2
	}
	return 1
}

// panel draws a box, or on a small screen a rule, and returns the inside.
func (v canvas) panel(title, note string) canvas {
	if v.frame.roomy {
		return v.box(title, note, faint)
	}
	rule, inside := v.splitRows(1)
	rule.fill("─", faint)
	rule.label(title, note)
	return inside
}

func (v canvas) box(title, note string, border tcell.Style) canvas {
	box := tview.NewBox().SetBackgroundColor(tcell.ColorDefault).SetBorder(true).SetBorderStyle(border)
	box.SetRect(v.x, v.y, v.w, v.h)
	box.Draw(v.frame)
	v.label(title, note)
	return v.part(2, 1, v.w-4, v.h-2)
}

func (v canvas) label(title, note string) {
	if note != "" && width(note)+min(width(title), 20)+8 <= v.w {
		x := v.w - width(note) - 3
		v.put(x, 0, " "+note+" ", plain)
		v.w = x
	}
	v.put(1, 0, " "+shorten(title, v.w-4)+" ", heading)
}
