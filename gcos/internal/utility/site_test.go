package utility_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// A site is a system in memory, with reels of 128 KiB.
type site struct {
	*gcos.System
	t     testing.TB
	host  *machine.Memory
	clock *machine.VirtualClock
}

func newSite(t testing.TB) *site {
	s := &site{t: t, host: machine.NewMemory(1), clock: machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))}
	require.NoError(t, gcos.Install(s.host, s.clock))
	s.write("site.toml", []byte("[media]\nreel_kib = 128\n"))
	s.boot(gcos.Options{})
	return s
}

func (s *site) boot(options gcos.Options) {
	system, err := gcos.Boot(s.host, s.clock, options)
	require.NoError(s.t, err)
	s.System = system
	s.t.Cleanup(func() { system.Close() })
}

// fork shuts the site down, and loads a copy of it.
func (s *site) fork(t testing.TB, seed uint64) *site {
	s.Close()
	other := &site{t: t, host: s.host.Copy(seed), clock: s.clock}
	other.boot(gcos.Options{})
	return other
}

func (s *site) write(name string, data []byte) {
	f, err := s.host.Create(name)
	require.NoError(s.t, err)
	_, err = f.WriteAt(data, 0)
	require.NoError(s.t, err)
	require.NoError(s.t, f.Sync())
}

// try runs statements as a job, and returns its listing.
func (s *site) try(statements string) (listing string, aborted bool) {
	s.t.Helper()
	results, err := s.Run(context.Background(), "$JOB TEST;\n"+statements+"\n$ENDJOB;\n")
	require.NoError(s.t, err)
	var text strings.Builder
	require.NoError(s.t, s.WriteListing(s.t.Context(), results[0].RON, &text))
	return text.String(), results[0].Aborted
}

func (s *site) run(statements string) string {
	s.t.Helper()
	listing, aborted := s.try(statements)
	require.False(s.t, aborted, listing)
	return listing
}

func (s *site) fail(statements, cause string) string {
	s.t.Helper()
	listing, aborted := s.try(statements)
	require.True(s.t, aborted, listing)
	require.Contains(s.t, listing, cause)
	return listing
}

func (s *site) command(text string) {
	s.t.Helper()
	require.NoError(s.t, s.Command(context.Background(), text, func(string) {}))
}

func (s *site) load(file, text string) {
	s.t.Helper()
	_, err := s.Import(context.Background(), "text", strings.NewReader(text), file)
	require.NoError(s.t, err)
}

func (s *site) export(file string) string {
	s.t.Helper()
	var text strings.Builder
	_, err := s.Export(context.Background(), file, &text)
	require.NoError(s.t, err)
	return text.String()
}

// lines makes n numbered lines of 100 characters.
func lines(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "%06d%094d\n", i, i)
	}
	return text.String()
}

// repeatAborts loads the system again, with an operator who repeats aborted steps.
func (s *site) repeatAborts() {
	require.NoError(s.t, s.Close())
	s.boot(gcos.Options{Replies: map[string]string{"RR01": "STEP"}})
}

// repeatable runs statements as a job with REPEAT.
func (s *site) repeatable(statements string) gcos.Result {
	s.t.Helper()
	results, err := s.Run(context.Background(), "$JOB TEST, REPEAT;\n"+statements+"\n$ENDJOB;\n")
	require.NoError(s.t, err)
	return results[0]
}
