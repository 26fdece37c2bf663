package screen

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gdamore/tcell/v2"
	"github.com/stretchr/testify/require"

	"dps7/console/internal/link"
	"dps7/gcos"
	"dps7/machine"
)

const patience = 30 * time.Second

// memorySite is a default site in memory. Its clock stands still, so that a
// step that waits is running for as long as a test needs.
type memorySite struct {
	clock  *machine.VirtualClock
	joined bool
	// beforeLoad and wrap, if set, make loads and systems slow or faulty.
	beforeLoad func() error
	wrap       func(link.System) link.System

	mu     sync.Mutex
	host   *machine.Memory
	system *gcos.System
	left   int
}

func newSite(t *testing.T) *memorySite {
	s := &memorySite{host: machine.NewMemory(1), clock: machine.NewVirtualClock(time.Date(2001, time.March, 5, 19, 33, 0, 0, time.Local))}
	require.NoError(t, gcos.Install(s.host, s.clock))
	t.Cleanup(func() {
		if system := s.running(); system != nil {
			_ = system.Close() // It may have crashed on purpose.
		}
	})
	return s
}

func (s *memorySite) running() *gcos.System {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.system
}

func (s *memorySite) Name() string { return "test-site" }

func (s *memorySite) Load(load link.Load) (link.System, bool, error) {
	if s.beforeLoad != nil {
		if err := s.beforeLoad(); err != nil {
			return nil, false, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.system != nil {
		s.host = s.host.AfterPowerCut(1)
	}
	system, err := gcos.Boot(s.host, s.clock, load.Apply(gcos.Options{Attended: true}))
	if err != nil {
		return nil, false, err
	}
	if s.system = system; s.wrap != nil {
		return s.wrap(system), s.joined, nil
	}
	return system, s.joined, nil
}

func (s *memorySite) Attend(gcos.Credentials) error { return nil }

func (s *memorySite) Leave(ctx context.Context) error {
	s.mu.Lock()
	s.left++
	s.mu.Unlock()
	if system := s.running(); system != nil && !s.joined && !closed(system.Down()) {
		return system.Shutdown(ctx)
	}
	return nil
}

// A picture is what the screen showed at one moment.
type picture struct {
	rows  []string
	cells []tcell.SimCell
	w     int
}

func (p picture) String() string { return strings.Join(p.rows, "\n") }

// recorder is a simulation screen that can be watched from another goroutine.
type recorder struct {
	tcell.SimulationScreen

	mu       sync.Mutex
	last     picture
	frames   int
	next     chan struct{}
	restored bool
}

func (r *recorder) Show() {
	r.SimulationScreen.Show()
	cells, w, h := r.GetContents()
	p := picture{cells: slices.Clone(cells), w: w}
	for y := range h {
		var row strings.Builder
		for _, cell := range cells[y*w : (y+1)*w] {
			row.WriteString(string(cell.Runes))
		}
		p.rows = append(p.rows, strings.TrimRight(row.String(), " "))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	close(r.next)
	r.last, r.frames, r.next = p, r.frames+1, make(chan struct{})
}

func (r *recorder) Fini() {
	r.restored = true
	r.SimulationScreen.Fini()
}

func (r *recorder) look() (p picture, frames int, next <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last, r.frames, r.next
}

// An operator sits at a console.
type operator struct {
	t       *testing.T
	site    *memorySite
	screen  *recorder
	console *console
	hangUp  context.CancelFunc
	ended   chan struct{}
	err     error
	panic   string
}

// approach starts a console, and does not wait for the system.
func approach(t *testing.T, site *memorySite, w, h int) *operator {
	screen := &recorder{SimulationScreen: tcell.NewSimulationScreen("UTF-8"), next: make(chan struct{})}
	require.NoError(t, screen.Init())
	screen.SetSize(w, h)
	ctx, cancel := context.WithCancel(context.Background())
	o := &operator{t: t, site: site, screen: screen, console: newConsole(ctx, screen, site), hangUp: cancel, ended: make(chan struct{})}
	o.console.grace = 0
	go func() {
		defer close(o.ended)
		defer func() { o.panic, _ = recover().(string) }()
		o.err = o.console.run(link.Load{})
	}()
	t.Cleanup(func() {
		cancel()
		o.await(o.ended)
		require.Empty(t, o.panic)
	})
	return o
}

func sit(t *testing.T, w, h int) *operator {
	o := approach(t, newSite(t), w, h)
	o.see("SYSTEM READY")
	return o
}

func (o *operator) await(event <-chan struct{}) {
	o.t.Helper()
	select {
	case <-event:
	case <-time.After(patience):
		p, _, _ := o.screen.look()
		require.FailNow(o.t, "waited in vain", "%v", p)
	}
}

func (o *operator) until(what string, holds func(picture) bool) picture {
	o.t.Helper()
	for limit := time.After(patience); ; {
		p, _, next := o.screen.look()
		if holds(p) {
			return p
		}
		select {
		case <-next:
		case <-limit:
			o.t.Fatalf("the screen never %s:\n%v", what, p)
		}
	}
}

// see waits for one picture that has all the texts.
func (o *operator) see(texts ...string) picture {
	o.t.Helper()
	return o.until("showed "+strings.Join(texts, " and "), func(p picture) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(p.String(), text) })
	})
}

