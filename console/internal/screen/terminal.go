package screen

import (
	"os"
	"os/signal"

	"github.com/gdamore/tcell/v2"
)

// A terminal is the screen and its input.
type terminal struct {
	screen    tcell.Screen
	events    chan tcell.Event
	continued chan os.Signal
	closing   chan struct{}
}

func newTerminal(screen tcell.Screen) *terminal {
	t := &terminal{screen, make(chan tcell.Event, 4096), make(chan os.Signal, 1), make(chan struct{})}
	screen.EnableMouse(tcell.MouseButtonEvents)
	screen.EnablePaste()
	notifyContinued(t.continued)
	go func() {
		for event := screen.PollEvent(); event != nil; event = screen.PollEvent() {
			select {
			case t.events <- event:
			case <-t.closing:
			}
		}
	}()
	return t
}

// restore gives the terminal back as it was. Fini alone would hang in the middle
// of a long paste: it stops PollEvent, then waits for input to be delivered.
func (t *terminal) restore() {
	signal.Stop(t.continued)
	close(t.closing)
	_ = t.screen.Suspend()
	t.screen.Fini()
}

// reclaim sets the terminal up again after another program has had it.
func (t *terminal) reclaim() error {
	if err := t.screen.Suspend(); err != nil {
		return err
	}
	if err := t.screen.Resume(); err != nil {
		return err
	}
	t.screen.Sync()
	return nil
}

// A frame collects one picture. Drawing straight on the screen would have tcell
// send again every cell that was cleared and then redrawn the same.
type frame struct {
	tcell.Screen
	cells  tcell.CellBuffer
	colour bool
	// roomy says that there is space for boxes round the panels.
	roomy bool
	spots []spot
}

func (f *frame) begin() canvas {
	w, h := f.Size()
	f.cells.Resize(w, h)
	f.cells.Fill(' ', plain)
	f.spots, f.roomy = f.spots[:0], w >= 120 && h >= 32
	f.HideCursor()
	return canvas{f, 0, 0, w, h}
}

func (f *frame) Put(x, y int, text string, style tcell.Style) (string, int) {
	if !f.colour {
		style = style.Foreground(tcell.ColorDefault).Background(tcell.ColorDefault)
	}
	return f.cells.Put(x, y, text, style)
}

func (f *frame) SetContent(x, y int, r rune, combining []rune, style tcell.Style) {
	f.Put(x, y, string(r)+string(combining), style)
}

func (f *frame) show() {
	w, h := f.cells.Size()
	for y := range h {
		for x := 0; x < w; {
			text, style, width := f.cells.Get(x, y)
			f.Screen.Put(x, y, text, style)
			x += max(1, width)
		}
	}
	f.Show()
}
