package batch

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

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
	d.mu.Lock()
	defer d.mu.Unlock()
	total := job.Total
	if total == 0 || job.Done > total {
		total = -1
	}
	step := fmt.Sprintf("%v.%d %s", job.RON, job.Step, job.Module)
	if job.Done == 0 || step != d.step || d.bar != nil && total != -1 && total != d.bar.GetMax64() {
		d.erase()
		d.bar, d.step = nil, step
		return
	}
	if d.bar == nil {
		d.bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(d.w), progressbar.OptionSetDescription(step),
			progressbar.OptionSetWidth(20), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionUseANSICodes(true))
	}
	_ = d.bar.Set64(job.Done) // as for Line
}
