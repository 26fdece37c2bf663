package screen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gdamore/tcell/v2"
)

// A binding is something that the console does from anywhere. Terminals swallow
// some keys, so each has two, and a word to type.
type binding struct {
	function, control tcell.Key
	label, word, help string
	// rank says which stay on a short key bar: the lowest.
	rank int
	do   func(*console)
}

func bindings() []binding {
	return []binding{
		{tcell.KeyF1, tcell.KeyCtrlG, "Help", "KEYS", "Shows the console's keys, and a first tour.", 0, (*console).openHelp},
		{tcell.KeyF2, tcell.KeyCtrlO, "Decks", "DECKS", "Picks a deck on the host to submit.", 2, (*console).openDecks},
		{tcell.KeyF3, tcell.KeyCtrlT, "Jobs", "JOBS", "Lists the jobs, to read a JOR and SYSOUT.", 3, (*console).openJobs},
		{tcell.KeyF4, tcell.KeyCtrlV, "Volumes", "VOLUMES", "Browses volumes, VTOCs, files and blocks.", 6, (*console).openVolumes},
		{tcell.KeyF5, tcell.KeyCtrlX, "Explain", "EXPLAIN", "Gives a message's meaning and action.", 5, (*console).explain},
		{tcell.KeyF6, tcell.KeyCtrlF, "Find", "FIND", "Searches the log, a listing or a list.", 7, (*console).find},
		{tcell.KeyF7, tcell.KeyCtrlR, "Reply", "ANSWER", "Offers the answers to an open question.", 9, (*console).offerReply},
		{tcell.KeyF8, tcell.KeyCtrlP, "Power", "POWER", "Offers a power cut or END; when down, an ISL.", 4, (*console).offerPower},
		{tcell.KeyF9, tcell.KeyCtrlD, "Drives", "DRIVES", "Shows the drives and journals in full.", 8, (*console).openDrives},
		{tcell.KeyF10, tcell.KeyCtrlQ, "Quit", "QUIT", "Leaves the console.", 1, (*console).quit},
	}
}

func (b binding) letter() rune { return 'A' + rune(b.control-tcell.KeyCtrlA) }

func (b binding) functionName() string { return fmt.Sprintf("F%d", b.function-tcell.KeyF1+1) }

func (c *console) invoke(b binding) {
	c.menu = nil
	b.do(c)
}

func (c *console) drawKeyBar(v canvas) {
	keys := func(b binding) string {
		if v.w >= 140 {
			return fmt.Sprintf("%s ^%c", b.functionName(), b.letter())
		}
		return fmt.Sprintf("^%c", b.letter())
	}
	shown := bindings()
	for rank := len(shown) - 1; rank > 0; rank-- {
		w := -2
		for _, b := range shown {
			w += len(keys(b)) + len(b.label) + 3
		}
		if w > v.w {
			shown = slices.DeleteFunc(shown, func(b binding) bool { return b.rank == rank })
		}
	}
	x := 0
	for _, b := range shown {
		click := func() { c.invoke(b) }
		x = v.button(x, 0, keys(b), selected, click)
		x = v.button(x, 0, " "+b.label, plain, click) + 2
	}
}

// drawKeyHints draws the hints of a page. Those for one key can be clicked.
func (c *console) drawKeyHints(v canvas, hints string) {
	keys := map[string]tcell.Key{
		"Enter": tcell.KeyEnter, "Tab": tcell.KeyTab, "Esc": tcell.KeyEsc, "/": tcell.KeyCtrlF,
		"←": tcell.KeyLeft, "→": tcell.KeyRight, "^X": tcell.KeyCtrlX,
	}
	x := 0
	for hint := range strings.SplitSeq(hints, "  ") {
		name, does, _ := strings.Cut(hint, " ")
		if key, ok := keys[name]; ok {
			v.part(x, 0, width(hint), 1).onClick(func() { c.key(tcell.NewEventKey(key, 0, tcell.ModNone)) })
		}
		x = v.put(v.put(x, 0, name, heading)+1, 0, does, faint) + 2
	}
}

