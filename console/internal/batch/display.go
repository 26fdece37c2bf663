package batch

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"dps7/console/internal/link"
	"dps7/gcos"
)

// progressPause is how often the bar is drawn. A step that is not seen twice gets none.
const progressPause = 250 * time.Millisecond

// A Display is the standard error: lines, and on a terminal a progress bar under them.
type Display struct {
	w        io.Writer
	terminal bool

	mu   sync.Mutex
	step string // that was last seen at work
	bar  *progressbar.ProgressBar
}

// NewDisplay returns a display that has a bar only if w is a terminal.
func NewDisplay(w io.Writer, terminal bool) *Display { return &Display{w: w, terminal: terminal} }

// Line shows a line. If that fails there is nowhere to say so.
func (d *Display) Line(text string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.erase()
	fmt.Fprintln(d.w, text)
}

// Event shows a line of the console log.
func (d *Display) Event(e gcos.Event) { d.Line(e.String()) }

// Notice shows something that the program says, and not the system.
func (d *Display) Notice(format string, args ...any) { d.Line("dps7: " + fmt.Sprintf(format, args...)) }

func (d *Display) erase() {
	if d.bar != nil {
		fmt.Fprint(d.w, "\r\x1b[K")
	}
}

// progress shows how far a job's step is. With the zero JobStatus it removes the bar.
func (d *Display) progress(job gcos.JobStatus) {
	d.draw(fmt.Sprintf("%v.%d %s", job.RON, job.Step, job.Module), job.Done, job.Total)
}

// Watch shows the progress of a line of commands, IMPORT or EXPORT, until stop.
func (d *Display) Watch(system link.System, at gcos.Level, line string) (stop func()) {
	if !d.terminal {
		return func() {}
	}
	over := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		defer d.draw("", 0, 0)
		for {
			select {
			case <-over:
				return
			case <-time.After(progressPause):
				p := link.ProgressOf(at, line, system.Status())
				d.draw(p.Command, p.Done, p.Total)
			}
		}
	})
	return func() {
		close(over)
		watcher.Wait()
	}
}

// Above makes print, which may write to the same terminal, keep clear of the bar.
func (d *Display) Above(print func(line string)) func(line string) {
	return func(line string) {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.erase()
		d.bar = nil
		print(line)
	}
}

func (d *Display) draw(step string, done, total int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if total == 0 || done > total {
		total = -1
	}
	if done == 0 || step != d.step || d.bar != nil && total != -1 && total != d.bar.GetMax64() {
		d.erase()
		d.bar, d.step = nil, step
		return
	}
	if d.bar == nil {
		d.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(d.w), progressbar.OptionSetDescription(step),
			progressbar.OptionSetWidth(20), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionUseANSICodes(true))
	}
	_ = d.bar.Set64(done) // as for Line
}
