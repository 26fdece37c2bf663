package utility_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// start gives a command, and returns where its outcome will be.
func (s *site) start(text string) <-chan error {
	outcome := make(chan error, 1)
	go func() { outcome <- s.Command(context.Background(), text, nil) }()
	return outcome
}

func within[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(time.Minute):
		require.FailNow(t, "nothing happened for a minute")
	}
	return value
}

func (s *site) awaitTimer(t *testing.T) {
	t.Helper()
	for timers, more := s.clock.Waiting(); timers == 0; timers, more = s.clock.Waiting() {
		within(t, more)
	}
}

func TestRollforwardWaitsForATransfer(t *testing.T) {
	s := newSite(t)
	require.NoError(t, s.Close())
	var mu sync.Mutex
	var console strings.Builder
	s.boot(gcos.Options{Log: func(e gcos.Event) {
		mu.Lock()
		defer mu.Unlock()
		console.WriteString(e.Text + "\n")
	}})
	s.load("ONE", "ONE\n")
	s.command("PREALLOC LOG; CATMODIF LOG, JOURNAL=BOTH; FILSAVE LOG, SAVE; CREATE ONE, LOG, APPEND; FILREST SAVE, LOG")
	s.command("JASMAINT COMMAND='MDPAR SDVC=MT/T9; MDMD ADDSECMD=TAP001;'")

	writing, resume := make(chan struct{}), make(chan struct{})
	stalled, goOn := sync.OnceFunc(func() { close(writing) }), sync.OnceFunc(func() { close(resume) })
	defer goOn()
	s.Machine().Inject(func(io machine.IO) error {
		if io.Volume == "TAP001" && io.Op == machine.Write {
			stalled()
			<-resume
		}
		return nil
	})
	transfer := s.start("JASMAINT COMMAND='TRANSFER;'")
	within(t, writing)

	first := s.start("ROLLFWD LOG")
	for range 10 {
		s.awaitTimer(t)
		pause, _ := s.clock.Next()
		require.Equal(t, 5*time.Minute, pause)
		s.clock.Advance(pause)
	}
	require.ErrorContains(t, within(t, first), "TRANSFER_PRIMARY still has SYS.JA.J1JRN001 after 10 tries")
	assert.Empty(t, s.export("LOG"))

	// The next goes on when the transfer lets go, though no time passes.
	second := s.start("ROLLFWD LOG")
	s.awaitTimer(t)
	goOn()
	require.NoError(t, within(t, transfer))
	require.NoError(t, within(t, second))
	assert.Equal(t, "ONE\n", s.export("LOG"))
	mu.Lock()
	defer mu.Unlock()
	assert.Equal(t, 11, strings.Count(console.String(), "RF31 SYS: OPERATOR ROLLFWD WAITS FOR FILE SYS.JA.J1JRN001 USED BY TRANSFER COMMAND"))
	assert.Contains(t, console.String(), "FOLLOWING MEDIA TAP001\n")
}
