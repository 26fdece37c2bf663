package console

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"dps7/console/internal/control"
	"dps7/console/internal/site"
	"dps7/gcos"
)

// graceTime is how long an interrupted Serve waits for steps before it rolls them back.
const graceTime = 5 * time.Second

// Serve runs a system with no console, until END is given or ctx ends.
func (s Session) Serve(ctx context.Context) error {
	d := s.display()
	h, err := s.site(d).Open(ctx, site.Use{Options: gcos.Options{Reader: true, Log: d.Event}})
	if err != nil {
		return err
	}
	if h.Unserved != nil {
		_ = h.Leave(s.hurry()) // its log tells of any failure
		return &gcos.SiteError{Dir: s.Site, Err: h.Unserved}
	}
	hopper := filepath.Join(h.Home(), "reader")
	if err := os.MkdirAll(hopper, 0o777); err != nil {
		d.Notice("the card reader has no hopper: %v", err)
	}
	d.Notice("listening on %s, and reading the decks dropped in %s", control.Path(h.Home()), hopper)
	select {
	case <-h.Down():
	case <-ctx.Done():
		d.Notice("shutting down; running steps have %v, or until another signal", graceTime)
	}
	grace, cancel := context.WithTimeout(s.hurry(), graceTime)
	defer cancel()
	return h.Leave(grace)
}