func (c *console) handle(event tcell.Event) {
	switch e := event.(type) {
	case *tcell.EventKey:
		c.notice = line{}
		if e.Key() == tcell.KeyCtrlJ || e.Key() == tcell.KeyLF {
			// A line typed before the terminal was set up ends so, as do some pasted ones.
			e = tcell.NewEventKey(tcell.KeyEnter, 0, tcell.ModNone)
		}
		if c.pasting {
			c.paste(e)
			break
		}
		if e.Modifiers()&tcell.ModAlt != 0 && (c.line.text() == "" || c.menu != nil || c.prompt != nil) {
			// Esc and a key typed quickly arrive as that key with Alt.
			c.key(tcell.NewEventKey(tcell.KeyEsc, 0, tcell.ModNone))
			e = tcell.NewEventKey(e.Key(), e.Rune(), e.Modifiers()&^tcell.ModAlt)
		}
		c.key(e)
	case *tcell.EventPaste:
		if c.pasting = e.Start(); c.pasting {
			c.pastes++
		}
	case *tcell.EventMouse:
		c.mouse(e)
	case *tcell.EventResize:
		c.terminal.screen.Sync()
	case *tcell.EventError:
		c.stop()
	}
}

// paste takes text and line ends, and lets nothing else act as a key.
func (c *console) paste(e *tcell.EventKey) {
	c.menu = nil
	switch e.Key() {
	case tcell.KeyRune:
		c.key(tcell.NewEventKey(tcell.KeyRune, e.Rune(), tcell.ModNone))
	case tcell.KeyTab:
		c.key(tcell.NewEventKey(tcell.KeyRune, ' ', tcell.ModNone))
	case tcell.KeyEnter:
		if c.prompt != nil || c.line.text() != "" {
			c.key(e)
		}
	}
}

func (c *console) key(e *tcell.EventKey) {
	key := e.Key()
	for _, b := range bindings() {
		if key == b.function || key == b.control {
			c.invoke(b)
			return
		}
	}
	empty, secret := c.line.text() == "", c.mayBePassword()
	switch {
	case key == tcell.KeyCtrlZ:
		c.fail(c.terminal.suspend())
	case key == tcell.KeyCtrlL:
		c.terminal.screen.Sync()
	case c.menu != nil:
		c.menuKey(e)
	case c.prompt != nil:
		c.promptKey(e)
	case !empty && (key == tcell.KeyEsc || key == tcell.KeyCtrlC):
		c.line.clear()
	case key == tcell.KeyCtrlC, key == tcell.KeyEsc && c.claim != nil:
		c.interrupt()
	case secret && (key == tcell.KeyRune || key == tcell.KeyEnter):
		c.lineKey(e)
	case key == tcell.KeyEsc && c.page() != nil:
		c.back()
	case key == tcell.KeyEsc || key == tcell.KeyEnd && empty && c.page() == nil:
		c.home()
	case key == tcell.KeyRune && e.Rune() == '/' && empty && !c.pasting && (c.page() != nil || !c.level.InProcessor() && !c.seat.taken):
		c.find()
	case key == tcell.KeyRune && e.Rune() == '?' && empty && !c.pasting:
		c.openHelp()
	case c.page() != nil && (key == tcell.KeyPgUp || key == tcell.KeyPgDn || empty && key != tcell.KeyRune):
		c.page().key(key)
	case key == tcell.KeyPgUp || key == tcell.KeyPgDn || key == tcell.KeyHome && empty:
		c.log.key(key)
	default:
		c.lineKey(e)
	}
}

func (c *console) mouse(e *tcell.EventMouse) {
	pressed := e.Buttons()&^c.buttons&tcell.ButtonPrimary != 0
	c.buttons = e.Buttons()
	lines := map[tcell.ButtonMask]int{tcell.WheelUp: -3, tcell.WheelDown: 3}[e.Buttons()]
	if !pressed && lines == 0 {
		return
	}
	c.draw() // The spots must be those of the present state.
	for _, s := range slices.Backward(c.frame.spots) {
		switch {
		case !s.area.contains(e.Position()):
		case pressed && s.click != nil:
			c.notice = line{}
			s.click()
			return
		case lines != 0 && s.wheel != nil:
			s.wheel(lines)
			return
		}
	}
}
