package site

import (
	"context"
	"slices"
	"sync"

	"dps7/console/internal/control"
	"dps7/console/internal/link"
	"dps7/gcos"
)

// A Console is a site with somebody at its console. It is a link.Site.
type Console struct {
	site Site

	mu       sync.Mutex
	hold     *Hold
	unattend func()
}

var _ link.Site = (*Console)(nil)

// Console returns the site as a console sees it.
func (s Site) Console() *Console { return &Console{site: s} }

func (c *Console) Name() string { return c.site.Dir }

func (c *Console) Load(load link.Load) (system link.System, joined bool, err error) {
	// How the last system went down has been shown, and is no fault of this one.
	_ = c.Leave(context.Background())
	site := c.site
	site.Load = load
	h, err := site.Open(context.Background(), Use{Role: control.Watcher, Options: gcos.Options{Attended: true, Reader: true}})
	if err != nil {
		return nil, false, err
	}
	if h.Unserved != nil {
		site.Notice("no other dps7 can attach: %v", h.Unserved)
	}
	unattend := h.loaded.Unattend
	if h.Joined() {
		unattend = func() {}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hold, c.unattend = h, unattend
	return h.System, h.Joined(), nil
}

func (c *Console) Attend(who gcos.Credentials) error {
	h, before := c.current()
	if h == nil || !h.Joined() {
		return nil
	}
	// The new attendance comes first, or the automatic operator would answer in between.
	leave, err := h.AttendAs(gcos.As(context.Background(), who))
	if before(); err != nil {
		leave = func() {}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unattend = leave
	return err
}

func (c *Console) current() (*Hold, func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.hold, c.unattend
}

// Finish hands the questions to the automatic operator and, if the system was
// loaded here, lets its jobs and its clients finish.
func (c *Console) Finish(ctx context.Context) {
	if h, unattend := c.current(); h != nil {
		unattend()
		h.Linger(ctx)
	}
}

// Leave has no error for a system that was down already.
func (c *Console) Leave(ctx context.Context) error {
	h, unattend := c.current()
	if h == nil {
		return nil
	}
	wasDown := link.IsDown(h)
	if h.Joined() {
		unattend()
	} else {
		go handOverMounts(h, unattend)
	}
	if err := h.Leave(ctx); !wasDown {
		return err
	}
	return nil
}

// handOverMounts keeps a mount from holding up a shutdown. The shutdown itself
// withdraws the other questions, which the next restart asks again.
func handOverMounts(h *Hold, unattend func()) {
	for {
		changed, status := h.Changed(), h.Status()
		other := func(q gcos.Question) bool { return q.ID != "MOUNT" }
		if status.State == "ENDING" && len(status.Questions) > 0 && !slices.ContainsFunc(status.Questions, other) {
			unattend()
			return
		}
		select {
		case <-changed:
		case <-h.Down():
			return
		}
	}
}
