package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"dps7/console/internal/link"
	"dps7/disk"
	"dps7/gcos"
	"dps7/jas"
)

const keptEvents = 5000

// ErrNoAnswer is returned by Attach when no system takes clients on the site.
var ErrNoAnswer = errors.New("no system answers on its socket")

// A Client is a system in another process. Once it has been closed, or has lost
// that process, it is down.
type Client struct {
	site   string
	load   string
	detach context.CancelCauseFunc
	down   chan struct{}
	err    error // set before down is closed

	mu      sync.Mutex
	changed chan struct{}
	// These answer for the system once it is down.
	events   []gcos.Event
	status   gcos.Status
	results  []gcos.Result
	journals jas.Status
}

var _ link.System = (*Client)(nil)

// Attach joins the system that runs on a site. The context bounds only that.
func Attach(ctx context.Context, site string, role Role) (*Client, error) {
	conn, err := dial(ctx, site)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoAnswer, err)
	}
	c := &Client{site: site, down: make(chan struct{}), changed: make(chan struct{})}
	attached, detach := context.WithCancelCause(context.Background())
	c.detach = detach
	context.AfterFunc(attached, func() { conn.SetReadDeadline(time.Now().Add(farewellTime)) })
	greeted := make(chan struct{})
	go func() {
		defer conn.Close()
		_, c.err = call{request: request{Op: opAttach, Role: role}, item: items(func(n news) error {
			if c.note(n); c.load == "" && n.Load != "" {
				c.load = n.Load
				close(greeted)
			}
			return nil
		})}.converse(attached, conn)
		close(c.down)
		c.note(news{})
	}()
	select {
	case <-greeted:
		return c, nil
	case <-c.down:
		if c.err != nil && !errors.Is(c.err, gcos.ErrDown) {
			return nil, c.err
		}
	case <-ctx.Done():
		conn.Close()
	}
	return nil, ErrNoAnswer
}

func (c *Client) note(n news) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.events = append(c.events, n.Events...); len(c.events) >= 2*keptEvents {
		c.events = slices.Clone(c.events[len(c.events)-keptEvents:])
	}
	if n.Status != nil {
		c.status, c.results = *n.Status, n.Results
	}
	close(c.changed)
	c.changed = make(chan struct{})
}

// Close detaches, and leaves the system running.
func (c *Client) Close() {
	c.detach(fmt.Errorf("%w to this client, which has detached", gcos.ErrDown))
	<-c.down
}

func (c *Client) Down() <-chan struct{} { return c.down }

func (c *Client) Err() error {
	if link.IsDown(c) {
		return c.err
	}
	return nil
}

func (c *Client) Changed() <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.changed
}

// settle gives the last news time to arrive, after a call has found the system gone.
func (c *Client) settle() {
	select {
	case <-c.down:
	case <-time.After(farewellTime):
	}
}

func (c *Client) Events(after uint64) []gcos.Event {
	events, err := ask[[]gcos.Event](context.Background(), c, call{request: request{Op: opEvents, After: after}})
	if err == nil {
		return events
	}
	c.settle()
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(c.events), func(e gcos.Event) bool { return e.Number <= after })
}

