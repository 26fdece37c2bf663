package bank_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"dps7/gcos"
	"dps7/machine"
)

// A site runs the decks of examples/tds.
type site struct {
	*gcos.System
	t   testing.TB
	ctx context.Context
}

func boot(t testing.TB, host machine.Host, clock machine.Clock, options gcos.Options) *site {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	system, err := gcos.Boot(host, clock, options)
	require.NoError(t, err)
	t.Cleanup(func() {
		system.Close()
		cancel()
	})
	return &site{system, t, ctx}
}

// inMemory has buffers so few that a small audit needs its work files.
func inMemory(t testing.TB) *site {
	host, clock := machine.NewMemory(1), machine.NewVirtualClock(time.Date(2001, time.January, 1, 9, 0, 0, 0, time.Local))
	require.NoError(t, gcos.Install(host, clock))
	f, err := host.Create("site.toml")
	require.NoError(t, err)
	_, err = f.WriteAt([]byte("[memory]\nbuffers_kib = 64\n"), 0)
	require.NoError(t, err)
	return boot(t, host, clock, gcos.Options{})
}

func onDisk(t testing.TB) *site {
	folder, _, err := gcos.OpenSite(t.TempDir(), true)
	require.NoError(t, err)
	t.Cleanup(func() { folder.Close() })
	return boot(t, folder, machine.WallClock{}, gcos.Options{Listen: net.Listen})
}

// example returns a deck, with each old text changed for a new one.
func (s *site) example(name string, oldnew ...string) string {
	text, err := os.ReadFile("../../../examples/tds/" + name)
	require.NoError(s.t, err)
	for i := 0; i < len(oldnew); i += 2 {
		require.Contains(s.t, string(text), oldnew[i])
	}
	return strings.NewReplacer(oldnew...).Replace(string(text))
}

// open makes a bank with parameters for BANKINIT and for the TDS, and starts that.
func (s *site) open(bank, limits string) *site {
	listing, aborted := s.deck(s.example("1-open.jcl", "BRANCHES=10", bank, "LISTEN=7007", "LISTEN=0 "+limits))
	require.False(s.t, aborted, listing)
	s.start("WARM")
	return s
}

func (s *site) start(options string) {
	s.submit(s.example("2-start.jcl", ", REPEAT;", ", OPTIONS='"+options+"';"))
	s.settle()
	require.Len(s.t, s.Status().TDS, 1)
}

func (s *site) stop() {
	s.command("TERMINATE_TDS")
	s.settle()
}

func (s *site) settle() { require.NoError(s.t, s.Settle(s.ctx)) }

func (s *site) submit(deck string) (ron gcos.RON) {
	require.NoError(s.t, s.Submit(s.ctx, "deck", strings.NewReader(deck), func(sub gcos.Submission) error {
		ron = sub.RON
		require.Empty(s.t, sub.Errors)
		return nil
	}))
	return ron
}

func (s *site) listing(ron gcos.RON) string {
	var text strings.Builder
	require.NoError(s.t, s.WriteListing(s.t.Context(), ron, &text))
	return text.String()
}

func (s *site) deck(deck string) (listing string, aborted bool) {
	s.t.Helper()
	results, err := s.Run(s.ctx, deck)
	require.NoError(s.t, err)
	return s.listing(results[0].RON), results[0].Aborted
}

func job(statements string) string { return fmt.Sprintf("$JOB TEST;\n%s\n$ENDJOB;\n", statements) }

func (s *site) run(statements string) string {
	s.t.Helper()
	listing, aborted := s.deck(job(statements))
	require.False(s.t, aborted, listing)
	return listing
}

func (s *site) command(text string) string {
	s.t.Helper()
	var lines []string
	require.NoError(s.t, s.Command(s.ctx, text, func(line string) { lines = append(lines, line) }), "%s", lines)
	return strings.Join(lines, "\n")
}

func (s *site) export(file string) []string {
	s.t.Helper()
	var text strings.Builder
	_, err := s.Export(s.ctx, file, &text)
	require.NoError(s.t, err)
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}

func (s *site) load(file string, lines []string) {
	s.t.Helper()
	_, err := s.Import(s.ctx, "text", strings.NewReader(strings.Join(lines, "\n")), file)
	require.NoError(s.t, err)
}