func (o *operator) lose(text string) picture {
	o.t.Helper()
	return o.until("lost "+text, func(p picture) bool { return !strings.Contains(p.String(), text) })
}

// seeLine waits for the command line to hold just this.
func (o *operator) seeLine(text string) picture {
	o.t.Helper()
	return o.until("had the line "+text, func(p picture) bool {
		return len(p.rows) > 1 && p.rows[len(p.rows)-2] == strings.TrimSpace("S: "+text)
	})
}

func (o *operator) press(keys ...tcell.Key) {
	for _, key := range keys {
		o.screen.InjectKey(key, 0, tcell.ModNone)
	}
}

func (o *operator) write(text string) {
	for _, r := range text {
		switch r {
		case '\n':
			o.press(tcell.KeyEnter)
		case '\t':
			o.press(tcell.KeyTab)
		default:
			o.screen.InjectKey(tcell.KeyRune, r, tcell.ModNone)
		}
	}
}

func (o *operator) send(event tcell.Event) {
	o.t.Helper()
	sent := make(chan struct{})
	go func() {
		//lint:ignore SA1019 PostEvent would drop the event if the queue were full.
		o.screen.PostEventWait(event)
		close(sent)
	}()
	o.await(sent)
}

// onLoop runs f where the console's state and the screen may be touched.
func (o *operator) onLoop(f func()) {
	o.t.Helper()
	done := make(chan struct{})
	o.console.post(func() {
		f()
		close(done)
	})
	o.await(done)
}

func (o *operator) resize(w, h int) picture {
	o.t.Helper()
	o.onLoop(func() { o.screen.SetSize(w, h) })
	o.send(tcell.NewEventResize(w, h))
	return o.until("took its new size", func(p picture) bool { return p.w == w && len(p.rows) == h })
}

// find returns the lowest place that shows text.
func (p picture) find(text string) (x, y int) {
	for y, row := range slices.Backward(p.rows) {
		if before, _, found := strings.Cut(row, text); found {
			return width(before), y
		}
	}
	return -1, -1
}

func (p picture) styleOf(text string) tcell.Style {
	x, y := p.find(text)
	return p.cells[y*p.w+x].Style
}

func (o *operator) point(text string, button tcell.ButtonMask) {
	o.t.Helper()
	x, y := o.see(text).find(text)
	o.screen.InjectMouse(x, y, button, tcell.ModNone)
	o.screen.InjectMouse(x, y, tcell.ButtonNone, tcell.ModNone)
}

func (o *operator) click(text string) {
	o.t.Helper()
	o.point(text, tcell.ButtonPrimary)
}

// run has the system run a deck, as another console might.
func (o *operator) run(deck string) {
	o.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	_, err := o.site.running().Run(ctx, deck)
	require.NoError(o.t, err)
}

// inFolder makes a folder of files the working one.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
	}
}

const stockDeck = `$JOB STOCK, USER=SHOP;
PREALLOC SHOP.STOCK, FILESTAT=CAT, GLOBAL=(MEDIA=USR002), UFAS=(INDEXED=(RECSIZE=30, KEYLOC=1, KEYSIZE=2));
CATMODIF SHOP.STOCK, JOURNAL=BOTH;
CREATE INFILE=*ITEMS, OUTFILE=SHOP.STOCK;
PRINT INFILE=SHOP.STOCK;
$INPUT ITEMS;
01 0100 APPLES
02 0200 PEARS
$ENDINPUT;
$ENDJOB;
`

const saveDeck = `$JOB SAVE, USER=SHOP;
FILSAVE INFILE=SHOP.STOCK, OUTFILE=(SHOP.SAVE, DEVCLASS=MT/T9, MEDIA=TAP001);
$ENDJOB;
`

// sellDeck stays in the middle of its step until the clock is advanced.
const sellDeck = `$JOB SELL, USER=SHOP;
STEP RECEDIT, FILE=SYS.HLMLIB, REPEAT;
  ASSIGN COMFILE, *SALES;
  ASSIGN S, SHOP.STOCK;
ENDSTEP;
$INPUT SALES;
ADD S,'01',LOC=4,SIZE=4,BY=-1;
CHECKPOINT;
ADD S,'02',LOC=4,SIZE=4,BY=-2;
WAIT 600;
$ENDINPUT;
$ENDJOB;
`

// awaitWait returns when a step is waiting on the site's clock.
func (o *operator) awaitWait() {
	o.t.Helper()
	for {
		n, changed := o.site.clock.Waiting()
		if n > 0 {
			return
		}
		o.await(changed)
	}
}
