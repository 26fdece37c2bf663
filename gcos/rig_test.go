package gcos

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/machine"
)

// patience bounds a test that would otherwise hang.
const patience = 2 * time.Minute

// A rig is a site in memory, and the system that was last loaded from it.
type rig struct {
	*System
	t     *testing.T
	ctx   context.Context
	host  *machine.Memory
	clock *machine.VirtualClock

	logMu   sync.Mutex
	console []string
}

func newRig(t *testing.T) *rig {
	clock := machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.UTC))
	r := rigOn(t, machine.NewMemory(1), clock)
	require.NoError(t, Install(r.host, clock))
	r.boot(Options{})
	return r
}

func rigOn(t *testing.T, host *machine.Memory, clock *machine.VirtualClock) *rig {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return &rig{t: t, ctx: ctx, host: host, clock: clock}
}

func (r *rig) boot(options Options) {
	r.t.Helper()
	options.Log = func(e Event) {
		r.logMu.Lock()
		defer r.logMu.Unlock()
		r.console = append(r.console, e.Text)
	}
	s, err := Boot(r.host, r.clock, options)
	require.NoError(r.t, err, r.logged())
	r.System = s
	r.t.Cleanup(s.Machine().CutPower)
}

// restart loads the system from what a power cut has left, and lets it come to rest.
func (r *rig) restart(seed uint64) {
	r.t.Helper()
	r.host = r.host.AfterPowerCut(seed)
	r.boot(Options{})
	r.settle()
}

func (r *rig) logged() string {
	r.logMu.Lock()
	defer r.logMu.Unlock()
	return strings.Join(r.console, "\n")
}

func (r *rig) settle() {
	r.t.Helper()
	require.NoError(r.t, r.Settle(r.ctx), r.logged())
}

func (r *rig) submit(deck string) {
	r.t.Helper()
	require.NoError(r.t, r.Submit(r.ctx, "deck", strings.NewReader(deck), func(job Submission) error {
		require.Empty(r.t, job.Errors)
		return nil
	}))
}

func (r *rig) command(text string) {
	r.t.Helper()
	require.NoError(r.t, r.Command(r.ctx, text, nil))
}

func (r *rig) export(file string) string {
	r.t.Helper()
	var text strings.Builder
	_, err := r.Export(r.ctx, file, &text)
	require.NoError(r.t, err, r.logged())
	return text.String()
}

func (r *rig) listing(ron RON) string {
	r.t.Helper()
	var text strings.Builder
	require.NoError(r.t, r.WriteListing(r.ctx, ron, &text))
	return text.String()
}

// finish shuts down and verifies the site.
func (r *rig) finish() {
	r.t.Helper()
	r.returns(func() { _ = r.Close() })
	require.NoError(r.t, r.Err())
	v, err := Verify(r.ctx, r.host, r.clock)
	require.NoError(r.t, err)
	require.Empty(r.t, v.Problems, r.logged())
}

// returns fails if a call hangs.
func (r *rig) returns(call func()) {
	r.t.Helper()
	done := make(chan struct{})
	go func() {
		defer close(done)
		call()
	}()
	select {
	case <-done:
	case <-r.ctx.Done():
		r.t.Fatalf("a call hangs:\n%s\n%+v", r.logged(), r.Status().Jobs)
	}
}

// cutPowerAt puts a power cut in place of the nth change to the host from now.
func (r *rig) cutPowerAt(n int64) (cancel func()) {
	m, changes := r.Machine(), new(atomic.Int64)
	return m.Inject(func(io machine.IO) error {
		if io.Op != machine.Read && changes.Add(1) == n {
			m.CutPower()
		}
		return nil
	})
}
