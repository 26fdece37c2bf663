package screen

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"dps7/console/internal/link"
	"dps7/console/internal/plural"
	"dps7/gcos"
)

// Of a long listing, the start and the end are kept.
const (
	keptHead    = 20000
	keptTail    = 5000
	longestLine = 1000 // bytes
	// rereadPeriod is the least time between two reads of a running job's listing.
	rereadPeriod = time.Second
)

// An excerpt is a writer that keeps a bounded part of a text.
type excerpt struct {
	ctx        context.Context
	head, tail []line
	dropped    int
	partial    []byte
	overlong   bool
}

func (e *excerpt) Write(p []byte) (int, error) {
	if err := e.ctx.Err(); err != nil {
		return 0, err
	}
	for piece := range bytes.Lines(p) {
		piece, ended := bytes.CutSuffix(piece, []byte("\n"))
		room := longestLine - len(e.partial)
		e.partial, e.overlong = append(e.partial, piece[:min(len(piece), room)]...), e.overlong || len(piece) > room
		if ended {
			e.endLine()
		}
	}
	return len(p), nil
}

func (e *excerpt) endLine() {
	l := line{text: clean(strings.Trim(string(e.partial), "\r\f"))}
	if e.overlong {
		l.text += "… (line cut)"
	}
	e.partial, e.overlong = e.partial[:0], false
	if len(e.head) < keptHead {
		e.head = append(e.head, l)
	} else if e.tail = append(e.tail, l); len(e.tail) > keptTail {
		e.tail, e.dropped = e.tail[1:], e.dropped+1
	}
}

func (e *excerpt) lines() []line {
	if len(e.partial) > 0 {
		e.endLine()
	}
	if e.dropped == 0 {
		return slices.Concat(e.head, e.tail)
	}
	gap := fmt.Sprintf("(%s left out here; the printer's folder gets the whole listing)", plural.Count(e.dropped, "line"))
	return slices.Concat(e.head, []line{{text: gap, style: asking}}, e.tail)
}

// A listingPage is a job's JOR and SYSOUT. It is read again as the job goes on.
type listingPage struct {
	reader
	console *console
	ctx     context.Context
	cancel  context.CancelFunc
	job     gcos.JobStatus // as it was at the last read
	session *session
	reading bool
}

func (c *console) openListing(j gcos.JobStatus) {
	p := &listingPage{reader: reader{pager: &pager{wraps: true, indent: 4, hasCursor: true}}, console: c, job: j, reading: true}
	p.title = jobTitle(j) + ": reading"
	p.ctx, p.cancel = context.WithCancel(c.ctx)
	c.open(p)
	c.fetch(p.read())
}

func jobTitle(j gcos.JobStatus) string { return strings.TrimSpace(j.RON.String() + " " + j.Name) }

func (p *listingPage) close() { p.cancel() }

func (p *listingPage) read() (get func() (show func())) {
	c, j, s := p.console, p.job, p.console.session
	p.session, p.reading = s, true
	return func() func() {
		text := &excerpt{ctx: p.ctx}
		err := s.system.WriteListing(c.desk.As(p.ctx), j.RON, text)
		lines := text.lines()
		return func() {
			atEnd := len(p.lines) > 1 && p.cursor == len(p.lines)-1
			p.title = jobTitle(j) + ": JOR AND SYSOUT"
			if text.dropped > 0 {
				p.title += fmt.Sprintf(", CUT BY %d LINES", text.dropped)
			}
			if err == nil || len(p.lines) == 0 {
				p.lines = lines
			}
			if link.Forbidden(err) {
				p.lines = linesOf(notForYou(err), warning)
			} else if err != nil {
				p.lines = append(p.lines, linesOf("The listing cannot be read: "+c.reason(err).Error(), bad)...)
			}
			if atEnd {
				p.cursor = len(p.lines) - 1
			}
			c.spawn(func() {
				select {
				case <-time.After(rereadPeriod):
					c.post(func() {
						p.reading = false
						p.refresh()
					})
				case <-p.ctx.Done():
				}
			})
		}
	}
}

func (p *listingPage) refresh() {
	c := p.console
	jobs := c.allJobs()
	i := slices.IndexFunc(jobs, func(j gcos.JobStatus) bool { return j.RON == p.job.RON })
	if p.reading || i < 0 || c.state() == "DOWN" || p.ctx.Err() != nil {
		return
	}
	if j := jobs[i]; j != p.job || working(j) || p.session != c.session {
		p.job = j
		get := p.read()
		c.spawn(func() { c.post(get()) })
	}
}

// reason puts the plain cause in place of what a system that is down says.
func (c *console) reason(err error) error {
	if err != nil && c.state() == "DOWN" {
		return fmt.Errorf("%w; ISL WARM loads it again", gcos.ErrDown)
	}
	return err
}
