package batch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/gcos"
)

const (
	// printerTime is how long a listing is left to the Output Writer, which the
	// operator may have stopped, before it is read from the spool.
	printerTime = time.Second
	// maxKeptBytes is the longest listing that is kept in a Job.
	maxKeptBytes = 1 << 20
)

var errTooLong = errors.New("the listing is too long to keep")

// A paper is where a listing goes. It tells its own failure from the system's.
type paper struct {
	w       io.Writer
	room    int64
	written int64
	err     error
}

func (p *paper) Write(b []byte) (n int, err error) {
	if p.written+int64(len(b)) > p.room {
		p.err = errTooLong
	}
	if p.err == nil {
		n, p.err = p.w.Write(b)
		p.written += int64(n)
	}
	return n, p.err
}

func (b *Batch) print(j *Job) error {
	b.Display.progress(gcos.JobStatus{})
	held := b.awaitPrinter(j.RON)
	b.CatchUp()
	var err error
	if b.Listings == nil {
		var text strings.Builder
		p := &paper{w: &text, room: maxKeptBytes}
		if err = b.list(j, p); p.err == nil {
			j.Listing = text.String()
		}
	} else if b.Unwritten == nil {
		p := &paper{w: b.Listings, room: 1 << 62}
		err = b.list(j, p)
		b.Unwritten = p.err
	}
	if held {
		b.Display.Notice("%v %s %s", j.RON, j.Name, heldOutput(j.RON))
	} else {
		j.ListingFile = b.printerFile(j)
	}
	return err
}

func (b *Batch) printerFile(j *Job) string {
	return filepath.Join(b.Dir, "printer", fmt.Sprintf("%v.%s.lst", j.RON, j.Name))
}

// awaitPrinter keeps the console's lines about a job from falling amid its listing.
func (b *Batch) awaitPrinter(ron gcos.RON) (held bool) {
	for late := time.After(printerTime); ; {
		changed := b.System.Changed()
		if job := find(b.System.Status(), ron); job.State == "DONE" || link.OutputHeld(job) {
			return link.OutputHeld(job)
		}
		select {
		case <-changed:
		case <-b.System.Down():
			return false
		case <-late:
			return false
		}
	}
}

// list goes on from the printer's own file if the system stops meanwhile.
func (b *Batch) list(j *Job, p *paper) error {
	err := b.System.Listing(j.RON, p)
	if err == nil || p.err != nil {
		return nil
	}
	if f, missing := os.Open(b.printerFile(j)); missing == nil {
		defer f.Close()
		if _, err = io.Copy(p, io.NewSectionReader(f, p.written, 1<<62)); err == nil || p.err != nil {
			return nil
		}
	}
	return fmt.Errorf("the listing of %v cannot be read: %w", j.RON, err)
}
