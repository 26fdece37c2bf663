package screen

import (
	"regexp"

	"github.com/gdamore/tcell/v2"
	"github.com/rivo/tview"
)

// A prompt takes the place of the command line, to ask for one thing.
type prompt struct {
	field   *tview.InputField
	hints   string
	problem string
	// act is told of each key. Tab, Enter and the arrows are its alone.
	act func(key tcell.Key, text string)
}

func (c *console) promptKey(e *tcell.EventKey) {
	p := c.prompt
	switch e.Key() {
	case tcell.KeyEsc, tcell.KeyCtrlC:
		c.prompt = nil
		return
	case tcell.KeyEnter, tcell.KeyTab, tcell.KeyBacktab, tcell.KeyUp, tcell.KeyDown:
	default:
		before := p.field.GetText()
		if edit(p.field, e); p.field.GetText() == before {
			return
		}
	}
	p.problem = ""
	p.act(e.Key(), p.field.GetText())
}

func (c *console) drawPromptHints(v canvas) {
	if p := c.prompt; p.problem != "" {
		v.put(0, 0, p.problem, bad)
	} else {
		c.drawKeyHints(v, p.hints)
	}
}

// A searcher is a page with a cursor that can be sent to a match.
type searcher interface {
	// search goes to the next match in the direction of step, round the end if need
	// be. With no step, it stays on a line that matches.
	search(pattern *regexp.Regexp, step int) (found bool)
}

func (c *console) find() { c.findText("") }

func (c *console) findText(text string) {
	target, ok := c.page().(searcher)
	if !ok {
		target = c.openLog()
	}
	p := &prompt{field: newField("Find: "), hints: "↓ next  ↑ previous  Enter stays on this line  Esc stops"}
	p.act = func(key tcell.Key, text string) {
		if key == tcell.KeyEnter {
			c.prompt = nil
			return
		}
		step := map[tcell.Key]int{tcell.KeyDown: 1, tcell.KeyTab: 1, tcell.KeyUp: -1, tcell.KeyBacktab: -1}[key]
		if text == "" {
			target.search(nil, 0)
		} else if pattern, err := regexp.Compile("(?i)" + regexp.QuoteMeta(text)); err != nil || !target.search(pattern, step) {
			p.problem = "No line has " + text
		}
	}
	if c.prompt = p; text != "" {
		p.field.PasteHandler()(text, func(tview.Primitive) {})
		p.act(tcell.KeyRune, text)
	}
}

// seek returns the first of n places that matches, from start on and round the end.
func seek(n, start, step int, matches func(int) bool) (place int, found bool) {
	for i := range n {
		if place = ((start+i*step)%n + n) % n; matches(place) {
			return place, true
		}
	}
	return 0, false
}