func (c *Client) Status() gcos.Status {
	status, err := ask[gcos.Status](context.Background(), c, call{request: request{Op: opStatus}})
	if err != nil {
		c.settle()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil {
		if c.status.State != "DOWN" {
			c.status = status
		}
		return status
	}
	status = c.status
	status.State, status.Questions = "DOWN", nil
	return status
}

func (c *Client) Journals() jas.Status {
	journals, err := ask[jas.Status](context.Background(), c, call{request: request{Op: opJournals}})
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil {
		c.journals = journals
	}
	return c.journals
}

func (c *Client) Logon(claim gcos.Credentials) (gcos.Credentials, error) {
	who, err := ask[gcos.Credentials](gcos.As(context.Background(), claim), c, call{request: request{Op: opLogon}})
	if err == nil {
		who.Password, who.Session = claim.Password, claim.Session
	}
	return who, err
}

// AttendAs lasts until leave is called or the client is down, whichever is first.
func (c *Client) AttendAs(ctx context.Context) (leave func(), err error) {
	ctx, cancel := link.WhileUp(context.WithoutCancel(ctx), c)
	begun, ended := make(chan struct{}), make(chan struct{})
	begin := sync.OnceFunc(func() { close(begun) })
	var failure error
	go func() {
		defer close(ended)
		_, failure = c.do(ctx, call{request: request{Op: opAttend}, item: func([]byte) error { begin(); return nil }})
	}()
	select {
	case <-begun: // from now on it fails only with the system, which Down reports
	case <-ended:
		cancel()
		return nil, cmp.Or(failure, errProtocol)
	}
	return func() {
		cancel()
		select {
		case <-ended:
		case <-time.After(farewellTime):
		}
	}, nil
}

func (c *Client) Submit(ctx context.Context, name string, text io.Reader, each func(gcos.Submission) error) error {
	if each == nil {
		each = func(gcos.Submission) error { return nil }
	}
	_, err := c.do(ctx, call{request: request{Op: opSubmit, Name: name}, input: text, item: items(each)})
	return err
}

// Check is gcos.Check, with the running system's libraries.
func (c *Client) Check(ctx context.Context, name string, text io.Reader) ([]gcos.Submission, error) {
	return ask[[]gcos.Submission](ctx, c, call{request: request{Op: opCheck, Name: name}, input: text})
}

func (c *Client) Wait(ctx context.Context, ron gcos.RON) (gcos.Result, error) {
	result, err := ask[gcos.Result](ctx, c, call{request: request{Op: opWait, RON: ron}})
	if errors.Is(err, gcos.ErrDown) {
		c.settle()
		c.mu.Lock()
		defer c.mu.Unlock()
		if at := slices.IndexFunc(c.results, func(r gcos.Result) bool { return r.RON == ron }); at >= 0 {
			return c.results[at], nil
		}
	}
	return result, err
}

func (c *Client) KillJob(ctx context.Context, ron gcos.RON, cause string) error {
	_, err := c.do(context.WithoutCancel(ctx), call{request: request{Op: opKill, RON: ron, Text: cause}})
	return err
}

func (c *Client) WriteListing(ctx context.Context, ron gcos.RON, w io.Writer) error {
	_, err := c.do(context.WithoutCancel(ctx), call{request: request{Op: opListing, RON: ron}, output: w})
	return err
}

func (c *Client) CommandAt(ctx context.Context, at gcos.Level, text string, answer func(line string)) (gcos.Level, error) {
	level, err := ask[*gcos.Level](ctx, c, call{request: request{Op: opCommand, Text: text, Level: at}, item: items(func(line string) error {
		if answer != nil {
			answer(line)
		}
		return nil
	})})
	return *cmp.Or(level, &at), err
}

func (c *Client) ImportAs(ctx context.Context, name string, host io.Reader, file string, form gcos.Form) (gcos.Transfer, error) {
	return ask[gcos.Transfer](ctx, c, call{request: request{Op: opImport, Name: name, File: file, Form: form}, input: host})
}

func (c *Client) ExportAs(ctx context.Context, file string, w io.Writer, form gcos.Form) (gcos.Transfer, error) {
	return ask[gcos.Transfer](ctx, c, call{request: request{Op: opExport, File: file, Form: form}, output: w})
}

func (c *Client) Volumes() ([]gcos.VolumeInfo, error) {
	return ask[[]gcos.VolumeInfo](context.Background(), c, call{request: request{Op: opVolumes}})
}

func (c *Client) VolumeFiles(volume disk.Name) ([]gcos.FileInfo, error) {
	return ask[[]gcos.FileInfo](context.Background(), c, call{request: request{Op: opFiles, Volume: volume}})
}

func (c *Client) ReadBlock(ctx context.Context, volume disk.Name, file string, number int64) ([]byte, bool, error) {
	b, err := ask[block](context.WithoutCancel(ctx), c, call{request: request{Op: opBlock, Volume: volume, File: file, Block: number}})
	return b.Bytes, b.Sound, err
}
