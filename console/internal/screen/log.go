package screen

import (
	"fmt"
	"slices"

	"github.com/gdamore/tcell/v2"

	"dps7/gcos"
)

const keptLogLines = 20000

// The IDs of the messages that have a colour.
var (
	badNews  = []string{"ABORTED", "FAILED", "DOWN", "REJECTED"}
	goodNews = []string{"COMPLETED", "READY"}
)

func (c *console) logEvents(events []gcos.Event, missed uint64) {
	if missed > 0 {
		c.addToLog(line{text: fmt.Sprintf("(%d lines are no longer in the system's log)", missed), style: warning})
	}
	for _, e := range events {
		l := line{text: clean(e.String()), meaning: e.Meaning, action: e.Action, public: true}
		switch {
		case e.Question != 0:
			l.style = asking
		case slices.Contains(badNews, e.ID):
			l.style = bad
		case slices.Contains(goodNews, e.ID):
			l.style = good
		}
		c.addToLog(l)
	}
}

// say logs the console's own words, or a command's answer.
func (c *console) say(text string, style tcell.Style) {
	lines := linesOf(text, style)
	if c.addToLog(lines...); c.page() != nil && style != heading {
		c.notice = lines[0]
	}
}

func (c *console) addToLog(lines ...line) {
	p := c.log
	p.lines = append(p.lines, lines...)
	if extra := len(p.lines) - keptLogLines; extra > keptLogLines/10 {
		p.lines, p.top, p.cursor = slices.Clone(p.lines[extra:]), max(0, p.top-extra), max(0, p.cursor-extra)
		p.lines[0] = line{text: "(earlier lines are no longer kept)", style: warning}
	}
}

func (c *console) drawLog(v canvas) {
	c.log.clicked = func(i int) {
		c.openLog().explaining = true
		c.log.cursor = i
	}
	if v.h < 3 {
		c.log.draw(v)
	} else {
		c.log.drawPanel(v, "CONSOLE LOG")
	}
}

// A logPage is the log with a cursor.
type logPage struct{ reader }

func (c *console) openLog() *logPage {
	follows := c.log.follows
	c.home()
	if c.log.cursor = len(c.log.lines) - 1; !follows {
		c.log.cursor = c.log.bottom()
	} else {
		c.log.top = c.log.cursor
	}
	c.log.hasCursor = true
	p := &logPage{reader{pager: c.log, title: "CONSOLE LOG"}}
	c.open(p)
	return p
}

func (p *logPage) close() { p.hasCursor, p.follows, p.wraps, p.pattern = false, true, true, nil }

// explain shows the meaning of the line under the cursor. With no cursor, it
// takes the latest message in view that asks for action, or else the latest.
func (c *console) explain() {
	if r, ok := c.page().(interface{ toggleExplanation() }); ok {
		r.toggleExplanation()
		return
	}
	c.log.settle()
	first := c.log.top
	p := c.openLog()
	p.explaining = true
	best := -1
	for i := min(p.cursor, len(p.lines)-1); i >= first; i-- {
		l := p.lines[i]
		if l.meaning != "" && best < 0 {
			best = i
		}
		if l.action != "" && (l.style != asking || len(c.status.Questions) > 0) {
			best = i
			break
		}
	}
	if best >= 0 {
		p.cursor = best
	}
}
