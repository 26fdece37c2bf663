package console

import (
	"context"
	"fmt"
	"regexp"
	"sync"
	"time"

	"dps7/console/internal/site"
)

var tdsName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// portLife is how long one look at the site serves all the terminals of a load.
const portLife = 25 * time.Millisecond

// A portFinder knows where a TDS of the site listens, on whichever member.
type portFinder struct {
	place site.Site
	tds   string

	mu      sync.Mutex
	address string
	failure error
	looked  time.Time
}

// start refuses a TDS that is not there, or not coming. From then on any member will do.
func (p *portFinder) start(ctx context.Context) error {
	p.note(p.place.AwaitTDS(ctx, p.tds))
	p.place.Member = ""
	return p.failure
}

func (p *portFinder) locate(ctx context.Context) (string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.looked) > portLife {
		// A load that has been stopped still makes one attempt to settle its lines.
		p.note(p.place.FindTDS(context.WithoutCancel(ctx), p.tds))
	}
	return p.address, p.failure
}

func (p *portFinder) note(tds site.TDS, err error) {
	if err == nil {
		if tds.Client.Close(); tds.Address == "" {
			err = fmt.Errorf("the TDS %s has no port: LISTEN gives it one, and BANKLOAD needs none", p.tds)
		}
	}
	p.address, p.failure, p.looked = tds.Address, err, time.Now()
}
