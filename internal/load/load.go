// Package load drives a TDS with the bank's debit-credit transaction from many
// terminals at once. It knows the TDS only by its dialogue, over any kind of Line.
package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sync"
	"time"

	"dps7/internal/latency"
)

// A Line is one terminal's link with a TDS. One goroutine uses it.
type Line interface {
	// Connect makes one attempt, and returns the greeting or the refusal.
	Connect() (Answer, error)
	// Enter returns an error if no whole answer came.
	Enter(text string) (Answer, error)
	// Hangup ends the connection, if there is one.
	Hangup()
	// Pause comes between two attempts to connect, and ends with ctx.
	Pause(ctx context.Context)
	// Close is the last call.
	Close()
}

// An Answer is the lines of a reply, without their indent, and the status line.
type Answer struct {
	Reply  []string
	Status string
}

// Config describes a run.
type Config struct {
	Terminals int
	// Users, with a terminal's number from 1, is the name that it logs on with.
	Users string
	// Project, Billing and Password, where they are set, are the same for all the users.
	Project, Billing, Password string
	// Seed decides the lines that each terminal enters.
	Seed uint64
	// The run ends after Count transactions in all, or after For. Zero is no limit.
	Count int64
	For   time.Duration
	// Patience is how long a terminal goes on trying to log on.
	Patience time.Duration

	Now     func() time.Time
	NewLine func() Line
	// Ledger, if set, is given one Entry in each Write.
	Ledger io.Writer
}

// MaxTerminals is the most that a TDS takes.
const MaxTerminals = 2047

var usersForm = regexp.MustCompile(`^[A-Z][A-Z0-9_-]{0,26}$`)

// CheckUsers says what is wrong with the first part of the users' names.
func CheckUsers(prefix string) error {
	if !usersForm.MatchString(prefix) {
		return errors.New("the users' names start with 1 to 27 letters, digits, - or _, of which the first is a letter")
	}
	return nil
}

// A Run is a load that is under way.
type Run struct {
	config Config
	// ctx ends when no new transaction is to be entered.
	ctx  context.Context
	stop context.CancelFunc
	done chan struct{}

	mu      sync.Mutex // covers the rest, and the ledger
	running int
	started time.Time // when the first terminal was ready
	ended   time.Time
	total   Summary
	all     latency.Histogram
	recent  latency.Histogram
	sampled time.Time
	away    int
	trouble string
	failure error
}

// Start starts the terminals. Once ctx has ended, each waits for the answer that it is
// owed, and makes one attempt to settle a line that has none.
func Start(ctx context.Context, c Config) *Run {
	r := &Run{config: c, done: make(chan struct{}), running: c.Terminals, sampled: c.Now(), total: Summary{Terminals: c.Terminals, Seed: c.Seed}}
	r.ctx, r.stop = context.WithCancel(ctx)
	for n := range c.Terminals {
		t := r.newTerminal(n)
		go func() {
			defer t.line.Close()
			err := t.work()
			t.line.Hangup()
			r.leave(t, err)
		}()
	}
	return r
}

// leave stops the others if a terminal cannot go on.
func (r *Run) leave(t *terminal, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil && err != errStopped {
		r.fail(fmt.Errorf("%s: %w", t.user, err))
	}
	if r.running--; r.running == 0 {
		r.ended = r.config.Now()
		r.stop()
		close(r.done)
	}
}

// fail is called with mu held.
func (r *Run) fail(err error) {
	if r.failure == nil {
		r.failure = err
	}
	r.stop()
}

// Done is closed when the last terminal has finished, before its Line is closed.
func (r *Run) Done() <-chan struct{} { return r.done }

// Wait returns the figures of the whole run, and why it was cut short, if it was.
func (r *Run) Wait() (Summary, error) {
	<-r.done
	s := r.total
	if !r.started.IsZero() {
		s.Elapsed = r.ended.Sub(r.started)
	}
	s.Speed = speedOf(&r.all, s.Elapsed)
	return s, r.failure
}

// Sample describes the time since the last sample.
func (r *Run) Sample() Sample {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := r.config.Now()
	s := Sample{Committed: r.total.Committed, Aborted: r.total.Aborted, Speed: speedOf(&r.recent, now.Sub(r.sampled)), Away: r.away, Trouble: r.trouble}
	r.recent, r.sampled = latency.Histogram{}, now
	return s
}

// over reports whether the run has had its time, which the first call starts.
func (r *Run) over(now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.started.IsZero() {
		r.started = now
	}
	return r.ctx.Err() != nil || r.config.For > 0 && now.Sub(r.started) >= r.config.For
}

// note changes the figures, and adds an entry, if it has a Kind, to the ledger.
func (r *Run) note(e Entry, change func(*Summary)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.total)
	if e.Kind == "" || r.config.Ledger == nil {
		return
	}
	if _, err := fmt.Fprintln(r.config.Ledger, e); err != nil {
		r.fail(fmt.Errorf("the ledger cannot be written: %w", err))
	}
}
