package batch

import (
	"context"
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

func (b *Batch) print(ctx context.Context, j *Job) error {
	b.Display.progress(gcos.JobStatus{})
	job := b.awaitPrinter(j.RON)
	b.CatchUp()
	var err error
	if b.Listings == nil {
		var text strings.Builder
		p := &paper{w: &text, room: maxKeptBytes}
		if err = b.list(ctx, j, p); p.err == nil {
			j.Listing = text.String()
		}
	} else if b.Unwritten == nil {
		p := &paper{w: b.Listings, room: 1 << 62}
		err = b.list(ctx, j, p)
		b.Unwritten = p.err
	}
	if link.OutputHeld(job) {
		b.Display.Notice("%v %s %s", j.RON, j.Name, heldOutput(job))
	} else {
		j.ListingFile = b.printerFile(j)
	}
	return err
}

func (b *Batch) printerFile(j *Job) string {
	return filepath.Join(b.Dir, "printer", fmt.Sprintf("%v.%s.lst", j.RON, j.Name))
}

// awaitPrinter keeps the console's lines about a job from falling amid its listing.
func (b *Batch) awaitPrinter(ron gcos.RON) gcos.JobStatus {
	for late := time.After(printerTime); ; {
		changed := b.System.Changed()
		job := find(b.System.Status(), ron)
		if job.State == "DONE" || link.OutputHeld(job) {
			return job
		}
		select {
		case <-changed:
		case <-b.System.Down():
			return job
		case <-late:
			return job
		}
	}
}

// list goes on from the printer's own file if the system stops meanwhile.
func (b *Batch) list(ctx context.Context, j *Job, p *paper) error {
	err := b.System.WriteListing(context.WithoutCancel(ctx), j.RON, p)
	if link.Forbidden(err) {
		b.Display.Notice("the listing of %v %s is not shown: %v", j.RON, j.Name, err)
		return nil
	}
	// A system that is down has not said whether the user may read another's.
	if err != nil && p.err == nil && (j.own || p.written > 0) {
		if f, missing := os.Open(b.printerFile(j)); missing == nil {
			defer f.Close()
			err = p.resume(f)
		}
	}
	if err == nil || p.err != nil {
		return nil
	}
	return fmt.Errorf("the listing of %v cannot be read: %w", j.RON, err)
}

// resume writes what is still missing of a listing that has been printed.
func (p *paper) resume(printed io.Reader) error {
	listing, err := gcos.SkipBanner(printed)
	if err == nil {
		_, err = io.CopyN(io.Discard, listing, p.written)
	}
	if err == nil {
		_, err = io.Copy(p, listing)
	}
	return err
}
