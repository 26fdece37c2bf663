package screen

import (
	"context"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/gdamore/tcell/v2"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/jas"
)

type console struct {
	ctx      context.Context
	stop     context.CancelFunc
	terminal *terminal
	frame    *frame
	mail     chan func()
	hold     <-chan time.Time // not nil while keys wait for a fetch
	failure  error

	site     link.Site
	siteName string
	// siteCalls counts the Load and Leave under way; leaveError is theirs until
	// it has been waited for.
	siteCalls  sync.WaitGroup
	leaveError error
	session    *session // the last load that succeeded
	loading    string   // the ISL under way
	leaving    *departure
	grace      time.Duration
	left       bool // Leave has been called

	status   gcos.Status
	earlier  []gcos.JobStatus // the jobs that ended before the last ISL
	lamps    map[string]lamp
	journals *jas.Status
	commits  commitRate

	desk  *link.Desk
	user  string            // the desk's label
	claim *gcos.Credentials // of a LOGON that has asked for a password

	log      *pager
	line     *commandLine
	level    gcos.Level
	seat     seat
	commands []*command
	// notice is news for somebody who may not have the log in view.
	notice  line
	pages   []page // the last is on the screen; with none, the machine room is
	menu    *menu
	prompt  *prompt
	decks   *deckPicker
	pasting bool
	pastes  int // how many have begun
	buttons tcell.ButtonMask
}

// A page is a browser that takes the place of the panels and the log.
type page interface {
	draw(canvas)
	// key is given the keys that the command line has no use for.
	key(tcell.Key)
	// hints lists its keys: a key, a blank and what it does, parted by two blanks.
	hints() string
}

// What a page may do besides.
type (
	closer    interface{ close() }
	refresher interface{ refresh() } // called when the system's status changes
)

func newConsole(ctx context.Context, screen tcell.Screen, site link.Site) *console {
	c := &console{
		terminal: newTerminal(screen), frame: &frame{Screen: screen, colour: os.Getenv("NO_COLOR") == ""},
		mail: make(chan func(), 256), site: site, siteName: site.Name(), grace: suddenGrace,
		log: &pager{wraps: true, indent: 6, follows: true, endless: true}, line: newCommandLine(),
	}
	c.ctx, c.stop = context.WithCancel(ctx)
	c.desk = link.NewDesk(ctx, site)
	c.decks = &deckPicker{console: c}
	return c
}

func (c *console) page() page {
	if len(c.pages) == 0 {
		return nil
	}
	return c.pages[len(c.pages)-1]
}

func (c *console) open(p page) { c.pages, c.prompt = append(c.pages, p), nil }

func (c *console) back() {
	if p, ok := c.page().(closer); ok {
		p.close()
	}
	c.pages, c.prompt = c.pages[:max(0, len(c.pages)-1)], nil
}

// home goes back to the machine room, and to the end of the log.
func (c *console) home() {
	for c.page() != nil {
		c.back()
	}
	c.log.follows = true
}

func (c *console) draw() {
	v := c.frame.begin()
	if v.h >= 8 {
		var header canvas
		header, v = v.splitRows(1)
		c.drawHeader(header)
	}
	if v.h >= 2 {
		var bar canvas
		v, bar = v.splitRows(v.h - 1)
		c.drawKeyBar(bar)
	}
	v, input := v.splitRows(v.h - 1)
	whole := v
	v = c.drawPinned(c.drawHints(v))
	if p := c.page(); p != nil {
		p.draw(v)
	} else {
		c.drawRoom(v)
	}
	if c.prompt != nil {
		drawField(input, c.prompt.field)
	} else {
		c.drawLine(input)
	}
	if c.menu != nil {
		c.frame.HideCursor()
		c.drawMenu(whole)
	}
	c.frame.show()
}

// state is the system's state, or LOADING or DOWN as the console knows better.
func (c *console) state() string {
	switch {
	case c.loading != "":
		return "LOADING"
	case c.session == nil || c.session.down:
		return "DOWN"
	case c.status.State == "DOWN":
		return "ENDING" // It has yet to let go of the site.
	}
	return c.status.State
}

func (c *console) drawHeader(v canvas) {
	bar, style := plain.Reverse(true), warning
	switch c.state() {
	case "READY":
		style = good
	case "DOWN":
		style = bad
	}
	v.fill(" ", bar)
	x := v.put(0, 0, " DPS 7000 ", bar.Bold(true))
	if pair := c.status.Complex; pair != nil {
		x = v.put(x, 0, string(pair.Member)+" ", bar.Bold(true))
	}
	x = v.put(x, 0, " GCOS "+c.state()+" ", style.Bold(true).Reverse(true))
	var right []string
	if c.session != nil && c.session.joined && !c.session.down {
		right = append(right, "ATTACHED")
	}
	if c.user != "" {
		right = append(right, c.user)
	}
	if c.state() != "DOWN" && !c.status.Now.IsZero() {
		right = append(right, c.status.Now.Format("2006.01.02  15.04"))
	}
	if len(right) > 1 && x+width(strings.Join(right, "  "))+1 >= v.w {
		right = right[:len(right)-1]
	}
	clock := strings.Join(right, "  ") + " "
	if x+width(clock) < v.w {
		v.put(v.w-width(clock), 0, clock, bar)
		v.put(x+1, 0, shorten(c.siteName, v.w-x-width(clock)-2), bar)
	}
}

// drawRoom lays out the panels and the log. The log has first call on the space.
func (c *console) drawRoom(v canvas) {
	switch {
	case v.frame.roomy:
		var side, jobs canvas
		v, side = v.splitColumns(v.w - clamp(v.w/3, 46, 56))
		drives, journals := side.splitRows(min(max(len(c.shownDrives(true))+3, side.h/2), side.h-9))
		c.drawDrives(drives)
		c.drawJournals(journals)
		jobs, v = v.splitRows(clamp(len(c.status.Jobs)+3, min(10, v.h/3), v.h/2))
		c.drawJobs(jobs)
	case v.h >= 13 && v.w >= 60:
		var jobs, strip canvas
		jobs, v = v.splitRows(1 + clamp(len(c.status.Jobs), 3, max(3, v.h/4)))
		c.drawJobs(jobs)
		strip, v = v.splitRows(4)
		drives, journals := strip.splitColumns(v.w * 11 / 20)
		c.drawDriveStrip(drives)
		c.drawJournalStrip(journals)
	case v.h >= 8:
		var jobs canvas
		jobs, v = v.splitRows(3)
		c.drawJobs(jobs)
	}
	c.drawLog(c.drawTDS(c.drawComplex(v)))
}
