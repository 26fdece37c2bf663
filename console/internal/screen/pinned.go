package screen

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/gcos"
)

// A pin is a row that stays above the command line, whichever page is open.
type pin func(row canvas)

func textPins(text string, w int, style tcell.Style) (pins []pin) {
	for _, t := range wrap(text, w, 2) {
		pins = append(pins, func(row canvas) { row.put(0, 0, t, style) })
	}
	return pins
}

// drawPinned draws what waits for the operator at the foot of v, and returns the rest.
func (c *console) drawPinned(v canvas) canvas {
	w, room := v.w-2, max(v.h/3, min(v.h, 2))
	pins := slices.Concat(c.powerPins(w), c.commandPins(w))
	pins = append(c.questionPins(w, room-len(pins)), pins...)
	rest, foot := v.splitRows(v.h - min(len(pins), max(room, v.h/2)))
	edge := asking
	if c.state() == "DOWN" {
		edge = bad
	}
	for y := range foot.h {
		foot.put(0, y, "▌", edge)
		pins[y](foot.part(2, y, w, 1))
	}
	return rest
}

// questionPins shows the oldest questions, as many as have room, and one at least.
func (c *console) questionPins(w, room int) (pins []pin) {
	questions := c.status.Questions
	for i, q := range questions {
		own := textPins(fmt.Sprintf("* %02d %s", q.Number, q.Text), w, asking)
		var lines []string
		for _, answer := range q.Answers {
			lines = append(lines, fmt.Sprintf("%02d %s", q.Number, answer))
		}
		if len(lines) == 0 {
			own = append(own, func(row canvas) { row.put(2, 0, fmt.Sprintf("Type %02d and your answer", q.Number), plain) })
		} else {
			own = append(own, c.answerPin(lines, "^R"))
		}
		if i > 0 && len(pins)+len(own)+min(1, len(questions)-i-1) > room {
			return append(pins, func(row canvas) {
				row.button(0, 0, "and "+plural.Count(len(questions)-i, "more question")+": ^R lists them", warning, c.offerReply)
			})
		}
		pins = append(pins, own...)
	}
	return pins
}

// answerPin shows lines that can be typed or clicked, and the key that offers them.
func (c *console) answerPin(lines []string, key string) pin {
	return func(row canvas) {
		x := row.put(2, 0, "Type", plain) + 1
		for _, text := range lines {
			x = row.button(x, 0, " "+text+" ", warning.Reverse(true), func() { c.enter(text) }) + 1
		}
		row.put(x, 0, "or press "+key, plain)
	}
}

func (c *console) powerPins(w int) []pin {
	waitsFor := func() string {
		if running := unfinished(c.status.Jobs); len(running) > 0 {
			return " Waiting for " + strings.Join(running, "; ")
		}
		return ""
	}
	switch d := c.leaving; {
	case c.loading != "":
		return textPins("ISL "+c.loading+": loading the system. Commands wait until it is up.", w, asking)
	case d != nil && (c.session.joined || c.session.down):
		return textPins("Leaving the site.", w, asking)
	case d != nil && d.ctx.Err() != nil:
		return textPins("SHUTTING DOWN. The steps are being rolled back.", w, asking)
	case d != nil:
		pins := textPins("SHUTTING DOWN."+waitsFor(), w, asking)
		return append(pins[:min(len(pins), 3)], func(row canvas) {
			row.button(2, 0, "^Q stops waiting: steps are rolled back, and those without REPEAT abort.", plain, d.stopWaiting)
		})
	case c.state() == "DOWN":
		return append(textPins("THE SYSTEM IS DOWN. A warm restart recovers the files and the jobs.", w, bad),
			c.answerPin([]string{"ISL WARM", "ISL COLD", "ISL CLEAN"}, "^P"))
	case c.state() == "ENDING":
		pins := textPins("THE SYSTEM IS STOPPING."+waitsFor(), w, asking)
		return pins[:min(len(pins), 3)]
	}
	return nil
}

func (c *console) commandPins(w int) []pin {
	var last *command
	for _, cmd := range c.commands {
		if cmd.background && (cmd.started || last == nil) {
			last = cmd
		}
	}
	if last == nil {
		return nil
	}
	state, tail := "RUNNING ", "  ^C cancels"
	if last.transaction {
		state, tail = "WAITING ", "  ^C stops waiting"
	} else if !last.started {
		state = "QUEUED "
	} else if last.ctx.Err() != nil {
		state = "CANCELLING "
	}
	if n := len(c.commands) - 1; n > 0 {
		tail = fmt.Sprintf("  and %d more%s", n, tail)
	}
	progress := ""
	switch p := link.ProgressOf(last.level, last.text, c.status); {
	case !last.started:
	case p.Total > 0:
		progress = "  " + gauge(p.Done, p.Total, 15)
	case p.Done > 0:
		progress = fmt.Sprintf("  %d done", p.Done)
	}
	return []pin{func(row canvas) {
		x := row.put(0, 0, state, asking)
		x = row.put(x, 0, shorten(last.shown(), w-x-width(progress)-len(tail)), plain)
		x = row.put(x, 0, progress, good)
		row.button(x, 0, tail, warning, c.cancelLast)
	}}
}

func (c *console) questionNumbered(word string) *gcos.Question {
	number, err := strconv.Atoi(word)
	i := slices.IndexFunc(c.status.Questions, func(q gcos.Question) bool { return q.Number == number })
	if err != nil || i < 0 {
		return nil
	}
	return &c.status.Questions[i]
}

func (c *console) offerReply() {
	switch questions := c.status.Questions; {
	case c.state() == "DOWN":
		c.offerPower()
	case len(questions) == 0:
		c.notice = line{text: "No question is open.", style: warning}
	case len(questions) == 1:
		c.offerAnswers(questions[0])
	default:
		c.menu = &menu{title: "OPEN QUESTIONS"}
		for _, q := range questions {
			c.menu.choices = append(c.menu.choices, choice{fmt.Sprintf("%02d", q.Number), q.Text, func() { c.offerAnswers(q) }})
		}
	}
}

func (c *console) offerAnswers(q gcos.Question) {
	number := fmt.Sprintf("%02d", q.Number)
	if len(q.Answers) == 0 {
		c.menu = nil
		c.line.set(number + " ")
		return
	}
	c.menu = &menu{
		title:  "QUESTION " + number,
		text:   q.Text + "\n\n" + q.Meaning + " " + q.Action,
		stands: func() bool { return c.questionNumbered(number) != nil },
	}
	for _, answer := range q.Answers {
		c.menu.choices = append(c.menu.choices, choice{label: answer, do: func() { c.enter(number + " " + answer) }})
	}
}
