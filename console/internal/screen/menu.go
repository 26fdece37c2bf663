package screen

import (
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"
)

// A menu asks for one choice. It opens only at the operator's request, so that
// it never takes keys that were meant for the command line.
type menu struct {
	title, text string
	choices     []choice
	// stands, if set, reports whether the choices still apply.
	stands func() bool

	cursor int
	typed  string
}

type choice struct {
	label, help string
	do          func()
}

func (c *console) choose(i int) {
	do := c.menu.choices[i].do
	c.menu = nil
	do()
}

func (c *console) withdrawMenu() {
	c.notice = line{text: c.menu.title + " no longer applies.", style: warning}
	c.menu = nil
}

func (c *console) menuKey(e *tcell.EventKey) {
	m := c.menu
	switch e.Key() {
	case tcell.KeyEsc, tcell.KeyCtrlC:
		c.menu = nil
	case tcell.KeyEnter:
		c.choose(m.cursor)
	case tcell.KeyUp, tcell.KeyBacktab, tcell.KeyLeft:
		m.cursor, m.typed = max(0, m.cursor-1), ""
	case tcell.KeyDown, tcell.KeyTab, tcell.KeyRight:
		m.cursor, m.typed = min(len(m.choices)-1, m.cursor+1), ""
	case tcell.KeyBackspace:
		m.typed = ""
	case tcell.KeyRune:
		m.typed += string(e.Rune())
		i := slices.IndexFunc(m.choices, func(ch choice) bool {
			return strings.HasPrefix(strings.ToUpper(ch.label), strings.ToUpper(m.typed))
		})
		if m.cursor = i; i < 0 {
			// What spells no choice is the start of a command.
			c.menu, c.prompt = nil, nil
			c.line.set(c.line.text() + clean(m.typed))
		}
	}
}

func (c *console) drawMenu(v canvas) {
	m := c.menu
	v, _ = v.splitRows(max(v.h-1, min(v.h, 3)))
	v.onClick(func() { c.menu = nil })
	v.onWheel(func(lines int) { m.cursor = clamp(m.cursor+lines/3, 0, len(m.choices)-1) })
	w, labels := min(v.w, 76), 0
	for _, ch := range m.choices {
		labels = max(labels, width(ch.label)+2)
	}
	type row struct {
		choice      int
		label, help string
	}
	var rows []row
	at := 0
	for i, ch := range m.choices {
		if i == m.cursor {
			at = len(rows)
		}
		for _, help := range wrap(ch.help, w-5-labels, 0) {
			rows = append(rows, row{i, ch.label, help})
			ch.label = ""
		}
	}
	text := paragraphs(m.text, w-4)
	if len(text) > 0 {
		text = append(text, "")
	}
	text = text[:clamp(v.h-2-min(len(rows), 6), 0, len(text))]
	h := min(v.h, len(text)+len(rows)+2)
	window := v.part((v.w-w)/2, (v.h-h)/2, w, h)
	window.part(0, 0, w, h).onClick(func() {})
	v.part(window.x-v.x-2, window.y-v.y, w+4, h).fill(" ", plain)
	above, below := window.box(m.title, "", accent).splitRows(len(text))
	for y, t := range text {
		above.put(0, y, t, plain)
	}
	for y, r := range rows[clamp(at-below.h+1, 0, at):] {
		style, label := faint, " "+r.label
		if r.choice == m.cursor {
			style = plain
		}
		if r.choice == m.cursor && r.label != "" {
			below.part(0, y, labels, 1).fill(" ", selected)
			below.put(0, y, label, selected)
		} else {
			below.put(0, y, label, strong)
		}
		below.put(labels+1, y, r.help, style)
		below.row(y).onClick(func() { c.choose(r.choice) })
	}
}
