package screen

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/gdamore/tcell/v2"
)

// A line is one line of a log, a listing or any other text. Its text is clean.
type line struct {
	text  string
	style tcell.Style
	// meaning and action are set for a message of the system.
	meaning, action string
	// public says that it is of the console log, which every user may read.
	public bool
}

// A pager shows lines, of which it draws only those in view.
type pager struct {
	lines  []line
	wraps  bool
	indent int // of the rows after a line's first
	// follows keeps the end in view. Only a log goes back to it, by scrolling there.
	follows, endless bool
	hasCursor        bool
	pattern          *regexp.Regexp
	// clicked, if set, is told of a click on a line.
	clicked func(i int)

	top, left, cursor int
	w, h              int // as last drawn
}

func (p *pager) rows(i int) []string {
	if !p.wraps || len(p.lines[i].text) <= p.w {
		return []string{p.lines[i].text}
	}
	return wrap(p.lines[i].text, p.w, p.indent)
}

// topFor is the first line in view when the last is the one given.
func (p *pager) topFor(last int) int {
	top, used := last+1, 0
	for ; top > 0; top-- {
		if used += len(p.rows(top - 1)); used > p.h {
			break
		}
	}
	return max(0, min(top, last))
}

// bottom is the last line that is wholly in view.
func (p *pager) bottom() int {
	i := p.top
	for used := 0; i < len(p.lines); i++ {
		if used += len(p.rows(i)); used > p.h {
			break
		}
	}
	return max(p.top, i-1)
}

func (p *pager) settle() {
	last := len(p.lines) - 1
	if p.follows && !p.hasCursor {
		p.top = last
	}
	p.top = clamp(p.top, 0, p.topFor(last))
	if p.cursor = clamp(p.cursor, 0, last); p.hasCursor && last >= 0 {
		p.top = clamp(p.top, p.topFor(p.cursor), p.cursor)
	}
}

func (p *pager) scroll(lines int) {
	p.settle()
	p.top, p.cursor, p.follows = p.top+lines, p.cursor+lines, false
	p.settle()
	p.follows = p.endless && p.top >= p.topFor(len(p.lines)-1)
}

func (p *pager) key(key tcell.Key) {
	p.settle()
	switch step := map[tcell.Key]int{tcell.KeyUp: -1, tcell.KeyDown: 1}[key]; {
	case step != 0 && p.hasCursor:
		p.cursor += step
	case step != 0:
		p.scroll(step)
	case key == tcell.KeyPgUp:
		p.scroll(min(-1, p.topFor(p.top)-p.top))
	case key == tcell.KeyPgDn:
		p.scroll(max(1, p.bottom()-p.top))
	case key == tcell.KeyHome:
		p.scroll(-len(p.lines))
	case key == tcell.KeyEnd:
		p.scroll(len(p.lines))
	case key == tcell.KeyLeft:
		p.left = max(0, p.left-20)
	case key == tcell.KeyRight && !p.wraps:
		p.left = min(p.left+20, longestLine)
	}
	p.settle()
}

func (p *pager) search(pattern *regexp.Regexp, step int) bool {
	if p.pattern = pattern; pattern == nil {
		return false
	}
	direction := 1
	if p.endless {
		direction = -1 // The latest is the likeliest to be wanted.
	}
	i, found := seek(len(p.lines), p.cursor+step, cmp.Or(step, direction), func(i int) bool { return pattern.MatchString(p.lines[i].text) })
	if found {
		if p.cursor = i; i < p.top || i > p.bottom() || !p.hasCursor {
			p.top = max(0, i-p.h/3)
		}
		if at := width(p.lines[i].text[:pattern.FindStringIndex(p.lines[i].text)[1]]); !p.wraps {
			p.left = max(0, at-p.w)
		}
	}
	return found
}

// place says where the view is in the text.
func (p *pager) place() string {
	if p.hasCursor {
		return fmt.Sprintf("line %d of %d", min(p.cursor+1, len(p.lines)), len(p.lines))
	}
	return fmt.Sprintf("lines %d-%d of %d", min(p.top+1, len(p.lines)), min(p.bottom()+1, len(p.lines)), len(p.lines))
}

// drawPanel draws the pager in a panel that says where it is.
func (p *pager) drawPanel(v canvas, title string) {
	inside := v.panel(title, "")
	if p.draw(inside); p.hasCursor || p.top > 0 && !p.follows || p.bottom() < len(p.lines)-1 {
		if v.frame.roomy {
			v.part(1, 0, v.w-2, 1).fill("─", faint)
		} else {
			v.row(0).fill("─", faint)
		}
		v.label(title, p.place())
	}
}

func (p *pager) draw(v canvas) {
	p.w, p.h = v.w, v.h
	p.settle()
	v.onWheel(p.scroll)
	x := -p.left
	if p.wraps {
		x = 0
	}
	for i, y := p.top, 0; i < len(p.lines) && y < v.h; i++ {
		style := p.lines[i].style
		for _, row := range p.rows(i) {
			if p.hasCursor && i == p.cursor {
				style = selected
				v.row(y).fill(" ", style)
			}
			v.put(x, y, row, style)
			if p.pattern != nil {
				for _, at := range p.pattern.FindAllStringIndex(row, -1) {
					v.put(x+width(row[:at[0]]), y, row[at[0]:at[1]], matched)
				}
			}
			if p.clicked != nil {
				v.row(y).onClick(func() { p.clicked(i) })
			}
			y++
		}
	}
}

func linesOf(text string, style tcell.Style) (lines []line) {
	for t := range strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n") {
		lines = append(lines, line{text: clean(strings.TrimSuffix(t, "\r")), style: style})
	}
	return lines
}
