package console

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"dps7/internal/load"
)

// LoadOptions are the flags of dps7 load, and are named as they are.
type LoadOptions struct {
	Terminals int
	// For and Count each end the run, unless they are zero.
	For   time.Duration
	Count int64
	Seed  uint64
	Users string
	// Wait is how long a terminal waits for an answer, and then tries to log on.
	Wait time.Duration
	// Ledger is a new host file.
	Ledger string
	JSON   bool
}

type loadReport struct {
	load.Summary
	Error      string `json:"error,omitempty"`
	ExitStatus int    `json:"exit_status"`
}

// Load enters the bank's transactions at a TDS over TCP. It needs no site, unless the
// address is the name of a TDS.
func (s Session) Load(ctx context.Context, address string, o LoadOptions) error {
	summary, err := s.load(ctx, address, o)
	if err == nil && summary.Aborted+summary.InDoubt > 0 {
		err = ErrFailed
	}
	if o.JSON {
		return cmp.Or(err, unwritten(writeJSON(s.Stdout, loadReport{summary, Describe(err), ExitStatus(err)})))
	} else if summary.Elapsed == 0 {
		return err
	}
	out := &printer{w: s.Stdout}
	for _, line := range summary.Lines() {
		out.line(line)
	}
	return cmp.Or(err, unwritten(out.err))
}

func (s Session) load(ctx context.Context, address string, o LoadOptions) (summary load.Summary, err error) {
	c, err := o.parse(address)
	if err != nil {
		return summary, err
	}
	c.NewLine = func() load.Line { return load.TCP(address, o.Wait) }
	if tdsName.MatchString(address) {
		port := &portFinder{place: s.site(s.display()), tds: strings.ToUpper(address)}
		if err := port.start(ctx); err != nil {
			return summary, err
		}
		c.NewLine = func() load.Line { return load.TCPAt(func() (string, error) { return port.locate(ctx) }, o.Wait) }
	}
	c.Project, c.Billing, c.Password = s.Credentials.Project, s.Credentials.Billing, s.Credentials.Password
	if o.Ledger != "" {
		f, failure := os.OpenFile(o.Ledger, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if failure != nil {
			return summary, usagef("--ledger needs a new file: %w", failure)
		}
		ledger := bufio.NewWriter(f)
		c.Ledger = ledger
		defer func() {
			if failure := errors.Join(ledger.Flush(), f.Close()); err == nil && failure != nil {
				err = fmt.Errorf("the ledger cannot be written: %w", failure)
			}
		}()
	}
	run := load.Start(ctx, c)
	s.watchLoad(run)
	if summary, err = run.Wait(); err == nil && summary.Elapsed == 0 && ctx.Err() != nil {
		err = errors.New("stopped before any terminal had logged on")
	}
	return summary, err
}

func (o LoadOptions) parse(address string) (load.Config, error) {
	c := load.Config{
		Terminals: o.Terminals, Users: strings.ToUpper(o.Users), Seed: o.Seed, Count: o.Count, For: o.For, Patience: o.Wait,
		Now: time.Now,
	}
	host, port, err := net.SplitHostPort(address)
	number, bad := strconv.ParseUint(port, 10, 16)
	switch {
	case !tdsName.MatchString(address) && (err != nil || bad != nil || host == "" || number == 0):
		return c, usagef("the address is HOST:PORT, as DTDS shows it, such as 127.0.0.1:7007, or the name of a TDS, not %q", address)
	case o.Terminals < 1 || o.Terminals > load.MaxTerminals:
		return c, usagef("--terminals is from 1 to %d, not %d", load.MaxTerminals, o.Terminals)
	case o.For < 0:
		return c, usagef("--for is a time such as 10s, not %v", o.For)
	case o.Count < 0 || o.Count > 1<<62:
		return c, usagef("--count is a number of transactions, not %d", o.Count)
	case o.Wait <= 0:
		return c, usagef("--wait is a time such as 30s, not %v", o.Wait)
	}
	if err := load.CheckUsers(c.Users); err != nil {
		return c, usagef("--users: %w", err)
	}
	return c, nil
}

// watchLoad shows a line each second, until the run is over.
func (s Session) watchLoad(run *load.Run) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for started := time.Now(); ; {
		select {
		case <-run.Done():
			return
		case <-ticker.C:
		}
		sample := run.Sample()
		line := fmt.Sprintf("%4.0f s %9d committed", time.Since(started).Seconds(), sample.Committed)
		if sample.Aborted > 0 {
			line += fmt.Sprintf(", %d aborted", sample.Aborted)
		}
		if sample.Rate > 0 {
			line += ", " + sample.Speed.String()
		}
		if sample.Away > 0 && sample.Trouble != "" {
			line += fmt.Sprintf("; %d not logged on: %s", sample.Away, sample.Trouble)
		}
		if s.Stderr != nil {
			fmt.Fprintln(s.Stderr, line)
		}
	}
}
