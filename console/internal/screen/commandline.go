package screen

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/gdamore/tcell/v2"
	"github.com/rivo/tview"

	"dps7/console/internal/link"
)

const keptHistory = 500

// A commandLine is where the operator types, whichever page is open.
type commandLine struct {
	field   *tview.InputField
	history []string
	// recalled counts back into the history, and draft is the line before that began.
	recalled int
	draft    string
	offer    *completion
}

func newCommandLine() *commandLine { return &commandLine{field: newField("S: ")} }

func newField(label string) *tview.InputField {
	field := tview.NewInputField().SetLabel(label).SetLabelStyle(heading).SetFieldStyle(plain)
	field.SetBackgroundColor(tcell.ColorDefault)
	field.Focus(func(tview.Primitive) {})
	return field
}

func drawField(v canvas, field *tview.InputField) {
	if v.h > 0 && v.w > len(field.GetLabel())+1 {
		field.SetRect(v.x, v.y, v.w, 1)
		field.Draw(v.frame)
	}
}

func edit(field *tview.InputField, e *tcell.EventKey) {
	if e.Key() == tcell.KeyRune && !unicode.IsGraphic(e.Rune()) {
		e = tcell.NewEventKey(tcell.KeyRune, '·', tcell.ModNone)
	}
	field.InputHandler()(e, func(tview.Primitive) {})
}

func (l *commandLine) text() string { return l.field.GetText() }

// set replaces the text, with the cursor at its end.
func (l *commandLine) set(text string) {
	l.field.SetText("")
	l.field.PasteHandler()(text, func(tview.Primitive) {})
}

func (l *commandLine) clear() {
	l.set("")
	l.recalled, l.offer = 0, nil
}

func (l *commandLine) remember(text string) {
	if n := len(l.history); text == clean(text) && (n == 0 || l.history[n-1] != text) {
		l.history = append(l.history[max(0, n-keptHistory):], text)
	}
}

func (l *commandLine) recall(step int) {
	if l.recalled == 0 {
		l.draft = l.text()
	}
	if l.recalled = clamp(l.recalled+step, 0, len(l.history)); l.recalled == 0 {
		l.set(l.draft)
	} else {
		l.set(l.history[len(l.history)-l.recalled])
	}
}

func (c *console) lineKey(e *tcell.EventKey) {
	l := c.line
	switch e.Key() {
	case tcell.KeyTab:
		c.complete(1)
		return
	case tcell.KeyBacktab:
		c.complete(-1)
		return
	case tcell.KeyUp:
		l.recall(1)
	case tcell.KeyDown:
		l.recall(-1)
	case tcell.KeyEnter:
		text := strings.TrimSpace(l.text())
		if l.clear(); c.mayBePassword() {
			c.home()
			c.queue(&command{text: text, secret: true})
		} else if text != "" {
			l.remember(link.Mask(text))
			c.enter(text)
		}
	default:
		edit(l.field, e)
	}
	l.offer = nil
}

// drawHints draws what helps with the next key at the foot of v, and returns the rest.
func (c *console) drawHints(v canvas) canvas {
	if v.h < 4 {
		return v
	}
	rest, foot := v.splitRows(v.h - 1)
	switch text := c.line.text(); {
	case c.menu != nil:
		c.drawKeyHints(foot, "↑↓ or a letter selects  Enter does it  Esc back")
	case c.prompt != nil:
		c.drawPromptHints(foot)
	case c.wantsPassword():
		foot.put(0, 0, "Type the password, and Enter. It is neither shown nor kept.", faint)
	case c.line.offer != nil:
		c.line.offer.draw(foot)
	case c.seat.taken && c.page() == nil && (text != "" || c.log.follows):
		foot.put(0, 0, c.seatHint(), faint)
	case text != "" && !c.mayBePassword():
		syntax, help := c.syntax(text)
		top, under := wrap(syntax, v.w, 4), wrap(help, v.w, 0)
		if syntax == "" {
			top = nil
		}
		top = top[:min(len(top), 2)]
		rest, foot = v.splitRows(v.h - clamp(len(top)+len(under), 1, min(4, v.h/4)))
		for y, row := range top {
			foot.put(0, y, row, accent)
		}
		for y, row := range under {
			foot.put(0, len(top)+y, row, faint)
		}
	case c.notice.text != "":
		foot.put(0, 0, shorten(c.notice.text, v.w), c.notice.style)
	case c.page() != nil:
		c.drawKeyHints(foot, c.page().hints()+"  Esc back")
	case !c.log.follows:
		c.drawKeyHints(foot, "PgUp PgDn scroll  / find  Esc back to the end of the log")
	case c.level.InProcessor():
		foot.put(0, 0, "MAINTAIN_JAS on "+string(c.level.JAS)+": Tab completes, HELP lists the commands, / leaves.", faint)
	default:
		foot.put(0, 0, "Type a command: Tab completes, HELP lists them. ^ means Ctrl; ? gives a tour.", faint)
	}
	return rest
}

// syntax is the inline help for a line.
func (c *console) syntax(text string) (syntax, help string) {
	verb, _ := words(text)
	if q := c.questionNumbered(verb); q != nil {
		return verb + " " + cmp.Or(strings.Join(q.Answers, "|"), "text"), q.Action
	}
	switch {
	case verb == "ISL":
		return "ISL " + link.LoadForm, "Loads a system that is down. WARM, the default, recovers the files and the jobs. RESTORE puts CONFIG's settings in force."
	case verb == "TERMINAL" && !c.level.InProcessor():
		return "TERMINAL [tds]", "Opens a terminal of a running TDS, at the prompt T:, until BYE."
	case verb == "LOGON":
		return "LOGON " + link.LogonForm, "Acts as that user from now on. It asks for a password that is needed and not given."
	case verb == "LOGOFF":
		return "LOGOFF", "Forgets the user, the history and the answers in the log."
	case verb == "JOBS":
		return "JOBS [ron]", "Lists the jobs, or opens the JOR and SYSOUT of one, however old."
	case verb == "FIND":
		return "FIND [text]", "Searches the log."
	}
	for _, b := range bindings() {
		if b.word == verb && c.consoleWord(verb) != nil {
			return verb, b.help
		}
	}
	if syntax, help = c.level.Syntax(text); link.Submits(verb) && syntax != "" {
		help = "Submits a deck: a member of a library, or a path on the host (Tab completes)."
	}
	if syntax != "" {
		return strings.Join(strings.Fields(syntax), " "), help
	}
	if _, candidates := c.verbCandidates(text); len(candidates) > 0 {
		return "", "Tab: " + strings.Join(candidates[:min(len(candidates), 4)], "  ") + strings.Repeat("  …", min(1, len(candidates)/5))
	}
	return "", "Enter sends the line, Esc clears it. HELP lists the commands."
}
